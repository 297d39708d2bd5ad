/* Generators: models whose states get their rows on demand.
 *
 * A built-in domain, a user's successor function and a PRISM program are all generators. So are the models that
 * stand on one: bans filter its rows, and a question pairs its states with a memory. A generator numbers states
 * in the order in which it meets them. Stepping and heuristic search expand only the states that they come to,
 * with lw_model_expand. The other methods need them all, and lw_model_list is the one function that lists. */
#ifndef LW_GENERATOR_H
#define LW_GENERATOR_H

#include "core/base/monitor.h"
#include "core/base/words.h"

#include <stdatomic.h>

/* A name in the PRISM language has at most LW_LONGEST_NAME bytes. An lw_name has room for more, since names are
 * joined, as in "east@drone:20", and numbered to keep them apart. */
enum { LW_LONGEST_NAME = 1000, LW_NAME_SIZE = LW_LONGEST_NAME + 100, LW_LARGEST_KEY = 256 };

/* The most states that a PRISM program, or a model with the memory of a question, may list. */
enum { LW_MOST_LISTED_STATES = 50000000 };

typedef struct {
    char text[LW_NAME_SIZE];
} lw_name;

/* The rules of a model whose states are keys of a fixed size. `world` is the domain's own data. */
typedef struct {
    size_t key_size;
    bool (*is_goal)(const void *world, const void *key);
    /* Adds the state's rows with lw_model_add_edge and lw_model_end_row. */
    void (*expand)(const void *world, const void *key, lw_model *model);
    void (*name_state)(const void *world, const void *key, lw_name *name);
    /* In a POMDP: adds what may be observed on arriving in the state, with lw_model_add_observation. */
    void (*sense)(const void *world, const void *key, int action, lw_model *model);
    /* Optional: what an action is called in one state. False leaves it its usual name. */
    bool (*name_action)(const void *world, const void *key, int action, lw_name *name);
    /* Optional: for each objective, a consistent lower bound on any path to a goal, from which h_min starts. */
    void (*estimate)(const void *world, const void *key, double *costs);
    /* Optional: the values of the variables that the model names. */
    void (*read_variables)(const void *world, const void *key, int *values);
    /* Optional: does an expanded state loop only because the rules give it no action? */
    bool (*is_deadlock)(const void *world, int state);
    /* Optional: writes the key of the state whose variables have these values. False if one is out of range. */
    bool (*pack)(const void *world, const int *values, void *key);
    /* Optional: the name of a variable's value, which is empty if it has none. */
    lw_word (*name_value)(const void *world, int variable, int value);
    /* Optional: the reverse. False if the variable has no value of that name. */
    bool (*find_value)(const void *world, int variable, lw_word name, int *value);
    /* Optional: false if the rules alone show that a variable has one value in all states. */
    bool (*may_change)(const void *world, int variable);
} lw_domain;

typedef struct {
    /* Gives rows to `count` states that have none, in the order given, and adds the states that they lead to.
     * Returns false at the first state that fails, with the reason in the monitor. */
    bool (*expand)(lw_model *model, const int *states, int count, lw_monitor *monitor);
    /* Optional: as lw_estimate_paths. */
    bool (*estimate)(const lw_model *model, int state, double *costs);
    /* Optional: adds what needs every state, such as the observations of a POMDP. */
    bool (*finish)(lw_model *model, lw_monitor *monitor);
    /* Optional: frees what the generator's `work` holds outside the model's pool. */
    void (*release)(void *work);
} lw_generator_kind;

typedef struct {
    const lw_generator_kind *kind; /* NULL once the model is listed, and in a model that was read as rows. */
    void *work;                    /* The kind's own data. */
    const lw_domain *domain;       /* What the states' keys mean, or NULL if they have none. */
    const void *world;             /* The domain's own data, which lies in the model's pool. */

    bool unlisted;     /* Some states may lack their rows, which then begin at -1. */
    int most_states;   /* Listing fails past this many. */
    double deadline;   /* Listing also fails at this time on the clock of lw_now, unless it is 0. */
    const char *fault; /* What was wrong with the rows that a user's successor function gave, or NULL. */

    /* A model that grows is used before it is listed, so its numbering depends on what was expanded first. A
     * saved session repeats `expansions`, which has the states in that order, even those that failed. */
    bool grows;
    lw_ints expansions;
    int first_actions; /* The actions that were known before any state was expanded. */

    /* What lw_variable_changes has found in a listed model: a bit for each variable. */
    atomic_bool surveyed;
    _Atomic uint64_t changing[16];
} lw_generator;

/* Makes a model a generator. Its states so far, except the goals, are left to be expanded. With `grows` it may
 * be used as it is; otherwise lw_model_list must follow. */
void lw_generator_begin(lw_model *model, const lw_generator_kind *kind, void *work, bool grows);
/* Makes sure that a state has its rows. That may add states and actions, and move the model's arrays. Returns
 * false, with the reason in the monitor, if the model has an error there; the state then stays without rows. */
bool lw_model_expand(lw_model *model, int state, lw_monitor *monitor);
/* Writes, for each objective, a consistent lower bound on any undiscounted path from a state to a goal. Returns
 * false, and writes nothing, if the model is listed or its generator knows no such bounds. */
bool lw_estimate_paths(const lw_model *model, int state, double *costs);
/* Lets a model that numbers its states as its base does take over those that the base has met meanwhile. */
void lw_model_catch_up(lw_model *model);
/* Expands every state. Fails with LW_PAST_LIMIT past the generator's limit on states, past two thirds of the
 * memory, or at the generator's deadline. What it has expanded by then stays. */
bool lw_model_list(lw_model *model, lw_monitor *monitor);
/* Frees the generator's own data. Nothing can be expanded after that. */
void lw_generator_end(lw_model *model);

/* ---- For a model whose `domain` and `world` are set ---- */

/* Leaves all but the start to be expanded on demand. */
void lw_model_begin_unlisted(lw_model *model, const void *start);
/* Lists all that the states of lw_model_add_start lead to, and scales their weights to probabilities. */
bool lw_model_enumerate(lw_model *model, lw_monitor *monitor);

#endif
