/* The answer to a multi(...). Its bounds are limits on one policy. With no query it asks whether they can all
 * be met, with one for the best value under them, and with more for the front under them. */
#include "core/graph/graph.h"
#include "core/solve/checker.h"

#include <math.h>

static bool check_terms(const lw_checker *work) {
    for (int i = 0; i < work->model->objectives; i++) {
        const lw_term *term = &work->terms[i];
        if (!term->sense)
            return lw_fail(work->monitor, "inside multi a query needs min or max");
        if (term->strict)
            lw_warn(work->monitor, "inside multi, < and > are read as <= and >=");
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

static bool find_best(lw_pool *pool, const lw_checker *work, lw_planner *planner, lw_answer *answer) {
    lw_policy *policy = lw_solve(planner, "cmdp", lw_checker_options(pool, work, work->epsilon), work->monitor);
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
    lw_planner *planner = check_terms(work) ? lw_checker_planner(work) : NULL;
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
    const bool undecided = monitor->status == LW_PAST_LIMIT && !answer->queries && work->model->observations;
    if (!impossible && !undecided)
        return false;
    answer->kind = LW_A_VERDICT;
    answer->verdict = impossible ? LW_NO : LW_UNKNOWN;
    answer->converged = impossible;
    return warn_of_infinite_totals(work);
}
