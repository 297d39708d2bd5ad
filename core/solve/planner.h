/* A planner: a model, what the user asks of it, and where it is solved. */
#ifndef LW_PLANNER_H
#define LW_PLANNER_H

#include "core/base/options.h"
#include "core/base/threads.h"
#include "core/columns/pareto.h"
#include "core/policy/workspace.h"

/* The settings that outlast a model. */
typedef struct {
    const lw_device *device; /* NULL leaves the choice to the planner */
    int threads;
    bool threads_given; /* so a solve takes them all, however busy the cores are */
    uint64_t seed;
} lw_machine;

struct lw_planner {
    lw_model *model;
    lw_problem problem;
    lw_machine machine;
    lw_workspace workspace;
    bool card_failed; /* so `auto` leaves it alone */
    bool card_lost;   /* so even `gpu` does */
};

lw_machine lw_default_machine(void);
bool lw_machine_set_device(lw_machine *machine, const char *device, lw_monitor *monitor);
bool lw_machine_set_threads(lw_machine *machine, int threads, lw_monitor *monitor);
/* About how many threads of a card a sweep would keep busy: over the states, and over a set of beliefs. */
double lw_sweep_threads(const lw_job *job);
double lw_point_threads(const lw_job *job);
/* For work of so many threads. With 0 it stays on the host, and no card is looked for. */
lw_engine lw_planner_engine(const lw_planner *planner, double threads);
/* After a failed call: clears up if a card caused it, and says whether to try again, on the CPU. */
bool lw_planner_recover(lw_planner *planner, lw_monitor *monitor);
/* Its engine is the host's. */
lw_job lw_planner_job(lw_planner *planner, lw_monitor *monitor);
/* As lw_solve, for any problem on the planner's model. The planner's own problem plays no part. */
lw_policy *lw_solve_problem(lw_planner *planner, const lw_problem *problem, const char *name,
                            lw_options options, lw_monitor *monitor);
/* The name under which lw_solve makes such a policy again. */
static inline const char *lw_method_of(const lw_policy *policy) {
    return policy->automatic ? NULL : policy->report.method;
}
/* Was the policy solved for other settings? */
bool lw_is_stale(const lw_planner *planner, const lw_policy *policy);

/* As lw_evaluate. `errors` gets standard errors if the value had to be sampled, and otherwise NAN. */
bool lw_evaluate_with_errors(lw_planner *planner, lw_policy *policy, double *value, double *errors,
                             lw_monitor *monitor);

bool lw_find_front(lw_pool *pool, lw_planner *planner, lw_options options, lw_front *front,
                   lw_monitor *monitor);
/* A policy that costs no more than a vertex of the front, on any objective. */
lw_policy *lw_solve_for_vertex(lw_planner *planner, const double *costs, lw_monitor *monitor);

typedef lw_policy *lw_solver(const lw_job *job);

/* One way of solving one kind of model. */
typedef struct {
    const char *name;
    bool for_pomdp;
    lw_solver *solve;
    const char *options;
    const char *summary;
    double (*threads)(const lw_job *job); /* NULL if its work comes in pieces too small for a GPU */
    bool anytime;                         /* it gets a time limit if the user gives none */
    bool one_order;                       /* it cannot follow orders that depend on the state */
    bool local_slack;                     /* it uses eta */
    bool limits;                          /* it keeps the limits unasked */
    bool guarantees;                      /* it keeps the threshold */
} lw_method;

/* Ends with an entry that has no name. */
extern const lw_method lw_methods[];

#endif
