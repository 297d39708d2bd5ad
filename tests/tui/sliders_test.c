/* The sliders and the pane of the settings, in the real dashboard. */
#include "tests/support/support.h"

static const char COURIER[] = "load courier; objectives arrives: Pmax=? [F \"delivered\"], noise; slack 0.05";

static void start(const char *commands) {
    terminal_start(80, 24, format("$LEEWAY --dashboard -c '%s'", commands));
    terminal_wait("Settings");
}

/* Waits for the value that the prompt gets for the last objective. */
static void await_value(const char *commands) {
    const json_t *reply = run("%s; solve", commands);
    terminal_wait(fitted_number(get_number_at(reply, "value", get_size(reply, "value") - 1), 8).text);
}

TEST(a_constant_is_read_again_and_swept) {
    start(format("%s; solve", COURIER));
    terminal_wait("discount 1");
    terminal_keys("Down Right Right Right Right Right");
    terminal_wait("reload GUST=0.2");
    await_value(format("%s; reload GUST=0.2", COURIER));
    terminal_wait("set here");
    terminal_keys("t");
    terminal_wait("sweep GUST 0 1");
}

TEST(two_sliders_moved_at_once_both_count) {
    start(format("%s; solve", COURIER));
    terminal_wait("optimal");
    terminal_keys("Down L Up H");
    await_value(format("%s; reload GUST=0.3; slack 0", COURIER));
}

TEST(a_constant_that_breaks_the_model_only_shows_its_error) {
    const char *path =
        write_file("coin.prism", "mdp const double p = 0.4; const double q = 1 - 2 * p;\n"
                                 "module m x : [0..2];\n"
                                 "[go] x = 0 -> p : (x' = 1) + p : (x' = 2) + q : true; endmodule\n"
                                 "rewards \"tries\" x = 0 : 1; endrewards\n");
    assert_int_equal(get_size(run("load %s", path), "parameters"), 1); /* q follows p. */
    start(format("load %s; objectives R{\"tries\"}min=? [F x>0]; solve", path));
    terminal_wait("1.25");
    terminal_keys("L");
    terminal_wait("negative");
    terminal_wait("0.4 constant");
    terminal_keys("H");
    terminal_wait("2.5");
}

TEST(a_limit_has_a_slider) {
    start("load racetrack; order unsafe; limit steps 20; solve");
    terminal_wait("at most");
    terminal_keys("Down Down Down Right");
    terminal_wait("limit steps 20.2; solve");
    await_value("load racetrack; order unsafe; limit steps 20.2");
    terminal_keys("t");
    terminal_wait("sweep limit 15 25 objective=steps");
}

TEST(eta_has_a_slider_under_lvi) {
    start("load detour; solve lvi");
    terminal_wait("auto");
    terminal_keys("Down L");
    terminal_wait("; solve lvi");
    terminal_wait_gone("auto");
    terminal_keys("t");
    terminal_wait("sweep eta 0");
}

TEST(many_settings_scroll_under_the_objectives) {
    const char *constants = "";
    for (int i = 0; i < 30; i++)
        constants = format("%sconst double rate%d = 0.5;\n", constants, i);
    start(format("load %s", write_file("many.prism",
                                       format("%s%s", read_file("models/samples/courier.prism"), constants))));
    assert_null(strstr(terminal_wait(" more"), "rate29 "));
    terminal_keys("-N 31 Down");
    const char *screen = terminal_wait("rate29 ");
    assert_holds(screen, "minutes");
    assert_holds(screen, "not solved yet");
}

RUN_TESTS(CASE(a_constant_is_read_again_and_swept), CASE(two_sliders_moved_at_once_both_count),
          CASE(a_constant_that_breaks_the_model_only_shows_its_error), CASE(a_limit_has_a_slider),
          CASE(eta_has_a_slider_under_lvi), CASE(many_settings_scroll_under_the_objectives))
