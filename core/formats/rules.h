/* Finds the rules of a Cassandra file that apply to one action in one state. */
#ifndef LW_RULES_H
#define LW_RULES_H

#include "core/formats/cassandra.h"

/* An index of rules, with a bucket for each state or `*`, and each action or `*`. */
typedef struct {
    const lw_rules *rules;
    int actions;
    int *first;  /* For each bucket, where it begins in `sorted`. It is NULL if there are no rules. */
    int *sorted; /* The rules' places in their list, bucket after bucket, in the file's order within each. */
} lw_rule_book;

/* The rules for (state, action), (state, *), (*, action) and (*, *) that are still to come. */
typedef struct {
    const lw_rule_book *book;
    lw_span left[4]; /* What is left of each bucket that is not yet used up. */
    int lists;       /* The number of such buckets. */
} lw_rule_cursor;

/* Indexes rules, which must outlive the book. If memory runs out, the pool says so and the book must not be
 * used. */
lw_rule_book lw_rule_book_make(lw_pool *pool, const lw_rules *rules, const lw_model *model);
/* Returns a cursor over all the rules that apply to an action in a state. */
lw_rule_cursor lw_rules_for(const lw_rule_book *book, int state, int action);
/* Takes the latest rule that is left, or returns NULL if there is none. */
const lw_rule *lw_rule_next(lw_rule_cursor *cursor);

#endif
