/* What is exported reads back as the same thing, or the user is told why not. */
#include "tests/support/random_model.h"

#include <glpk.h>

static void expect_same(const json_t *got, const json_t *wanted, const char *key, double margin) {
    expect(get_size(wanted, key) > 0, "there is no %s", key);
    for (int i = 0; i < get_size(wanted, key); i++)
        expect(fabs(get_number_at(got, key, i) - get_number_at(wanted, key, i)) <= margin, "%s is %s, not %s",
               key, field(got, key), field(wanted, key));
}

static void model_round_trip(const char *load, const char *name, const char *options, const char *solve) {
    const json_t *wanted = run("%s; export %s; %s", load, scratch_path(name), solve);
    expect_same(run("load %s %s; %s", scratch_path(name), options, solve), wanted, "value", 1e-6);
}

TEST(models_read_back) {
    model_round_trip("load moods", "m.mdp", "", "solve");
    model_round_trip("load mix; order risk; slack 0.25; discount 0.5", "m.mdp.gz", "", "solve");
    model_round_trip("load town size=4", "m.mdp", "", "solve");
    model_round_trip("load engine size=4; slack 1 0.1", "m.mdp", "", "solve");
    model_round_trip("load tiger2", "m.pomdp", "", "solve vi horizon=3 weights=1,2");
    model_round_trip("load tests/data/rover.pomdpx", "m.pomdp", "", "solve vi horizon=4");
    model_round_trip("load tiger", "m.drn", "values=reward discount=0.95", "solve epsilon=1e-7");
    model_round_trip("load engine size=4", "m.drn.gz", "values=cost goal=goal", "slack 1 0.1; solve");
    const double guarantee =
        get_number(run("load mining; export %s; solve gpo", scratch_path("m.pomdp")), "guarantee");
    assert_near(get_number(run("load %s; solve gpo", scratch_path("m.pomdp")), "guarantee"), guarantee, 0);
    for (int seed = 0; seed < 6; seed++) {
        load_random_model(seed, (shape){.states = 9,
                                        .actions = 3,
                                        .objectives = 2,
                                        .discount = 0.9,
                                        .branching = 3,
                                        .goal = seed % 2,
                                        .gains = true,
                                        .gaps = true});
        model_round_trip("slack 0.5", "random.mdp", "", "solve");
    }
}

TEST(what_a_format_cannot_hold_is_said) {
    assert_holds(refusal("load tiger; export %s", scratch_path("t.mdp")), "observations");
    assert_holds(refusal("export %s", scratch_path("t.lp")), "no linear program");
    assert_holds(field(run("threshold -20; export %s", scratch_path("t.pomdp")), "warnings"), "the threshold");
    assert_holds(refusal("solve gpo; export %s", scratch_path("t.pg")), "decides as it goes");
    assert_holds(refusal("load tiger2; solve; export %s", scratch_path("t.alpha")), "ranked objectives");
    assert_holds(refusal("export %s", scratch_path("t.pg")), "coin");
    assert_holds(refusal("load mining; export %s", scratch_path("t.drn")), "not equally likely");
    assert_holds(refusal("export sweep %s", scratch_path("t.csv")), "no sweep");
    assert_holds(refusal("export episode %s", scratch_path("t.pg")), ".csv, .json");
    assert_null(fopen(scratch_path("t.pg"), "r"));
}

static void policy_round_trip(const char *solve, const char *extensions, double margin) {
    for (lw_word extension; lw_next_word(&extensions, ' ', &extension);) {
        const char *path = scratch_path(format("p.%.*s", LW_SHOW(extension)));
        const json_t *wanted = run("%s", solve);
        expect_same(run("export %s; import %s", path, path), wanted, "value", margin);
        expect_same(run("allowed; why; states; plot values; step; back; evaluate"), wanted, "value", margin);
    }
}

TEST(policies_read_back_and_earn_their_value) {
    policy_round_trip("load mix; solve", "csv json", 1e-9);
    policy_round_trip("load town size=4; solve", "csv.gz", 1e-9);
    policy_round_trip("load engine size=4; slack 1 0.1; solve", "csv", 1e-9);
    policy_round_trip("load tiger; solve epsilon=1e-6", "alpha policy pg csv json", 1e-5);
    policy_round_trip("load tests/data/rover.pomdpx; solve epsilon=1e-6", "alpha policy pg csv", 1e-5);
    policy_round_trip("load tiger; solve vi horizon=4", "csv json", 1e-9);
    policy_round_trip("load tiger2; solve", "csv json", 1e-6);
    policy_round_trip("load tiger2; eta 2; solve lpbvi beliefs=20", "pg json", 1e-6);
    policy_round_trip("load town size=3 hidden=yes; solve lpbvi beliefs=200 horizon=50", "pg csv", 1e-6);
    policy_round_trip("load tests/data/guess.drn goal=goal; solve", "alpha pg json", 1e-6);
    run("load tests/data/rover.pomdpx; solve; export %s", scratch_path("p.policy"));
    assert_holds(read_file(scratch_path("p.policy")), "vectorLength=\"2\" numObsValue=\"2\"");
}

TEST(an_imported_policy_earns_what_it_earns_whatever_it_claims) {
    assert_numbers(run("load tiger; import %s", write_file("a.alpha", "0\n100 100\n\n1\n-5 5\n")), "value",
                   "-20", 1e-7);
    assert_numbers(run("import %s", write_file("a.pg", "0 1  0 0\n1 0  1 X\n")), "value", "-20", 1e-7);
    assert_numbers(run("import %s start=0", scratch_path("a.pg")), "value", "-900", 1e-6);
    assert_numbers(
        run("import %s",
            write_file("a.policy",
                       "<Policy><AlphaVector vectorLength='2' numObsValue='1'><SparseVector action='1' "
                       "obsValue='0'><Entry>1 3</Entry></SparseVector></AlphaVector></Policy>")),
        "value", "-900", 1e-6);
    assert_holds(refusal("import %s", write_file("b.alpha", "0\n1 2 3\n")),
                 "cover 3 states, and this one has 2");
    assert_holds(refusal("import %s", write_file("b.alpha", "0\n1 2\n7\n1 2\n")),
                 "line 4: the policy is for another model: it takes action 7");
    assert_holds(refusal("import %s", write_file("b.pg", "0 0 0 0 0\n")), "3 observations, and this one has 2");
    assert_holds(refusal("import %s", write_file("b.pg", "0 0 0 4\n")), "no node 4");
    assert_numbers(run("evaluate"), "value", "-900", 1e-6);
    assert_holds(refusal("load mix; import %s", write_file("c.csv", "state,action\n")), "sum to 0");
}

TEST(vectors_with_endless_beliefs_are_sampled) {
    load_random_model(
        3,
        (shape){
            .states = 12, .actions = 3, .observations = 4, .objectives = 1, .discount = 0.9, .branching = 9});
    const json_t *solved = run("solve lpbvi beliefs=30; export %s; evaluate", scratch_path("p.alpha"));
    assert_false(has(run("import %s", scratch_path("p.alpha")), "value"));
    const json_t *sampled = run("evaluate");
    assert_true(get_number_at(sampled, "stderr", 0) > 0);
    assert_true(get_number_at(sampled, "value", 0) <
                get_number_at(solved, "value", 0) + 4 * get_number_at(sampled, "stderr", 0));
}

static double optimum_of(const char *path) {
    glp_prob *problem = glp_create_prob();
    glp_term_out(GLP_OFF);
    assert_int_equal(strstr(path, ".mps") ? glp_read_mps(problem, GLP_MPS_FILE, NULL, path)
                                          : glp_read_lp(problem, NULL, path),
                     0);
    assert_true(glp_simplex(problem, NULL) == 0 && glp_get_status(problem) == GLP_OPT);
    const double optimum = glp_get_obj_val(problem);
    glp_delete_prob(problem);
    return optimum;
}

TEST(the_linear_program_has_the_same_optimum) {
    load_random_model(
        5, (shape){.states = 20, .actions = 3, .objectives = 3, .discount = 1, .branching = 3, .goal = true});
    const json_t *solved = run("slack 0.4 0.3; solve");
    for (int i = 0; i < 3; i++) {
        const char *path = scratch_path(i == 1 ? "p.mps" : "p.lp");
        run("export %s objective=%d", path, i);
        assert_near(optimum_of(path), get_number_at(solved, "optimum", i), 1e-5);
    }
    run("load mix; limit risk 0.3; export %s", scratch_path("p.lp"));
    assert_near(optimum_of(scratch_path("p.lp")), get_number_at(run("solve cmdp"), "value", 0), 1e-9);
}

TEST(names_stay_text) {
    run("load %s; solve",
        write_file("n.mdp", "discount: 0.5\nvalues: cost\nstates: =SUM(1,2) a\"];x\\&lt;\nactions: -1 @go\nT: "
                            "* uniform\nR: -1 : * : * 1\n"));
    run("export %s; export %s; export %s", scratch_path("n.csv"), scratch_path("n.dot"),
        scratch_path("n.json"));
    assert_holds(read_file(scratch_path("n.csv")), "\"'=SUM(1,2)\",\"'@go\",1,0\n\"a\"\"];x\\&lt;\"");
    assert_holds(read_file(scratch_path("n.dot")), "[label=\"a\\\"];x\\\\&amp;lt;\"]");
    assert_numbers(run("import %s; import %s", scratch_path("n.json"), scratch_path("n.csv")), "value", "0", 0);
    assert_holds(field(run("export %s", scratch_path("o.mdp")), "warnings"), "some change");
    assert_numbers(run("load %s; solve", scratch_path("o.mdp")), "value", "0", 0);
}

TEST(tables_and_episodes_are_records) {
    run("load mix; sweep slack 0 1 points=3; pareto; export sweep %s; export pareto %s", scratch_path("s.csv"),
        scratch_path("f.json"));
    assert_holds(read_file(scratch_path("s.csv")),
                 "slack,method,converged,value_time,value_risk\n0,cmmap,true,0,1\n0.5,cmmap,true,0.5,0.5\n");
    assert_holds(read_file(scratch_path("f.json")),
                 "{\"vertex\": 2, \"value_time\": 1.0, \"value_risk\": 0.0}");
    run("load tiger; step listen 0; export episode %s", scratch_path("e.csv"));
    assert_holds(read_file(scratch_path("e.csv")), "1,listen,hear-left,-1,\"tiger-left=0.85 ");
}

RUN_TESTS(CASE(models_read_back), CASE(what_a_format_cannot_hold_is_said),
          CASE(policies_read_back_and_earn_their_value),
          CASE(an_imported_policy_earns_what_it_earns_whatever_it_claims),
          CASE(vectors_with_endless_beliefs_are_sampled), CASE(the_linear_program_has_the_same_optimum),
          CASE(names_stay_text), CASE(tables_and_episodes_are_records))
