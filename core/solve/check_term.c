/* The answer to a single P, R or T.
 *
 * A solve gives two numbers: a value that some policy reaches, and a bound that none can pass. The optimum lies
 * between them. So a verdict is true if both meet the term's bound, and false if neither does. Otherwise the
 * solve is repeated more finely, until they agree or the time is up. */
#include "core/solve/checker.h"
#include "core/solve/policy_chance.h"

#include <float.h>
#include <math.h>

/* A POMDP's first solve for a verdict leaves this share of the bound as a gap, which is often enough to decide.
 */
static const double FIRST_GAP = 0.05;

/* Does a chance have to be exactly 0 or 1, so that no value counts as equal to the bound but the bound itself?
 */
static bool is_qualitative(const lw_term *term) {
    return term->chance && (term->bound == 0 || term->bound == 1);
}

/* `term->sense` says which side of the bound is good. An `exact` value, from the graph, needs no room for
 * rounding. */
static bool meets(const lw_term *term, double value, bool exact) {
    const double room = term->sense * (term->bound - value);
    const double tie = exact || is_qualitative(term) ? 0 : LW_AS_EQUAL * fabs(term->bound);
    return term->strict ? room > tie : room >= -tie;
}

/* The verdict for an optimum that lies between two figures. */
static lw_verdict judge(const lw_term *term, double value, double bound) {
    if (isnan(value) || isnan(bound) || meets(term, value, false) != meets(term, bound, false))
        return LW_UNKNOWN;
    return meets(term, value, false) ? LW_YES : LW_NO;
}

/* The nearest number that is neither 0 nor 1, for a chance that is known to be neither. */
static double strictly_between(double chance) {
    return fmin(fmax(chance, DBL_MIN), 1 - DBL_EPSILON / 2);
}

/* Sets a verdict from the answer's figures. On an MDP the graph has shown that a solved chance is neither 0 nor
 * 1, whatever its digits say. On a POMDP the policy's own graph tells that of its value, and a bound that
 * rounding may have moved off 1, or onto it, decides nothing. */
static bool judge_solved(const lw_checker *work, lw_policy *policy, lw_answer *answer) {
    const lw_term *asked = &work->asked;
    double value = answer->value, bound = answer->bound;
    if (is_qualitative(asked) && !work->model->observations) {
        value = strictly_between(value);
        bound = value;
    } else if (is_qualitative(asked)) {
        double otherwise = 0;
        if (!lw_chance_of_verdict(policy, 0, asked->bound == 0, &otherwise, work->monitor))
            return false;
        value = otherwise == 0 ? asked->bound : strictly_between(value);
        /* A bound near 1 is loosened by its rounding: an upper one to 1, and a lower one to just under it. */
        const bool is_upper = work->terms->sense < 0;
        if (bound > 1 - LW_AS_EQUAL)
            bound = is_upper ? 1 : 1 - LW_AS_EQUAL;
        bound = is_upper ? fmax(bound, value) : fmin(bound, value);
    }
    answer->verdict = judge(asked, value, bound);
    return true;
}

/* The value of a total for which the solver has proven that no policy has a finite one. */
static double infinite_total(const lw_checker *work) {
    const lw_model *model = work->model;
    /* If no policy settles, a total that can only gain does so without end. */
    const bool only_gains =
        model->problem.may_stay && !lw_term_has_end(work->terms) && model->ranges[0].highest <= 0;
    if (work->monitor->unbounded || only_gains)
        return -model->sense[0] * INFINITY;
    return lw_term_has_end(work->terms) ? INFINITY : model->sense[0] * INFINITY;
}

static lw_answer exactly(const lw_checker *work, double value) {
    return (lw_answer){.kind = work->asked.bounded ? LW_A_VERDICT : LW_A_NUMBER,
                       .value = value,
                       .bound = value,
                       .verdict = meets(&work->asked, value, true) ? LW_YES : LW_NO,
                       .converged = true};
}

lw_answer lw_answer_of_value(const lw_checker *work, double value) {
    lw_answer answer = exactly(work, value);
    answer.verdict = judge(&work->asked, value, value);
    return answer;
}

static lw_policy *solve(const lw_checker *work, lw_planner *planner, double epsilon) {
    LW_SCRATCH(scratch);
    planner->problem.limited[0] = false;
    work->monitor->unbounded = false;
    return lw_solve(planner, NULL, lw_checker_options(&scratch, work, epsilon), work->monitor);
}

static bool solve_once(const lw_checker *work, lw_planner *planner, double epsilon, lw_answer *answer) {
    lw_policy *policy = solve(work, planner, epsilon);
    if (!policy) {
        if (work->monitor->status != LW_NO_SOLUTION || work->terms->chance || work->discount < 1)
            return false;
        *answer = exactly(work, infinite_total(work));
        return true;
    }
    const lw_report *report = &policy->report;
    *answer = (lw_answer){.kind = work->asked.bounded ? LW_A_VERDICT : LW_A_NUMBER,
                          .value = report->value ? report->value[0] : NAN,
                          .bound = report->bound ? report->bound[0] : NAN,
                          .converged = report->converged};
    const bool judged = !work->asked.bounded || judge_solved(work, policy, answer);
    lw_policy_free(policy);
    return judged;
}

/* The epsilon of a verdict's first solve, or NAN for the solver's own. */
static double first_epsilon(const lw_checker *work) {
    const lw_term *asked = &work->asked;
    if (!isnan(work->epsilon) || asked->bound == 0)
        return work->epsilon;
    if (work->model->observations)
        return FIRST_GAP * fabs(asked->bound);
    return is_qualitative(asked) ? NAN : LW_AS_EQUAL * fabs(asked->bound) / 10;
}

/* Is the verdict on whether some policy of a POMDP attains a chance of exactly 1, or exactly 0? */
static bool asks_for_a_sure_policy(const lw_checker *work) {
    return work->model->observations && is_qualitative(&work->asked) &&
           work->asked.bound == (work->terms->sense < 0 ? 1 : 0);
}

/* No bounds could decide that, but the graph of the supports does, which keeps a limit of 1 or 0. */
static bool look_for_a_sure_policy(const lw_checker *work, lw_planner *planner, lw_answer *answer) {
    LW_SCRATCH(scratch);
    const double extreme = work->asked.bound;
    lw_set_limit(planner, 0, &extreme, work->monitor);
    lw_policy *policy = lw_solve(planner, "cmdp", lw_checker_options(&scratch, work, NAN), work->monitor);
    const lw_status status = policy ? LW_OK : work->monitor->status;
    lw_policy_free(policy);
    *answer = exactly(work, status == LW_OK ? extreme : 0.5);
    if (status != LW_OK)
        answer->value = answer->bound = NAN;
    if (status == LW_PAST_LIMIT) {
        answer->verdict = LW_UNKNOWN;
        answer->converged = false;
    }
    return status == LW_OK || status == LW_NO_SOLUTION || status == LW_PAST_LIMIT;
}

static bool solve_until_decided(const lw_checker *given, lw_planner *planner, lw_answer *answer) {
    lw_checker work = *given;
    if (isnan(work.deadline) && work.model->observations)
        work.deadline = lw_now() + LW_ANYTIME_SECONDS;
    if (asks_for_a_sure_policy(&work))
        return look_for_a_sure_policy(&work, planner, answer);
    if (!solve_once(&work, planner, first_epsilon(&work), answer))
        return false;
    while (answer->verdict == LW_UNKNOWN && answer->converged && !(lw_now() >= work.deadline)) {
        const double gap = fabs(answer->value - answer->bound);
        if (!(gap > LW_AS_EQUAL * fabs(answer->value) / 10))
            break;
        lw_answer finer;
        if (!solve_once(&work, planner, gap / 8, &finer)) {
            answer->converged = false;
            return work.monitor->status == LW_PAST_LIMIT;
        }
        /* A solve that ran out of time may know less than the one before it. */
        if (finer.verdict == LW_UNKNOWN && !(fabs(finer.value - finer.bound) < gap / 2)) {
            answer->converged = false;
            break;
        }
        *answer = finer;
    }
    return true;
}

/* The mean of the starts' values if the graph has told it, and otherwise NAN. */
static double mean_on_graph(const double *values, int count) {
    bool same = true;
    for (int i = 0; i < count; i++) {
        if (isinf(values[i]))
            return values[i];
        same &= values[i] == values[0];
    }
    return same ? values[0] : NAN;
}

bool lw_answer_term(const lw_checker *work, lw_answer *answer) {
    LW_SCRATCH(scratch);
    double *values = LW_NEW(&scratch, double, work->model->start.count);
    if (!lw_pool_ok(&scratch, work->monitor) || !lw_settle_on_graph(work, values))
        return false;
    *answer = exactly(work, mean_on_graph(values, work->model->start.count));
    if (!isnan(answer->value))
        return true;
    lw_planner *planner = lw_checker_planner(work);
    if (!planner)
        return false;
    const bool solved = work->asked.bounded ? solve_until_decided(work, planner, answer)
                                            : solve_once(work, planner, work->epsilon, answer);
    lw_planner_free(planner);
    return solved;
}

void lw_conjoin(const lw_checker *work, lw_answer *all, const lw_answer *one) {
    if (isnan(all->value) || work->asked.sense * (one->value - all->value) > 0) {
        all->value = one->value;
        all->bound = one->bound;
    }
    if (all->verdict != LW_NO && one->verdict != LW_YES)
        all->verdict = one->verdict;
    all->converged &= one->converged;
}

/* One policy is near the optimum from every start. No start's shortfall is negative, so each is at most their
 * sum, which is the number of starts times the gap that the solve has left in their mean. */
static bool sift_by_policy(const lw_checker *work, lw_policy *policy, lw_answer *answer, lw_entries *open) {
    const lw_model *model = policy->model;
    const lw_report *report = &policy->report;
    if (!report->value || !report->bound)
        return true;
    const double shortfall = open->count * fabs(report->value[0] - report->bound[0]);
    int kept = 0;
    for (int i = 0; i < open->count; i++) {
        const lw_entry start = {open->at[i].index, 1};
        lw_decision decision = {0};
        if (!policy->kind->decide(policy, start.index, &decision, work->monitor))
            return false;
        lw_add_settled_chances(model, (lw_distribution){&start, 1}, decision.costs);
        lw_answer one = {.value = model->sense[0] * decision.costs[0], .converged = true};
        one.bound = one.value - model->sense[0] * shortfall;
        if (is_qualitative(&work->asked))
            one.verdict = judge(&work->asked, strictly_between(one.value), strictly_between(one.value));
        else
            one.verdict = judge(&work->asked, one.value, one.bound);
        if (one.verdict == LW_UNKNOWN)
            open->at[kept++] = start;
        else
            lw_conjoin(work, answer, &one);
    }
    open->count = kept;
    return true;
}

bool lw_sift_starts(lw_pool *pool, const lw_checker *work, lw_answer *answer, lw_entries *open) {
    const lw_entries *start = &work->model->start;
    double *values = LW_NEW(pool, double, start->count);
    if (!lw_pool_ok(pool, work->monitor) || !lw_settle_on_graph(work, values))
        return false;
    for (int i = 0; i < start->count; i++) {
        const lw_answer one = exactly(work, values[i]);
        if (isnan(values[i]))
            LW_PUSH(pool, *open, start->at[i]);
        else
            lw_conjoin(work, answer, &one);
    }
    if (open->count < 2 || answer->verdict == LW_NO || pool->failed)
        return lw_pool_ok(pool, work->monitor);
    lw_checker rest = *work;
    rest.model = lw_checker_starting_in(work, open->at, open->count);
    lw_planner *planner = rest.model ? lw_checker_planner(&rest) : NULL;
    lw_policy *policy = planner ? solve(&rest, planner, first_epsilon(work)) : NULL;
    /* If some start has an infinite total there is no policy for them all, and each is solved alone. */
    const bool sifted =
        policy ? sift_by_policy(work, policy, answer, open) : work->monitor->status == LW_NO_SOLUTION;
    lw_policy_free(policy);
    lw_planner_free(planner);
    lw_model_free(rest.model);
    return sifted;
}
