/* Small seeded models, held densely so that the tests' oracles share no code with the solvers. */
#ifndef TESTS_RANDOM_MODEL_H
#define TESTS_RANDOM_MODEL_H

#include "tests/support/support.h"

enum { MOST_STATES = 48, MOST_ACTIONS = 4, MOST_OBSERVATIONS = 4, MOST_OBJECTIVES = 5 };

typedef struct {
    int states, actions, observations, objectives;
    double discount;
    int branching;   /* the most successors of a row */
    bool goal;       /* the last state is one, and action 0 leads towards it */
    bool free_steps; /* many costs are 0 */
    bool gains;      /* some are negative */
    bool gaps;       /* some actions are unavailable */
} shape;

typedef struct {
    shape size;
    double start[MOST_STATES];
    bool available[MOST_STATES][MOST_ACTIONS];
    double moves[MOST_STATES][MOST_ACTIONS][MOST_STATES];
    double costs[MOST_STATES][MOST_ACTIONS][MOST_OBJECTIVES];
    double sensor[MOST_ACTIONS][MOST_STATES][MOST_OBSERVATIONS];
} dense_model;

/* Makes a model, writes it in Cassandra's format, and loads it into the test's session. */
const dense_model *load_random_model(int seed, shape size);

/* By Gaussian elimination: a deterministic policy's costs from the start. False if it may never arrive. */
bool dense_value(const dense_model *model, const int *actions, double *costs);
/* Counts through all deterministic policies; false after the last. */
bool next_policy(const dense_model *model, int *actions);

#endif
