/* A question becomes a model whose objectives are its terms. The graph alone settles whether a chance is 0 or 1
 * and whether a total is infinite, since no number of digits could. A solve gives the rest. */
#include "core/solve/check.h"

#include "core/controller/unfold.h"
#include "core/graph/graph.h"
#include "core/model/names.h"
#include "core/solve/gate.h"

#include <math.h>
#include <stdio.h>

/* A value this near to a verdict's bound, as a share of it, counts as equal. */
static const double AS_EQUAL = 1e-9;

typedef struct {
    /* The product with the question's memory, which ends where the question is settled. */
    const lw_model *model;
    lw_planner *planner;  /* For that model. */
    const lw_term *terms; /* Outside multi(...) there is only one. */
    lw_options options;
    lw_answer *answer;
    lw_monitor *monitor;
} checker;

typedef uint8_t *graph_analysis(lw_pool *pool, const lw_model *model, const uint8_t *rows,
                                const uint8_t *targets, lw_monitor *monitor);

/* Does the analysis hold in every state in which the model can start? LW_UNKNOWN means an error. */
static lw_verdict holds_at_start(const checker *work, graph_analysis *analysis, const uint8_t *targets) {
    LW_SCRATCH(scratch);
    const uint8_t *states = analysis(&scratch, work->model, NULL, targets, work->monitor);
    if (!states)
        return LW_UNKNOWN;
    return lw_starts_within(work->model, states) ? LW_YES : LW_NO;
}

/* Leaves the value NAN unless the chance is exactly 0 or 1. The agent of a POMDP may be unable to follow a
 * policy that the graph shows, so there only what holds for all policies counts. */
static bool settle_chance(const checker *work) {
    LW_SCRATCH(scratch);
    const lw_model *model = work->model;
    uint8_t *met = LW_NEW(&scratch, uint8_t, model->states);
    if (!met)
        return lw_no_memory(work->monitor);
    for (int state = 0; state < model->states; state++)
        met[state] = lw_state_memory(model, state)[0] == LW_MET;
    if (!memchr(met, true, (size_t)model->states)) {
        work->answer->value = 0;
        return true;
    }
    const bool least = work->terms->sense > 0, sees_state = !model->observations;
    const lw_verdict zero = least && sees_state ? holds_at_start(work, lw_prob0e, met) : LW_NO;
    const lw_verdict one =
        zero == LW_NO ? holds_at_start(work, !least && sees_state ? lw_prob1e : lw_prob1a, met) : LW_NO;
    if (zero == LW_YES || one == LW_YES)
        work->answer->value = one == LW_YES;
    return zero != LW_UNKNOWN && one != LW_UNKNOWN;
}

/* Does every policy surely reach the target of a total? LW_UNKNOWN means an error. */
static lw_verdict always_arrives(const checker *work) {
    LW_SCRATCH(scratch);
    const lw_model *model = work->model;
    uint8_t *arrived = LW_NEW(&scratch, uint8_t, model->states);
    if (!lw_pool_ok(&scratch, work->monitor))
        return LW_UNKNOWN;
    for (int state = 0; state < model->states; state++)
        arrived[state] = !model->derivation.pending[state];
    return holds_at_start(work, lw_prob1a, arrived);
}

/* The most of a total is infinite if its target may be missed, or if a policy can keep to a loop that gains. */
static bool settle_total(const checker *work) {
    LW_SCRATCH(scratch);
    const lw_model *model = work->model;
    if (!lw_must_end(&work->planner->problem))
        return true;
    if (work->terms->target) {
        const lw_verdict arrives = work->terms->sense < 0 ? always_arrives(work) : LW_YES;
        if (arrives == LW_NO && model->observations)
            return lw_fail(work->monitor,
                           "the most of a total whose target may be missed is not supported on a POMDP");
        if (arrives == LW_NO)
            work->answer->value = INFINITY;
        return arrives != LW_UNKNOWN;
    }
    if (model->observations || model->ranges[0].highest > 0)
        return true;
    lw_end_components components;
    if (!lw_find_end_components(&scratch, model, NULL, &components, work->monitor))
        return false;
    for (int row = 0; row < lw_model_rows(model); row++)
        if (components.rows[row] && lw_row_costs(model, row)[0] < 0)
            work->answer->value = -model->sense[0] * INFINITY;
    return true;
}

/* Takes the first objective's figures from a policy, and frees it. */
static void take_report(const checker *work, lw_policy *policy) {
    const int first = work->planner->problem.order[0];
    work->answer->value = policy->report.value ? policy->report.value[first] : NAN;
    work->answer->bound = policy->report.bound ? policy->report.bound[first] : NAN;
    work->answer->converged = policy->report.converged;
    lw_policy_free(policy);
}

/* The value of a total for which the solver has proven that no policy has a finite one. */
static double infinite_total(const checker *work) {
    const double sense = work->model->sense[0];
    /* If no policy settles, a total that can only gain does so without end. */
    const bool only_gains =
        work->planner->problem.may_stay && !work->terms->target && work->model->ranges[0].highest <= 0;
    if (work->monitor->unbounded || only_gains)
        return -sense * INFINITY;
    return work->terms->target ? INFINITY : sense * INFINITY;
}

static bool solve_alone(const checker *work) {
    /* A verdict is solved finely enough to tell the value from its bound, unless the user has given options. */
    char epsilon[64];
    snprintf(epsilon, sizeof epsilon, "epsilon=%g", AS_EQUAL * fabs(work->terms->bound) / 10);
    const bool finely =
        work->terms->bound != 0 && !work->model->observations && !(work->options && *work->options);
    work->planner->problem.limited[0] = false;
    work->monitor->unbounded = false;
    lw_policy *policy = lw_solve(work->planner, NULL,
                                 finely ? (const char *const[]){epsilon, NULL} : work->options, work->monitor);
    if (policy) {
        take_report(work, policy);
        return true;
    }
    if (work->monitor->status != LW_NO_SOLUTION || work->terms->chance)
        return false;
    work->answer->value = work->answer->bound = infinite_total(work);
    return true;
}

static bool meets(const lw_term *term, double value, bool exact) {
    const double room = term->sense * (term->bound - value), tie = exact ? 0 : AS_EQUAL * fabs(term->bound);
    return term->strict ? room > tie : room >= -tie;
}

/* `asked` is the term as it was written. A verdict holds for all policies if it holds for the worst. */
static bool answer_alone(const checker *work, const lw_term *asked) {
    lw_answer *answer = work->answer;
    if (!(asked->chance ? settle_chance(work) : settle_total(work)))
        return false;
    const bool settled_by_graph = !isnan(answer->value);
    answer->bound = answer->value;
    if (!settled_by_graph && !solve_alone(work))
        return false;
    if (asked->negated) {
        answer->value = 1 - answer->value;
        answer->bound = 1 - answer->bound;
    }
    if (!asked->bounded)
        return true;
    answer->kind = LW_A_VERDICT;
    const bool exact = asked->chance && !work->model->observations && (asked->bound == 0 || asked->bound == 1);
    if (exact && !settled_by_graph) /* The chance is strictly between 0 and 1, whatever its digits say. */
        answer->verdict = meets(asked, 0.5, true) ? LW_YES : LW_NO;
    else if (!meets(asked, answer->value, exact))
        answer->verdict = LW_NO;
    else
        answer->verdict = meets(asked, answer->bound, exact) ? LW_YES : LW_UNKNOWN;
    return true;
}

/* The vertices have a number for each term that is a query, in its own sense. */
static bool answer_with_front(lw_pool *pool, const checker *work) {
    lw_answer *answer = work->answer;
    const lw_model *model = work->model;
    lw_front *front = &answer->front;
    for (int i = 0; i < model->objectives; i++)
        front->ignored |= (uint64_t)work->terms[i].bounded << i;
    if (!lw_find_front(pool, work->planner, work->options, front, work->monitor)) {
        answer->kind = LW_A_VERDICT;
        answer->verdict = LW_NO;
        return front->ignored && work->monitor->status == LW_NO_SOLUTION && !work->monitor->unbounded;
    }
    int kept = 0;
    for (int at = 0; at < front->vertices.count; at++)
        if (!work->terms[at % model->objectives].bounded)
            front->vertices.at[kept++] = model->sense[at % model->objectives] * front->vertices.at[at] + 0.0;
    front->vertices.count = kept;
    answer->kind = LW_A_FRONT;
    answer->converged = front->converged;
    return true;
}

/* multi(...) with no query asks whether its bounds can all be met, with one for the best value under them, and
 * with more for the front under them. */
static bool answer_several(lw_pool *pool, const checker *work) {
    lw_answer *answer = work->answer;
    for (int i = 0; i < work->model->objectives; i++) {
        answer->queries += !work->terms[i].bounded;
        if (!work->terms[i].sense)
            return lw_fail(work->monitor, "inside multi a query needs min or max");
        if (work->terms[i].strict)
            lw_warn(work->monitor, "inside multi, < and > are read as <= and >=");
    }
    work->monitor->unbounded = false;
    if (answer->queries > 1)
        return answer_with_front(pool, work);
    lw_policy *policy = lw_solve(work->planner, "cmdp", work->options, work->monitor);
    if (policy && answer->queries) {
        take_report(work, policy);
        return true;
    }
    answer->kind = LW_A_VERDICT;
    answer->verdict = policy ? LW_YES : LW_NO;
    lw_policy_free(policy);
    return answer->verdict == LW_YES || (work->monitor->status == LW_NO_SOLUTION && !work->monitor->unbounded);
}

/* What the question is about: the model, or the chain that a policy makes of it. */
static lw_model *find_subject(lw_model *root, lw_policy *policy, bool about_policy, lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    if (!about_policy || root->provenance.is_chain)
        return lw_model_hold(root);
    if (!policy) {
        lw_set_error(monitor, "without min or max the question is about the policy, and there is none yet; "
                              "'solve' first, or ask Pmax=? or Rmin=?");
        return NULL;
    }
    lw_unfolding runs;
    return lw_unfold(&scratch, policy, &runs, monitor) ? lw_unfolded_model(&runs, monitor) : NULL;
}

/* Lists only the states that the question reaches before it is settled. */
static lw_model *list_product(lw_model *subject, const lw_property *property, lw_options options,
                              lw_monitor *monitor) {
    double seconds = NAN;
    if (!lw_option_number(options, "time", 0, INFINITY, &seconds, monitor))
        return NULL;
    lw_model *model = lw_product(subject, property, (lw_form){.listed = true, .cut = true}, NULL, monitor);
    if (!model)
        return NULL;
    monitor->began = lw_now();
    model->generator.deadline = lw_listing_deadline(seconds);
    return lw_model_finish(model, lw_model_list(model, monitor), monitor);
}

/* Turns a single term into the optimum that decides it. Two things can turn its sense round:
 *
 *     P>=0.9 [F c]   holds for all policies if it holds for the worst, so it asks for Pmin=? [F c]
 *     Pmax=? [G c]   is 1 less Pmin=? [F !c]
 *
 * In P>=0.9 [G c] they cancel. A policy's chain has no choices, so either sense will do for it. */
static void aim_at_optimum(lw_term *term) {
    if (!term->sense)
        term->sense = term->chance ? -1 : 1;
    else if (term->negated != term->bounded)
        term->sense = -term->sense;
    term->negated = false;
}

/* A policy on a model that is cut has nothing to say once its objectives are settled, although the user's model
 * goes on. A question that is still open there would silently count nothing more. */
static void warn_if_cut_short(const lw_model *model, lw_monitor *monitor) {
    const lw_model *root = lw_root_model(model);
    for (int state = 0; model->derivation.base != root && state < model->states; state++) {
        const int own = lw_root_state(model, state);
        const bool stopped = model->derivation.base->goal.at[model->derivation.origin.at[state]] &&
                             !root->goal.at[own] && !lw_state_is_final(root, own);
        if (stopped && lw_state_memory(model, state)[0] >= 0) {
            lw_warn(
                monitor,
                "the policy stops in state '%s', where its own objectives are settled, so the answer counts "
                "nothing after that",
                LW_NAME(root, LW_STATE, own));
            return;
        }
    }
}

static bool answer_on(lw_pool *pool, const lw_planner *planner, lw_model *model, const lw_term *asked,
                      checker *work) {
    work->model = model;
    work->planner = lw_planner_new(model, work->monitor);
    if (!work->planner)
        return false;
    bool only_chances = true;
    for (int i = 0; i < model->objectives; i++)
        only_chances &= model->chance[i];
    work->planner->machine = planner->machine;
    work->planner->problem.discount = only_chances ? 1 : planner->problem.discount;
    const bool answered = asked ? answer_alone(work, asked) : answer_several(pool, work);
    lw_planner_free(work->planner);
    return answered;
}

bool lw_check(lw_pool *pool, const lw_planner *planner, lw_policy *policy, const char *property,
              lw_options options, lw_answer *answer, lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    lw_model *root = planner->request.root;
    const lw_text text = {NULL, (char *)property, strlen(property)};
    lw_property read;
    if (!lw_property_read(&scratch, root, &text, false, &read, monitor))
        return false;
    const lw_term asked = *read.terms.at;
    if (!read.multi)
        aim_at_optimum(read.terms.at);
    lw_model *subject = find_subject(root, policy, !read.multi && !asked.sense, monitor);
    if (!subject)
        return false;
    lw_model *model = list_product(subject, &read, options, monitor);
    if (model)
        warn_if_cut_short(model, monitor);
    *answer = (lw_answer){.value = NAN, .bound = NAN, .converged = true};
    checker work = {.terms = read.terms.at, .options = options, .answer = answer, .monitor = monitor};
    const bool answered = model && answer_on(pool, planner, model, read.multi ? NULL : &asked, &work);
    lw_model_free(model);
    lw_model_free(subject);
    return answered;
}
