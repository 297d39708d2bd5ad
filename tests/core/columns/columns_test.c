/* Column generation, and the Pareto front that it finds. */
#include "tests/support/oracles.h"

TEST(columns_agree_with_the_full_lp_on_larger_models_on_both_devices) {
    for (int seed = 0; seed < 120; seed++) {
        const int objectives = load_random_model(seed, mdp_shape(seed, 17 + seed % 30))->size.objectives;
        double slack[MOST_OBJECTIVES] = {0}, optimum[MOST_OBJECTIVES] = {0};
        draw_slack(seed, objectives, slack);
        const json_t *reply = run("solve cmmap using=lp");
        for (int i = 0; i < objectives; i++)
            optimum[i] = get_number_at(reply, "optimum", i);
        expect_optimal(run("device scalar; solve cmmap"), slack, optimum, seed);
        expect_optimal(run("device cpu; solve cmmap"), slack, optimum, seed);
    }
}

TEST(the_front_is_best_at_any_weights_and_its_vertices_can_be_adopted) {
    for (int seed = 0; seed < 60; seed++) {
        shape size = mdp_shape(seed, 7);
        size.objectives = 2 + seed % 3;
        size.discount = size.discount == 0.999 ? 0.95 : size.discount;
        load_random_model(seed, size);
        const json_t *front = run("pareto");
        assert_true(get_flag(front, "converged"));
        lw_random random = lw_random_stream((uint64_t)seed, 2);
        for (int trial = 0; trial < 10; trial++) {
            double weights[MOST_OBJECTIVES] = {0}, least = INFINITY, best = 0;
            const char *line = "solve vi weights=";
            for (int i = 0; i < size.objectives; i++)
                line = format("%s%s%g", line, i ? "," : "", weights[i] = 1 + lw_random_below(&random, 50));
            const json_t *solved = run("%s", line);
            for (int vertex = 0; vertex < get_size(front, "vertices"); vertex++) {
                double own = best = 0;
                for (int i = 0; i < size.objectives; i++) {
                    own +=
                        weights[i] * number_of(json_array_get(get_item(front, "vertices", vertex), (size_t)i));
                    best += weights[i] * get_number_at(solved, "value", i);
                }
                assert_true(!isnan(own));
                least = fmin(least, own);
            }
            assert_near(least, best, 2e-4);
        }
        const int last = get_size(front, "vertices");
        assert_near(get_number_at(run("pareto %d", last), "value", 0),
                    number_of(json_array_get(get_item(front, "vertices", last - 1), 0)), 1e-4);
    }
    assert_string_equal(field(run("load mix; pareto"), "vertices"), "[[0.0,1.0],[1.0,0.0]]");
}

TEST(threads_change_nothing_and_columns_survive) {
    const json_t *one = run("threads 1; load racetrack; slack 1 1; solve"), *played = run("simulate");
    const json_t *three = run("threads 3; load racetrack; slack 1 1; solve");
    assert_string_equal(field(one, "value"), field(three, "value"));
    assert_string_equal(field(played, "mean"), field(run("simulate"), "mean"));
    assert_int_equal(get_count(run("slack 2 2; solve; slack 1 1; solve"), "weighted_solves"), 0);
    assert_near(get_number_at(run("device scalar; solve"), "optimum", 2), get_number_at(one, "optimum", 2),
                1e-4);
}

TEST(warm_starts_without_a_discount_agree_with_search_on_a_large_model) {
    const json_t *swept = run("load racetrack discount=1; slack 1 1; solve"),
                 *searched = run("solve cmmap using=search");
    for (int i = 0; i < 3; i++)
        assert_near(get_number_at(swept, "optimum", i), get_number_at(searched, "optimum", i), 1e-4);
}

RUN_TESTS(CASE(columns_agree_with_the_full_lp_on_larger_models_on_both_devices),
          CASE(the_front_is_best_at_any_weights_and_its_vertices_can_be_adopted),
          CASE(threads_change_nothing_and_columns_survive),
          CASE(warm_starts_without_a_discount_agree_with_search_on_a_large_model))
