/* Parses expressions by precedence climbing. parse_from(p) reads one operand, and then takes each infix
 * operator whose precedence is at least p, with a right operand that binds more tightly than that operator
 * does. */
#include "core/language/expression.h"

/* The precedences of the PRISM manual, from the loosest. CHOICE is that of `c ? a : b`. The sign `%` is
 * Storm's, and binds as it does there, like `^`. */
enum {
    CHOICE,
    IMPLICATION,
    EQUIVALENCE,
    DISJUNCTION,
    CONJUNCTION,
    NEGATION,
    EQUALITY,
    COMPARISON,
    SUM,
    PRODUCT,
    POWER,
    SIGN
};

static const struct {
    const char *symbol;
    lw_operator op;
    int precedence;
} INFIXES[] = {{"=>", LW_IMPLIES, IMPLICATION},
               {"<=>", LW_IFF, EQUIVALENCE},
               {"|", LW_OR, DISJUNCTION},
               {"&", LW_AND, CONJUNCTION},
               {"=", LW_EQUAL, EQUALITY},
               {"!=", LW_UNEQUAL, EQUALITY},
               {"<", LW_LESS, COMPARISON},
               {"<=", LW_AT_MOST, COMPARISON},
               {">", LW_GREATER, COMPARISON},
               {">=", LW_AT_LEAST, COMPARISON},
               {"+", LW_PLUS, SUM},
               {"-", LW_MINUS, SUM},
               {"*", LW_TIMES, PRODUCT},
               {"/", LW_DIVIDE, PRODUCT},
               {"%", LW_MOD, POWER},
               {"^", LW_POWER, POWER}};

static const struct {
    const char *name;
    lw_operator op;
    int arguments; /* It is 0 if the function takes any number. */
} FUNCTIONS[] = {{"min", LW_LEAST, 0},   {"max", LW_MOST, 0},  {"floor", LW_FLOOR, 1}, {"ceil", LW_CEIL, 1},
                 {"round", LW_ROUND, 1}, {"pow", LW_POWER, 2}, {"mod", LW_MOD, 2},     {"log", LW_LOG, 2}};

/* NOTHING stands for any expression after a failure, so that no caller meets NULL. */
static const lw_text NO_TEXT = {NULL, "", 0};
static const lw_expression NOTHING = {.op = LW_LITERAL, .type = LW_BOOL, .token = {LW_END, {"", 0}, &NO_TEXT}};

const lw_expression *lw_expression_new(lw_lexer *lexer, lw_expression model) {
    model.depth = model.size = 1;
    for (int i = 0; i < LW_COUNT(model.operands) && model.operands[i]; i++) {
        model.depth = LW_MAX(model.depth, model.operands[i]->depth + 1);
        model.size += model.operands[i]->size;
    }
    if (model.depth > LW_DEEPEST_EXPRESSION || model.size > LW_LARGEST_EXPRESSION)
        lw_refuse(lexer, model.token,
                  "this expression is past the limit of %d operators, or of %d in one another",
                  LW_LARGEST_EXPRESSION, LW_DEEPEST_EXPRESSION);
    if (lexer->failed)
        return &NOTHING;
    const lw_expression *made = LW_CLONE(lexer->pool, lw_expression, &model, 1);
    if (!made) {
        lw_refuse(lexer, model.token, "out of memory");
        return &NOTHING;
    }
    return made;
}

/* Applies an operator to one or two operands, whose text runs from `first` to the last token that was taken. */
static const lw_expression *combine(lw_lexer *lexer, lw_token first, lw_operator op, const lw_expression *a,
                                    const lw_expression *b) {
    return lw_expression_new(
        lexer, (lw_expression){.op = op, .operands = {a, b}, .token = lw_token_span(first, lexer->last)});
}

static const lw_expression *parse_from(lw_lexer *lexer, int precedence);

/* Returns the function's place in FUNCTIONS, or -1. */
static int function_named(lw_token name) {
    for (int function = 0; function < LW_COUNT(FUNCTIONS); function++)
        if (lw_token_is(name, FUNCTIONS[function].name))
            return function;
    return -1;
}

/* Fails the lexer unless a function takes so many arguments. */
static void check_arguments(lw_lexer *lexer, lw_token name, int function, int count) {
    if (FUNCTIONS[function].arguments && count != FUNCTIONS[function].arguments)
        lw_refuse(lexer, name, "%s takes %s", FUNCTIONS[function].name,
                  FUNCTIONS[function].arguments == 1 ? "one number" : "two numbers");
}

lw_operator lw_renamed_function(const lw_resolver *resolver, const lw_expression *call) {
    int written = 0;
    while (FUNCTIONS[written].op != call->op)
        written++;
    const lw_token old = {LW_NAME_TOKEN, lw_word_of(FUNCTIONS[written].name), call->token.text};
    const lw_token name = lw_renamed(resolver->renaming, old);
    if (lw_tokens_equal(name, old))
        return call->op;
    const int function = function_named(name);
    if (function < 0) {
        /* A lift's variable may be called `floor`, and the renaming is then meant for that. */
        const lw_vocabulary *words = &resolver->model->vocabulary;
        if (lw_index_find(&words->variable_names, old.word.at, (size_t)old.word.length) < 0 &&
            lw_index_find(&words->variable_names, name.word.at, (size_t)name.word.length) < 0 &&
            lw_scope_find(words->scope, name.word, false) < 0)
            lw_refuse(resolver->lexer, name, "the function %s is renamed to '%.*s', which is no function",
                      FUNCTIONS[written].name, LW_SHOW(name.word));
        return call->op;
    }
    check_arguments(resolver->lexer, name, function, call->arguments);
    if (!FUNCTIONS[function].arguments && call->arguments == 1)
        lw_refuse(resolver->lexer, name, "%s takes two numbers or more", FUNCTIONS[function].name);
    return resolver->lexer->failed ? call->op : FUNCTIONS[function].op;
}

/* Applies a function to one or two operands, in a call that has had `arguments` so far. */
static const lw_expression *call_of(lw_lexer *lexer, lw_token first, int function, int arguments,
                                    const lw_expression *a, const lw_expression *b) {
    return lw_expression_new(lexer, (lw_expression){.op = FUNCTIONS[function].op,
                                                    .arguments = arguments,
                                                    .operands = {a, b},
                                                    .token = lw_token_span(first, lexer->last)});
}

/* Parses a call whose first token has been taken. That is the function's name, or `func` in the older form
 * func(min, a, b). A call of min or max with many arguments becomes a chain of calls with two. */
static const lw_expression *parse_call(lw_lexer *lexer, lw_token first) {
    lw_expect(lexer, "(");
    const lw_token name = lw_token_is(first, "func") ? lw_take(lexer) : first;
    const int function = function_named(name);
    if (function < 0) {
        lw_refuse(
            lexer, name,
            "there is no function '%.*s'; the functions are min, max, floor, ceil, round, pow, mod and log",
            LW_SHOW(name.word));
        return &NOTHING;
    }
    if (lw_token_is(first, "func"))
        lw_expect(lexer, ",");
    const lw_expression *result = parse_from(lexer, CHOICE);
    int count = 1;
    while (lw_accept(lexer, ",")) {
        const lw_expression *argument = parse_from(lexer, CHOICE);
        count++;
        result = call_of(lexer, first, function, count, result, argument);
    }
    lw_expect(lexer, ")");
    check_arguments(lexer, name, function, count);
    return FUNCTIONS[function].arguments == 1 ? call_of(lexer, first, function, count, result, NULL) : result;
}

static const lw_expression *parse_number(lw_lexer *lexer) {
    lw_expression literal = {.op = LW_LITERAL, .token = lw_take(lexer)};
    if (!lw_parse_number(literal.token.word, &literal.number))
        lw_refuse(lexer, literal.token, "this number is too large");
    literal.type = literal.token.kind == LW_WHOLE && literal.number <= INT32_MAX ? LW_INT : LW_DOUBLE;
    return lw_expression_new(lexer, literal);
}

/* Tests for `P>=1 [...]`, `R{"r"}...` or `Pmax=? [...]` where a condition should be. The brackets tell them
 * from a variable that has such a name. */
static bool at_nested_operator(const lw_lexer *lexer) {
    static const char *const OPERATORS[] = {"P", "R", "S", "E", "A", "Pmin", "Pmax", "Rmin", "Rmax"};
    bool named = false;
    for (int i = 0; i < LW_COUNT(OPERATORS); i++)
        named |= lw_token_is(lexer->next, OPERATORS[i]);
    return named && (lw_token_is(lw_look_ahead(lexer, 1), "[") || lw_token_is(lw_look_ahead(lexer, 1), "{") ||
                     lw_token_is(lw_look_ahead(lexer, 3), "["));
}

/* Parses a literal, a name, a call, an expression in brackets, or a prefix operator with its operand. */
static const lw_expression *parse_operand(lw_lexer *lexer) {
    const lw_token first = lexer->next;
    if (first.kind == LW_WHOLE || first.kind == LW_REAL)
        return parse_number(lexer);
    if (lw_accept(lexer, "(")) {
        const lw_expression *inside = parse_from(lexer, CHOICE);
        lw_expect(lexer, ")");
        return inside;
    }
    if (lw_accept(lexer, "!"))
        return combine(lexer, first, LW_NOT, parse_from(lexer, NEGATION), NULL);
    if (lw_accept(lexer, "-"))
        return combine(lexer, first, LW_NEGATE, parse_from(lexer, SIGN), NULL);
    if (lw_accept(lexer, "true") || lw_accept(lexer, "false"))
        return lw_expression_new(
            lexer, (lw_expression){.op = LW_LITERAL, .number = lw_token_is(first, "true"), .token = first});
    if (at_nested_operator(lexer))
        lw_refuse(lexer, first, "nested operators are not supported");
    else if (first.kind != LW_NAME_TOKEN && first.kind != LW_QUOTED)
        lw_refuse_next(lexer, "an expression");
    lw_take(lexer);
    /* In the bound of `F<=k (x=1)`, the brackets hold the condition, and k is no function. */
    const bool may_be_called = !lexer->in_bound || function_named(first) >= 0 || lw_token_is(first, "func");
    if (first.kind == LW_NAME_TOKEN && lw_token_is(lexer->next, "(") && may_be_called)
        return parse_call(lexer, first);
    return lw_expression_new(lexer, (lw_expression){.op = LW_NAMED, .token = first});
}

/* Returns the place in INFIXES of the next token, if it has at least that precedence, or else -1. */
static int infix_at(const lw_lexer *lexer, int precedence) {
    for (int i = 0; i < LW_COUNT(INFIXES) && lexer->next.kind == LW_SYMBOL; i++)
        if (INFIXES[i].precedence >= precedence && lw_token_is(lexer->next, INFIXES[i].symbol))
            return i;
    return -1;
}

/* Tests whether an expression that has just been read is `a OP b`, with no brackets around it. */
static bool is_bare_infix(const lw_lexer *lexer, const lw_expression *expression, lw_operator op) {
    const lw_word own = expression->token.word, last = lexer->last.word;
    return expression->op == op && !expression->arguments && own.at + own.length == last.at + last.length;
}

/* Warns, once for a text, that its author may have meant another grouping. */
static void warn_of_grouping(lw_lexer *lexer, lw_token token, const char *warning) {
    if (lexer->monitor && !lexer->failed && !lexer->warned_of_grouping)
        lw_warn_at(lexer->monitor, token, "%s; brackets say which you mean", warning);
    lexer->warned_of_grouping = true;
}

/* Parses an expression whose operators have at least that precedence. `?` and `=>` group to the right, and all
 * others to the left. */
static const lw_expression *parse_from(lw_lexer *lexer, int precedence) {
    const lw_token first = lexer->next;
    lexer->nesting++;
    if (lexer->nesting > LW_DEEPEST_NESTING)
        lw_refuse(lexer, first, "the nesting here is deeper than the limit of %d", LW_DEEPEST_NESTING);
    const lw_expression *left = lexer->failed ? &NOTHING : parse_operand(lexer);
    for (int infix = infix_at(lexer, precedence); infix >= 0; infix = infix_at(lexer, precedence)) {
        const lw_operator op = INFIXES[infix].op;
        if (op == LW_POWER && is_bare_infix(lexer, left, LW_POWER))
            warn_of_grouping(
                lexer, lexer->next,
                "a^b^c is read as (a^b)^c, but PRISM's manual and its parser group it differently");
        const lw_token sign = lw_take(lexer);
        const bool groups_right = op == LW_IMPLIES;
        const lw_expression *right = parse_from(lexer, INFIXES[infix].precedence + (groups_right ? 0 : 1));
        if (INFIXES[infix].precedence == PRODUCT && is_bare_infix(lexer, right, LW_MOD))
            warn_of_grouping(lexer, sign,
                             "a*b%c is read as a*(b%c), as in Storm and unlike C, and so is a/b%c");
        left = combine(lexer, first, op, left, right);
    }
    if (precedence == CHOICE && lw_token_is(lexer->next, "?"))
        left = lw_parse_choice(lexer, first, left);
    lexer->nesting--;
    return left;
}

const lw_expression *lw_parse_expression(lw_lexer *lexer) {
    return parse_from(lexer, CHOICE);
}

const lw_expression *lw_parse_comparison(lw_lexer *lexer) {
    return parse_from(lexer, EQUALITY);
}

const lw_expression *lw_parse_choice(lw_lexer *lexer, lw_token first, const lw_expression *condition) {
    lw_expect(lexer, "?");
    lw_expression choice = {.op = LW_IF, .operands = {condition, parse_from(lexer, CHOICE)}};
    lw_expect(lexer, ":");
    choice.operands[2] = parse_from(lexer, CHOICE);
    choice.token = lw_token_span(first, lexer->last);
    return lw_expression_new(lexer, choice);
}

const lw_expression *lw_parse_bound(lw_lexer *lexer) {
    lexer->in_bound = true;
    const lw_expression *bound = parse_from(lexer, SUM);
    lexer->in_bound = false;
    return bound;
}
