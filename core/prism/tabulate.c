/* Listing a program spends most of its time on expressions, whose large parts often read only a few small
 * variables. Each such part gets a table, so that it is worked out once for each of their values. */
#include "core/prism/program.h"

#include <math.h>

enum {
    LEAST_SIZE = 6,       /* An expression with fewer operators and operands is as quick as a table. */
    LARGEST_TABLE = 4096, /* The most numbers in one table. */
    MOST_WORK = 1 << 21   /* Tabulating stops once it has visited and allocated this much in all. */
};

typedef struct {
    lw_pool *pool;
    const lw_program *program;
    int64_t work; /* The operators visited and the numbers allocated so far. */
} tabulator;

/* Adds the variables that an expression reads to a table, whose size is `entries`. Returns false if the table
 * would be too large, or the expression depends on more than its variables. */
static bool add_reads(tabulator *self, const lw_expression *expression, lw_value_table *table, int *entries) {
    if (expression->op == LW_AMONG_STATES)
        return false;
    self->work++;
    if (self->work > MOST_WORK)
        return false;
    for (int i = 0; i < LW_COUNT(expression->operands); i++)
        if (expression->operands[i] && !add_reads(self, expression->operands[i], table, entries))
            return false;
    if (expression->op != LW_VARIABLE)
        return true;
    for (int i = 0; i < table->count; i++)
        if (table->reads[i].variable == expression->variable)
            return true;
    const lw_field_layout *field = &self->program->fields.at[expression->variable];
    const int64_t wanted = *entries * ((int64_t)field->high - field->low + 1);
    if (wanted > LARGEST_TABLE || table->count == LW_MOST_TABULATED_VARIABLES)
        return false;
    table->reads[table->count].variable = expression->variable;
    table->reads[table->count].low = field->low;
    table->reads[table->count].stride = *entries;
    table->count++;
    *entries = (int)wanted;
    return true;
}

/* Returns the expression with a table over each of its largest parts that can have one. Expressions may share
 * parts, so what changes is copied. The expression may be NULL, and is returned as it is if memory runs out. */
static const lw_expression *tabulated(tabulator *self, const lw_expression *expression) {
    if (!expression || expression->size < LEAST_SIZE || self->work >= MOST_WORK)
        return expression;
    lw_expression *copy = LW_CLONE(self->pool, lw_expression, expression, 1);
    if (!copy)
        return expression;
    lw_value_table table = {0};
    int entries = 1;
    self->work += (int64_t)(sizeof *copy / sizeof(double));
    if (!add_reads(self, expression, &table, &entries)) {
        for (int i = 0; i < LW_COUNT(copy->operands); i++)
            copy->operands[i] = tabulated(self, expression->operands[i]);
        return copy;
    }
    self->work += entries;
    table.known = LW_NEW(self->pool, double, entries);
    for (int at = 0; table.known && at < entries; at++)
        table.known[at] = NAN;
    *copy = (lw_expression){.op = LW_TABULATED,
                            .type = expression->type,
                            .operands = {expression},
                            .table = LW_CLONE(self->pool, lw_value_table, &table, 1),
                            .token = expression->token};
    return self->pool->failed ? expression : copy;
}

void lw_program_tabulate(lw_pool *pool, lw_program *program) {
    tabulator self = {pool, program, 0};
    for (int number = 0; number < program->guarded.count; number++) {
        lw_guarded *own = &program->guarded.at[number];
        own->guard = tabulated(&self, own->guard);
        own->reward = tabulated(&self, own->reward);
        for (int at = 0; at < own->updates.count; at++) {
            lw_update *update = &own->updates.at[at];
            update->probability = tabulated(&self, update->probability);
            for (int i = 0; i < update->assignments.count; i++)
                update->assignments.at[i].value = tabulated(&self, update->assignments.at[i].value);
        }
    }
}
