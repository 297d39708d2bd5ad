/* Tiny models as plain tables, from which a test both writes Leeway's input and works out the right answer.
 * Apart from waiting where one is, no run meets a state twice, so all runs and policies can be enumerated. */
#ifndef TESTS_WORLDS_H
#define TESTS_WORLDS_H

#include "tests/support/support.h"

enum { WORLD_STATES = 32, WORLD_ACTIONS = 4, WORLD_REWARDS = 3, WORLD_OUTCOMES = 2 };

/* What may hold in a state. A run ends where OVER holds, and has succeeded if DONE holds too. */
enum { DONE = 1, OVER = 2, WET = 4, NARROW = 8, WORLD_LABELS = 4 };

/* An action in a state. It is unavailable if the first probability is 0. */
typedef struct {
    int next[WORLD_OUTCOMES];
    double probability[WORLD_OUTCOMES];
    double costs[WORLD_REWARDS];
} world_move;

typedef struct {
    int labels;
    int seen; /* the observation on entering the state */
    world_move moves[WORLD_ACTIONS];
    bool may_wait; /* one more action stays here and costs nothing */
} world_state;

/* Runs begin in state 0. */
typedef struct {
    int states, rewards;
    world_state state[WORLD_STATES];
    bool hidden; /* the agent sees only the observations */
    int banned;  /* the action that a ban forbids where NARROW holds */
    const char *action_names[WORLD_ACTIONS], *reward_names[WORLD_REWARDS];
    const char *conditions[WORLD_LABELS]; /* each label in Leeway's words, from the lowest bit */
} world;

/* A crossing of a marsh in up to four steps, where haste saves time, burns fuel and may lose the way. */
world marsh(void);
/* The same, with two states that look alike. */
world foggy_marsh(void);
/* The same, with a state in which one may wait for ever. */
world marsh_with_a_bench(void);
/* The same, with one action in each state. */
world marsh_chain(void);
/* The built-in domain `engine` on a map of four one-way roads, worked out from its documented rules. */
world engine_trip(void);

/* Each writes a scratch file for the world, and returns the arguments of `load`. */
const char *as_cassandra(const world *own);
const char *as_prism(const world *own);
const char *as_unlisted_prism(const world *own);
const char *as_dtmc(const world *own);
const char *as_engine_map(const world *own);

#endif
