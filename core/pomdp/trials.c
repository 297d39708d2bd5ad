/* Where the search goes. Two kinds of trial share the work by how much each has lately closed the gap.
 *
 * HSVI's (Smith and Simmons, 2005) takes the bound's best action and the observation with the most gap, and so
 * closes both bounds. A sampled one plays an episode and backs up only the vectors, which is much cheaper, and
 * finds good plans where the bound is too loose to guide. */
#include "core/pomdp/hsvi.h"

enum { DEEPEST = 20000, MOST_IDLE_TRIALS = 300 };

static const double GAP_SHARE = 0.7;    /* of the start's gap, that a trial aims to leave */
static const double LEAST_SHARE = 0.15; /* of the work, for either kind */
static const double EXPLORING = 0.1;    /* the chance of a random action in a sampled trial */
static const double MOST_BYTES = 4e9, NEARLY_UNDISCOUNTED = 0.9995;

static double gap_of(const lw_estimate *estimate) {
    return fmin(estimate->value, LW_MAX_COST) - fmin(estimate->bound, LW_MAX_COST);
}

static double gap_at_start(const lw_hsvi *search) {
    const lw_estimate start = lw_hsvi_start(search);
    return gap_of(&start);
}

static int widest_start(const lw_hsvi *search) {
    double most = -1;
    int widest = 0;
    for (int start = 0; start < lw_start_count(search->job->model); start++) {
        const double gap =
            search->blocks->starts[start].chance * gap_of(&search->visits.at[search->start_visits[start]].own);
        if (gap > most) {
            most = gap;
            widest = start;
        }
    }
    return search->start_visits[widest];
}

static int enter_branch(lw_hsvi *search, int visit, int branch) {
    const int place = branch - lw_block_branches(search->blocks, search->beliefs.block.at[visit]).begin;
    lw_estimate *known = search->visits.at[visit].branches;
    if (known && known[place].visit >= 0)
        return known[place].visit;
    const int next =
        lw_hsvi_visit(search, search->blocks->branches.at[branch].block, search->after.beliefs[place]);
    if (known)
        known[place].visit = next;
    return next;
}

static int widest_branch(const lw_hsvi *search, int visit, int action, double enough) {
    const int block = search->beliefs.block.at[visit], first = lw_block_branches(search->blocks, block).begin;
    double most = 0;
    int widest = -1;
    LW_FOR_SPAN (branch, lw_block_move(search->blocks, block, action)->branches) {
        const double excess = search->after.probability[branch - first] *
                              (gap_of(&search->visits.at[visit].branches[branch - first]) - enough);
        if (excess > most) {
            most = excess;
            widest = branch;
        }
    }
    return widest;
}

static bool back_up_path(lw_hsvi *search, bool bounds, double until) {
    for (int optimistic = 0; search->path.count > 0;) {
        const int visit = search->path.at[--search->path.count];
        const bool late = lw_cancelled(search->job->monitor) || lw_now() > until;
        if ((!late || !search->path.count) && !lw_hsvi_update(search, visit, bounds ? &optimistic : NULL))
            return false;
    }
    return true;
}

static bool gap_trial(lw_hsvi *search, double until) {
    int visit = widest_start(search);
    const lw_estimate *start = &search->visits.at[visit].own;
    double enough = fmax(lw_is_never(start->value) ? 0 : GAP_SHARE * gap_of(start), 0.9 * search->tolerance);
    for (int optimistic = 0; lw_now() < until && !lw_cancelled(search->job->monitor);) {
        if (!lw_hsvi_update(search, visit, &optimistic))
            return false;
        const int branch = gap_of(&search->visits.at[visit].own) > enough
                               ? widest_branch(search, visit, optimistic, enough /= search->blocks->discount)
                               : -1;
        if (branch < 0)
            break;
        if (search->path.count >= search->depth_limit) {
            search->changes += search->depth_limit < DEEPEST;
            search->depth_limit = LW_MIN(search->depth_limit + 1 + search->depth_limit / 32, DEEPEST);
            break;
        }
        if (!LW_PUSH(&search->pool, search->path, visit) || (visit = enter_branch(search, visit, branch)) < 0)
            return lw_no_memory(search->job->monitor);
    }
    return back_up_path(search, true, until);
}

typedef enum { OWN_POLICY, SEEN_STATES, INFORMED, GUIDES } guide;

/* SEEN_STATES acts as if it saw the state, as FSVI does (Shani, Brafman and Shimony, 2007). */
static int guided_action(lw_hsvi *search, guide by, int visit, int state) {
    const int block = search->beliefs.block.at[visit];
    int action = by == SEEN_STATES ? search->initial.seen_action[state] : -1;
    if (lw_random_unit(&search->random) < EXPLORING)
        action = lw_random_below(&search->random, search->blocks->model->actions);
    else if (by == OWN_POLICY && lw_hsvi_refresh(search, visit))
        action = search->controller.nodes.at[search->visits.at[visit].own.node].action;
    if (action < 0 || !lw_block_move(search->blocks, block, action)->offered)
        lw_informed_bound(&search->initial, block, lw_belief_at(&search->beliefs, visit), &action);
    return action;
}

static bool sampled_trial(lw_hsvi *search, double until) {
    const lw_blocks *blocks = search->blocks;
    const lw_model *model = blocks->model;
    const int depth = (int)fmin(2 / (1 - blocks->discount), 4 * search->depth_limit);
    const guide by = (guide)lw_random_below(&search->random, GUIDES);
    const int drawn_start = lw_draw_start(blocks, &search->random);
    const lw_start *start = &blocks->starts[drawn_start];
    if (!start->belief.count)
        return true;
    int state = lw_block_states(blocks, start->block)[lw_draw(LW_VIEW(start->belief), &search->random)->index];
    for (int visit = search->start_visits[drawn_start]; lw_now() < until && visit >= 0 &&
                                                        LW_PUSH(&search->pool, search->path, visit) &&
                                                        search->path.count < depth;) {
        const int block = search->beliefs.block.at[visit], action = guided_action(search, by, visit, state);
        const lw_outcome drawn = lw_draw_outcome(model, lw_model_row(model, state, action), &search->random);
        state = drawn.next;
        if (blocks->ended[state])
            break;
        int branch = lw_block_move(blocks, block, action)->branches.begin;
        while (blocks->branches.at[branch].observation != drawn.observation)
            branch++;
        lw_next_beliefs_find(blocks, block, lw_belief_at(&search->beliefs, visit), &search->after);
        search->work += 1000 + 20.0 * search->after.entries.count;
        if (search->after.probability[branch - lw_block_branches(blocks, block).begin] == 0)
            break;
        visit = enter_branch(search, visit, branch);
    }
    return lw_pool_ok(&search->pool, search->job->monitor) && back_up_path(search, false, until);
}

/* Sums that forget: the past counts less as the work grows. */
typedef struct {
    double gain, work, owed;
} account;

static void book(account *accounts, int kind, double gain, double work, double total) {
    const double kept = total / (total + 4 * work);
    for (int i = 0; i < 2; i++) {
        accounts[i].gain *= kept;
        accounts[i].work *= kept;
    }
    accounts[kind].gain += fmin(fmax(gain, 0), LW_MAX_COST);
    accounts[kind].work += work;
    const double own = accounts[kind].gain / accounts[kind].work,
                 other = accounts[!kind].gain / (accounts[!kind].work + 1);
    const double share = own + other > 0 ? own / (own + other) : 0.5;
    accounts[kind].owed += work / fmin(fmax(share, LEAST_SHARE), 1 - LEAST_SHARE);
}

static bool is_reached(const lw_hsvi *search, lw_hsvi_goal *goal) {
    const lw_estimate start = lw_hsvi_start(search);
    goal->value = lw_is_never(start.value) ? INFINITY : start.value;
    goal->bound = start.bound;
    goal->converged = goal->value - goal->bound <= fmax(search->tolerance, LW_EXACT * fabs(goal->bound));
    if (goal->stage)
        lw_progress(search->job->monitor, goal->stage, goal->sense * goal->value, goal->sense * goal->bound);
    const double now = lw_now(), lead = now < goal->soon ? (goal->to_beat - goal->bound) / 3 : 0;
    return goal->converged || goal->value < goal->to_beat - fmax(lead, 0) || lw_is_never(start.bound) ||
           now >= goal->until || search->work >= goal->most_work || lw_cancelled(search->job->monitor);
}

bool lw_hsvi_run(lw_hsvi *search, lw_hsvi_goal *goal) {
    const double most_bytes = fmin(MOST_BYTES, lw_memory_available() / 2);
    account accounts[2] = {{0}};
    const double began = lw_now();
    double closed_at = 0, tried_at = 0;
    for (int idle = 0; !is_reached(search, goal) && idle < MOST_IDLE_TRIALS;) {
        if ((double)search->pool.bytes > most_bytes) {
            lw_warn(search->job->monitor, "the search stopped at its limit of %.1f GB of memory",
                    most_bytes / 1e9);
            break;
        }
        const int sampled = accounts[1].owed < accounts[0].owed || idle % 2;
        const double gap = gap_at_start(search), work = search->work;
        const int64_t changes = search->changes;
        if (!(sampled ? sampled_trial(search, goal->until) : gap_trial(search, goal->until)))
            return false;
        book(accounts, sampled, gap - gap_at_start(search), search->work - work + 1, search->work);
        idle = search->changes == changes ? idle + 1 : 0;
        if (search->work < 1.2 * tried_at && idle != MOST_IDLE_TRIALS / 2)
            continue;
        bool closed = false;
        /* Closing cannot be cut short, so it must also fit into the time that is left. */
        const double affordable =
            fmin(search->work - closed_at, search->work * (goal->until - lw_now()) / (lw_now() - began));
        if (!lw_hsvi_close_loops(search, affordable / 2, &closed) || !lw_hsvi_refresh_starts(search) ||
            (search->blocks->discount > NEARLY_UNDISCOUNTED && !lw_hsvi_solve_envelope(search)))
            return false;
        tried_at = search->work;
        closed_at = closed ? search->work : closed_at;
    }
    return true;
}
