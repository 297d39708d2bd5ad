/* The commands of an episode, on models whose states are expanded only as they are met. */
#include "tests/support/support.h"

/* A walker on a plain with 4e12 cells. Running takes it two cells east, 7 times in 10, and the well is 12 cells
 * away, so the least expected time is 6 / 0.7. */
#define PRAIRIE "load tests/data/examples/prairie.prism list=no"
#define TO_THE_WELL "objectives R{\"time\"}min=? [F \"well\"]"
static const double LEAST_TIME = 6 / 0.7;

static int variable(const json_t *reply, const char *name) {
    return get_count(json_object_get(reply, "variables"), name);
}

/* Takes an action again and again until it changes the state. */
static const json_t *move(const char *action) {
    const char *before = format("%s", get_text(run("belief"), "state"));
    const json_t *reply = run("step %s", action);
    while (strcmp(get_text(reply, "state"), before) == 0)
        reply = run("step %s", action);
    return reply;
}

static void walk_without_a_policy(void) {
    assert_int_equal(get_size(run("outcomes run"), "worth"), 2);
    assert_int_equal(variable(move("run"), "x"), 2);
    const char *visited = format("%s", get_text(run("belief"), "state"));
    assert_int_equal(variable(move("north"), "y"), 1);
    assert_int_equal(variable(run("back"), "y"), 0);
    assert_int_equal(variable(run("reset"), "x"), 0);
    assert_int_equal(variable(run("belief \"%s\"", visited), "x"), 2);
    assert_in_range(get_count(run("states"), "matches"), 3, 100);
    assert_true(has(json_object_get(run("plot world"), "figure"), "cells"));
    assert_true(has(json_object_get(run("plot belief"), "figure"), "bars"));
    assert_int_equal(get_size(run("break when x > 3; break action west"), "breakpoints"), 2);
    assert_holds(refusal("belief x=50,y=0"), "'x=50,y=0' has been met yet");
    assert_holds(refusal("break state x=50,y=0"), "'break when CONDITION'");
    assert_true(get_flag(run("step"), "random"));
    run("back");
    assert_holds(refusal("plot values"), "'solve'");
}

TEST(an_unlisted_model_is_walked_before_any_solve) {
    run(PRAIRIE);
    walk_without_a_policy();
    run(PRAIRIE "; " TO_THE_WELL);
    walk_without_a_policy();
}

TEST(a_searched_policy_is_run_traced_and_simulated) {
    run(PRAIRIE "; " TO_THE_WELL "; solve");
    assert_holds(field(run("allowed"), "allowed"), "run");
    assert_string_equal(get_text(run("outcomes"), "action"), "run");
    assert_string_equal(get_text(run("break when x = 4; run"), "breakpoint"), "when x = 4");
    assert_true(get_flag(run("break delete; run"), "ended"));

    const json_t *traced = run("trace \"well\"");
    assert_int_equal(get_count(traced, "steps"), 6);
    assert_true(fabs(get_number(traced, "probability") / pow(0.7, 6) - 1) < 1e-9);
    assert_holds(refusal("trace worst"), "no worst run");

    const json_t *played = run("threads 2; simulate runs=2000");
    assert_int_equal(get_count(played, "cut"), 0);
    assert_true(fabs(get_number_at(played, "mean", 0) - LEAST_TIME) < 5 * get_number_at(played, "stderr", 0));

    assert_true(get_size(run("reset; states"), "states") > 6);
    assert_true(has(json_object_get(run("plot world"), "figure"), "cells"));
    assert_int_equal(get_size(json_object_get(run("plot values"), "figure"), "bars"), 5);
}

TEST(a_searched_policy_goes_on_from_states_that_it_never_met) {
    run(PRAIRIE "; " TO_THE_WELL "; solve");
    for (int i = 0; i < 15; i++)
        move("north");
    assert_int_equal(get_size(run("allowed"), "actions"), 5);
    assert_true(has(run("why west"), "text"));
    const json_t *arrived = run("run");
    assert_true(get_flag(arrived, "ended"));
    assert_int_equal(variable(arrived, "x"), 12);
    assert_int_equal(variable(arrived, "y"), 0);
}

/* Commands without a label are actions of their own, which a model gains only as it meets them. */
TEST(advice_has_room_for_actions_that_appear_later) {
    const char *path = write_file("fan.prism", "mdp module m x : [0..9] init 0;\n"
                                               "[] x < 9 -> (x' = x + 1);\n"
                                               "[] x > 2 & x < 8 -> (x' = x + 2);\n"
                                               "[] x > 4 & x < 7 -> (x' = x + 3);\n"
                                               "endmodule rewards \"time\" true : 1; endrewards\n");
    run("load %s list=no; objectives R{\"time\"}min=? [F x = 9]; solve; break shrink", path);
    while (!get_flag(run("allowed"), "ended"))
        run("outcomes; run 1");
    assert_int_equal(get_count(run("belief"), "time"), 6);
}

/* The question's model is expanded on demand here too, but the user has asked for all the states. */
TEST(a_listed_model_shows_all_its_states_before_a_solve) {
    const char *question = "load tests/data/examples/walk.prism N=20; objectives R{\"time\"}min=? [F \"end\"]";
    const json_t *all = run("%s; states", question);
    assert_int_equal(get_count(all, "matches"), 21);
    const char *far = format("%s", get_text(get_item(all, "states", 17), "state"));
    assert_string_equal(get_text(run("%s; belief \"%s\"", question, far), "state"), far);
    assert_int_equal(get_size(run("outcomes hurry"), "worth"), 2);
    assert_true(get_flag(run("solve; run"), "ended"));
}

RUN_TESTS(CASE(an_unlisted_model_is_walked_before_any_solve),
          CASE(a_searched_policy_is_run_traced_and_simulated),
          CASE(a_searched_policy_goes_on_from_states_that_it_never_met),
          CASE(advice_has_room_for_actions_that_appear_later),
          CASE(a_listed_model_shows_all_its_states_before_a_solve))
