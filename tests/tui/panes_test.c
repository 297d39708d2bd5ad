/* The dashboard's panes, their focus and the mouse, in tmux. */
#include "tests/support/support.h"

static const char WALK[] = "mdp\n"
                           "const int LOW = 0; const int HIGH = 1;\n"
                           "module walk\n"
                           "  at : [0..5000];\n"
                           "  gear : [0..1];\n"
                           "  [shift] gear=LOW -> (gear'=HIGH);\n"
                           "  [go] at<5000 -> 0.75:(at'=at+1) + 0.25:true;\n"
                           "  [leap] at<4990 & gear=HIGH -> (at'=at+10);\n"
                           "endmodule\n"
                           "rewards \"time\" true : 1; endrewards\n";

static void start(int columns, int rows, const char *commands) {
    terminal_start(columns, rows, format("$LEEWAY --dashboard -c '%s'", commands));
    terminal_wait("Timeline");
}

static void start_walk(int columns, int rows) {
    start(columns, rows, format("load \"%s\"; objectives Rmin=? [F at=5000]", write_file("walk.prism", WALK)));
}

TEST(a_small_screen_names_every_view_and_objective) {
    start(80, 24, "load racetrack");
    const char *screen = terminal_wait("Actions: 9 available");
    for (const char *const *name =
             (const char *const[]){"world", "values", "belief", "bounds", "trade-off", "payoffs", "tree",
                                   "graph", "source", "states", "steps", "steering", "unsafe", "@ car", NULL};
         *name; name++)
        assert_holds(screen, *name);
    terminal_leave();
}

TEST(enter_takes_an_action_forces_an_outcome_and_goes_back) {
    start_walk(160, 50);
    terminal_keys("f");
    terminal_wait("enter takes it");
    terminal_keys("Enter");
    assert_holds(terminal_wait("HIGH, was LOW"), "> step shift");
    terminal_wait("After go");
    terminal_wait_gone("working");
    terminal_keys("f Down Enter");
    assert_holds(terminal_wait("Timeline: step 2"), "enter forces it");
    assert_null(strstr(terminal_wait_gone("working"), ", was"));
    terminal_keys("f f Home Enter");
    assert_holds(terminal_wait("Timeline: step 0"), "> back 2");
    terminal_keys("Escape");
    terminal_wait("arrows +- slide");
    terminal_leave();
}

TEST(the_source_marks_what_is_enabled_and_explains_a_guard) {
    for (int large = 0; large < 2; large++) {
        start_walk(large ? 160 : 80, large ? 50 : 24);
        terminal_keys("9");
        terminal_wait("enabled: 6 7");
        terminal_click("[leap]");
        assert_holds(terminal_wait("> list 8"), "gear");
        terminal_wait("is false");
        terminal_keys("Escape");
        terminal_wait_gone("is false");
        terminal_click("shift ");
        terminal_wait("enabled: 7 8; last step: 6");
        terminal_leave();
    }
}

TEST(the_table_of_states_scrolls_past_what_was_sent) {
    start_walk(80, 24);
    terminal_keys("0");
    terminal_wait("/10002");
    terminal_keys("End");
    terminal_wait("-10002/10002");
    terminal_wait_gone("...");
    terminal_keys("Enter");
    terminal_wait("> belief");
    terminal_type("/where at>=4999 & gear=HIGH");
    assert_holds(terminal_wait("States where at>=4999 & gear=HIGH"), "4999");
    terminal_leave();
}

TEST(the_wheel_scrolls_a_list_that_has_no_focus) {
    start_walk(80, 24);
    terminal_wait(" 1-");
    terminal_keys("-H 1b 5b 4d 61 25 2c"); /* This turns the wheel down, at column 5 of row 12. */
    assert_holds(terminal_wait(" 4-"), "arrows +- slide");
    terminal_leave();
}

TEST(a_long_episode_scrolls_back_to_its_start) {
    start_walk(160, 50);
    terminal_keys("c");
    terminal_wait("Timeline: step");
    terminal_wait("> run");
    terminal_wait_gone("start");
    terminal_click("Timeline");
    terminal_keys("Home");
    terminal_wait("0 start");
    terminal_leave();
}

TEST(keys_that_come_together_each_take_a_step) {
    start_walk(80, 24);
    terminal_keys("Space Space Space Space b");
    terminal_wait("> back");
    terminal_wait("Timeline: step 3");
    terminal_leave();
}

TEST(a_row_of_the_states_keeps_its_memory) {
    start(80, 24, format("load \"%s\"; objectives Pmax=? [F<=3 at=2]; solve", write_file("walk.prism", WALK)));
    terminal_type("/where at=1 & gear=LOW");
    terminal_wait("States where");
    terminal_click("1 step left");
    terminal_wait("> belief");
    assert_holds(terminal_wait("Timeline: step 1"), "0.75");
    terminal_leave();
}

TEST(the_graph_is_walked_by_clicks) {
    start_walk(80, 24);
    terminal_click("graph");
    terminal_wait("States within 1 step");
    terminal_click("at=1");
    terminal_wait("1, was 0");
    terminal_leave();
}

TEST(displays_and_marginals_are_among_the_variables) {
    const char *path =
        write_file("coin.prism", "pomdp observables tossed endobservables\n"
                                 "module coin tossed : bool; side : [0..1];\n"
                                 "[toss] true -> 0.5:(tossed'=true)&(side'=0) + 0.5:(tossed'=true)&(side'=1);\n"
                                 "endmodule rewards true : 1; endrewards\n");
    start(160, 50, format("load \"%s\"; display side+1; step toss", path));
    assert_holds(terminal_wait("(0.5)"), "side+1");
    terminal_leave();
}

TEST(a_belief_counts_all_the_states_that_it_leaves_out) {
    start(80, 24, "load hallway; belief uniform");
    terminal_keys("3 z");
    assert_holds(terminal_wait("and 127 more"), "support of 144 states");
    terminal_leave();
}

RUN_TESTS(CASE(a_small_screen_names_every_view_and_objective),
          CASE(enter_takes_an_action_forces_an_outcome_and_goes_back),
          CASE(the_source_marks_what_is_enabled_and_explains_a_guard),
          CASE(the_table_of_states_scrolls_past_what_was_sent),
          CASE(the_wheel_scrolls_a_list_that_has_no_focus), CASE(a_long_episode_scrolls_back_to_its_start),
          CASE(the_graph_is_walked_by_clicks), CASE(keys_that_come_together_each_take_a_step),
          CASE(a_row_of_the_states_keeps_its_memory), CASE(displays_and_marginals_are_among_the_variables),
          CASE(a_belief_counts_all_the_states_that_it_leaves_out))
