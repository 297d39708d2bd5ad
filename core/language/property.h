/* Properties in PRISM's syntax. docs/questions.md lists the forms. */
#ifndef LW_PROPERTY_H
#define LW_PROPERTY_H

#include "core/language/path.h"

/* One P, R or T, or the name of one of the model's objectives. Every probability is read as that of
 * `stay U target`: F has no `stay`, X has a bound of one step, and `G c` is the complement of `F !c`. */
typedef struct {
    lw_token token;   /* All of the term's text. */
    lw_token name;    /* The name that the user gave the term. It may be empty. */
    lw_token subject; /* The target's first token. Its kind is LW_SYMBOL if the target has more. */
    bool chance;      /* The term is a probability, and not an expected total. */
    bool bare;        /* The term is only the name of an objective. */
    bool negated;     /* For G: the term is the probability that `stay U target` does not happen. */
    bool next;        /* For X: the target counts only after exactly one step. */
    int reward;       /* The objective that a total adds up, or LW_STEPS. */

    const lw_expression *stay;   /* What must hold until the target. NULL holds always. */
    const lw_expression *target; /* Where the path or the total ends. NULL holds nowhere. */
    int budget;                  /* The most that the path may spend, as the k of F<=k, or -1 for no bound. */
    int spent;                   /* What it spends: an objective, or LW_STEPS. */

    /* A path that is not of the form above, or else NULL. With it, `stay` and `target` are NULL, `budget` is
     * -1, and `negated` and `next` are not set. For a chance it is a Boolean combination of co-safe and safe
     * parts. For a total it is co-safe, and the total counts until it is done. */
    const lw_path *task;
    bool settled;         /* The total also ends where no policy can do the task any more. It has a `task`. */
    const lw_path *given; /* The B of `[A || B]`, or NULL. With it, A is always a `task`. */

    int sense;    /* It is 1 for min, -1 for max, and 0 to ask for the policy's own value. */
    int optimum;  /* The same for the min or max as it is written, or 0. It stays when there is a bound. */
    bool bounded; /* The term compares its value with `bound`, and `sense` says which side is good. */
    bool strict;  /* The comparison is < or >. */
    double bound;
} lw_term;

typedef struct {
    LW_LIST(lw_term) terms;
    bool multi; /* The text has a multi(...). */
} lw_property;

/* Reads a term or a multi(...), or with `several` a list of those between commas. Names from the model's
 * property file stand for their properties. The result lies in the pool, and the text must outlast it. Returns
 * false, with an error that marks the place, if the text is wrong or has a form that is not supported. */
bool lw_property_read(lw_pool *pool, const lw_model *model, const lw_text *text, bool several,
                      lw_property *property, lw_monitor *monitor);

/* Adds a property file's definitions and properties to a model's scope. The properties are kept as text, and
 * are read only when they are asked for. An error in a definition fails the lexer. */
void lw_parse_property_file(lw_lexer *lexer, lw_scope *scope);

#endif
