/* The real program, from a shell and in a terminal. */
#include "core/base/threads.h"
#include "tests/support/support.h"

#include <signal.h>
#include <sys/wait.h>
#include <unistd.h>

TEST(exit_statuses_tell_failures_from_wrong_calls) {
    int status = 0;
    assert_holds(shell(&status, "$LEEWAY --version"), LW_VERSION);
    assert_int_equal(status, 0);
    assert_string_equal(shell(&status, "$LEEWAY -c 'solve; echo never' 2>/dev/null"), "");
    assert_int_equal(status, 1);
    shell(&status, "$LEEWAY --nonsense 2>/dev/null");
    assert_int_equal(status, 2);
    shell(&status, "$LEEWAY -c help >/dev/full 2>/dev/null");
    assert_int_equal(status, 1);
}

TEST(json_is_one_line_for_each_command) {
    int status = 0;
    const char *output =
        shell(&status, "printf 'load mix\\nsolve; nonsense\\ninfo' | $LEEWAY --json 2>/dev/null");
    int lines = 0;
    for (lw_word line; lw_next_word(&output, '\n', &line); lines++) {
        json_t *reply = json_loadb(line.at, (size_t)line.length, 0, NULL);
        assert_int_equal(get_flag(reply, "ok"), lines < 2);
        assert_holds(get_text(reply, "error"), lines < 2 ? "" : "standard input, line 2");
        json_decref(reply);
    }
    assert_int_equal(lines, 3);
    assert_int_equal(status, 1);
}

TEST(the_demo_runs_and_a_pipe_gets_no_colour) {
    int status = 0;
    const char *output = shell(&status, "$LEEWAY -f models/demo.lw 2>/dev/null");
    assert_int_equal(status, 0);
    assert_holds(output, "cmmap converged");
    assert_null(strchr(output, '\033'));
}

TEST(the_prompt_completes_remembers_and_survives_errors) {
    terminal_start(100, 40, "$LEEWAY");
    terminal_wait("leeway>");
    terminal_keys("loa Tab det Tab Enter");
    terminal_wait("detour: an MDP");
    terminal_keys("ord Tab r Tab Enter");
    terminal_wait("order risk > time");
    terminal_type("nonsense");
    terminal_wait("error: there is no command");
    terminal_keys("half-typed");
    terminal_wait("half-typed");
    terminal_keys("C-c");
    terminal_wait("^C");
    terminal_keys("solve Space cmm Tab us Tab id Tab Enter");
    assert_holds(terminal_wait("cmmap converged"), "solve cmmap using=idual");
    terminal_keys("C-d");
    terminal_wait("exit status 0");
    assert_holds(read_file(scratch_path("state/leeway/history")), "load detour");
}

TEST(ctrl_c_keeps_the_best_answer) {
    terminal_start(100, 40, "$LEEWAY racetrack");
    terminal_wait("leeway>");
    terminal_type("slack 1 1; solve cmmap using=lp");
    terminal_wait(" s  simplex");
    terminal_keys("C-c");
    terminal_wait("stopped before it converged");
    terminal_type("simulate runs=10");
    terminal_wait("10 episodes");
}

TEST(a_model_that_cannot_fit_is_refused) {
    int status = 0;
    assert_holds(shell(&status, "LEEWAY_MEMORY_MB=300 $LEEWAY -c 'load town size=745' 2>&1"), "out of memory");
    assert_int_equal(status, 1);
    assert_holds(
        shell(&status,
              "LEEWAY_MEMORY_MB=300 $LEEWAY -c 'load rocksample variant=classic size=12 rocks=12' 2>&1"),
        "need about 1.2 GB");
}

TEST(threads_that_cannot_start_do_not_end_the_session) {
#ifdef __SANITIZE_ADDRESS__
    skip(); /* ASan itself needs more address space than this */
#endif
    int status = 0;
    assert_holds(
        shell(&status, "ulimit -s 8192; ulimit -v 600000; $LEEWAY -c 'threads 200; load racetrack; solve'"),
        "cmmap converged");
    assert_int_equal(status, 0);
}

TEST(a_core_that_another_process_uses_is_not_free) {
    const int cores = (int)sysconf(_SC_NPROCESSORS_ONLN);
    const pid_t busy = fork();
    if (busy == 0) {
        for (const double began = lw_now(); lw_now() < began + 5;)
            continue;
        _exit(0);
    }
    assert_true(busy > 0);
    /* The count is of one moment, and the child may be waiting for a page in that one. */
    int fewest = cores + 1;
    for (int look = 0; look < 1000; look++) {
        const int team = lw_threads_on_free_cores(cores + 1);
        fewest = LW_MIN(fewest, team);
    }
    kill(busy, SIGKILL);
    waitpid(busy, NULL, 0);
    assert_in_range(fewest, 1, LW_MAX(cores - 1, 1));
}

RUN_TESTS(CASE(threads_that_cannot_start_do_not_end_the_session),
          CASE(a_core_that_another_process_uses_is_not_free),
          CASE(exit_statuses_tell_failures_from_wrong_calls), CASE(a_model_that_cannot_fit_is_refused),
          CASE(json_is_one_line_for_each_command), CASE(the_demo_runs_and_a_pipe_gets_no_colour),
          CASE(the_prompt_completes_remembers_and_survives_errors), CASE(ctrl_c_keeps_the_best_answer))
