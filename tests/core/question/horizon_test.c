/* A horizon, against backward induction on seeded random models, and as a setting of the session. */
#include "tests/support/random_model.h"

enum { HORIZON = 4, SEEDS = 12 };

/* The least cost over so many steps: the expected one, or that of the worst run. */
static double by_induction(const dense_model *model, int state, int steps, bool worst) {
    double best = steps ? INFINITY : 0;
    for (int action = 0; steps && action < model->size.actions; action++) {
        if (!model->available[state][action])
            continue;
        double after = worst ? -INFINITY : 0;
        for (int next = 0; next < model->size.states; next++) {
            const double chance = model->moves[state][action][next];
            const double rest = chance > 0 ? by_induction(model, next, steps - 1, worst) : 0;
            if (chance > 0)
                after = worst ? fmax(after, rest) : after + chance * rest;
        }
        best = fmin(best, model->costs[state][action][0] + model->size.discount * after);
    }
    return best;
}

/* The least expected cost of a POMDP over so many steps, from a belief that need not add up to 1. */
static double by_histories(const dense_model *model, const double *belief, int steps) {
    const shape size = model->size;
    double best = steps ? INFINITY : 0;
    for (int action = 0; steps && action < size.actions; action++) {
        double cost = 0;
        for (int state = 0; state < size.states; state++)
            cost += belief[state] * model->costs[state][action][0];
        for (int seen = 0; seen < size.observations; seen++) {
            double after[MOST_STATES] = {0};
            for (int state = 0; state < size.states; state++)
                for (int next = 0; next < size.states; next++)
                    after[next] +=
                        belief[state] * model->moves[state][action][next] * model->sensor[action][next][seen];
            cost += size.discount * by_histories(model, after, steps - 1);
        }
        best = fmin(best, cost);
    }
    return best;
}

TEST(an_mdp_has_the_values_and_guarantees_of_backward_induction) {
    for (int seed = 0; seed < SEEDS; seed++) {
        const shape size = {.states = 5,
                            .actions = 3,
                            .objectives = 1,
                            .discount = seed % 2 ? 1 : 0.8,
                            .branching = 2,
                            .gains = true,
                            .gaps = true};
        const dense_model *model = load_random_model(seed, size);
        double mean = 0, worst = -INFINITY;
        for (int state = 0; state < size.states; state++)
            if (model->start[state] > 0) {
                mean += model->start[state] * by_induction(model, state, HORIZON, false);
                worst = fmax(worst, by_induction(model, state, HORIZON, true));
            }
        assert_near(get_number_at(run("horizon %d; solve", HORIZON), "value", 0), mean, 1e-6);
        assert_near(get_number(run("check Rmin=? [C]"), "result"), mean, 1e-6);
        assert_near(get_number(run("check R=? [C]"), "result"), mean, 1e-6);
        assert_near(get_number(run("threshold 1000; solve"), "guarantee"), worst, 1e-6);
        /* Beside a chance, the discount is folded into the rewards. */
        run("objectives Rmin=? [C], Pmax=? [F step=%d]", HORIZON);
        assert_numbers(run("solve"), "value", format("%.12g 1", mean), 1e-5);
    }
}

TEST(a_pomdp_has_the_value_of_its_best_tree_of_histories) {
    for (int seed = 0; seed < SEEDS; seed++) {
        const shape size = {.states = 3,
                            .actions = 2,
                            .observations = 2,
                            .objectives = 1,
                            .discount = seed % 2 ? 1 : 0.8,
                            .branching = 2,
                            .gains = true};
        const dense_model *model = load_random_model(seed, size);
        const double best = by_histories(model, model->start, HORIZON);
        assert_near(get_number_at(run("horizon %d; solve epsilon=1e-7", HORIZON), "value", 0), best, 1e-5);
        assert_near(get_number(run("check Rmin=? [C] epsilon=1e-7"), "result"), best, 1e-5);
        assert_near(get_number_at(run("threshold 1000; solve"), "value", 0), best, 1e-4);
    }
}

/* A bet pays 2, and is ruin half the time. A rest pays 1. */
static void load_bets(void) {
    run("load %s discount=0.5",
        write_file("bets.prism", "mdp\nmodule m\n s : [0..1];\n [bet] s=0 -> 0.5 : (s'=1) + 0.5 : true;\n"
                                 " [rest] s=0 -> true;\n [sit] s=1 -> true;\nendmodule\n"
                                 "rewards \"pay\"\n [bet] true : 2;\n [rest] true : 1;\nendrewards\n"));
    run("objectives Pmax=? [F s=1], R{\"pay\"}max=? [C]; horizon 2");
}

TEST(totals_follow_the_discount_and_chances_do_not) {
    load_bets();
    assert_numbers(run("solve"), "value", "0.75 2.5", 1e-9);
    assert_near(get_number(run("info"), "discount"), 0.5, 0);
    assert_near(get_number(run("check Tmax=? [F s=1]"), "result"), 1.5, 1e-9);
    assert_true(get_flag(run("discount 1"), "stale"));
    assert_numbers(run("solve"), "value", "0.75 3", 1e-9);
    assert_numbers(get_item(run("sweep discount 0 1 points=2"), "points", 0), "value", "0.75 2", 1e-9);
    assert_numbers(get_item(run("sweep horizon 1 3"), "points", 2), "value", "0.875 3.5", 1e-9);
}

TEST(a_horizon_is_saved_and_kept) {
    load_bets();
    run("forbid bet where step=1; solve; save %s; load mix", scratch_path("bets.session"));
    run("open %s", scratch_path("bets.session"));
    assert_numbers(run("evaluate"), "value", "0.5 2.25", 1e-9);
    assert_numbers(run("reload; solve"), "value", "0.5 2.25", 1e-9);
    assert_holds(refusal("horizon off"), "'step'");
    assert_true(get_flag(run("horizon 3"), "stale"));
    assert_false(get_flag(run("horizon 2"), "stale"));
    assert_near(get_number(run("forbid off; horizon off"), "discount"), 0.5, 0);
    assert_holds(refusal("horizon 0"), "horizon");
    assert_holds(refusal("horizon 2.5"), "whole");
}

TEST(plots_and_rules_know_the_step) {
    load_bets();
    run("objectives R{\"pay\"}max=? [C]; discount 1; horizon 6; solve; plot world x=step y=s");
    assert_holds(shown(), "B bet");
    run("rules");
    assert_holds(shown(), "step <= ");
    assert_int_equal(get_count(run("run"), "time"), 6);
}

RUN_TESTS(CASE(an_mdp_has_the_values_and_guarantees_of_backward_induction),
          CASE(a_pomdp_has_the_value_of_its_best_tree_of_histories),
          CASE(totals_follow_the_discount_and_chances_do_not), CASE(a_horizon_is_saved_and_kept),
          CASE(plots_and_rules_know_the_step))
