/* The one model: sparse rows of state-action pairs, several objectives, optional observations.
 *
 * Inside the library every objective is a cost. Rewards are negated on the way in, and `sense` turns them back
 * on the way out. A goal has no rows. Each state's rows are sorted by action, and each row's edges by state. */
#ifndef LW_MODEL_H
#define LW_MODEL_H

#include "core/base/index.h"
#include "core/base/sparse.h"
#include "core/model/generator.h"
#include "core/model/problem.h"

enum { LW_MAX_STATES = 1 << 28, LW_MAX_VARIABLES = 1024 };

/* The largest size of a cost. The sum of a larger one over time could overflow. */
#define LW_MAX_COST 1e100

/* The numbers from `begin` up to, but without, `end`. */
typedef struct {
    int begin, end;
} lw_span;

/* A figure that only some models or methods have, under its JSON name. */
typedef struct {
    const char *name;
    double value;
    enum { LW_AMOUNT, LW_COUNTED, LW_TRUTH } kind;
} lw_fact;

typedef LW_LIST(lw_fact) lw_facts;

/* One of the variables that describe a state. */
typedef struct {
    bool boolean;
    /* The number of its values in a factored model, whose states are numbered by their variables. Otherwise 0.
     */
    int size;
    lw_index values; /* The names of its values, if they have any. */
} lw_state_variable;

/* A label that holds in a state. */
typedef struct {
    int label, state;
} lw_labelling;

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
    /* A product has, for each of its states, a record; and for each record a bit for each total whose target is
     * still to be reached. Read them with lw_pending_objectives. Both are NULL in other models. */
    const int *record_of;
    const uint64_t *pending_objectives;
    /* If the model pays its chances at other steps than its base does, a bit for each that is paid in each
     * state. */
    const uint64_t *earned;
    /* What the objectives are, and what the states remember. May be NULL. */
    const struct lw_question *question;
    /* What the model was derived for, and in which form, so that it can be made again. May be NULL. */
    const struct lw_derivation_recipe *recipe;
} lw_derivation;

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

/* The edges of all the state's rows, one row after another. */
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

/* The row of an action in a state, or -1 if the action is not available there. */
int lw_model_row(const lw_model *model, int state, int action);
/* A goal, or a state that cannot be left and costs nothing. */
bool lw_state_is_final(const lw_model *model, int state);
/* Is any of the states that the model has met a goal? */
bool lw_model_has_goals(const lw_model *model);
/* The order of the objectives in a state, highest first: its own, or else the problem's. */
const int *lw_state_order(const lw_model *model, const lw_problem *problem, int state);
/* The name of the first objective that is a chance, or NULL. */
const char *lw_first_chance(const lw_model *model);
/* For the end of an error that a discount would cure: ", or set a discount below 1". It is empty if an
 * objective is a chance, since that advice would only lead to another error. */
const char *lw_discount_advice(const lw_model *model);
/* Turns costs into the model's own senses, or back. */
void lw_apply_senses(const lw_model *model, const double *from, double *to);
/* The same for the costs of whole runs, as a user is shown them: a chance that rounding or a loose bound has
 * taken past 0 or 1 is put back. */
void lw_values_for_user(const lw_model *model, const double *costs, double *values);
/* Counts one more holder of the model, and returns it. Each holder ends with lw_model_free. */
lw_model *lw_model_hold(lw_model *model);

/* The user's own model under a derived one, and a state and an action as they are there. */
lw_model *lw_root_model(const lw_model *model);
int lw_root_state(const lw_model *model, int state);
int lw_root_action(const lw_model *model, int state, int action);
/* A bit for each total whose target is still to be reached in a state. */
uint64_t lw_pending_objectives(const lw_model *model, int state);
/* The one among these states that stands for a state of the root, or -1. */
int lw_standing_for(const lw_model *model, lw_distribution states, int root_state);
/* Is this the action "stay", which a derived model has added to the user's? */
bool lw_is_stay(const lw_model *model, int action);
/* Writes the values that the root's variables have in a state. */
void lw_read_variables(const lw_model *model, int state, int *values);

/* ---- Building. Running out of memory shows in `model->pool.failed`. ---- */

/* An empty model, or NULL if memory has run out. */
lw_model *lw_model_new(const char *name, lw_monitor *monitor);
/* `names` are separated by spaces. The objectives are costs until `sense` is changed. */
void lw_model_name_objectives(lw_model *model, const char *names);
void lw_model_name_actions(lw_model *model, const char *names);
void lw_model_name_observations(lw_model *model, const char *names);
/* A name that ends in '?' is that of a boolean. */
void lw_model_name_variables(lw_model *model, const char *names);
/* Declares a label, and unless `state` is -1 makes it hold there. */
void lw_model_label(lw_model *model, lw_word label, int state);
/* A derived model that shares everything with its base, until its own parts replace the shared ones. It must
 * change none of those. If the base is unlisted, its arrays may move, so the view must clear its rows at once.
 */
lw_model *lw_model_view(lw_model *base, lw_monitor *monitor);
/* Leaves a view with its states, but without rows. */
void lw_model_clear_rows(lw_model *model);
/* Leaves a view without states. */
void lw_model_clear_states(lw_model *model);
/* Adds a row of the base, with its next states renumbered by `next_of` if that is given. */
void lw_model_copy_row(lw_model *model, int row, int action, const int *next_of);
/* For a solver's own MDP: the objectives and actions of another model. */
void lw_model_derive(lw_model *model, const lw_model *from);
/* Adds a state without rows, and returns its number. */
int lw_model_add_state(lw_model *model, bool goal);
/* A domain's state, added if it is new. */
int lw_model_state_of(lw_model *model, const void *key);
/* These two add an entry to the row that is being made. They leave out a probability of 0. */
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
/* Gives a state of a listed model an order of its own. */
void lw_model_set_order(lw_model *model, int state, const int *order);
/* Returns the model if `built` and memory held out. Otherwise frees it and returns NULL. */
lw_model *lw_model_finish(lw_model *model, bool built, lw_monitor *monitor);

#endif
