/* The commands in the docs work as they stand. They run in a scratch folder that looks like the checkout. */
#include "tests/support/support.h"

#include <glob.h>

static const char *in_scratch(int *status, const char *commands) {
    return shell(status,
                 "L=$(realpath \"$LEEWAY\") && D='%s' && mkdir -p \"$D/build\" && ln -sfn \"$L\" "
                 "\"$D/build/leeway\" && ln -sfn \"$PWD/tests\" \"$D/tests\" && cd \"$D\" && (%s) 2>&1",
                 scratch_path(""), commands);
}

/* A page's blocks of one kind, joined. Lines that begin with `make` are what runs this test. */
static const char *blocks_of(const char *page, const char *kind) {
    int status = 0;
    return shell(&status, "sed -n '/^```%s$/,/^```$/p' '%s' | grep -v '^```\\|^make '", kind, page);
}

TEST(every_block_of_commands_runs) {
    glob_t pages;
    int blocks = 0, status = 0;
    assert_int_equal(glob("{README.md,docs/*.md}", GLOB_BRACE, NULL, &pages), 0);
    for (size_t i = 0; i < pages.gl_pathc; i++) {
        const char *own = blocks_of(pages.gl_pathv[i], "leeway"),
                   *shell_lines = blocks_of(pages.gl_pathv[i], "sh");
        write_file("page.lw", own);
        write_file("page.sh", shell_lines);
        const char *output = in_scratch(&status, "build/leeway -f page.lw && bash -eo pipefail page.sh");
        expect(status == 0, "%s: %s", pages.gl_pathv[i],
               output + (strlen(output) > 600 ? strlen(output) - 600 : 0));
        blocks += (*own != 0) + (*shell_lines != 0);
    }
    globfree(&pages);
    assert_true(blocks >= 4);
    assert_string_equal(in_scratch(&status, "cat runs.jsonl run-1.jsonl | grep -c '\"converged\": *true'"),
                        "5\n");
}

/* Each example runs after the first of these that suits it. */
TEST(every_example_in_the_help_runs) {
    static const char *const SETTINGS[] = {
        "load mix; solve; sweep slack 0 1; step; back",
        "load tiger; solve; export tiger.alpha; save work.leeway; step; step",
        "load mining; threshold 5; solve; search 9",
        "load racetrack; solve",
        "load tiger2; solve",
        "load detour; solve; slack 3; solve"};
    write_file("experiment.lw", "info\n");
    for (const command_group *group = command_groups; group->title; group++)
        for (const command *const *known = group->commands; *known; known++) {
            int status = strcmp((*known)->name, "dashboard") != 0; /* it has tests of its own, on a terminal */
            const char *output = "";
            for (int i = 0; status && i < LW_COUNT(SETTINGS); i++) {
                write_file("example.lw", format("%s\n%s\n", SETTINGS[i], (*known)->example));
                output = in_scratch(&status, "build/leeway -f example.lw > /dev/null");
            }
            expect(status == 0, "'%s' fails: %s", (*known)->example, output);
        }
}

RUN_TESTS(CASE(every_block_of_commands_runs), CASE(every_example_in_the_help_runs))
