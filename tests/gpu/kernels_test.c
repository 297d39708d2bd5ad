/* The CUDA kernels against the scalar ones. `make test` links this with the launcher, and `make test-gpu` with
 * the real runtime. */
#include "core/mdp/mdp.h"
#include "gpu/card.h"
#include "tests/support/random_model.h"

#include <stdio.h>

static lw_monitor monitor;
static const lw_device *card;

static int draw(lw_random *random, int count) {
    return (int)(lw_random_unit(random) * count);
}

/* Rows differ in number and length, one state in 32 has long ones, and costs are small whole numbers, so that
 * there are ties. */
static lw_model *ragged_model(int states, lw_random *random) {
    lw_model *model = lw_model_new("ragged", &monitor);
    lw_model_name_objectives(model, "a b c");
    lw_model_name_actions(model, "p q r s t");
    for (int state = 0; state < states; state++)
        lw_model_add_state(model, state == 0);
    for (int state = 1; state < states; state++) {
        const int first = lw_model_rows(model);
        for (int action = 0; action < 5; action += 1 + draw(random, 2)) {
            const int edges = action == 0 ? 1 : state % 32 == 5 ? 128 : 1 << draw(random, 4);
            for (int edge = 0; edge < edges; edge++)
                lw_model_add_edge(model, draw(random, action == 0 ? state : states), 1.0 / edges);
            lw_model_end_row(model, action, (double[]){1 + draw(random, 2), draw(random, 3), draw(random, 9)});
        }
        lw_model_end_state(model, state, first);
        LW_PUSH(&model->pool, model->start, (lw_entry){state, 1.0 / (states - 1)});
    }
    return lw_model_finish(model, true, &monitor);
}

/* Solves, restricts, and solves for other weights among what is left. */
static lw_solution solve_twice(const lw_model *model, const lw_device *device, double discount) {
    lw_mdp mdp = {0};
    lw_solution solution;
    lw_weighted first = {.weights = (double[]){1, 0, 0}, .tolerance = 1e-11, .to_beat = NAN},
                second = {.weights = (double[]){0, 0.5, 0.25}, .tolerance = 1e-11, .to_beat = NAN};
    const bool solved = lw_mdp_open(&mdp, model, &(lw_engine){device, 1}, discount, &monitor) &&
                        lw_solution_new(test_pool(), &mdp, &solution, &monitor) &&
                        lw_mdp_solve(&mdp, &first, &solution, &monitor) &&
                        lw_mdp_restrict(&mdp, 0.5, &solution, &monitor) &&
                        lw_mdp_solve(&mdp, &second, &solution, &monitor);
    lw_mdp_close(&mdp);
    expect(solved && second.converged, "%s", monitor.error);
    return solution;
}

TEST(sweeps_and_restrictions_match) {
    static const int SIZES[] = {2, 31, 33, 257, 601};
    for (int i = 0; i < 2 * LW_COUNT(SIZES); i++) {
        lw_model *model = ragged_model(SIZES[i / 2], &(lw_random){(uint64_t)i});
        const lw_solution wanted = solve_twice(model, &lw_scalar_device, i % 2 ? 1 : 0.9),
                          got = solve_twice(model, card, i % 2 ? 1 : 0.9);
        for (int state = 0; state < model->states; state++)
            assert_near(got.values[state], wanted.values[state], 1e-9);
        assert_memory_equal(got.allowed, wanted.allowed, (size_t)lw_model_rows(model));
        lw_model_free(model);
    }
}

/* At discount 0 the order of a sweep cannot matter, so every number and every tie must come out alike. */
TEST(ties_break_as_on_the_cpu) {
    lw_model *model = ragged_model(300, &(lw_random){7});
    const lw_solution wanted = solve_twice(model, &lw_scalar_device, 0), got = solve_twice(model, card, 0);
    assert_memory_equal(got.choice, wanted.choice, 300 * sizeof(int));
    assert_memory_equal(got.values, wanted.values, 300 * sizeof(double));
    lw_model_free(model);
}

TEST(a_round_reports_what_its_values_hold) {
    lw_model *model = ragged_model(601, &(lw_random){3});
    lw_mdp mdp = {0};
    lw_solution solution;
    expect(lw_mdp_open(&mdp, model, &(lw_engine){card, 1}, 1, &monitor) &&
               lw_solution_new(test_pool(), &mdp, &solution, &monitor),
           "%s", monitor.error);
    const int *before = LW_CLONE(test_pool(), int, solution.choice, 601);
    lw_round got = {0}, wanted = {0};
    assert_true(card->weigh(mdp.sweeper, (double[]){1, -1, 0}, &solution, &monitor) &&
                card->sweep(mdp.sweeper, &solution, &got, &monitor) &&
                card->fetch_solution(mdp.sweeper, &solution, &monitor));
    wanted.start = lw_expectation(LW_VIEW(model->start), solution.values);
    wanted.spread = lw_spread_of(solution.values, 601);
    for (int state = 0; state < 601; state++) {
        wanted.residual = fmax(wanted.residual, fabs(solution.values[state]));
        wanted.switched += solution.choice[state] != before[state];
    }
    assert_true(wanted.switched > 0);
    assert_int_equal(got.switched, wanted.switched);
    assert_near(got.residual, wanted.residual, 1e-12);
    assert_near(got.spread, wanted.spread, 0);
    assert_near(got.start, wanted.start, 1e-12);
    lw_mdp_close(&mdp);
    lw_model_free(model);
}

TEST(long_rows_are_not_paid_for_by_their_neighbours) {
    lw_model *model = ragged_model(2000, &(lw_random){1});
    lw_mdp mdp = {0};
    expect(lw_mdp_open(&mdp, model, &(lw_engine){card, 1}, 0.9, &monitor), "%s", monitor.error);
    assert_true(lw_card_padding() >= 1 && lw_card_padding() < 1.05);
    lw_mdp_close(&mdp);
    lw_model_free(model);
}

TEST(evaluation_matches_for_any_number_of_objectives) {
    for (int objectives = 1; objectives <= MOST_OBJECTIVES; objectives++) {
        const double discount = objectives % 2 ? 0.9 : 1;
        load_random_model(objectives, (shape){.states = 40,
                                              .actions = 3,
                                              .objectives = objectives,
                                              .discount = discount,
                                              .branching = 3,
                                              .goal = discount == 1});
        const lw_model *model = test_session()->planner->model;
        lw_mdp mdp = {0};
        lw_solution solution;
        double wanted[LW_MAX_OBJECTIVES] = {0}, got[LW_MAX_OBJECTIVES] = {0};
        bool proven = false;
        expect(lw_mdp_open(&mdp, model, &(lw_engine){card, 1}, discount, &monitor) &&
                   lw_solution_new(test_pool(), &mdp, &solution, &monitor),
               "%s", monitor.error);
        lw_walk walk = {.model = model, .table = &(lw_table){.choice = solution.choice}, .discount = discount};
        assert_true(lw_walk_build(test_pool(), &walk, &monitor) &&
                    lw_walk_value(&walk, &(lw_engine){&lw_scalar_device, 1}, wanted, &monitor));
        assert_true(lw_mdp_evaluate_choices(&mdp, &solution, got, &proven, &monitor) && proven);
        for (int i = 0; i < objectives; i++)
            assert_near(got[i], wanted[i], 1e-10);
        lw_mdp_close(&mdp);
    }
}

TEST(one_pass_solves_four_sets_of_weights) {
    static const double WEIGHTS[LW_LANES][3] = {{1, 0, 0}, {0, 1, 0}, {0.5, 0.25, 0.25}, {0, 0.1, 0.9}};
    lw_model *model = ragged_model(200, &(lw_random){5});
    lw_mdp plain = {0}, mdp = {0};
    lw_solution wanted, got;
    expect(lw_mdp_open(&plain, model, &(lw_engine){&lw_scalar_device, 1}, 0.8, &monitor) &&
               lw_mdp_open(&mdp, model, &(lw_engine){card, 1}, 0.8, &monitor) &&
               lw_solution_new(test_pool(), &plain, &wanted, &monitor) &&
               lw_solution_new(test_pool(), &mdp, &got, &monitor) &&
               lw_mdp_foresee(&mdp, &got, false, WEIGHTS[0], LW_LANES, 1e-10, &monitor),
           "%s", monitor.error);
    for (int side = 0; side < LW_LANES; side++) {
        lw_weighted request = {.weights = WEIGHTS[side], .tolerance = 1e-11, .to_beat = NAN};
        assert_int_equal(lw_mdp_foreseen_side(&mdp, WEIGHTS[side]), side);
        assert_true(lw_mdp_solve(&plain, &request, &wanted, &monitor) &&
                    card->weigh(mdp.sweeper, WEIGHTS[side], &got, &monitor) &&
                    card->on_card->adopt(mdp.sweeper, side, &monitor) &&
                    card->fetch_solution(mdp.sweeper, &got, &monitor));
        for (int state = 0; state < model->states; state++)
            assert_near(got.values[state], wanted.values[state], 1e-9);
    }
    lw_mdp_close(&plain);
    lw_mdp_close(&mdp);
    lw_model_free(model);
}

TEST(a_solve_without_a_discount_starts_from_the_same_values) {
    static const double WEIGHTS[][3] = {{0.7, 0.1, 0.2}, {0, 1, 0}, {1, -1, 0}};
    lw_model *model = ragged_model(100, &(lw_random){9});
    for (int i = 0; i < LW_COUNT(WEIGHTS); i++) {
        lw_solution solutions[2];
        lw_outset starts[2] = {0};
        for (int on_card = 0; on_card <= 1; on_card++) {
            lw_mdp mdp = {0};
            lw_weighted first = {.weights = (double[]){0.5, 0.2, 0.3}, .tolerance = 1e-12, .to_beat = NAN};
            expect(lw_mdp_open(&mdp, model, &(lw_engine){on_card ? card : &lw_scalar_device, 1}, 1, &monitor) &&
                       lw_solution_new(test_pool(), &mdp, &solutions[on_card], &monitor) &&
                       lw_mdp_solve(&mdp, &first, &solutions[on_card], &monitor),
                   "%s", monitor.error);
            LW_COPY(mdp.weights, WEIGHTS[i], 3);
            assert_true(lw_mdp_start(&mdp, &solutions[on_card], true, &starts[on_card], &monitor) &&
                        (!on_card || card->fetch_solution(mdp.sweeper, &solutions[1], &monitor)));
            lw_mdp_close(&mdp);
        }
        assert_true(starts[0].ready == (i == 0) && starts[1].ready == (i == 0));
        assert_near(starts[1].least_cost, starts[0].least_cost, 1e-15);
        for (int state = 0; state < model->states; state++)
            assert_near(solutions[1].values[state], solutions[0].values[state], 1e-8);
    }
    lw_model_free(model);
}

TEST(a_first_solve_starts_just_above_the_values_of_its_choices) {
    lw_model *model = ragged_model(100, &(lw_random){4});
    lw_mdp mdp = {0};
    lw_solution solution;
    lw_outset start;
    lw_chain_values exact;
    expect(lw_mdp_open(&mdp, model, &(lw_engine){card, 1}, 1, &monitor) &&
               lw_solution_new(test_pool(), &mdp, &solution, &monitor),
           "%s", monitor.error);
    LW_COPY(mdp.weights, ((double[]){0.5, 0.2, 0.3}), 3);
    lw_walk walk = {.model = model,
                    .table = &(lw_table){.choice = solution.choice},
                    .discount = 1,
                    .everywhere = true,
                    .weights = mdp.weights};
    expect(lw_walk_build(test_pool(), &walk, &monitor) &&
               lw_chain_solve(test_pool(), &mdp.engine, &walk.chain, LW_EXACT, &exact, &monitor) &&
               lw_mdp_start(&mdp, &solution, false, &start, &monitor) && start.ready &&
               card->fetch_solution(mdp.sweeper, &solution, &monitor),
           "%s", monitor.error);
    for (int state = 0; state < model->states; state++)
        assert_true(solution.values[state] >= exact.values[state] - 1e-10 &&
                    solution.values[state] <= 1.1 * exact.values[state]);
    lw_mdp_close(&mdp);
    lw_model_free(model);
}

/* The steps are the same code, and the search adds in the same order, so not a bit may differ. */
static void compare_points(const char *solve) {
    const json_t *wanted = run("device scalar; %s", solve);
    const char *advice = field(run("reset; allowed"), "actions");
    const json_t *got = run("device gpu; %s", solve);
    assert_string_equal(get_text(got, "device"), "gpu");
    assert_string_equal(field(got, "value"), field(wanted, "value"));
    assert_string_equal(field(got, "sweeps"), field(wanted, "sweeps"));
    assert_string_equal(field(run("reset; allowed"), "actions"), advice);
}

TEST(point_based_sweeps_match_on_sparse_and_dense_beliefs) {
    run("load tiger");
    compare_points("solve lpbvi beliefs=20 horizon=40");
    compare_points("solve lpbvi beliefs=12");
    run("load tiger2; slack 1");
    compare_points("solve lpbvi beliefs=30 horizon=20");
    for (int objectives = 1; objectives <= 3; objectives++) {
        load_random_model(objectives, (shape){.states = 11 + 10 * objectives,
                                              .actions = 2,
                                              .observations = 2,
                                              .objectives = objectives,
                                              .discount = 0.8,
                                              .branching = 8});
        compare_points(objectives == 1 ? "solve lpbvi beliefs=35"
                                       : "eta 0.1; solve lpbvi beliefs=19 horizon=11");
    }
}

static void compare_solves(const char *commands, const char *key) {
    const json_t *wanted = run("device scalar; %s", commands), *got = run("device gpu; %s", commands);
    assert_string_equal(get_text(got, "device"), "gpu");
    assert_true(get_size(wanted, key) > 0 && get_flag(got, "converged"));
    for (int i = 0; i < get_size(wanted, key); i++)
        assert_near(get_number_at(got, key, i), get_number_at(wanted, key, i), 1e-5);
}

TEST(whole_solves_match) {
    for (int seed = 0; seed < 4; seed++) {
        load_random_model(seed, (shape){.states = 35 + 3 * seed,
                                        .actions = 3,
                                        .objectives = 3,
                                        .discount = seed % 2 ? 1 : 0.9,
                                        .branching = 3,
                                        .goal = seed % 2,
                                        .free_steps = seed == 3,
                                        .gaps = true});
        compare_solves("solve vi weights=1,2,3", "value");
        compare_solves("slack 0.3 0.2; solve cmmap", "optimum");
        compare_solves("eta 0.2 0.1; solve lvi", "value");
        assert_int_equal(get_size(run("pareto"), "vertices"),
                         get_size(run("device scalar; pareto"), "vertices"));
    }
    compare_solves("load moods; solve lvi", "value");
    compare_solves("load mix; limit risk 0.3; solve cmdp", "value");
    compare_solves("load town size=4; solve lvi", "value");
}

int main(int count, char **arguments) {
    lw_name make;
    if (!(card = lw_find_card(&make, &monitor)))
        return printf("Skipped: %s.\n", monitor.error) < 0 ||
               count < 2; /* only `make test-gpu` asks for leave to skip */
    printf("On %s\n", make.text);
    const struct CMUnitTest tests[] = {CASE(sweeps_and_restrictions_match),
                                       CASE(ties_break_as_on_the_cpu),
                                       CASE(a_round_reports_what_its_values_hold),
                                       CASE(evaluation_matches_for_any_number_of_objectives),
                                       CASE(long_rows_are_not_paid_for_by_their_neighbours),
                                       CASE(one_pass_solves_four_sets_of_weights),
                                       CASE(point_based_sweeps_match_on_sparse_and_dense_beliefs),
                                       CASE(a_solve_without_a_discount_starts_from_the_same_values),
                                       CASE(a_first_solve_starts_just_above_the_values_of_its_choices),
                                       CASE(whole_solves_match)};
    return cmocka_run_group_tests(tests, NULL, clean_up);
}
