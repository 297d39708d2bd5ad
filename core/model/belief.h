/* Bayes' rule on sparse beliefs. An MDP is the case in which the next state is what is observed.
 *
 * An episode ends at a goal, so taking another step rules the goals out. A state that is possible never loses
 * its entry to underflow: a belief's entries are its exact support. */
#ifndef LW_BELIEF_H
#define LW_BELIEF_H

#include "core/model/names.h"

/* A state of the belief in which the action is not available, or -1. */
int lw_barring_state(const lw_model *model, lw_distribution belief, int action);
/* Is every state of the belief a goal, or absorbing and free? */
bool lw_belief_is_final(const lw_model *model, lw_distribution belief);
/* Refuses a belief that holds only goals. */
bool lw_expect_unfinished(const lw_model *model, lw_distribution belief, lw_monitor *monitor);

/* Reads `uniform`, a probability for every state, or states. Those without `=P` share what is left. */
bool lw_belief_parse(lw_pool *pool, const lw_model *model, const char *const *words, int count,
                     lw_entries *belief, lw_monitor *monitor);

/* Where the action leads, before anything is observed. */
bool lw_belief_predict(lw_pool *pool, const lw_model *model, lw_distribution belief, int action,
                       lw_entries *prediction, lw_monitor *monitor);
double lw_likelihood(const lw_model *model, int action, int next, int observation);
/* The observations that may follow, with their probabilities. */
bool lw_belief_outlook(lw_pool *pool, const lw_model *model, lw_distribution prediction, int action,
                       lw_entries *outlook);
/* An impossible observation is an error that lists the possible ones, and leaves `posterior` alone. */
bool lw_belief_correct(lw_pool *pool, const lw_model *model, lw_distribution prediction, int action,
                       int observation, lw_entries *posterior, lw_monitor *monitor);
/* The step's expected costs, given what was observed, and if `worst` is given, the most that they can be. */
void lw_belief_costs(const lw_model *model, lw_distribution belief, int action, int observation, double *costs,
                     double *worst);

#endif
