/* Properties in PRISM's syntax. docs/questions.md lists the forms. */
#ifndef LW_PROPERTY_H
#define LW_PROPERTY_H

#include "core/language/expression.h"

/* What a term counts, in place of one of the model's objectives. */
enum { LW_STEPS = -1 };

/* One P, R or T, or the name of one of the model's objectives. Every chance is that of `stay U target`. */
typedef struct {
    lw_token token, name; /* the name is empty if it has none */
    lw_token subject;     /* the target as it is written */
    bool chance;
    bool bare;                          /* it is only a name */
    bool negated;                       /* G: the chance that this does not happen */
    bool next;                          /* X: the target counts only after exactly one step */
    int reward;                         /* that a total adds up */
    const lw_expression *stay, *target; /* NULL is always, and never */
    int budget, spent;                  /* the most steps or reward, or -1; and which of those */
    int sense;                          /* 1 for min, -1 for max, and 0 for the policy's */
    bool bounded, strict;               /* then `sense` says which side is good */
    double bound;
} lw_term;

typedef struct {
    LW_LIST(lw_term) terms;
    bool multi;
} lw_property;

/* A term, a multi(...), or with `several` a list of those. Names from the model's property file stand for their
 * properties. The text must outlast the result. */
bool lw_property_read(lw_pool *pool, const lw_model *model, const lw_text *text, bool several,
                      lw_property *property, lw_monitor *monitor);

/* Adds a property file's definitions and properties to a model's scope, as text for later. */
void lw_parse_property_file(lw_lexer *lexer, lw_scope *scope);

#endif
