/* The one model: sparse rows of state-action pairs, several objectives, optional observations.
 *
 * Inside the library every objective is a cost. Rewards are negated on the way in, and `sense` turns them back
 * on the way out. A goal has no rows. Each state's rows are sorted by action, and each row's edges by state. */
#ifndef LW_MODEL_H
#define LW_MODEL_H

#include "core/base/index.h"
#include "core/base/sparse.h"
#include "core/base/words.h"
#include "core/model/problem.h"

enum { LW_MAX_STATES = 1 << 28, LW_NAME_SIZE = 256, LW_LARGEST_KEY = 256, LW_MAX_VARIABLES = 1024 };

/* Past this a cost's sum over time could overflow. */
#define LW_MAX_COST 1e100

typedef struct {
    int begin, end;
} lw_span;

typedef struct {
    char text[LW_NAME_SIZE];
} lw_name;

/* A figure that only some models or methods have, under its JSON name. */
typedef struct {
    const char *name;
    double value;
    enum { LW_AMOUNT, LW_COUNTED, LW_TRUTH } kind;
} lw_fact;

typedef LW_LIST(lw_fact) lw_facts;

typedef struct {
    bool boolean;
    int size;        /* in a factored model, whose states are numbered by their variables; otherwise 0 */
    lw_index values; /* their names, if they have any */
} lw_state_variable;

typedef struct {
    int label, state;
} lw_labelling;

/* A model that is given by rules. Its states are keys, numbered as they are met. */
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
} lw_domain;

/* What a domain's model was made from, so that a saved session can make it again. */
typedef struct {
    const char *name;
    const char **options; /* ends with NULL */
    const char *file;     /* the one file that it read, or NULL */
    size_t size;
} lw_recipe;

/* What things are called. A list is empty where its things have only numbers. */
typedef struct {
    lw_index states; /* Their names, or for a generated model their keys. */
    lw_index actions, observations, objectives;
} lw_names;

/* What a condition such as `x > 3 & "goal"` can speak of. */
typedef struct {
    lw_index variable_names, label_names;
    LW_LIST(lw_state_variable) variables;
    LW_LIST(lw_labelling) labelled;
    /* The constants, formulas and labels of a model in the PRISM language, or NULL. */
    const struct lw_scope *scope;
    /* A factored model's visible variables take this many values, and each value has an equal run of states.
     * It is 0 in other models. */
    int visible_values;
} lw_vocabulary;

/* What the agent of a POMDP sees before its first action. All is empty if it sees nothing. */
typedef struct {
    lw_matrix beliefs;  /* The beliefs that this observation can leave. */
    lw_doubles chances; /* The chance of each of those beliefs. */
    lw_ints seen;       /* For each entry of the model's start, the belief that it belongs to. */
} lw_first_observation;

/* Costs that depend on the outcome of a step. All is empty if no cost does. */
typedef struct {
    lw_ints of_edge;     /* For each edge, the number of its first vector in `costs`, or -1. */
    lw_doubles costs;    /* Vectors, with a number for each objective. */
    bool by_observation; /* Such an edge has a vector for each observation that can follow it. */
} lw_outcome_table;

/* Orders of the objectives that depend on the state, as in the LVI paper. */
typedef struct {
    int *of_state;     /* For each state, its place in `distinct`, or -1 for the common order. May be NULL. */
    lw_index distinct; /* Each key is an order of the objectives. */
} lw_state_orders;

/* How a derived model stands on the user's own, whose names it shows. All is empty in the user's model. */
typedef struct {
    lw_model *base;
    lw_ints origin; /* For each state, the base's. It is empty if the two are numbered alike. */
    /* For each state, the base's action that the added action "stay" takes there, or -1. May be empty. */
    lw_ints stay_action;
    /* If given, the states in which no run may end, since a target must still be reached. */
    const uint8_t *pending;
    /* What the objectives are, and what the states remember. May be NULL. */
    const struct lw_question *question;
} lw_derivation;

/* The successor function of a model that is given by rules. */
typedef struct {
    const lw_domain *domain;
    const void *world; /* The domain's own data, which lies in the model's pool. */
    bool unlisted;     /* States are expanded on demand, and until then their rows begin at -1. */
    bool grows;        /* The model began unlisted, so its numbering depends on what was expanded first. */
    const char *fault; /* What was wrong with the rows that a user's successor function gave. */
} lw_generator;

/* The user's lower bounds on the costs from a state, for heuristic search. Nothing has proven them. */
typedef struct {
    uint64_t objectives; /* A bit for each objective that has a bound. */
    /* Writes the bounds of those objectives to `costs`, and leaves the other entries alone. Returns false, with
     * the reason in the monitor, if one cannot be evaluated. */
    bool (*estimate)(const lw_model *model, int state, double *costs, lw_monitor *monitor);
    const void *context;
} lw_heuristic;

/* Where the model came from, and what its file says besides the model. */
typedef struct {
    lw_recipe recipe;
    lw_facts facts;
    const char *first_question; /* The objectives that its property file asks for, or NULL. */
    bool is_chain;              /* The file says that the model has no choices. */
} lw_provenance;

struct lw_model {
    lw_pool pool;
    atomic_int holders;
    const char *name;
    int states, actions, observations, objectives;
    bool internal; /* A solver made the model for its own use, so its states mean nothing to the user. */

    /* The objectives. */
    double sense[LW_MAX_OBJECTIVES]; /* 1 for a cost, -1 for a reward. */
    bool chance[LW_MAX_OBJECTIVES];  /* The objective is a probability. */
    struct {
        double lowest, highest; /* Of the rows' costs and 0. */
        double finest;          /* The smallest size of a cost that is not 0, or 0. */
    } ranges[LW_MAX_OBJECTIVES];
    lw_problem problem; /* The settings that the model itself suggests. */

    /* What can happen. A row is a state together with one of its available actions. */
    lw_entries start;
    LW_LIST(lw_span) rows_of; /* For each state. */
    lw_flags goal;            /* For each state. */
    lw_ints row_action;
    lw_doubles row_costs; /* The expected costs, `objectives` numbers to a row. */
    lw_matrix edges;      /* For each row, the next states. */
    lw_matrix sensor;     /* For each action and next state, the observations. */

    lw_first_observation initial;
    lw_outcome_table outcomes;
    lw_state_orders orders;
    lw_names names;
    lw_vocabulary vocabulary;
    lw_derivation derivation;
    lw_generator generator;
    lw_heuristic heuristic;
    lw_provenance provenance;
};

#define LW_FOR_ROWS(row, model, state)                                                                         \
    for (int row = (model)->rows_of.at[state].begin, row##_end = (model)->rows_of.at[state].end;               \
         row < row##_end; row++)
#define LW_FOR_EDGES(edge, model, row) LW_FOR_ENTRIES (edge, lw_matrix_row(&(model)->edges, row))

static inline int lw_model_rows(const lw_model *model) {
    return model->row_action.count;
}

static inline int lw_row_count(const lw_model *model, int state) {
    return model->rows_of.at[state].end - model->rows_of.at[state].begin;
}

/* Those of all the state's rows. */
static inline lw_distribution lw_state_edges(const lw_model *model, int state) {
    const lw_span rows = model->rows_of.at[state];
    const int *first = model->edges.first.at;
    return rows.end > rows.begin ? (lw_distribution){model->edges.entries.at + first[rows.begin],
                                                     first[rows.end] - first[rows.begin]}
                                 : (lw_distribution){0};
}

static inline const double *lw_row_costs(const lw_model *model, int row) {
    return model->row_costs.at + (ptrdiff_t)row * model->objectives;
}

static inline lw_distribution lw_sensor_row(const lw_model *model, int action, int next) {
    return lw_matrix_row(&model->sensor, action * model->states + next);
}

/* What may be seen on arriving in a state: the sensor's row, or in an MDP the state. `single` is room for the
 * result. */
static inline lw_distribution lw_seen_after(const lw_model *model, int action, int next, lw_entry *single) {
    *single = (lw_entry){next, 1};
    return model->observations ? lw_sensor_row(model, action, next) : (lw_distribution){single, 1};
}

/* The costs of one outcome. `seen` is the observation's place in the sensor's row, and 0 in an MDP. */
static inline const double *lw_outcome_costs(const lw_model *model, int row, const lw_entry *edge, int seen) {
    const int first =
        model->outcomes.of_edge.count ? model->outcomes.of_edge.at[edge - model->edges.entries.at] : -1;
    if (first < 0)
        return lw_row_costs(model, row);
    return model->outcomes.costs.at +
           (ptrdiff_t)(first + (model->outcomes.by_observation ? seen : 0)) * model->objectives;
}

static inline bool lw_row_has_outcomes(const lw_model *model, int row) {
    return model->outcomes.of_edge.count && model->outcomes.of_edge.at[model->edges.first.at[row]] >= 0;
}

/* The observations among which an edge's costs may differ; or one, numbered -1, that stands for all. */
static inline lw_distribution lw_outcomes(const lw_model *model, int action, int next) {
    static const lw_entry ANY = {-1, 1};
    if (model->outcomes.by_observation &&
        !model->sensor.first.count) /* a product, whose own sensor comes last */
        return lw_sensor_row(model->derivation.base, action, model->derivation.origin.at[next]);
    return model->outcomes.by_observation ? lw_sensor_row(model, action, next) : (lw_distribution){&ANY, 1};
}

typedef struct {
    int next, observation;
    const double *costs;
} lw_outcome;

static inline lw_outcome lw_draw_outcome(const lw_model *model, int row, lw_random *random) {
    const lw_entry *edge = lw_draw(lw_matrix_row(&model->edges, row), random);
    if (!model->observations)
        return (lw_outcome){edge->index, edge->index, lw_outcome_costs(model, row, edge, 0)};
    const lw_distribution sensed = lw_sensor_row(model, model->row_action.at[row], edge->index);
    const lw_entry *seen = lw_draw(sensed, random);
    return (lw_outcome){edge->index, seen->index, lw_outcome_costs(model, row, edge, (int)(seen - sensed.at))};
}

/* The beliefs that a POMDP's episode can begin with. They share no state. */
static inline int lw_start_count(const lw_model *model) {
    return LW_MAX(model->initial.chances.count, 1);
}

static inline lw_distribution lw_start_belief(const lw_model *model, int start) {
    return model->initial.chances.count ? lw_matrix_row(&model->initial.beliefs, start) : LW_VIEW(model->start);
}

static inline double lw_start_chance(const lw_model *model, int start) {
    return model->initial.chances.count ? model->initial.chances.at[start] : 1;
}

/* What is believed at first if an episode begins in a state of the start. `known` is that state, with
 * probability 1, and in an MDP it is the result. */
lw_distribution lw_first_belief(const lw_model *model, const lw_entry *known);

/* -1 if the action is not available in the state. */
int lw_model_row(const lw_model *model, int state, int action);
/* A goal, or a state that cannot be left and costs nothing. */
bool lw_state_is_final(const lw_model *model, int state);
bool lw_model_has_goals(const lw_model *model);
const int *lw_state_order(const lw_model *model, const lw_problem *problem, int state);
/* Turns costs into the model's own senses, or back. */
void lw_apply_senses(const lw_model *model, const double *from, double *to);
lw_model *lw_model_hold(lw_model *model);

/* The user's own model under a derived one, and a state and an action as they are there. */
lw_model *lw_root_model(const lw_model *model);
int lw_root_state(const lw_model *model, int state);
int lw_root_action(const lw_model *model, int state, int action);
/* Of the root's variables. */
void lw_read_variables(const lw_model *model, int state, int *values);

/* ---- Building. Running out of memory shows in `model->pool.failed`. ---- */

lw_model *lw_model_new(const char *name, lw_monitor *monitor);
/* `names` are separated by spaces. The objectives are costs until `sense` is changed. */
void lw_model_name_objectives(lw_model *model, const char *names);
void lw_model_name_actions(lw_model *model, const char *names);
void lw_model_name_observations(lw_model *model, const char *names);
/* A name that ends in '?' is that of a boolean. */
void lw_model_name_variables(lw_model *model, const char *names);
void lw_model_label(lw_model *model, lw_word label, int state);
/* A model that shares all with a listed one, until its parts are replaced. It must change none of the shared.
 */
lw_model *lw_model_view(lw_model *base, lw_monitor *monitor);
/* Leaves a view without rows, and then also without states. */
void lw_model_clear_rows(lw_model *model);
void lw_model_clear_states(lw_model *model);
/* Adds a row of the base, with its next states renumbered by `next_of` if that is given. */
void lw_model_copy_row(lw_model *model, int row, int action, const int *next_of);
/* For a solver's own MDP: the objectives and actions of another model. */
void lw_model_derive(lw_model *model, const lw_model *from);
int lw_model_add_state(lw_model *model, bool goal);
/* A domain's state, added if it is new. */
int lw_model_state_of(lw_model *model, const void *key);
void lw_model_add_edge(lw_model *model, int next, double probability);
void lw_model_add_observation(lw_model *model, int observation, double probability);
/* A domain's state, with a weight. lw_model_enumerate scales the weights to probabilities. */
void lw_model_add_start(lw_model *model, const void *key, double weight);
/* For a view that keeps its rows, and gives them new costs one after another. */
void lw_model_add_costs(lw_model *model, const double *costs);
/* Makes a row of the edges added since the last one. */
void lw_model_end_row(lw_model *model, int action, const double *costs);
/* The same, for a row whose outcomes each have a cost vector, in the order of lw_outcome_costs. Its edges must
 * be sorted, and the sensor complete. */
void lw_model_end_row_by_outcome(lw_model *model, int action, const double *costs);
/* Makes a row of the observations added since the last one. */
void lw_model_end_sensor_row(lw_model *model);
/* Gives the state the rows from `first_row` on. */
void lw_model_end_state(lw_model *model, int state, int first_row);
/* `seen` has, for each entry of the start, a number for what is seen there before the first action. */
void lw_model_see_start(lw_model *model, const int *seen);
void lw_model_set_order(lw_model *model, int state, const int *order);
/* Leaves all but the start to be expanded on demand. */
void lw_model_begin_unlisted(lw_model *model, const void *start);
/* Makes sure that a state has its rows. That may move the model's arrays. */
bool lw_model_expand(lw_model *model, int state, lw_monitor *monitor);
/* For methods that need every state. Fails if there are too many. */
bool lw_model_list(lw_model *model, lw_monitor *monitor);
/* Expands every state that a domain's start leads to. */
bool lw_model_enumerate(lw_model *model, lw_monitor *monitor);
/* Returns the model if `built` and memory held out. Otherwise frees it and returns NULL. */
lw_model *lw_model_finish(lw_model *model, bool built, lw_monitor *monitor);

#endif
