#include "core/question/specification.h"

#include "core/base/locale.h"

#include <math.h>
#include <string.h>

void lw_specification_add(lw_pool *pool, lw_specification *specification, lw_clause clause) {
    clause.subject = lw_pool_text(pool, clause.subject);
    clause.expression = lw_pool_text(pool, clause.expression);
    if (!pool->failed)
        LW_PUSH(pool, specification->clauses, clause);
}

lw_specification lw_specification_without(lw_pool *pool, const lw_specification *from, lw_clause_kind kind) {
    lw_specification copy = {.objectives = from->objectives ? lw_pool_text(pool, from->objectives) : NULL,
                             .estimator = from->estimator,
                             .context = from->context};
    for (int i = 0; i < from->clauses.count; i++)
        if (from->clauses.at[i].kind != kind)
            lw_specification_add(pool, &copy, from->clauses.at[i]);
    return copy;
}

lw_specification lw_specification_copy(lw_pool *pool, const lw_specification *from) {
    return lw_specification_without(pool, from, LW_CLAUSE_KINDS);
}

/* The clause has the steps as its subject, and the folded discount as its expression. */
lw_horizon lw_horizon_of(const lw_specification *specification) {
    for (int i = 0; i < specification->clauses.count; i++) {
        const lw_clause *clause = &specification->clauses.at[i];
        if (clause->kind != LW_HORIZON)
            continue;
        LW_PLAIN_NUMBERS();
        double steps = 0, folded = 1;
        const bool numbers = lw_parse_number(lw_word_of(clause->subject), &steps) &&
                             lw_parse_number(lw_word_of(clause->expression), &folded);
        const bool sound = numbers && steps >= 1 && steps <= LW_LONGEST_HORIZON && steps == floor(steps) &&
                           folded >= 0 && folded <= 1;
        return sound ? (lw_horizon){(int)steps, folded} : (lw_horizon){-1, 1};
    }
    return (lw_horizon){0, 1};
}

/* The horizon comes first, so that two specifications are equal whenever it was set. */
lw_specification lw_specification_within(lw_pool *pool, const lw_specification *from, lw_horizon horizon) {
    LW_PLAIN_NUMBERS();
    lw_specification copy = lw_specification_without(pool, from, LW_HORIZON);
    if (!horizon.steps)
        return copy;
    lw_paragraph steps = {""}, folded = {""};
    lw_say(&steps, "%d", horizon.steps);
    lw_say(&folded, "%.17g", horizon.folded);
    lw_specification_add(pool, &copy, (lw_clause){LW_HORIZON, steps.text, folded.text});
    if (pool->failed)
        return copy;
    const lw_clause added = copy.clauses.at[copy.clauses.count - 1];
    memmove(copy.clauses.at + 1, copy.clauses.at, (size_t)(copy.clauses.count - 1) * sizeof added);
    copy.clauses.at[0] = added;
    return copy;
}

bool lw_specification_has(const lw_specification *specification, lw_clause_kind kind) {
    for (int i = 0; i < specification->clauses.count; i++)
        if (specification->clauses.at[i].kind == kind)
            return true;
    return false;
}

bool lw_specification_has_bans(const lw_specification *specification) {
    return lw_specification_has(specification, LW_FORBID) || lw_specification_has(specification, LW_PIN);
}

bool lw_have_same_objectives(const lw_specification *a, const lw_specification *b) {
    if (!a->objectives || !b->objectives)
        return a->objectives == b->objectives;
    return strcmp(a->objectives, b->objectives) == 0;
}

bool lw_specification_equal(const lw_specification *a, const lw_specification *b) {
    if (!lw_have_same_objectives(a, b) || a->clauses.count != b->clauses.count ||
        a->estimator != b->estimator || a->context != b->context)
        return false;
    for (int i = 0; i < a->clauses.count; i++) {
        const lw_clause *left = &a->clauses.at[i], *right = &b->clauses.at[i];
        if (left->kind != right->kind || strcmp(left->subject, right->subject) != 0 ||
            strcmp(left->expression, right->expression) != 0)
            return false;
    }
    return true;
}

const char *lw_clause_text(lw_pool *pool, const lw_clause *clause) {
    static const char *const COMMANDS[LW_CLAUSE_KINDS] = {"forbid ", "pin ", "order ", "heuristic ",
                                                          "horizon "};
    const char *expression = clause->kind == LW_HORIZON ? "" : clause->expression;
    const char *joint = clause->kind == LW_HEURISTIC ? " " : " where ";
    const char *const parts[] = {COMMANDS[clause->kind], clause->subject, *expression ? joint : "", expression};
    LW_LIST(char) text = {0};
    for (int i = 0; i < LW_COUNT(parts); i++)
        for (const char *at = parts[i]; *at; at++)
            LW_PUSH(pool, text, *at == '\n' ? (char)' ' : *at);
    return LW_PUSH(pool, text, 0) ? text.at : "";
}
