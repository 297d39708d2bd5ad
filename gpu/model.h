/* An MDP on the card, and its part of the kernel interface. */
#ifndef LW_GPU_MODEL_H
#define LW_GPU_MODEL_H

#include "gpu/card.h"

typedef struct {
    lw_card card;
    lw_gpu_model model;
    double *spare;     /* where every other policy sweep writes */
    int width;         /* of an evaluation */
    double *totals[2]; /* likewise: the last one's values, from which the next starts, and a spare */
} lw_card_model;

bool lw_card_open(lw_sweeper *sweeper, lw_monitor *monitor);
bool lw_card_weigh(lw_sweeper *sweeper, const double *weights, const lw_solution *solution,
                   lw_monitor *monitor);
bool lw_card_sweep(lw_sweeper *sweeper, lw_solution *solution, lw_round *round, lw_monitor *monitor);
bool lw_card_restrict(lw_sweeper *sweeper, double eta, lw_solution *solution, lw_monitor *monitor);
bool lw_card_fetch_solution(lw_sweeper *sweeper, lw_solution *solution, lw_monitor *monitor);

extern const lw_card_kernels lw_card_extras;

#endif
