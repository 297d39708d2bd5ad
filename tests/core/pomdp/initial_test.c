/* The bound that heuristic search starts from, against the fast informed bound computed from its definition. */
#include "tests/support/random_model.h"

/* With one objective `lpbvi` opens the search and runs no trial, so it reports the search's first bound. */
static double first_bound(void) {
    return get_number_at(run("solve lpbvi beliefs=8 epsilon=1e-7"), "bound", 0);
}

/* Returns the least, over next actions, of what one observation adds to Q(state, action). */
static double observation_term(const dense_model *model, double q[][MOST_ACTIONS], int state, int action,
                               int observation) {
    double least = INFINITY;
    for (int next_action = 0; next_action < model->size.actions; next_action++) {
        double sum = 0;
        for (int to = 0; to < model->size.states; to++)
            sum +=
                model->moves[state][action][to] * model->sensor[action][to][observation] * q[to][next_action];
        least = fmin(least, sum);
    }
    return least;
}

static double informed_bound_by_definition(const dense_model *model) {
    double q[MOST_STATES][MOST_ACTIONS] = {{0}};
    for (int sweep = 0; sweep < 200; sweep++)
        for (int state = 0; state < model->size.states; state++)
            for (int action = 0; action < model->size.actions; action++) {
                double future = 0;
                for (int observation = 0; observation < model->size.observations; observation++)
                    future += observation_term(model, q, state, action, observation);
                q[state][action] = model->costs[state][action][0] + model->size.discount * future;
            }
    double least = INFINITY;
    for (int action = 0; action < model->size.actions; action++) {
        double sum = 0;
        for (int state = 0; state < model->size.states; state++)
            sum += model->start[state] * q[state][action];
        least = fmin(least, sum);
    }
    return least;
}

/* An agent that learns each state one step late listens once, opens the right door, and begins again:
 * V = -1 + 0.95 (10 + 0.95 V). The weaker bound of seeing the state at once would be 189. */
TEST(the_tiger_starts_from_the_informed_bound) {
    run("load tiger");
    assert_near(first_bound(), (-1 + 0.95 * 10) / (1 - 0.95 * 0.95), 1e-4);
}

TEST(the_first_bound_agrees_with_the_definition) {
    for (int seed = 0; seed < 40; seed++) {
        const dense_model *model = load_random_model(seed, (shape){.states = 3 + seed % 4,
                                                                   .actions = 2 + seed % 2,
                                                                   .observations = 2 + seed / 2 % 2,
                                                                   .objectives = 1,
                                                                   .discount = 0.7,
                                                                   .branching = 2 + seed % 2,
                                                                   .gains = seed % 3 == 0});
        const double expected = informed_bound_by_definition(model);
        expect(fabs(first_bound() - expected) < 1e-5, "seed %d: the informed bound is %.9g: %s", seed, expected,
               shown());
    }
}

RUN_TESTS(CASE(the_tiger_starts_from_the_informed_bound), CASE(the_first_bound_agrees_with_the_definition))
