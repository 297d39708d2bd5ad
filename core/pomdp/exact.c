/* clang-format off */
/* Exact value iteration over alpha vectors, by incremental pruning (Cassandra, Littman and Zhang, 1997).
 *
 * Layer t holds the vectors of the plans with t steps that are best at some belief. With (+) for the set of all
 * sums of one vector from each side:
 *
 *     for each step (`advance`), block and action (`add_action`):
 *         plans = { the action's costs }
 *         for each observation:
 *             shares = prune(the last layer, backed up through that observation)         (`project`)
 *             plans = prune(plans (+) shares)                                            (`cross`)
 *     the new layer = prune(the plans of all actions)
 *
 * Vectors are kept only for the blocks that some observation leads to. Those are often far smaller than the model,
 * and one backup from them gives the exact value of any belief. It stops at the horizon, or when the change in one
 * step bounds the error. For a watcher the blocks of the starts get vectors too, and each layer is a frame. */
/* clang-format on */
#include "core/pomdp/frames.h"
#include "core/pomdp/solvers.h"

enum { MOST_VECTORS = 5000, MOST_CANDIDATES = 2000000 };
/* Vectors that differ by less than this share of the smallest cost differ by rounding. */
static const double FINEST_PRUNING = 1e-13;

/* A vector's tags are its action, and for each branch a place in the layer before. */
typedef struct {
    lw_pool pool;
    lw_vector_set *sets; /* for each block */
    int *first_node;     /* For each block, the controller's node for its first vector, once there is one. */
    lw_vector_set
        *candidates; /* For each block, its set before the last pruning. Only a watcher has them filled. */
} layer;

typedef struct {
    const lw_job *job;
    lw_plan *plan;
    const lw_blocks *blocks;
    lw_backup backup;
    const double *costs;    /* The weighted cost of each of the blocks' rows. */
    const double *no_costs; /* As many zeros. */
    uint8_t *entered;       /* Marks the blocks that some offered move leads to. */
    double epsilon;         /* The error allowed in the whole solve. */
    double tolerance;       /* The loss allowed in one pruning. */
    int tags;               /* One more than the most branches of any move. */
    layer last, before;     /* The layers after `steps` steps, and after one fewer. */
    int steps;
} iteration;

static lw_pruning out_of_memory(const iteration *work) {
    (void)lw_no_memory(work->job->monitor);
    return LW_PRUNING_FAILED;
}

/* Fills `shares` with what each vector of the last layer adds to a plan if it follows this branch. Each is
 * tagged with that vector's place. */
static lw_pruning project(iteration *work, lw_pool *pool, int block, int action, int branch,
                          lw_vector_set *shares) {
    const lw_span branches = lw_block_move(work->blocks, block, action)->branches;
    const lw_vector_set *after = &work->last.sets[work->blocks->branches.at[branch].block];
    LW_ZERO(work->backup.next, branches.end - branches.begin);
    work->backup.costs = work->no_costs;
    for (int place = 0; place < after->count; place++) {
        if (lw_set_grow(pool, shares) < 0)
            return out_of_memory(work);
        work->backup.next[branch - branches.begin] = lw_set_vector(after, place);
        lw_back_up(&work->backup, block, action, lw_set_vector(shares, place));
        lw_set_tags(shares, place)[0] = place;
    }
    return lw_set_prune(shares, work->tolerance, work->job->monitor);
}

/* Replaces `plans` by the pruned sums of each plan with each share, and records the share in tag number `tag`.
 * */
static lw_pruning cross(iteration *work, lw_pool *pool, lw_vector_set *plans, const lw_vector_set *shares,
                        int tag) {
    lw_vector_set sums = {.size = plans->size, .tags = plans->tags};
    if ((int64_t)plans->count * shares->count > MOST_CANDIDATES)
        return LW_PRUNING_STOPPED;
    for (int plan = 0; plan < plans->count; plan++)
        for (int share = 0; share < shares->count; share++) {
            const int place = lw_set_grow(pool, &sums);
            if (place < 0)
                return out_of_memory(work);
            for (int i = 0; i < sums.size; i++)
                lw_set_vector(&sums, place)[i] =
                    lw_set_vector(plans, plan)[i] + lw_set_vector(shares, share)[i];
            LW_COPY(lw_set_tags(&sums, place), lw_set_tags(plans, plan), sums.tags);
            lw_set_tags(&sums, place)[tag] = lw_set_tags(shares, share)[0];
        }
    /* Adding one vector to all of a pruned set changes no comparison, so the sums need no pruning then. */
    const bool shifted = plans->count == 1 || shares->count == 1;
    *plans = sums;
    return shifted ? LW_PRUNED : lw_set_prune(plans, work->tolerance, work->job->monitor);
}

/* Appends to `all` the useful plans that begin with one action in a block. */
static lw_pruning add_action(iteration *work, lw_pool *pool, int block, int action, lw_vector_set *all) {
    LW_SCRATCH(scratch);
    const lw_move *move = lw_block_move(work->blocks, block, action);
    lw_vector_set plans = {.size = all->size, .tags = all->tags};
    if (lw_set_grow(&scratch, &plans) < 0)
        return out_of_memory(work);
    LW_COPY(lw_set_vector(&plans, 0), work->costs + move->first_row, plans.size);
    LW_ZERO(lw_set_tags(&plans, 0), plans.tags);
    lw_set_tags(&plans, 0)[0] = action;
    LW_FOR_SPAN (branch, move->branches) {
        lw_vector_set shares = {.size = all->size, .tags = 1};
        lw_pruning result = project(work, &scratch, block, action, branch, &shares);
        if (result == LW_PRUNED)
            result = cross(work, &scratch, &plans, &shares, 1 + branch - move->branches.begin);
        if (result != LW_PRUNED)
            return result;
    }
    for (int plan = 0; plan < plans.count; plan++) {
        const int place = lw_set_grow(pool, all);
        if (place < 0)
            return out_of_memory(work);
        LW_COPY(lw_set_vector(all, place), lw_set_vector(&plans, plan), all->size);
        LW_COPY(lw_set_tags(all, place), lw_set_tags(&plans, plan), all->tags);
    }
    return LW_PRUNED;
}

/* Gives a new layer an empty set for each block. */
static bool open_layer(const iteration *work, layer *fresh) {
    fresh->sets = LW_NEW(&fresh->pool, lw_vector_set, work->blocks->sets.count);
    fresh->candidates = LW_NEW(&fresh->pool, lw_vector_set, work->blocks->sets.count);
    fresh->first_node = LW_NEW(&fresh->pool, int, work->blocks->sets.count);
    for (int block = 0; !fresh->pool.failed && block < work->blocks->sets.count; block++)
        fresh->sets[block] = (lw_vector_set){.size = lw_block_size(work->blocks, block), .tags = work->tags};
    return lw_pool_ok(&fresh->pool, work->job->monitor);
}

/* Copies a block's set before it is pruned, so that a watcher can see what goes. */
static lw_pruning keep_candidates(const iteration *work, layer *fresh, int block) {
    const lw_vector_set *set = &fresh->sets[block];
    lw_vector_set *copy = &fresh->candidates[block];
    *copy = (lw_vector_set){.size = set->size, .tags = set->tags, .count = set->count};
    LW_APPEND(&fresh->pool, copy->numbers, set->numbers.at, set->count * set->size);
    LW_APPEND(&fresh->pool, copy->labels, set->labels.at, set->count * set->tags);
    return fresh->pool.failed ? out_of_memory(work) : LW_PRUNED;
}

/* Computes the layer that follows the last. It stops if a block has too many vectors. */
static lw_pruning fill_layer(iteration *work, layer *fresh) {
    lw_pruning result = open_layer(work, fresh) ? LW_PRUNED : LW_PRUNING_FAILED;
    for (int block = 0; block < work->blocks->sets.count && result == LW_PRUNED; block++) {
        for (int action = 0; work->entered[block] && action < work->job->model->actions && result == LW_PRUNED;
             action++)
            if (lw_block_move(work->blocks, block, action)->offered)
                result = add_action(work, &fresh->pool, block, action, &fresh->sets[block]);
        if (result == LW_PRUNED && work->job->monitor->watcher)
            result = keep_candidates(work, fresh, block);
        if (result == LW_PRUNED)
            result = lw_set_prune(&fresh->sets[block], work->tolerance, work->job->monitor);
        if (result == LW_PRUNED && fresh->sets[block].count > MOST_VECTORS)
            result = LW_PRUNING_STOPPED;
    }
    return result;
}

static int least_at(const lw_vector_set *set, lw_distribution belief) {
    int best = 0;
    for (int place = 1; place < set->count; place++)
        if (lw_expectation(belief, lw_set_vector(set, place)) <
            lw_expectation(belief, lw_set_vector(set, best)))
            best = place;
    return best;
}

/* Shows a watcher the last layer, with its cost from the start. */
static void show_layer(const iteration *work) {
    if (!work->job->monitor->watcher)
        return;
    double cost = 0;
    for (int number = 0; number < lw_start_count(work->job->model); number++) {
        const lw_start *start = &work->blocks->starts[number];
        const lw_vector_set *set = &work->last.sets[start->block];
        const lw_distribution belief = LW_VIEW(start->belief);
        if (belief.count)
            cost += start->chance * lw_expectation(belief, lw_set_vector(set, least_at(set, belief)));
    }
    const lw_exact_frame frame = {work->blocks, work->steps, work->last.sets, work->last.candidates,
                                  work->before.sets};
    lw_show_frame(work->job->monitor, LW_EXACT_FRAME, cost, &frame);
}

/* Takes one step of value iteration. If the step cannot be finished, the layers stay as they were. */
static lw_pruning advance(iteration *work) {
    layer fresh = {0};
    const lw_pruning result =
        work->steps && lw_should_stop(work->job->monitor) ? LW_PRUNING_STOPPED : fill_layer(work, &fresh);
    lw_pool_free(result == LW_PRUNED ? &work->before.pool : &fresh.pool);
    if (result == LW_PRUNED) {
        work->before = work->last;
        work->last = fresh;
        work->steps++;
        show_layer(work);
    }
    return result;
}

/* The vector of a set that can take another's place at the least loss. */
static int stand_in(const lw_vector_set *set, const double *vector) {
    double least = INFINITY;
    int best = 0;
    for (int place = 0; place < set->count; place++) {
        double loss = -INFINITY;
        for (int i = 0; i < set->size; i++)
            loss = fmax(loss, lw_set_vector(set, place)[i] - vector[i]);
        if (loss < least) {
            least = loss;
            best = place;
        }
    }
    return best;
}

/* Puts the last layer into the controller. With a horizon it links to the layer before, and otherwise to
 * itself. */
static void add_nodes(iteration *work) {
    lw_plan *plan = work->plan;
    const lw_blocks *blocks = work->blocks;
    for (int block = 0, next = plan->controller.nodes.count; block < blocks->sets.count;
         next += work->last.sets[block++].count)
        work->last.first_node[block] = next;
    for (int block = 0; block < blocks->sets.count; block++)
        for (int place = 0; place < work->last.sets[block].count; place++) {
            const int *tags = lw_set_tags(&work->last.sets[block], place);
            LW_PUSH(&plan->base.pool, plan->anchors,
                    (lw_anchor){plan->controller.nodes.count, plan->base.horizon ? work->steps : 0});
            int *links = lw_controller_add(&plan->base.pool, &plan->controller, blocks, block, tags[0]);
            if (!links)
                return;
            LW_FOR_SPAN (branch, lw_block_move(blocks, block, tags[0])->branches) {
                const int target = blocks->branches.at[branch].block, old = *++tags;
                if (plan->base.horizon)
                    *links++ = work->steps > 1 ? work->before.first_node[target] + old : -1;
                else
                    *links++ =
                        work->last.first_node[target] +
                        stand_in(&work->last.sets[target], lw_set_vector(&work->before.sets[target], old));
            }
        }
}

/* Returns the least cost of one backup at a start, whose successors are in `after`. It stores the action in
 * `best`, and the best next node for every branch of the block in `links`. */
static double back_up_start(const iteration *work, const lw_start *start, const lw_next_beliefs *after,
                            int *best, int *links) {
    const lw_blocks *blocks = work->blocks;
    const int first = lw_block_branches(blocks, start->block).begin;
    double least = INFINITY;
    for (int action = 0; action < blocks->model->actions; action++) {
        const lw_move *move = lw_block_move(blocks, start->block, action);
        if (!move->offered)
            continue;
        double cost = lw_expectation(LW_VIEW(start->belief), work->costs + move->first_row);
        LW_FOR_SPAN (branch, move->branches) {
            const int target = blocks->branches.at[branch].block,
                      place = least_at(&work->last.sets[target], after->beliefs[branch - first]);
            cost +=
                blocks->discount * after->probability[branch - first] *
                lw_expectation(after->beliefs[branch - first], lw_set_vector(&work->last.sets[target], place));
            links[branch - first] = work->steps ? work->last.first_node[target] + place : -1;
        }
        if (cost < least) {
            least = cost;
            *best = action;
        }
    }
    return least;
}

/* Gives each start a node by one last backup, adds their expected cost to `cost`, and evaluates the controller.
 * */
static bool add_roots(iteration *work, lw_pool *pool, double *cost) {
    lw_plan *plan = work->plan;
    lw_next_beliefs after;
    int *all_links = LW_NEW(pool, int, work->blocks->most_branches), action = 0;
    if (!lw_next_beliefs_new(pool, work->blocks, &after))
        return lw_no_memory(work->job->monitor);
    for (int number = 0; number < lw_start_count(work->job->model); number++) {
        const lw_start *start = &work->blocks->starts[number];
        lw_next_beliefs_find(work->blocks, start->block, LW_VIEW(start->belief), &after);
        *cost += start->chance * back_up_start(work, start, &after, &action, all_links);
        const lw_span branches = lw_block_move(work->blocks, start->block, action)->branches;
        LW_PUSH(&plan->base.pool, plan->roots[number], (lw_entry){plan->controller.nodes.count, 1});
        int *links = lw_controller_add(&plan->base.pool, &plan->controller, work->blocks, start->block, action);
        if (links)
            LW_COPY(links, all_links + (branches.begin - lw_block_branches(work->blocks, start->block).begin),
                    branches.end - branches.begin);
    }
    return lw_plan_measure(plan, work->job->monitor);
}

static int vectors_in(const iteration *work) {
    int count = 0;
    for (int block = 0; block < work->blocks->sets.count; block++)
        count += work->last.sets[block].count;
    return count;
}

/* Computes every layer but the last step's, which `add_roots` needs only at the starts. A limit is a failure
 * here, because a shorter horizon is another problem. */
static bool to_horizon(iteration *work) {
    while (work->steps < work->plan->base.horizon - 1) {
        const lw_pruning result = advance(work);
        if (result == LW_PRUNING_STOPPED)
            return lw_fail_as(
                LW_PAST_LIMIT, work->job->monitor,
                "exact solving stopped after %d of %d steps, at %d vectors; shorten the horizon, or "
                "use 'solve hsvi'",
                work->steps + 1, work->plan->base.horizon, vectors_in(work));
        if (result == LW_PRUNING_FAILED)
            return false;
        add_nodes(work);
        lw_progress(work->job->monitor, "steps", work->steps, work->plan->base.horizon);
    }
    return true;
}

/* Finds the most that the last step lowered the value at any belief, and the most that it raised it. */
static lw_pruning measure_change(const iteration *work, double *fall, double *rise) {
    for (int block = 0; block < work->blocks->sets.count; block++) {
        if (!work->entered[block])
            continue;
        const lw_vector_set *last = &work->last.sets[block];
        const lw_vector_set *before = &work->before.sets[block];
        lw_pruning result = lw_set_lead(last, before, fall, work->job->monitor);
        if (result == LW_PRUNED)
            result = lw_set_lead(before, last, rise, work->job->monitor);
        if (result != LW_PRUNED)
            return result;
    }
    return LW_PRUNED;
}

/* Takes steps until the value has settled or a limit stops it. If one step lowers the value by at most `fall`,
 * the next lowers it by at most discount * fall, and so on. So `error`, the most that the optimum may lie under
 * the last layer, is fall * discount / (1 - discount). */
static bool to_convergence(iteration *work, double *error) {
    const double discount = work->blocks->discount;
    for (double change = INFINITY; change * discount > work->epsilon * (1 - discount) / 4;) {
        lw_pruning result = advance(work);
        double fall = 0, rise = 0;
        if (result == LW_PRUNED)
            result = measure_change(work, &fall, &rise);
        if (result == LW_PRUNING_FAILED)
            return false;
        if (result == LW_PRUNING_STOPPED && !work->steps)
            return lw_fail_as(LW_PAST_LIMIT, work->job->monitor,
                              "exact solving stopped before its first step; use 'solve hsvi'");
        if (result == LW_PRUNING_STOPPED) {
            lw_warn(
                work->job->monitor,
                "exact solving stopped after %d steps, at %d vectors; 'solve hsvi' gives bounds much sooner",
                work->steps, vectors_in(work));
            break;
        }
        /* What pruning loses in a step may never settle, so it does not count as change. */
        change = fmax(fall, rise) - 2 * (work->tags + 1) * work->tolerance;
        *error = fall * discount / (1 - discount);
        lw_progress(work->job->monitor, "change in one step", fmax(fall, rise), NAN);
    }
    add_nodes(work);
    return true;
}

/* Allocates the work, and makes layer 0, which has one vector of zeros for each block that is entered. */
static bool prepare(iteration *work, lw_pool *pool, const double *weights) {
    const lw_blocks *blocks = work->blocks;
    work->costs = lw_blocks_weigh(pool, blocks, weights);
    work->no_costs = LW_NEW(pool, double, blocks->rows.count);
    work->entered = LW_NEW(pool, uint8_t, blocks->sets.count);
    if (!lw_backup_new(pool, blocks, NULL, 1, &work->backup))
        return lw_no_memory(work->job->monitor);
    for (const lw_move *move = blocks->moves.at; move < blocks->moves.at + blocks->moves.count; move++) {
        work->tags = LW_MAX(work->tags, 1 + move->branches.end - move->branches.begin);
        LW_FOR_SPAN (branch, move->branches)
            work->entered[blocks->branches.at[branch].block] |= move->offered;
    }
    for (int start = 0; work->job->monitor->watcher && start < lw_start_count(work->job->model); start++)
        work->entered[blocks->starts[start].block] |= blocks->starts[start].belief.count > 0;
    if (!open_layer(work, &work->last))
        return false;
    for (int block = 0; block < blocks->sets.count; block++)
        if (work->entered[block] && lw_set_grow(&work->last.pool, &work->last.sets[block]) == 0)
            LW_ZERO(lw_set_vector(&work->last.sets[block], 0), lw_block_size(blocks, block));
    return lw_pool_ok(&work->last.pool, work->job->monitor);
}

/* Runs the iteration, and gives the plan its controller, its value and its bound. */
static bool solve(iteration *work, const double *weights) {
    LW_SCRATCH(scratch);
    lw_policy *policy = &work->plan->base;
    if (!prepare(work, &scratch, weights))
        return false;
    show_layer(work);
    /* A step prunes twice for each observation and once more, and the losses add up over the steps. */
    const double prunings =
        2.0 * work->tags * (policy->horizon ? policy->horizon : 1 / (1 - work->blocks->discount));
    const lw_scale scale = lw_weighted_scale(work->job->model, weights);
    work->epsilon = lw_epsilon(work->job, scale, scale.finest);
    work->tolerance = fmax(work->epsilon / (16 * prunings), FINEST_PRUNING * scale.finest);
    double error = policy->horizon ? 0 : INFINITY, cost = 0;
    const bool iterated = policy->horizon ? to_horizon(work) : to_convergence(work, &error);
    if (!iterated || !add_roots(work, &scratch, &cost))
        return false;
    const double bound = cost - error - prunings * work->tolerance;
    lw_policy_weigh(policy, weights, bound, work->job);
    lw_policy_count(policy, "vectors", vectors_in(work));
    lw_policy_count(policy, "iterations", work->steps + 1);
    return true;
}

lw_policy *lw_pomdp_vi(const lw_job *job) {
    double weights[LW_MAX_OBJECTIVES];
    const int horizon = job->options.horizon;
    lw_job_weights(job, weights);
    if (!horizon && lw_must_end(job->problem)) {
        lw_set_error(job->monitor,
                     "at discount 1 exact solving need not converge; give horizon=N, or use 'solve hsvi'");
        return NULL;
    }
    iteration work = {.job = job, .plan = lw_plan_new(job, LW_FROM_ANYWHERE, horizon)};
    if (!work.plan)
        return NULL;
    work.blocks = &work.plan->blocks;
    const bool solved = solve(&work, weights);
    lw_pool_free(&work.last.pool);
    lw_pool_free(&work.before.pool);
    return lw_plan_finish(work.plan, solved, job);
}
