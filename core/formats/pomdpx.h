/* POMDPX, the factored format of SARSOP's authors.
 *
 * Tables and decision diagrams both become sparse factors, with a row for each setting of their parents. The
 * flat model is their product. */
#ifndef LW_POMDPX_H
#define LW_POMDPX_H

#include "core/formats/formats.h"
#include "core/formats/xml.h"

enum { LW_MOST_VARIABLES = 256 };

/* What a variable stands for. Each role is a bit, so that roles form sets. A state variable is two variables
 * with neighbouring numbers: its value before a step, and its value after it. */
typedef enum { LW_BEFORE = 1, LW_AFTER = 2, LW_ACTED = 4, LW_OBSERVED = 8, LW_REWARDED = 16 } lw_role;

typedef struct {
    lw_role role;
    bool visible;    /* The agent observes this state variable directly. */
    int size;        /* The number of its values. */
    lw_index values; /* Their names. */
} lw_variable;

/* A conditional probability table, or a table of rewards. A *setting* gives each of some variables a value, and
 * settings are numbered with the first variable as the highest digit. */
typedef struct {
    int line;
    lw_ints variables;    /* The parents, and then the variables whose probabilities it gives. */
    int parents, columns; /* The number of parents, and the number of settings of the other variables. */
    lw_matrix rows;       /* One for each setting of the parents. A reward's one column holds the reward. */
} lw_factor;

typedef LW_LIST(lw_factor) lw_factors;

typedef struct {
    lw_pool pool;
    lw_monitor *monitor;
    lw_row_checker checker;
    int line;       /* The line to blame for an error: 0 for none, or -1 if the error names it already. */
    lw_index names; /* The names of the variables. */
    lw_variable variables[LW_MOST_VARIABLES];
    double cells; /* The cells that the factors have set so far, which is limited. */
    lw_factors start, transitions, sensor, rewards;
} lw_pomdpx;

/* Reads a <CondProb> or a <Func>. `own` is the role of its own variables, and `parents` the set of roles that
 * its parents may have. Returns false, with the reason in the monitor, if it is malformed or too large. */
bool lw_pomdpx_read_factor(lw_pomdpx *file, const lw_element *element, lw_role own, unsigned parents,
                           lw_factor *factor);
/* Fills a new model with the product of the factors, each of which must come after those that give its
 * parents. Returns false, with the reason in the monitor, if a row that is used does not sum to 1, or the
 * model is too large. */
bool lw_pomdpx_flatten(lw_pomdpx *file, lw_model *model);

/* Returns a variable's name. */
static inline const char *lw_variable_name(const lw_pomdpx *file, int variable) {
    return lw_index_key(&file->names, variable);
}

/* Returns the element's child of that name, or NULL with the reason in the monitor. Later errors are blamed
 * on that child's line. */
static inline const lw_element *lw_pomdpx_need(lw_pomdpx *file, const lw_element *parent, const char *name) {
    const lw_element *child = lw_xml_child(parent, name);
    file->line = (child ? child : parent)->line;
    if (!child)
        lw_set_error(file->monitor, "<%.80s> needs a <%s>", parent->name, name);
    return child;
}

#endif
