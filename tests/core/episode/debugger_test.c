/* Breakpoints, why, compare and plots. */
#include "tests/support/random_model.h"

#include <expat.h>

TEST(each_kind_of_breakpoint_stops_a_run) {
    assert_int_equal(get_count(run("load moods; solve; break state awake; run"), "steps"), 2);
    assert_string_equal(get_text(run("break action gentle; break delete 1; reset; run"), "breakpoint"),
                        "action gentle");
    assert_int_equal(get_count(run("break delete; break reward comfort > 3; reset; run"), "steps"), 2);
    assert_int_equal(get_count(run("break delete all; break reward 2; reset; run"), "steps"), 1);
    assert_false(has(run("break delete; break reward speed <0; run 7"), "breakpoint"));
    assert_true(
        get_number(json_object_get(run("load tiger; solve; break belief tiger-left 0.9; run"), "belief"),
                   "tiger-left") > 0.9);
    assert_string_equal(
        get_text(get_item(run("break delete; break observation hear-right; run"), "timeline", 0), "action"),
        "open-right");
    bool shrank = false;
    for (int seed = 0; seed < 20 && !shrank; seed++)
        shrank = has(run("seed %d; load mining; threshold 10; solve; break shrink; run", seed), "breakpoint");
    assert_true(shrank);
    assert_string_equal(field(run("allowed"), "allowed"), "[\"sense\"]");
    assert_holds(refusal("break belief t1"), "2 more words");
    assert_holds(refusal("break delete 4"), "from 1 to 1");
}

static bool is_allowed(int action) {
    return strstr(field(run("allowed"), "allowed"), format("\"%d\"", action)) != NULL;
}

/* The change admits the action, and a little less than it does not. */
static int check_changes(const char *problem, const char *method) {
    int changes = 0;
    for (int action = 0; action < 3; action++) {
        const json_t *reply = run("%s; %s; why %d", problem, method, action);
        expect(has(reply, "change") == !is_allowed(action), "no change for %d: %s", action,
               get_text(reply, "text"));
        if (!has(reply, "change"))
            continue;
        run("%s; %s", get_text(reply, "change"), method);
        expect(is_allowed(action), "'%s' does not admit %d", get_text(reply, "change"), action);
        const lw_problem *now = &test_session()->planner->problem;
        if (now->has_threshold)
            run("threshold %.10g; %s", now->threshold - 1e-3, method);
        else
            run("%s %.10g %.10g; %s", now->eta_given ? "eta" : "slack",
                0.999 * (now->eta_given ? now->eta : now->slack)[0],
                0.999 * (now->eta_given ? now->eta : now->slack)[1], method);
        expect(!is_allowed(action), "less than '%s' admits %d", get_text(reply, "change"), action);
        changes++;
    }
    return changes;
}

TEST(the_least_change_admits_the_action) {
    int changes = 0;
    for (int seed = 0; seed < 40; seed++) {
        load_random_model(seed,
                          (shape){.states = 8, .actions = 3, .objectives = 3, .discount = 0.8, .branching = 2});
        changes += check_changes(seed % 2 ? "slack 0" : "eta 0", "solve lvi");
        load_random_model(seed, (shape){.states = 4,
                                        .actions = 3,
                                        .observations = 3,
                                        .objectives = 1,
                                        .discount = 0.7,
                                        .branching = 2,
                                        .gains = true});
        const char *threshold = format("threshold %.17g", get_number(run("solve gpo"), "guarantee"));
        run("%s; solve gpo; run %d", threshold, 1 + seed % 3);
        changes += check_changes(threshold, "solve gpo");
    }
    assert_true(changes > 80);
    assert_holds(get_text(run("load detour; solve cmmap; why direct"), "text"),
                 "would save 0.5 time, and add 1000 risk");
}

TEST(a_policy_still_acts_once_its_deadline_has_passed) {
    run("load %s; objectives Pmax=? [F<=1 s=3]",
        write_file("late.prism", "pomdp observables s endobservables module m s : [0..3];\n"
                                 "[a] s=0 -> 0.5 : (s'=3) + 0.5 : (s'=1);\n"
                                 "[b] s=1 -> (s'=2); [c] s=2 -> (s'=0); [done] s=3 -> true; endmodule\n"));
    assert_numbers(run("solve"), "value", "0.5", 1e-9);
    assert_int_equal(get_count(run("compare lvi"), "different"), 0);
    assert_string_equal(get_text(run("solve lvi; step a s=1; step"), "action"), "b");
    assert_string_equal(get_text(run("step"), "action"), "c");
}

TEST(compare_lists_the_most_visited_differences_first) {
    assert_holds(refusal("load detour; solve lvi; compare"), "second policy");
    assert_string_equal(field(get_item(run("solve cmmap; compare"), "differences", 0), "actions"),
                        "[\"direct\",\"detour\"]");
    assert_int_equal(get_count(run("compare cmmap"), "different"), 0);
    const json_t *reply = run("load racetrack; solve; slack 1 1; solve; compare");
    for (int i = 1; i < get_size(reply, "differences"); i++) {
        const json_t *above = get_item(reply, "differences", i - 1), *below = get_item(reply, "differences", i);
        assert_true(get_number_at(above, "visits", 0) + get_number_at(above, "visits", 1) >=
                    get_number_at(below, "visits", 0) + get_number_at(below, "visits", 1) - 1e-9);
    }
    assert_string_equal(
        field(get_item(run("load mining; solve; threshold 20; solve; compare"), "differences", 0), "actions"),
        "[\"m1\",\"sense\"]");
}

static void expect_svg(const char *kind, const char *text) {
    run("plot %s", kind);
    assert_true(strlen(shown()) > 40);
    run("plot %s %s", kind, scratch_path("figure.svg"));
    const char *svg = read_file(scratch_path("figure.svg"));
    XML_Parser parser = XML_ParserCreate(NULL);
    const bool whole = XML_Parse(parser, svg, (int)strlen(svg), true) == XML_STATUS_OK;
    XML_ParserFree(parser);
    expect(whole && !strstr(svg, "nan") && !strstr(svg, "inf"), "plot %s is no valid SVG: %s", kind, svg);
    assert_holds(svg, text);
}

TEST(every_plot_is_drawn_and_is_valid_svg) {
    static const char *const cases[][3] = {
        {"load racetrack; solve", "world", "S start"},
        {"", "convergence", "value"},
        {"", "values", "up-left"},
        {"load town size=5; solve; step", "world", "tired, "},
        {"load hallway", "world", "T trap"},
        {"load rocksample", "world", "rover"},
        {"load mix; solve; sweep slack 0 1", "tradeoff", "this policy"},
        {"sweep slack 0 1 overlay=lvi", "tradeoff x=slack", "as slack grows"},
        {"", "world", "highway 0.7, lane 0.3"},
        {"load tiger2; solve; step", "values objective=danger", "plus slack"},
        {"", "values", "at the policy"},
        {"", "belief", "posterior"},
        {"load mining; threshold 5; solve; search 50", "tree", "m1: worst case 0"},
        {"sweep threshold 0 30 points=4 runs=20", "payoffs", "worst run"}};
    for (int i = 0; i < LW_COUNT(cases); i++) {
        run("%s", cases[i][0]);
        expect_svg(cases[i][1], cases[i][2]);
    }
    run("load %s", write_file("tags.mdp", "discount: 0.5\nstates: <b>&amp\nactions: 1\nT: * identity\n"));
    expect_svg("belief", "&lt;b&gt;&amp;amp");
    assert_holds(refusal("plot payoffs"), "sweep threshold");
    assert_holds(refusal("plot wrold"), "did you mean 'world'");
}

RUN_TESTS(CASE(each_kind_of_breakpoint_stops_a_run), CASE(the_least_change_admits_the_action),
          CASE(a_policy_still_acts_once_its_deadline_has_passed),
          CASE(compare_lists_the_most_visited_differences_first), CASE(every_plot_is_drawn_and_is_valid_svg))
