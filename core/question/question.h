/* Every question takes one road, so that no solver has to learn about it:
 *
 *     the user's model -> a horizon counts its steps -> bans filter its rows
 *                      -> the objectives add their memory -> a solver -> a policy
 *
 * Each stage is a generator that stands on the one before, so nothing is derived until something asks for it. A
 * derived state is one of the user's states together with the memory that the question needs. It is shown by
 * that state's name, with the memory beside it in words. */
#ifndef LW_QUESTION_H
#define LW_QUESTION_H

#include "core/model/steps.h"
#include "core/question/memory.h"
#include "core/question/specification.h"

/* The objectives of a product, and what its states remember. */
typedef struct lw_question {
    const char *text; /* As `objectives` takes it, or NULL for the question of a `check`. */
    lw_property property;
    lw_memory *memories; /* One for each term of the property. */
    /* The distinct things that a state can remember. Each is a value for every term, and then a flag that says
     * that the start has earned something which is not paid yet. */
    lw_index records;
    lw_ints record_of;     /* For each state of `model`, its record. It is empty if nothing is remembered. */
    const lw_model *model; /* The product itself. */
} lw_question;

/* What is needed of a derived model. That depends on its use, and on whether the root is listed:
 *
 *     for              on a listed root      on an unlisted root
 *     stepping         unlisted, whole       unlisted, whole
 *     search           listed, cut           unlisted, cut
 *     other methods    listed, whole         listed, cut
 *     `check`          listed, cut           listed, cut */
typedef struct {
    bool listed; /* Every state has its rows. A POMDP is always listed. */
    bool cut;    /* A state in which every objective is settled is a goal, so nothing after it is generated. */
    uint64_t sure; /* The chances that every run must meet, or for a least chance miss. Only a listed model has
                      any. */
    /* The model is as sessions of formats 1 to 3 knew it, and only their policies use it. A goal that is
     * reached before a total's target has no row, and the stage of chances.c is left out. */
    bool before_format_4;
    /* For lw_product on a source with a horizon: a total earns discount^t times its reward at step t. */
    bool folds;
    double discount;
    /* For lw_product, and only during that call: the bans and the horizon of its settled totals, or NULL. */
    const lw_specification *specification;
} lw_form;

typedef struct lw_derivation_recipe {
    lw_specification specification;
    lw_form form;
} lw_derivation_recipe;

/* The model for what the user has specified. It is the root itself, held once more, if that needs no change. A
 * listed MDP gets the action "stay" where it needs it. Listing gives up at `deadline`, unless that is 0.
 * Returns NULL, with the reason in the monitor, if the specification is wrong or a limit is passed. */
lw_model *lw_derive(lw_model *root, const lw_specification *specification, lw_form form, double deadline,
                    lw_monitor *monitor);
/* What a model was derived for. For a root that is nothing. */
const lw_specification *lw_specification_of(const lw_model *model);
/* The form that a model was derived in. For a root it is all zeros. */
lw_form lw_form_of(const lw_model *model);

/* ---- The stages, one by one. Each returns NULL or false with the reason in the monitor. ---- */

/* An unlisted model whose states pair the source's with a step, and whose runs end after `horizon` steps. */
lw_model *lw_model_with_clock(lw_model *source, int horizon, lw_form form, lw_monitor *monitor);
/* For a view whose states will pair its base's with a memory: makes it a generator that has no states yet. */
void lw_begin_pairs(lw_model *model, const lw_generator_kind *kind, void *work, lw_form form);
/* Once such a model is listed, lets each pair show what its state of the base shows. */
bool lw_inherit_sensor(lw_model *model, lw_monitor *monitor);

/* An unlisted model with the source's states, numbered alike, and without the rows that the bans rule out. The
 * source is the root, or its clock. */
lw_model *lw_filter_by_bans(lw_model *source, const lw_specification *specification, lw_monitor *monitor);
/* Refuses bans that name no action, or leave a state without one, as far as the root is expanded. */
bool lw_check_bans(lw_model *root, const lw_specification *specification, lw_monitor *monitor);

/* The product of a model with the memories of some terms, whose conditions and rewards are its root's. The
 * terms are its objectives, and their bounds its limits. It is unlisted, unless `form.listed` lets it share a
 * listed source's states. The property must outlast the result, or lie in `pool`, which the result then takes
 * over. */
lw_model *lw_product(lw_model *source, const lw_property *property, lw_form form, lw_pool *pool,
                     lw_monitor *monitor);
/* Names the objectives of a new product, and sets the order, the limits and the criterion that they suggest. */
bool lw_adopt_terms(lw_model *product, lw_monitor *monitor);

/* A listed product with its small chances free of subtraction, and the `sure` ones kept on the graph. It is the
 * model itself, held once more, if that changes nothing. */
lw_model *lw_model_with_exact_chances(lw_model *product, uint64_t sure, lw_monitor *monitor);

/* Gives a derived model the orders and the heuristics of a specification. Only a listed one keeps the orders.
 */
bool lw_apply_orders(lw_model *model, const lw_specification *specification, lw_monitor *monitor);
bool lw_apply_heuristics(lw_model *model, const lw_specification *specification, lw_monitor *monitor);

/* ---- What a derived state stands for ---- */

/* The value of each term's memory in a state, followed by the record's flag. NULL if nothing is remembered. */
const int *lw_state_memory(const lw_model *model, int state);
/* The same in words: "delivered: not yet; 7 steps left". It is empty if nothing is remembered. */
lw_paragraph lw_describe_memory(const lw_model *model, int state);
/* A bit for each chance that the steps up to a state have been paid for. */
uint64_t lw_earned_chances(const lw_model *model, int state);
/* Adds what a belief has already made sure of to the costs of each chance, so that the chance is shown whole.
 */
void lw_add_settled_chances(const lw_model *model, lw_distribution belief, double *costs);
/* A state that stands for one of the root's, and if possible remembers what `like` does. -1 if there is none.
 */
int lw_state_remembering(const lw_model *model, int root_state, int like);
/* Two models that are derived from one root for the same objectives may number their states differently. For
 * each of `count` states of `from`, this writes the state of `to` that stands for the same, or -1 if it has met
 * none. Returns false if memory has run out. */
bool lw_match_states(const lw_model *from, const int *states, int count, const lw_model *to, int *matches);

#endif
