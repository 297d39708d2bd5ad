/* From a parsed expression to one that can be evaluated. */
#include "core/language/expression.h"

#include <math.h>

/* Stands in `known` for a definition that is being resolved. */
static const lw_expression UNDER_WAY = {0};

static const lw_expression *literal(lw_resolver *resolver, lw_token token, lw_type type, double number) {
    return lw_expression_new(resolver->lexer,
                             (lw_expression){.op = LW_LITERAL, .type = type, .number = number, .token = token});
}

static const lw_expression *resolve_body(lw_resolver *resolver, const lw_definition *definition, lw_token use) {
    if (!definition->body) {
        lw_refuse(resolver->lexer, use, "the constant '%.*s' has no value; give it to load, as %.*s=VALUE",
                  LW_SHOW(definition->name.word), LW_SHOW(definition->name.word));
        return literal(resolver, use, LW_BOOL, 0);
    }
    if (definition->kind != LW_CONSTANT)
        return definition->kind == LW_FORMULA ? lw_resolve_any(resolver, definition->body)
                                              : lw_resolve(resolver, definition->body, LW_BOOL);
    const lw_renaming *renaming = resolver->renaming; /* which does not reach into a constant */
    resolver->renaming = NULL;
    const double value = lw_resolve_constant(resolver, definition->body, definition->type);
    resolver->renaming = renaming;
    return literal(resolver, use, definition->type, value);
}

static const lw_expression *resolve_definition(lw_resolver *resolver, int number, lw_token use) {
    const lw_scope *scope = resolver->model->vocabulary.scope;
    if (!resolver->known &&
        !(resolver->known = LW_NEW(resolver->lexer->pool, const lw_expression *, scope->definitions.count)))
        lw_refuse(resolver->lexer, use, "out of memory");
    if (resolver->known && resolver->known[number] == &UNDER_WAY)
        lw_refuse(resolver->lexer, use, "the definition of '%.*s' is circular", LW_SHOW(use.word));
    if (resolver->lexer->failed || !resolver->known)
        return literal(resolver, use, LW_BOOL, 0);
    if (!resolver->known[number]) {
        resolver->known[number] = &UNDER_WAY;
        const lw_expression *body = resolve_body(resolver, &scope->definitions.at[number], use);
        resolver->known[number] = body;
    }
    lw_expression copy = *resolver->known[number];
    copy.token = copy.op == LW_LITERAL ? use : copy.token;
    return lw_expression_new(resolver->lexer, copy);
}

/* As in PRISM, a formula is written out before its module is renamed. */
static const lw_expression *resolve_name(lw_resolver *resolver, lw_token name) {
    const lw_scope *scope = resolver->model->vocabulary.scope;
    const bool label = name.kind == LW_QUOTED;
    int number = lw_scope_find(scope, name.word, label);
    if (!label && (number < 0 || scope->definitions.at[number].kind != LW_FORMULA))
        number = lw_scope_find(scope, (name = lw_renamed(resolver->renaming, name)).word, false);
    return number >= 0 ? resolve_definition(resolver, number, name)
           : label     ? lw_resolve_label(resolver, name)
                       : lw_resolve_variable(resolver, name);
}

/* In `door = open`, where a variable's values have names. NULL if this is no such case. */
static const lw_expression *resolve_value(lw_resolver *resolver, const lw_expression *variable,
                                          const lw_expression *parsed) {
    const lw_index *names = variable->op == LW_VARIABLE
                                ? &resolver->model->vocabulary.variables.at[variable->variable].values
                                : NULL;
    const int value = names && parsed->op == LW_NAMED
                          ? lw_index_find(names, parsed->token.word.at, (size_t)parsed->token.word.length)
                          : -1;
    return value < 0 ? NULL : literal(resolver, parsed->token, LW_INT, value);
}

static void require(lw_resolver *resolver, const lw_expression *resolved, lw_token token, lw_type wanted) {
    if ((resolved->type == LW_BOOL) != (wanted == LW_BOOL))
        lw_refuse(resolver->lexer, token, "%s",
                  wanted == LW_BOOL ? "a condition is needed here, and this is a number"
                                    : "a number is needed here, and this is a condition");
}

static lw_type result_type(lw_resolver *resolver, const lw_expression *made, const lw_expression *parsed) {
    const lw_expression *const *operands = made->operands;
    lw_type widest = LW_BOOL;
    for (int i = 0; i < LW_COUNT(made->operands) && operands[i]; i++) {
        const bool alike = made->op == LW_EQUAL || made->op == LW_UNEQUAL || (made->op == LW_IF && i > 0);
        require(resolver, operands[i], parsed->operands[i]->token,
                alike               ? operands[made->op == LW_IF]->type
                : made->op <= LW_IF ? LW_BOOL
                                    : LW_DOUBLE);
        widest = LW_MAX(widest, operands[i]->type);
    }
    if (made->op == LW_IF || (made->op >= LW_NEGATE && made->op <= LW_POWER))
        return widest;
    return made->op <= LW_AT_LEAST ? LW_BOOL : made->op <= LW_LOG ? LW_DOUBLE : LW_INT;
}

/* A constant part that cannot be evaluated stays as it is, since nothing may ever come to it. */
static const lw_expression *fold(lw_resolver *resolver, lw_expression made) {
    const lw_expression *const *operands = made.operands;
    bool constant = true;
    for (int i = 0; i < LW_COUNT(made.operands) && operands[i]; i++)
        constant &= operands[i]->op == LW_LITERAL;
    if (operands[0]->op == LW_LITERAL && (made.op == LW_IF || made.op == LW_AND || made.op == LW_OR)) {
        const bool truth = operands[0]->number != 0;
        const lw_expression *taken =
            made.op == LW_IF ? operands[truth ? 1 : 2] : operands[truth == (made.op == LW_AND)];
        if (taken->op == LW_LITERAL || taken->type == made.type)
            return taken->op == LW_LITERAL ? literal(resolver, made.token, made.type, taken->number) : taken;
    }
    lw_valuation nowhere = {0};
    const double value = constant && !resolver->lexer->failed ? lw_value_of(&made, &nowhere) : 0;
    return constant && !nowhere.fault ? literal(resolver, made.token, made.type, value)
                                      : lw_expression_new(resolver->lexer, made);
}

static const lw_expression *resolve_operator(lw_resolver *resolver, const lw_expression *parsed) {
    lw_expression made = *parsed;
    made.operands[0] = lw_resolve_any(resolver, parsed->operands[0]);
    for (int i = 1; i < LW_COUNT(made.operands) && parsed->operands[i]; i++) {
        const lw_expression *value = made.op == LW_EQUAL || made.op == LW_UNEQUAL
                                         ? resolve_value(resolver, made.operands[0], parsed->operands[i])
                                         : NULL;
        made.operands[i] = value ? value : lw_resolve_any(resolver, parsed->operands[i]);
    }
    made.type = result_type(resolver, &made, parsed);
    return fold(resolver, made);
}

const lw_expression *lw_resolve_any(lw_resolver *resolver, const lw_expression *parsed) {
    if (resolver->depth == LW_DEEPEST_EXPRESSION)
        lw_refuse(resolver->lexer, parsed->token, "the nesting here is deeper than the limit of %d",
                  LW_DEEPEST_EXPRESSION);
    if (resolver->lexer->failed || parsed->op == LW_LITERAL)
        return resolver->lexer->failed ? literal(resolver, parsed->token, LW_BOOL, 0) : parsed;
    resolver->depth++;
    const lw_expression *resolved =
        parsed->op == LW_NAMED ? resolve_name(resolver, parsed->token) : resolve_operator(resolver, parsed);
    resolver->depth--;
    return resolved;
}

const lw_expression *lw_resolve(lw_resolver *resolver, const lw_expression *parsed, lw_type wanted) {
    const lw_expression *resolved = lw_resolve_any(resolver, parsed);
    require(resolver, resolved, parsed->token, wanted);
    return resolved;
}

static bool reads_the_state(const lw_expression *expression) {
    for (int i = 0; i < LW_COUNT(expression->operands) && expression->operands[i]; i++)
        if (reads_the_state(expression->operands[i]))
            return true;
    return expression->op == LW_VARIABLE || expression->op == LW_AMONG_STATES;
}

double lw_resolve_constant(lw_resolver *resolver, const lw_expression *parsed, lw_type wanted) {
    const lw_expression *resolved = lw_resolve(resolver, parsed, wanted);
    lw_valuation nowhere = {0};
    if (reads_the_state(resolved))
        lw_refuse(resolver->lexer, parsed->token, "this must be constant, and it depends on a variable");
    const double value = resolver->lexer->failed ? 0 : lw_value_of(resolved, &nowhere);
    if (nowhere.fault)
        lw_refuse(resolver->lexer, nowhere.fault->token, "%s", nowhere.cause);
    if (wanted == LW_INT && (value != floor(value) || value < INT32_MIN || value > INT32_MAX))
        lw_refuse(resolver->lexer, parsed->token,
                  value == floor(value) ? "integer overflow: %.12g does not fit in 32 bits"
                                        : "a whole number is needed here, and this is %.12g",
                  value);
    return resolver->lexer->failed ? 0 : value;
}
