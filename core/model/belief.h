/* Bayes' rule on sparse beliefs. After action a and observation o, a belief b becomes b' in two steps:
 *
 *     predict:  p(t)  = sum over s of  b(s) * T(t | s, a)
 *     correct:  b'(t) = p(t) * O(o | a, t) / P(o),   where  P(o) = sum over t of  p(t) * O(o | a, t)
 *
 * An MDP is the case in which the next state is what is observed.
 *
 * An episode ends at a goal, so taking another step rules the goals out. A state that is possible never loses
 * its entry to underflow: a belief's entries are its exact support. In an unlisted model, the states of a
 * belief must have been expanded before these functions read their rows. */
#ifndef LW_BELIEF_H
#define LW_BELIEF_H

#include "core/model/names.h"

/* Returns a state of the belief, other than a goal, in which the action is not available, or else -1. */
int lw_barring_state(const lw_model *model, lw_distribution belief, int action);

/* Tests whether every state of the belief is a goal, or cannot be left and costs nothing. */
bool lw_belief_is_final(const lw_model *model, lw_distribution belief);

/* Returns false, with the reason in the monitor, if the belief holds only goals. */
bool lw_expect_unfinished(const lw_model *model, lw_distribution belief, lw_monitor *monitor);

/* Fills an empty list for each of the root's variables with its marginal: the values that the variable may
 * have, in ascending order, with their probabilities. Returns false if memory runs out. */
bool lw_belief_marginals(lw_pool *pool, const lw_model *model, lw_distribution belief, lw_entries *marginals);

/* Reads a belief from the user's words into an empty list. They are `uniform`, or a probability for every
 * state, or states with an optional `=P`; those without one share what is left. Fails if a name is unknown, the
 * probabilities do not sum to 1 within 0.01, or an MDP is given more than one state. */
bool lw_belief_parse(lw_pool *pool, const lw_model *model, const char *const *words, int count,
                     lw_entries *belief, lw_monitor *monitor);

/* Replaces `prediction` with p, which is where the action leads before anything is observed. Fails if the
 * belief holds only goals, or if the action is not available in one of its other states. */
bool lw_belief_predict(lw_pool *pool, const lw_model *model, lw_distribution belief, int action,
                       lw_entries *prediction, lw_monitor *monitor);

/* Returns O(observation | action, next). */
double lw_likelihood(const lw_model *model, int action, int next, int observation);

/* Replaces `outlook` with P(o) for each observation that may follow. Returns false if memory runs out. */
bool lw_belief_outlook(lw_pool *pool, const lw_model *model, lw_distribution prediction, int action,
                       lw_entries *outlook);

/* Replaces `posterior` with b'. If the observation is impossible, it fails with a message that lists the
 * possible ones, and leaves the posterior's entries alone. */
bool lw_belief_correct(lw_pool *pool, const lw_model *model, lw_distribution prediction, int action,
                       int observation, lw_entries *posterior, lw_monitor *monitor);

/* Writes a step's expected costs, given what was observed, and unless `worst` is NULL the most that they can
 * have been. The observation must be possible. */
void lw_belief_costs(const lw_model *model, lw_distribution belief, int action, int observation, double *costs,
                     double *worst);

#endif
