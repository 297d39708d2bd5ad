/* How large an objective's numbers are. Users' costs range from 1e-9 to 1e9, so no tolerance is absolute: each
 * is a share of a value, or of one of these. */
#ifndef LW_SCALE_H
#define LW_SCALE_H

#include "core/model/model.h"

#include <math.h>

/* Up to this many transitions, a model is solved as closely as doubles allow, since that costs nothing. */
enum { LW_SMALL_MODEL = 1000 };

typedef struct {
    double largest;    /* cost, in size */
    double finest;     /* the smallest that is not 0; 1 if all are */
    double cancelling; /* how much of a sum can vanish between gains and losses, in one step */
    double rounding;   /* the share of a value that evaluating a policy may get wrong */
} lw_scale;

lw_scale lw_weighted_scale(const lw_model *model, const double *weights);
lw_scale lw_objective_scale(const lw_model *model, int objective);

/* The size that errors in a value are measured against. */
static inline double lw_size_of(lw_scale scale, double value) {
    return (isfinite(value) ? fabs(value) : 0) + scale.cancelling;
}

/* Values of an objective that are this close count as equal. */
double lw_tie(const lw_model *model, int objective, double value);

#endif
