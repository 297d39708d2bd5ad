/* Paths: the formulas of temporal logic that stand inside P, R and T.
 *
 * A path is kept with its negations pushed inward, so only a state's condition can be negated, and it needs
 * only these operators:
 *
 *   F p = true U p        G p = false R p        p W q = q R (p | q)
 *   !(p U q) = !p R !q    !X p = X !p
 *
 * `p U q` holds if q holds at some moment within the bounds, and p at every moment before. `p R q` is its dual.
 * A bound limits what has been spent since the operator's own moment, in steps or in one of the rewards. */
#ifndef LW_PATH_H
#define LW_PATH_H

#include "core/language/expression.h"

/* In place of one of the model's objectives, this counts steps. */
enum { LW_STEPS = -1 };
enum { LW_MOST_PATH_BOUNDS = 4 };

typedef enum {
    LW_PATH_STATE,
    LW_PATH_AND,
    LW_PATH_OR,
    LW_PATH_NEXT,
    LW_PATH_UNTIL,
    LW_PATH_RELEASE
} lw_path_kind;

typedef struct {
    int spent; /* An objective, or LW_STEPS. No two bounds of one operator have the same. */
    int least,
        most; /* Both ends count. `most` is -1 for no upper end. If none can hold, it is 0 and `least` is 1. */
} lw_path_bound;

typedef struct lw_path lw_path;
struct lw_path {
    lw_path_kind kind;
    lw_token token;                 /* The text that it came from. */
    const lw_expression *condition; /* That of LW_PATH_STATE, which holds unless `negated` is set. */
    bool negated;
    /* X has only `right`. A NULL `left` is true in U, which makes it F, and false in R, which makes it G. */
    const lw_path *left, *right;
    int bounds; /* Those of U or R. */
    lw_path_bound bound[LW_MOST_PATH_BOUNDS];
};

/* Tests whether a path that holds is known to after finitely many steps: each R has an upper bound on steps. */
bool lw_path_is_co_safe(const lw_path *path);

/* Tests whether a path that fails is known to after finitely many steps: each U has an upper bound on steps. */
bool lw_path_is_safe(const lw_path *path);

#endif
