/* The visited beliefs as an MDP. A branch that leads to no visit ends there, at the cost of its bound, so the
 * MDP's optimum is a bound too. Its policies must arrive, so unlike a backup it sees through a loop that costs
 * nothing. */
#include "core/pomdp/hsvi.h"

#include "core/mdp/mdp.h"
#include "core/mdp/stay.h"

/* A round visits at most this many new beliefs, and one more for every few that it has. */
enum { FEW_TIPS = 16, VISITS_FOR_A_TIP = 4 };

typedef struct {
    lw_hsvi *search;
    lw_model *mdp;
    int visits; /* its states. The next is the goal, and the one after that a dead end */
} envelope;

/* The visit that a branch of `after` leads to, or -1. */
static int visit_after(const envelope *part, int branch, int place) {
    const lw_hsvi *search = part->search;
    const int visit = lw_beliefs_find(&search->beliefs, search->blocks->branches.at[branch].block,
                                      search->after.beliefs[place]);
    return visit < part->visits ? visit : -1;
}

static void add_row(envelope *part, int visit, int action) {
    const lw_hsvi *search = part->search;
    const lw_blocks *blocks = search->blocks;
    const int block = search->beliefs.block.at[visit], first = lw_block_branches(blocks, block).begin;
    const lw_move *move = lw_block_move(blocks, block, action);
    const lw_distribution belief = lw_belief_at(&search->beliefs, visit);
    double cost = lw_expectation(belief, search->initial.costs + move->first_row);
    LW_FOR_ENTRIES (entry, belief)
        LW_FOR_EDGES (edge, blocks->model, blocks->rows.at[move->first_row + entry->index])
            lw_model_add_edge(part->mdp, part->visits,
                              blocks->ended[edge->index] * entry->probability * edge->probability);
    LW_FOR_SPAN (branch, move->branches) {
        const double chance = search->after.probability[branch - first],
                     bound = search->visits.at[visit].branches[branch - first].bound;
        const int next = chance > 0 ? visit_after(part, branch, branch - first) : -1;
        lw_model_add_edge(part->mdp, next >= 0 ? next : part->visits + lw_is_never(bound), chance);
        cost += next >= 0 || chance == 0 || lw_is_never(bound) ? 0 : blocks->discount * chance * bound;
    }
    lw_model_end_row(part->mdp, action, &cost);
}

static void add_state(envelope *part, int visit) {
    lw_hsvi *search = part->search;
    const int first_row = lw_model_rows(part->mdp), block = search->beliefs.block.at[visit];
    const lw_visit *own = &search->visits.at[visit];
    const bool tip =
        !own->branches || lw_is_never(own->own.bound) || !lw_belief_at(&search->beliefs, visit).count;
    if (tip) {
        lw_model_add_edge(part->mdp, part->visits + lw_is_never(own->own.bound), 1);
        lw_model_end_row(part->mdp, 0, &(double){lw_is_never(own->own.bound) ? 0 : own->own.bound});
    } else {
        lw_next_beliefs_find(search->blocks, block, lw_belief_at(&search->beliefs, visit), &search->after);
    }
    for (int action = 0; !tip && action < search->blocks->model->actions; action++)
        if (lw_block_move(search->blocks, block, action)->offered)
            add_row(part, visit, action);
    lw_model_end_state(part->mdp, visit, first_row);
}

static bool build(envelope *part) {
    lw_model *mdp = part->mdp;
    lw_model_name_objectives(mdp, "weighted");
    for (int state = 0; state < part->visits + 2; state++)
        lw_model_add_state(mdp, state == part->visits);
    for (int visit = 0; visit < part->visits && !mdp->pool.failed; visit++)
        add_state(part, visit);
    uint8_t *pending = LW_NEW(&mdp->pool, uint8_t, mdp->states);
    const lw_blocks *blocks = part->search->blocks;
    for (int visit = 0; pending && visit < part->visits; visit++)
        pending[visit] = lw_belief_is_pending(blocks, &part->search->beliefs, visit);
    if (pending)
        pending[part->visits + 1] = true;
    mdp->derivation.pending = pending;
    mdp->problem.may_stay = blocks->criterion == LW_TOTAL_REWARD;
    mdp->actions = blocks->model->actions;
    LW_PUSH(&mdp->pool, mdp->start, (lw_entry){part->visits, 1}); /* so that a lost start is no error here */
    part->mdp = lw_pool_ok(&mdp->pool, part->search->job->monitor)
                    ? lw_model_with_stays(mdp, part->search->job->monitor)
                    : NULL;
    lw_model_free(mdp);
    return part->mdp != NULL;
}

/* Follows the MDP's policy from the starts, and backs up each belief at which it leaves the visits. */
static bool visit_tips(const envelope *part, const int *choice) {
    LW_SCRATCH(scratch);
    lw_hsvi *search = part->search;
    lw_index met = {0};
    for (int start = 0; start < lw_start_count(search->job->model); start++)
        lw_index_add(&scratch, &met, &search->start_visits[start], sizeof(int));
    for (int at = 0; at < met.count && !lw_should_stop(search->job->monitor); at++) {
        const int visit = *(const int *)lw_index_key(&met, at), block = search->beliefs.block.at[visit];
        const bool follows = visit < part->visits && choice[visit] >= 0 && search->visits.at[visit].branches;
        if (!lw_hsvi_update(search, visit, &(int){0}))
            return false;
        if (!follows || search->visits.count > part->visits + FEW_TIPS + part->visits / VISITS_FOR_A_TIP)
            continue;
        LW_FOR_SPAN (branch,
                     lw_block_move(search->blocks, block,
                                   lw_root_action(part->mdp, visit, part->mdp->row_action.at[choice[visit]]))
                         ->branches) {
            const int place = branch - lw_block_branches(search->blocks, block).begin;
            const int next = search->after.probability[place] > 0
                                 ? lw_hsvi_visit(search, search->blocks->branches.at[branch].block,
                                                 search->after.beliefs[place])
                                 : visit;
            if (next < 0)
                return false;
            lw_index_add(&scratch, &met, &next, sizeof next);
        }
    }
    for (int at = met.count - 1; at >= 0 && !lw_should_stop(search->job->monitor); at--)
        if (!lw_hsvi_update(search, *(const int *)lw_index_key(&met, at), &(int){0}))
            return false;
    return lw_pool_ok(&scratch, search->job->monitor);
}

bool lw_hsvi_solve_envelope(lw_hsvi *search) {
    LW_SCRATCH(scratch);
    lw_monitor *monitor = search->job->monitor;
    envelope part = {search, lw_model_new(search->job->model->name, monitor), search->visits.count};
    lw_mdp mdp = {0};
    lw_solution solution;
    lw_weighted request = {.weights = &(double){1}, .tolerance = search->tolerance / 16, .to_beat = NAN};
    const lw_engine engine = lw_host_engine(search->job->engine);
    bool solved =
        part.mdp && build(&part) && lw_mdp_open(&mdp, part.mdp, &engine, search->blocks->discount, monitor) &&
        lw_solution_new(&scratch, &mdp, &solution, monitor) && lw_mdp_solve(&mdp, &request, &solution, monitor);
    for (int visit = 0; solved && request.converged && visit < part.visits; visit++)
        solved = lw_sawtooth_raise(search, visit,
                                   mdp.criterion != LW_DISCOUNTED && mdp.hops[visit] < 0
                                       ? LW_NEVER
                                       : solution.values[visit] - request.error);
    solved = solved && visit_tips(&part, solution.choice);
    lw_mdp_close(&mdp);
    lw_model_free(part.mdp);
    return solved || lw_should_stop(monitor);
}
