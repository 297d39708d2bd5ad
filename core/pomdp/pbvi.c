/* Below the first objective, a vector from one point can hide an action that is not allowed at another. So a
 * successor that is itself a point takes its own vector there, as the definition has it, and only the others
 * take the best vector. */
#include "core/pomdp/pbvi.h"

enum { MOST_SWEEPS = 1000000, POINTS_FOR_THREADS = 256 };

bool lw_pbvi_open(lw_pbvi *pbvi) {
    const lw_belief_graph *graph = &pbvi->expansion->graph;
    const lw_blocks *blocks = graph->blocks;
    lw_pool *pool = &pbvi->pool;
    const int points = pbvi->points = graph->points.count, actions = blocks->model->actions;
    pbvi->removed_by = LW_NEW(pool, int8_t, (int64_t)points * actions);
    pbvi->values = LW_NEW(pool, double, (int64_t)points *actions * blocks->model->objectives);
    pbvi->action = LW_NEW(pool, int, points);
    pbvi->vectors = LW_NEW(pool, double *, points);
    pbvi->worth = LW_NEW(pool, double, points);
    pbvi->alpha_sets = lw_alpha_sets_new(pool, blocks);
    pbvi->owners = LW_NEW(pool, lw_ints, blocks->sets.count);
    pbvi->queries = LW_NEW(pool, lw_query, graph->point_of.count);
    pbvi->estimates = LW_NEW(pool, double, graph->point_of.count);
    pbvi->immediate = LW_NEW(pool, double, (int64_t)points *actions);
    pbvi->fallback = LW_NEW(pool, int, blocks->sets.count);
    for (int point = 0; point < points && !pool->failed; point++) {
        pbvi->vectors[point] = LW_NEW(pool, double, lw_block_size(blocks, lw_point_block(graph, point)));
        for (int action = 0; action < actions; action++)
            pbvi->removed_by[point * actions + action] =
                lw_block_move(blocks, lw_point_block(graph, point), action)->offered ? LW_NOT_REMOVED
                                                                                     : LW_BY_DEAD_END;
    }
    for (int block = 0; block < blocks->sets.count && !pool->failed; block++)
        pbvi->fallback[block] = lw_initial_fallback(pbvi->initial, block);
    return lw_pool_ok(pool, pbvi->job->monitor);
}

static void gather_vectors(lw_pbvi *pbvi, lw_pool *scratch, int block) {
    const lw_ints *points = &pbvi->expansion->points_in[block];
    lw_alpha_set *alpha_set = &pbvi->alpha_sets[block];
    lw_index distinct = {0};
    alpha_set->count = pbvi->owners[block].count = 0;
    for (int i = 0; i < LW_MAX(points->count, 1); i++) {
        const double *vector = points->count
                                   ? pbvi->vectors[points->at[i]]
                                   : lw_node_vector(pbvi->simple, pbvi->fallback[block], pbvi->objective);
        /* Many points share a vector, but finding that out pays only past one tile. */
        if (points->count > LW_TILE &&
            lw_index_add(scratch, &distinct, vector, (size_t)alpha_set->size * sizeof *vector) <
                alpha_set->count)
            continue;
        lw_alpha_set_add(&pbvi->pool, alpha_set, vector);
        LW_PUSH(&pbvi->pool, pbvi->owners[block], points->count ? points->at[i] : -1);
    }
}

static bool match_beliefs(lw_pbvi *pbvi) {
    LW_SCRATCH(scratch);
    const lw_belief_graph *graph = &pbvi->expansion->graph;
    const lw_job *job = pbvi->job;
    for (int block = 0; block < graph->blocks->sets.count; block++)
        gather_vectors(pbvi, &scratch, block);
    for (int belief = 0; belief < graph->point_of.count; belief++) {
        const lw_alpha_set *alpha_set = &pbvi->alpha_sets[graph->beliefs.block.at[belief]];
        const int point = graph->point_of.at[belief];
        pbvi->queries[belief] = (lw_query){
            alpha_set, lw_belief_at(&graph->beliefs, belief), point >= 0 && !pbvi->first ? alpha_set->count : 0,
            -1, point >= 0 ? pbvi->worth[point] - LW_SWITCH_MARGIN * fabs(pbvi->worth[point]) : INFINITY};
    }
    if (!lw_pool_ok(&scratch, job->monitor) || !lw_pool_ok(&pbvi->pool, job->monitor) ||
        !job->engine.device->match(&pbvi->kept, pbvi->queries, graph->point_of.count, job->engine.threads,
                                   job->monitor))
        return false;
    for (int belief = 0; belief < graph->point_of.count; belief++)
        pbvi->estimates[belief] = pbvi->queries[belief].best < 0 ? pbvi->worth[graph->point_of.at[belief]]
                                                                 : pbvi->queries[belief].value;
    return true;
}

int lw_pbvi_next(const lw_pbvi *pbvi, int belief, int block) {
    if (belief < 0)
        return pbvi->owners[block].at[0];
    const int best = pbvi->queries[belief].best;
    return best < 0 ? pbvi->expansion->graph.point_of.at[belief] : pbvi->owners[block].at[best];
}

static double *values_at(const lw_pbvi *pbvi, int point, int action) {
    const lw_model *model = pbvi->job->model;
    return pbvi->values + ((ptrdiff_t)point * model->actions + action) * model->objectives;
}

static const double *vector_of(const lw_pbvi *pbvi, int point, int block) {
    return point < 0 ? lw_node_vector(pbvi->simple, pbvi->fallback[block], pbvi->objective)
                     : pbvi->vectors[point];
}

static void choose_action(lw_pbvi *pbvi, int point) {
    const lw_belief_graph *graph = &pbvi->expansion->graph;
    const int actions = pbvi->job->model->actions, block = lw_point_block(graph, point);
    const lw_entry *next = lw_matrix_row(&graph->successors, point).at;
    double least = INFINITY;
    for (int action = 0; action < actions; action++) {
        const lw_move *move = lw_block_move(graph->blocks, block, action);
        double rest = 0;
        for (const lw_entry *end = next + (move->branches.end - move->branches.begin); next < end; next++)
            rest += next->probability * pbvi->estimates[LW_MAX(next->index, 0)];
        const double value = pbvi->immediate[point * actions + action] + graph->blocks->discount * rest;
        values_at(pbvi, point, action)[pbvi->objective] = value;
        if (pbvi->removed_by[point * actions + action] == LW_NOT_REMOVED && value < least) {
            least = value;
            pbvi->action[point] = action;
        }
    }
}

static void back_up_point(const lw_pbvi *pbvi, const lw_backup *backup, int point, double *vector) {
    const lw_belief_graph *graph = &pbvi->expansion->graph;
    const int block = lw_point_block(graph, point), action = pbvi->action[point];
    const lw_distribution successors = lw_belief_graph_successors(graph, point, action);
    const lw_branch *branches =
        graph->blocks->branches.at + lw_block_move(graph->blocks, block, action)->branches.begin;
    for (int i = 0; i < successors.count; i++)
        backup->next[i] =
            vector_of(pbvi, lw_pbvi_next(pbvi, successors.at[i].index, branches[i].block), branches[i].block);
    lw_back_up(backup, block, action, vector);
}

/* Returns the greatest change in a point's value, or NAN if memory has run out. */
static double sweep(lw_pbvi *pbvi, double **fresh) {
    const lw_belief_graph *graph = &pbvi->expansion->graph;
    bool failed = false;
#pragma omp parallel num_threads(pbvi->job->engine.threads) if (pbvi->points > POINTS_FOR_THREADS)             \
    reduction(|                                                                                                \
              : failed)
    {
        LW_SCRATCH(own);
        lw_backup backup;
        failed = !lw_backup_new(&own, graph->blocks, pbvi->costs, 1, &backup);
#pragma omp for
        for (int point = 0; point < pbvi->points; point++) {
            choose_action(pbvi, point);
            if (!failed)
                back_up_point(pbvi, &backup, point, fresh[point]);
        }
    }
    double change = 0;
    for (int point = 0; point < pbvi->points; point++) {
        double *old = pbvi->vectors[point];
        const double worth = lw_expectation(lw_point_belief(graph, point), pbvi->vectors[point] = fresh[point]);
        fresh[point] = old;
        change = fmax(change, fabs(worth - pbvi->worth[point]));
        pbvi->worth[point] = worth;
    }
    return failed ? NAN : change;
}

static double **begin_level(lw_pbvi *pbvi, int objective) {
    const lw_belief_graph *graph = &pbvi->expansion->graph;
    double weights[LW_MAX_OBJECTIVES] = {0}, **spare = LW_NEW(&pbvi->pool, double *, pbvi->points);
    weights[pbvi->objective = objective] = 1;
    pbvi->costs = lw_blocks_weigh(&pbvi->pool, graph->blocks, weights);
    for (int point = 0; point < pbvi->points && !pbvi->pool.failed; point++) {
        const int block = lw_point_block(graph, point), size = lw_block_size(graph->blocks, block);
        for (int action = 0, actions = pbvi->job->model->actions; action < actions; action++) {
            const lw_move *move = lw_block_move(graph->blocks, block, action);
            pbvi->immediate[point * actions + action] =
                move->offered ? lw_expectation(lw_point_belief(graph, point), pbvi->costs + move->first_row)
                              : NAN;
        }
        spare[point] = LW_NEW(&pbvi->pool, double, size);
        LW_COPY(pbvi->vectors[point], vector_of(pbvi, -1, block), size);
        pbvi->worth[point] = lw_expectation(lw_point_belief(graph, point), pbvi->vectors[point]);
    }
    return lw_pool_ok(&pbvi->pool, pbvi->job->monitor) ? spare : NULL;
}

/* A tie adds up over the steps, so it is also kept under a step's share of epsilon. */
static double tie_of(const lw_pbvi *pbvi, int objective, double value) {
    const lw_scale scale = lw_objective_scale(pbvi->job->model, objective);
    const double step = (1 - pbvi->job->problem->discount) * lw_epsilon(pbvi->job, scale, value) / 4;
    return fmin(LW_CLOSE * scale.finest + LW_TIE_TOLERANCE(value),
                fmax(step, LW_ROUNDING * (fabs(value) + scale.finest)));
}

bool lw_pbvi_solve(lw_pbvi *pbvi, int objective, bool first, int sweeps, bool *settled) {
    const lw_job *job = pbvi->job;
    const double discount = job->problem->discount, sense = job->model->sense[objective];
    /* Point-based sweeps may wander for ever, so they also stop once the discount has made the start
     * negligible. */
    const bool restricts = lw_rank_in(job->problem->order, objective) < job->model->objectives - 1;
    const double epsilon = lw_epsilon(job, lw_objective_scale(job->model, objective), 0);
    const double precision =
        restricts ? fmin(epsilon, lw_eta(job->problem, objective) + tie_of(pbvi, objective, 0)) / 10 : epsilon;
    const double enough = precision * (1 - discount);
    double **spare = begin_level(pbvi, objective), change = INFINITY, expected = 0;
    pbvi->first = first;
    *settled = false;
    for (int done = 1; spare && match_beliefs(pbvi); done++) {
        if (*settled || (done > 1 && lw_should_stop(job->monitor)))
            return true;
        if (isnan(change = sweep(pbvi, spare)))
            return lw_no_memory(job->monitor);
        pbvi->sweeps++;
        expected = done == 1 ? change : expected * discount;
        *settled = sweeps ? done == sweeps : change <= enough || expected <= enough || done == MOST_SWEEPS;
        lw_progress(job->monitor, lw_model_objective_name(job->model, objective), sense * pbvi->worth[0], NAN);
    }
    return false;
}

void lw_pbvi_restrict(lw_pbvi *pbvi, double eta) {
    const int actions = pbvi->job->model->actions;
    for (int point = 0; point < pbvi->points; point++) {
        const double best = values_at(pbvi, point, pbvi->action[point])[pbvi->objective];
        for (int action = 0; action < actions; action++)
            if (pbvi->removed_by[point * actions + action] == LW_NOT_REMOVED &&
                values_at(pbvi, point, action)[pbvi->objective] >
                    best + eta + tie_of(pbvi, pbvi->objective, best))
                pbvi->removed_by[point * actions + action] = (int8_t)pbvi->objective;
    }
}

static bool is_better(const lw_pbvi *pbvi, const double *values, const double *rival) {
    const int objectives = pbvi->job->model->objectives;
    for (int rank = 0; rank < objectives; rank++) {
        const int objective = pbvi->job->problem->order[(rank + objectives - 1) % objectives];
        if (fabs(values[objective] - rival[objective]) > tie_of(pbvi, objective, rival[objective]))
            return values[objective] < rival[objective];
    }
    return false;
}

void lw_pbvi_break_ties(lw_pbvi *pbvi) {
    const int actions = pbvi->job->model->actions;
    for (int point = 0; point < pbvi->points; point++)
        for (int action = 0; action < actions; action++)
            if (pbvi->removed_by[point * actions + action] == LW_NOT_REMOVED &&
                is_better(pbvi, values_at(pbvi, point, action), values_at(pbvi, point, pbvi->action[point])))
                pbvi->action[point] = action;
}
