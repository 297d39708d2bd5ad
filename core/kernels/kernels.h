/* The one kernel interface: the inner loops of every solver, once for each device. A *sweep* updates each state
 * once, by the Bellman backup or, in a policy sweep, by its chosen row alone:
 *
 *     V(s) = min over allowed rows a of  weights . C(s, a) + discount * sum over s' of T(s, a, s') V(s')
 *
 * A solver opens a model on a device, gives it weights, sweeps until it is content, and fetches the solution.
 * The *host* is the CPU, and a *card* is a GPU. A device may work on copies that it keeps, so the caller's
 * values and choices are current only once they are fetched. The number of threads changes no result.
 *
 * Every operation that takes a monitor returns false, with the reason there, if memory runs out or a card
 * fails. */
#ifndef LW_KERNELS_H
#define LW_KERNELS_H

#include "core/kernels/points.h"
#include "core/kernels/ties.h"
#include "core/model/model.h"

#include <math.h>

enum { LW_LANES = 4 }; /* The doubles in one of the processor's vectors. */

/* The order of a sweep. States of one level may be updated side by side. */
typedef struct {
    lw_ints states;     /* The states that a sweep updates, level after level. */
    lw_ints level_ends; /* For each level, the place in `states` after its last. */
} lw_schedule;

/* A deterministic policy with its values. A state with no allowed row has choice -1, and keeps its value. */
typedef struct {
    uint8_t *allowed; /* For each row, whether a sweep may choose it. */
    int *choice;      /* For each state, its chosen row. */
    double *values;   /* For each state, its weighted cost. */
} lw_solution;

/* One round of modified policy iteration. The caller fills in the first three fields, and the device the rest.
 */
typedef struct {
    int policy_sweeps; /* The sweeps of the chosen rows that come before one sweep of all allowed rows. */
    /* With policy sweeps, a device may repeat the round a few times, until the residual is under this. */
    double enough;
    /* If this is set, the sweep is synchronous: every backup reads these values, and none that the sweep has
     * written. Only the scalar device has this mode, and only without policy sweeps. */
    const double *previous;

    double residual; /* The greatest change of a value in the last sweep, beyond rounding. */
    int switched;    /* The number of states whose choice the last sweep changed. */
    double start;    /* The expected value of the model's start. */
    double spread;   /* Without a discount, lw_spread_of the values. Otherwise it is 0. */
} lw_round;

/* The linear system values = costs + moves * values, for several right-hand sides at once. */
typedef struct {
    lw_matrix moves;     /* For each node, the next nodes, with the discount in their probabilities. */
    const double *costs; /* For each node, `width` numbers. */
    int width;           /* The number of right-hand sides, which is a multiple of LW_LANES. */
    lw_kept kept;        /* The device's working memory, which the system's owner must drop. */
} lw_system;

enum { LW_TILE = 16 }; /* The alpha vectors in a tile. */

/* Alpha vectors over one set of states. A tile holds 16 of them side by side, state after state, so that a
 * belief reads only its own states, and each is a few vector instructions. */
typedef struct {
    int size, count; /* The states in a vector, and the vectors in the set. */
    lw_doubles tiles;
} lw_alpha_set;

/* Returns the address of a vector's first number. Its next ones are LW_TILE apart. */
static inline double *lw_alpha_set_vector(const lw_alpha_set *alpha_set, int place) {
    return alpha_set->tiles.at + (ptrdiff_t)(place / LW_TILE) * LW_TILE * alpha_set->size + place % LW_TILE;
}

/* Adds a copy of a vector to the set, which may move the tiles. Returns false if the pool runs out of memory.
 */
bool lw_alpha_set_add(lw_pool *pool, lw_alpha_set *alpha_set, const double *vector);
/* Copies the vector at a place into a plain array of `size` numbers. */
void lw_alpha_set_copy(const lw_alpha_set *alpha_set, int place, double *vector);

/* Asks which vector of a set costs least at a belief. */
typedef struct {
    const lw_alpha_set *alpha_set; /* The vectors to choose among. */
    lw_distribution belief;
    int from; /* The vectors before this place are known to be no better than `best`. */
    /* The best vector so far. It changes only for a lower value, and then to the first that has it. */
    int best;
    double value; /* The cost to beat, and afterwards the best vector's. */
} lw_query;

/* The points of a point-based method, on the host. */
typedef struct {
    lw_points all;            /* The points, their vectors and the model. */
    lw_point_level level;     /* The objective in hand. */
    const lw_matrix *beliefs; /* Every belief that needs a match, over the states of its block. */
    struct {
        int rows, arrivals, entries, successors;
        int64_t vectors, arrived;
    } counts;     /* The lengths of the arrays in `all`. */
    lw_kept kept; /* The device's working memory, which the sweeper's owner must drop. */
} lw_point_sweeper;

/* Some point-based sweeps. The caller fills in the first two fields, and the device the rest. */
typedef struct {
    int most;      /* The most sweeps to do. A device always does one. */
    double enough; /* A device may do more while the change is over this. */

    double first_change; /* The greatest change in any point's worth in the level's first sweep. */
    double change;       /* The greatest such change in the last sweep. */
    double start;        /* The worth of the first point. */
} lw_point_round;

typedef struct lw_device lw_device;

/* Where kernels run, and on how many of the host's threads. */
typedef struct {
    const lw_device *device;
    int threads;
} lw_engine;

/* A model that is open on a device. Each device's own struct begins with this. */
typedef struct {
    lw_pool pool;
    const lw_model *model;
    const lw_schedule *schedule;
    int threads;
    int alone; /* The calls for which one thread is still to work alone, since the cores were busy. */
    double discount;
    lw_kept kept;  /* A card's copy of the model. */
    bool resident; /* The device already has the solution of this call, so it need not be sent. */
} lw_sweeper;

enum { LW_SIDE_SWEEPS = 16 };

/* What a card does with the solution of the last `weigh`, so that the host need not read it. The first two
 * sweep several right-hand sides LW_SIDE_SWEEPS times, and give the last sweep's residual for each. */
typedef struct {
    /* Evaluates the chosen rows, with a right-hand side for each objective and then one for the steps.
     * `starts` gets each side's value at the start. */
    bool (*evaluate)(lw_sweeper *sweeper, double *starts, double *residuals, lw_monitor *monitor);
    /* Runs value iteration for LW_LANES sets of weights at once, from the values in hand. With NULL for the
     * weights, it goes on with the last sets. */
    bool (*foresee)(lw_sweeper *sweeper, const double *weights, double *residuals, lw_monitor *monitor);
    /* Takes one side's values for the solution's, and chooses by them. */
    bool (*adopt)(lw_sweeper *sweeper, int side, lw_monitor *monitor);
    /* Finds the least weighted cost of an allowed row, and the least factor by which the values must be
     * multiplied to lie above the chosen policy's, as core/mdp/start.c defines it. */
    bool (*cover)(lw_sweeper *sweeper, double *least_cost, double *factor, lw_monitor *monitor);
    /* Multiplies the values by that factor. */
    bool (*multiply)(lw_sweeper *sweeper, double factor, lw_monitor *monitor);
    /* Makes the values the weighted sum of what `evaluate` has found, and `margin` for each step. */
    bool (*take_evaluation)(lw_sweeper *sweeper, double margin, lw_monitor *monitor);
} lw_card_kernels;

/* The steps of points.h. Each sweep ends with a match, so that the next can begin, and is counted in the level.
 */
typedef struct {
    /* Takes in a level's costs, vectors and worths, and matches. */
    bool (*begin_level)(lw_point_sweeper *sweeper, const lw_engine *engine, lw_monitor *monitor);
    /* Does one round of point-based backups. */
    bool (*sweep)(lw_point_sweeper *sweeper, const lw_engine *engine, lw_point_round *round,
                  lw_monitor *monitor);
    /* Removes, at each point, the actions that lose more than the level's eta. */
    bool (*restrict_actions)(lw_point_sweeper *sweeper, lw_monitor *monitor);
    /* Brings back the plans, the last match, the values and what was removed. It is NULL on the host. */
    bool (*fetch)(lw_point_sweeper *sweeper, lw_monitor *monitor);
} lw_point_kernels;

/* The point-based backup of both of the host's devices. */
extern const lw_point_kernels lw_host_points;

struct lw_device {
    const char *name;
    bool is_card;        /* The device is a GPU, so each call is a trip over a bus, and may fail. */
    size_t sweeper_size; /* The size of the device's own struct, which begins with an lw_sweeper. */
    /* Lays the model out in a sweeper whose common part is filled. */
    bool (*open)(lw_sweeper *sweeper, lw_monitor *monitor);
    /* Takes in new weights, allowed rows and choices. */
    bool (*weigh)(lw_sweeper *sweeper, const double *weights, const lw_solution *solution, lw_monitor *monitor);
    /* Does one round of sweeps, in the schedule's order. */
    bool (*sweep)(lw_sweeper *sweeper, lw_solution *solution, lw_round *round, lw_monitor *monitor);
    /* Forbids the rows that lose more than `eta` and the tie tolerance, but never the chosen one. */
    bool (*restrict_actions)(lw_sweeper *sweeper, double eta, lw_solution *solution, lw_monitor *monitor);
    /* Copies the device's values and choices into the solution. It is NULL where the device works on the
     * caller's own arrays. */
    bool (*fetch_solution)(lw_sweeper *sweeper, lw_solution *solution, lw_monitor *monitor);

    const lw_card_kernels *on_card; /* The operations that only a card has. It is NULL on the host. */
    const lw_point_kernels *points; /* The point-based backup. */

    /* Sweeps a system in place, and gives the last sweep's residual for each right-hand side. A card lacks
     * this. */
    bool (*evaluate)(lw_system *system, int threads, int sweeps, double *values, double *residuals,
                     lw_monitor *monitor);
    /* Answers each query, by updating its `best` and `value`. A card lacks this. */
    void (*match)(lw_query *queries, int count, int threads);
};

/* The host's two devices: the plain reference, and the tuned path. */
extern const lw_device lw_scalar_device, lw_cpu_device;

/* Returns the GPU, with its make in `description`, or NULL with the reason in the monitor. The program is
 * linked with one of gpu/'s two definitions. */
const lw_device *lw_find_card(lw_name *description, lw_monitor *monitor);

/* Replaces a card by the tuned CPU path, for work that comes in pieces too small to be worth the trip. */
static inline lw_engine lw_host_engine(lw_engine engine) {
    return (lw_engine){engine.device->is_card ? &lw_cpu_device : engine.device, engine.threads};
}

/* Returns the width of the smallest interval that holds all the values and 0. */
double lw_spread_of(const double *values, int count);

#endif
