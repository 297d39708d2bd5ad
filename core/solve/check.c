/* A question becomes a model whose objectives are its terms. The graph alone settles whether a chance is 0 or 1
 * and whether a total is infinite, since no number of digits could. A solve gives the rest. */
#include "core/solve/check.h"

#include "core/episode/unfold.h"
#include "core/mdp/mdp.h"
#include "core/mdp/stay.h"
#include "core/question/question.h"

#include <math.h>
#include <stdio.h>

/* A value this near to a verdict's bound, as a share of it, counts as equal. */
static const double AS_EQUAL = 1e-9;

typedef struct {
    lw_planner *planner; /* of the derived model */
    const lw_term *term; /* the first */
    lw_options options;
    lw_answer *answer;
    lw_monitor *monitor;
} checker;

/* Can some policy keep to marked states for ever, or end in one? */
static bool may_remain(const lw_model *model, const uint8_t *marked, bool *result, lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    uint8_t *rows = LW_NEW(&scratch, uint8_t, lw_model_rows(model));
    *result = false;
    for (int state = 0; rows && marked && state < model->states; state++) {
        *result |= marked[state] && !lw_row_count(model, state);
        LW_FOR_ROWS (row, model, state)
            rows[row] = marked[state];
    }
    if (!rows)
        return lw_no_memory(monitor);
    if (!lw_keep_end_components(model, rows, monitor))
        return false;
    *result |= memchr(rows, true, (size_t)lw_model_rows(model)) != NULL;
    return true;
}

/* Does some policy surely end outside the marked states? */
static bool can_escape(lw_model *model, const uint8_t *marked, bool *result, lw_monitor *monitor) {
    const uint8_t *pending = model->derivation.pending;
    lw_monitor quiet = {.parent = monitor};
    lw_mdp mdp = {.model = model, .engine.threads = 1, .discount = 1, .criterion = LW_TOTAL_REWARD};
    model->derivation.pending = marked;
    *result = lw_mdp_analyse(&mdp, &quiet);
    model->derivation.pending = pending;
    lw_mdp_close(&mdp);
    return *result || quiet.status == LW_NO_SOLUTION || lw_pass_error(monitor, &quiet);
}

/* Leaves the value NAN unless the chance is exactly 0 or 1. */
static bool settle_chance(const checker *work) {
    LW_SCRATCH(scratch);
    lw_model *model = work->planner->model;
    uint8_t *met = LW_NEW(&scratch, uint8_t, model->states), *unmet = LW_NEW(&scratch, uint8_t, model->states);
    for (int state = 0; !scratch.failed && state < model->states; state++) {
        double costs[LW_MAX_OBJECTIVES] = {0};
        lw_add_settled_chances(model, (lw_distribution){&(lw_entry){state, 1}, 1}, costs);
        unmet[state] = !(met[state] = costs[0] != 0);
    }
    const bool least = work->term->sense > 0;
    bool escapes = false, misses = true;
    if (!lw_pool_ok(&scratch, work->monitor) || !may_remain(model, unmet, &misses, work->monitor) ||
        (!model->observations && !can_escape(model, least ? met : unmet, &escapes, work->monitor)))
        return false;
    if (!memchr(met, true, (size_t)model->states) || (least && escapes))
        work->answer->value = 0;
    else if (!misses || escapes)
        work->answer->value = 1;
    return true;
}

/* The most of a total is infinite if its target may be missed, or a loop that pays can be kept to. */
static bool settle_total(const checker *work) {
    LW_SCRATCH(scratch);
    const lw_model *model = work->planner->model;
    uint8_t *rows = LW_NEW(&scratch, uint8_t, lw_model_rows(model));
    bool infinite = false;
    if (!lw_must_end(&work->planner->problem) || !lw_pool_ok(&scratch, work->monitor))
        return !scratch.failed;
    if (work->term->sense < 0 && !may_remain(model, model->derivation.pending, &infinite, work->monitor))
        return false;
    if (model->observations)
        return !infinite ||
               lw_fail(work->monitor,
                       "the most of a total whose target may be missed is not supported on a POMDP");
    if (infinite)
        work->answer->value = INFINITY;
    if (infinite || work->term->target || model->ranges[0].highest > 0)
        return true;
    memset(rows, true, (size_t)lw_model_rows(model));
    if (!lw_keep_end_components(model, rows, work->monitor))
        return false;
    if (lw_gaining_state(model, rows, 0) >= 0)
        work->answer->value = -model->sense[0] * INFINITY;
    return true;
}

static void take_report(const checker *work, lw_policy *policy) {
    const int first = work->planner->problem.order[0];
    work->answer->value = policy->report.value ? policy->report.value[first] : NAN;
    work->answer->bound = policy->report.bound ? policy->report.bound[first] : NAN;
    work->answer->converged = policy->report.converged;
    lw_policy_free(policy);
}

/* `solved` is set if the graph has not settled it. */
static bool find_optimum(const checker *work, bool *solved) {
    lw_answer *answer = work->answer;
    lw_problem *problem = &work->planner->problem;
    char epsilon[64];
    snprintf(epsilon, sizeof epsilon, "epsilon=%g", AS_EQUAL * fabs(work->term->bound) / 10);
    const bool finely =
        work->term->bound != 0 && !work->planner->model->observations && !(work->options && *work->options);
    problem->limited[0] = work->monitor->unbounded = false;
    if (!(work->term->chance ? settle_chance : settle_total)(work))
        return false;
    answer->bound = answer->value;
    if (!(*solved = isnan(answer->value)))
        return true;
    lw_policy *policy = lw_solve(work->planner, NULL,
                                 finely ? (const char *const[]){epsilon, NULL} : work->options, work->monitor);
    if (policy) {
        take_report(work, policy);
        return true;
    }
    const double sense = work->planner->model->sense[0];
    /* If no policy settles, a total that can only gain does so without end. */
    const bool gains = work->monitor->unbounded || (problem->may_stay && !work->term->target &&
                                                    work->planner->model->ranges[0].highest <= 0);
    answer->value = answer->bound = gains                ? -sense * INFINITY
                                    : work->term->target ? INFINITY
                                                         : sense * INFINITY;
    return work->monitor->status == LW_NO_SOLUTION && !work->term->chance;
}

static bool meets(const lw_term *term, double value, bool exact) {
    const double room = term->sense * (term->bound - value), tie = exact ? 0 : AS_EQUAL * fabs(term->bound);
    return term->strict ? room > tie : room >= -tie;
}

/* `asked` is the term as it was written. A verdict holds for all policies if it holds for the worst. */
static bool answer_alone(const checker *work, const lw_term *asked) {
    lw_answer *answer = work->answer;
    bool solved = false;
    if (!find_optimum(work, &solved))
        return false;
    const bool exact =
        asked->chance && !work->planner->model->observations && (asked->bound == 0 || asked->bound == 1);
    answer->value = asked->negated ? 1 - answer->value : answer->value;
    answer->bound = asked->negated ? 1 - answer->bound : answer->bound;
    if (!asked->bounded)
        return true;
    answer->kind = LW_A_VERDICT;
    if (exact && solved) /* the graph has ruled 0 and 1 out */

        answer->verdict = meets(asked, 0.5, true) ? LW_YES : LW_NO;
    else
        answer->verdict = !meets(asked, answer->value, exact)  ? LW_NO
                          : meets(asked, answer->bound, exact) ? LW_YES
                                                               : LW_UNKNOWN;
    return true;
}

static bool answer_several(lw_pool *pool, const checker *work) {
    lw_answer *answer = work->answer;
    const lw_model *model = work->planner->model;
    int queries = 0;
    for (int i = 0; i < model->objectives; i++) {
        queries += !work->term[i].bounded;
        if (!work->term[i].sense)
            return lw_fail(work->monitor, "inside multi a query needs min or max");
        if (work->term[i].strict)
            lw_warn(work->monitor, "inside multi, < and > are read as <= and >=");
    }
    if (queries > 1) {
        answer->kind = LW_A_FRONT;
        if (queries < model->objectives)
            return lw_fail(work->monitor,
                           "a front under bounds is not supported; ask one query, or drop the bounds");
        if (!lw_find_front(pool, work->planner, work->options, &answer->front, work->monitor))
            return false;
        for (int at = 0; at < answer->front.vertices.count; at += model->objectives)
            lw_apply_senses(model, answer->front.vertices.at + at, answer->front.vertices.at + at);
        answer->converged = answer->front.converged;
        return true;
    }
    work->monitor->unbounded = false;
    lw_policy *policy = lw_solve(work->planner, "cmdp", work->options, work->monitor);
    answer->kind = policy && queries ? LW_A_NUMBER : LW_A_VERDICT;
    answer->verdict = policy ? LW_YES : LW_NO;
    if (policy && queries)
        take_report(work, policy);
    else
        lw_policy_free(policy);
    return policy || (work->monitor->status == LW_NO_SOLUTION && !work->monitor->unbounded);
}

/* What the question is about: the model, or the chain that a policy makes of it. */
static lw_model *find_subject(lw_model *root, lw_policy *policy, bool about_policy, lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    lw_unfolding runs;
    if (!about_policy || root->provenance.is_chain)
        return lw_model_hold(root);
    if (!policy)
        lw_set_error(monitor, "without min or max the question is about the policy, and there is none yet; "
                              "'solve' first, or ask Pmax=? or Rmin=?");
    return policy && lw_unfold(&scratch, policy, &runs, monitor) ? lw_unfolded_model(&runs, monitor) : NULL;
}

bool lw_check(lw_pool *pool, const lw_planner *planner, lw_policy *policy, const char *property,
              lw_options options, lw_answer *answer, lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    lw_model *root = lw_root_model(planner->model);
    const lw_text text = {NULL, (char *)property, strlen(property)};
    lw_property read;
    if (!lw_property_read(&scratch, root, &text, false, &read, monitor))
        return false;
    if (root->generator.unlisted && (read.multi || read.terms.at->sense)) /* its labels then hold more states */
        return lw_model_list(root, monitor) &&
               lw_check(pool, planner, policy, property, options, answer, monitor);
    lw_term *term = read.terms.at;
    const lw_term asked = *term;
    *answer = (lw_answer){.value = NAN, .bound = NAN, .converged = true, .terms = read.terms.count};
    if (!read.multi) { /* G c is 1 less F !c, and a verdict asks for the worst policy */
        term->sense = !asked.sense                     ? (asked.chance ? -1 : 1)
                      : asked.negated != asked.bounded ? -asked.sense
                                                       : asked.sense;
        term->negated = false;
    }
    lw_model *subject = find_subject(root, policy, !read.multi && !asked.sense, monitor);
    lw_model *model = subject ? lw_model_for_property(subject, &read, true, NULL, monitor) : NULL;
    const checker work = {model ? lw_planner_new(model, monitor) : NULL, term, options, answer, monitor};
    bool only_chances = true;
    for (int i = 0; i < read.terms.count; i++)
        only_chances &= term[i].chance;
    if (work.planner) {
        work.planner->machine = planner->machine;
        work.planner->problem.discount = only_chances ? 1 : planner->problem.discount;
    }
    const bool answered =
        work.planner && (read.multi ? answer_several(pool, &work) : answer_alone(&work, &asked));
    lw_planner_free(work.planner);
    lw_model_free(model);
    lw_model_free(subject);
    return answered;
}
