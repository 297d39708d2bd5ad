/* What the solvers need to know of a model's graph: where runs end, which rows keep an end certain, and one
 * policy that gets there.
 *
 *     `find_ends`, and count the `hops` from each state to the nearest
 *     without a discount, keep only the states of Prob1E(ends), and the rows that stay among them
 *     each state's `best_exit` is a usable row that may come nearer to an end
 *
 * The exits are therefore a proper policy: one that arrives with probability 1. Every solve starts from it. */
#include "core/graph/backward.h"
#include "core/mdp/mdp.h"
#include "core/mdp/stay.h"
#include "core/model/names.h"

/* Says whether a run that is in this state has something left to pay, earn or reach there. */
static bool has_a_cost(const lw_model *model, int state) {
    if (model->derivation.pending && model->derivation.pending[state])
        return true;
    LW_FOR_ROWS (row, model, state)
        if (!lw_row_is_free(model, row))
            return true;
    return false;
}

/* Marks the states in which a run is over. The MDP's `hops` are used as room for the search. */
static void find_ends(lw_mdp *mdp, const lw_predecessors *graph, uint8_t *ends) {
    const lw_model *model = mdp->model;
    if (mdp->criterion == LW_DISCOUNTED) {
        for (int state = 0; state < model->states; state++)
            ends[state] = lw_state_is_final(model, state);
    } else if (mdp->criterion == LW_SHORTEST_PATH && lw_model_has_goals(model)) {
        LW_COPY(ends, model->goal.at, model->states);
    } else {
        /* An undiscounted run that need reach no goal ends wherever no cost can follow. */
        for (int state = 0; state < model->states; state++)
            ends[state] = has_a_cost(model, state);
        lw_count_hops(graph, NULL, ends, mdp->hops);
        for (int state = 0; state < model->states; state++)
            ends[state] = mdp->hops[state] < 0;
    }
}

static bool refuse_lost_start(const lw_mdp *mdp, int state, lw_monitor *monitor) {
    const lw_model *model = mdp->model;
    const char *horizon = model->observations ? ", or plan N steps with 'solve vi horizon=N'" : "";
    if (mdp->criterion == LW_TOTAL_REWARD)
        return lw_fail_as(
            LW_NO_SOLUTION, monitor,
            "every policy from state '%s' may miss a target, or go on paying for ever, so a total is infinite; "
            "count only while the target can be reached, as in 'Tmin=? [settled F CONDITION]', "
            "ask for a chance, as in "
            "'objectives Pmax=? [F CONDITION]', bound the total with [C<=k]%s%s",
            LW_NAME(model, LW_STATE, state), lw_discount_advice(model), horizon);
    return lw_fail_as(LW_NO_SOLUTION, monitor,
                      "with discount 1 a policy must reach a goal surely, and none does from state '%s'; %s, "
                      "or set a discount below 1 or a horizon%s",
                      LW_NAME(model, LW_STATE, state),
                      lw_model_has_goals(model)
                          ? "ask for the best chance with 'objectives Pmax=? [F \"goal\"]', add a way out"
                          : "name the 'goals:'",
                      horizon);
}

/* Fills `usable`, `pruned` and `hops`. Without a discount it fails if the start is not in Prob1E of the ends.
 */
static bool find_usable_rows(lw_mdp *mdp, lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    const lw_model *model = mdp->model;
    lw_predecessors graph;
    uint8_t *ends = LW_NEW(&scratch, uint8_t, model->states);
    if (!lw_pool_ok(&scratch, monitor) || !lw_find_predecessors(&scratch, model, NULL, &graph, monitor))
        return false;
    find_ends(mdp, &graph, ends);
    memset(mdp->usable, 1, (size_t)lw_model_rows(model));
    for (int state = 0; state < model->states; state++)
        if (ends[state])
            LW_FOR_ROWS (row, model, state)
                mdp->usable[row] = 0;
    if (mdp->criterion == LW_DISCOUNTED) {
        lw_count_hops(&graph, NULL, ends, mdp->hops);
        return true;
    }
    if (!lw_prune_to_prob1e(&graph, ends, mdp->usable, mdp->hops, &mdp->pruned, monitor))
        return false;
    LW_FOR_ENTRIES (entry, model->start)
        if (mdp->hops[entry->index] < 0)
            return refuse_lost_start(mdp, entry->index, monitor);
    return true;
}

/* Of the usable rows that may come nearer to an end, returns the one that is nearest on average, or -1 if there
 * is none. In a state with no path to an end, which only a discount allows, every usable row counts. */
static int best_exit(const lw_mdp *mdp, int state) {
    double least = INFINITY;
    int best = -1;
    LW_FOR_ROWS (row, mdp->model, state) {
        bool nearer = mdp->hops[state] < 0;
        double mean = 0;
        LW_FOR_EDGES (edge, mdp->model, row) {
            const int hops = mdp->hops[edge->index] < 0 ? mdp->model->states : mdp->hops[edge->index];
            nearer |= hops < mdp->hops[state];
            mean += edge->probability * hops;
        }
        if (mdp->usable[row] && nearer && mean < least) {
            least = mean;
            best = row;
        }
    }
    return best;
}

bool lw_mdp_analyse(lw_mdp *mdp, lw_monitor *monitor) {
    const lw_model *model = mdp->model;
    mdp->usable = LW_NEW(&mdp->pool, uint8_t, lw_model_rows(model));
    mdp->exit = LW_NEW(&mdp->pool, int, model->states);
    mdp->hops = LW_NEW(&mdp->pool, int, model->states);
    if (!lw_pool_ok(&mdp->pool, monitor) || !find_usable_rows(mdp, monitor))
        return false;
    double rarest = 1;
    LW_FOR_ENTRIES (edge, model->edges.entries)
        rarest = LW_MIN(rarest, edge->probability);
    mdp->rarest = rarest;
#pragma omp parallel for num_threads(mdp->engine.threads) if (model->states > LW_MANY_STATES)
    for (int state = 0; state < model->states; state++)
        mdp->exit[state] = best_exit(mdp, state);
    if (!lw_mdp_schedule(mdp))
        return lw_no_memory(monitor);
    return true;
}
