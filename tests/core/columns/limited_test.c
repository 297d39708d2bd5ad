/* The Pareto front under limits. */
#include "core/lp/lp.h"
#include "core/solve/planner.h"
#include "tests/support/oracles.h"

/* Returns the least weighted cost over the mixtures of all deterministic policies that meet the limits, or
 * infinity if there is none. */
static double least_by_enumeration(const dense_model *model, const double *weights, const double *limits) {
    LW_LP(lp);
    const int objectives = model->size.objectives;
    for (int i = 0; i < objectives; i++)
        lw_lp_add_row(&lp, -INFINITY, limits[i], (lw_distribution){0});
    lw_lp_add_row(&lp, 1, 1, (lw_distribution){0});
    int actions[MOST_STATES] = {0};
    do {
        double costs[MOST_OBJECTIVES];
        lw_entry entries[MOST_OBJECTIVES + 1] = {{objectives, 1}};
        if (!dense_value(model, actions, costs))
            continue;
        for (int i = 0; i < objectives; i++)
            entries[i + 1] = (lw_entry){i, costs[i]};
        lw_lp_add_column(&lp, 0, INFINITY, lw_dot(weights, costs, objectives),
                         (lw_distribution){entries, objectives + 1});
    } while (next_policy(model, actions));
    const lw_lp_status status = lw_lp_solve_exactly(&lp, NULL);
    assert_true(status == LW_LP_OPTIMAL || status == LW_LP_INFEASIBLE);
    return status == LW_LP_OPTIMAL ? lp.objective : INFINITY;
}

/* Limits the last objective, or the last two, to a little over its own optimum. Two such limits often conflict.
 */
static void draw_limits(const dense_model *model, int seed, double *limits) {
    const int objectives = model->size.objectives;
    const double none[MOST_OBJECTIVES] = {INFINITY, INFINITY, INFINITY, INFINITY, INFINITY};
    LW_COPY(limits, none, MOST_OBJECTIVES);
    for (int i = objectives - 1 - seed / 2 % 2; i < objectives; i++) {
        double alone[MOST_OBJECTIVES];
        const double least = least_by_enumeration(model, lw_weigh_alone(i, objectives, alone), none);
        limits[i] = least + (fabs(least) + 1) * (1 + seed % 5) / 20;
        run("limit %s %.17g", lw_model_objective_name(test_session()->planner->model, i), limits[i]);
    }
}

static void expect_best_at_any_weights(const dense_model *model, const lw_front *front, const double *limits,
                                       int seed) {
    const int objectives = model->size.objectives;
    lw_random random = lw_random_stream((uint64_t)seed, 3);
    for (int trial = 0; trial < 6; trial++) {
        double weights[MOST_OBJECTIVES] = {0}, least = INFINITY;
        for (int i = 0; i < objectives; i++)
            weights[i] = front->ignored >> i & 1 ? 0 : lw_random_unit(&random);
        for (int at = 0; at < front->vertices.count; at += objectives) {
            least = fmin(least, lw_dot(weights, front->vertices.at + at, objectives));
            for (int i = 0; i < objectives; i++)
                expect(front->vertices.at[at + i] <= limits[i] + 1e-7, "seed %d breaks a limit", seed);
        }
        assert_near(least, least_by_enumeration(model, weights, limits), 1e-5);
    }
}

TEST(the_front_under_limits_agrees_with_all_mixtures_of_policies) {
    int refused = 0;
    for (int seed = 0; seed < 60; seed++) {
        shape size = mdp_shape(seed, 4);
        size.objectives = 2 + seed % 3;
        const dense_model *model = load_random_model(seed, size);
        double limits[MOST_OBJECTIVES];
        draw_limits(model, seed, limits);
        lw_monitor monitor = {0};
        lw_front front = {.ignored = seed % 2 ? 1U << (size.objectives - 1) : 0};
        const bool found = lw_find_front(test_pool(), test_session()->planner, NULL, &front, &monitor);
        if (isinf(least_by_enumeration(model, (double[MOST_OBJECTIVES]){1}, limits))) {
            assert_false(found);
            assert_int_equal(monitor.status, LW_NO_SOLUTION);
            refused++;
            continue;
        }
        expect(found && front.converged, "seed %d has no converged front: %s", seed, monitor.error);
        expect_best_at_any_weights(model, &front, limits, seed);
    }
    assert_in_range(refused, 1, 30);
}

TEST(a_vertex_may_lie_on_a_limit_and_can_be_adopted) {
    assert_string_equal(field(run("load mix; limit risk 0.25; pareto"), "vertices"), "[[0.75,0.25],[1.0,0.0]]");
    assert_numbers(run("pareto 1"), "value", "0.75 0.25", 1e-6);
    assert_holds(refusal("limit time 0.5; pareto"), "cannot be met");
}

TEST(a_pomdp_has_a_front_under_a_limit) {
    const char *path =
        write_file("blind.pomdp", "discount: 0.5\nvalues: cost\nobjectives: time risk\nstates: 2\n"
                                  "actions: fast slow\nobservations: 1\n"
                                  "T: * uniform\nO: * uniform\n"
                                  "R[risk]: fast : * : * : * 1\nR[time]: slow : * : * : * 1\n");
    const json_t *front = run("load %s; limit risk 0.5; pareto", path);
    assert_true(get_flag(front, "converged"));
    assert_int_equal(get_size(front, "vertices"), 2);
    assert_near(number_of(json_array_get(get_item(front, "vertices", 0), 0)), 1.5, 1e-6);
    assert_near(number_of(json_array_get(get_item(front, "vertices", 1), 0)), 2, 1e-6);
}

static double vertex_cost(const json_t *front, int vertex, size_t objective) {
    return number_of(json_array_get(get_item(front, "vertices", vertex), objective));
}

TEST(search_finds_a_front_under_a_limit_that_cmdp_confirms) {
    const json_t *front = run("load engine size=8; limit switches 1; pareto");
    assert_true(test_session()->planner->model->generator.unlisted);
    assert_true(get_flag(front, "converged"));
    assert_near(vertex_cost(front, 0, 0), get_number_at(run("solve cmdp"), "value", 0), 1e-5);
    for (int vertex = 0; vertex < get_size(front, "vertices"); vertex += 5) {
        assert_true(vertex_cost(front, vertex, 2) <= 1 + 1e-9);
        const json_t *solved = run("limit energy %.17g; limit switches %.17g; solve cmdp",
                                   vertex_cost(front, vertex, 1), vertex_cost(front, vertex, 2));
        assert_near(get_number_at(solved, "value", 0), vertex_cost(front, vertex, 0), 1e-4);
    }
}

/* Stands for a pricer whose time ran out: it has only the highway of `mix`, and proves nothing. */
static bool price_without_proof(lw_columns *columns, lw_pricing *request) {
    *request = (lw_pricing){
        .weights = request->weights, .costs = {0, 1}, .plan = columns, .bound = -INFINITY, .last = true};
    return true;
}

TEST(a_limit_that_was_not_reached_is_not_called_impossible) {
    run("load mix; limit risk 0.25");
    lw_monitor monitor = {0};
    const lw_job job = lw_planner_job(test_session()->planner, &monitor);
    lw_columns columns = {.job = &job, .price = price_without_proof};
    assert_false(lw_columns_front(test_pool(), &columns, &(lw_front){0}));
    assert_int_equal(monitor.status, LW_PAST_LIMIT);
    assert_holds(monitor.error, "not reached in time");
    lw_pool_free(&columns.pool);
}

TEST(a_gaining_loop_that_a_limit_bounds_is_not_called_unbounded) {
    const char *path =
        write_file("loop.mdp", "discount: 1\nobjectives: gain wear\nvalues: reward cost\n"
                               "states: here done\nactions: work stop\nstart: here\ngoals: done\n"
                               "T: work : here : here 1\nT: stop : here : done 1\n"
                               "R[gain]: work : here : * 1\nR[wear]: work : here : * 1\n");
    assert_holds(refusal("load %s; limit wear 3; pareto", path), "is not supported");
    assert_numbers(run("solve cmdp"), "value", "3 3", 1e-6);
}

RUN_TESTS(CASE(a_limit_that_was_not_reached_is_not_called_impossible),
          CASE(a_gaining_loop_that_a_limit_bounds_is_not_called_unbounded),
          CASE(search_finds_a_front_under_a_limit_that_cmdp_confirms),
          CASE(the_front_under_limits_agrees_with_all_mixtures_of_policies),
          CASE(a_vertex_may_lie_on_a_limit_and_can_be_adopted), CASE(a_pomdp_has_a_front_under_a_limit))
