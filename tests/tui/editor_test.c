/* The editing loop, in the real dashboard, with a script for an editor. */
#include "tests/support/support.h"

#include <unistd.h>

static const char *walk_costing(const char *cost) {
    return format("mdp\nmodule m x : [0..1]; [go] x = 0 -> (x' = 1); endmodule\n"
                  "rewards \"toll\" x = 0 : %s; endrewards\n",
                  cost);
}

/* The editor notes its arguments, waits for a line from the terminal, and then runs `edit`. */
static void start(const char *edit, const char *commands) {
    write_file("editor.sh",
               format("printf '%%s\\n' \"$@\" > arguments\necho the editor is open\nread line\n%s\n", edit));
    terminal_start(
        80, 24,
        format("program=$(realpath $LEEWAY); cd %s; VISUAL= EDITOR='sh editor.sh' $program --dashboard -f %s",
               scratch_path(""), write_file("start.lw", format("%s\n", commands))));
    terminal_wait("optimal");
}

static void edit(void) {
    terminal_keys("E");
    terminal_wait("the editor is open");
    terminal_keys("Enter");
}

TEST(an_edit_is_solved_and_the_path_is_no_code) {
    write_file("a $(touch ran) b.prism", walk_costing("111"));
    start("sed -i s/111/222/ \"$2\"", "load \"a $(touch ran) b.prism\"; objectives Rmin=? [F x=1]; solve");
    edit();
    assert_holds(terminal_wait("before"), "111");
    terminal_wait("222");
    assert_holds(read_file(scratch_path("arguments")), "\na $(touch ran) b.prism\n");
    assert_int_equal(read_file(scratch_path("arguments"))[0], '+');
    assert_int_not_equal(access(scratch_path("ran"), F_OK), 0);
    assert_string_equal(terminal_command("display -p '#{alternate_on}#{mouse_any_flag}'"), "11\n");
}

TEST(an_error_keeps_the_old_model_until_it_is_mended) {
    write_file("walk.prism", walk_costing("111"));
    start("true", "load walk.prism; objectives Rmin=? [F x=1]; solve");
    write_file("walk.prism", walk_costing("oops"));
    assert_holds(terminal_wait("walk.prism, line 3"), "111");
    terminal_wait_gone("working");
    edit();
    terminal_wait("Settings");
    assert_string_equal(read_file(scratch_path("arguments")), "+3\nwalk.prism\n");
    write_file("walk.prism", walk_costing("333"));
    terminal_wait("333");
    assert_null(strstr(terminal_wait("before"), "oops"));
}

TEST(a_property_file_is_followed_through_a_link) {
    write_file("walk.prism", walk_costing("111"));
    assert_int_equal(symlink(write_file("real.props", "Rmin=? [F x=1]\n"), scratch_path("walk.props")), 0);
    start("true", "load walk.prism props=walk.props; solve");
    write_file("real.props", "Pmax=? [F x=1]\n");
    terminal_wait("is read again");
}

TEST(a_built_in_sample_is_edited_as_a_copy) {
    start("sed -i 's/GUST = 0.1/GUST = 0.2/' \"$2\"",
          "load courier; objectives Pmax=? [F \"delivered\"], noise; slack 0.05; solve");
    assert_string_equal(field(run("load courier"), "file"), "null");
    terminal_keys("E");
    terminal_wait("write ./courier.prism");
    terminal_keys("Enter");
    terminal_wait("the editor is open");
    terminal_keys("Enter");
    assert_holds(terminal_wait("GUST: 0.2, was 0.1"), "0.9454466");
}

RUN_TESTS(CASE(an_edit_is_solved_and_the_path_is_no_code),
          CASE(an_error_keeps_the_old_model_until_it_is_mended),
          CASE(a_property_file_is_followed_through_a_link), CASE(a_built_in_sample_is_edited_as_a_copy))
