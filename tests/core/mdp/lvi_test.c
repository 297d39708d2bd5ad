/* Lexicographic value iteration against brute force and against the equations of its paper. */
#include "tests/support/oracles.h"

TEST(vi_and_strict_lvi_agree_with_brute_force) {
    for (int seed = 0; seed < 200; seed++) {
        shape size = mdp_shape(seed, 5);
        size.objectives = 2;
        const dense_model *model = load_random_model(seed, size);
        double best = INFINITY, costs[2], strict[2] = {INFINITY, INFINITY};
        int actions[MOST_STATES] = {0};
        do {
            if (!dense_value(model, actions, costs))
                continue;
            best = fmin(best, 2 * costs[0] + 3 * costs[1]);
            if (costs[0] < strict[0] - 1e-8 || (costs[0] < strict[0] + 1e-8 && costs[1] < strict[1]))
                LW_COPY(strict, costs, 2);
        } while (next_policy(model, actions));
        const json_t *reply = run("solve vi weights=2,3");
        assert_near(2 * get_number_at(reply, "value", 0) + 3 * get_number_at(reply, "value", 1), best, 2e-6);

        assert_numbers(run("solve lvi"), "value", format("%.9f %.9f", strict[0], strict[1]), 1e-4);
    }
}

TEST(lvi_keeps_the_slack_with_automatic_eta_and_simulations_agree) {
    for (int seed = 0; seed < 30; seed++) {
        shape size = mdp_shape(seed, 20);
        size.discount = 0.8;
        load_random_model(seed, size);
        assert_true(get_flag(run("slack 4 2; solve lvi"), "slack_kept"));
        const json_t *solved = run("solve cmmap"), *played = run("simulate runs=2000");
        for (int i = 0; i < size.objectives; i++)
            assert_near(get_number_at(played, "mean", i), get_number_at(solved, "value", i),
                        5 * get_number_at(played, "stderr", i) + 1e-5);
    }
}

TEST(lvi_reports_orders_that_cycle) {
    int cycles = 0;
    for (int seed = 0; seed < 150; seed++) {
        load_random_model(seed,
                          (shape){.states = 6, .actions = 3, .objectives = 2, .discount = 0.9, .branching = 2});
        const char *path = write_file(
            "orders.mdp", format("%sorder: c1 c0 : 1 3 5\n", read_file(scratch_path(format("seed-%d", seed)))));
        const json_t *reply = run("load %s; eta 1 1; solve", path);
        if (!get_flag(reply, "converged")) {
            assert_holds(get_text_at(reply, "warnings", 0), "cycle");
            cycles++;
        }
        assert_numbers(run("evaluate"), "value",
                       format("%.9f %.9f", get_number_at(reply, "value", 0), get_number_at(reply, "value", 1)),
                       1e-8);
    }
    assert_in_range(cycles, 1, 50);
}

/* Equations 4 to 6 of the LMDP paper, applied to all states at once until nothing moves. Odd states put the
 * second objective first. */
static bool naive_lvi(const dense_model *model, double eta, int *actions) {
    double values[2][MOST_STATES] = {{0}}, moved = 0;
    for (int sweep = 0; sweep < 2000; sweep++) {
        moved = 0;
        for (int state = 0; state < model->size.states; state++) {
            double q[2][MOST_ACTIONS], best[2] = {INFINITY, INFINITY};
            const int first = state % 2, second = !first;
            for (int i = 0; i < 2; i++)
                for (int action = 0; action < model->size.actions; action++)
                    q[i][action] = model->costs[state][action][i] +
                                   model->size.discount *
                                       lw_dot(model->moves[state][action], values[i], model->size.states);
            for (int action = 0; action < model->size.actions; action++)
                best[first] = fmin(best[first], q[first][action]);
            for (int action = 0; action < model->size.actions; action++)
                if (q[first][action] <= best[first] + eta && q[second][action] < best[second] - 1e-9) {
                    best[second] = q[second][action];
                    actions[state] = action;
                }
            for (int i = 0; i < 2; i++) {
                moved = fmax(moved, fabs(values[i][state] - best[i]));
                values[i][state] = best[i];
            }
        }
    }
    return moved < 1e-12;
}

/* A model can have several fixed points, or tied actions, so a few may differ. */
TEST(lvi_with_several_orders_agrees_with_the_plain_equations) {
    int compared = 0, same = 0;
    for (int seed = 0; seed < 100; seed++) {
        const dense_model *model = load_random_model(
            seed, (shape){.states = 6, .actions = 3, .objectives = 2, .discount = 0.7, .branching = 3});
        const char *path = write_file(
            "orders.mdp", format("%sorder: c1 c0 : 1 3 5\n", read_file(scratch_path(format("seed-%d", seed)))));
        const json_t *reply = run("load %s; eta 0.77 0.77; solve", path);
        int actions[MOST_STATES] = {0};
        double costs[MOST_OBJECTIVES];
        if (!naive_lvi(model, 0.77, actions) || !get_flag(reply, "converged") ||
            !dense_value(model, actions, costs))
            continue;
        compared++;
        same += fabs(get_number_at(reply, "value", 0) - costs[0]) +
                    fabs(get_number_at(reply, "value", 1) - costs[1]) <
                1e-7;
    }
    expect(compared > 70 && same >= compared - 5, "%d of %d agree", same, compared);
}

RUN_TESTS(CASE(vi_and_strict_lvi_agree_with_brute_force),
          CASE(lvi_keeps_the_slack_with_automatic_eta_and_simulations_agree),
          CASE(lvi_reports_orders_that_cycle), CASE(lvi_with_several_orders_agrees_with_the_plain_equations))
