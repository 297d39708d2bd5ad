/* Expressions as functions of a model's states. They work on models that are not listed, too. */
#ifndef LW_CONDITION_H
#define LW_CONDITION_H

#include "core/language/expression.h"

#include <assert.h>

/* A resolved expression, ready to be evaluated in the states of a root: a model that is not derived. */
typedef struct {
    lw_model *root;
    const lw_expression *expression;
    unsigned extras; /* Which of the built-in labels it reads. */
    /* The value of the variable `step`, which the caller sets under a horizon. While it is negative, as it is
     * at first, reading that variable is an error. */
    int step;
    lw_flags verdicts; /* For each state, an lw_verdict: what lw_formula_holds has found so far. */
} lw_state_formula;

/* The expression may be NULL, and the formula must then not be evaluated. */
lw_state_formula lw_formula_on(lw_model *root, const lw_expression *expression);
/* Reads a condition, or with LW_DOUBLE a number, over the vocabulary of a model's root. The result lies in the
 * pool. Returns false, with the reason in the monitor, if the text is wrong. */
bool lw_formula_read(lw_pool *pool, const lw_model *model, const char *text, lw_type wanted,
                     lw_state_formula *formula, lw_monitor *monitor);
/* The same for an expression of any type. */
bool lw_formula_read_any(lw_pool *pool, const lw_model *model, const char *text, lw_state_formula *formula,
                         lw_monitor *monitor);
/* The value in one of the root's states. It fails on a division by zero and the like. To tell "deadlock" it
 * expands the state, which may move the root's arrays. */
bool lw_formula_value(const lw_state_formula *formula, int state, double *value, lw_monitor *monitor);

/* The same in a state of any model that is derived from the root, at the step which that state stands for. */
bool lw_formula_value_in(const lw_state_formula *formula, const lw_model *model, int state, double *value,
                         lw_monitor *monitor);

/* The part of lw_formula_holds that evaluates. */
lw_verdict lw_formula_decide(lw_pool *pool, lw_state_formula *condition, int state, lw_monitor *monitor);

/* Does a condition hold in one of the root's states? Each state is evaluated once, and the answer is kept in
 * the pool, which must always be the same. LW_UNKNOWN means an error, with the reason in the monitor. */
static inline lw_verdict lw_formula_holds(lw_pool *pool, lw_state_formula *condition, int state,
                                          lw_monitor *monitor) {
    assert(state >= 0);
    if (state < condition->verdicts.count && condition->verdicts.at[state] != LW_UNKNOWN)
        return condition->verdicts.at[state];
    return lw_formula_decide(pool, condition, state, monitor);
}

#endif
