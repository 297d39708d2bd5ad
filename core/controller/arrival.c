/* Does a policy reach a goal? Only the graph of its chain matters: a run that never arrives ends up in a
 * strongly connected component that no move leaves.
 *
 * The warning names a state, so it is given only if the policy arrives from that state in none of its nodes. A
 * controller that tries many times before it settles on one action does reach the goal from there. */
#include "core/controller/unfold.h"
#include "core/mdp/solvers.h"

/* Past this the check would take longer than many solves, and is left out. */
enum { MOST_MOVES = 4000000 };

/* Returns for each state whether the policy can end a run from it in some node, or NULL if memory runs out. */
static uint8_t *states_that_arrive(lw_pool *pool, const lw_unfolding *runs, const lw_mdp *mdp) {
    const int situations = runs->situations.count;
    uint8_t *arrives = LW_NEW(pool, uint8_t, situations), *states = LW_NEW(pool, uint8_t, mdp->model->states);
    lw_matrix reversed = {0};
    if (pool->failed || !lw_matrix_transpose(pool, &runs->moves, situations, &reversed))
        return NULL;
    for (int number = 0; number < situations; number++)
        arrives[number] =
            lw_situation_at(runs, number).action < 0 && mdp->hops[lw_situation_at(runs, number).state] >= 0;
    if (!lw_matrix_spread(&reversed, arrives))
        return NULL;
    for (int number = 0; number < situations; number++)
        states[lw_situation_at(runs, number).state] |= arrives[number];
    return states;
}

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
    const uint8_t *arrives = NULL;
    for (int number = 0; number < situations; number++) {
        const lw_situation at = lw_situation_at(&runs, number);
        /* Where the unfolding has ended a run, it does not tell what the policy does next. */
        if (!closed[component[number]] || at.action < 0 || mdp->hops[at.state] <= 0)
            continue;
        if (!arrives)
            arrives = states_that_arrive(&scratch, &runs, mdp);
        if (!arrives)
            return lw_no_memory(job->monitor);
        if (!arrives[at.state] && lw_warn_if_circling(mdp, at.state, job->monitor))
            break;
    }
    return true;
}
