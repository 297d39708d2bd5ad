/* clang-format off */
/* The plans from which the search starts where the discount is 1.
 *
 * A backup puts one step before a plan that is known, so it never turns plans that may go on for ever into one that
 * surely ends. The search must be given such a plan, and that may have to cycle through several actions.
 *
 *     if a simple policy ends from every state, that is enough                       (`simple_plans_end`)
 *     decide which supports are lost; their bound is infinite                        (supports.h)
 *     add a controller that ends from all others                                     (`add_rounds`)
 *     if there are too many supports for that, try fewer and wider ones              (`add_wide_rounds`)
 *     while a start has no plan, solve at a discount ever nearer to 1                (`add_discounted`)
 *
 * Every plan is evaluated without a discount, so its vector is sound wherever it came from. */
/* clang-format on */
#include "core/pomdp/hsvi.h"

#include "core/policy/workspace.h"

/* A block takes the vectors of this many first plans. Those of the starts come first. */
enum { MOST_FIRST_VECTORS = 2000 };
/* The discounted solves look 20 steps ahead with this much work, and each next one has four times of both. */
static const double FIRST_HORIZON = 20, FIRST_WORK = 3e7, GROWTH = 4;
enum { DISCOUNTED_SOLVES = 5 };

/* Returns whether each block has a simple policy that ends from all of its states. */
static bool simple_plans_end(const lw_hsvi *search) {
    for (int block = 0; block < search->blocks->sets.count; block++) {
        const double *vector =
            lw_node_vector(&search->initial.evaluation, lw_initial_fallback(&search->initial, block), 0);
        for (int place = 0; place < lw_block_size(search->blocks, block); place++)
            if (lw_is_never(vector[place]))
                return false;
    }
    return true;
}

/* Copies into the search the part of a controller that `roots` lead to, and gives the roots their vectors. */
static bool adopt(lw_hsvi *search, const lw_controller *from, lw_ints *roots) {
    LW_SCRATCH(scratch);
    const lw_blocks *blocks = search->blocks;
    lw_monitor *monitor = search->job->monitor;
    lw_controller reached = {0};
    lw_evaluation evaluation = {
        .blocks = blocks, .controller = &reached, .discount = 1, .weights = search->weights};
    int *copies = LW_CLONE(&scratch, int, roots->at, roots->count);
    if (!roots->count)
        return true;
    if (!copies || !lw_controller_copy(&scratch, &reached, from, blocks, copies, roots->count))
        return lw_no_memory(monitor);
    /* A plan that cannot be evaluated, in time or at all, is merely of no use. */
    lw_monitor quiet = {.parent = monitor, .deadline = monitor->deadline};
    if (!lw_controller_evaluate(&scratch, &evaluation, &search->job->engine, &quiet))
        return true;
    const int base = search->controller.nodes.count;
    if (!lw_controller_copy(&search->pool, &search->controller, from, blocks, roots->at, roots->count))
        return lw_no_memory(monitor);
    /* Both copies number the nodes alike, and the distinct roots come first. */
    int distinct = 0;
    for (int i = 0; i < roots->count; i++)
        distinct = LW_MAX(distinct, copies[i] + 1);
    for (int node = 0; node < distinct; node++) {
        const lw_alpha_set *known = &search->alpha_sets[reached.nodes.at[node].block];
        const double *vector = lw_node_vector(&evaluation, node, 0);
        if (known->count >= MOST_FIRST_VECTORS || lw_hsvi_is_dominated(known, vector))
            continue;
        if (!lw_hsvi_add_vector(search, base + node, vector, -1))
            return false;
    }
    while (search->place.count < search->controller.nodes.count && !search->pool.failed)
        LW_PUSH(&search->pool, search->place, -1);
    search->first_plans = search->controller.nodes.count;
    return lw_pool_ok(&search->pool, monitor);
}

/* Adds the controller of rounds.c, for the supports that are proven won. */
static bool add_rounds(lw_hsvi *search, lw_supports won) {
    LW_SCRATCH(scratch);
    if (won.decided && search->blocks->criterion == LW_TOTAL_REWARD &&
        !lw_supports_decide(&scratch, &won, LW_REST_BLIND, search->job->monitor))
        return false;
    if (!won.decided)
        return true;
    const lw_controller *simple = &search->initial.controller;
    lw_controller rounds = {0};
    lw_ints roots = {0};
    LW_APPEND(&scratch, rounds.nodes, simple->nodes.at, simple->nodes.count);
    LW_APPEND(&scratch, rounds.links, simple->links.at, simple->links.count);
    if (!lw_add_rounds(&scratch, &rounds, &won, &roots))
        return lw_no_memory(search->job->monitor);
    return adopt(search, &rounds, &roots);
}

/* Does the same with wide supports. */
static bool add_wide_rounds(lw_hsvi *search) {
    LW_SCRATCH(scratch);
    lw_supports wide;
    if (!lw_supports_build(&scratch, &wide, search->blocks, LW_WIDE_SUPPORTS, search->job->monitor))
        return false;
    return add_rounds(search, wide);
}

/* Runs a discounted search, and adds its plans to `search`. One that fails adds nothing. */
static bool borrow_plans(lw_hsvi *search, const lw_job *job, const lw_blocks *blocks, double work) {
    LW_HSVI(inner);
    const double now = lw_now();
    lw_hsvi_goal goal = {.until = now + (job->monitor->deadline - now) / 3, .most_work = work, .to_beat = NAN};
    if (!lw_hsvi_open(&inner, job, blocks, search->weights, search->tolerance) || !lw_hsvi_run(&inner, &goal))
        return true;
    /* Only the twins are free of the simple policies, in which every other plan ends. */
    lw_ints roots = {0};
    lw_controller twins = {0};
    if (!lw_hsvi_make_twins(&inner, &inner.pool, &twins))
        return true;
    for (int twin = 0; twin < twins.nodes.count; twin++)
        LW_PUSH(&inner.pool, roots, twin);
    if (!lw_pool_ok(&inner.pool, search->job->monitor))
        return false;
    return adopt(search, &twins, &roots);
}

/* Adds the plans of a search at the discount that looks `horizon` steps ahead. */
static bool add_discounted(lw_hsvi *search, double horizon, double work) {
    lw_problem problem = *search->job->problem;
    lw_blocks blocks = *search->blocks;
    problem.discount = blocks.discount = 1 - 1 / horizon;
    blocks.criterion = LW_DISCOUNTED;
    lw_workspace workspace = {0};
    lw_monitor quiet = {.parent = search->job->monitor, .deadline = search->job->monitor->deadline};
    lw_job job = *search->job;
    job.problem = &problem;
    job.workspace = &workspace;
    job.monitor = &quiet;
    const bool added = borrow_plans(search, &job, &blocks, work);
    lw_workspace_clear(&workspace);
    return added;
}

/* Brings the starts up to date, and returns whether it is still open if a policy ends surely from all of them.
 */
static bool is_open(lw_hsvi *search) {
    lw_hsvi_refresh_starts(search);
    const lw_estimate start = lw_hsvi_start(search);
    return lw_is_never(start.value) && !lw_is_never(start.bound) && !lw_should_stop(search->job->monitor);
}

bool lw_hsvi_add_first_plans(lw_hsvi *search) {
    const lw_blocks *blocks = search->blocks;
    if (blocks->criterion == LW_DISCOUNTED || simple_plans_end(search))
        return true;
    if (!lw_supports_build(&search->pool, &search->supports, blocks, LW_TRUE_SUPPORTS, search->job->monitor))
        return false;
    for (int start = 0; start < lw_start_count(blocks->model); start++) {
        const lw_start *own = &blocks->starts[start];
        if (lw_belief_is_lost(&search->supports, own->block, LW_VIEW(own->belief))) {
            search->visits.at[search->start_visits[start]].own.bound = LW_NEVER;
            return true;
        }
    }
    if (!add_rounds(search, search->supports))
        return false;
    if (is_open(search) && !add_wide_rounds(search))
        return false;
    for (int i = 0; i < DISCOUNTED_SOLVES && is_open(search); i++)
        if (!add_discounted(search, FIRST_HORIZON * pow(GROWTH, i), FIRST_WORK * pow(GROWTH, i)))
            return false;
    return true;
}
