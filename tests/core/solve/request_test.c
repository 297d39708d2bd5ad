/* The request and the gate: what the user has said survives every change, and nothing is derived too early. */
#include "tests/support/support.h"

#define PRAIRIE "load tests/data/examples/prairie.prism list=no; "
#define TO_THE_WELL "objectives R{\"time\"}min=? [F \"well\"]; "
#define COMMUTE "load tests/data/examples/commute.prism; "

TEST(a_question_and_a_ban_derive_only_the_start) {
    run("load courier; objectives Pmax=? [F<=500 \"delivered\"], noise; forbid up where y>=2");
    assert_true(test_session()->planner->model->generator.unlisted);
    assert_true(session_model(test_session())->states < 20);
    run("solve");
    assert_true(session_model(test_session())->states > 1000);
}

/* The episode begins on a model that is not listed, and the policy comes on another. */
TEST(an_episode_goes_on_under_the_first_policy) {
    const json_t *before = run(PRAIRIE TO_THE_WELL "step run x=2,y=0; step north x=2,y=1; belief");
    const json_t *after = run("solve; belief");
    assert_string_equal(field(after, "belief"), field(before, "belief"));
    assert_int_equal(get_count(after, "time"), 2);
    assert_string_equal(field(run("back 2"), "variables"), "{\"x\":0,\"y\":0}");
}

/* Six runs that each succeed with chance 0.7 are the only way to the well in six steps. */
TEST(check_lists_only_what_its_question_reaches) {
    assert_near(get_number(run(PRAIRIE "check Pmax=? [F<=6 \"well\"]"), "result"), pow(0.7, 6), 1e-12);
    assert_true(session_root(test_session())->states < 1000);
    assert_false(has(run("info"), "states"));
}

TEST(an_error_in_a_state_is_found_when_it_is_met_and_the_session_still_saves) {
    const char *path = write_file("late.prism", "mdp module m x : [0..3]; y : [0..1];\n"
                                                "[up] x<3 -> (x'=x+1);\n"
                                                "[slip] x=2 -> 0.5:(y'=1) + 0.5:(x'=x+5); endmodule");
    run("load %s list=no; step up", path);
    assert_holds(refusal("step up"), "line 3");
    assert_holds(refusal("check Pmax=? [F x=3]"), "line 3");
    assert_int_equal(get_count(run("save %s; open %s", scratch_path("s"), scratch_path("s")), "time"), 1);
}

TEST(deadlocks_and_the_start_are_labels_of_an_unlisted_model) {
    const char *path = write_file("d.prism", "mdp module m x : [0..2]; [go] x=0 -> 0.25:(x'=1) + 0.75:(x'=2);\n"
                                             "[home] x=2 -> (x'=0); endmodule");
    assert_near(get_number(run("load %s list=no; check Pmax=? [X \"deadlock\"]", path), "result"), 0.25, 0);
    assert_near(get_number(run("check Pmax=? [\"init\" U x=2]"), "result"), 0.75, 0);
}

TEST(a_models_own_constants_keep_their_meaning) {
    const char *path =
        write_file("own.prism", "mdp const int list = 1; const int limit = 1;\n"
                                "module m x : [0..9]; [] x < list + limit -> (x'=x+1); endmodule\n"
                                "rewards x < list + limit : 1; endrewards");
    assert_int_equal(get_count(run("load %s list=3", path), "states"), 5);
    assert_numbers(get_item(run("sweep limit 1 2"), "points", 1), "value", "5", 1e-9);
}

TEST(a_later_order_wins_and_a_plain_one_clears_them) {
    const char *everywhere = field(run(COMMUTE "order fatigue time; solve lvi"), "value");
    assert_string_equal(field(run(COMMUTE "order time where tired; order fatigue where true; solve"), "value"),
                        everywhere);
    assert_int_equal(get_size(run("order time"), "in_force"), 0);
    assert_numbers(run("solve"), "value", "176.318 99.788909", 1e-4);
    assert_string_equal(field(run("order fatigue where tired; slack 1; objectives time, fatigue"), "cleared"),
                        "[\"order\",\"slack\",\"orders by state\"]");
}

TEST(a_files_orders_do_not_come_back_after_a_plain_order) {
    const json_t *info = run("load moods");
    const char *plain = format("order %s", get_text_at(info, "order", 0));
    const char *value = field(run("%s; solve lvi", plain), "value");
    assert_string_not_equal(field(run("load moods; solve lvi"), "value"), value);
    assert_string_equal(field(run("%s; %s where false; solve lvi", plain, plain), "value"), value);
}

/* A setting that equals the file's is still the user's, and stays when the file changes. */
TEST(reload_keeps_what_the_user_gave_and_follows_the_file_in_the_rest) {
    const char *model = "discount: %s\nvalues: cost\nstates: 1\nactions: 1\nT: 0 identity\nR: 0 : 0 : * 1\n";
    const char *path = write_file("m.mdp", format(model, "0.5"));
    run("load %s", path);
    write_file("m.mdp", format(model, "0.75"));
    assert_near(get_number(run("reload"), "discount"), 0.75, 0);
    run("discount 0.75");
    write_file("m.mdp", format(model, "0.5"));
    assert_near(get_number(run("reload"), "discount"), 0.75, 0);
    assert_near(get_number(run("reload discount=0.25"), "discount"), 0.25, 0);
}

TEST(no_advice_leads_to_the_opposite_error) {
    run("load courier; objectives Pmax=? [F \"delivered\"], noise; threshold 9 objective=noise");
    const char *at_one = refusal("solve");
    assert_string_equal(refusal("discount 0.9; solve"), at_one);
    assert_holds(at_one, "threshold off");
    assert_null(strstr(refusal("discount 1; objectives Pmax=? [F \"delivered\"], Tmin=? [F false]; solve"),
                       "discount below"));
}

TEST(policies_with_and_without_a_ban_can_be_compared) {
    const json_t *reply = run("load mix; solve; forbid lane; solve; compare");
    assert_int_equal(get_count(reply, "different"), 1);
    assert_true(get_count(run(PRAIRIE TO_THE_WELL "solve; forbid run where x<4; solve; compare"), "different") >
                0);
}

TEST(a_vertex_is_one_of_the_front_under_the_present_limits) {
    run("load mix; pareto; limit risk 0.25");
    assert_numbers(run("pareto 1"), "value", "0.75 0.25", 1e-6);
}

TEST(a_sweep_of_the_discount_passes_over_a_point_that_is_refused) {
    const json_t *reply = run("load mining; threshold 5; sweep discount 0.5 1 points=2");
    assert_true(has(get_item(reply, "points", 0), "value"));
    assert_holds(get_text(get_item(reply, "points", 1), "reason"), "discount below 1");
    assert_holds(refusal("sweep discount 0.5 0.9 method=lpbv"), "no method");
}

TEST(a_question_that_outlasts_a_searched_policy_is_told_so) {
    assert_holds(field(run(PRAIRIE TO_THE_WELL "solve; check P=? [F x=20]"), "warnings"),
                 "counts nothing after");
    assert_false(has(run("check P=? [F x=12]"), "warnings"));
}

TEST(a_policy_that_breaks_a_new_ban_imports_as_stale) {
    const char *path = scratch_path("p.csv");
    const json_t *reply = run("load mix; solve; export policy %s; forbid highway; import %s", path, path);
    assert_numbers(reply, "value", "0.3 0.7", 1e-6);
    assert_holds(field(reply, "warnings"), "breaks a ban");
    assert_true(get_flag(run("info"), "stale"));
    assert_false(get_flag(run("load courier; solve; save %s; open %s", path, path), "stale"));
}

TEST(reload_says_when_it_cannot_make_the_same_policy) {
    assert_holds(field(run("load mix; solve; rules adopt; reload"), "warnings"), "not made again");
    const json_t *reply = run(COMMUTE "order fatigue where tired; pareto; pareto 2; reload");
    assert_holds(field(reply, "warnings"), "vertex");
    assert_string_equal(get_text(reply, "method"), "lvi");
}

static void steps_to_the_well(void *context, int number, const void *state, double *costs) {
    int values[2];
    lw_read_variables(context, number, values);
    costs[0] = (abs(12 - values[0]) + abs(values[1])) / 1.4;
}

TEST(a_c_program_gives_search_its_heuristic) {
    const int blind = get_count(run(PRAIRIE TO_THE_WELL "solve"), "generated");
    session *self = test_session();
    assert_true(lw_set_heuristic(self->planner, steps_to_the_well, session_root(self), &self->monitor));
    const json_t *reply = run("solve");
    assert_numbers(reply, "value", "8.571429", 1e-6);
    assert_true(get_flag(reply, "bound_assumes_heuristic"));
    assert_true(get_count(reply, "generated") < blind);
}

TEST(an_older_session_keeps_the_bans_of_its_policy_apart_from_newer_ones) {
    const json_t *opened = run("open tests/data/sessions/v3-bans.leeway");
    assert_true(get_flag(opened, "stale"));
    assert_int_equal(get_size(opened, "in_force"), 2);
    assert_false(get_flag(run("save %s; open %s; pin off", scratch_path("s"), scratch_path("s")), "stale"));
    const char *value = field(run("open tests/data/sessions/v3-dead-ends.leeway; evaluate"), "value");
    assert_string_equal(field(run("save %s; open %s; evaluate", scratch_path("s"), scratch_path("s")), "value"),
                        value);
}

RUN_TESTS(CASE(a_policy_that_breaks_a_new_ban_imports_as_stale),
          CASE(reload_says_when_it_cannot_make_the_same_policy),
          CASE(a_question_that_outlasts_a_searched_policy_is_told_so),
          CASE(a_question_and_a_ban_derive_only_the_start), CASE(an_episode_goes_on_under_the_first_policy),
          CASE(check_lists_only_what_its_question_reaches),
          CASE(an_error_in_a_state_is_found_when_it_is_met_and_the_session_still_saves),
          CASE(deadlocks_and_the_start_are_labels_of_an_unlisted_model),
          CASE(a_models_own_constants_keep_their_meaning), CASE(a_later_order_wins_and_a_plain_one_clears_them),
          CASE(a_files_orders_do_not_come_back_after_a_plain_order),
          CASE(reload_keeps_what_the_user_gave_and_follows_the_file_in_the_rest),
          CASE(no_advice_leads_to_the_opposite_error), CASE(policies_with_and_without_a_ban_can_be_compared),
          CASE(a_vertex_is_one_of_the_front_under_the_present_limits),
          CASE(a_sweep_of_the_discount_passes_over_a_point_that_is_refused),
          CASE(a_c_program_gives_search_its_heuristic),
          CASE(an_older_session_keeps_the_bans_of_its_policy_apart_from_newer_ones))
