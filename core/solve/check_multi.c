/* The answer to a multi(...). Its bounds are limits on one policy. With no query it asks whether they can all
 * be met, with one for the best value under them, and with more for the front under them. */
#include "core/graph/graph.h"
#include "core/solve/checker.h"

#include <math.h>

enum { MOST_ROUNDS = 4 };
/* What `>0` asks for: a value that is positive, and that sums of doubles can still hold. */
static const double LEAST_MARGIN = 1e-280;

static bool check_terms(const lw_checker *work, bool has_query) {
    for (int i = 0; i < work->model->objectives; i++) {
        const lw_term *term = &work->terms[i];
        if (!term->sense)
            return lw_fail(work->monitor, "inside multi a query needs min or max");
        if (term->strict && has_query)
            lw_warn(work->monitor, "beside a query inside multi, < and > are read as <= and >=");
        if (term->bounded && term->optimum == -term->sense)
            lw_warn(work->monitor,
                    "inside multi a bound is a limit on one policy, so its min or max plays no part");
    }
    return true;
}

/* The solvers count only policies whose totals are all finite. There are others if a run can keep to an end
 * component in which some total grows, or has not reached its target. */
static bool warn_of_infinite_totals(const lw_checker *work) {
    LW_SCRATCH(scratch);
    const lw_model *model = work->model;
    bool has_total = false;
    for (int i = 0; i < model->objectives; i++)
        has_total |= !model->chance[i];
    if (!has_total || work->discount < 1)
        return true;
    lw_end_components components;
    if (!lw_find_end_components(&scratch, model, NULL, &components, work->monitor))
        return false;
    for (int state = 0; state < model->states; state++)
        LW_FOR_ROWS (row, model, state)
            for (int i = 0; components.rows[row] && i < model->objectives; i++)
                if (lw_pending_objectives(model, state) & lw_objective_bit(i) ||
                    (!model->chance[i] && lw_row_costs(model, row)[i] != 0)) {
                    lw_warn(work->monitor,
                            "'%s' can be infinite, and the answer leaves out the policies under which it is",
                            lw_model_objective_name(model, i));
                    return true;
                }
    return true;
}

/* The vertices have a number for each term that is a query, in its own sense. */
static bool find_front(lw_pool *pool, const lw_checker *work, lw_planner *planner, lw_answer *answer) {
    const lw_model *model = work->model;
    lw_front *front = &answer->front;
    for (int i = 0; i < model->objectives; i++)
        if (work->terms[i].bounded)
            front->ignored |= lw_objective_bit(i);
    if (!lw_find_front(pool, planner, lw_checker_options(pool, work, work->epsilon), front, work->monitor))
        return false;
    int kept = 0;
    for (int at = 0; at < front->vertices.count; at += model->objectives) {
        double values[LW_MAX_OBJECTIVES];
        lw_values_for_user(model, front->vertices.at + at, values);
        for (int i = 0; i < model->objectives; i++)
            if (!work->terms[i].bounded)
                front->vertices.at[kept++] = values[i];
    }
    front->vertices.count = kept;
    answer->kind = LW_A_FRONT;
    answer->converged = front->converged;
    return true;
}

/* By how much a policy misses the limits, beyond what counts as equal. It is 0 if the policy meets them. */
static double excess_of(const lw_policy *policy, const lw_problem *problem) {
    const lw_model *model = policy->model;
    double excess = 0;
    for (int i = 0; i < model->objectives; i++) {
        const double over = model->sense[i] * policy->value[i] - problem->limits[i];
        /* A limit of 0 has no digits to be equal in, so there the objective's own rounding counts. */
        const double tie =
            problem->limits[i] != 0 ? LW_AS_EQUAL * fabs(problem->limits[i]) : lw_tie(model, i, 0);
        if (problem->limited[i] && over > tie)
            excess = fmax(excess, over);
    }
    return excess;
}

/* A solve eases a limit that it misses by less than epsilon. That would be no proof that the limit can be met,
 * so it is repeated more finely, until the policy meets the limits or they are shown to be out of reach. */
static lw_policy *solve_within_limits(lw_pool *pool, const lw_checker *work, lw_planner *planner) {
    double epsilon = work->epsilon;
    for (int round = 0; round < MOST_ROUNDS; round++) {
        lw_policy *policy = lw_solve(planner, "cmdp", lw_checker_options(pool, work, epsilon), work->monitor);
        const double excess = policy ? excess_of(policy, &planner->problem) : 0;
        if (excess == 0)
            return policy;
        lw_policy_free(policy);
        epsilon = excess / 8;
    }
    (void)lw_fail_as(LW_PAST_LIMIT, work->monitor,
                     "the bounds are too near to what can be reached to tell whether they can be met");
    return NULL;
}

/* Moves each strict bound inwards by a little more than counts as equal. Says whether one of them is `P<1`, of
 * which a policy can fall short by less than any such margin. */
static bool tighten_strict_bounds(const lw_checker *work, lw_problem *problem) {
    bool under_one = false;
    for (int i = 0; i < work->model->objectives; i++) {
        const lw_term *term = &work->terms[i];
        if (term->strict)
            problem->limits[i] -= term->bound != 0 ? 4 * LW_AS_EQUAL * fabs(term->bound) : LEAST_MARGIN;
        under_one |= term->strict && term->chance && term->bound == 1 && term->sense > 0;
    }
    return under_one;
}

static bool find_best(lw_pool *pool, const lw_checker *work, lw_planner *planner, lw_answer *answer) {
    const bool under_one = !answer->queries && tighten_strict_bounds(work, &planner->problem);
    lw_policy *policy = solve_within_limits(pool, work, planner);
    if (!policy && under_one && work->monitor->status == LW_NO_SOLUTION)
        work->monitor->status = LW_PAST_LIMIT;
    if (!policy)
        return false;
    const lw_report *report = &policy->report;
    const int query = planner->problem.order[0];
    answer->kind = answer->queries ? LW_A_NUMBER : LW_A_VERDICT;
    answer->verdict = LW_YES;
    if (answer->queries) {
        answer->value = report->value ? report->value[query] : NAN;
        answer->bound = report->bound ? report->bound[query] : NAN;
        answer->converged = report->converged;
    }
    lw_policy_free(policy);
    return true;
}

bool lw_answer_multi(lw_pool *pool, const lw_checker *work, lw_answer *answer) {
    lw_monitor *monitor = work->monitor;
    *answer = (lw_answer){.value = NAN, .bound = NAN, .converged = true};
    for (int i = 0; i < work->model->objectives; i++)
        answer->queries += !work->terms[i].bounded;
    lw_planner *planner = check_terms(work, answer->queries > 0) ? lw_checker_planner(work) : NULL;
    if (!planner)
        return false;
    monitor->unbounded = false;
    const bool found =
        answer->queries > 1 ? find_front(pool, work, planner, answer) : find_best(pool, work, planner, answer);
    lw_planner_free(planner);
    if (found) /* A policy that meets all the bounds is a proof, whatever other policies there are. */
        return !answer->queries || warn_of_infinite_totals(work);
    const bool has_bounds = answer->queries < work->model->objectives;
    const bool impossible =
        monitor->status == LW_NO_SOLUTION && !monitor->unbounded && (has_bounds || answer->queries < 2);
    const bool undecided = monitor->status == LW_PAST_LIMIT && !answer->queries;
    if (!impossible && !undecided)
        return false;
    answer->kind = LW_A_VERDICT;
    answer->verdict = impossible ? LW_NO : LW_UNKNOWN;
    answer->converged = impossible;
    if (undecided)
        lw_warn(monitor, "%s", monitor->error);
    return warn_of_infinite_totals(work);
}
