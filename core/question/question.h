/* Every question takes one road, so that no solver has to learn about it:
 *
 *     model + question -> derived model -> the solvers that exist -> a policy
 *
 * A derived state is one of the user's states with the memory that the question needs. It is shown by that
 * state's name, with the memory beside it in words. */
#ifndef LW_QUESTION_H
#define LW_QUESTION_H

#include "core/language/property.h"

/* What a term remembers: the steps or the reward that is left, or one of these. */
enum { LW_OPEN = INT32_MAX, LW_MET = -1, LW_MISSED = -2 };

typedef struct lw_question {
    const char *text; /* as `objectives` takes it */
    lw_property property;
    lw_index memories;     /* each is a number for every term, and then whether no step has been taken */
    lw_ints memory_of;     /* for each state; empty if nothing is remembered */
    const lw_model *model; /* whose states those are */
} lw_question;

/* The action is ruled out where the condition holds, or with `pin` all others are. An empty one always holds.
 */
typedef struct {
    bool pin;
    const char *action, *condition;
} lw_ban;

/* With no ban it is the root itself, held once more. */
lw_model *lw_model_with_bans(lw_model *root, const lw_ban *bans, int count, lw_monitor *monitor);

/* The model whose objectives are those of the text, or with NULL the source's own. The source is a root, or one
 * under bans. */
lw_model *lw_model_for(lw_model *source, const char *objectives, lw_monitor *monitor);

/* The product of a model with the memory of some terms, whose conditions and rewards are its root's. With
 * `cut`, a run ends once every term is settled. The property must outlast the result, or lie in `pool`, which
 * the result takes over. */
lw_model *lw_derive(lw_model *source, const lw_property *property, bool cut, lw_pool *pool,
                    lw_monitor *monitor);

/* The same, with its objectives named, its limits and ending set, and in an MDP its stays. */
lw_model *lw_model_for_property(lw_model *source, const lw_property *property, bool cut, lw_pool *pool,
                                lw_monitor *monitor);

/* "delivered: not yet; 7 steps left", or empty. */
lw_paragraph lw_describe_memory(const lw_model *model, int state);
/* Adds what a state has already made sure of to the costs of each chance, so that it is shown whole. */
void lw_add_settled_chances(const lw_model *model, lw_distribution belief, double *costs);
/* A state that stands for one of the root's, and if possible remembers what `like` does. -1 if there is none.
 */
int lw_state_remembering(const lw_model *model, int root_state, int like);

#endif
