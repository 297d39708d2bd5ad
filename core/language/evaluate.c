/* Evaluates a resolved expression in a state. Every value is a double, which holds all of PRISM's 32-bit
 * integers exactly; truth is 1. An operation that goes wrong notes the fault in the valuation, and gives 0.
 *
 * As in PRISM, a number other than 0 divided by 0 is infinite, and arithmetic carries that on. It is no fault
 * if min, max or a comparison absorbs it, as in min(1, 1/x). It is one if it is the value of the whole
 * expression, or comes to something that needs a finite number. */
#include "core/language/expression.h"

#include <math.h>

static double fail(const lw_expression *expression, lw_valuation *at, const char *cause) {
    if (!at->fault) {
        at->fault = expression;
        at->cause = cause;
    }
    return 0;
}

/* Notes that an infinity was not absorbed. The fault is the division that made it. */
static double fail_as_infinite(lw_valuation *at) {
    return fail(at->infinite, at, "division by zero");
}

/* Returns the result of an operation on a and b if it fits the expression's type. It may be infinite only if
 * one of them is. Whole numbers have no -0, which would give a division the wrong sign. */
static inline double checked(const lw_expression *expression, lw_valuation *at, double result, double a,
                             double b) {
    const bool whole = expression->type == LW_INT;
    if (whole && result >= INT32_MIN && result <= INT32_MAX)
        return result + 0.0;
    if (!whole && isfinite(result))
        return result;
    if (isinf(a) || isinf(b))
        return !whole && isinf(result) ? result : fail_as_infinite(at);
    return fail(expression, at,
                whole ? "integer overflow: the result does not fit in 32 bits"
                      : "the result is no finite number");
}

static double evaluate(const lw_expression *expression, lw_valuation *at);

/* Evaluates one operand. Most operands are leaves, and are not worth a call. */
static inline double operand(const lw_expression *expression, int place, lw_valuation *at) {
    const lw_expression *own = expression->operands[place];
    if (own->op == LW_LITERAL)
        return own->number;
    if (own->op == LW_VARIABLE)
        return at->values[own->variable];
    return evaluate(own, at);
}

/* The usual bases have functions of their own, which are exact at their powers. */
static double logarithm(double number, double base) {
    if (base == 2)
        return log2(number);
    if (base == 10)
        return log10(number);
    return log(number) / log(base);
}

static double divide(const lw_expression *expression, lw_valuation *at, double a, double b) {
    if (b != 0)
        return checked(expression, at, a / b, a, b);
    if (a == 0)
        return fail(expression, at, "division by zero");
    at->infinite = expression;
    return a / b;
}

/* As in PRISM, the remainder is never negative. */
static double modulo(const lw_expression *expression, lw_valuation *at, double a, double b) {
    if (b == 0)
        return fail(expression, at, "division by zero");
    if (isinf(a) || isinf(b))
        return fail_as_infinite(at);
    if (b < 0)
        return fail(expression, at, "mod needs a positive divisor");
    return a - b * floor(a / b);
}

static double power(const lw_expression *expression, lw_valuation *at, double base, double exponent) {
    if (expression->type == LW_INT && exponent < 0)
        return fail(expression, at,
                    "a whole number's power needs an exponent of 0 or more; write the base as 2.0");
    return checked(expression, at, pow(base, exponent), base, exponent);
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
        return checked(expression, at, a + b, a, b);
    case LW_MINUS:
        return checked(expression, at, a - b, a, b);
    case LW_TIMES:
        return checked(expression, at, a * b, a, b);
    case LW_DIVIDE:
        return divide(expression, at, a, b);
    case LW_LOG:
        return checked(expression, at, logarithm(a, b), a, b);
    case LW_MOD:
        return modulo(expression, at, a, b);
    default: /* Only LW_POWER is left. */
        return power(expression, at, a, b);
    }
}

/* Applies an operator that has one number as its operand. */
static double apply_to_one(const lw_expression *expression, lw_valuation *at, double a) {
    switch (expression->op) {
    case LW_NEGATE:
        return checked(expression, at, 0 - a, a, 0);
    case LW_FLOOR:
        return checked(expression, at, floor(a), a, 0);
    case LW_CEIL:
        return checked(expression, at, ceil(a), a, 0);
    default: /* Only LW_ROUND is left. */
        return checked(expression, at, floor(a + 0.5), a, 0);
    }
}

/* Reads a tabulated expression's value from its table, and works it out if this is the first time. A fault or
 * an infinity is not kept, so that it is noted each time. */
static double look_up(const lw_expression *expression, lw_valuation *at) {
    const lw_value_table *table = expression->table;
    double *known = table->known;
    for (int i = 0; i < table->count; i++)
        known +=
            (ptrdiff_t)(at->values[table->reads[i].variable] - table->reads[i].low) * table->reads[i].stride;
    if (!isnan(*known))
        return *known;
    const double value = evaluate(expression->operands[0], at);
    if (!at->fault && isfinite(value))
        *known = value;
    return value;
}

/* What decides a choice is evaluated first, so `x > 0 & mod(5, x) = 1` is no division by zero. */
static double evaluate(const lw_expression *expression, lw_valuation *at) {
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
    case LW_FLOOR:
    case LW_CEIL:
    case LW_ROUND:
        return apply_to_one(expression, at, operand(expression, 0, at));
    default: {
        const double first = operand(expression, 0, at);
        return apply(expression, at, first, operand(expression, 1, at));
    }
    }
}

double lw_value_of(const lw_expression *expression, lw_valuation *at) {
    const double value = evaluate(expression, at);
    return isinf(value) ? fail_as_infinite(at) : value;
}
