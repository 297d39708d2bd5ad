/* What is left out where runs may settle.
 *
 * The solvers drop every row that risks a run which never settles, since one of that run's totals is not
 * finite. That is right where the total is a loss. Where it is a gain, the best of the other policies is no
 * optimum, and must not pass for one. */
#include "core/mdp/solvers.h"
#include "core/mdp/stay.h"
#include "core/model/names.h"

/* A chance is earned only once. */
static bool may_gain(const lw_model *model, int objective) {
    return model->ranges[objective].lowest < 0 && !model->chance[objective];
}

/* The rows of the end components to which only dropped rows lead. NULL after an error. */
static uint8_t *find_loops_left_out(lw_pool *pool, const lw_mdp *mdp, lw_monitor *monitor) {
    const lw_model *model = mdp->model;
    uint8_t *rows = LW_NEW(pool, uint8_t, lw_model_rows(model));
    for (int state = 0; rows && state < model->states; state++)
        LW_FOR_ROWS (row, model, state)
            rows[row] = mdp->hops[state] != 0;
    const uint8_t *reached = rows ? lw_reachable_states(pool, model, rows) : NULL,
                  *kept = lw_reachable_states(pool, model, mdp->usable);
    if (!lw_pool_ok(pool, monitor) || !((reached && kept) || lw_no_memory(monitor)))
        return NULL;
    for (int state = 0; state < model->states; state++)
        LW_FOR_ROWS (row, model, state)
            rows[row] &= reached[state] && !kept[state] &&
                         !(model->derivation.pending && model->derivation.pending[state]);
    return lw_keep_end_components(model, rows, monitor) ? rows : NULL;
}

/* Nothing may outweigh the gain, or forbid the way to it. An agent that cannot see the state may be unable to
 * keep to a loop, but with one objective every run that never settles gains without end. */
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
        if (!mdp || !mdp->pruned)
            return mdp != NULL;
        if (!loops && !(loops = find_loops_left_out(&scratch, mdp, job->monitor)))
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
