/* Saved sessions. */
#include "tests/support/support.h"

#include <glob.h>
#include <unistd.h>

/* All that a user can see of a session, and what it does next. */
static const char *portrait(void) {
    static const char *const COMMANDS[] = {
        "info",          "evaluate",         "belief",  "allowed", "break",  "seed", "plot world",
        "plot tradeoff", "plot convergence", "compare", "step",    "back 2", "why"};
    const char *all = "";
    for (int i = 0; i < LW_COUNT(COMMANDS); i++) {
        json_t *reply = (json_t *)session_ask(test_session(), COMMANDS[i]);
        if (get_number(json_object_get(reply, "policy"), "guarantee") < INFINITY) /* its game is solved again */
            json_object_del(json_object_get(reply, "policy"), "seconds");
        char *text = reply ? json_dumps(reply, JSON_REAL_PRECISION(11)) : NULL;
        all = format("%s\n%s", all, text ? text : test_session()->monitor.error);
        free(text);
    }
    return all;
}

TEST(a_session_opens_as_it_was_saved) {
    static const char *const SESSIONS[] = {
        "load mix",
        "load detour; sweep slack 0 2; solve; slack 3; solve; break action 0; discount 0.8",
        "load moods; solve; seed 9; run 3",
        "load town size=4; solve; run 2",
        "load engine size=4; slack 1 0.1; solve; step; allowed; step; allowed",
        "load engine size=4; solve; step; solve vi",
        "load rescue n=3 d=2; solve; step",
        "load tiger2; solve; step; belief 0.2 0.8; step",
        "load tiger2; eta 2; solve lpbvi beliefs=9; step",
        "load tiger; solve vi horizon=4; step",
        "load tests/data/rover.pomdpx; solve; step; export $.policy; import $.policy",
        "load tests/data/guess.drn goal=goal; solve; step",
        "load mining; threshold 5; solve gpo sims=20",
        "load rocksample; solve gpo sims=2 supports=5",
        "load hallway maze=tests/data/small.maze; solve lpbvi beliefs=20 horizon=9; step"};
    for (int i = 0; i < LW_COUNT(SESSIONS); i++) {
        const char *path = scratch_path(i % 2 ? "s.leeway" : "plain"), *mark = strchr(SESSIONS[i], '$');
        if (mark)
            run("%.*s%s.policy; import %s.policy", (int)(mark - SESSIONS[i]), SESSIONS[i], path, path);
        else
            run("%s", SESSIONS[i]);
        run("save %s", path);
        const char *before = portrait();
        run("seed 1; load tiger; open %s", path);
        const char *after = portrait();
        expect(strcmp(before, after) == 0, "'%s' was%s\nand is%s", SESSIONS[i], before, after);
    }
}

TEST(a_session_needs_no_other_file) {
    const char *track = write_file("t.track", read_file("tests/data/small.track")),
               *maze = write_file("m.maze", read_file("tests/data/small.maze"));
    const char *value = field(run("load hallway maze=%s; save %s; load %s slip=0.3; solve; save %s; evaluate",
                                  maze, scratch_path("m.leeway"), track, scratch_path("t.leeway")),
                              "value");
    unlink(track);
    unlink(maze);
    assert_string_equal(
        field(run("open %s; load %s; plot world; evaluate", scratch_path("m.leeway"), scratch_path("t.leeway")),
              "value"),
        value);
}

TEST(a_reopened_session_keeps_its_columns) {
    for (int undiscounted = 0; undiscounted <= 1; undiscounted++) {
        const int cold = get_count(
            run("load racetrack; discount %g; slack 1 1; solve", undiscounted ? 1 : 0.99), "weighted_solves");
        const json_t *wanted = run("save %s; slack 1.01 1; solve", scratch_path("c.leeway")),
                     *got = run("load mix; open %s; slack 1.01 1; solve", scratch_path("c.leeway"));
        assert_true(get_flag(got, "converged") && get_count(got, "weighted_solves") < cold / 3);
        for (int i = 0; i < 3; i++)
            assert_near(get_number_at(got, "value", i), get_number_at(wanted, "value", i), 1e-5);
    }
}

/* These files are never to be made again. Each has what `evaluate; belief` gave beside it. */
TEST(sessions_of_every_version_open) {
    glob_t found;
    assert_int_equal(glob("tests/data/sessions/v*.leeway", 0, NULL, &found), 0);
    assert_true(found.gl_pathc >= 12);
    for (size_t i = 0; i < found.gl_pathc; i++) {
        json_t *wanted = json_loads(read_file(format("%s.json", found.gl_pathv[i])), 0, NULL);
        const json_t *opened = run("open %s", found.gl_pathv[i]),
                     *value = has(wanted, "value") ? run("evaluate") : NULL;
        for (int objective = 0; objective < get_size(wanted, "value"); objective++)
            assert_near(get_number_at(value, "value", objective), get_number_at(wanted, "value", objective),
                        1e-6);
        if (has(wanted, "guarantee"))
            assert_near(get_number(json_object_get(opened, "policy"), "guarantee"),
                        get_number(wanted, "guarantee"), 1e-6);
        assert_string_equal(field(opened, "slack"), field(wanted, "slack"));
        assert_int_equal(get_count(opened, "time"), get_count(wanted, "time"));
        json_decref(wanted);
    }
    globfree(&found);
}

TEST(a_cut_damaged_or_newer_file_is_refused) {
    run("load mix; solve; save %s; save %s; load detour; solve", scratch_path("plain"),
        scratch_path("s.leeway"));
    char *text = (char *)read_file(scratch_path("plain"));
    for (size_t size = 16; size + 1 < strlen(text); size += 7)
        assert_holds(refusal("open %s", write_bytes("cut", text, size)), "cut short");
    strstr(text, "0.3")[2] = '4';
    assert_holds(refusal("open %s", write_file("damaged", text)), "checksum");
    text[strlen("leeway-session ")] = '9';
    assert_holds(refusal("open %s", write_file("newer", text)), "version 9");
    assert_int_equal(truncate(scratch_path("s.leeway"), 200), 0);
    assert_holds(refusal("open %s", scratch_path("s.leeway")), "cut short");
    assert_holds(refusal("open tests/data/ferry.drn"), "no saved session");
    assert_holds(refusal("save %s", scratch_path("model.mdp")), "'export'");
    assert_string_equal(get_text(run("evaluate; info"), "model"), "detour");
}

TEST(a_full_disk_leaves_the_old_file_whole) {
    for (int packed = 0; packed < 2; packed++) {
        const char *path = scratch_path(packed ? "s.leeway" : "plain");
        int status = 0;
        run("load mix; save %s", path);
        assert_holds(shell(&status, "ulimit -f 2; $LEEWAY -c 'load town size=9; solve; save %s' 2>&1", path),
                     "cannot write");
        assert_string_equal(get_text(run("open %s", path), "model"), "mix");
        assert_string_equal(shell(&status, "ls %s*", path), format("%s\n", path));
    }
}

RUN_TESTS(CASE(a_session_opens_as_it_was_saved), CASE(a_session_needs_no_other_file),
          CASE(a_reopened_session_keeps_its_columns), CASE(sessions_of_every_version_open),
          CASE(a_cut_damaged_or_newer_file_is_refused), CASE(a_full_disk_leaves_the_old_file_whole))
