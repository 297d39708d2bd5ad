/* `trace` and `break when` with an objective's name, and rules that test a task's progress. */
#include "tests/support/support.h"

#define ERRAND                                                                                                 \
    "load errand; objectives errand: Pmax=? [F (\"post\" & F (\"desk\" & F \"dock\"))], bother; solve"

/* A run walks from x=0 to x=3, and at its first step may fall to x=4 for good. */
static void load_walk(const char *objectives) {
    run("load %s; objectives %s; solve",
        write_file("walk.prism", "mdp module m x : [0..4];\n"
                                 "[go] x=0 -> 0.75 : (x'=1) + 0.25 : (x'=4);\n"
                                 "[go] x=1 | x=2 -> (x'=x+1);\n"
                                 "[go] x>2 -> true;\n"
                                 "endmodule formula far = x=3; rewards \"cost\" x<3 : 1; endrewards\n"),
        objectives);
}

static void expect_trace(const char *words, int steps, double probability) {
    const json_t *reply = run("trace %s", words);
    assert_int_equal(get_count(reply, "steps"), steps);
    assert_near(get_number(reply, "probability"), probability, 1e-12);
}

TEST(trace_finds_where_a_task_is_met_and_missed) {
    load_walk("job: Pmax=? [F (x=1 & F x=2)], dry: Pmax=? [G x!=4], cost");
    expect_trace("job", 2, 0.75);
    expect_trace("met job", 2, 0.75);
    expect_trace("missed job", 1, 0.25);
    expect_trace("dry", 3, 0.75);
    expect_trace("missed dry", 1, 0.25);
}

TEST(a_name_that_is_a_condition_stays_one) {
    load_walk("far: Pmax=? [F x=1]");
    expect_trace("far", 3, 0.75);
    expect_trace("met far", 1, 0.75);
}

TEST(a_breakpoint_stops_only_at_the_step_that_decides) {
    load_walk("job: Pmax=? [F x=1], cost");
    run("break when job");
    for (int seed = 1; seed <= 5; seed++)
        assert_int_equal(get_count(run("seed %d; reset; run", seed), "time"), 1);
    assert_int_equal(get_count(run("trace job; run"), "time"), 3);
}

TEST(only_an_objective_with_a_task_is_met_or_missed) {
    load_walk("job: Pmax=? [F x=1], cost");
    assert_holds(refusal("trace cost"), "no task");
    assert_holds(refusal("break when missed cost"), "no task");
    assert_holds(refusal("break when missed jb"), "jb");
}

TEST(rules_test_how_far_a_task_has_come) {
    run(ERRAND "; rules size=12");
    assert_holds(shown(), "errand: ");
}

/* Savings earn interest until they are spent, so they are best spent at the last step. */
TEST(rules_test_the_step_under_a_horizon) {
    run("load %s; objectives R{\"fun\"}max=? [C]; horizon 4; solve; rules",
        write_file("save.prism",
                   "mdp module m spent : bool; [save] true -> true; [spend] !spent -> (spent'=true);\n"
                   "endmodule rewards \"fun\" [save] !spent : 1; [spend] true : 5; endrewards\n"));
    assert_holds(shown(), "step <= 2");
}

RUN_TESTS(CASE(rules_test_the_step_under_a_horizon), CASE(trace_finds_where_a_task_is_met_and_missed),
          CASE(a_name_that_is_a_condition_stays_one), CASE(a_breakpoint_stops_only_at_the_step_that_decides),
          CASE(only_an_objective_with_a_task_is_met_or_missed), CASE(rules_test_how_far_a_task_has_come))
