/* The data in the page of `export report`. browser_test.py checks what a browser makes of it. */
#include "tests/support/support.h"

/* Exports the report, and returns one of its sections as compact JSON. */
static const char *section(const char *id) {
    run("export report %s", scratch_path("page.html"));
    const char *start = strstr(read_file(scratch_path("page.html")), "{\"title\":");
    json_t *data = json_loads(start, JSON_DISABLE_EOF_CHECK, NULL);
    const char *found = NULL;
    for (int i = 0; i < get_size(data, "sections"); i++) {
        const json_t *own = get_item(data, "sections", i);
        if (strcmp(get_text(own, "id"), id) == 0)
            found = format("%s %s", field(own, "notes"), field(own, "slides"));
    }
    json_decref(data);
    expect(found, "there is no section '%s'", id);
    return found;
}

TEST(empty_sections_say_how_to_fill_them) {
    run("load mix");
    assert_holds(section("result"), "'solve'");
    assert_holds(section("sweep"), "'sweep slack 0 2'");
    assert_holds(section("episode"), "'step' or 'run'");
    assert_holds(section("frames"), "'watch vi'");
    assert_holds(refusal("export report %s", scratch_path("page.txt")), ".html");
}

TEST(names_cannot_become_markup) {
    run("load %s; solve; step",
        write_file("odd.mdp", "discount: 0.5\nvalues: cost\nstates: </script><b>\nactions: <!--<i>\n"
                              "T: * identity\nR: * : * : * 1\n"));
    assert_holds(section("episode"), "<!--<i>, to </script><b>");
    assert_holds(section("model"), "states: </script><b>");
    const char *text = read_file(scratch_path("page.html"));
    assert_null(strstr(text, "<b>"));
    assert_null(strstr(text, "<!--"));
}

/* A saved session holds the settings, the policies, the episode, its random stream and the solves' work. */
TEST(exporting_changes_nothing) {
    static const char *const SESSIONS[] = {
        "load mix; solve; sweep slack 0 1 points=3; step",
        "load tiger; solve; step; step; sweep discount 0.5 0.6 points=2",
        "load mining; threshold 5; solve gpo; step; sweep threshold 0 10 points=2 runs=5",
        "load models/samples/courier.prism; objectives Pmax=? [F \"delivered\"], noise; solve; step; "
        "sweep slack 0 0.1 points=2; slack 0.2"};
    for (int i = 0; i < LW_COUNT(SESSIONS); i++) {
        run("%s; save %s", SESSIONS[i], scratch_path("before.leeway"));
        const lw_policy *policy = test_session()->policy;
        run("export report %s; save %s", scratch_path("page.html"), scratch_path("after.leeway"));
        int status = 0;
        shell(&status, "cmp %s %s", scratch_path("before.leeway"), scratch_path("after.leeway"));
        expect(status == 0, "the report changed the session: %s", SESSIONS[i]);
        assert_ptr_equal(test_session()->policy, policy);
    }
}

TEST(every_kind_of_sweep_is_solved_again_to_the_same_values) {
    static const char *const SWEEPS[] = {"load mix; sweep slack 0 1",
                                         "load mix; sweep eta 0 1",
                                         "load mix; sweep discount 0.1 0.9",
                                         "load mix; sweep limit 0.2 1 objective=risk",
                                         "load mining; sweep threshold 0 best runs=5",
                                         "load mining; threshold 20; sweep chance 0.5 1"};
    for (int i = 0; i < LW_COUNT(SWEEPS); i++) {
        run("%s points=3", SWEEPS[i]);
        const char *slides = section("sweep");
        assert_holds(slides, "Values");
        expect(!strstr(slides, "The sweep found") && !strstr(slides, "No policy"), "%s: %s", SWEEPS[i], slides);
    }
}

TEST(a_constant_is_swept_and_the_source_is_shown) {
    run("load %s discount=0.5; sweep N 3 4 points=2",
        write_file("n.prism", "mdp\nconst int N = 1;\nmodule m x : [0..1]; [go] true -> (x'=1-x); endmodule\n"
                              "rewards \"pay\" true : 1000*N; endrewards\n"));
    assert_holds(section("sweep"), " 8000");
    assert_null(strstr(section("sweep"), "The sweep found"));
    assert_holds(section("model"), "const int N = 1;");
}

TEST(the_page_admits_what_has_changed_or_is_left_out) {
    run("load tiger; discount 0.5; solve; sweep slack 0 1 points=2; discount 0.6");
    assert_holds(section("model"), "discount:");
    assert_holds(section("result"), "solved before");
    assert_holds(section("sweep"), "The sweep found");
    for (int i = 0; i < 250; i++)
        run("step listen");
    assert_holds(section("episode"), "200 of the 251 positions");
    assert_holds(section("episode"), "step 250");
}

TEST(frames_are_shown_for_the_start_after_the_end_and_stay_where_they_were) {
    run("load detour; solve; watch vi; frame 0");
    const char *at_the_start = section("frames");
    assert_holds(at_the_start, "vi, frame 1");
    assert_true(get_flag(run("run"), "ended"));
    assert_string_equal(section("frames"), at_the_start);
    assert_int_equal(get_count(run("frame next"), "frame"), 1);
}

TEST(a_drawing_under_bans_says_so) {
    assert_false(has(run("load tiger; export model %s", scratch_path("a.dot")), "warnings"));
    assert_holds(field(run("forbid listen; export model %s", scratch_path("a.dot")), "warnings"), "banned");
}

RUN_TESTS(CASE(empty_sections_say_how_to_fill_them), CASE(names_cannot_become_markup),
          CASE(exporting_changes_nothing), CASE(every_kind_of_sweep_is_solved_again_to_the_same_values),
          CASE(a_constant_is_swept_and_the_source_is_shown),
          CASE(the_page_admits_what_has_changed_or_is_left_out),
          CASE(frames_are_shown_for_the_start_after_the_end_and_stay_where_they_were),
          CASE(a_drawing_under_bans_says_so))
