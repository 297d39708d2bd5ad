/* Walking through a model with no policy, its variables, the table of states, and the wording of advice. */
#include "repl/commands/position.h"
#include "tests/support/support.h"

static int occurrences(const char *text, const char *part) {
    int count = 0;
    for (const char *at = strstr(text, part); at; at = strstr(at + 1, part))
        count++;
    return count;
}

static const char *counter(void) {
    return write_file("counter.prism", "mdp module m n : [0..300]; fixed : [0..1] init 1; odd : bool;\n"
                                       "[inc] n<300 -> (n'=n+1) & (odd'=!odd); [wait] true -> true; endmodule\n"
                                       "rewards \"work\" [inc] true : 3; [wait] true : 1; endrewards\n");
}

TEST(with_no_policy_actions_show_what_they_cost_now) {
    const json_t *reply = run("load %s; allowed", counter());
    assert_string_equal(field(reply, "allowed"), "[\"inc\",\"wait\"]");
    assert_true(get_flag(reply, "immediate"));
    assert_numbers(get_item(reply, "actions", 0), "values", "3", 0);
    assert_holds(get_text(run("why wait"), "text"), "worth 1 in 'work'");
    assert_int_equal(get_size(run("outcomes"), "actions"), 2);
    assert_numbers(get_item(run("outcomes inc"), "worth", 0), "reward", "3", 0);
    /* Opening a door costs 100 or earns 10, with even chances. */
    assert_numbers(get_item(run("load tiger; allowed"), "actions", 1), "values", "-45", 1e-12);
}

TEST(random_steps_are_even_and_obey_later_bans) {
    const json_t *reply = run("load %s; seed 1; run 400", counter());
    assert_true(get_flag(reply, "random"));
    assert_in_range(get_count(json_object_get(reply, "variables"), "n"), 160, 240);
    reply = run("reset; forbid inc where n>=2; run 200");
    assert_int_equal(get_count(json_object_get(reply, "variables"), "n"), 2);
    assert_string_equal(field(run("allowed"), "allowed"), "[\"wait\"]");
    assert_holds(get_text(run("why inc"), "text"), "ruled out");
    assert_string_equal(get_text(run("step"), "action"), "wait");
    assert_false(get_flag(run("step wait"), "random"));
    assert_true(has(run("reset; break shrink; run"), "breakpoint"));
    assert_int_equal(get_count(json_object_get(run("belief"), "variables"), "n"), 2);
}

TEST(an_episode_ends_when_nothing_is_left_to_count) {
    static const char *const SOLVES[] = {"seed 1", "solve"};
    for (int i = 0; i < LW_COUNT(SOLVES); i++) {
        const json_t *reply = run("load %s; objectives R{\"work\"}min=? [C<=3]; %s; run", counter(), SOLVES[i]);
        assert_int_equal(get_count(reply, "steps"), 3);
        assert_true(get_flag(reply, "ended"));
        assert_holds(refusal("step"), "nothing is left to count");
        assert_holds(refusal("run"), "nothing is left to count");
        assert_int_equal(get_count(run("step inc"), "time"), 4);
    }
    assert_near(get_number(run("simulate"), "steps"), 3, 0);
    assert_int_equal(get_count(run("objectives R{\"work\"}min=? [C<=3], work; reset; run 9"), "steps"), 9);
    assert_near(get_number(run("load tiger; objectives Rmax=? [C<=3]; solve; simulate"), "steps"), 3, 0);
}

TEST(variables_show_what_the_last_step_changed) {
    const json_t *reply = run("load %s; step inc", counter());
    assert_string_equal(get_text(get_item(reply, "variable_rows", 0), "before"), "0");
    assert_false(get_flag(get_item(reply, "variable_rows", 1), "changed"));
    assert_string_equal(get_text(get_item(reply, "variable_rows", 2), "text"), "true");
    run("step wait");
    json_t *timeline = json_object();
    put_timeline_rows(test_session(), 0, 9, timeline);
    assert_int_equal(get_count(timeline, "timeline_length"), 3);
    assert_string_equal(field(timeline, "timeline_columns"), "[\"n\",\"odd\"]");
    assert_string_equal(field(get_item(timeline, "timeline", 0), "cells"), "[\"0\",\"false\"]");
    assert_string_equal(field(get_item(timeline, "timeline", 1), "changed"), "[true,true]");
    assert_string_equal(field(get_item(timeline, "timeline", 2), "changed"), "[false,false]");
    json_decref(timeline);
}

TEST(a_belief_has_marginals) {
    const json_t *reply = run(
        "load %s; step go",
        write_file("hidden.prism",
                   "pomdp observables t endobservables module m t : [0..1]; a : [-1..1] init 0; b : bool;\n"
                   "[go] t=0 -> 0.2 : (t'=1)&(a'=1) + 0.3 : (t'=1)&(a'=-1) + 0.5 : (t'=1)&(a'=1)&(b'=true);\n"
                   "[go] t=1 -> true; endmodule rewards true : 1; endrewards\n"));
    const json_t *row = get_item(reply, "variable_rows", 1);
    assert_false(has(get_item(reply, "variable_rows", 0), "marginal"));
    assert_string_equal(get_text(row, "text"), "1 (0.7), -1 (0.3)");
    assert_near(get_number(get_item(row, "marginal", 0), "probability"), 0.7, 1e-12);
    run("belief");
    assert_holds(shown(), "1 (0.7), -1 (0.3)");
}

TEST(the_table_of_states_filters_and_scrolls) {
    const json_t *reply = run("load %s; states where odd & n>10 from=5", counter());
    assert_int_equal(get_count(reply, "matches"), 145);
    assert_string_equal(field(reply, "columns"), "[\"n\",\"odd\"]");
    assert_string_equal(field(get_item(reply, "states", 0), "cells"), "[\"21\",\"true\"]");
    assert_false(has(reply, "current"));
    assert_holds(refusal("states where m>1"), "no variable");
    assert_holds(refusal("states from=x"), "from");
    assert_int_equal(get_size(run("states from=301"), "states"), 0);

    run("objectives R{\"work\"}min=? [C<=1000]; forbid wait where n<300; run 41");
    state_cache cache = {0};
    json_t *page = json_object();
    assert_true(put_state_rows(test_session(), &cache, "odd", true, -1, 10, page));
    assert_int_equal(get_count(page, "current"), 20);
    assert_int_equal(get_count(page, "first"), 15);
    assert_near(get_number(get_item(page, "states", 5), "belief"), 1, 0);
    assert_true(session_model(test_session())->generator.unlisted);
    assert_true(put_state_rows(test_session(), &cache, "n=29", false, 0, 0, page));
    assert_int_equal(get_count(page, "matches"), 11);
    state_cache_free(&cache);
    json_decref(page);
}

TEST(advice_speaks_in_the_objectives_units) {
    const json_t *reply = run("load detour; solve cmmap; allowed");
    const json_t *direct = get_item(reply, "actions", 0);
    assert_string_equal(get_text(reply, "summary"), "1 of 2 chosen");
    assert_string_equal(get_text(direct, "verdict"), "not chosen");
    assert_string_equal(get_text(direct, "removed_by"), "weights");
    assert_string_equal(get_text(direct, "reason"), "-0.5 time, +1000 risk");
    assert_string_equal(get_text(run("solve lvi; allowed"), "summary"), "1 of 2 allowed");
    run("load tiger2; slack 40; solve; why");
    assert_int_equal(occurrences(shown(), "gives up 1 in 'danger'"), 1);
    assert_holds(get_text(run("states"), "note"), "from the start");
    assert_holds(get_text(run("load moods; solve"), "verdict_text"), "not of its own optimum");
    run("load courier; objectives arrives: Pmax=? [F \"delivered\"]; solve; trace \"wet\"");
    assert_holds(shown(), "does not satisfy 'arrives'");
}

RUN_TESTS(CASE(with_no_policy_actions_show_what_they_cost_now), CASE(random_steps_are_even_and_obey_later_bans),
          CASE(an_episode_ends_when_nothing_is_left_to_count), CASE(variables_show_what_the_last_step_changed),
          CASE(a_belief_has_marginals), CASE(the_table_of_states_filters_and_scrolls),
          CASE(advice_speaks_in_the_objectives_units))
