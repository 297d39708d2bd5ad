/* Evaluates a resolved expression in a state. Every value is a double, which holds all of PRISM's 32-bit
 * integers exactly; truth is 1. An operation that goes wrong notes the fault in the valuation, and gives 0. */
#include "core/language/expression.h"

#include <math.h>

static double fail(const lw_expression *expression, lw_valuation *at, const char *cause) {
    if (!at->fault) {
        at->fault = expression;
        at->cause = cause;
    }
    return 0;
}

/* Returns an operation's result if it fits the expression's type. */
static double checked(const lw_expression *expression, lw_valuation *at, double result) {
    if (expression->type == LW_INT && !(result >= INT32_MIN && result <= INT32_MAX))
        return fail(expression, at, "integer overflow: the result does not fit in 32 bits");
    return isfinite(result) ? result : fail(expression, at, "the result is no finite number");
}

/* Evaluates one operand. Most operands are leaves, and are not worth a call. */
static inline double operand(const lw_expression *expression, int place, lw_valuation *at) {
    const lw_expression *own = expression->operands[place];
    if (own->op == LW_LITERAL)
        return own->number;
    if (own->op == LW_VARIABLE)
        return at->values[own->variable];
    return lw_value_of(own, at);
}

/* The usual bases have functions of their own, which are exact at their powers. */
static double logarithm(double number, double base) {
    if (base == 2)
        return log2(number);
    if (base == 10)
        return log10(number);
    return log(number) / log(base);
}

/* As in PRISM, the remainder is never negative. */
static double modulo(const lw_expression *expression, lw_valuation *at, double a, double b) {
    if (b == 0)
        return fail(expression, at, "division by zero");
    if (b < 0)
        return fail(expression, at, "mod needs a positive divisor");
    return a - b * floor(a / b);
}

static double power(const lw_expression *expression, lw_valuation *at, double base, double exponent) {
    if (expression->type == LW_INT && exponent < 0)
        return fail(expression, at,
                    "a whole number's power needs an exponent of 0 or more; write the base as 2.0");
    return checked(expression, at, pow(base, exponent));
}

/* Applies an operator that always needs both of its operands. */
static double apply(const lw_expression *expression, lw_valuation *at, double a, double b) {
    switch (expression->op) {
    case LW_IFF:
    case LW_EQUAL:
        return a == b;
    case LW_UNEQUAL:
        return a != b;
    case LW_LESS:
        return a < b;
    case LW_AT_MOST:
        return a <= b;
    case LW_GREATER:
        return a > b;
    case LW_AT_LEAST:
        return a >= b;
    case LW_LEAST:
        return LW_MIN(a, b);
    case LW_MOST:
        return LW_MAX(a, b);
    case LW_PLUS:
        return checked(expression, at, a + b);
    case LW_MINUS:
        return checked(expression, at, a - b);
    case LW_TIMES:
        return checked(expression, at, a * b);
    case LW_DIVIDE:
        return b == 0 ? fail(expression, at, "division by zero") : checked(expression, at, a / b);
    case LW_LOG:
        return checked(expression, at, logarithm(a, b));
    case LW_MOD:
        return modulo(expression, at, a, b);
    default: /* Only LW_POWER is left. */
        return power(expression, at, a, b);
    }
}

/* Reads a tabulated expression's value from its table, and works it out if this is the first time. A fault is
 * not kept, so that it is noted each time. */
static double look_up(const lw_expression *expression, lw_valuation *at) {
    const lw_value_table *table = expression->table;
    double *known = table->known;
    for (int i = 0; i < table->count; i++)
        known +=
            (ptrdiff_t)(at->values[table->reads[i].variable] - table->reads[i].low) * table->reads[i].stride;
    if (!isnan(*known))
        return *known;
    const double value = lw_value_of(expression->operands[0], at);
    if (!at->fault)
        *known = value;
    return value;
}

/* What decides a choice is evaluated first, so `x > 0 & 1 / x < 1` is no division by zero. */
double lw_value_of(const lw_expression *expression, lw_valuation *at) {
    switch (expression->op) {
    case LW_LITERAL:
        return expression->number;
    case LW_VARIABLE:
        return at->values[expression->variable];
    case LW_AMONG_STATES:
        return expression->states[at->state];
    case LW_TABULATED:
        return look_up(expression, at);
    case LW_NOT:
        return operand(expression, 0, at) == 0;
    case LW_AND:
        return operand(expression, 0, at) != 0 && operand(expression, 1, at) != 0;
    case LW_OR:
        return operand(expression, 0, at) != 0 || operand(expression, 1, at) != 0;
    case LW_IMPLIES:
        return operand(expression, 0, at) == 0 || operand(expression, 1, at) != 0;
    case LW_IF:
        return operand(expression, operand(expression, 0, at) != 0 ? 1 : 2, at);
    case LW_NEGATE:
        return checked(expression, at, 0 - operand(expression, 0, at));
    case LW_FLOOR:
        return checked(expression, at, floor(operand(expression, 0, at)));
    case LW_CEIL:
        return checked(expression, at, ceil(operand(expression, 0, at)));
    case LW_ROUND:
        return checked(expression, at, floor(operand(expression, 0, at) + 0.5));
    default: {
        const double first = operand(expression, 0, at);
        return apply(expression, at, first, operand(expression, 1, at));
    }
    }
}
