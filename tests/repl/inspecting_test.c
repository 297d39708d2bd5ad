/* Looking at a model before it is solved: list, print, display, lint, and the names of states and values. */
#include "tests/support/support.h"

static const char *lift(void) {
    return write_file("lift.prism", "mdp const int SHUT = 0; const int OPEN = 1; const int N = 3;\n"
                                    "module lift storey : [0..N]; door : [0..1] init SHUT; spare : bool;\n"
                                    "[up] door = SHUT & storey < 2 -> (storey' = storey + 1);\n"
                                    "[open] door = SHUT & storey = 2 -> (door' = OPEN);\n"
                                    "[down] storey = N -> (storey' = 2);\n"
                                    "endmodule label \"roof\" = storey = N;\n"
                                    "rewards \"time\" [up] true : 1;\n"
                                    "[down] true : 1; endrewards\n");
}

TEST(list_marks_commands_and_explains_guards) {
    const json_t *reply = run("load %s; step up; step up; list 3", lift());
    assert_string_equal(field(reply, "enabled"), "[4]");
    assert_string_equal(field(reply, "taken"), "[3]");
    assert_holds(get_text(reply, "why"), "'storey < 2' is false, with storey=2");
    assert_holds(get_text(run("load courier; forbid up where y=0; solve; list 19"), "why"),
                 "a ban rules out up");
    assert_int_equal(get_size(run("load tiger; list"), "rows"), 6);
}

TEST(lint_finds_the_planted_mistakes) {
    for (int listed = 0; listed < 2; listed++) {
        const json_t *reply = run("load %s list=%s; lint", lift(), listed ? "yes" : "no");
        assert_string_equal(field(reply, "never_enabled"), "[5]");
        assert_string_equal(field(reply, "never_earned"), "[8]");
        assert_string_equal(field(reply, "empty_labels"), "[\"roof\"]");
        assert_string_equal(field(reply, "unchanged_variables"), "[\"spare\"]");
        assert_int_equal(get_count(reply, "deadlocks"), 1);
        assert_int_equal(get_size(reply, "way_to_deadlock"), 4);
    }
    assert_false(get_flag(run("lint 2"), "complete"));
}

TEST(states_and_values_have_names) {
    assert_string_equal(
        get_text(run("load %s; belief spare=false,door=OPEN,storey=2; print door", lift()), "text"), "OPEN");
    assert_holds(refusal("belief door=OPEN,storey=2"), "give a value to spare");
    assert_near(get_number(run("load tiger; step listen hear-left; print \"tiger-left\""), "result"), 0.85,
                1e-12);
}

TEST(displays_outlast_reloading_and_saving) {
    const char *saved = scratch_path("lift.leeway");
    run("load %s; display storey + 1; reload; save %s; display off", lift(), saved);
    assert_int_equal(get_size(run("display"), "displays"), 0);
    assert_int_equal(get_count(get_item(run("open %s; step up; display", saved), "displays", 0), "result"), 2);
}

TEST(a_ban_is_named_before_and_after_a_solve) {
    assert_holds(get_text(run("load courier; forbid up where y=0; list 19"), "why"), "a ban rules out up");
    assert_holds(field(run("step up"), "warnings"), "rules out this action");
    assert_holds(field(run("reset; solve; why up"), "actions"), "'forbid' or 'pin' rules it out");
}

TEST(a_lifted_ban_is_gone_before_any_solve) {
    run("load courier; forbid up; objectives Pmax=? [F \"delivered\"]");
    assert_string_equal(field(run("allowed"), "allowed"), "[\"east\"]");
    assert_string_equal(field(run("forbid off; allowed"), "allowed"), "[\"east\",\"up\"]");
}

TEST(a_jump_says_when_it_changes_the_memory) {
    const json_t *reply =
        run("load %s; objectives Pmax=? [F<=5 door=OPEN]; solve; belief storey=1,door=0,spare=false", lift());
    assert_holds(field(reply, "warnings"), "4 steps left");
    assert_false(has(run("belief storey=1,door=0,spare=false"), "warnings"));
}

RUN_TESTS(CASE(a_lifted_ban_is_gone_before_any_solve), CASE(a_ban_is_named_before_and_after_a_solve),
          CASE(a_jump_says_when_it_changes_the_memory), CASE(list_marks_commands_and_explains_guards),
          CASE(lint_finds_the_planted_mistakes), CASE(states_and_values_have_names),
          CASE(displays_outlast_reloading_and_saving))
