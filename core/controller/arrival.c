/* Does a policy reach a goal? Only the graph of its chain matters: a run that never arrives ends up in a
 * strongly connected component that no move leaves. */
#include "core/controller/unfold.h"
#include "core/mdp/solvers.h"

/* Past this the check would take longer than many solves, and is left out. */
enum { MOST_MOVES = 4000000 };

bool lw_check_arrival(lw_policy *policy, const lw_job *job) {
    LW_SCRATCH(scratch);
    if (lw_criterion_of(job->problem) != LW_DISCOUNTED || policy->horizon || lw_is_overdue(job->monitor) ||
        job->model->generator.unlisted || !lw_model_has_goals(job->model))
        return true;
    lw_monitor quiet = {.parent = job->monitor};
    lw_unfolding runs;
    if (!lw_unfold_to_ends(&scratch, policy, MOST_MOVES, &runs, &quiet))
        return true;
    const lw_mdp *mdp = lw_job_mdp(job);
    if (!mdp)
        return false;
    const int situations = runs.situations.count;
    int *component = LW_NEW(&scratch, int, situations), *order = LW_NEW(&scratch, int, situations);
    uint8_t *closed = LW_NEW(&scratch, uint8_t, situations);
    if (scratch.failed || lw_matrix_components(&runs.moves, component, order) < 0)
        return lw_no_memory(job->monitor);
    lw_mark_closed(&runs.moves, component, closed);
    for (int number = 0; number < situations; number++)
        if (closed[component[number]] &&
            lw_warn_if_circling(mdp, lw_situation_at(&runs, number).state, job->monitor))
            break;
    return true;
}
