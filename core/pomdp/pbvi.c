/* clang-format off */
/* One level of point-based value iteration. A sweep replaces the vector of each point b by
 *
 *     the alpha_a with the least b . alpha_a, among the actions a that are left at b, where
 *     alpha_a = the backup through a of the best vector for each successor of b
 *
 * These are equations 9 and 10 of Wray and Zilberstein (2015). The sweep itself is in core/kernels/points.h, so
 * that the CPU and the GPU share it. This file starts a level, and decides when it has settled. */
/* clang-format on */
#include "core/pomdp/frames.h"

enum { MOST_SWEEPS = 1000000 };

/* Returns the rule by which two action values of an objective count as equal. A tie at every step may lose 1 /
 * (1 - discount) times as much in all, so one step gets a quarter of epsilon * (1 - discount). */
static lw_tie_rule tie_rule(const lw_job *job, int objective) {
    const lw_scale scale = lw_objective_scale(job->model, objective);
    const double share = (1 - job->problem->discount) / 4;
    return (lw_tie_rule){.most = LW_CLOSE * scale.finest,
                         .step = share * lw_epsilon(job, scale, 0),
                         .step_share = share * lw_epsilon(job, scale, LW_NEVER) / LW_NEVER,
                         .finest = scale.finest};
}

/* Computes a point's immediate costs on the level's objective, and takes its vector from the earlier round if
 * it has one. */
static void start_point(const lw_pbvi *pbvi, int point) {
    const lw_points *all = &pbvi->sweeper.all;
    const lw_belief_graph *graph = &pbvi->expansion->graph;
    const lw_point *own = &all->at[point];
    for (int action = 0; action < all->actions; action++) {
        const lw_move *move = lw_block_move(graph->blocks, own->block, action);
        all->immediate[point * all->actions + action] =
            move->offered ? lw_expectation(lw_point_belief(graph, point), all->costs + move->first_row) : NAN;
    }
    if (point < pbvi->known)
        LW_COPY(all->vectors + own->vector,
                lw_node_vector(&pbvi->earlier->evaluation, point, pbvi->sweeper.level.objective),
                all->sets[own->block].size);

    lw_point_settle(all, point);
}

/* Loads the level's costs, starts every vector from a plan that really costs that much, and hands all to the
 * device. */
static bool begin_level(lw_pbvi *pbvi) {
    const lw_points *all = &pbvi->sweeper.all;
    const lw_blocks *blocks = pbvi->expansion->graph.blocks;
    const int objective = pbvi->sweeper.level.objective;
    for (int row = 0; row < blocks->rows.count; row++)
        all->costs[row] = lw_row_costs(blocks->model, blocks->rows.at[row])[objective];
    for (int block = 0; block < all->blocks; block++) {
        const lw_point_set *set = &all->sets[block];
        for (ptrdiff_t place = 0; place < set->count; place++)
            LW_COPY(all->vectors + set->first + place * set->size,
                    lw_node_vector(pbvi->simple, pbvi->fallback[block], objective), set->size);
    }
    for (int plan = 0; plan < all->plans_at_first; plan++)
        all->plan_of[plan] = plan;
    for (int point = 0; point < all->points; point++)
        start_point(pbvi, point);
    return pbvi->job->engine.device->points->begin_level(&pbvi->sweeper, &pbvi->job->engine,
                                                         pbvi->job->monitor);
}

/* Returns the change in one sweep under which the level has settled. A change of c leaves an error of about c /
 * (1 - discount). A level that restricts actions must tell them apart to well within eta, so it asks for more.
 * */
static double settled_change(const lw_pbvi *pbvi) {
    const lw_job *job = pbvi->job;
    const lw_point_level *level = &pbvi->sweeper.level;
    const bool restricts = lw_rank_in(job->problem->order, level->objective) < job->model->objectives - 1;
    const double epsilon = lw_epsilon(job, lw_objective_scale(job->model, level->objective), 0),
                 eta = lw_eta(job->problem, level->objective) + lw_point_tie(level->ties, 0);
    return (restricts ? fmin(epsilon, eta) / 10 : fmax(epsilon, pbvi->roughness)) *
           (1 - job->problem->discount);
}

/* Returns the number of sweeps after which the discount has shrunk the first change to one that is small
 * enough. Point-based sweeps are no contraction and may wander for ever, so a level stops there in any case. */
static int sweeps_to_settle(const lw_point_round *round, double discount) {
    const double sweeps = 1 + ceil(log(round->enough / round->first_change) / log(discount));
    return (int)fmax(fmin(sweeps, MOST_SWEEPS), 1);
}

double lw_pbvi_start_cost(const lw_pbvi *pbvi) {
    const lw_belief_graph *graph = &pbvi->expansion->graph;
    double sum = 0;
    for (int start = 0; start < lw_start_count(pbvi->job->model); start++)
        sum += graph->blocks->starts[start].chance * pbvi->sweeper.all.worth[graph->start_points[start]];
    return sum;
}

static void show_points(const lw_pbvi *pbvi, lw_point_event event) {
    if (pbvi->job->monitor->watcher)
        lw_show_frame(pbvi->job->monitor, LW_POINT_FRAME, lw_pbvi_start_cost(pbvi),
                      &(lw_point_frame){pbvi, event});
}

bool lw_pbvi_solve(lw_pbvi *pbvi, int objective, bool first, int sweeps, bool *settled) {
    const lw_job *job = pbvi->job;
    lw_point_level *level = &pbvi->sweeper.level;
    *level = (lw_point_level){.objective = objective,
                              .shares_vectors = first,
                              .keeps_plans = first && !sweeps && !job->monitor->watcher,
                              .ties = tie_rule(job, objective)};
    lw_point_round round = {.enough = sweeps ? -1 : settled_change(pbvi)};
    *settled = false;
    if (!begin_level(pbvi))
        return false;
    show_points(pbvi, LW_LEVEL_BEGUN);
    int most = sweeps;
    /* The first sweep runs even if time is up, so that every point has an action. */
    while (!*settled && (!level->sweep || !lw_should_stop(job->monitor))) {
        round.most = LW_MAX(most - level->sweep, 1);
        if (!job->engine.device->points->sweep(&pbvi->sweeper, &job->engine, &round, job->monitor))
            return false;
        show_points(pbvi, LW_POINTS_BACKED_UP);
        if (!most)
            most = sweeps_to_settle(&round, job->problem->discount);
        *settled = level->sweep >= most || round.change <= round.enough;
        lw_progress(job->monitor, lw_model_objective_name(job->model, objective),
                    job->model->sense[objective] * round.start, NAN);
    }
    pbvi->sweeps += level->sweep;
    return true;
}

bool lw_pbvi_restrict(lw_pbvi *pbvi, double eta) {
    pbvi->sweeper.level.eta = eta;
    if (!pbvi->job->engine.device->points->restrict_actions(&pbvi->sweeper, pbvi->job->monitor))
        return false;
    show_points(pbvi, LW_ACTIONS_RESTRICTED);
    return true;
}

/* Returns whether one action's values beat another's: on the last objective, and if they tie there, on the
 * others from the highest down. */
static bool is_better(const lw_job *job, const double *values, const double *rival) {
    const int objectives = job->model->objectives;
    for (int rank = 0; rank < objectives; rank++) {
        const int objective = job->problem->order[(rank + objectives - 1) % objectives];
        if (fabs(values[objective] - rival[objective]) >
            lw_point_tie(tie_rule(job, objective), rival[objective]))
            return values[objective] < rival[objective];
    }
    return false;
}

bool lw_pbvi_finish(lw_pbvi *pbvi) {
    const lw_points *all = &pbvi->sweeper.all;
    const lw_point_kernels *kernels = pbvi->job->engine.device->points;
    if (kernels->fetch && !kernels->fetch(&pbvi->sweeper, pbvi->job->monitor))
        return false;
    for (int point = 0; point < all->points; point++) {
        int best = all->action[point];
        for (int action = 0; action < all->actions; action++)
            if (all->removed_by[point * all->actions + action] == LW_NOT_REMOVED &&
                is_better(pbvi->job, lw_point_values(all, point, action), lw_point_values(all, point, best)))
                best = action;
        lw_point_plan(all, point, best);
    }
    return true;
}
