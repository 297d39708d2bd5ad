/* What the user has said about a model in words, and which a derived model is made from. The settings that are
 * numbers, such as the slack, change no model, and are in lw_problem. */
#ifndef LW_SPECIFICATION_H
#define LW_SPECIFICATION_H

#include "core/base/words.h"
#include "core/leeway.h"

enum { LW_MOST_CLAUSES = 1024, LW_LONGEST_HORIZON = 1000000 };

/* Saved sessions hold these numbers. */
typedef enum { LW_FORBID, LW_PIN, LW_ORDER, LW_HEURISTIC, LW_HORIZON, LW_CLAUSE_KINDS } lw_clause_kind;

/* One line that speaks of states. A horizon is one too, and is read with lw_horizon_of. */
typedef struct {
    lw_clause_kind kind;
    /* The name of the action that is forbidden or pinned, or of the objective that the heuristic bounds. For an
     * order it has the objectives' names, highest first, a line each. An order with no names removes all the
     * orders before it, and so those of the model's own file. */
    const char *subject;
    /* The condition under which the clause holds, which is empty if it always does; or the heuristic's formula.
     */
    const char *expression;
} lw_clause;

typedef struct {
    const char *objectives; /* As the command `objectives` takes them, or NULL for the model's own. */
    LW_LIST(lw_clause) clauses;
    /* A C program's heuristic, which bounds every objective, or NULL. */
    lw_estimator *estimator;
    void *context;
} lw_specification;

static inline bool lw_is_ban(const lw_clause *clause) {
    return clause->kind == LW_FORBID || clause->kind == LW_PIN;
}

/* A copy whose texts lie in the pool. Running out of memory shows in the pool. */
lw_specification lw_specification_copy(lw_pool *pool, const lw_specification *from);
/* The same, without the clauses of one kind. */
lw_specification lw_specification_without(lw_pool *pool, const lw_specification *from, lw_clause_kind kind);
/* Adds a copy of a clause to a specification that lies in the pool. */
void lw_specification_add(lw_pool *pool, lw_specification *specification, lw_clause clause);

/* Every run ends after so many steps. */
typedef struct {
    int steps; /* It is 0 if there is no horizon, and -1 if its clause is damaged. */
    /* The discount that is folded into the totals' rewards, step by step, or else 1. Chances are never
     * discounted, so that is how they share a problem with totals that are. The problem's discount is then 1.
     */
    double folded;
} lw_horizon;

lw_horizon lw_horizon_of(const lw_specification *specification);
/* A copy with another horizon, or with none. Running out of memory shows in the pool. */
lw_specification lw_specification_within(lw_pool *pool, const lw_specification *from, lw_horizon horizon);

bool lw_specification_has(const lw_specification *specification, lw_clause_kind kind);
bool lw_specification_has_bans(const lw_specification *specification);
bool lw_have_same_objectives(const lw_specification *a, const lw_specification *b);
bool lw_specification_equal(const lw_specification *a, const lw_specification *b);

/* The clause as the command that gives it, such as "forbid run where x<4". It lies in the pool. */
const char *lw_clause_text(lw_pool *pool, const lw_clause *clause);

#endif
