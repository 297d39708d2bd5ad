/* The CUDA kernels against the scalar ones. `make test` links this with the launcher, and `make test-gpu` with
 * the real runtime. */
#include "core/mdp/mdp.h"
#include "core/pomdp/blocks.h"
#include "tests/support/random_model.h"

#include <stdio.h>

static lw_monitor monitor;
static const lw_device *card;

static int draw(lw_random *random, int count) {
    return (int)(lw_random_unit(random) * count);
}

/* Rows differ in number and length, and costs are small whole numbers, so that there are ties. */
static lw_model *ragged_model(int states, lw_random *random) {
    lw_model *model = lw_model_new("ragged", &monitor);
    lw_model_name_objectives(model, "a b c");
    lw_model_name_actions(model, "p q r s t");
    for (int state = 0; state < states; state++)
        lw_model_add_state(model, state == 0);
    for (int state = 1; state < states; state++) {
        const int first = lw_model_rows(model);
        for (int action = 0; action < 5; action += 1 + draw(random, 2)) {
            const int edges = action == 0 ? 1 : 1 << draw(random, 4);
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

TEST(evaluation_matches_for_any_number_of_objectives) {
    for (int objectives = 1; objectives <= 9; objectives += 4) {
        lw_random random = {(uint64_t)objectives};
        lw_chain chain = {.objectives = objectives};
        const int nodes = 1000 + 67 * objectives;
        for (int node = 0; node < nodes; node++) {
            const int moves = draw(&random, 4);
            for (int i = 0; i < moves; i++)
                LW_PUSH(test_pool(), chain.moves.entries, (lw_entry){draw(&random, nodes), 0.9 / moves});
            lw_chain_end_node(test_pool(), &chain, moves ? 0.1 : 1);
            for (int i = 0; i < objectives; i++)
                LW_PUSH(test_pool(), chain.costs, lw_random_unit(&random) - 0.3);
        }
        lw_chain_values wanted, got;
        assert_true(
            lw_chain_solve(test_pool(), &(lw_engine){&lw_scalar_device, 1}, &chain, 1e-10, &wanted, &monitor));
        assert_true(lw_chain_solve(test_pool(), &(lw_engine){card, 1}, &chain, 1e-10, &got, &monitor));
        for (int i = 0; i < nodes * objectives; i++)
            assert_near(got.values[i], wanted.values[i], 2e-10);
    }
}

static lw_query random_query(const lw_alpha_set *alpha_set, lw_random *random) {
    const double share = draw(random, 2) ? 0.9 : 0.1;
    lw_entries belief = {0};
    for (int state = 0; state < alpha_set->size; state++)
        if (lw_random_unit(random) < share)
            LW_PUSH(test_pool(), belief, (lw_entry){state, (1 + draw(random, 3)) / 7.0});
    return (lw_query){.alpha_set = alpha_set, .belief = LW_VIEW(belief)};
}

TEST(sparse_and_dense_beliefs_find_the_same_vectors) {
    enum { QUERIES = 203 };
    lw_alpha_set alpha_sets[] = {{.size = 1}, {.size = 5}, {.size = 16}, {.size = 37}};
    lw_random random = {11};
    lw_query wanted[QUERIES], got[QUERIES];
    lw_kept kept = {0};
    for (int i = 0; i < QUERIES; i++)
        wanted[i] = random_query(&alpha_sets[draw(&random, LW_COUNT(alpha_sets))], &random);
    for (int round = 0; round < 3; round++) { /* the sets grow, and the beliefs stay */
        for (int added = 0; added < 23 * LW_COUNT(alpha_sets); added++) {
            double vector[37];
            for (int state = 0; state < 37; state++)
                vector[state] = draw(&random, 400) ? draw(&random, 3) - 1 : LW_NEVER;
            lw_alpha_set_add(test_pool(), &alpha_sets[added % LW_COUNT(alpha_sets)], vector);
        }
        for (int i = 0; i < QUERIES; i++)
            got[i] = wanted[i] = (lw_query){wanted[i].alpha_set, wanted[i].belief,
                                            i % 3 ? 0 : draw(&random, 24), -1, i % 5 ? INFINITY : -0.5};
        assert_true(lw_scalar_device.match(NULL, wanted, QUERIES, 1, &monitor) &&
                    card->match(&kept, got, QUERIES, 1, &monitor));
        for (int i = 0; i < QUERIES; i++)
            expect(got[i].best == wanted[i].best && got[i].value == wanted[i].value,
                   "query %d finds %d, not %d", i, got[i].best, wanted[i].best);
    }
    lw_kept_drop(&kept);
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
    compare_solves("load tiger; solve lpbvi beliefs=20 horizon=40", "value");
    load_random_model(
        1,
        (shape){
            .states = 21, .actions = 2, .observations = 2, .objectives = 2, .discount = 0.8, .branching = 8});
    compare_solves("eta 0.1; solve lpbvi beliefs=19 horizon=15", "value");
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
                                       CASE(sparse_and_dense_beliefs_find_the_same_vectors),
                                       CASE(whole_solves_match)};
    return cmocka_run_group_tests(tests, NULL, clean_up);
}
