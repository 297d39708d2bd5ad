/* The numbers that `assert`, `reveal` and `task` speak of, and comparisons with them.
 *
 *     CONDITION   COMPARISON [and COMPARISON]...
 *     COMPARISON  QUANTITY OP NUMBER [+- MARGIN]
 *     QUANTITY    OBJECTIVE | a property with =? | slack(OBJECTIVE) | threshold | estimate | NUMBER
 *     OP          <  <=  =  ==  >=  >  !=
 *     MARGIN      NUMBER | NUMBER%
 */
#ifndef REPL_LESSON_QUANTITY_H
#define REPL_LESSON_QUANTITY_H

#include "repl/command.h"

/* How far a number may be from another and still count as equal to it. */
typedef struct {
    double amount;
    bool in_percent; /* The amount is a percentage of the other number. */
} margin;

/* The ways in which a value can stand to a number. An operator is the set of those that it accepts. */
typedef enum { BELOW = 1, EQUAL = 2, ABOVE = 4 } standing;

typedef struct {
    const char *quantity;
    unsigned accepted; /* A set of standings. */
    double number;
    margin within;
} comparison;

/* Reads `QUANTITY [+- MARGIN]`, and returns the quantity's text, which lies in the pool. Without a margin it
 * leaves `within` alone. Returns NULL, with the reason in the monitor, if the margin is wrong. */
const char *read_with_margin(lw_pool *pool, lw_word text, margin *within, lw_monitor *monitor);

/* Reads a comparison, without looking its quantity up. Returns false, with the reason in the monitor. */
bool read_comparison(lw_pool *pool, lw_word text, comparison *read, lw_monitor *monitor);

/* Finds a quantity's present value. An objective's name goes before any other meaning. Returns false, with the
 * reason in the monitor, if there is no such quantity, or it needs a policy that is missing or stale. */
bool measure_quantity(session *self, const char *quantity, double *value, lw_monitor *monitor);

/* Returns where a value stands to a number. They are equal within the margin, and within the rounding of
 * numbers of their size. Neither may be NAN. */
standing compare_within(double value, double number, margin within);

/* Reads a condition without testing it. Returns false, with the reason in the session's monitor. */
bool condition_is_readable(session *self, const char *condition);

/* Tests a condition, silently. It does not hold while the policy is stale, or a quantity cannot be found. */
bool condition_holds(session *self, const char *condition);

#endif
