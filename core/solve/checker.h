/* What the parts of `check` share. A question becomes a model whose objectives are its terms. */
#ifndef LW_CHECKER_H
#define LW_CHECKER_H

#include "core/solve/check.h"

/* A solved value this near to a verdict's bound, as a share of that bound, counts as equal to it. */
#define LW_AS_EQUAL 1e-9

typedef struct {
    /* The product with the question's memory, which ends where the question is settled. */
    lw_model *model;
    const lw_term *terms; /* The model's. Outside multi(...) there is only one. */
    lw_term asked; /* That one as it was written. The model's has the sense of the optimum that decides it. */
    double discount;
    lw_machine machine;
    double epsilon;  /* The user's, or NAN. */
    double deadline; /* That of the user's time limit, or NAN. */
    lw_monitor *monitor;
} lw_checker;

/* Each of these returns false or NULL after a failure, with the reason in the checker's monitor. */

/* A planner for the checker's model, which the caller frees. */
lw_planner *lw_checker_planner(const lw_checker *work);
/* The options of a solve that has what is left of the time, and this epsilon unless it is NAN. */
lw_options lw_checker_options(lw_pool *pool, const lw_checker *work, double epsilon);
/* The checker's model, but starting from some of its states, which all get the same chance. */
lw_model *lw_checker_starting_in(const lw_checker *work, const lw_entry *starts, int count);

/* Writes, for each state of the model's start, the single term's optimum from there if the graph alone tells
 * it: a chance of exactly 0 or 1, or a total that is infinite. It writes NAN for the others. */
bool lw_settle_on_graph(const lw_checker *work, double *values);

/* The answer for a value that was computed on a chain, with its verdict if the term has a bound. */
lw_answer lw_answer_of_value(const lw_checker *work, double value);
/* Answers a single term from the model's start as a whole: its optimum, and if it has a bound, the verdict. */
bool lw_answer_term(const lw_checker *work, lw_answer *answer);
/* For a term with a bound and a model with several initial states: takes those whose verdict one analysis and
 * one solve of them all can tell into the answer, and leaves the others in `open`. */
bool lw_sift_starts(lw_pool *pool, const lw_checker *work, lw_answer *answer, lw_entries *open);
/* Takes the verdict from one initial state into that from all. The figures become those of the worst state. */
void lw_conjoin(const lw_checker *work, lw_answer *all, const lw_answer *one);

/* Answers a multi(...). A front lies in the pool. */
bool lw_answer_multi(lw_pool *pool, const lw_checker *work, lw_answer *answer);

#endif
