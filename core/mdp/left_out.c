/* What is left out where runs may settle.
 *
 * The solvers drop every row that risks a run which never settles, since one of that run's totals is not
 * finite. That is right where the total is a loss. Where it is a gain, the best of the other policies is no
 * optimum, and must not pass for one. */
#include "core/graph/graph.h"
#include "core/mdp/solvers.h"
#include "core/mdp/stay.h"
#include "core/model/names.h"

/* Says whether a loop could gain on this objective. It cannot on a chance, which is earned only once. */
static bool may_gain(const lw_model *model, int objective) {
    return model->ranges[objective].lowest < 0 && !model->chance[objective];
}

/* Returns the rows of the end components that the start reaches only by way of a dropped row. Returns NULL,
 * with the reason in the monitor, after a failure. */
static uint8_t *find_loops_left_out(lw_pool *pool, const lw_mdp *mdp, lw_monitor *monitor) {
    const lw_model *model = mdp->model;
    uint8_t *rows = LW_NEW(pool, uint8_t, lw_model_rows(model));
    if (!lw_pool_ok(pool, monitor))
        return NULL;
    for (int state = 0; state < model->states; state++)
        LW_FOR_ROWS (row, model, state)
            rows[row] = mdp->hops[state] != 0;
    const uint8_t *reached = lw_reach_forward(pool, model, rows, NULL, monitor);
    const uint8_t *kept = lw_reach_forward(pool, model, mdp->usable, NULL, monitor);
    if (!reached || !kept)
        return NULL;
    for (int state = 0; state < model->states; state++) {
        const bool pending = model->derivation.pending && model->derivation.pending[state];
        if (!reached[state] || kept[state] || pending)
            LW_FOR_ROWS (row, model, state)
                rows[row] = 0;
    }
    lw_end_components loops;
    if (!lw_find_end_components(pool, model, rows, &loops, monitor))
        return NULL;
    return loops.rows;
}

/* Says whether a gaining loop on this objective makes the optimum infinite. For that, nothing may outweigh the
 * gain or forbid the way to it. An agent that cannot see the state may be unable to keep to a loop, but with
 * one objective every run that never settles gains without end. */
static bool is_surely_unbounded(const lw_job *job, int objective) {
    const lw_model *model = job->model;
    return objective == job->problem->order[0] && model->ranges[objective].highest <= 0 &&
           !model->derivation.pending && !lw_has_limits(job->problem) &&
           (model->objectives == 1 || !(model->observations || job->problem->orders_by_state));
}

bool lw_check_gains_left_out(const lw_job *job, bool ranked) {
    LW_SCRATCH(scratch);
    const uint8_t *loops = NULL;
    if (lw_criterion_of(job->problem) != LW_TOTAL_REWARD)
        return true;
    for (int rank = 0; rank < job->model->objectives; rank++) {
        const int objective = job->problem->order[rank];
        if (!may_gain(job->model, objective))
            continue;
        const lw_mdp *mdp = lw_job_mdp(job);
        if (!mdp)
            return false;
        if (!mdp->pruned)
            return true;
        if (!loops)
            loops = find_loops_left_out(&scratch, mdp, job->monitor);
        if (!loops)
            return false;
        const int state = lw_gaining_state(mdp->model, loops, objective);
        if (state >= 0 && ranked && is_surely_unbounded(job, objective))
            return lw_fail_unbounded(mdp->model, state, job->monitor);
        if (state >= 0)
            lw_warn(job->monitor,
                    "'%s' may gain for ever in a loop through state '%s'; values and bounds are those of the "
                    "policies whose totals are all finite",
                    lw_model_objective_name(job->model, objective), LW_NAME(mdp->model, LW_STATE, state));
    }
    return true;
}
