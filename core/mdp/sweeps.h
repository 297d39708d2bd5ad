/* The textbook's synchronous sweeps, for whoever watches `vi` or `lvi`. */
#ifndef LW_SWEEPS_H
#define LW_SWEEPS_H

#include "core/mdp/mdp.h"
#include "core/policy/job.h"

/* The name of the frames of `vi` and `lvi` on an MDP. */
#define LW_SWEEP_FRAME "sweep"

/* The detail of such a frame. It comes before the first sweep, after a sweep, or after a restriction. */
typedef struct {
    const lw_model *model;
    const double *weights;
    const double *values;     /* For each state, its weighted cost. */
    const int *choice;        /* For each state, its best row, or -1 if its value is not being worked on. */
    const int8_t *removed_by; /* Under LVI, what has removed each row, as in lw_advice. Otherwise NULL. */

    int sweep;              /* The number of the sweep on these weights, from 1, or else 0. */
    const double *previous; /* After a sweep, the values that it read. Otherwise NULL. */
    double residual;        /* The most by which that sweep changed a value. */
    bool converged;         /* The values are within epsilon of the optimal ones. */
    bool restricted;        /* The objective that has the weight has just removed its rows. */
} lw_sweep_frame;

/* Hands a frame to the monitor's watcher, with the value of the start as its estimate. */
void lw_show_sweep_frame(const lw_monitor *monitor, const lw_sweep_frame *frame);

/* Shows the first frame, and then sweeps the allowed rows from its values until they are within the job's
 * epsilon of `solved`, which is the optimum for its weights. Warns if they do not get there. Being stopped is
 * no failure. Returns false, with the reason in the monitor, if memory runs out. */
bool lw_show_sweeps(const lw_job *job, lw_sweep_frame first, uint8_t *allowed, const lw_solution *solved);

#endif
