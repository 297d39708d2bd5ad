/* Expressions of the PRISM language. One is parsed with its names as they were written, and then resolved:
 * names become variables or their definitions, types are checked, and what is constant is worked out. */
#ifndef LW_EXPRESSION_H
#define LW_EXPRESSION_H

#include "core/language/lexer.h"
#include "core/model/model.h"

/* Of brackets in the text; and of operators in one another and in all, once formulas are written out. */
enum { LW_DEEPEST_NESTING = 1000, LW_DEEPEST_EXPRESSION = 5000, LW_LARGEST_EXPRESSION = 1000000 };

typedef enum { LW_BOOL, LW_INT, LW_DOUBLE } lw_type;

typedef enum {
    LW_LITERAL,
    LW_NAMED,
    LW_VARIABLE,
    LW_AMONG_STATES,
    LW_TABULATED,
    LW_NOT,
    LW_AND,
    LW_OR,
    LW_IMPLIES,
    LW_IFF,
    LW_IF,
    LW_EQUAL,
    LW_UNEQUAL,
    LW_LESS,
    LW_AT_MOST,
    LW_GREATER,
    LW_AT_LEAST,
    LW_NEGATE,
    LW_PLUS,
    LW_MINUS,
    LW_TIMES,
    LW_LEAST,
    LW_MOST,
    LW_POWER,
    LW_DIVIDE,
    LW_LOG,
    LW_MOD,
    LW_FLOOR,
    LW_CEIL,
    LW_ROUND
} lw_operator;

enum { LW_MOST_TABULATED_VARIABLES = 12 };

/* The values of an expression that reads only a few variables, filled in as they are met. */
typedef struct {
    int count;
    struct {
        int variable, low, stride;
    } reads[LW_MOST_TABULATED_VARIABLES];
    double *known; /* NAN where it is not */
} lw_value_table;

typedef struct lw_expression {
    lw_operator op;
    lw_type type;
    int variable;
    int arguments; /* How many a call of a function was written with. It is 0 for any other expression. */
    double number; /* truth is 1 */
    const struct lw_expression *operands[3];
    const uint8_t *states;       /* of a label that is a list of them */
    const lw_value_table *table; /* of its one operand, if it is tabulated */
    int depth, size;
    lw_token token; /* all its text */
} lw_expression;

/* Never NULL: after a failure it is the literal false. */
const lw_expression *lw_parse_expression(lw_lexer *lexer);
/* An expression that ends before any connective outside brackets: the `x+1<y` of `x+1<y & F done`. */
const lw_expression *lw_parse_comparison(lw_lexer *lexer);
/* The rest of `condition ? a : b`, whose condition began at `first` and has just been read. */
const lw_expression *lw_parse_choice(lw_lexer *lexer, lw_token first, const lw_expression *condition);
/* A number or a name, or anything in brackets, with arithmetic: the bound in `F<=k+1 c`. */
const lw_expression *lw_parse_bound(lw_lexer *lexer);
/* A copy in the lexer's pool, with its depth and size, which are checked. */
const lw_expression *lw_expression_new(lw_lexer *lexer, lw_expression model);

/* Where an expression is evaluated, and the first thing that went wrong there. */
typedef struct {
    const int *values; /* of the variables */
    int state;
    const lw_expression *fault;
    const char *cause;
    const lw_expression *infinite; /* The last division by zero, which is a fault unless it is absorbed. */
} lw_valuation;

/* Returns a resolved expression's value, which is finite. If something goes wrong, it notes the fault in `at`,
 * and the value means nothing. */
double lw_value_of(const lw_expression *expression, lw_valuation *at);

/* ---- Names ---- */

typedef struct {
    enum { LW_CONSTANT, LW_FORMULA, LW_LABEL_DEFINITION } kind;
    lw_token name;
    lw_type type;              /* of a constant or a label. Only an observable's label can be a number */
    const lw_expression *body; /* NULL for a constant that has no value yet */
} lw_definition;

typedef struct {
    lw_token name, text; /* the name may be empty */
    bool asks;           /* it is a multi(...) or has a =? */
} lw_named_property;

/* Labels have names of their own, which are kept here with a quote before them. */
typedef struct lw_scope {
    lw_index names;
    LW_LIST(lw_definition) definitions;
    LW_LIST(lw_named_property) properties; /* of a property file */
} lw_scope;

/* Reads a `const`, `formula` or `label` into the scope, if one comes next. */
bool lw_parse_definition(lw_lexer *lexer, lw_scope *scope);
void lw_define(lw_lexer *lexer, lw_scope *scope, lw_definition definition);
/* Its place, or -1. The scope may be NULL. */
int lw_scope_find(const lw_scope *scope, lw_word name, bool label);

/* What a renamed module calls things. `inner` is the renaming of the module that it copies, if that is a copy
 * too. */
typedef struct lw_renaming {
    LW_LIST(lw_token) from, to;
    const struct lw_renaming *inner;
} lw_renaming;

lw_token lw_renamed(const lw_renaming *renaming, lw_token name);

/* Returns the operator of a parsed call, after the resolver's renaming, as in [floor=ceil]. Fails the lexer if
 * the new name is no function, or one with other arguments. */
struct lw_resolver;
lw_operator lw_renamed_function(const struct lw_resolver *resolver, const lw_expression *call);

/* Errors go to the lexer, and new expressions into its pool. A resolver is good for one renaming. */
typedef struct lw_resolver {
    lw_lexer *lexer;
    const lw_model *model; /* with its variables, labels and scope */
    const lw_renaming *renaming;
    const lw_expression **known; /* for each definition, once it is resolved */
    int depth;
} lw_resolver;

/* A `wanted` of LW_INT takes any number: whether it is whole shows when it is used. */
const lw_expression *lw_resolve(lw_resolver *resolver, const lw_expression *parsed, lw_type wanted);
/* The same, whatever its type. */
const lw_expression *lw_resolve_any(lw_resolver *resolver, const lw_expression *parsed);
/* For what must not depend on the state. Here LW_INT means a whole number. */
double lw_resolve_constant(lw_resolver *resolver, const lw_expression *parsed, lw_type wanted);

/* The names that an expression may use on any model. An unknown one fails the lexer, with a guess. */
const lw_expression *lw_resolve_variable(lw_resolver *resolver, lw_token name);
const lw_expression *lw_resolve_label(lw_resolver *resolver, lw_token name);

/* For each state that a model has so far, whether the condition with this text holds. NULL after an error. */
uint8_t *lw_condition_states(lw_pool *pool, const lw_model *model, const char *condition, lw_monitor *monitor);
/* The same, for one state. */
bool lw_condition_holds(const lw_model *model, const char *condition, int state, bool *holds,
                        lw_monitor *monitor);

#endif
