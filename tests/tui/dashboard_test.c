/* The real dashboard, in tmux. */
#include "tests/support/support.h"

static const int SIZES[][2] = {{80, 24}, {160, 50}};

static void start(int size, const char *commands) {
    terminal_start(SIZES[size][0], SIZES[size][1], format("$LEEWAY --dashboard -c '%s'", commands));
    terminal_wait("Timeline");
}

TEST(a_slider_solves_an_mdp_and_steps_can_be_undone) {
    for (int size = 0; size < 2; size++) {
        start(size, "load mix; solve");
        assert_holds(terminal_wait("optimal; the slack is kept"), "Actions: 2 of 2 chosen");
        terminal_keys("L Right");
        terminal_wait("> slack 0.52; solve time=0; solve");
        terminal_wait("0.48");
        terminal_keys("Space");
        terminal_wait("Timeline: step 1, ended");
        terminal_keys("b t");
        assert_holds(terminal_wait("@ this policy"), "risk (expected cost)");
        terminal_keys("/ d o n Enter");
        terminal_wait("States that hold 'don'");
        terminal_leave();
    }
}

TEST(a_pomdp_shows_its_belief_and_its_vectors) {
    for (int size = 0; size < 2; size++) {
        start(size, "load tiger2; solve lvi");
        terminal_keys("2 : s t e Tab l Tab h Tab l Tab Enter");
        terminal_wait("step 1: listen, observed hear-left");
        terminal_keys("Escape");
        assert_holds(terminal_wait_gone("observed hear-left"), "Alpha vectors");
        terminal_wait("0.85");
        terminal_keys("w");
        terminal_wait("open-right was removed by danger");
        terminal_keys("Escape");
        terminal_wait_gone("was removed by");
        terminal_leave();
    }
}

TEST(a_guarantee_prunes_the_tree) {
    for (int size = 0; size < 2; size++) {
        start(size, "load mining; solve gpo");
        terminal_wait("no promise; best 25");
        terminal_keys("L Right");
        terminal_wait("every run keeps it");
        terminal_wait("Actions: 2 of 4 allowed");
        terminal_keys("'>' .");
        assert_holds(terminal_wait("1001 simulations"), "x m1       pruned");
        terminal_type(":step m1 wreck");
        terminal_wait("the promise is void");
        terminal_keys("Escape");
        terminal_wait("VOID");
        terminal_leave();
    }
}

TEST(keys_are_answered_during_a_solve_which_can_be_stopped) {
    start(0, "load rocksample variant=classic size=5 rocks=6; threads 1");
    terminal_type(":solve epsilon=0 time=1000");
    terminal_wait("(esc stops)");
    terminal_keys("4");
    terminal_wait("Convergence: reward");
    terminal_keys("'?'");
    assert_holds(terminal_wait("choose a slider"), "working");
    terminal_keys("'?' Escape");
    terminal_wait("stopped before it converged");
    terminal_keys("s");
    terminal_wait("(esc stops)");
    terminal_leave();
}

TEST(a_held_key_ends_at_the_last_position) {
    start(0, "load racetrack; slack 1 1; solve");
    terminal_keys("-N 20 +");
    terminal_wait("> slack 3 3;");
    terminal_wait("20.04719");
    terminal_wait_gone("working");
    assert_holds(terminal_wait("optimal"), "@ car");
    terminal_leave();
}

TEST(it_starts_with_a_picker_and_follows_the_mouse_and_the_size) {
    terminal_start(80, 24, "TERM=screen LEEWAY_ASCII=1 $LEEWAY --dashboard");
    terminal_wait("Choose a model");
    terminal_keys("j j Enter");
    const char *screen = terminal_wait("Actions: 1 of 2");
    for (const char *at = screen; *at; at++)
        assert_true((unsigned char)*at < 0x80);
    terminal_click("direct");
    terminal_wait("> step direct");
    terminal_command("resize-window -x 40 -y 10");
    terminal_wait("needs 60 columns");
    terminal_command("resize-window -x 150 -y 45");
    terminal_wait("5 trade-off");
    terminal_leave();
}

TEST(escape_codes_in_names_are_text) {
    const char *path = write_file("red\033[31m.mdp", read_file("models/samples/mix.mdp"));
    start(0, format("load \"%s\"", path));
    terminal_wait("red\\x1b[31m.mdp");
    terminal_leave();
}

TEST(the_prompt_keeps_the_session_and_the_keys_become_a_script) {
    terminal_start(80, 24, "$LEEWAY mix");
    terminal_wait("leeway>");
    terminal_type("dashboard");
    terminal_wait("not solved yet");
    terminal_keys("s");
    terminal_wait("optimal");
    terminal_type(":slack 0.9");
    terminal_wait("stale: press s");
    terminal_keys("q");
    terminal_wait_gone("Timeline");
    terminal_keys("hist Tab Enter");
    terminal_wait("load \"mix\"\nsolve\nslack 0.9");
}

TEST(the_terminal_is_restored_after_a_signal_and_after_ctrl_z) {
    terminal_start(80, 24, "PS1='shell$ ' HISTFILE=/dev/null bash --norc");
    terminal_type("\\$LEEWAY --dashboard mix");
    terminal_wait("Timeline");
    terminal_keys("C-z");
    terminal_wait("Stopped");
    assert_string_equal(terminal_command("display -p '#{alternate_on}#{mouse_any_flag}'"), "00\n");
    terminal_type("jobs -p %1 > \\$XDG_STATE_HOME.pid; fg %1; stty -a | grep -o ' echo '; echo ended \\$?");
    terminal_wait("Timeline");
    int status = 0;
    shell(&status, "kill $(cat %s)", scratch_path("state.pid"));
    terminal_wait("ended 0");
    assert_string_equal(terminal_command("display -p '#{alternate_on}#{mouse_any_flag}'"), "00\n");
}

TEST(without_a_terminal_it_says_so) {
    int status = 0;
    assert_holds(shell(&status, "$LEEWAY --dashboard 2>&1 </dev/null"), "needs a terminal");
    assert_int_equal(status, 1);
}

TEST(unlisted_models_have_their_worlds) {
    start(0, "load rescue; solve");
    terminal_wait("? unknown");
    terminal_type(":load engine size=6; solve; run");
    terminal_wait("more below");
    terminal_keys("Down Down Down");
    terminal_wait("The episode has ended");
    terminal_keys("Escape");
    assert_holds(terminal_wait("engine off"), "unlisted states");
    terminal_leave();
}

TEST(only_a_proven_policy_is_called_optimal) {
    start(0, "load tiger; import tests/data/policies/tiger.pg");
    assert_null(strstr(terminal_wait("imported"), "optimal"));
    terminal_keys("s");
    terminal_wait("optimal");
    terminal_leave();
}

TEST(keys_ask_questions_and_reload_the_file) {
    for (int size = 0; size < 2; size++) {
        start(size, "load courier; objectives Pmax=? [F y=3], noise; slack 0.5; solve");
        terminal_wait("x 0 to 8 across");
        terminal_keys("O");
        terminal_wait("outcome");
        terminal_keys("u");
        terminal_wait("The value of these rules");
        terminal_keys("P y = 3 ] Enter");
        terminal_wait("1 (");
        terminal_keys("T y = 3 Enter");
        terminal_wait("This run has probability");
        terminal_keys("F e a s t Enter");
        terminal_wait("forbid east");
        terminal_keys("R");
        terminal_wait("is read again");
        terminal_keys("T z Enter");
        terminal_wait("    ^");
        terminal_keys("Escape");
        terminal_wait_gone("    ^");
        terminal_leave();
    }
}

RUN_TESTS(CASE(keys_ask_questions_and_reload_the_file), CASE(unlisted_models_have_their_worlds),
          CASE(only_a_proven_policy_is_called_optimal), CASE(a_slider_solves_an_mdp_and_steps_can_be_undone),
          CASE(a_pomdp_shows_its_belief_and_its_vectors), CASE(a_guarantee_prunes_the_tree),
          CASE(keys_are_answered_during_a_solve_which_can_be_stopped),
          CASE(a_held_key_ends_at_the_last_position),
          CASE(it_starts_with_a_picker_and_follows_the_mouse_and_the_size),
          CASE(escape_codes_in_names_are_text), CASE(the_prompt_keeps_the_session_and_the_keys_become_a_script),
          CASE(the_terminal_is_restored_after_a_signal_and_after_ctrl_z), CASE(without_a_terminal_it_says_so))
