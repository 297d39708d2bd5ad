/* Exact solving of POMDPs against a search of the whole tree, and the beliefs that its policies follow. */
#include "tests/support/oracles.h"

/* The least cost of `steps` steps, from a belief that need not sum to 1. */
static double whole_tree(const dense_model *model, const double *belief, int steps) {
    const int states = model->size.states - model->size.goal;
    double least = INFINITY, mass = 0;
    for (int state = 0; state < states; state++)
        mass += belief[state];
    for (int action = 0; action < model->size.actions && steps > 0 && mass > 0; action++) {
        double cost = 0;
        for (int state = 0; state < states; state++)
            cost += belief[state] > 0 && !model->available[state][action]
                        ? INFINITY
                        : belief[state] * model->costs[state][action][0];
        for (int seen = 0; seen < model->size.observations && isfinite(cost); seen++) {
            double next[MOST_STATES] = {0};
            for (int state = 0; state < states; state++)
                for (int to = 0; to < states; to++)
                    next[to] +=
                        belief[state] * model->moves[state][action][to] * model->sensor[action][to][seen];
            cost += model->size.discount * whole_tree(model, next, steps - 1);
        }
        least = fmin(least, cost);
    }
    return steps > 0 && mass > 0 ? least : 0;
}

TEST(exact_solving_agrees_with_the_whole_tree) {
    for (int seed = 0; seed < 180; seed++) {
        shape size = pomdp_shape(seed);
        size.states = seed < 120 ? size.states : 2 + size.goal; /* which are pruned without an LP */
        const dense_model *model = load_random_model(seed, size);
        const int horizon = 1 + seed % 5;
        const json_t *reply = run("solve vi horizon=%d epsilon=1e-7", horizon);
        expect(fabs(get_number_at(reply, "value", 0) - whole_tree(model, model->start, horizon)) < 1e-6,
               "seed %d: %s", seed, shown());
        expect_simulation_to_agree(reply, seed);
    }
}

TEST(the_tiger_has_its_published_value_and_nine_vectors) {
    const json_t *reply = run("load tiger; solve vi");
    assert_numbers(reply, "value", "19.37137", 1e-4);
    assert_int_equal(get_count(reply, "vectors"), 9);
    assert_numbers(run("solve"), "value", "19.37137", 2e-4);
    assert_numbers(run("solve lvi"), "value", "19.37137", 1e-4);
}

TEST(stepping_shows_bayes_rule_and_the_policy_follows_a_set_belief) {
    const json_t *step = run("load tiger; solve; step listen hear-left; step listen hear-left");
    assert_near(get_number(json_object_get(step, "prior"), "tiger-left"), 0.85, 1e-12);
    assert_near(get_number(json_object_get(step, "likelihood"), "tiger-right"), 0.15, 1e-12);
    assert_near(get_number(json_object_get(step, "belief"), "tiger-left"), 0.7225 / 0.745, 1e-12);
    assert_string_equal(field(run("allowed"), "allowed"), "[\"open-right\"]");
    assert_string_equal(field(run("belief 0.01 0.99; allowed"), "allowed"), "[\"open-left\"]");
    assert_string_equal(field(run("belief tiger-left=0.6 tiger-right; allowed"), "allowed"), "[\"listen\"]");
    assert_string_equal(field(run("back 2; step open-left; allowed"), "allowed"), "[\"listen\"]");
    assert_holds(refusal("belief 0.5 0.7"), "sum to 1.2");
    assert_holds(refusal("load mining; step sense ore"), "possible: type1, type2");
}

RUN_TESTS(CASE(exact_solving_agrees_with_the_whole_tree),
          CASE(the_tiger_has_its_published_value_and_nine_vectors),
          CASE(stepping_shows_bayes_rule_and_the_policy_follows_a_set_belief))
