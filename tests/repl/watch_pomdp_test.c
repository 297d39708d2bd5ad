/* Watching the methods on beliefs: their frames against brute force, and what watching must leave alone. */
#include "tests/support/random_model.h"

enum { STEPS = 4 };

static double estimate_of(int frame) {
    return get_number(run("frame %d", frame), "estimate");
}

static const char *all_lines(const json_t *object, const char *key) {
    const char *text = "";
    for (int i = 0; i < get_size(object, key); i++)
        text = format("%s%s\n", text, get_text_at(object, key, i));
    return text;
}

static const json_t *series_named(const json_t *figure, const char *label) {
    for (int i = 0; i < get_size(figure, "series"); i++)
        if (strcmp(get_text(get_item(figure, "series", i), "label"), label) == 0)
            return get_item(figure, "series", i);
    return NULL;
}

/* Writes the weight of each state after an action and an observation, and returns their sum. */
static double weights_after(const dense_model *model, const double *weights, int action, int seen,
                            double *next) {
    double sum = 0;
    for (int to = 0; to < model->size.states; to++) {
        next[to] = 0;
        for (int from = 0; from < model->size.states; from++)
            next[to] += weights[from] * model->moves[from][action][to] * model->sensor[action][to][seen];
        sum += next[to];
    }
    return sum;
}

/* The least expected cost of some steps, over all histories. The weights need not sum to 1. */
static double expected_cost(const dense_model *model, const double *weights, int steps) {
    double least = steps ? INFINITY : 0;
    for (int action = 0; steps && action < model->size.actions; action++) {
        double cost = 0, next[MOST_STATES];
        for (int state = 0; state < model->size.states; state++)
            cost += weights[state] * model->costs[state][action][0];
        for (int seen = 0; seen < model->size.observations; seen++)
            if (weights_after(model, weights, action, seen, next) > 0)
                cost += model->size.discount * expected_cost(model, next, steps - 1);
        least = fmin(least, cost);
    }
    return least;
}

/* The cost that can be guaranteed over some steps, with `rest` after them. Only the support matters. */
static double worst_cost(const dense_model *model, const double *weights, int steps, double rest) {
    double least = steps ? INFINITY : rest;
    for (int action = 0; steps && action < model->size.actions; action++) {
        double most = -INFINITY;
        for (int seen = 0; seen < model->size.observations; seen++) {
            double step = -INFINITY, next[MOST_STATES];
            for (int state = 0; state < model->size.states; state++) {
                double alone[MOST_STATES] = {0};
                alone[state] = weights[state];
                if (weights_after(model, alone, action, seen, next) > 0)
                    step = fmax(step, model->costs[state][action][0]);
            }
            if (weights_after(model, weights, action, seen, next) > 0)
                most = fmax(most, step + model->size.discount * worst_cost(model, next, steps - 1, rest));
        }
        least = fmin(least, most);
    }
    return least;
}

static const dense_model *load_small(int seed) {
    return load_random_model(seed, (shape){.states = 2 + seed % 4,
                                           .actions = 2 + seed % 2,
                                           .observations = 2,
                                           .objectives = 1,
                                           .discount = 0.8,
                                           .branching = 2,
                                           .gains = seed % 3 == 0});
}

TEST(frame_k_of_vi_is_the_value_of_k_steps) {
    for (int seed = 1; seed <= 24; seed++) {
        const dense_model *model = load_small(seed);
        assert_int_equal(get_count(run("watch vi horizon=%d time=600", STEPS), "frames"), STEPS + 1);
        for (int steps = 0; steps <= STEPS; steps++)
            assert_near(estimate_of(steps), expected_cost(model, model->start, steps), 1e-6);
    }
}

TEST(round_k_of_the_game_looks_k_steps_ahead) {
    for (int seed = 1; seed <= 24; seed++) {
        const dense_model *model = load_small(seed);
        const int frames = get_count(run("watch gpo time=600"), "frames");
        const double rest = estimate_of(0), last = estimate_of(frames - 1);
        for (int steps = 1; steps <= STEPS && steps < frames; steps++)
            assert_near(estimate_of(steps), worst_cost(model, model->start, steps, rest), 1e-9);
        assert_near(last, get_number(run("solve gpo"), "guarantee"), 1e-9);
    }
}

TEST(exact_frames_show_what_pruning_removed) {
    const json_t *reply = run("load tiger; watch vi horizon=3; frame 2");
    assert_int_equal(get_count(reply, "vectors"), 5);
    assert_near(get_number(reply, "pruned"), 3 * 3 * 3 - 5, 0);
    assert_non_null(series_named(json_object_get(reply, "figure"), "pruned"));
    assert_holds(all_lines(reply, "details"), "listen: -1.95 at the start");
    assert_near(estimate_of(3), 2.3098, 1e-4);
    assert_null(series_named(json_object_get(run("frame 1"), "figure"), "pruned"));
}

TEST(point_based_frames_end_where_the_solver_does) {
    const json_t *last = run("load tiger; watch lpbvi time=600; frame last");
    assert_near(get_number(last, "estimate"), 19.3714, 1e-3);
    assert_non_null(series_named(json_object_get(last, "figure"), "belief points"));
    /* Each of two levels has a first frame and five backups, and one restriction lies between them. */
    assert_int_equal(get_count(run("load tiger2; watch lpbvi horizon=5 time=600"), "frames"), 13);
    assert_true(get_count(run("frame 6"), "removed") > 0);
    assert_string_not_equal(get_text(run("frame 6"), "objective"), get_text(run("frame 7"), "objective"));
}

TEST(the_threshold_allows_more_as_the_rounds_go) {
    assert_string_equal(field(run("load mining; threshold 5; watch gpo; frame 1"), "allowed"), "[]");
    const json_t *last = run("frame last");
    assert_near(get_number(last, "estimate"), 25, 1e-9);
    assert_string_equal(field(last, "allowed"), "[\"sense\",\"ms\"]");
    assert_string_equal(field(run("threshold 30; watch gpo; frame last"), "allowed"), "[]");
}

TEST(a_run_that_is_cut_short_says_so) {
    assert_holds(field(run("load tiger; watch vi time=0"), "warnings"), "stopped early");
    assert_holds(field(run("watch lpbvi time=0"), "warnings"), "stopped early");
    assert_holds(field(run("discount 1; watch vi time=600"), "warnings"), "30 are watched");
    assert_holds(refusal("watch lpbvi"), "discount below 1");
}

TEST(watching_leaves_the_episode_and_its_chances_alone) {
    const char *begin = "load tiger; seed 3; solve; step", *end = "step; step; step; step; belief";
    const char *plain = field(run("%s; %s", begin, end), "belief");
    const json_t *after = run("%s; watch vi horizon=2; watch lpbvi horizon=2; watch gpo; %s", begin, end);
    assert_string_equal(field(after, "belief"), plain);
}

TEST(the_tree_shows_a_single_simulation_and_no_untried_action) {
    run("load mining; threshold 5; solve gpo; search 1");
    const char *printed = format("%s", shown());
    const json_t *figure = json_object_get(run("allowed; plot tree"), "figure");
    const char *lines = all_lines(figure, "lines");
    assert_holds(lines, "backed up");
    assert_memory_equal(lines, printed, (size_t)(strstr(printed, "root: ") - printed));
    assert_null(strstr(strstr(lines, "root: "), "no value yet"));
    assert_true(get_size(series_named(figure, "last simulation"), "x") > 0);
    assert_int_equal(get_size(json_object_get(run("tree"), "root"), "actions"), 4);
    assert_false(has(run("search 10; tree"), "path"));
    assert_false(has(run("search 1; step ms; tree"), "path"));
}

RUN_TESTS(CASE(frame_k_of_vi_is_the_value_of_k_steps), CASE(round_k_of_the_game_looks_k_steps_ahead),
          CASE(exact_frames_show_what_pruning_removed), CASE(point_based_frames_end_where_the_solver_does),
          CASE(the_threshold_allows_more_as_the_rounds_go), CASE(a_run_that_is_cut_short_says_so),
          CASE(watching_leaves_the_episode_and_its_chances_alone),
          CASE(the_tree_shows_a_single_simulation_and_no_untried_action))
