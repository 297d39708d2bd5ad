/* From a program as it is written to one that can be run. Renamed modules are written out, variables get their
 * bits in a packed state, and whatever a guard asks of a single variable goes into that variable's table. A
 * state's enabled commands are then the AND of a few table rows, and most guards are never evaluated. */
#include "core/prism/program.h"

#include <stdio.h>

/* Past this many bits, a variable's table is left to the guards. */
static const double LARGEST_TABLE = 1 << 24;

/* The module whose text a module has: itself, or the one that it copies. NULL after an error. */
static const lw_module *original_of(lw_program *program, lw_module *module) {
    for (int steps = 0; module->copies.word.length; steps++) {
        lw_module *copied = program->modules.at;
        while (copied < program->modules.at + program->modules.count &&
               !lw_tokens_equal(copied->name, module->copies))
            copied++;
        if (copied == program->modules.at + program->modules.count || steps == program->modules.count) {
            lw_refuse(&program->lexer, module->copies,
                      steps == program->modules.count ? "the renaming of '%.*s' is circular"
                                                      : "there is no module '%.*s'",
                      LW_SHOW(module->copies.word));
            return NULL;
        }
        module->renaming.inner = &copied->renaming;
        module = copied;
    }
    return module;
}

static lw_resolver resolver_for(lw_program *program, const lw_module *module) {
    return (lw_resolver){
        .lexer = &program->lexer, .model = program->model, .renaming = module ? &module->renaming : NULL};
}

static void read_range(lw_program *program, lw_resolver *resolver, const lw_declaration *variable,
                       lw_field_layout *field) {
    const bool unbounded = !variable->boolean && !variable->low;
    field->low = unbounded           ? INT32_MIN
                 : variable->boolean ? 0
                                     : (int)lw_resolve_constant(resolver, variable->low, LW_INT);
    field->high = unbounded           ? INT32_MAX
                  : variable->boolean ? 1
                                      : (int)lw_resolve_constant(resolver, variable->high, LW_INT);
    field->first = variable->first ? (int)lw_resolve_constant(resolver, variable->first,
                                                              variable->boolean ? LW_BOOL : LW_INT)
                   : unbounded     ? 0
                                   : field->low;
    if (field->low > field->high)
        lw_refuse(&program->lexer, variable->name, "the range %d..%d is empty", field->low, field->high);
    if (variable->first && (field->first < field->low || field->first > field->high))
        lw_refuse(&program->lexer, variable->first->token, "the first value, %d, is out of the range %d..%d",
                  field->first, field->low, field->high);
    if (variable->first && program->initial)
        lw_refuse(&program->lexer, variable->first->token,
                  "with 'init ... endinit', no variable has an 'init' of its own");
}

static void declare(lw_program *program, lw_resolver *resolver, const lw_declaration *variable, int module) {
    lw_model *model = program->model;
    const lw_token name = lw_renamed(resolver->renaming, variable->name);
    lw_field_layout field = {.module = module};
    read_range(program, resolver, variable, &field);
    const uint32_t span = (uint32_t)field.high - (uint32_t)field.low;
    field.mask = span ? UINT32_MAX >> __builtin_clz(span) : 0;
    if (program->fields.count) { /* after the last, or in a new word */
        const lw_field_layout *last = &program->fields.at[program->fields.count - 1];
        const int used = last->shift + __builtin_popcount(last->mask);
        const bool fits = used + LW_MAX(__builtin_popcount(field.mask), 1) <= 32;
        field.word = last->word + !fits;
        field.shift = fits ? used : 0;
    }
    program->words = field.word + 1;
    if (program->fields.count == LW_MAX_VARIABLES || program->words * (int)sizeof(uint32_t) > LW_LARGEST_KEY)
        lw_refuse(&program->lexer, name, "a state is past the limit of %d variables, or of %d bytes",
                  LW_MAX_VARIABLES, LW_LARGEST_KEY);
    else if (lw_scope_find(&program->scope, name.word, false) >= 0 ||
             lw_index_add(&model->pool, &model->vocabulary.variable_names, name.word.at,
                          (size_t)name.word.length) != program->fields.count)
        lw_refuse(&program->lexer, name, "'%.*s' is defined twice%s", LW_SHOW(name.word),
                  resolver->renaming && resolver->renaming->from.count
                      ? "; a renamed module must rename all its variables"
                      : "");
    else if (LW_PUSH(&model->pool, model->vocabulary.variables,
                     (lw_state_variable){.boolean = variable->boolean}))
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

/* Lines are counted on from the command before, since a file can hold thousands. */
static int line_after(const lw_guarded *before, lw_token token) {
    if (!before || before->token.word.at > token.word.at)
        return lw_token_line(token);
    token.text = &(lw_text){.bytes = (char *)before->token.word.at};
    return before->line + lw_token_line(token) - 1;
}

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
        if (command.action == program->users.count)
            LW_PUSH(pool, program->users, 0);
        const int known = used.count;
        if (command.action >= 0 && lw_index_add(pool, &used, &command.action, sizeof command.action) == known &&
            !pool->failed)
            program->users.at[command.action]++;
        LW_PUSH(pool, program->guarded, command);
    }
}

/* What has no name is `reward`, numbered if there are several. */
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

static void compile_the_rest(lw_program *program) {
    lw_resolver resolver = resolver_for(program, NULL);
    for (int i = 0; i < program->rewards.count; i++) {
        lw_guarded item = program->rewards.at[i];
        item.guard = lw_resolve(&resolver, item.guard, LW_BOOL);
        item.reward = lw_resolve(&resolver, item.reward, LW_DOUBLE);
        item.action = lw_index_find(&program->labels, item.label.word.at, (size_t)item.label.word.length);
        if (item.action >= 0 || !item.label.word.length)
            LW_PUSH(program->lexer.pool, program->guarded, item);
        else if (!program->lexer.failed)
            lw_warn(program->lexer.monitor,
                    "%s, line %d: no command has the label '%.*s', so this reward is never earned",
                    program->model->name, lw_token_line(item.label), LW_SHOW(item.label.word));
    }
    for (lw_observable *own = program->observables.at;
         own && own < program->observables.at + program->observables.count; own++) {
        const lw_expression *written = own->value;
        own->value = lw_resolve_any(&resolver, written);
        if (program->type != LW_PRISM_POMDP)
            lw_refuse(&program->lexer, own->name, "only a pomdp has observables");
        if (own->value->type == LW_BOOL && lw_scope_find(&program->scope, own->name.word, true) < 0) {
            lw_define(&program->lexer, &program->scope,
                      (lw_definition){LW_LABEL_DEFINITION, own->name, LW_BOOL, written});
            resolver.known = NULL; /* which has no room for it */
        }
    }
    if (program->initial)
        program->initial = lw_resolve(&resolver, program->initial, LW_BOOL);
}

void lw_split_conjunction(lw_pool *pool, const lw_expression *condition, lw_conjuncts *parts) {
    for (int i = 0; i < 2 && condition->op == LW_AND; i++)
        lw_split_conjunction(pool, condition->operands[i], parts);
    if (condition->op != LW_AND)
        LW_PUSH(pool, *parts, condition);
}

void lw_variables_read(const lw_expression *expression, lw_span *span) {
    if (expression->op == LW_VARIABLE)
        *span =
            (lw_span){LW_MIN(span->begin, expression->variable), LW_MAX(span->end, expression->variable + 1)};
    for (int i = 0; i < LW_COUNT(expression->operands) && expression->operands[i]; i++)
        lw_variables_read(expression->operands[i], span);
}

/* NULL if it would be too large. */
static uint64_t *table_of(lw_program *program, int variable) {
    const double values = (double)program->fields.at[variable].high - program->fields.at[variable].low + 1;
    for (int i = 0; i < program->tables.count; i++)
        if (program->tables.at[i].variable == variable)
            return program->tables.at[i].bits;
    uint64_t *bits = values * 64 * lw_guard_words(program) > LARGEST_TABLE
                         ? NULL
                         : LW_NEW(program->lexer.pool, uint64_t, (int64_t)values * lw_guard_words(program));
    if (bits && LW_PUSH(program->lexer.pool, program->tables, (lw_guard_table){variable, bits}))
        memset(bits, 0xff, (size_t)values * (size_t)lw_guard_words(program) * sizeof *bits);
    return bits;
}

/* False if the part must still be evaluated: it reads several variables, or goes wrong at some value. */
static bool tabulate(lw_program *program, int guard, const lw_expression *part) {
    lw_span read = {LW_MAX_VARIABLES, 0};
    lw_variables_read(part, &read);
    if (part->op == LW_LITERAL && part->number == 0)
        program->possible[guard / 64] &= ~((uint64_t)1 << guard % 64);
    uint64_t *bits = read.end - read.begin == 1 ? table_of(program, read.begin) : NULL;
    int values[LW_MAX_VARIABLES];
    bool whole = bits || part->op == LW_LITERAL;
    for (int64_t value = bits ? program->fields.at[read.begin].low : 0;
         bits && value <= program->fields.at[read.begin].high; value++, bits += lw_guard_words(program)) {
        lw_valuation at = {.values = values};
        values[read.begin] = (int)value;
        if (lw_value_of(part, &at) == 0 && !at.fault)
            bits[guard / 64] &= ~((uint64_t)1 << guard % 64);
        whole &= !at.fault;
    }
    return whole;
}

static void index_guards(lw_program *program) {
    LW_SCRATCH(scratch);
    lw_conjuncts parts = {0};
    program->possible = LW_NEW(program->lexer.pool, uint64_t, lw_guard_words(program));
    for (int guard = 0;
         program->possible && guard < program->guarded.count && !lw_cancelled(program->lexer.monitor);
         guard++) {
        const lw_expression *rest = NULL;
        program->possible[guard / 64] |= (uint64_t)1 << guard % 64;
        parts.count = 0;
        lw_split_conjunction(&scratch, program->guarded.at[guard].guard, &parts);
        for (int i = 0; i < parts.count; i++)
            if (!tabulate(program, guard, parts.at[i]))
                rest = rest
                           ? lw_expression_new(&program->lexer, (lw_expression){.op = LW_AND,
                                                                                .operands = {rest, parts.at[i]},
                                                                                .token = rest->token})
                           : parts.at[i];
        program->guarded.at[guard].guard = rest;
    }
    program->lexer.pool->failed |= scratch.failed;
}

/* A mistake in a definition that nothing uses yet is still reported now. A constant is given its value. */
static void check_definitions(lw_program *program, bool constants) {
    lw_resolver resolver = resolver_for(program, NULL);
    for (int i = 0; i < program->scope.definitions.count; i++) {
        lw_definition *own = &program->scope.definitions.at[i];
        const bool in_model =
            own->name.text == program->lexer.last.text; /* a property file's may wait for a constant */
        if (own->body && (own->kind == LW_CONSTANT) == constants && in_model) {
            const lw_expression *value =
                lw_resolve_any(&resolver, &(lw_expression){.op = LW_NAMED, .token = own->name});
            own->body = constants ? value : own->body;
        }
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
    compile_the_rest(program);
    if (!program->lexer.failed && !program->lexer.pool->failed)
        index_guards(program);
}
