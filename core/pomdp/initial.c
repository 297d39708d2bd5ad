/* clang-format off */
/* The bounds from which the POMDP solvers start.
 *
 * The fast informed bound is the fixed point of
 *
 *     Q(s, a) = cost(s, a) + discount * sum over o of  min over a' of  sum over t of
 *                                                       P(t | s, a) P(o | a, t) Q(t, a')
 *
 *     Q = the action values of the fully observable model                   (`bound_by_mdp`)
 *     sweep the equation, and keep each Q that rises                        (`sweep_informed_bound`)
 *
 * The first Q is a bound because seeing the state never hurts. The equation maps bounds to bounds, so the sweeps
 * may stop at any time. */
/* clang-format on */
#include "core/pomdp/initial.h"

#include "core/mdp/solvers.h"

/* The informed bound is sound after any number of sweeps, so they stop at this many operations. */
static const double MOST_INFORMED_WORK = 2e8;

/* Solves the fully observable model to the end, even past the deadline, since no bound exists before that. */
static bool solve_mdp(lw_pool *pool, lw_mdp *mdp, lw_weighted *request, lw_solution *solution,
                      lw_monitor *monitor) {
    if (!lw_solution_new(pool, mdp, solution, monitor))
        return false;
    monitor->finishing = true;
    const bool solved = lw_mdp_solve(mdp, request, solution, monitor);
    monitor->finishing = false;
    return solved && lw_may_finish(monitor);
}

/* Starts `informed` from the action values of the fully observable model, and fills `mdp_action`. */
static bool bound_by_mdp(lw_pool *pool, lw_initial_bounds *initial, const lw_job *job, const double *weights) {
    LW_SCRATCH(scratch);
    const lw_model *model = job->model;
    const lw_blocks *blocks = initial->blocks;
    lw_mdp *mdp = lw_job_mdp(job);
    lw_weighted request = {
        .weights = weights, .tolerance = LW_EXACT * lw_weighted_scale(model, weights).finest, .to_beat = NAN};
    lw_solution solution;
    if (!mdp || !solve_mdp(&scratch, mdp, &request, &solution, job->monitor))
        return false;
    initial->informed = LW_NEW(pool, double, blocks->rows.count);
    initial->mdp_action = LW_NEW(pool, int, model->states);
    if (!lw_pool_ok(pool, job->monitor))
        return false;
    for (int state = 0; state < model->states; state++) {
        const int row = solution.choice[state];
        initial->mdp_action[state] =
            row < 0 ? -1 : lw_root_action(mdp->model, state, mdp->model->row_action.at[row]);
    }
    for (int i = 0; i < blocks->rows.count; i++) {
        const int row = blocks->rows.at[i];
        const double value =
            initial->costs[i] +
            blocks->discount * lw_expectation(lw_matrix_row(&model->edges, row), solution.values);
        /* Where runs must end, a row that risks a dead end is never usable. */
        bool risks_dead_end = false;
        LW_FOR_EDGES (edge, model, row)
            risks_dead_end |= blocks->criterion != LW_DISCOUNTED && mdp->hops[edge->index] < 0;
        /* Subtracting the solver's error keeps the value a true lower bound. */
        initial->informed[i] = risks_dead_end ? LW_NEVER : fmax(value - request.error, -LW_NEVER);
    }
    return true;
}

/* Adds one observation's term of the equation to `sums`, for each of the block's `size` states. `room` holds 2
 * * `widest` numbers. Returns the work done. */
static double add_branch(const lw_initial_bounds *initial, const lw_move *move, int size,
                         const lw_branch *branch, double *room, double *sums) {
    const lw_blocks *blocks = initial->blocks;
    double *arrived = room, *least = room + blocks->widest, work = 0;
    for (int i = 0; i < size; i++)
        least[i] = INFINITY;
    LW_ZERO(arrived, move->arrivals);
    for (int action = 0; action < blocks->model->actions; action++) {
        const lw_move *next = lw_block_move(blocks, branch->block, action);
        if (!next->offered)
            continue;
        LW_FOR_SPAN (at, branch->emissions)
            arrived[blocks->emissions.at[at].arrival] =
                blocks->emissions.at[at].probability *
                initial->informed[next->first_row + blocks->emissions.at[at].place];
        for (int i = 0; i < size; i++) {
            const double value =
                lw_expectation(lw_matrix_row(&blocks->transitions, move->first_row + i), arrived);
            least[i] = LW_MIN(least[i], value);
        }
        work += 4 * size + blocks->transitions.first.at[move->first_row + size] -
                blocks->transitions.first.at[move->first_row];
    }
    for (int i = 0; i < size; i++)
        sums[i] += least[i];
    return work;
}

/* Applies the equation to one offered move. It adds to `work`, and returns the most that any Q rose. */
static double raise_move(lw_initial_bounds *initial, const lw_move *move, int size, double *room,
                         double *work) {
    const lw_blocks *blocks = initial->blocks;
    double *sums = room + 2 * blocks->widest;
    LW_ZERO(sums, size);
    LW_FOR_SPAN (branch, move->branches)
        *work += add_branch(initial, move, size, &blocks->branches.at[branch], room, sums);
    double gain = 0;
    for (int i = 0; i < size; i++) {
        double *q = &initial->informed[move->first_row + i];
        const double value = initial->costs[move->first_row + i] + blocks->discount * sums[i];
        if (value > *q && !lw_is_never(*q)) {
            gain = fmax(gain, value - *q);
            *q = lw_is_never(value) ? LW_NEVER : value;
        }
    }
    return gain;
}

/* Sweeps until the bound is within about epsilon of its fixed point, or work or time runs out. Later blocks
 * tend to follow earlier ones, so each sweep goes backwards. `room` holds 3 * `widest` numbers. */
static void sweep_informed_bound(lw_initial_bounds *initial, const lw_job *job, double epsilon, double *room) {
    const lw_blocks *blocks = initial->blocks;
    const double enough = epsilon * fmax(1 - blocks->discount, 1e-3);
    double work = 0;
    double gain = INFINITY;
    while (gain > enough && work < MOST_INFORMED_WORK && !lw_should_stop(job->monitor)) {
        gain = 0;
        for (int at = blocks->moves.count - 1; at >= 0 && work < MOST_INFORMED_WORK; at--) {
            const lw_move *move = &blocks->moves.at[at];
            const int size = move->offered ? lw_block_size(blocks, at / blocks->model->actions) : 0;
            if (size > 0)
                gain = fmax(gain, raise_move(initial, move, size, room, &work));
            work += 1 + size;
        }
    }
}

double lw_informed_bound(const lw_initial_bounds *initial, int block, lw_distribution belief, int *action) {
    double least = INFINITY;
    for (int other = 0; other < initial->blocks->model->actions; other++) {
        const lw_move *move = lw_block_move(initial->blocks, block, other);
        const double value =
            move->offered ? lw_expectation(belief, initial->informed + move->first_row) : INFINITY;
        if (value < least) {
            least = value;
            *action = other;
        }
    }
    return least;
}

/* Builds the controller of the simple policies. `uniform` is room for a belief over the widest block. Returns
 * false if memory runs out. */
static bool add_simple_policies(lw_pool *pool, lw_initial_bounds *initial, lw_entry *uniform) {
    const lw_blocks *blocks = initial->blocks;
    const int count = blocks->sets.count, actions = blocks->model->actions;
    for (int i = 0; i < blocks->widest; i++)
        uniform[i] = (lw_entry){i, 1};
    initial->policies = actions + 1;
    for (int node = 0; node < initial->policies * count; node++) {
        const int block = node % count;
        int action = node / count;
        if (action == actions || !lw_block_move(blocks, block, action)->offered) {
            action = 0; /* This stays only in a block that offers no action, which nothing enters. */
            lw_informed_bound(initial, block, (lw_distribution){uniform, lw_block_size(blocks, block)},
                              &action);
        }
        int *links = lw_controller_add(pool, &initial->controller, blocks, block, action);
        if (!links)
            return false;
        LW_FOR_SPAN (branch, lw_block_move(blocks, block, action)->branches)
            *links++ = node - block + blocks->branches.at[branch].block;
    }
    return true;
}

/* Does the work of `lw_initial_build`, which marks the monitor as preparing for as long as it lasts. */
static bool build(lw_pool *pool, lw_initial_bounds *initial, const lw_job *job, const lw_blocks *blocks,
                  const double *weights) {
    LW_SCRATCH(scratch);
    *initial = (lw_initial_bounds){.blocks = blocks, .costs = lw_blocks_weigh(pool, blocks, weights)};
    double *room = LW_NEW(&scratch, double, 3 * (int64_t)blocks->widest);
    lw_entry *uniform = LW_NEW(&scratch, lw_entry, blocks->widest);
    if (!lw_pool_ok(pool, job->monitor) || !lw_pool_ok(&scratch, job->monitor) ||
        !bound_by_mdp(pool, initial, job, weights))
        return false;
    sweep_informed_bound(initial, job, lw_epsilon(job, lw_weighted_scale(job->model, weights), 0), room);
    if (!add_simple_policies(pool, initial, uniform))
        return lw_no_memory(job->monitor);
    initial->evaluation = (lw_evaluation){
        .blocks = blocks, .controller = &initial->controller, .discount = blocks->discount, .weights = weights};
    return lw_controller_evaluate(pool, &initial->evaluation, &job->engine, job->monitor);
}

bool lw_initial_build(lw_pool *pool, lw_initial_bounds *initial, const lw_job *job, const lw_blocks *blocks,
                      const double *weights) {
    job->monitor->preparing = true;
    const bool built = build(pool, initial, job, blocks, weights);
    job->monitor->preparing = false;
    return built;
}

int lw_initial_fallback(const lw_initial_bounds *initial, int block) {
    const int count = initial->blocks->sets.count;
    double least = INFINITY;
    int best = block;
    for (int node = block + (initial->policies - 1) * count; node >= 0; node -= count) {
        double sum = 0;
        for (int i = 0; i < lw_block_size(initial->blocks, block); i++)
            sum += lw_node_vector(&initial->evaluation, node, 0)[i];
        if (sum < least) {
            least = sum;
            best = node;
        }
    }
    return best;
}
