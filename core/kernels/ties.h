/* When two values count as equal. Every device decides this alike, so CUDA's compiler reads this file too. */
#ifndef LW_TIES_H
#define LW_TIES_H

/* A state keeps its action unless another is better by this share of its value. */
#define LW_SWITCH_MARGIN 1e-13
/* Changes under this share of a value are rounding, and no part of a residual. */
#define LW_ROUNDING 1e-15
/* Actions whose values are this close are tied. */
#define LW_TIE_TOLERANCE(value) (1e-12 * fabs(value))

#endif
