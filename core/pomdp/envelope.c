/* clang-format off */
/* Raises the search's bound where the discount is 1, or nearly.
 *
 * A backup cannot raise the bound on a loop that costs nothing, since each belief on the loop is justified by the
 * next, and it raises the bound slowly on a cheap loop. So the visited beliefs, the envelope, are solved together:
 *
 *     make an MDP whose states are the visits; a branch that leaves them ends the run, and pays its bound
 *     solve it, and raise each visit's bound to its value                             (`raise_bounds`)
 *     follow its policy, and visit the beliefs at which it leaves, the tips           (`visit_tips`)
 *     without a discount, solve it again with those branches split among the visits   (`leave`)
 *
 * The MDP charges no more than the POMDP for leaving, so its optimum is a bound. Its policies must end where the
 * POMDP's must, so no free loop can hold its values down. */
/* clang-format on */
#include "core/pomdp/hsvi.h"

#include "core/mdp/mdp.h"
#include "core/mdp/stay.h"

/* A round visits at most this many new beliefs, and one more for every few that it has. */
enum { FEW_TIPS = 16, VISITS_FOR_A_TIP = 4 };

/* A probability under this many times the beliefs' resolution is faint. */
static const double FAINT = 1e6;

typedef struct {
    lw_hsvi *search;
    lw_model *mdp;
    /* The number of visits when the MDP was made, which are its first states. State `visits` is the goal, and
     * state `visits + 1` is a dead end. */
    int visits;
    bool splits; /* Whether a branch that leaves the visits is split among them. See `leave`. */
    /* The first few corners that a split has needed, and that are no visits yet. */
    struct {
        int block, place;
    } wanted[FEW_TIPS];
    int wants;
} envelope;

/* Returns the state in which a run ends when it leaves the envelope for a belief with this bound. */
static int exit_state(const envelope *part, double bound) {
    return lw_is_never(bound) ? part->visits + 1 : part->visits;
}

/* Returns the visit within the envelope that a branch leads to, or -1. `place` is the branch's place in
 * `after`. */
static int visit_after(const envelope *part, int branch, int place) {
    const lw_hsvi *search = part->search;
    const int visit = lw_beliefs_find(&search->beliefs, search->blocks->branches.at[branch].block,
                                      search->after.beliefs[place]);
    return visit < part->visits ? visit : -1;
}

/* Returns whether a run may stay, and a state's probability is so small that the MDP must let it. A probability
 * that dwindles for ever is merged into a loop at last, and on that loop it would cost or be pending for ever.
 * Overlooking it only lowers the bound. */
static bool is_faint(const lw_hsvi *search, const lw_entry *entry) {
    return search->blocks->criterion == LW_TOTAL_REWARD &&
           entry->probability < FAINT * search->beliefs.resolution;
}

/* Returns whether a visit's belief holds a pending state that is not faint. */
static bool is_pending(const lw_hsvi *search, int visit) {
    const uint8_t *pending = search->blocks->model->derivation.pending;
    const int *states = lw_block_states(search->blocks, search->beliefs.block.at[visit]);
    const lw_distribution belief = lw_belief_at(&search->beliefs, visit);
    LW_FOR_ENTRIES (entry, belief)
        if (pending && pending[states[entry->index]] && !is_faint(search, entry))
            return true;
    return false;
}

/* Notes that a corner should become a visit, if there is room. */
static void want_corner(envelope *part, int block, int place) {
    for (int i = 0; i < part->wants; i++)
        if (part->wanted[i].block == block && part->wanted[i].place == place)
            return;
    if (part->wants == FEW_TIPS)
        return;
    part->wanted[part->wants].block = block;
    part->wanted[part->wants].place = place;
    part->wants++;
}

/* Visits and backs up the corners that were wanted. A belief may near one for ever, and never reach it. */
static bool visit_corners(const envelope *part) {
    for (int i = 0; i < part->wants; i++) {
        const lw_entry certain = {part->wanted[i].place, 1};
        const int visit = lw_hsvi_visit(part->search, part->wanted[i].block, (lw_distribution){&certain, 1});
        if (visit < 0 || !lw_hsvi_update(part->search, visit, &(int){0}))
            return false;
    }
    return true;
}

/* Adds the edges of a branch that leaves the envelope, and returns what it pays given that it occurs.
 *
 * Paying its bound is sound, but on a free loop that bound only echoes the visits around it. So where the
 * sawtooth gives the bound, the branch is split as the sawtooth splits it: a share goes on at the tooth's
 * visit, and each other state goes on at its corner. That tells the agent something for nothing, so it is still
 * a bound. */
static double leave(envelope *part, int branch, int place, double bound) {
    lw_hsvi *search = part->search;
    const int block = search->blocks->branches.at[branch].block;
    const lw_distribution belief = search->after.beliefs[place];
    const double chance = search->after.probability[place], *corners = search->bounds[block].corners;
    const lw_entry tooth = part->splits ? lw_sawtooth_best_tooth(search, block, belief) : (lw_entry){-1, 0};
    if (tooth.index < 0) {
        lw_model_add_edge(part->mdp, part->visits, chance);
        return bound;
    }
    const lw_distribution known = lw_belief_at(&search->beliefs, tooth.index);
    double paid = 0;
    lw_model_add_edge(part->mdp, tooth.index, chance * tooth.probability);
    for (int i = 0, at = 0; i < belief.count; i++) {
        const lw_entry certain = {belief.at[i].index, 1};
        double rest = belief.at[i].probability;
        if (at < known.count && known.at[at].index == certain.index)
            rest -= tooth.probability * known.at[at++].probability;
        if (rest <= LW_SWITCH_MARGIN * belief.at[i].probability)
            continue;
        const int corner = lw_beliefs_find(&search->beliefs, block, (lw_distribution){&certain, 1});
        if (corner < 0)
            want_corner(part, block, certain.index);
        const int next = corner >= 0 ? corner : exit_state(part, corners[certain.index]);
        lw_model_add_edge(part->mdp, next, chance * rest);
        paid += next == part->visits ? rest * corners[certain.index] : 0;
    }
    return paid;
}

/* Returns whether an action at a visit has an outcome that is possible but faint. The visit's successors must
 * be in `after`. */
static bool has_faint_outcome(const lw_hsvi *search, int visit, const lw_move *move) {
    const lw_blocks *blocks = search->blocks;
    const int first = lw_block_branches(blocks, search->beliefs.block.at[visit]).begin;
    const double faint = FAINT * search->beliefs.resolution;
    const lw_distribution belief = lw_belief_at(&search->beliefs, visit);
    double ending = 0;
    LW_FOR_ENTRIES (entry, belief)
        LW_FOR_EDGES (edge, blocks->model, blocks->rows.at[move->first_row + entry->index])
            ending += blocks->ended[edge->index] * entry->probability * edge->probability;
    bool found = ending > 0 && ending < faint;
    LW_FOR_SPAN (branch, move->branches)
        found |=
            search->after.probability[branch - first] > 0 && search->after.probability[branch - first] < faint;
    return found;
}

/* Returns whether merging a belief into a visit multiplies one of its probabilities noticeably. */
static bool is_inflated(const lw_hsvi *search, lw_distribution belief, int visit) {
    const lw_distribution known = lw_belief_at(&search->beliefs, visit);
    for (int i = 0; i < LW_MIN(belief.count, known.count); i++)
        if (known.at[i].probability > belief.at[i].probability * (1 + 1 / FAINT))
            return true;
    return false;
}

/* Appends the row of one action at a visit, whose successors must be in the search's `after`. */
static void add_row(envelope *part, int visit, int action) {
    const lw_hsvi *search = part->search;
    const lw_blocks *blocks = search->blocks;
    const int block = search->beliefs.block.at[visit], first = lw_block_branches(blocks, block).begin;
    const lw_move *move = lw_block_move(blocks, block, action);
    const lw_distribution belief = lw_belief_at(&search->beliefs, visit);
    /* A merge that refills a faint state would let a whole loop drain away through that state's outcome. */
    const bool may_drain = blocks->criterion != LW_DISCOUNTED && has_faint_outcome(search, visit, move);
    double cost = 0;
    LW_FOR_ENTRIES (entry, belief) {
        const double own = search->initial.costs[move->first_row + entry->index];
        cost += own > 0 && is_faint(search, entry) ? 0 : entry->probability * own;
    }
    LW_FOR_ENTRIES (entry, belief)
        LW_FOR_EDGES (edge, blocks->model, blocks->rows.at[move->first_row + entry->index])
            lw_model_add_edge(part->mdp, part->visits,
                              blocks->ended[edge->index] * entry->probability * edge->probability);
    LW_FOR_SPAN (branch, move->branches) {
        const double chance = search->after.probability[branch - first],
                     bound = search->visits.at[visit].branches[branch - first].bound;
        int next = chance > 0 ? visit_after(part, branch, branch - first) : -1;
        if (next >= 0 && may_drain && is_inflated(search, search->after.beliefs[branch - first], next))
            next = -1;
        if (next >= 0 || chance == 0 || lw_is_never(bound))
            lw_model_add_edge(part->mdp, next >= 0 ? next : exit_state(part, bound), chance);
        else
            cost += blocks->discount * chance * leave(part, branch, branch - first, bound);
    }
    lw_model_end_row(part->mdp, action, &cost);
}

/* Appends the rows of a visit. One that has never been backed up has a single row, which pays its bound and
 * ends. */
static void add_state(envelope *part, int visit) {
    lw_hsvi *search = part->search;
    const int first_row = lw_model_rows(part->mdp), block = search->beliefs.block.at[visit];
    const lw_visit *own = &search->visits.at[visit];
    const bool tip =
        !own->branches || lw_is_never(own->own.bound) || !lw_belief_at(&search->beliefs, visit).count;
    if (tip) {
        lw_model_add_edge(part->mdp, exit_state(part, own->own.bound), 1);
        lw_model_end_row(part->mdp, 0, &(double){lw_is_never(own->own.bound) ? 0 : own->own.bound});
    } else {
        lw_next_beliefs_find(search->blocks, block, lw_belief_at(&search->beliefs, visit), &search->after);
        for (int action = 0; action < search->blocks->model->actions; action++)
            if (lw_block_move(search->blocks, block, action)->offered)
                add_row(part, visit, action);
    }
    lw_model_end_state(part->mdp, visit, first_row);
}

/* Fills and finishes the MDP. If that fails, `part->mdp` becomes NULL. */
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
        pending[visit] = is_pending(part->search, visit);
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
        const int action = lw_root_action(part->mdp, visit, part->mdp->row_action.at[choice[visit]]);
        LW_FOR_SPAN (branch, lw_block_move(search->blocks, block, action)->branches) {
            const int place = branch - lw_block_branches(search->blocks, block).begin;
            if (search->after.probability[place] == 0)
                continue;
            const int next =
                lw_hsvi_visit(search, search->blocks->branches.at[branch].block, search->after.beliefs[place]);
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

/* Raises the bound at each visit to its value in the solved MDP, less the solver's error. */
static bool raise_bounds(const envelope *part, const lw_mdp *mdp, const double *values, double error) {
    for (int visit = 0; visit < part->visits; visit++) {
        const bool cannot_end = mdp->criterion != LW_DISCOUNTED && mdp->hops[visit] < 0;
        if (!lw_sawtooth_raise(part->search, visit, cannot_end ? LW_NEVER : values[visit] - error))
            return false;
    }
    return true;
}

/* Builds and solves the MDP, and uses its answer. The caller closes `mdp` whatever the result. */
static bool solve(envelope *part, lw_mdp *mdp, const lw_engine *engine) {
    LW_SCRATCH(scratch);
    const lw_hsvi *search = part->search;
    lw_monitor *monitor = search->job->monitor;
    if (!part->mdp || !build(part))
        return false;
    if (!lw_mdp_open(mdp, part->mdp, engine, search->blocks->discount, monitor))
        return false;
    lw_solution solution;
    lw_weighted request = {.weights = &(double){1}, .tolerance = search->tolerance / 16, .to_beat = NAN};
    if (!lw_solution_new(&scratch, mdp, &solution, monitor) || !lw_mdp_solve(mdp, &request, &solution, monitor))
        return false;
    if (request.converged && !raise_bounds(part, mdp, solution.values, request.error))
        return false;
    if (part->splits)
        return visit_corners(part);
    return visit_tips(part, solution.choice);
}

static bool solve_envelope(lw_hsvi *search, bool splits) {
    lw_monitor *monitor = search->job->monitor;
    envelope part = {.search = search,
                     .mdp = lw_model_new(search->job->model->name, monitor),
                     .visits = search->visits.count,
                     .splits = splits};
    const lw_engine engine = lw_host_engine(search->job->engine);
    lw_mdp mdp = {0};
    const bool solved = solve(&part, &mdp, &engine);
    /* Merged beliefs can make a loop that seems to earn for ever. That gives no bound, and proves nothing. */
    const bool earns = !solved && monitor->status == LW_NO_SOLUTION;
    if (earns) {
        monitor->unbounded = false;
        monitor->status = LW_OK;
    }
    lw_mdp_close(&mdp);
    lw_model_free(part.mdp);
    return solved || earns || lw_should_stop(monitor);
}

bool lw_hsvi_solve_envelope(lw_hsvi *search) {
    if (!solve_envelope(search, false))
        return false;
    /* Neither bound is always the higher. With a discount no loop holds the first one down for ever. */
    if (search->blocks->criterion == LW_DISCOUNTED || lw_should_stop(search->job->monitor))
        return true;
    return solve_envelope(search, true);
}
