/* Frames and lessons in the dashboard, in tmux. */
#include "tests/support/support.h"

static void start(int large, const char *commands) {
    terminal_start(large ? 160 : 80, large ? 50 : 24, format("$LEEWAY --dashboard -c '%s'", commands));
    terminal_wait("Timeline");
}

/* Each step costs 1 and the goal is 12 steps away, so frame k of value iteration estimates k, up to 12. */
static const char *corridor(void) {
    return write_file("corridor.prism", "mdp module corridor at : [0..12];\n"
                                        "[go] at<12 -> (at'=at+1); [rest] at=12 -> true; endmodule\n"
                                        "rewards \"time\" [go] true : 1; endrewards\n");
}

TEST(keys_play_pause_and_scrub_the_frames) {
    for (int large = 0; large < 2; large++) {
        start(large, format("load \"%s\"", corridor()));
        terminal_keys("a");
        terminal_wait("Watch a method");
        terminal_click("watch vi");
        terminal_wait("vi, frame 0 of");
        terminal_keys("')' ')' ')' '('");
        terminal_wait("> frame back");
        assert_holds(terminal_wait("frame 2 of"), "time at the start: 2");
        terminal_keys("x");
        terminal_wait("time at the start: 12");
        terminal_keys("X");
        terminal_wait("frame 0 of");
        terminal_keys("'}'");
        terminal_wait("frame 10 of");
        terminal_keys("1");
        assert_holds(terminal_wait("Actions: 1 available"), "not solved yet");
        terminal_leave();
    }
}

TEST(a_lesson_listens_while_the_panes_stay_live) {
    const char *lesson =
        write_file("own.lw", "load mix; slack 0\n"
                             "ask number \"How risky is the quickest way?\"\n"
                             "solve\n"
                             "reveal risk \"The highway is always risky.\"\n"
                             "task \"Bring the risk to 0.9 or less.\" \"risk <= 0.9\" \"Give up some time.\"\n"
                             "echo Slack buys safety.\n"
                             "check P=? [F<=1 true]\n"
                             "pause\n");
    start(0, "load tiger");
    terminal_type(format(":source %s", lesson));
    assert_holds(terminal_wait("How risky"), "enter answers");
    terminal_wait_gone("working");
    terminal_keys("Enter");
    terminal_type("1");
    assert_holds(terminal_wait("The highway is always risky."), "Actions: 1 of 2 chosen");
    terminal_wait_gone("working");
    terminal_keys("Enter");
    terminal_wait("Give up some time.");
    terminal_keys("L");
    assert_holds(terminal_wait("Slack buys safety."), "enter goes on");
    terminal_type(":lesson off");
    terminal_wait_gone("Lesson");
    terminal_leave();
}

TEST(a_new_result_takes_the_place_of_a_frame) {
    start(0, "load mix");
    static const char *const OUTDATING[] = {":solve", ":load detour"};
    for (int i = 0; i < LW_COUNT(OUTDATING); i++) {
        terminal_type(":watch cmmap");
        terminal_wait("cmmap, frame 0 of");
        terminal_type(OUTDATING[i]);
        terminal_wait(i == 0 ? "converged after" : "detour: an MDP");
        terminal_keys("Escape");
        terminal_wait("Actions: ");
        terminal_wait_gone("cmmap, frame");
    }
    terminal_leave();
}

TEST(a_digit_begins_an_answer_and_a_finished_task_leaves_the_next_page_in_sight) {
    const char *lesson = write_file("own.lw", "load mix; slack 0\n"
                                              "ask number \"How much?\"\n"
                                              "reveal 0.25 \"A quarter.\"\n"
                                              "task \"Lower the risk.\" \"risk <= 0.9\"\n"
                                              "ask number \"And now?\"\n");
    start(0, "load tiger");
    terminal_type(format(":source %s", lesson));
    assert_holds(terminal_wait("How much?"), ": types a command");
    terminal_type("0.25");
    terminal_wait("Right: you said 0.25");
    terminal_type(":slack 0.5; solve");
    const char *screen = terminal_wait("And now?");
    assert_holds(screen, "Actions: ");
    assert_holds(screen, "the task is done");
    assert_null(strstr(strstr(screen, "the task is done") + 1, "the task is done"));
    terminal_leave();
}

TEST(the_course_begins_with_value_iteration) {
    start(0, "load mix");
    terminal_keys("e");
    terminal_wait("Choose a lesson");
    terminal_keys("Enter");
    assert_holds(terminal_wait("Lesson: "), "> lesson 11");
    terminal_leave();
}

RUN_TESTS(CASE(keys_play_pause_and_scrub_the_frames), CASE(a_lesson_listens_while_the_panes_stay_live),
          CASE(a_new_result_takes_the_place_of_a_frame),
          CASE(a_digit_begins_an_answer_and_a_finished_task_leaves_the_next_page_in_sight),
          CASE(the_course_begins_with_value_iteration))
