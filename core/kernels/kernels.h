/* The one kernel interface: the inner loops of every solver, once for each device.
 *
 * Kernels work on the caller's arrays, decide nothing about when to stop, and give the same numbers at any
 * thread count. */
#ifndef LW_KERNELS_H
#define LW_KERNELS_H

#include "core/model/model.h"

#include <math.h>

enum { LW_LANES = 4 };

/* A state keeps its action unless another is better by this share of its value. */
#define LW_SWITCH_MARGIN 1e-13
/* Changes under this share of a value are rounding, and no part of a residual. */
#define LW_ROUNDING 1e-15

/* Actions whose values are this close are tied. */
static inline double lw_tie_tolerance(double value) {
    return 1e-9 + 1e-12 * fabs(value);
}

/* The order of a sweep. States of one level may be updated side by side. */
typedef struct {
    lw_ints states;
    lw_ints level_ends;
} lw_schedule;

/* A deterministic policy with its values. A state with no allowed row has choice -1, and keeps its value. */
typedef struct {
    uint8_t *allowed; /* for each row */
    int *choice;      /* for each state, a row */
    double *values;
} lw_solution;

typedef struct {
    double residual;
    int switched;
} lw_sweep_result;

/* values = costs + moves * values, for `width` right-hand sides. `width` is a multiple of LW_LANES. */
typedef struct {
    lw_matrix moves;
    const double *costs;
    int width;
} lw_system;

enum { LW_TILE = 16 };

/* Alpha vectors over one set of states. A tile holds 16 of them side by side, state after state, so that a
 * belief reads only its own states, and each is a few vector instructions. */
typedef struct {
    int size, count;
    lw_doubles tiles;
} lw_shelf;

/* A vector's first number. Its next ones are LW_TILE apart. */
static inline double *lw_shelf_vector(const lw_shelf *shelf, int place) {
    return shelf->tiles.at + (ptrdiff_t)(place / LW_TILE) * LW_TILE * shelf->size + place % LW_TILE;
}

/* Asks which vector of a shelf costs least at a belief. */
typedef struct {
    const lw_shelf *shelf;
    lw_distribution belief;
    int from; /* the vectors before this are known to be no better than `best` */
    int best; /* changes only for a lower value, and then to the first that has it */
    double value;
} lw_query;

typedef struct lw_device lw_device;

typedef struct {
    const lw_device *device;
    int threads;
} lw_engine;

/* Each device's own copy of a model begins with this. */
typedef struct {
    lw_pool pool;
    const lw_model *model;
    const lw_schedule *schedule;
    int threads;
    double discount;
} lw_sweeper;

struct lw_device {
    const char *name;
    size_t sweeper_size;
    /* Lays the model out in a sweeper whose common part is filled. */
    bool (*open)(lw_sweeper *sweeper, lw_monitor *monitor);
    /* Takes in new weights, allowed rows and choices. */
    bool (*weigh)(lw_sweeper *sweeper, const double *weights, const lw_solution *solution, lw_monitor *monitor);
    /* Sweeps the chosen rows `policy_sweeps` times, and then all allowed rows once. */
    bool (*sweep)(lw_sweeper *sweeper, int policy_sweeps, lw_solution *solution, lw_sweep_result *result,
                  lw_monitor *monitor);
    /* Forbids the rows that lose more than `eta` and the tie tolerance, but never the chosen one. */
    bool (*restrict_actions)(lw_sweeper *sweeper, double eta, lw_solution *solution, lw_monitor *monitor);
    /* Sweeps a system, and gives the last sweep's residual for each right-hand side. */
    bool (*evaluate)(const lw_system *system, int threads, int sweeps, double *values, double *residuals,
                     lw_monitor *monitor);
    /* The search in a point-based backup. */
    bool (*match)(lw_query *queries, int count, int threads, lw_monitor *monitor);
};

extern const lw_device lw_scalar_device, lw_cpu_device;

#endif
