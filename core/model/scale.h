/* How large an objective's numbers are. Users' costs range from 1e-9 to 1e9, so no tolerance is absolute: each
 * is a share of a value, or of one of these sizes. An unlisted model knows only the costs met so far. */
#ifndef LW_SCALE_H
#define LW_SCALE_H

#include "core/model/model.h"

#include <math.h>

/* Up to this many transitions, a model is solved as closely as doubles allow, since that costs nothing. */
enum { LW_SMALL_MODEL = 1000 };

typedef struct {
    double largest;    /* A bound on the size of one step's cost. */
    double finest;     /* The smallest size of a cost that is not 0. It is 1 if all costs are 0. */
    double cancelling; /* How much of a sum can vanish in one step, as gains cancel losses. */
    double rounding;   /* The share of a value that evaluating a policy may get wrong. */
} lw_scale;

/* Returns the scale of the objectives' weighted sum. There is a weight for each, and none is negative. */
lw_scale lw_weighted_scale(const lw_model *model, const double *weights);

/* Returns the scale of one objective. */
lw_scale lw_objective_scale(const lw_model *model, int objective);

/* Returns the size that errors in a value are measured against. A value near 0 may be the difference of large
 * gains and losses, and then it carries their rounding errors. */
static inline double lw_size_of(lw_scale scale, double value) {
    return (isfinite(value) ? fabs(value) : 0) + scale.cancelling;
}

/* Returns the distance from `value` within which another value of the objective counts as equal to it. */
double lw_tie(const lw_model *model, int objective, double value);

#endif
