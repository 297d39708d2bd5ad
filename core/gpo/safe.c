/* clang-format off */
/* `solve safe`: the best policy that keeps the threshold. G-POMCP approaches that policy by sampling. This method
 * lists the pairs of a belief and a remaining cost (pairs.h), and solves them as an MDP under the order, the
 * slack and the limits.
 *
 *     expand the first pairs breadth first, which closes most graphs            (`expand_first_pairs`)
 *     if no frontier is left, one solve gives the optimum
 *     otherwise repeat                                                          (`refine`):
 *         solve with pessimistic costs on the frontier: a safe policy and its value
 *         solve with optimistic costs on the frontier: a bound
 *         expand the frontier where the optimistic policy goes and the two costs differ most      (`grow`)
 *
 * It stops when value and bound agree to within epsilon, or when time or room runs out. frontier.h explains the
 * two costs of a frontier pair. */
/* clang-format on */
#include "core/gpo/safe.h"

#include "core/gpo/frontier.h"
#include "core/gpo/safe_front.h"
#include "core/mdp/pricer.h"
#include "core/mdp/solvers.h"
#include "core/mdp/table.h"
#include "core/policy/workspace.h"

enum { FIRST_PAIRS = 3000, MOST_ENTRIES = 8000000, IDLE_ROUNDS = 2 };
/* Each round aims to enlarge the graph by this share. */
static const double GROWTH = 0.5;
/* An action that does not look best passes on this share of a pair's reach. */
static const double RIVAL_SHARE = 0.02;
/* Under this discounted weight, nothing is worth expanding. */
static const double NEGLIGIBLE = 1e-13;
/* A gain under this share of the largest cost is not worth a round. */
static const double SLIGHT = 1e-3;

/* One solve of the graph, with either the pessimistic or the optimistic costs on its frontier. */
typedef struct {
    lw_table_policy *policy;
    /* Cleared if no policy meets the limits. `policy` then ignores them, and has the best chance of keeping the
     * threshold, so that the refusal can say what is possible. */
    bool feasible;
} side;

typedef struct {
    const lw_job *job;
    lw_job untimed; /* The job without its time limit, for work that any answer needs. */
    lw_safe *result;
    lw_pairs graph;
    lw_frontier frontier;
    side worst;       /* The pessimistic side, whose policy is returned. */
    side best;        /* The optimistic side. It has no policy once the graph has closed. */
    lw_doubles reach; /* For each pair, a guess at its discounted number of visits. */
    double reached;   /* The first objective's cost in the last round that improved it. */
    int idle;         /* The number of rounds since then. */
} solver;

/* Returns the graph as an MDP, or NULL if memory runs out. A frontier pair has one row, which pays its
 * optimistic or pessimistic costs and ends the run. */
static lw_model *pair_mdp(const solver *work, bool optimistic) {
    const lw_pairs *graph = &work->graph;
    lw_model *mdp = lw_model_new(work->job->model->name, work->untimed.monitor);
    if (!mdp)
        return NULL;
    lw_model_derive(mdp, work->job->model);
    if (graph->chance_constrained) {
        lw_index_add_name(&mdp->pool, &mdp->names.objectives, "the threshold's chance");
        mdp->sense[mdp->objectives++] = -1;
    }
    for (int pair = 0; pair < graph->pairs.count && lw_model_add_state(mdp, pair == LW_LAST_PAIR) == pair;
         pair++) {
        const int first = lw_model_rows(mdp);
        double costs[LW_MAX_OBJECTIVES];
        for (int row = graph->pairs.at[pair].rows.begin; row < graph->pairs.at[pair].rows.end; row++) {
            LW_FOR_ENTRIES (edge, lw_matrix_row(&graph->edges, row))
                lw_model_add_edge(mdp, edge->index, edge->probability);
            lw_model_end_row(mdp, graph->policy->game.rows.at[graph->game_rows.at[row]].action,
                             graph->costs.at + (ptrdiff_t)row * graph->objectives);
        }
        if (lw_is_frontier(graph, pair)) {
            if (optimistic)
                lw_frontier_best(&work->frontier, graph, pair, costs);
            else
                lw_frontier_worst(&work->frontier, graph, pair, costs);
            lw_model_add_edge(mdp, LW_LAST_PAIR, 1);
            lw_model_end_row(mdp, 0, costs);
        }
        lw_model_end_state(mdp, pair, first);
    }
    LW_APPEND(&mdp->pool, mdp->start, graph->start.at, graph->start.count);
    return lw_model_finish(mdp, true, work->untimed.monitor);
}

/* The job for one side's MDP. `problem` and `workspace` are room for it. The caller frees its model, which is
 * NULL if memory has run out, and clears the workspace. */
static lw_job side_job(const solver *work, bool optimistic, lw_problem *problem, lw_workspace *workspace) {
    const int chance = work->job->model->objectives;
    *problem = *work->job->problem;
    lw_job inner = work->untimed;
    inner.model = pair_mdp(work, optimistic);
    inner.problem = problem;
    inner.workspace = workspace;
    inner.options = (lw_solver_options){0};
    inner.first_only = chance == 1;
    inner.epsilon =
        work->job->epsilon_given ? work->job->epsilon / 4 : fmin(work->job->epsilon, LW_CLOSE * 100);
    if (work->graph.chance_constrained) {
        /* The chance objective ranks last, and costs minus the probability of keeping the threshold after the
         * start. So P(kept) >= 1 - risk becomes the limit cost <= risk - 1 + kept_at_once. */
        problem->order[chance] = chance;
        problem->slack[problem->order[chance - 1]] = 0;
        problem->limited[chance] = true;
        problem->limits[chance] = problem->risk - 1 + work->graph.kept_at_once;
    }
    return inner;
}

/* Solves one side by column generation, and replaces `found`. Returns false, with the reason in the untimed
 * monitor, if the solve fails for any reason other than infeasible limits. */
static bool solve_side(solver *work, bool optimistic, side *found) {
    const int chance = work->job->model->objectives;
    lw_workspace workspace = {0};
    lw_problem problem;
    lw_job inner = side_job(work, optimistic, &problem, &workspace);
    lw_policy_free((lw_policy *)found->policy);
    lw_policy *policy = inner.model ? lw_mdp_cmmap(&inner) : NULL;
    found->feasible = policy != NULL;
    if (!policy && inner.model && inner.monitor->status == LW_NO_SOLUTION) {
        /* Keep the reason for `refuse`, and solve again without the limits and with the chance first. */
        lw_pass_error(work->job->monitor, inner.monitor);
        LW_ZERO(problem.limited, LW_MAX_OBJECTIVES);
        lw_complete_order(&chance, work->graph.chance_constrained, problem.order, inner.model->objectives,
                          problem.order);
        inner.first_only = true;
        policy = lw_mdp_cmmap(&inner);
    }
    found->policy = (lw_table_policy *)policy;
    lw_workspace_clear(&workspace);
    lw_model_free(inner.model);
    return policy != NULL;
}

/* Returns whether no frontier is left. LW_LAST_PAIR is the one pair that is never expanded. */
static bool is_closed(const lw_pairs *graph) {
    return graph->expanded == graph->pairs.count - 1;
}

/* How many objectives, from the highest, have the same optimum on both sides. */
static int levels_agreed(const solver *work) {
    const lw_model *model = work->job->model;
    int rank = 0;
    for (; rank < model->objectives && work->worst.feasible; rank++) {
        const int i = work->job->problem->order[rank];
        const double reached = work->worst.policy->base.optimum[i];
        if (work->best.policy && !(fabs(reached - work->best.policy->base.bound[i]) <=
                                   lw_epsilon(work->job, lw_objective_scale(model, i), reached)))
            break;
    }
    return rank;
}

/* How far a pair's best and worst lie apart, summed over the objectives in units of each one's largest cost. */
static double gap_at(const solver *work, int pair) {
    const lw_model *model = work->job->model;
    double best[LW_MAX_OBJECTIVES], gap = 0;
    lw_frontier_best(&work->frontier, &work->graph, pair, best);
    for (int i = 0; i < model->objectives; i++) {
        const lw_scale scale = lw_objective_scale(model, i);
        const double worst = i == work->graph.policy->game.objective
                                 ? work->graph.policy->values[work->graph.pairs.at[pair].support]
                                 : lw_game_for_ever(&work->graph.policy->game, model->ranges[i].highest);
        gap += scale.largest > 0 ? fabs(worst - best[i]) / scale.largest : 0;
    }
    return gap - (work->graph.chance_constrained ? best[model->objectives] : 0);
}

/* Passes a new pair's reach on, mostly by the action that looks best one step ahead. */
static void pass_reach(solver *work, int pair) {
    const lw_pairs *graph = &work->graph;
    const lw_span rows = graph->pairs.at[pair].rows;
    const double discount = work->job->problem->discount;
    const int first = work->job->problem->order[0];
    double least = INFINITY, best[LW_MAX_OBJECTIVES];
    int likeliest = -1;
    for (int row = rows.begin; row < rows.end; row++) {
        double cost = graph->costs.at[(ptrdiff_t)row * graph->objectives + first];
        LW_FOR_ENTRIES (edge, lw_matrix_row(&graph->edges, row))
            if (edge->index > LW_LAST_PAIR) {
                lw_frontier_best(&work->frontier, graph, edge->index, best);
                cost += discount * edge->probability * best[first];
            }
        likeliest = cost < least ? row : likeliest;
        least = fmin(least, cost);
    }
    while (work->reach.count < graph->pairs.count)
        if (!LW_PUSH(&work->graph.pool, work->reach, 0))
            return;
    for (int row = rows.begin; row < rows.end; row++)
        LW_FOR_ENTRIES (edge, lw_matrix_row(&graph->edges, row))
            if (edge->index > LW_LAST_PAIR)
                work->reach.at[edge->index] +=
                    work->reach.at[pair] * discount * edge->probability * (row == likeliest ? 1 : RIVAL_SHARE);
}

/* Returns whether the graph is still within its limit on memory. */
static bool has_room(const lw_pairs *graph) {
    return !graph->pool.failed &&
           graph->edges.entries.count + graph->beliefs.entries.entries.count / 2 < MOST_ENTRIES;
}

/* Returns whether a pair is on the frontier, and shallow enough for `lw_kept_cost` to be accurate. */
static bool may_expand(const solver *work, int pair) {
    return lw_is_frontier(&work->graph, pair) &&
           pow(work->job->problem->discount, work->graph.pairs.at[pair].depth) > NEGLIGIBLE;
}

/* Sets each pair's reach to its discounted visits under the optimistic policy. With slack, that policy need not
 * go where the first objective's optimum does, so every pair then gets a little reach besides. */
static bool find_reach(solver *work) {
    LW_SCRATCH(scratch);
    lw_pairs *graph = &work->graph;
    const lw_problem *problem = work->job->problem;
    work->reach.count = 0;
    for (int pair = 0; pair < graph->pairs.count; pair++)
        LW_PUSH(&graph->pool, work->reach, lw_has_slack(problem) ? RIVAL_SHARE / (pair + 1) : 0);
    if (!lw_pool_ok(&graph->pool, work->untimed.monitor))
        return false;
    lw_entries visits = {0};
    if (!lw_table_visits(&scratch, &work->best.policy->base, problem->discount, &visits, work->untimed.monitor))
        return false;
    LW_FOR_ENTRIES (visit, visits)
        work->reach.at[visit->index] += visit->amount;
    return true;
}

/* Expands the frontier pairs with the largest reach times gap, which is about what each adds to the gap at the
 * start. A falling cutoff takes the place of a priority queue. */
static bool grow(solver *work) {
    lw_pairs *graph = &work->graph;
    const int wanted = (int)(graph->pairs.count * (1 + GROWTH));
    if (!find_reach(work))
        return false;
    for (double cutoff = 1; graph->pairs.count < wanted && cutoff > NEGLIGIBLE; cutoff /= 3)
        for (int pair = 1; pair < work->reach.count && graph->pairs.count < 2 * wanted && has_room(graph);
             pair++) {
            const double reach = work->reach.at[pair];
            const bool matters = reach > 0 && may_expand(work, pair) && reach * gap_at(work, pair) > cutoff;
            if (matters && !lw_should_stop(work->job->monitor)) {
                lw_pairs_expand(graph, pair);
                pass_reach(work, pair);
            }
        }
    return lw_pool_ok(&graph->pool, work->untimed.monitor);
}

/* Returns whether a larger graph could not change the answer. If even the optimistic side is infeasible, all
 * that is left to find is the best chance, which the refusal reports. */
static bool is_done(const solver *work) {
    const int chance = work->job->model->objectives;
    if (work->best.feasible)
        return levels_agreed(work) == work->job->model->objectives;
    return !work->graph.chance_constrained ||
           work->worst.policy->base.value[chance] - work->best.policy->base.value[chance] < LW_CLOSE;
}

/* Counts the rounds without a gain, and returns whether to give up. Where rewards are hidden the two sides
 * prove nothing, so the search goes on only while the policy improves. */
static bool has_stalled(solver *work) {
    const int first = work->job->problem->order[0];
    const double value = work->worst.policy->base.optimum[first];
    const bool gained = !work->worst.feasible ||
                        !(work->reached - value < SLIGHT * lw_objective_scale(work->job->model, first).largest);
    work->reached = gained && work->worst.feasible ? value : work->reached;
    work->idle = gained ? 0 : work->idle + 1;
    return work->graph.policy->game.hidden && work->idle > IDLE_ROUNDS;
}

/* Expands pairs breadth first. The first quarter of them are expanded even if time is up. */
static bool expand_first_pairs(solver *work) {
    lw_pairs *graph = &work->graph;
    for (int pair = 1; pair < graph->pairs.count && pair < FIRST_PAIRS && has_room(graph); pair++) {
        if (pair >= FIRST_PAIRS / 4 && lw_should_stop(work->job->monitor))
            break;
        if (may_expand(work, pair))
            lw_pairs_expand(graph, pair);
    }
    return lw_pool_ok(&graph->pool, work->untimed.monitor);
}

/* Solves both sides and grows the graph, in rounds, until the sides agree or a limit is reached. */
static bool refine(solver *work) {
    lw_pairs *graph = &work->graph;
    lw_monitor *monitor = work->job->monitor;
    const int first = work->job->problem->order[0];
    const double sense = work->job->model->sense[first];
    while (!is_closed(graph)) {
        const double began = lw_now();
        if (!lw_frontier_update(&work->frontier, graph, &work->untimed))
            return false;
        if (!solve_side(work, false, &work->worst) || !solve_side(work, true, &work->best))
            return false;
        lw_progress(monitor, lw_model_objective_name(work->job->model, first),
                    sense * work->worst.policy->base.optimum[first],
                    sense * work->best.policy->base.bound[first]);
        if (is_done(work) || has_stalled(work) || lw_should_stop(monitor))
            return true;
        /* A round cannot be cut short, so none is begun that would end after the deadline. */
        const double next_round_seconds = (1 + 2 * GROWTH) * (lw_now() - began);
        if (lw_now() + next_round_seconds > monitor->deadline)
            return true;
        const int expanded = graph->expanded;
        if (!grow(work))
            return false;
        if (graph->expanded == expanded)
            return true;
    }
    lw_policy_free((lw_policy *)work->best.policy);
    work->best.policy = NULL;
    return solve_side(work, false, &work->worst);
}

/* Returns whether the game allows every action that is safe. If it may not, because costs are hidden or a limit
 * stopped it, the graph's optimum is no bound on the best safe policy. */
static bool is_game_exact(const solver *work) {
    const lw_guarantee *guarantee = &work->result->guarantee;
    if (!guarantee->base.problem.has_threshold)
        return guarantee->game.complete;
    return guarantee->base.report.converged && !guarantee->game.hidden;
}

/* Builds and solves the graph. Returns false with the reason in the untimed monitor. */
static bool search(solver *work) {
    lw_pairs *graph = &work->graph;
    if (!expand_first_pairs(work))
        return false;
    /* A closed graph needs no strategies, and needs the MDP's bound only if its own optimum is no bound. */
    const bool has_frontier = !is_closed(graph);
    if (has_frontier && !lw_frontier_find_strategies(&work->frontier, graph, &work->untimed))
        return false;
    const bool needs_bound = has_frontier || !is_game_exact(work);
    if (needs_bound && !lw_frontier_find_bound(&work->frontier, graph, &work->untimed))
        return false;
    return refine(work);
}

/* Fills in the policy's values, bounds and facts. An objective's bound holds only if the sides agree on all
 * objectives above it. If the game is not exact, the bound is that of seeing the state. */
static void report(solver *work) {
    lw_policy *base = &work->result->guarantee.base;
    const lw_policy *worst = &work->worst.policy->base,
                    *best = work->best.policy ? &work->best.policy->base : worst;
    const int objectives = base->model->objectives, agreed = levels_agreed(work);
    const bool exact = is_game_exact(work);
    LW_COPY(base->value, worst->value, objectives);
    LW_COPY(base->optimum, worst->optimum, objectives);
    LW_COPY(base->weights, worst->weights, objectives);
    for (int rank = 0; rank <= LW_MIN(agreed, objectives - 1); rank++)
        base->bound[base->problem.order[rank]] =
            fmin(best->bound[base->problem.order[rank]], worst->optimum[base->problem.order[rank]]);
    for (ptrdiff_t i = 0; !exact && i < objectives; i++)
        base->bound[i] =
            lw_expectation(LW_VIEW(base->model->start), work->frontier.mdp_bound + i * base->model->states);
    base->report.converged &= agreed == objectives && worst->report.converged;
    for (int i = 0; i < objectives; i++)
        base->report.converged &=
            exact || base->optimum[i] - base->bound[i] <=
                         lw_epsilon(work->job, lw_objective_scale(base->model, i), base->optimum[i]);
    lw_judge_slack(base, base->optimum, base->bound, work->job);
    lw_policy_count(base, "pairs", work->graph.expanded);
    if (base->problem.has_threshold)
        lw_policy_fact(base, "chance",
                       work->graph.chance_constrained ? work->graph.kept_at_once - worst->value[objectives]
                                                      : 1);
    if (!exact)
        lw_policy_note(base, "The policy is safe, but it may not be the best safe one, and the bound is that "
                             "of seeing the state.");
}

/* Says why there is no policy, and whether that is proven. It always returns false. */
static bool refuse(const solver *work) {
    const double best =
        work->graph.chance_constrained
            ? work->graph.kept_at_once - work->worst.policy->base.value[work->job->model->objectives]
            : 1;
    const bool settled = !work->best.policy || (!work->best.feasible && is_done(work));
    /* A game that is not exact may forbid safe actions, so what its graph lacks may still exist. */
    const bool proven = settled && is_game_exact(work);
    if (best < 1 - work->job->problem->risk)
        return lw_fail_as(proven ? LW_NO_SOLUTION : LW_PAST_LIMIT, work->job->monitor,
                          "no policy %s the threshold with chance %.10g: the best chance%s is %.10g",
                          proven ? "keeps" : "was found that keeps", 1 - work->job->problem->risk,
                          proven ? "" : " that is proven", best);
    if (proven) /* `solve_side` has left the reason in the monitor. */
        return false;
    return lw_fail_as(LW_PAST_LIMIT, work->job->monitor, "no safe policy that meets the limits was found%s",
                      settled ? " among those that can be proven safe" : "; allow more time=");
}

/* Searches, and turns the pessimistic side into the result. Returns false with the reason in the job's monitor.
 */
static bool solve(solver *work) {
    if (!search(work))
        return lw_pass_error(work->job->monitor, work->untimed.monitor);
    if (!work->worst.feasible)
        return refuse(work);
    if (!lw_safe_adopt(work->result, &work->graph, &work->frontier, work->worst.policy, work->untimed.monitor))
        return lw_pass_error(work->job->monitor, work->untimed.monitor);
    report(work);
    return true;
}

/* Solves the worst-case game, and begins the graph. `untimed` is room for the solver's own monitor. */
static bool begin(solver *work, const lw_job *job, lw_monitor *untimed) {
    if (job->problem->risk > 0 && job->model->objectives == LW_MAX_OBJECTIVES)
        return lw_fail(job->monitor, "a chance counts as an objective, and the limit is %d", LW_MAX_OBJECTIVES);
    *untimed = (lw_monitor){.parent = job->monitor};
    *work = (solver){.job = job, .reached = INFINITY, .untimed = *job};
    work->untimed.monitor = untimed;
    work->result = (lw_safe *)lw_guarantee_new(job, &lw_safe_kind, sizeof(lw_safe));
    if (!work->result)
        return false;
    lw_pairs_begin(&work->graph, &work->result->guarantee);
    return true;
}

/* Frees all but the result. */
static void end(solver *work) {
    lw_policy_free((lw_policy *)work->worst.policy);
    lw_policy_free((lw_policy *)work->best.policy);
    lw_pool_free(&work->graph.pool);
}

lw_policy *lw_solve_safe(const lw_job *job) {
    lw_monitor untimed;
    solver work;
    if (!begin(&work, job, &untimed))
        return NULL;
    const bool made = solve(&work);
    end(&work);
    return lw_policy_finish(&work.result->guarantee.base, made, job->monitor);
}

/* Every policy of the pessimistic side is safe, so its front is one of safe policies. That is the whole front
 * only if the graph has closed and the game is exact. */
static bool find_front(lw_pool *pool, solver *work, lw_front *front) {
    const int objectives = work->job->model->objectives;
    lw_workspace workspace = {0};
    lw_problem problem;
    lw_job inner = side_job(work, false, &problem, &workspace);
    if (!inner.model)
        return lw_pass_error(work->job->monitor, work->untimed.monitor);
    inner.monitor = work->job->monitor;
    inner.first_only = true;
    if (work->graph.chance_constrained)
        front->ignored |= lw_objective_bit(objectives);
    lw_columns *columns = lw_mdp_columns(&inner);
    const bool found = columns && lw_columns_front(pool, columns, front);
    int kept = 0;
    for (int at = 0; found && at < front->vertices.count; at++)
        if (at % inner.model->objectives < objectives)
            front->vertices.at[kept++] = front->vertices.at[at];
    front->vertices.count = kept;
    if (!is_closed(&work->graph) || !is_game_exact(work)) {
        front->converged = false;
        front->error = INFINITY;
        lw_warn(work->job->monitor,
                "every vertex keeps the threshold, but safe policies beyond them are not ruled out, since %s",
                is_closed(&work->graph) ? "the worst case is only bounded"
                                        : "runs can have too many remaining payoffs to list");
    }
    lw_workspace_clear(&workspace);
    lw_model_free(inner.model);
    return found;
}

bool lw_safe_front(lw_pool *pool, const lw_job *job, lw_front *front) {
    lw_monitor untimed;
    solver work;
    if (!begin(&work, job, &untimed))
        return false;
    /* Growing the graph serves only one point of the front, so it gets a tenth of the time. */
    const double deadline = job->monitor->deadline;
    job->monitor->deadline = lw_now() + (deadline - lw_now()) / 10;
    bool found = search(&work) || lw_pass_error(job->monitor, &untimed);
    job->monitor->deadline = deadline;
    if (found)
        found = work.worst.feasible ? find_front(pool, &work, front) : refuse(&work);
    end(&work);
    lw_policy_free(&work.result->guarantee.base);
    return found;
}
