/* Finds the rules of a Cassandra file that apply to one action in one state. */
#ifndef LW_RULES_H
#define LW_RULES_H

#include "core/formats/cassandra.h"

typedef struct {
    const lw_rules *rules;
    int actions;
    int *first, *sorted; /* the rules by state and action, with `*` before each; NULL if there are none */
} lw_rule_book;

/* The rules for (state, action), (state, *), (*, action) and (*, *) that are still to come. */
typedef struct {
    const lw_rule_book *book;
    lw_span left[4];
    int lists;
} lw_rule_cursor;

lw_rule_book lw_rule_book_make(lw_pool *pool, const lw_rules *rules, const lw_model *model);
lw_rule_cursor lw_rules_for(const lw_rule_book *book, int state, int action);
/* The latest rule first; NULL when none is left. */
const lw_rule *lw_rule_next(lw_rule_cursor *cursor);

#endif
