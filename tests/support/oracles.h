/* What the tests of several solvers share: families of random models, and checks of a solver's reply. */
#ifndef TESTS_ORACLES_H
#define TESTS_ORACLES_H

#include "tests/support/random_model.h"

/* The shape of an MDP. Its discount, objectives, branching and awkward features vary with the seed. */
shape mdp_shape(int seed, int states);

/* The shape of a POMDP with one objective that is small enough to be solved exactly. */
shape pomdp_shape(int seed);

/* Draws a slack for each objective, writes it to `slack`, and sets it in the test's session. */
void draw_slack(int seed, int objectives, double *slack);

/* Writes each level's optimum over all mixtures of deterministic policies, given the slack of those above. */
void brute_force(const dense_model *model, const double *slack, double *optimum);

/* Fails the test unless the reply of a solve proves these optima, with sound bounds and within the slack. */
void expect_optimal(const json_t *reply, const double *slack, const double *optimum, int seed);

/* Fails the test unless `simulate` and `evaluate` find the value that the solve reported. */
void expect_simulation_to_agree(const json_t *solved, int seed);

#endif
