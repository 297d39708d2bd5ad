/* The one kernel interface: the inner loops of every solver, once for each device.
 *
 * Kernels give the same numbers at any thread count. A device may work on copies that it keeps, so the caller's
 * values and choices are current only once they are fetched. */
#ifndef LW_KERNELS_H
#define LW_KERNELS_H

#include "core/kernels/points.h"
#include "core/kernels/ties.h"
#include "core/model/model.h"

#include <math.h>

enum { LW_LANES = 4 };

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
    int policy_sweeps; /* of the chosen rows, before one sweep of all allowed rows */
    double enough; /* with policy sweeps, a device may repeat the round a few times, until the residual is under
                      this */

    double residual; /* this and the rest are of the last sweep */
    int switched;
    double start;  /* the start's value */
    double spread; /* without a discount: from the lowest value, or 0, to the highest, or 0 */
} lw_round;

/* values = costs + moves * values, for `width` right-hand sides. `width` is a multiple of LW_LANES. */
typedef struct {
    lw_matrix moves;
    const double *costs;
    int width;
    lw_kept kept; /* the device's own, which the system's owner drops */
} lw_system;

enum { LW_TILE = 16 };

/* Alpha vectors over one set of states. A tile holds 16 of them side by side, state after state, so that a
 * belief reads only its own states, and each is a few vector instructions. */
typedef struct {
    int size, count;
    lw_doubles tiles;
} lw_alpha_set;

/* A vector's first number. Its next ones are LW_TILE apart. */
static inline double *lw_alpha_set_vector(const lw_alpha_set *alpha_set, int place) {
    return alpha_set->tiles.at + (ptrdiff_t)(place / LW_TILE) * LW_TILE * alpha_set->size + place % LW_TILE;
}

bool lw_alpha_set_add(lw_pool *pool, lw_alpha_set *alpha_set, const double *vector);
void lw_alpha_set_copy(const lw_alpha_set *alpha_set, int place, double *vector);

/* Asks which vector of a set costs least at a belief. */
typedef struct {
    const lw_alpha_set *alpha_set;
    lw_distribution belief;
    int from; /* the vectors before this are known to be no better than `best` */
    int best; /* changes only for a lower value, and then to the first that has it */
    double value;
} lw_query;

/* The points of a point-based method, on the host. */
typedef struct {
    lw_points all;
    lw_point_level level;
    const lw_matrix *beliefs;
    struct {
        int rows, arrivals, entries, successors;
        int64_t vectors, arrived;
    } counts;     /* of the arrays in `all` */
    lw_kept kept; /* the device's own, which the owner drops */
} lw_point_sweeper;

typedef struct {
    int most; /* sweeps. A device does one, or more while the change is over `enough` */
    double enough;

    double first_change,
        change;   /* the greatest in any point's worth, in the level's first sweep and in the last */
    double start; /* the first point's worth */
} lw_point_round;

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
    int alone; /* sweeps for which one thread is quicker, since the cores are busy */
    double discount;
    lw_kept kept;  /* a card's copy */
    bool resident; /* the solution in this call is the one that the device has, so it need not be sent */
} lw_sweeper;

enum { LW_SIDE_SWEEPS = 16 };

/* What a card does with the solution of the last `weigh`, so that the host need not read it. The first two
 * sweep several right-hand sides LW_SIDE_SWEEPS times, and give the last sweep's residual for each. */
typedef struct {
    /* The chosen rows, with a side for each objective and then one for the steps. Gives the start's values. */
    bool (*evaluate)(lw_sweeper *sweeper, double *starts, double *residuals, lw_monitor *monitor);
    /* Value iteration for LW_LANES sets of weights, from the values in hand; or with NULL, some more of it. */
    bool (*foresee)(lw_sweeper *sweeper, const double *weights, double *residuals, lw_monitor *monitor);
    /* Takes one side's values for the solution's, and chooses by them. */
    bool (*adopt)(lw_sweeper *sweeper, int side, lw_monitor *monitor);
    /* The two numbers of core/mdp/start.c, and multiplying the values by the second. */
    bool (*cover)(lw_sweeper *sweeper, double *least_cost, double *factor, lw_monitor *monitor);
    bool (*multiply)(lw_sweeper *sweeper, double factor, lw_monitor *monitor);
    /* Makes the values the weighted sum of what `evaluate` has found, and `margin` for each step. */
    bool (*take_evaluation)(lw_sweeper *sweeper, double margin, lw_monitor *monitor);
} lw_card_kernels;

/* The steps of points.h. Each sweep ends with a match, so that the next can begin, and is counted in the level.
 */
typedef struct {
    /* Takes in a level's costs, vectors and worths, and matches. */
    bool (*begin_level)(lw_point_sweeper *sweeper, const lw_engine *engine, lw_monitor *monitor);
    bool (*sweep)(lw_point_sweeper *sweeper, const lw_engine *engine, lw_point_round *round,
                  lw_monitor *monitor);
    bool (*restrict_actions)(lw_point_sweeper *sweeper, lw_monitor *monitor);
    /* Brings back the plans, the last match, the values and what was removed. NULL on the host. */
    bool (*fetch)(lw_point_sweeper *sweeper, lw_monitor *monitor);
} lw_point_kernels;

extern const lw_point_kernels lw_host_points;

struct lw_device {
    const char *name;
    bool is_card; /* so each call is a trip over a bus, and may fail */
    size_t sweeper_size;
    /* Lays the model out in a sweeper whose common part is filled. */
    bool (*open)(lw_sweeper *sweeper, lw_monitor *monitor);
    /* Takes in new weights, allowed rows and choices. */
    bool (*weigh)(lw_sweeper *sweeper, const double *weights, const lw_solution *solution, lw_monitor *monitor);
    bool (*sweep)(lw_sweeper *sweeper, lw_solution *solution, lw_round *round, lw_monitor *monitor);
    /* Forbids the rows that lose more than `eta` and the tie tolerance, but never the chosen one. */
    bool (*restrict_actions)(lw_sweeper *sweeper, double eta, lw_solution *solution, lw_monitor *monitor);
    /* NULL where the device works on the caller's own arrays. */
    bool (*fetch_solution)(lw_sweeper *sweeper, lw_solution *solution, lw_monitor *monitor);

    const lw_card_kernels *on_card; /* NULL on the host */
    const lw_point_kernels *points;

    /* Only the host has these two. The first sweeps a system, and gives the last sweep's residual for each
     * right-hand side. */
    bool (*evaluate)(lw_system *system, int threads, int sweeps, double *values, double *residuals,
                     lw_monitor *monitor);
    void (*match)(lw_query *queries, int count, int threads);
};

extern const lw_device lw_scalar_device, lw_cpu_device;

/* The GPU, with its make in `description`; or NULL, with the reason. The program is linked with one of gpu/'s
 * two definitions. */
const lw_device *lw_find_card(lw_name *description, lw_monitor *monitor);

/* For work that comes in pieces too small to be worth a trip to a card. */
static inline lw_engine lw_host_engine(lw_engine engine) {
    return (lw_engine){engine.device->is_card ? &lw_cpu_device : engine.device, engine.threads};
}

/* From the lowest value, or 0, to the highest, or 0. */
double lw_spread_of(const double *values, int count);

#endif
