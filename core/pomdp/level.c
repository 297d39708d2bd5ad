/* Below the first objective, a vector from one point can hide an action that is not allowed at another. So a
 * successor that is itself a point takes its own vector there, as the definition has it, and only the others
 * take the best vector. */
#include "core/pomdp/level.h"

enum { MOST_SWEEPS = 1000000, POINTS_FOR_THREADS = 256 };

bool lw_levels_open(lw_levels *levels) {
    const lw_belief_graph *graph = &levels->expansion->graph;
    const lw_blocks *blocks = graph->blocks;
    lw_pool *pool = &levels->pool;
    const int points = levels->points = graph->points.count, actions = blocks->model->actions;
    levels->removed_by = LW_NEW(pool, int8_t, (int64_t)points * actions);
    levels->values = LW_NEW(pool, double, (int64_t)points *actions * blocks->model->objectives);
    levels->action = LW_NEW(pool, int, points);
    levels->vectors = LW_NEW(pool, double *, points);
    levels->worth = LW_NEW(pool, double, points);
    levels->shelves = lw_shelves_new(pool, blocks);
    levels->owners = LW_NEW(pool, lw_ints, blocks->sets.count);
    levels->queries = LW_NEW(pool, lw_query, graph->point_of.count);
    levels->estimates = LW_NEW(pool, double, graph->point_of.count);
    levels->immediate = LW_NEW(pool, double, (int64_t)points *actions);
    levels->fallback = LW_NEW(pool, int, blocks->sets.count);
    for (int point = 0; point < points && !pool->failed; point++) {
        levels->vectors[point] = LW_NEW(pool, double, lw_block_size(blocks, lw_point_block(graph, point)));
        for (int action = 0; action < actions; action++)
            levels->removed_by[point * actions + action] =
                lw_block_move(blocks, lw_point_block(graph, point), action)->offered ? LW_NOT_REMOVED
                                                                                     : LW_BY_DEAD_END;
    }
    for (int block = 0; block < blocks->sets.count && !pool->failed; block++)
        levels->fallback[block] = lw_outset_fallback(levels->outset, block);
    return lw_pool_ok(pool, levels->job->monitor);
}

static void stock_shelf(lw_levels *levels, lw_pool *scratch, int block) {
    const lw_ints *points = &levels->expansion->points_in[block];
    lw_shelf *shelf = &levels->shelves[block];
    lw_index distinct = {0};
    shelf->count = levels->owners[block].count = 0;
    for (int i = 0; i < LW_MAX(points->count, 1); i++) {
        const double *vector = points->count
                                   ? levels->vectors[points->at[i]]
                                   : lw_node_vector(levels->simple, levels->fallback[block], levels->objective);
        /* Many points share a vector, but finding that out pays only past one tile. */
        if (points->count > LW_TILE &&
            lw_index_add(scratch, &distinct, vector, (size_t)shelf->size * sizeof *vector) < shelf->count)
            continue;
        lw_shelf_add(&levels->pool, shelf, vector);
        LW_PUSH(&levels->pool, levels->owners[block], points->count ? points->at[i] : -1);
    }
}

static bool match_beliefs(lw_levels *levels) {
    LW_SCRATCH(scratch);
    const lw_belief_graph *graph = &levels->expansion->graph;
    const lw_job *job = levels->job;
    for (int block = 0; block < graph->blocks->sets.count; block++)
        stock_shelf(levels, &scratch, block);
    for (int belief = 0; belief < graph->point_of.count; belief++) {
        const lw_shelf *shelf = &levels->shelves[graph->beliefs.block.at[belief]];
        const int point = graph->point_of.at[belief];
        levels->queries[belief] = (lw_query){
            shelf, lw_belief_at(&graph->beliefs, belief), point >= 0 && !levels->first ? shelf->count : 0, -1,
            point >= 0 ? levels->worth[point] - LW_SWITCH_MARGIN * fabs(levels->worth[point]) : INFINITY};
    }
    if (!lw_pool_ok(&scratch, job->monitor) || !lw_pool_ok(&levels->pool, job->monitor) ||
        !job->engine.device->match(&levels->kept, levels->queries, graph->point_of.count, job->engine.threads,
                                   job->monitor))
        return false;
    for (int belief = 0; belief < graph->point_of.count; belief++)
        levels->estimates[belief] = levels->queries[belief].best < 0 ? levels->worth[graph->point_of.at[belief]]
                                                                     : levels->queries[belief].value;
    return true;
}

int lw_levels_next(const lw_levels *levels, int belief, int block) {
    if (belief < 0)
        return levels->owners[block].at[0];
    const int best = levels->queries[belief].best;
    return best < 0 ? levels->expansion->graph.point_of.at[belief] : levels->owners[block].at[best];
}

static double *values_at(const lw_levels *levels, int point, int action) {
    const lw_model *model = levels->job->model;
    return levels->values + ((ptrdiff_t)point * model->actions + action) * model->objectives;
}

static const double *vector_of(const lw_levels *levels, int point, int block) {
    return point < 0 ? lw_node_vector(levels->simple, levels->fallback[block], levels->objective)
                     : levels->vectors[point];
}

static void choose_action(lw_levels *levels, int point) {
    const lw_belief_graph *graph = &levels->expansion->graph;
    const int actions = levels->job->model->actions, block = lw_point_block(graph, point);
    const lw_entry *next = lw_matrix_row(&graph->successors, point).at;
    double least = INFINITY;
    for (int action = 0; action < actions; action++) {
        const lw_move *move = lw_block_move(graph->blocks, block, action);
        double rest = 0;
        for (const lw_entry *end = next + (move->branches.end - move->branches.begin); next < end; next++)
            rest += next->probability * levels->estimates[LW_MAX(next->index, 0)];
        const double value = levels->immediate[point * actions + action] + graph->blocks->discount * rest;
        values_at(levels, point, action)[levels->objective] = value;
        if (levels->removed_by[point * actions + action] == LW_NOT_REMOVED && value < least) {
            least = value;
            levels->action[point] = action;
        }
    }
}

static void back_up_point(const lw_levels *levels, const lw_backup *backup, int point, double *vector) {
    const lw_belief_graph *graph = &levels->expansion->graph;
    const int block = lw_point_block(graph, point), action = levels->action[point];
    const lw_distribution successors = lw_graph_successors(graph, point, action);
    const lw_branch *branches =
        graph->blocks->branches.at + lw_block_move(graph->blocks, block, action)->branches.begin;
    for (int i = 0; i < successors.count; i++)
        backup->next[i] = vector_of(levels, lw_levels_next(levels, successors.at[i].index, branches[i].block),
                                    branches[i].block);
    lw_back_up(backup, block, action, vector);
}

/* Returns the greatest change in a point's value, or NAN if memory has run out. */
static double sweep(lw_levels *levels, double **fresh) {
    const lw_belief_graph *graph = &levels->expansion->graph;
    bool failed = false;
#pragma omp parallel num_threads(levels->job->engine.threads) if (levels->points > POINTS_FOR_THREADS)         \
    reduction(|                                                                                                \
              : failed)
    {
        LW_SCRATCH(own);
        lw_backup backup;
        failed = !lw_backup_new(&own, graph->blocks, levels->costs, 1, &backup);
#pragma omp for
        for (int point = 0; point < levels->points; point++) {
            choose_action(levels, point);
            if (!failed)
                back_up_point(levels, &backup, point, fresh[point]);
        }
    }
    double change = 0;
    for (int point = 0; point < levels->points; point++) {
        double *old = levels->vectors[point];
        const double worth =
            lw_expectation(lw_point_belief(graph, point), levels->vectors[point] = fresh[point]);
        fresh[point] = old;
        change = fmax(change, fabs(worth - levels->worth[point]));
        levels->worth[point] = worth;
    }
    return failed ? NAN : change;
}

static double **begin_level(lw_levels *levels, int objective) {
    const lw_belief_graph *graph = &levels->expansion->graph;
    double weights[LW_MAX_OBJECTIVES] = {0}, **spare = LW_NEW(&levels->pool, double *, levels->points);
    weights[levels->objective = objective] = 1;
    levels->costs = lw_blocks_weigh(&levels->pool, graph->blocks, weights);
    for (int point = 0; point < levels->points && !levels->pool.failed; point++) {
        const int block = lw_point_block(graph, point), size = lw_block_size(graph->blocks, block);
        for (int action = 0, actions = levels->job->model->actions; action < actions; action++) {
            const lw_move *move = lw_block_move(graph->blocks, block, action);
            levels->immediate[point * actions + action] =
                move->offered ? lw_expectation(lw_point_belief(graph, point), levels->costs + move->first_row)
                              : NAN;
        }
        spare[point] = LW_NEW(&levels->pool, double, size);
        LW_COPY(levels->vectors[point], vector_of(levels, -1, block), size);
        levels->worth[point] = lw_expectation(lw_point_belief(graph, point), levels->vectors[point]);
    }
    return lw_pool_ok(&levels->pool, levels->job->monitor) ? spare : NULL;
}

bool lw_levels_solve(lw_levels *levels, int objective, bool first, int sweeps, bool *settled) {
    const lw_job *job = levels->job;
    const double discount = job->settings->discount, sense = job->model->sense[objective];
    /* Point-based sweeps may wander for ever, so they also stop once the discount has made the start
     * negligible. */
    const bool restricts = lw_rank_in(job->settings->order, objective) < job->model->objectives - 1;
    const double precision =
        restricts ? fmin(job->epsilon, lw_eta(job->settings, objective) + lw_tie_tolerance(0)) / 10
                  : job->epsilon;
    const double enough = precision * (1 - discount);
    double **spare = begin_level(levels, objective), change = INFINITY, expected = 0;
    levels->first = first;
    *settled = false;
    for (int done = 1; spare && match_beliefs(levels); done++) {
        if (*settled || (done > 1 && lw_should_stop(job->monitor)))
            return true;
        if (isnan(change = sweep(levels, spare)))
            return lw_no_memory(job->monitor);
        levels->sweeps++;
        expected = done == 1 ? change : expected * discount;
        *settled = sweeps ? done == sweeps : change <= enough || expected <= enough || done == MOST_SWEEPS;
        lw_progress(job->monitor, lw_model_objective_name(job->model, objective), sense * levels->worth[0],
                    NAN);
    }
    return false;
}

void lw_levels_restrict(lw_levels *levels, double eta) {
    const int actions = levels->job->model->actions;
    for (int point = 0; point < levels->points; point++) {
        const double best = values_at(levels, point, levels->action[point])[levels->objective];
        for (int action = 0; action < actions; action++)
            if (levels->removed_by[point * actions + action] == LW_NOT_REMOVED &&
                values_at(levels, point, action)[levels->objective] > best + eta + lw_tie_tolerance(best))
                levels->removed_by[point * actions + action] = (int8_t)levels->objective;
    }
}

static bool is_better(const lw_levels *levels, const double *values, const double *rival) {
    const int objectives = levels->job->model->objectives;
    for (int rank = 0; rank < objectives; rank++) {
        const int objective = levels->job->settings->order[(rank + objectives - 1) % objectives];
        if (fabs(values[objective] - rival[objective]) > lw_tie_tolerance(rival[objective]))
            return values[objective] < rival[objective];
    }
    return false;
}

void lw_levels_break_ties(lw_levels *levels) {
    const int actions = levels->job->model->actions;
    for (int point = 0; point < levels->points; point++)
        for (int action = 0; action < actions; action++)
            if (levels->removed_by[point * actions + action] == LW_NOT_REMOVED &&
                is_better(levels, values_at(levels, point, action),
                          values_at(levels, point, levels->action[point])))
                levels->action[point] = action;
}
