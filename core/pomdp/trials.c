/* clang-format off */
/* Where the search goes. A trial walks from the start, and then backs up the beliefs on its path in reverse.
 *
 *     until the goal is reached (`lw_hsvi_run`):
 *         run one trial, of whichever kind is behind on its share of the work:
 *             `gap_trial`      takes the bound's best action and the observation with the most excess gap
 *             `sampled_trial`  plays an episode, and backs up only the vectors
 *         each time that the work has grown by a fifth, improve all beliefs at once (`improve_globally`)
 *
 * The gap trial is HSVI's (Smith and Simmons, 2005), and closes both bounds. The sampled one is much cheaper, and
 * finds good plans where the bound is too loose to guide. Each kind's share follows how much it has lately closed
 * the gap for its work. */
/* clang-format on */
#include "core/pomdp/hsvi.h"

enum {
    DEEPEST = 20000,       /* The depth limit never grows past this. */
    MOST_IDLE_TRIALS = 300 /* The search gives up after so many trials in a row that change nothing. */
};

typedef enum { GAP_TRIAL, SAMPLED_TRIAL, TRIAL_KINDS } trial_kind;

static const double GAP_SHARE = 0.7;    /* A gap trial aims to leave this share of the gap at the start. */
static const double LEAST_SHARE = 0.15; /* Each kind of trial gets at least this share of the work. */
static const double EXPLORING = 0.1;    /* The chance of a random action in a sampled trial. */
static const double MOST_BYTES = 4e9;   /* The search stops when it holds this much memory. */
/* Above this discount, backups raise the bound so slowly that envelope.c is worth its cost. */
static const double NEARLY_UNDISCOUNTED = 0.9995;

/* Returns value less bound. Both are capped, so that the gap is finite even where there is no plan yet. */
static double gap_of(const lw_estimate *estimate) {
    return fmin(estimate->value, LW_MAX_COST) - fmin(estimate->bound, LW_MAX_COST);
}

static double gap_at_start(const lw_hsvi *search) {
    const lw_estimate start = lw_hsvi_start(search);
    return gap_of(&start);
}

/* Returns the visit of the start that adds most to the gap. */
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

/* Returns the visit after a branch, or -1 if memory has run out. The search's `after` must hold the successors
 * of `visit`. */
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

/* Returns the branch of an action with the most probability times excess gap, or -1 if no successor's gap is
 * over `enough`. */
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

/* Backs up the trial's path from its end, and empties it. Once time is up, only the start is backed up. */
static bool back_up_path(lw_hsvi *search, bool with_bounds, double until) {
    int optimistic = 0;
    while (search->path.count > 0) {
        search->path.count--;
        const int visit = search->path.at[search->path.count];
        const bool late = lw_cancelled(search->job->monitor) || lw_now() > until;
        if (late && search->path.count > 0)
            continue;
        if (!lw_hsvi_update(search, visit, with_bounds ? &optimistic : NULL))
            return false;
    }
    return true;
}

/* Runs one trial of HSVI. A gap of g at depth d adds discount^d g to the gap at the start, so the gap that is
 * small `enough` grows by 1 / discount with each step, and the trial ends where it is met. */
static bool gap_trial(lw_hsvi *search, double until) {
    int visit = widest_start(search);
    const lw_estimate *start = &search->visits.at[visit].own;
    double enough = fmax(lw_is_never(start->value) ? 0 : GAP_SHARE * gap_of(start), 0.9 * search->tolerance);
    int optimistic = 0;
    while (lw_now() < until && !lw_cancelled(search->job->monitor)) {
        if (!lw_hsvi_update(search, visit, &optimistic))
            return false;
        const bool is_wide = gap_of(&search->visits.at[visit].own) > enough;
        if (!is_wide)
            break;
        enough /= search->blocks->discount;
        const int branch = widest_branch(search, visit, optimistic, enough);
        if (branch < 0)
            break;
        if (search->path.count >= search->depth_limit) {
            /* A deeper limit lets the next trial do more, so it counts as a change. */
            search->changes += search->depth_limit < DEEPEST;
            search->depth_limit = LW_MIN(search->depth_limit + 1 + search->depth_limit / 32, DEEPEST);
            break;
        }
        LW_PUSH(&search->pool, search->path, visit);
        visit = enter_branch(search, visit, branch);
        if (visit < 0 || search->pool.failed)
            return lw_no_memory(search->job->monitor);
    }
    return back_up_path(search, true, until);
}

/* The policies that a sampled trial can follow. */
typedef enum {
    OWN_POLICY, /* The best plan found so far. */
    MDP_POLICY, /* The best action for the simulated state, as in FSVI (Shani, Brafman and Shimony, 2007). */
    INFORMED,   /* The best action by the informed bound. */
    GUIDES
} guide;

/* Returns a sampled trial's next action. Where the guide's action is not offered, the informed bound chooses.
 * */
static int guided_action(lw_hsvi *search, guide by, int visit, int state) {
    const int block = search->beliefs.block.at[visit];
    int action = by == MDP_POLICY ? search->initial.mdp_action[state] : -1;
    if (lw_random_unit(&search->random) < EXPLORING) {
        action = lw_random_below(&search->random, search->blocks->model->actions);
    } else if (by == OWN_POLICY) {
        lw_hsvi_refresh(search, visit);
        action = search->controller.nodes.at[search->visits.at[visit].own.node].action;
    }
    if (action < 0 || !lw_block_move(search->blocks, block, action)->offered)
        lw_informed_bound(&search->initial, block, lw_belief_at(&search->beliefs, visit), &action);
    return action;
}

/* Plays one episode under a guide drawn at random, and backs up the vectors along it. */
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
    int visit = search->start_visits[drawn_start];
    while (lw_now() < until && visit >= 0) {
        if (!LW_PUSH(&search->pool, search->path, visit) || search->path.count >= depth)
            break;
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
    if (!lw_pool_ok(&search->pool, search->job->monitor))
        return false;
    return back_up_path(search, false, until);
}

/* The record of one kind of trial. */
typedef struct {
    double gain, work; /* The gap closed and the work done, as sums in which the past fades. */
    double charged; /* All its work, each part divided by its share then. The kind charged least runs next. */
} account;

/* Records a trial that closed `gain` of the gap with `work`, when the search has done `total` work in all. */
static void record_trial(account *accounts, trial_kind kind, double gain, double work, double total) {
    const double kept = total / (total + 4 * work);
    for (int i = 0; i < TRIAL_KINDS; i++) {
        accounts[i].gain *= kept;
        accounts[i].work *= kept;
    }
    account *own = &accounts[kind];
    const account *other = &accounts[kind == GAP_TRIAL ? SAMPLED_TRIAL : GAP_TRIAL];
    own->gain += fmin(fmax(gain, 0), LW_MAX_COST);
    own->work += work;
    const double own_rate = own->gain / own->work;
    const double other_rate = other->gain / (other->work + 1);
    const double share = own_rate + other_rate > 0 ? own_rate / (own_rate + other_rate) : 0.5;
    own->charged += work / fmin(fmax(share, LEAST_SHARE), 1 - LEAST_SHARE);
}

/* Runs one trial, and records it. While trials change nothing, every other one is sampled. */
static bool run_trial(lw_hsvi *search, account *accounts, int idle, double until) {
    const bool sampled = accounts[SAMPLED_TRIAL].charged < accounts[GAP_TRIAL].charged || idle % 2;
    const double gap = gap_at_start(search);
    const double work = search->work;
    const bool ran = sampled ? sampled_trial(search, until) : gap_trial(search, until);
    if (!ran)
        return false;
    record_trial(accounts, sampled ? SAMPLED_TRIAL : GAP_TRIAL, gap - gap_at_start(search),
                 search->work - work + 1, search->work);
    return true;
}

/* Takes a step of policy iteration if `most_work` allows, and sets `closed` if so. Near discount 1 it also
 * solves the envelope. Both move values around loops at once, which backups do only one step at a time. */
static bool improve_globally(lw_hsvi *search, double most_work, bool *closed) {
    if (!lw_hsvi_close_loops(search, most_work, closed))
        return false;
    lw_hsvi_refresh_starts(search);
    if (search->blocks->discount > NEARLY_UNDISCOUNTED)
        return lw_hsvi_solve_envelope(search);
    return true;
}

/* Stores the results so far in the goal, reports progress, and returns whether to stop. Before the time `soon`,
 * the value must beat `to_beat` by a third of the most that the bound leaves possible. */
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
    account accounts[TRIAL_KINDS] = {{0}};
    const double began = lw_now();
    double tried_at = 0;  /* The work when `improve_globally` last ran. */
    double closed_at = 0; /* The work when it last took a step of policy iteration. */
    int idle = 0;
    while (!is_reached(search, goal) && idle < MOST_IDLE_TRIALS) {
        if ((double)search->pool.bytes > most_bytes) {
            lw_warn(search->job->monitor, "the search stopped at its limit of %.1f GB of memory",
                    most_bytes / 1e9);
            break;
        }
        const int64_t changes = search->changes;
        if (!run_trial(search, accounts, idle, goal->until))
            return false;
        idle = search->changes == changes ? idle + 1 : 0;
        if (search->work < 1.2 * tried_at && idle != MOST_IDLE_TRIALS / 2)
            continue;
        bool closed = false;
        /* Policy iteration may cost half of the work since it last ran. It cannot be cut short, so it must also
         * fit into the time that is left. */
        const double affordable =
            fmin(search->work - closed_at, search->work * (goal->until - lw_now()) / (lw_now() - began));
        if (!improve_globally(search, affordable / 2, &closed))
            return false;
        tried_at = search->work;
        closed_at = closed ? search->work : closed_at;
    }
    return true;
}
