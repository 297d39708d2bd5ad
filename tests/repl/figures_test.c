/* What figures show: their numbers, their marks and their wording. */
#include "repl/plot/figure.h"
#include "tests/support/support.h"

static const json_t *figure_of(const char *commands) {
    return json_object_get(run("%s", commands), "figure");
}

static const json_t *series_of(const json_t *figure, const char *label) {
    for (int i = 0; i < get_size(figure, "series"); i++)
        if (strstr(get_text(get_item(figure, "series", i), "label"), label))
            return get_item(figure, "series", i);
    give_up(__FILE__, __LINE__, "there is no series '%s'", label);
}

static const char *svg_of(const char *plot) {
    run("plot %s %s", plot, scratch_path("figure.svg"));
    return read_file(scratch_path("figure.svg"));
}

static void expect_stairs(const json_t *series) {
    assert_true(series_size(series) > 2);
    for (int i = 1; i < series_size(series); i++) {
        const double run = get_number_at(series, "x", i) - get_number_at(series, "x", i - 1);
        const double rise = get_number_at(series, "y", i) - get_number_at(series, "y", i - 1);
        expect(run == 0 || fabs(rise) < 1e-9, "there is a ramp before point %d", i);
    }
}

TEST(an_overlay_is_judged_by_the_slack_of_its_own_point) {
    const json_t *sweep = run("load mix; sweep slack 0 1.2 points=5 overlay=lvi");
    for (int i = 0; i < 5; i++) {
        const json_t *point = get_item(sweep, "points", i), *local = json_object_get(point, "overlay");
        const double loss = get_number_at(local, "value", 0) - get_number_at(point, "optimum", 0);
        assert_int_equal(get_flag(local, "slack_kept"), loss <= get_number(point, "at"));
        assert_true(get_flag(json_object_get(point, "safe_overlay"), "slack_kept"));
    }
}

TEST(points_that_break_the_slack_are_crossed) {
    const json_t *figure = figure_of("load racetrack; sweep slack 0 2 points=2 overlay=lvi; plot tradeoff");
    assert_numbers(series_of(figure, "breaks the slack"), "x", "24.09093", 1e-3);
    assert_true(get_number_at(series_of(figure, "(1 - discount)"), "x", 1) <= 17.0472 + 2);
}

TEST(payoffs_are_stairs_in_either_direction) {
    for (int i = 0; i < 2; i++) {
        run("load mining; threshold 5; sweep threshold %s", i ? "25 0" : "0 25");
        const json_t *figure = figure_of("plot payoffs"), *band = series_of(figure, "deviation");
        expect_stairs(series_of(figure, "worst run"));
        expect_stairs(series_of(figure, "best safe value"));
        assert_numbers(series_of(figure, "now"), "y", "37 6.25", 1e-6);
        for (int at = 0; at < series_size(band); at++)
            assert_true(get_number_at(band, "y", at) <= 50);
    }
    assert_numbers(series_of(figure_of("threshold 4; solve; plot payoffs"), "now"), "y", "37 6.25", 1e-6);
}

TEST(unused_slack_does_not_flatten_the_vectors) {
    const json_t *figure = figure_of("load tiger2; solve lvi; plot values");
    assert_true(figure_axis(figure, "y", 8).high < 5);
    assert_true(series_size(series_of(figure, "alpha vectors")) > 0);
}

TEST(colour_shows_the_third_objective) {
    const json_t *front = run("load racetrack; pareto time=0.3"), *figure = figure_of("plot tradeoff");
    const double low = get_number(figure, "heat_low"), high = get_number(figure, "heat_high");
    assert_holds(get_text(figure, "heat_label"), "steering");
    for (int i = 0; i < get_size(front, "vertices"); i++)
        assert_near(low + get_number_at(series_of(figure, "vertices"), "heat", i) * (high - low),
                    number_of(json_array_get(get_item(front, "vertices", i), 1)), 1e-9);
}

TEST(a_hallway_shows_the_moves_of_its_policy) {
    const char *maze = write_file("line.maze", "#####\n#S.G#\n#####\n");
    const json_t *figure = figure_of(format("load hallway maze=%s; solve; plot world", maze));
    for (int move = 0; move < 15 * WAYS; move++) {
        const bool made = move == 6 * WAYS + WAY_RIGHT || move == 7 * WAYS + WAY_RIGHT;
        assert_near(get_number_at(figure, "moves", move), made, 1e-9);
    }
    assert_true(has(figure_of("load rocksample; solve; plot world"), "moves"));
}

TEST(a_grid_is_small_and_has_a_colour_bar) {
    run("load racetrack; slack 1 1; solve");
    assert_in_range(strlen(svg_of("world")), 1000, 16000);
    assert_holds(svg_of("world"), "expected passes");
    run("load courier; solve");
    assert_null(strstr(svg_of("world"), "&gt;"));
    assert_holds(svg_of("world"), "W wet");
    assert_string_equal(get_text(figure_of("load tests/data/corner.osm; plot world"), "title"),
                        "corner: the streets");
}

TEST(wording_stays_text_and_reads_back) {
    static const char *const KINDS[] = {"world", "values", "belief", "convergence", "graph"};
    run("load courier; solve");
    for (int i = 0; i < LW_COUNT(KINDS); i++) {
        const json_t *reply = run("plot %s title='<b> \"a\\\"; #1' xlabel=\"it's x\" ylabel=up&", KINDS[i]);
        const char *again = format("%s%s", KINDS[i], get_text(reply, "options"));
        assert_true(json_equal(figure_of(format("plot %s", again)), json_object_get(reply, "figure")));
        assert_holds(shown(), "it's x");
        assert_holds(svg_of(again), ">&lt;b&gt; \"a\\\"; #1<");
        assert_holds(svg_of(again), ">it's x<");
        assert_holds(svg_of(again), ">up&amp;<");
    }
}

RUN_TESTS(CASE(an_overlay_is_judged_by_the_slack_of_its_own_point),
          CASE(points_that_break_the_slack_are_crossed), CASE(payoffs_are_stairs_in_either_direction),
          CASE(unused_slack_does_not_flatten_the_vectors), CASE(colour_shows_the_third_objective),
          CASE(a_hallway_shows_the_moves_of_its_policy), CASE(a_grid_is_small_and_has_a_colour_bar),
          CASE(wording_stays_text_and_reads_back))
