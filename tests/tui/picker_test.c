/* The picker and its file browser, in the real dashboard. */
#include "tests/support/support.h"

#include <sys/stat.h>

static void start(void) {
    terminal_start(
        80, 24,
        format("program=$(realpath $LEEWAY); cd %s; TERM=screen $program --dashboard", scratch_path("")));
    terminal_wait("Choose a model");
}

TEST(a_click_on_the_courier_asks_its_question) {
    start();
    terminal_click("courier");
    assert_holds(terminal_wait("0.947982"), "arrives");
    assert_string_equal(field(run("load courier"), "objectives"), "[\"minutes\",\"noise\"]");
}

TEST(the_browser_shows_folders_and_models_and_odd_names_stay_text) {
    assert_int_equal(mkdir(scratch_path("inner"), 0700), 0);
    write_file("latin\xff.mdp", read_file("models/samples/mix.mdp"));
    write_file("notes.txt", "no model");
    write_file("inner/a \"b\"; quit #=\033[31m.mdp", read_file("models/samples/mix.mdp"));
    start();
    terminal_click("a file...");
    assert_null(strstr(terminal_wait("inner/"), "notes.txt"));
    terminal_click("inner/");
    assert_holds(terminal_wait("a \"b\"; quit #=\\x1b[31m"), " B");
    terminal_keys("Left");
    terminal_click("inner/");
    terminal_wait("quit #=");
    terminal_keys("Enter");
    terminal_wait("optimal");
    terminal_keys("p End Up Enter End Enter");
    terminal_wait("rename it");
}

TEST(a_long_folder_scrolls_and_a_bad_file_is_not_solved) {
    for (int i = 0; i < 40; i++)
        write_file(format("model%d.prism", i), "mdp nonsense");
    start();
    terminal_click("a file...");
    assert_null(strstr(terminal_wait("model1.prism"), "model39"));
    terminal_keys("End");
    terminal_wait(">model39.prism");
    terminal_keys("-H 1b 5b 4d 60 25 25"); /* The wheel turns up. */
    terminal_keys("Enter");
    terminal_wait("model38.prism, line 1");
}

RUN_TESTS(CASE(a_click_on_the_courier_asks_its_question),
          CASE(the_browser_shows_folders_and_models_and_odd_names_stay_text),
          CASE(a_long_folder_scrolls_and_a_bad_file_is_not_solved))
