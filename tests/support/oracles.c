#include "tests/support/oracles.h"

#include "core/lp/lp.h"

shape mdp_shape(int seed, int states) {
    static const double discounts[] = {0.9, 1, 0.5, 1, 0.999};
    const double discount = discounts[seed % 5];
    return (shape){.states = states,
                   .actions = 3,
                   .objectives = 2 + seed % 4,
                   .discount = discount,
                   .branching = 1 + seed % 3,
                   .goal = discount == 1 || seed % 7 == 0,
                   .free_steps = seed % 4 < 2,
                   .gains = discount < 1 && seed % 2,
                   .gaps = seed % 3 == 0};
}

shape pomdp_shape(int seed) {
    return (shape){.states = 3 + seed % 3,
                   .actions = 2 + seed % 2,
                   .observations = 2 + seed / 3 % 2,
                   .objectives = 1,
                   .discount = seed % 4 ? 0.6 : 0.3,
                   .branching = 1 + seed % 3,
                   .goal = seed % 5 == 0,
                   .gains = seed % 2,
                   .gaps = seed % 7 == 0};
}

void draw_slack(int seed, int objectives, double *slack) {
    static const double amounts[] = {0, 0, 0.05, 0.5, 3};
    lw_random random = lw_random_stream((uint64_t)seed, 1);
    const char *line = "slack";
    for (int i = 0; i < objectives; i++)
        line = format("%s %g", line, slack[i] = amounts[lw_random_below(&random, 5)]);
    run("%s", line);
}

/* One LP over the value vectors of all deterministic policies. */
void brute_force(const dense_model *model, const double *slack, double *optimum) {
    LW_LP(lp);
    const int objectives = model->size.objectives;
    lw_doubles all = {0};
    for (int i = 0; i <= objectives; i++)
        lw_lp_add_row(&lp, i < objectives ? -INFINITY : 1, i < objectives ? INFINITY : 1, (lw_distribution){0});
    int actions[MOST_STATES] = {0};
    do {
        double costs[MOST_OBJECTIVES];
        lw_entry entries[MOST_OBJECTIVES + 1];
        if (!dense_value(model, actions, costs))
            continue;
        for (int i = 0; i <= objectives; i++)
            entries[i] = (lw_entry){i, i < objectives ? costs[i] : 1};
        lw_lp_add_column(&lp, 0, INFINITY, 0, (lw_distribution){entries, objectives + 1});
        LW_APPEND(test_pool(), all, costs, objectives);
    } while (next_policy(model, actions));
    for (int i = 0; i < objectives; i++) {
        for (int at = i; at < all.count; at += objectives)
            lw_lp_set_cost(&lp, at / objectives, all.at[at]);
        const lw_lp_status status = lw_lp_solve(&lp, NULL);
        expect(status == LW_LP_OPTIMAL, "the oracle's LP ends with status %d", status);
        optimum[i] = lp.objective;
        lw_lp_bound_row(&lp, i, -INFINITY, optimum[i] + slack[i] + 1e-10 + 1e-13 * fabs(optimum[i]));
    }
}

void expect_optimal(const json_t *reply, const double *slack, const double *optimum, int seed) {
    expect(get_flag(reply, "converged") && get_flag(reply, "slack_kept"), "seed %d: not proven: %s %s %s", seed,
           shown(), field(reply, "optimum"), field(reply, "bound"));
    for (int i = 0; i < get_size(reply, "optimum"); i++) {
        const double margin = 1e-4 * (1 + fabs(optimum[i]));
        expect(fabs(get_number_at(reply, "optimum", i) - optimum[i]) <= margin,
               "seed %d: optimum %d is %.9g: %s", seed, i, optimum[i], shown());
        expect(get_number_at(reply, "bound", i) <= optimum[i] + margin, "seed %d: bound %d is unsound", seed,
               i);
        expect(get_number_at(reply, "value", i) <= optimum[i] + slack[i] + margin,
               "seed %d: value %d breaks the slack", seed, i);
    }
}

void expect_simulation_to_agree(const json_t *solved, int seed) {
    const json_t *played = run("seed %d; simulate runs=3000", seed), *again = run("evaluate");
    for (int i = 0; i < get_size(solved, "value"); i++) {
        const double value = get_number_at(solved, "value", i);
        expect(fabs(get_number_at(played, "mean", i) - value) <= 5 * get_number_at(played, "stderr", i) + 0.02,
               "seed %d: %s earns %s, not %s", seed, get_text(solved, "method"), field(played, "mean"),
               field(solved, "value"));
        assert_near(get_number_at(again, "value", i), value, 1e-5);
    }
}
