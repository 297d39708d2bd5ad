/* Every value is a double, which holds all of PRISM's 32-bit integers exactly. */
#include "core/language/expression.h"

#include <math.h>

static double fail(const lw_expression *expression, lw_valuation *at, const char *cause) {
    if (!at->fault) {
        at->fault = expression;
        at->cause = cause;
    }
    return 0;
}

static double checked(const lw_expression *expression, lw_valuation *at, double result) {
    if (expression->type == LW_INT && !(result >= INT32_MIN && result <= INT32_MAX))
        return fail(expression, at, "integer overflow: the result does not fit in 32 bits");
    return isfinite(result) ? result : fail(expression, at, "the result is no finite number");
}

/* Most operands are leaves, and are not worth a call. */
static inline double operand(const lw_expression *expression, int place, lw_valuation *at) {
    const lw_expression *own = expression->operands[place];
    return own->op == LW_LITERAL    ? own->number
           : own->op == LW_VARIABLE ? at->values[own->variable]
                                    : lw_value_of(own, at);
}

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
        return checked(expression, at, b == 2 ? log2(a) : b == 10 ? log10(a) : log(a) / log(b));
    case LW_MOD:
        return b <= 0 ? fail(expression, at, b == 0 ? "division by zero" : "mod needs a positive divisor")
                      : a - b * floor(a / b);
    default:
        return expression->type == LW_INT && b < 0
                   ? fail(expression, at,
                          "a whole number's power needs an exponent of 0 or more; write the base as 2.0")
                   : checked(expression, at, pow(a, b));
    }
}

static double look_up(const lw_expression *expression, lw_valuation *at) {
    const lw_value_table *table = expression->table;
    double *known = table->known;
    for (int i = 0; i < table->count; i++)
        known +=
            (ptrdiff_t)(at->values[table->reads[i].variable] - table->reads[i].low) * table->reads[i].stride;
    if (!isnan(*known))
        return *known;
    const double value = lw_value_of(expression->operands[0], at);
    return at->fault ? value : (*known = value);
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
