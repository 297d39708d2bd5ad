#include "tests/support/support.h"

TEST(slack_follows_the_order_and_stays_with_its_objective) {
    assert_numbers(run("load mix; order risk; slack 0.25"), "slack", "0 0.25", 0);
    assert_numbers(run("order time"), "slack", "0 0.25", 0);
    assert_holds(refusal("slack 1 2 3"), "there are 2");
    assert_holds(refusal("slack 1 -2"), "at least 0");
    assert_holds(refusal("order time time"), "twice");
    assert_numbers(run("slack"), "slack", "0 0.25", 0);
}

TEST(a_change_of_settings_makes_the_policy_stale) {
    assert_false(get_flag(run("load mix; solve; slack 0.3; allowed"), "stale"));
    const json_t *reply = run("slack 0.5; allowed");
    assert_true(get_flag(reply, "stale"));
    assert_holds(get_text_at(reply, "warnings", 0), "stale");
    assert_false(get_flag(run("solve; allowed"), "stale"));
}

TEST(load_resets_all_but_the_machine) {
    run("device scalar; threads 3; seed 5; load mix; slack 1; solve; step; load mix");
    assert_numbers(run("info"), "slack", "0.3 0", 0);
    assert_holds(refusal("evaluate"), "no policy");
    assert_string_equal(get_text(run("solve"), "device"), "scalar");
    assert_int_equal(get_count(run("seed"), "seed"), 5);
    const json_t *devices = run("device");
    if (get_size(devices, "devices") < 3)
        assert_string_equal(refusal("device gpu"), get_text(devices, "gpu"));
}

TEST(mistyped_names_get_a_suggestion) {
    assert_holds(refusal("slove"), "did you mean 'solve'");
    assert_holds(refusal("solve"), "no model");
    assert_holds(refusal("load racetrak"), "did you mean 'racetrack'");
    assert_holds(refusal("load mix; solve cmap"), "did you mean 'cmmap'");
    assert_holds(refusal("order rsik"), "did you mean 'risk'");
    assert_holds(refusal("solve; simulate rnus=4"), "did you mean 'runs'");
    assert_holds(refusal("step 'lane"), "quote");
}

TEST(steps_add_up_and_can_be_undone) {
    assert_numbers(run("load moods; step fast; step gentle"), "total", "2.5 2", 1e-12);
    assert_string_equal(get_text(run("back"), "state"), "tired");
    assert_holds(refusal("step fast tired"), "possible: awake");
    assert_holds(refusal("back 2"), "only 1 step");
    assert_string_equal(get_text(run("solve; step"), "action"), "gentle");
    assert_int_equal(get_count(run("reset"), "time"), 0);
    assert_holds(refusal("load mix; step lane; step lane"), "reached a goal");
}

TEST(a_sweep_leaves_the_session_as_it_was) {
    const json_t *reply = run("load mix; solve; sweep slack 0 2 points=5 objective=time");
    assert_int_equal(get_size(reply, "points"), 5);
    assert_numbers(get_item(reply, "points", 1), "value", "0.5 0.5", 1e-9);
    assert_numbers(get_item(reply, "points", 4), "value", "1 0", 1e-9);
    assert_numbers(get_item(run("sweep eta 0 1 points=2"), "points", 1), "value", "1 0", 1e-9);
    assert_numbers(run("evaluate"), "value", "0.3 0.7", 1e-9);
    assert_false(get_flag(run("info"), "stale"));
    assert_near(
        get_number(get_item(run("load mining; sweep threshold 0 best points=2 runs=5"), "points", 1), "at"), 25,
        1e-6);
}

TEST(scripts_stop_at_the_line_that_fails) {
    const char *script = write_file(
        "script.lw", "# a comment\r\nload mix; slack 0.5 # another\r\n\r\nsolve nothing\r\nslack 1\r\n");
    assert_holds(refusal("source %s", script), "script.lw, line 4");
    assert_numbers(run("slack"), "slack", "0.5 0", 0);
    assert_holds(refusal("source %s", write_file("self.lw", format("source %s", scratch_path("self.lw")))),
                 "self.lw");
}

TEST(escape_codes_in_names_are_shown_as_text) {
    run("echo \"\033[2Jgone\"");
    assert_string_equal(shown(), "\\x1b[2Jgone\n");
}

TEST(every_command_has_help_with_an_example_of_itself) {
    for (const command_group *group = command_groups; group->title; group++)
        for (const command *const *known = group->commands; *known; known++) {
            assert_holds(get_text(run("help %s", (*known)->name), "example"), (*known)->name);
            assert_holds(read_file("docs/commands.md"), format("`%s", (*known)->name));
        }
}

RUN_TESTS(CASE(slack_follows_the_order_and_stays_with_its_objective),
          CASE(a_change_of_settings_makes_the_policy_stale), CASE(load_resets_all_but_the_machine),
          CASE(mistyped_names_get_a_suggestion), CASE(steps_add_up_and_can_be_undone),
          CASE(a_sweep_leaves_the_session_as_it_was), CASE(scripts_stop_at_the_line_that_fails),
          CASE(escape_codes_in_names_are_shown_as_text), CASE(every_command_has_help_with_an_example_of_itself))
