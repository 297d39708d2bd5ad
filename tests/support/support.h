/* What the tests share. */
#ifndef TESTS_SUPPORT_H
#define TESTS_SUPPORT_H

#include "repl/command.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>

#include <cmocka.h>

/* In a test, a field that is missing is a failure, and no 0 or false. */
const json_t *with_field(const char *file, int line, const json_t *object, const char *key);
#define get_count(object, key) get_count(with_field(__FILE__, __LINE__, object, key), key)
#define get_flag(object, key) get_flag(with_field(__FILE__, __LINE__, object, key), key)

#define TEST(name) static void name(void **unused)
#define RUN_TESTS(...)                                                                                         \
    int main(void) {                                                                                           \
        const struct CMUnitTest tests[] = {__VA_ARGS__};                                                       \
        return cmocka_run_group_tests(tests, NULL, clean_up);                                                  \
    }
#define CASE(name) cmocka_unit_test_teardown(name, clean_up)

/* Fails the test with a message. */
_Noreturn void give_up(const char *file, int line, const char *pattern, ...) LW_PRINTF(3);
#define expect(condition, ...) ((condition) ? (void)0 : give_up(__FILE__, __LINE__, __VA_ARGS__))
#define assert_near(got, wanted, margin)                                                                       \
    expect(fabs((got) - (wanted)) <= (margin), "%s is %.12g, not %.12g", #got, (double)(got), (double)(wanted))
#define assert_holds(text, part) expect(strstr(text, part), "'%s' is not in: %s", part, text)

/* Each test has a session, a pool and a scratch folder, which this clears. */
int clean_up(void **unused);
session *test_session(void);
lw_pool *test_pool(void);
const char *format(const char *pattern, ...) LW_PRINTF(1);
const char *scratch_path(const char *name);
const char *write_bytes(const char *name, const void *bytes, size_t size);
const char *write_file(const char *name, const char *text);
const char *read_file(const char *path);

/* Runs commands that must succeed, and returns the last reply, which lasts until the test ends. */
const json_t *run(const char *pattern, ...) LW_PRINTF(1);
/* Runs commands that must fail, and returns the error. */
const char *refusal(const char *pattern, ...) LW_PRINTF(1);
/* The last reply as a user would read it. */
const char *shown(void);
/* One field of a reply as compact JSON. */
const char *field(const json_t *reply, const char *key);
/* Compares an array with numbers that spaces separate; `_` skips one. */
#define assert_numbers(reply, key, wanted, margin)                                                             \
    compare_numbers(__FILE__, __LINE__, reply, key, wanted, margin)
void compare_numbers(const char *file, int line, const json_t *reply, const char *key, const char *wanted,
                     double margin);

/* Runs a shell command, in which $LEEWAY is the program. Returns its standard output. */
const char *shell(int *status, const char *pattern, ...) LW_PRINTF(2);

/* The real program in a real terminal. */
void terminal_start(int columns, int rows, const char *shell_command);
/* Arguments for tmux's send-keys. */
void terminal_keys(const char *keys);
/* Clicks where a text begins on the screen, once it is there. */
void terminal_click(const char *text);
void terminal_type(const char *line);
/* Waits until the screen holds the text, or no longer does, and returns the screen. */
const char *terminal_wait(const char *text);
const char *terminal_wait_gone(const char *text);
const char *terminal_command(const char *arguments);
void terminal_stop(void);
/* Leaves the dashboard by its key, expects it to end well, and stops the terminal. */
void terminal_leave(void);

#endif
