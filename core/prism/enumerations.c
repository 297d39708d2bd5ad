/* The PRISM language has no enumerations, so modellers write `const int IDLE = 0;` and then `mode = IDLE`. This
 * finds the variables that are used so, and tells them from counters that merely meet a bound, as in `x = N`.
 *
 * A constant names a value if the variable is tested for equality with it, or is set to it. Those names are an
 * enumeration if there are at least two, no value has two of them, and either they cover the variable's range,
 * or the variable takes no part in arithmetic and has more named values than bare numbers. */
#include "core/prism/program.h"

/* A variable that meets more values than this is taken for a counter. */
enum { MOST_VALUES = 256 };

typedef struct {
    lw_enumeration met; /* A value that was met only as a bare number has an empty name. */
    bool counts;        /* It is an operand or a result of arithmetic. */
    bool unfit;         /* One value has two names, or there are too many values. */
} usage;

typedef struct {
    lw_pool *pool;
    const lw_program *program;
    usage *of_variable;
} survey;

static bool is_arithmetic(const lw_expression *expression) {
    return expression->op >= LW_NEGATE;
}

/* Returns the whole-number constant that a literal was written as, or an empty word. */
static lw_word constant_in(const lw_program *program, const lw_expression *literal) {
    const int found = lw_scope_find(&program->scope, literal->token.word, false);
    if (found < 0)
        return (lw_word){"", 0};
    const lw_definition *own = &program->scope.definitions.at[found];
    return own->kind == LW_CONSTANT && own->type == LW_INT ? own->name.word : (lw_word){"", 0};
}

/* Notes that a variable is compared with an expression, or is set to it. */
static void meet(survey *self, int variable, const lw_expression *other) {
    usage *own = &self->of_variable[variable];
    own->counts |= is_arithmetic(other);
    if (other->op == LW_IF) {
        meet(self, variable, other->operands[1]);
        meet(self, variable, other->operands[2]);
    }
    if (other->op != LW_LITERAL || other->type != LW_INT || own->unfit)
        return;
    const lw_named_value value = {(int)other->number, constant_in(self->program, other)};
    for (int i = 0; i < own->met.count; i++) {
        lw_named_value *known = &own->met.at[i];
        if (known->value != value.value)
            continue;
        if (!known->name.length)
            known->name = value.name;
        own->unfit = value.name.length && known->name.at != value.name.at;
        return;
    }
    own->unfit = own->met.count == MOST_VALUES;
    LW_PUSH(self->pool, own->met, value);
}

static void visit(survey *self, const lw_expression *expression) {
    for (int i = 0; expression && i < LW_COUNT(expression->operands) && expression->operands[i]; i++) {
        const lw_expression *operand = expression->operands[i];
        if (operand->op != LW_VARIABLE)
            visit(self, operand);
        else if (expression->op == LW_EQUAL || expression->op == LW_UNEQUAL)
            meet(self, operand->variable, expression->operands[1 - i]);
        else
            self->of_variable[operand->variable].counts |= is_arithmetic(expression);
    }
}

static void visit_update(survey *self, const lw_update *update) {
    visit(self, update->probability);
    for (int i = 0; i < update->assignments.count; i++) {
        const lw_assignment *own = &update->assignments.at[i];
        self->program->assigned[own->variable] = true;
        meet(self, own->variable, own->value);
        visit(self, own->value);
    }
}

/* Visits the labels, and the first values of the variables that are not renamed. */
static void visit_declarations(survey *self) {
    const lw_program *program = self->program;
    lw_lexer lexer = lw_lexer_open(self->pool, &(lw_text){NULL, "", 0}, &(lw_monitor){0});
    lw_resolver resolver = {.lexer = &lexer, .model = program->model};
    for (int i = 0; i < program->scope.definitions.count; i++) {
        const lw_definition *own = &program->scope.definitions.at[i];
        if (own->kind == LW_LABEL_DEFINITION && own->name.text == program->lexer.last.text)
            visit(self, lw_resolve_any(&resolver, own->body));
    }
    visit(self, program->initial);
    for (int module = -1; module < program->modules.count; module++) {
        const lw_declaration *all = module < 0 ? program->globals.at : program->modules.at[module].variables.at;
        const int count = module < 0 ? program->globals.count : program->modules.at[module].variables.count;
        for (int i = 0; i < count; i++)
            if (all[i].first)
                meet(self, lw_resolve_variable(&resolver, all[i].name)->variable,
                     lw_resolve_any(&resolver, all[i].first));
    }
}

/* Keeps a variable's names if they are an enumeration. */
static void judge(lw_program *program, int variable, const usage *own) {
    const lw_field_layout *field = &program->fields.at[variable];
    lw_enumeration *names = &program->enumerations[variable];
    for (int i = 0; !own->unfit && i < own->met.count; i++) {
        const lw_named_value value = own->met.at[i];
        if (value.name.length && value.value >= field->low && value.value <= field->high)
            LW_PUSH(program->lexer.pool, *names, value);
    }
    const bool covers = names->count == (int64_t)field->high - field->low + 1;
    const bool mostly_named = !own->counts && 2 * names->count > own->met.count;
    if (names->count < 2 || !(covers || mostly_named))
        names->count = 0;
}

void lw_program_find_enumerations(lw_program *program) {
    LW_SCRATCH(scratch);
    lw_pool *pool = program->lexer.pool;
    const int variables = program->fields.count;
    survey self = {&scratch, program, LW_NEW(&scratch, usage, variables)};
    program->enumerations = LW_NEW(pool, lw_enumeration, variables);
    program->assigned = LW_NEW(pool, uint8_t, variables);
    pool->failed |= scratch.failed;
    if (pool->failed)
        return;
    for (int number = 0; number < program->whole.count && !lw_cancelled(program->lexer.monitor); number++) {
        const lw_guarded *own = &program->whole.at[number];
        visit(&self, own->guard);
        visit(&self, own->reward);
        for (int at = 0; at < own->updates.count; at++)
            visit_update(&self, &own->updates.at[at]);
    }
    visit_declarations(&self);
    for (int variable = 0; variable < variables; variable++)
        judge(program, variable, &self.of_variable[variable]);
    pool->failed |= scratch.failed;
}

lw_word lw_program_name_value(const void *world, int variable, int value) {
    const lw_enumeration *names = &((const lw_program *)world)->enumerations[variable];
    for (int i = 0; i < names->count; i++)
        if (names->at[i].value == value)
            return names->at[i].name;
    return (lw_word){"", 0};
}

/* Any whole-number constant may be typed for a value, whether or not it belongs to an enumeration. */
bool lw_program_find_value(const void *world, int variable, lw_word name, int *value) {
    const lw_scope *scope = &((const lw_program *)world)->scope;
    const int found = lw_scope_find(scope, name, false);
    if (found < 0)
        return false;
    const lw_definition *own = &scope->definitions.at[found];
    if (own->kind != LW_CONSTANT || own->type != LW_INT || !own->body || own->body->op != LW_LITERAL)
        return false;
    *value = (int)own->body->number;
    return true;
}

bool lw_program_may_change(const void *world, int variable) {
    const lw_program *program = world;
    const lw_field_layout *field = &program->fields.at[variable];
    return field->low < field->high && (program->assigned[variable] || program->initial);
}
