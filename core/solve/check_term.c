/* The answer to a single P, R or T.
 *
 * A solve gives two numbers: a value that some policy reaches, and a bound that none can pass. The optimum lies
 * between them. So a verdict is true if both meet the term's bound, and false if neither does. Otherwise the
 * solve is repeated more finely, until they agree or the time is up. */
#include "core/solve/chance.h"
#include "core/solve/checker.h"

#include <float.h>
#include <math.h>

/* A value this near to a verdict's bound, as a share of it, counts as equal. */
static const double AS_EQUAL = 1e-9;
/* A POMDP's first solve for a verdict leaves this share of the bound as a gap, which is often enough to decide.
 */
static const double FIRST_GAP = 0.05;
static const double VERDICT_SECONDS = 30;

/* Does a chance have to be exactly 0 or 1, so that no value counts as equal to the bound but the bound itself?
 */
static bool is_qualitative(const lw_term *term) {
    return term->chance && (term->bound == 0 || term->bound == 1);
}

static bool meets(const lw_term *term, double value) {
    const double room = term->sense * (term->bound - value);
    const double tie = is_qualitative(term) ? 0 : AS_EQUAL * fabs(term->bound);
    return term->strict ? room > tie : room >= -tie;
}

static lw_verdict judge(const lw_term *term, double value, double bound) {
    if (isnan(value) || isnan(bound) || meets(term, value) != meets(term, bound))
        return LW_UNKNOWN;
    return meets(term, value) ? LW_YES : LW_NO;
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
        if (bound > 1 - AS_EQUAL)
            bound = work->terms->sense < 0 ? 1 : 1 - AS_EQUAL;
        bound = work->terms->sense < 0 ? fmax(bound, value) : fmin(bound, value);
    }
    answer->verdict = judge(asked, value, bound);
    return true;
}

/* The value of a total for which the solver has proven that no policy has a finite one. */
static double infinite_total(const lw_checker *work) {
    const lw_model *model = work->model;
    /* If no policy settles, a total that can only gain does so without end. */
    const bool only_gains = model->problem.may_stay && !work->terms->target && model->ranges[0].highest <= 0;
    if (work->monitor->unbounded || only_gains)
        return -model->sense[0] * INFINITY;
    return work->terms->target ? INFINITY : model->sense[0] * INFINITY;
}

static lw_answer exactly(const lw_checker *work, double value) {
    return (lw_answer){.kind = work->asked.bounded ? LW_A_VERDICT : LW_A_NUMBER,
                       .value = value,
                       .bound = value,
                       .verdict = judge(&work->asked, value, value),
                       .converged = true};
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
        if (work->monitor->status != LW_NO_SOLUTION || work->terms->chance)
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
    return is_qualitative(asked) ? NAN : AS_EQUAL * fabs(asked->bound) / 10;
}

static bool solve_until_decided(const lw_checker *given, lw_planner *planner, lw_answer *answer) {
    lw_checker work = *given;
    if (isnan(work.deadline) && work.model->observations)
        work.deadline = lw_now() + VERDICT_SECONDS;
    if (!solve_once(&work, planner, first_epsilon(&work), answer))
        return false;
    while (answer->verdict == LW_UNKNOWN && answer->converged && !(lw_now() >= work.deadline)) {
        const double gap = fabs(answer->value - answer->bound);
        if (!(gap > AS_EQUAL * fabs(answer->value) / 10))
            break;
        lw_answer finer;
        if (!solve_once(&work, planner, gap / 8, &finer))
            return work.monitor->status == LW_PAST_LIMIT;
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
            one.verdict = judge(&work->asked, 0.5, 0.5);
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
