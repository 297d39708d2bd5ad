/* What a solver is given. Every solver has one shape: a job goes in, and a policy comes out. */
#ifndef LW_JOB_H
#define LW_JOB_H

#include "core/kernels/kernels.h"
#include "core/model/scale.h"

enum {
    LW_MAX_SIMULATIONS = 100000000,
    LW_MAX_SUPPORTS = 1 << 28,
    LW_MAX_BELIEF_POINTS = 1000000,
    LW_MAX_EXACT_HORIZON = 100000
};

/* The ways of solving CM-Map's programs on an MDP, as `using=` names them. */
typedef enum { LW_BY_COLUMNS, LW_BY_SEARCH, LW_BY_LP, LW_BY_IDUAL, LW_BY_LRTDP, LW_BY_LAO } lw_cmmap_way;

/* The options of the methods. They have been checked, and zero leaves a choice to the solver. */
typedef struct {
    bool has_weights;
    double weights[LW_MAX_OBJECTIVES]; /* For `vi` and `hsvi`, in the declared order of the objectives. */
    lw_cmmap_way way;
    bool deterministic; /* `cmmap` may not toss coins. */
    int horizon;        /* The steps that `vi` plans for on a POMDP, or the sweeps of `lpbvi`. */
    int beliefs;        /* The number of belief points of `lpbvi`. */
    bool correct;       /* `lpbvi` corrects eta by its paper's equation 11. */
    int simulations;    /* For each decision of G-POMCP. */
    int supports;       /* The most belief supports that the worst-case game may list. */
    bool plain;         /* G-POMCP runs as its paper has it, with random rollouts and no guide. */
} lw_solver_options;

typedef struct lw_job {
    lw_model *model;
    const lw_problem *problem;
    lw_engine engine;
    lw_solver_options options;
    /* The gap that may be left at the start. Solvers ask lw_epsilon, since the default follows the scale. */
    double epsilon;
    bool epsilon_given;
    uint64_t seed;
    struct lw_workspace *workspace; /* What earlier solves of this model have left. */
    lw_monitor *monitor;
    /* A limit on hsvi's work, or 0. It counts operations, which unlike seconds are the same in every run. */
    double most_work;
    bool first_only; /* Only the first objective in the order is optimised. */
    /* Ties get a little room at each step. If that has added up, the solve is tried again with this raised. */
    int precision_level;
} lw_job;

/* The gap that may be left in a value: the user's epsilon, or the default for that scale. */
double lw_epsilon(const lw_job *job, lw_scale scale, double value);
/* What an MDP's solver aims for. By default that is also six digits of a small value. */
double lw_aim(const lw_job *job, lw_scale scale, double value);
/* The share of a value that this asks for, or 0. */
double lw_aimed_share(const lw_job *job);
/* Fills in the user's weights. Without any, the first objective in the order has all the weight. */
void lw_job_weights(const lw_job *job, double *weights);

#endif
