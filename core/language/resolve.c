/* Turns a parsed expression into one that can be evaluated. In one pass from the leaves up, each name becomes a
 * variable or its definition, each operator's operands are checked for type, and constant parts are folded. */
#include "core/language/expression.h"

#include <math.h>

/* This marks a definition in `known` while it is being resolved. Meeting it again shows a circle. */
static const lw_expression UNDER_WAY = {0};

static const lw_expression *literal(lw_resolver *resolver, lw_token token, lw_type type, double number) {
    return lw_expression_new(resolver->lexer,
                             (lw_expression){.op = LW_LITERAL, .type = type, .number = number, .token = token});
}

/* Resolves what a definition stands for. An error about a missing value points at `use`. */
static const lw_expression *resolve_body(lw_resolver *resolver, const lw_definition *definition, lw_token use) {
    if (!definition->body) {
        lw_refuse(resolver->lexer, use, "the constant '%.*s' has no value; give it to load, as %.*s=VALUE",
                  LW_SHOW(definition->name.word), LW_SHOW(definition->name.word));
        return literal(resolver, use, LW_BOOL, 0);
    }
    if (definition->kind == LW_FORMULA)
        return lw_resolve_any(resolver, definition->body);
    if (definition->kind == LW_LABEL_DEFINITION)
        return lw_resolve(resolver, definition->body, definition->type);
    /* A module's renaming does not reach into a constant's definition. */
    const lw_renaming *renaming = resolver->renaming;
    resolver->renaming = NULL;
    const double value = lw_resolve_constant(resolver, definition->body, definition->type);
    resolver->renaming = renaming;
    return literal(resolver, use, definition->type, value);
}

/* Resolves a use of the scope's definition with that number. Each definition is resolved only once. */
static const lw_expression *resolve_definition(lw_resolver *resolver, int number, lw_token use) {
    const lw_scope *scope = resolver->model->vocabulary.scope;
    if (!resolver->known)
        resolver->known = LW_NEW(resolver->lexer->pool, const lw_expression *, scope->definitions.count);
    if (!resolver->known)
        lw_refuse(resolver->lexer, use, "out of memory");
    else if (resolver->known[number] == &UNDER_WAY)
        lw_refuse(resolver->lexer, use, "the definition of '%.*s' is circular", LW_SHOW(use.word));
    if (resolver->lexer->failed || !resolver->known)
        return literal(resolver, use, LW_BOOL, 0);
    if (!resolver->known[number]) {
        resolver->known[number] = &UNDER_WAY;
        const lw_expression *body = resolve_body(resolver, &scope->definitions.at[number], use);
        resolver->known[number] = body;
    }
    lw_expression copy = *resolver->known[number];
    if (copy.op == LW_LITERAL) /* An error about a constant then points at its use. */
        copy.token = use;
    return lw_expression_new(resolver->lexer, copy);
}

/* Resolves a name to its definition, or else to a label or a variable of the model. As in PRISM, a formula is
 * written out before its module is renamed, so a formula's own name is never renamed. */
static const lw_expression *resolve_name(lw_resolver *resolver, lw_token name) {
    const lw_scope *scope = resolver->model->vocabulary.scope;
    const bool label = name.kind == LW_QUOTED;
    int number = lw_scope_find(scope, name.word, label);
    const bool formula = number >= 0 && scope->definitions.at[number].kind == LW_FORMULA;
    if (!label && !formula) {
        name = lw_renamed(resolver->renaming, name);
        number = lw_scope_find(scope, name.word, false);
    }
    if (number >= 0)
        return resolve_definition(resolver, number, name);
    return label ? lw_resolve_label(resolver, name) : lw_resolve_variable(resolver, name);
}

/* Resolves the `open` of `door = open`, where a variable's values have names. Returns NULL in any other case.
 */
static const lw_expression *resolve_value(lw_resolver *resolver, const lw_expression *variable,
                                          const lw_expression *parsed) {
    if (variable->op != LW_VARIABLE || parsed->op != LW_NAMED)
        return NULL;
    const lw_index *names = &resolver->model->vocabulary.variables.at[variable->variable].values;
    const int value = lw_index_find(names, parsed->token.word.at, (size_t)parsed->token.word.length);
    return value < 0 ? NULL : literal(resolver, parsed->token, LW_INT, value);
}

/* Refuses a condition where a number is wanted, and the reverse. Whole and real numbers mix freely. */
static void require(lw_resolver *resolver, const lw_expression *resolved, lw_token token, lw_type wanted) {
    if ((resolved->type == LW_BOOL) != (wanted == LW_BOOL))
        lw_refuse(resolver->lexer, token, "%s",
                  wanted == LW_BOOL ? "a condition is needed here, and this is a number"
                                    : "a number is needed here, and this is a condition");
}

/* Returns the type that an operator wants of one operand. The two sides of a comparison for equality must be
 * alike, and so must the two branches of a choice. This and result_type rely on the order of lw_operator. */
static lw_type operand_type(const lw_expression *made, int place) {
    if (made->op == LW_EQUAL || made->op == LW_UNEQUAL)
        return made->operands[0]->type;
    if (made->op == LW_IF && place > 0)
        return made->operands[1]->type;
    const bool logical = made->op <= LW_IF;
    return logical ? LW_BOOL : LW_DOUBLE;
}

/* Checks the types of the resolved operands, and returns that of the result. */
static lw_type result_type(lw_resolver *resolver, const lw_expression *made, const lw_expression *parsed) {
    lw_type widest = LW_BOOL;
    for (int i = 0; i < LW_COUNT(parsed->operands) && parsed->operands[i]; i++) {
        require(resolver, made->operands[i], parsed->operands[i]->token, operand_type(made, i));
        widest = LW_MAX(widest, made->operands[i]->type);
    }
    if (made->op == LW_IF || (made->op >= LW_NEGATE && made->op <= LW_POWER))
        return widest;
    if (made->op <= LW_AT_LEAST) /* Logic and comparisons give a truth. */
        return LW_BOOL;
    return made->op == LW_DIVIDE || made->op == LW_LOG ? LW_DOUBLE : LW_INT;
}

/* If a choice, `&` or `|` has a constant first operand, returns the operand that is then its value. Otherwise
 * returns NULL. */
static const lw_expression *deciding_operand(const lw_expression *made) {
    if (made->operands[0]->op != LW_LITERAL)
        return NULL;
    const bool truth = made->operands[0]->number != 0;
    switch (made->op) {
    case LW_IF:
        return made->operands[truth ? 1 : 2];
    case LW_AND:
        return made->operands[truth ? 1 : 0];
    case LW_OR:
        return made->operands[truth ? 0 : 1];
    default:
        return NULL;
    }
}

/* Works out what is constant in an operator whose operands are folded. A constant part that cannot be
 * evaluated, such as 1/0, stays as it is, since no state may ever come to it. */
static const lw_expression *fold(lw_resolver *resolver, lw_expression made) {
    const lw_expression *taken = deciding_operand(&made);
    if (taken && taken->op == LW_LITERAL)
        return literal(resolver, made.token, made.type, taken->number);
    if (taken && taken->type == made.type)
        return taken;
    for (int i = 0; i < LW_COUNT(made.operands) && made.operands[i]; i++)
        if (made.operands[i]->op != LW_LITERAL)
            return lw_expression_new(resolver->lexer, made);
    lw_valuation nowhere = {0};
    const double value = resolver->lexer->failed ? 0 : lw_value_of(&made, &nowhere);
    if (nowhere.fault)
        return lw_expression_new(resolver->lexer, made);
    return literal(resolver, made.token, made.type, value);
}

static const lw_expression *resolve_operator(lw_resolver *resolver, const lw_expression *parsed) {
    lw_expression made = *parsed;
    if (parsed->arguments && resolver->renaming)
        made.op = lw_renamed_function(resolver, parsed);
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
    if (resolver->lexer->failed)
        return literal(resolver, parsed->token, LW_BOOL, 0);
    if (parsed->op == LW_LITERAL)
        return parsed;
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
