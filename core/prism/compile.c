/* Turns a program as it is written into one that can be run. Renamed modules are written out, expressions are
 * resolved, and variables get their bits in a packed state.
 *
 * Each guard is then split at its `&`s, and a part that reads a single variable goes into that variable's
 * table. The table has a row for each value of the variable, with a bit for each guard that the value does not
 * rule out. The commands that a state may enable are the AND of a few such rows, so most guards are never
 * evaluated. */
#include "core/prism/program.h"

#include <stdio.h>

/* Past this many bits, a variable's table is left to the guards. */
static const double LARGEST_TABLE = 1 << 24;

static lw_module *module_named(const lw_program *program, lw_token name) {
    for (int i = 0; i < program->modules.count; i++)
        if (lw_tokens_equal(program->modules.at[i].name, name))
            return &program->modules.at[i];
    return NULL;
}

/* Returns the module whose text a module has: itself, or the one that it copies, perhaps through other copies.
 * It links their renamings on the way. Returns NULL after an error. */
static const lw_module *original_of(lw_program *program, lw_module *module) {
    for (int steps = 0; module->copies.word.length; steps++) {
        if (steps == program->modules.count) {
            lw_refuse(&program->lexer, module->copies, "the renaming of '%.*s' is circular",
                      LW_SHOW(module->copies.word));
            return NULL;
        }
        lw_module *copied = module_named(program, module->copies);
        if (!copied) {
            lw_refuse(&program->lexer, module->copies, "there is no module '%.*s'",
                      LW_SHOW(module->copies.word));
            return NULL;
        }
        module->renaming.inner = &copied->renaming;
        module = copied;
    }
    return module;
}

/* Returns a resolver for the text of a module, or with NULL for the text outside all modules. */
static lw_resolver resolver_for(lw_program *program, const lw_module *module) {
    return (lw_resolver){
        .lexer = &program->lexer, .model = program->model, .renaming = module ? &module->renaming : NULL};
}

/* Fills in a variable's range and first value, and checks them. */
static void read_range(lw_program *program, lw_resolver *resolver, const lw_declaration *variable,
                       lw_field_layout *field) {
    field->first = 0;
    if (variable->boolean) {
        field->low = 0;
        field->high = 1;
    } else if (variable->low) {
        field->low = (int)lw_resolve_constant(resolver, variable->low, LW_INT);
        field->high = (int)lw_resolve_constant(resolver, variable->high, LW_INT);
        field->first = field->low;
    } else {
        field->low = INT32_MIN;
        field->high = INT32_MAX;
    }
    if (variable->first)
        field->first =
            (int)lw_resolve_constant(resolver, variable->first, variable->boolean ? LW_BOOL : LW_INT);
    if (field->low > field->high)
        lw_refuse(&program->lexer, variable->name, "the range %d..%d is empty", field->low, field->high);
    if (variable->first && (field->first < field->low || field->first > field->high))
        lw_refuse(&program->lexer, variable->first->token, "the first value, %d, is out of the range %d..%d",
                  field->first, field->low, field->high);
    if (variable->first && program->initial)
        lw_refuse(&program->lexer, variable->first->token,
                  "with 'init ... endinit', no variable has an 'init' of its own");
}

/* Gives a variable the bits for its range: after the last variable's, or in a new word if they do not fit. */
static void place_field(const lw_program *program, lw_field_layout *field) {
    const uint32_t span = (uint32_t)field->high - (uint32_t)field->low;
    field->mask = span ? UINT32_MAX >> __builtin_clz(span) : 0;
    if (!program->fields.count)
        return;
    const lw_field_layout *last = &program->fields.at[program->fields.count - 1];
    const int used = last->shift + __builtin_popcount(last->mask);
    const bool fits = used + LW_MAX(__builtin_popcount(field->mask), 1) <= 32;
    field->word = fits ? last->word : last->word + 1;
    field->shift = fits ? used : 0;
}

/* Adds a variable of a module, or with -1 a global one, to the program and to the model's vocabulary. */
static void declare(lw_program *program, lw_resolver *resolver, const lw_declaration *variable, int module) {
    lw_model *model = program->model;
    const lw_token name = lw_renamed(resolver->renaming, variable->name);
    lw_field_layout field = {.module = module};
    read_range(program, resolver, variable, &field);
    place_field(program, &field);
    program->words = field.word + 1;
    if (program->fields.count == LW_MAX_VARIABLES || program->words * (int)sizeof(uint32_t) > LW_LARGEST_KEY) {
        lw_refuse(&program->lexer, name, "a state is past the limit of %d variables, or of %d bytes",
                  LW_MAX_VARIABLES, LW_LARGEST_KEY);
        return;
    }
    int number = -1; /* It is the next number only if the name is new. */
    if (lw_scope_find(&program->scope, name.word, false) < 0)
        number = lw_index_add(&model->pool, &model->vocabulary.variable_names, name.word.at,
                              (size_t)name.word.length);
    if (number != program->fields.count) {
        const bool renamed = resolver->renaming && resolver->renaming->from.count;
        lw_refuse(&program->lexer, name, "'%.*s' is defined twice%s", LW_SHOW(name.word),
                  renamed ? "; a renamed module must rename all its variables" : "");
        return;
    }
    if (LW_PUSH(&model->pool, model->vocabulary.variables, (lw_state_variable){.boolean = variable->boolean}))
        LW_PUSH(&model->pool, program->fields, field);
}

static void declare_variables(lw_program *program) {
    lw_resolver outside = resolver_for(program, NULL);
    program->words = 1;
    for (int i = 0; i < program->globals.count; i++)
        declare(program, &outside, &program->globals.at[i], -1);
    for (int module = 0; module < program->modules.count && !program->lexer.failed; module++) {
        const lw_module *text = original_of(program, &program->modules.at[module]);
        lw_resolver resolver = resolver_for(program, &program->modules.at[module]);
        for (int other = 0; other < module; other++)
            if (lw_tokens_equal(program->modules.at[other].name, program->modules.at[module].name))
                lw_refuse(&program->lexer, program->modules.at[module].name, "two modules have this name");
        for (int i = 0; text && i < text->variables.count && !program->lexer.failed; i++)
            declare(program, &resolver, &text->variables.at[i], module);
    }
}

/* Resolves an update of one of the module's commands, and checks that it may set the variables that it sets. */
static lw_update compile_update(lw_program *program, lw_resolver *resolver, const lw_update *written,
                                int module) {
    lw_update update = {
        .probability = written->probability ? lw_resolve(resolver, written->probability, LW_DOUBLE) : NULL};
    for (int i = 0; i < written->assignments.count; i++) {
        lw_assignment own = written->assignments.at[i];
        const lw_expression *variable = lw_resolve_variable(resolver, lw_renamed(resolver->renaming, own.name));
        if (program->lexer.failed)
            break;
        own.variable = variable->variable;
        own.value = lw_resolve(resolver, own.value, variable->type);
        if (program->fields.at[own.variable].module >= 0 && program->fields.at[own.variable].module != module)
            lw_refuse(&program->lexer, own.name, "only a variable's own module may change it");
        for (int other = 0; other < update.assignments.count; other++)
            if (update.assignments.at[other].variable == own.variable)
                lw_refuse(&program->lexer, own.name, "this update sets the variable twice");
        LW_PUSH(program->lexer.pool, update.assignments, own);
    }
    return update;
}

/* Returns a token's line. Lines are counted on from the command before, if there is one, since counting from
 * the top for each of thousands of commands would take quadratic time. */
static int line_after(const lw_guarded *before, lw_token token) {
    if (!before || before->token.word.at > token.word.at)
        return lw_token_line(token);
    token.text = &(lw_text){.bytes = (char *)before->token.word.at};
    return before->line + lw_token_line(token) - 1;
}

/* Counts a module among those that synchronise on a label. `used` holds the labels that it has been counted
 * for. */
static void count_user(lw_program *program, lw_index *used, int label) {
    lw_pool *pool = program->lexer.pool;
    if (label == program->users.count)
        LW_PUSH(pool, program->users, 0);
    const int known = used->count;
    const bool first_use = lw_index_add(pool, used, &label, sizeof label) == known;
    if (first_use && !pool->failed)
        program->users.at[label]++;
}

/* Adds a module's commands to `guarded`, renamed and resolved. */
static void compile_module(lw_program *program, int module) {
    lw_pool *pool = program->lexer.pool;
    const lw_module *text = original_of(program, &program->modules.at[module]);
    lw_resolver resolver = resolver_for(program, &program->modules.at[module]);
    lw_index used = {0};
    for (int i = 0; text && i < text->commands.count && !program->lexer.failed && !pool->failed; i++) {
        const lw_guarded *written = &text->commands.at[i];
        const lw_token label = lw_renamed(resolver.renaming, written->label);
        lw_guarded command = {
            .token = written->token,
            .label = label,
            .guard = lw_resolve(&resolver, written->guard, LW_BOOL),
            .owner = module,
            .action = label.word.length
                          ? lw_index_add(pool, &program->labels, label.word.at, (size_t)label.word.length)
                          : -1,
            .line = line_after(i ? &program->guarded.at[program->guarded.count - 1] : NULL, written->token)};
        for (int at = 0; at < written->updates.count; at++) {
            const lw_update update = compile_update(program, &resolver, &written->updates.at[at], module);
            LW_PUSH(pool, command.updates, update);
        }
        if (command.action >= 0)
            count_user(program, &used, command.action);
        LW_PUSH(pool, program->guarded, command);
    }
}

/* Makes the reward structures the model's objectives. One without a name is `reward`, numbered if there are
 * several such. */
static void name_rewards(lw_program *program) {
    lw_model *model = program->model;
    int unnamed = 0;
    for (int i = 0; i < program->reward_names.count; i++)
        unnamed += !program->reward_names.at[i].word.length;
    for (int i = 0, number = 0; i < program->reward_names.count; i++) {
        const lw_token given = program->reward_names.at[i];
        lw_name name;
        snprintf(name.text, sizeof name.text, "%.*s", given.word.length, given.word.at);
        if (!given.word.length)
            snprintf(name.text, sizeof name.text, unnamed > 1 ? "reward%d" : "reward", ++number);
        if (lw_index_add_name(&model->pool, &model->names.objectives, name.text) != i)
            lw_refuse(&program->lexer, given, "two reward structures are called '%s'", name.text);
    }
    model->objectives = model->names.objectives.count;
}

/* Adds the lines of the reward structures to `guarded`, after the commands. */
static void compile_rewards(lw_program *program) {
    lw_resolver resolver = resolver_for(program, NULL);
    for (int i = 0; i < program->rewards.count; i++) {
        lw_guarded item = program->rewards.at[i];
        item.guard = lw_resolve(&resolver, item.guard, LW_BOOL);
        item.reward = lw_resolve(&resolver, item.reward, LW_DOUBLE);
        item.action = lw_index_find(&program->labels, item.label.word.at, (size_t)item.label.word.length);
        if (item.action >= 0 || !item.label.word.length)
            LW_PUSH(program->lexer.pool, program->guarded, item);
        else if (!program->lexer.failed)
            lw_warn_at(program->lexer.monitor, item.label,
                       "no command has the label '%.*s', so this reward is never earned",
                       LW_SHOW(item.label.word));
    }
}

/* Resolves what the agent of a POMDP sees. In any type of model, a condition can name an observable in quotes,
 * as it does a label. */
static void compile_observables(lw_program *program) {
    lw_resolver resolver = resolver_for(program, NULL);
    for (int i = 0; i < program->observables.count; i++) {
        lw_observable *own = &program->observables.at[i];
        const lw_expression *written = own->value;
        own->value = lw_resolve_any(&resolver, written);
        if (lw_scope_find(&program->scope, own->name.word, true) < 0) {
            lw_define(&program->lexer, &program->scope,
                      (lw_definition){LW_LABEL_DEFINITION, own->name, own->value->type, written});
            resolver.known = NULL; /* The resolver's list has no room for the new definition. */
        }
    }
    if (program->observables.count && program->type != LW_PRISM_POMDP && !program->lexer.failed)
        lw_warn_at(
            program->lexer.monitor, program->observables.at[0].name,
            "the model is no pomdp, so its whole state is seen, and observables serve only in conditions");
}

static void compile_initial(lw_program *program) {
    lw_resolver resolver = resolver_for(program, NULL);
    if (program->initial)
        program->initial = lw_resolve(&resolver, program->initial, LW_BOOL);
}

void lw_split_conjunction(lw_pool *pool, const lw_expression *condition, lw_conjuncts *parts) {
    if (condition->op != LW_AND) {
        LW_PUSH(pool, *parts, condition);
        return;
    }
    lw_split_conjunction(pool, condition->operands[0], parts);
    lw_split_conjunction(pool, condition->operands[1], parts);
}

void lw_variables_read(const lw_expression *expression, lw_span *span) {
    if (expression->op == LW_VARIABLE)
        *span =
            (lw_span){LW_MIN(span->begin, expression->variable), LW_MAX(span->end, expression->variable + 1)};
    for (int i = 0; i < LW_COUNT(expression->operands) && expression->operands[i]; i++)
        lw_variables_read(expression->operands[i], span);
}

/* Returns a variable's table, which at first rules no guard out. Returns NULL if it would be too large. */
static uint64_t *table_of(lw_program *program, int variable) {
    for (int i = 0; i < program->tables.count; i++)
        if (program->tables.at[i].variable == variable)
            return program->tables.at[i].bits;
    const double values = (double)program->fields.at[variable].high - program->fields.at[variable].low + 1;
    if (values * 64 * lw_guard_words(program) > LARGEST_TABLE)
        return NULL;
    uint64_t *bits = LW_NEW(program->lexer.pool, uint64_t, (int64_t)values * lw_guard_words(program));
    if (!bits || !LW_PUSH(program->lexer.pool, program->tables, (lw_guard_table){variable, bits}))
        return NULL;
    memset(bits, 0xff, (size_t)values * (size_t)lw_guard_words(program) * sizeof *bits);
    return bits;
}

static void rule_out(uint64_t *bits, int guard) {
    bits[guard / 64] &= ~((uint64_t)1 << guard % 64);
}

/* Enters one part of a guard in the tables. Returns false if the part must still be evaluated in each state,
 * because it reads several variables, has no table, or goes wrong at some value. */
static bool tabulate(lw_program *program, int guard, const lw_expression *part) {
    if (part->op == LW_LITERAL) {
        if (part->number == 0)
            rule_out(program->possible, guard);
        return true;
    }
    lw_span read = {LW_MAX_VARIABLES, 0};
    lw_variables_read(part, &read);
    uint64_t *row = read.end - read.begin == 1 ? table_of(program, read.begin) : NULL;
    if (!row)
        return false;
    const lw_field_layout *field = &program->fields.at[read.begin];
    int values[LW_MAX_VARIABLES];
    bool complete = true;
    for (int64_t value = field->low; value <= field->high; value++) {
        values[read.begin] = (int)value;
        lw_valuation at = {.values = values};
        const bool holds = lw_value_of(part, &at) != 0;
        if (at.fault)
            complete = false;
        else if (!holds)
            rule_out(row, guard);
        row += lw_guard_words(program);
    }
    return complete;
}

/* Returns `first & second`, where the first may be NULL for true. */
static const lw_expression *conjoin(lw_lexer *lexer, const lw_expression *first, const lw_expression *second) {
    if (!first)
        return second;
    return lw_expression_new(lexer,
                             (lw_expression){.op = LW_AND, .operands = {first, second}, .token = first->token});
}

/* Fills the tables, and leaves of each guard only the parts that they do not hold. */
static void index_guards(lw_program *program) {
    LW_SCRATCH(scratch);
    lw_conjuncts parts = {0};
    program->possible = LW_NEW(program->lexer.pool, uint64_t, lw_guard_words(program));
    if (!program->possible)
        return;
    for (int guard = 0; guard < program->guarded.count && !lw_cancelled(program->lexer.monitor); guard++) {
        program->possible[guard / 64] |= (uint64_t)1 << guard % 64;
        parts.count = 0;
        lw_split_conjunction(&scratch, program->guarded.at[guard].guard, &parts);
        const lw_expression *rest = NULL;
        for (int i = 0; i < parts.count; i++)
            if (!tabulate(program, guard, parts.at[i]))
                rest = conjoin(&program->lexer, rest, parts.at[i]);
        program->guarded.at[guard].guard = rest;
    }
    program->lexer.pool->failed |= scratch.failed;
}

/* Resolves the model's constants, or else its formulas and labels, so that a mistake in one that nothing uses
 * yet is reported now. A constant's body becomes its value. A property file's definitions are left for later,
 * since they may wait for a constant. */
static void check_definitions(lw_program *program, bool constants) {
    lw_resolver resolver = resolver_for(program, NULL);
    for (int i = 0; i < program->scope.definitions.count; i++) {
        lw_definition *own = &program->scope.definitions.at[i];
        const bool in_model = own->name.text == program->lexer.last.text;
        if (!in_model || !own->body || (own->kind == LW_CONSTANT) != constants)
            continue;
        const lw_expression *value =
            lw_resolve_any(&resolver, &(lw_expression){.op = LW_NAMED, .token = own->name});
        if (constants)
            own->body = value;
    }
}

/* Copies `guarded` into `whole`, before tables take the place of its parts. */
static void keep_whole(lw_program *program) {
    lw_pool *pool = program->lexer.pool;
    for (int number = 0; number < program->guarded.count; number++) {
        const lw_guarded *own = &program->guarded.at[number];
        lw_guarded copy = *own;
        LW_ZERO(&copy.updates, 1);
        for (int at = 0; at < own->updates.count; at++) {
            const lw_update *original = &own->updates.at[at];
            lw_update update = {.probability = original->probability};
            LW_APPEND(pool, update.assignments, original->assignments.at, original->assignments.count);
            LW_PUSH(pool, copy.updates, update);
        }
        LW_PUSH(pool, program->whole, copy);
    }
}

void lw_program_compile(lw_program *program) {
    check_definitions(program, true);
    declare_variables(program);
    check_definitions(program, false);
    for (int module = 0; module < program->modules.count && !program->lexer.failed; module++)
        compile_module(program, module);
    program->commands = program->guarded.count;
    name_rewards(program);
    compile_rewards(program);
    compile_observables(program);
    compile_initial(program);
    if (program->lexer.failed || program->lexer.pool->failed)
        return;
    keep_whole(program);
    lw_program_find_enumerations(program);
    index_guards(program);
}
