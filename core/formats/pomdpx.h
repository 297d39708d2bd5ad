/* POMDPX, the factored format of SARSOP's authors.
 *
 * Tables and decision diagrams both become sparse factors, with a row for each setting of their parents. The
 * flat model is their product. */
#ifndef LW_POMDPX_H
#define LW_POMDPX_H

#include "core/formats/formats.h"
#include "core/formats/xml.h"

enum { LW_MOST_VARIABLES = 256 };

/* A state variable is two of these, side by side: before a step, and after it. */
typedef enum { LW_BEFORE = 1, LW_AFTER = 2, LW_ACTED = 4, LW_OBSERVED = 8, LW_REWARDED = 16 } lw_role;

typedef struct {
    lw_role role;
    bool visible;
    int size;
    lw_index values;
} lw_variable;

typedef struct {
    int line;
    lw_ints variables; /* the parents, and then those whose probabilities it gives */
    int parents, columns;
    lw_matrix rows; /* of a reward, the one column holds the number */
} lw_factor;

typedef LW_LIST(lw_factor) lw_factors;

typedef struct {
    lw_pool pool;
    lw_monitor *monitor;
    lw_row_checker checker;
    int line; /* of an error; -1 if the error names it already */
    lw_index names;
    lw_variable variables[LW_MOST_VARIABLES];
    double cells; /* that the factors have set so far */
    lw_factors start, transitions, sensor, rewards;
} lw_pomdpx;

/* Reads a <CondProb> or a <Func>. `own` and `parents` are the roles that its variables may have. */
bool lw_pomdpx_read_factor(lw_pomdpx *file, const lw_element *element, lw_role own, unsigned parents,
                           lw_factor *factor);
bool lw_pomdpx_flatten(lw_pomdpx *file, lw_model *model);

static inline const char *lw_variable_name(const lw_pomdpx *file, int variable) {
    return lw_index_key(&file->names, variable);
}

/* The element's child of that name, or NULL with an error. */
static inline const lw_element *lw_pomdpx_need(lw_pomdpx *file, const lw_element *parent, const char *name) {
    const lw_element *child = lw_xml_child(parent, name);
    file->line = (child ? child : parent)->line;
    if (!child)
        lw_set_error(file->monitor, "<%.80s> needs a <%s>", parent->name, name);
    return child;
}

#endif
