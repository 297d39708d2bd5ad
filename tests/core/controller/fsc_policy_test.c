/* A coin that is tossed once among tables is another policy than one that is tossed at every step. */
#include "tests/support/support.h"

/* Waiting pays 1 and keeps the state. Leaving ends the run. */
static const char MODEL[] =
    "discount: 0.5\nvalues: reward\nstates: here gone\nactions: wait leave\nstart: 1 0\n"
    "T: wait identity\nT: leave : * : gone 1\nR: wait : here : * 1\n";
static const char MIXTURE[] = "node,start,state,action\n0,0.5,here,wait\n1,0.5,here,leave\n";

static const json_t *import(const char *records) {
    return run("load %s; import %s", write_file("m.mdp", MODEL), write_file("p.csv", records));
}

TEST(a_mixture_of_tables_has_the_mean_of_their_values) {
    assert_numbers(import("state,action,probability\nhere,wait,0.5\nhere,leave,0.5\n"), "value", "0.6666667",
                   1e-6);
    assert_numbers(import(MIXTURE), "value", "1", 1e-12);
    assert_numbers(run("simulate runs=4000"), "mean", "1", 0.08);
    assert_numbers(run("export %s; import %s", scratch_path("q.json"), scratch_path("q.json")), "value", "1",
                   1e-12);
    assert_numbers(run("rules"), "value", "1", 1e-12);
    assert_holds(shown(), "node <= 0");
}

TEST(an_agent_learns_the_coin_from_its_own_action) {
    import(MIXTURE);
    assert_string_equal(field(run("allowed"), "allowed"), "[\"wait\",\"leave\"]");
    assert_numbers(get_item(run("allowed"), "actions", 0), "values", "2", 1e-9);
    assert_string_equal(field(run("step wait here; allowed"), "allowed"), "[\"wait\"]");
}

TEST(links_change_the_node) {
    const char *once = "node,start,action,observation,next\n0,1,wait,here,1\n1,0,leave,,\n";
    assert_numbers(import(once), "value", "1", 1e-12);
    assert_numbers(run("rules adopt; export %s; import %s", scratch_path("q.csv"), scratch_path("q.csv")),
                   "value", "1", 1e-12);
    assert_holds(
        refusal("import %s", write_file("b.csv", "node,start,action,observation,next\n0,1,wait,here,1\n")),
        "no node 1");
    assert_holds(refusal("import %s", write_file("b.csv", "node,start,action\n0,0.5,wait\n")), "sum to 0.5");
    assert_holds(refusal("import %s", write_file("b.csv", "node,start,action\n0,1,wait\n0,1,leave\n")),
                 "two actions");
}

RUN_TESTS(CASE(a_mixture_of_tables_has_the_mean_of_their_values),
          CASE(an_agent_learns_the_coin_from_its_own_action), CASE(links_change_the_node))
