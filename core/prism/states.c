/* A program's states: packed into words, named by their variables, and the first of them. */
#include "core/prism/program.h"

#include <stdio.h>

/* Of valuations that 'init ... endinit' may have to try. */
static const double MOST_TRIED = 5e7;

void lw_program_pack(const lw_program *program, const int *values, uint32_t *key) {
    LW_ZERO(key, program->words);
    for (int i = 0; i < program->fields.count; i++) {
        const lw_field_layout *field = &program->fields.at[i];
        key[field->word] |= ((uint32_t)values[i] - (uint32_t)field->low) << field->shift;
    }
}

bool lw_program_pack_checked(const void *world, const int *values, void *key) {
    const lw_program *program = world;
    for (int i = 0; i < program->fields.count; i++)
        if (values[i] < program->fields.at[i].low || values[i] > program->fields.at[i].high)
            return false;
    lw_program_pack(program, values, key);
    return true;
}

void lw_program_unpack(const void *world, const void *key, int *values) {
    const lw_program *program = world;
    for (int i = 0; i < program->fields.count; i++) {
        const lw_field_layout *field = &program->fields.at[i];
        values[i] =
            (int)((((const uint32_t *)key)[field->word] >> field->shift & field->mask) + (uint32_t)field->low);
    }
}

/* A name that is too long ends in the state's number, so that no two are the same. */
void lw_program_name_state(const void *world, const void *key, lw_name *name) {
    const lw_program *program = world;
    const int room = lw_name_room(program, 240);
    const lw_model *model = program->model;
    int values[LW_MAX_VARIABLES], used = 0;
    lw_program_unpack(world, key, values);
    snprintf(name->text, sizeof name->text, "only");
    for (int i = 0; i < program->fields.count; i++) {
        char value[16];
        snprintf(value, sizeof value, "%d", values[i]);
        const int length =
            snprintf(name->text + used, sizeof name->text - (size_t)used, "%s%s=%s", i ? "," : "",
                     (const char *)lw_index_key(&model->vocabulary.variable_names, i),
                     !model->vocabulary.variables.at[i].boolean ? value
                     : values[i]                                ? "true"
                                                                : "false");
        if (used + length > room) {
            snprintf(name->text + used, sizeof name->text - (size_t)used, "...%d",
                     lw_index_find(&model->names.states, key, program->domain.key_size));
            return;
        }
        used += length;
    }
}

typedef struct {
    lw_program *program;
    lw_monitor *monitor;
    lw_conjuncts parts;
    int *needs; /* for each part, how many variables must have a value before it can be tested */
    int values[LW_MAX_VARIABLES];
    double tried;
} search;

static bool add_start(search *work) {
    uint32_t key[LW_LARGEST_KEY / sizeof(uint32_t)];
    lw_program_pack(work->program, work->values, key);
    lw_model_add_start(work->program->model, key, 1);
    return lw_pool_ok(&work->program->model->pool, work->monitor);
}

/* `x = 3` leaves one value to try. */
static lw_field_layout range_to_try(const search *work, int variable) {
    lw_field_layout range = work->program->fields.at[variable];
    for (int i = 0; i < work->parts.count; i++) {
        const lw_expression *part = work->parts.at[i], *const *sides = part->operands;
        if (part->op == LW_EQUAL && sides[0]->op == LW_VARIABLE && sides[0]->variable == variable &&
            sides[1]->op == LW_LITERAL && sides[1]->number >= range.low && sides[1]->number <= range.high)
            range.low = range.high = (int)sides[1]->number;
    }
    return range;
}

/* Depth first over the variables. Each part of the condition is tested as soon as it can be. */
static bool try_values(search *work, int known) {
    const lw_program *program = work->program;
    lw_valuation at = {.values = work->values};
    for (int i = 0; i < work->parts.count; i++)
        if (work->needs[i] == known && lw_value_of(work->parts.at[i], &at) == 0 && !at.fault)
            return true;
    if (at.fault)
        lw_mark_error(work->monitor, at.fault->token, "%s", at.cause);
    if (at.fault || known == program->fields.count)
        return !at.fault && add_start(work);
    const lw_field_layout range = range_to_try(work, known);
    if ((work->tried += (double)range.high - range.low + 1) > MOST_TRIED) {
        lw_mark_error(work->monitor, program->initial->token,
                      "finding the first states takes more than the limit of %.0f tries", MOST_TRIED);
        work->monitor->status = LW_PAST_LIMIT;
        return false;
    }
    for (int64_t value = range.low; value <= range.high; value++) {
        work->values[known] = (int)value;
        if (!lw_may_go_on(work->monitor) || !try_values(work, known + 1))
            return false;
    }
    return true;
}

bool lw_program_start(lw_program *program, lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    search work = {.program = program, .monitor = monitor};
    lw_entries *start = &program->model->start;
    for (int i = 0; i < program->fields.count; i++)
        work.values[i] = program->fields.at[i].first;
    if (!program->initial)
        return add_start(&work);
    lw_split_conjunction(&scratch, program->initial, &work.parts);
    work.needs = LW_NEW(&scratch, int, work.parts.count);
    for (int i = 0; work.needs && i < work.parts.count; i++) {
        lw_span read = {LW_MAX_VARIABLES, 0};
        lw_variables_read(work.parts.at[i], &read);
        work.needs[i] = read.end;
    }
    if (!lw_pool_ok(&scratch, monitor) || !try_values(&work, 0))
        return false;
    if (!start->count)
        lw_mark_error(monitor, program->initial->token, "no state meets this condition");
    return lw_entries_normalise(start->at, start->count) > 0;
}
