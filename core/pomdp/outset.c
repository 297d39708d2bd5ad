#include "core/pomdp/outset.h"

#include "core/mdp/solvers.h"

/* The informed bound is sound after any number of sweeps, so they stop at this many operations. */
static const double MOST_INFORMED_WORK = 2e8;

static bool bound_by_mdp(lw_pool *pool, lw_outset *outset, const lw_job *job, const double *weights) {
    LW_SCRATCH(scratch);
    const lw_model *model = job->model;
    const lw_blocks *blocks = outset->blocks;
    lw_mdp *mdp = lw_job_mdp(job);
    lw_weighted request = {.weights = weights, .tolerance = lw_tie_tolerance(0) / 100, .to_beat = NAN};
    lw_solution solution;
    job->monitor->finishing = true;
    const bool solved = mdp && lw_solution_new(&scratch, mdp, &solution, job->monitor) &&
                        lw_mdp_solve(mdp, &request, &solution, job->monitor);
    job->monitor->finishing = false;
    outset->informed = LW_NEW(pool, double, blocks->rows.count);
    outset->seen_action = LW_NEW(pool, int, model->states);
    if (!solved || !lw_pool_ok(pool, job->monitor))
        return false;
    for (int state = 0; state < model->states; state++)
        outset->seen_action[state] =
            solution.choice[state] < 0 ? -1 : model->row_action.at[solution.choice[state]];
    for (int i = 0; i < blocks->rows.count; i++) {
        const int row = blocks->rows.at[i];
        const double value =
            outset->costs[i] +
            blocks->discount * lw_expectation(lw_matrix_row(&model->edges, row), solution.values);
        outset->informed[i] =
            blocks->discount == 1 && !mdp->usable[row] ? LW_NEVER : fmax(value - request.error, -LW_NEVER);
    }
    return true;
}

/* `sums` gets, for each state, the least over the next actions of what this branch adds. */
static double add_branch(const lw_outset *outset, const lw_move *move, int size, const lw_branch *branch,
                         double *room, double *sums) {
    const lw_blocks *blocks = outset->blocks;
    double *arrived = room, *least = room + blocks->widest, work = 0;
    for (int i = 0; i < size; i++)
        least[i] = INFINITY;
    LW_ZERO(arrived, move->arrivals);
    for (int action = 0; action < blocks->model->actions; action++) {
        const lw_move *next = lw_block_move(blocks, branch->block, action);
        if (!next->offered)
            continue;
        LW_FOR_SPAN (at, branch->sightings)
            arrived[blocks->sightings.at[at].arrival] =
                blocks->sightings.at[at].probability *
                outset->informed[next->first_row + blocks->sightings.at[at].place];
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

static void inform(lw_outset *outset, const lw_job *job, double *room) {
    const lw_blocks *blocks = outset->blocks;
    double *sums = room + 2 * blocks->widest, work = 0, gain = INFINITY;
    while (gain > job->epsilon * fmax(1 - blocks->discount, 1e-3) && work < MOST_INFORMED_WORK &&
           !lw_should_stop(job->monitor)) {
        gain = 0;
        for (int at = blocks->moves.count - 1; at >= 0 && work < MOST_INFORMED_WORK; at--) {
            const lw_move *move = &blocks->moves.at[at];
            const int size = move->offered ? lw_block_size(blocks, at / blocks->model->actions) : 0;
            LW_ZERO(sums, size);
            LW_FOR_SPAN (branch, move->branches)
                work += size ? add_branch(outset, move, size, &blocks->branches.at[branch], room, sums) : 0;
            for (int i = 0; i < size; i++) {
                double *own = &outset->informed[move->first_row + i];
                const double value = outset->costs[move->first_row + i] + blocks->discount * sums[i];
                if (value > *own && !lw_is_never(*own)) {
                    gain = fmax(gain, value - *own);
                    *own = lw_is_never(value) ? LW_NEVER : value;
                }
            }
            work += 1 + size;
        }
    }
}

double lw_informed_bound(const lw_outset *outset, int block, lw_distribution belief, int *action) {
    double least = INFINITY;
    for (int other = 0; other < outset->blocks->model->actions; other++) {
        const lw_move *move = lw_block_move(outset->blocks, block, other);
        const double value =
            move->offered ? lw_expectation(belief, outset->informed + move->first_row) : INFINITY;
        if (value < least) {
            least = value;
            *action = other;
        }
    }
    return least;
}

static bool add_simple_policies(lw_pool *pool, lw_outset *outset, lw_entry *middle) {
    const lw_blocks *blocks = outset->blocks;
    const int count = blocks->sets.count, actions = blocks->model->actions;
    for (int i = 0; i < blocks->widest; i++)
        middle[i] = (lw_entry){i, 1};
    outset->policies = actions + 1;
    for (int node = 0; node < outset->policies * count; node++) {
        const int block = node % count;
        int action = node / count;
        if (action == actions || !lw_block_move(blocks, block, action)->offered) {
            action = 0; /* in a block that nothing enters, and that offers none */
            lw_informed_bound(outset, block, (lw_distribution){middle, lw_block_size(blocks, block)}, &action);
        }
        int *links = lw_controller_add(pool, &outset->controller, blocks, block, action);
        if (!links)
            return false;
        LW_FOR_SPAN (branch, lw_block_move(blocks, block, action)->branches)
            *links++ = node - block + blocks->branches.at[branch].block;
    }
    return true;
}

bool lw_outset_build(lw_pool *pool, lw_outset *outset, const lw_job *job, const lw_blocks *blocks,
                     const double *weights) {
    LW_SCRATCH(scratch);
    *outset = (lw_outset){.blocks = blocks, .costs = lw_blocks_weigh(pool, blocks, weights)};
    double *room = LW_NEW(&scratch, double, 3 * (int64_t)blocks->widest);
    lw_entry *middle = LW_NEW(&scratch, lw_entry, blocks->widest);
    if (!lw_pool_ok(pool, job->monitor) || !lw_pool_ok(&scratch, job->monitor) ||
        !bound_by_mdp(pool, outset, job, weights))
        return false;
    inform(outset, job, room);
    if (!add_simple_policies(pool, outset, middle))
        return lw_no_memory(job->monitor);
    outset->evaluation = (lw_evaluation){.blocks = blocks,
                                         .controller = &outset->controller,
                                         .discount = blocks->discount,
                                         .weights = weights,
                                         .tolerance = 100 * LW_EXACT};
    return lw_controller_evaluate(pool, &outset->evaluation, &job->engine, job->monitor);
}

int lw_outset_fallback(const lw_outset *outset, int block) {
    const int count = outset->blocks->sets.count;
    double least = INFINITY;
    int best = block;
    for (int node = block + (outset->policies - 1) * count; node >= 0; node -= count) {
        double sum = 0;
        for (int i = 0; i < lw_block_size(outset->blocks, block); i++)
            sum += lw_node_vector(&outset->evaluation, node, 0)[i];
        if (sum < least) {
            least = sum;
            best = node;
        }
    }
    return best;
}
