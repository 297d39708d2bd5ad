/* `check`: from a property's text to the model that answers it. checker.h has the parts that do the answering.
 */
#include "core/controller/unfold.h"
#include "core/model/names.h"
#include "core/solve/checker.h"
#include "core/solve/conditional.h"

#include <math.h>

/* Listing may always take this long, so that a small model gets its answer even at time=0. */
static const double LEAST_LISTING_SECONDS = 0.5;

lw_planner *lw_checker_planner(const lw_checker *work) {
    lw_planner *planner = lw_planner_new(work->model, work->monitor);
    if (planner) {
        planner->machine = work->machine;
        planner->problem.discount = work->discount;
    }
    return planner;
}

lw_options lw_checker_options(lw_pool *pool, const lw_checker *work, double epsilon) {
    lw_paragraph time = {""}, gap = {""};
    const char *options[3] = {0};
    int count = 0;
    if (!isnan(work->deadline)) {
        lw_say(&time, "time=%.3f", fmin(fmax(work->deadline - lw_now(), 0), 1e9));
        options[count++] = time.text;
    }
    if (!isnan(epsilon)) {
        lw_say(&gap, "epsilon=%.17g", epsilon);
        options[count] = gap.text;
    }
    return lw_options_changed(pool, options, NULL);
}

lw_model *lw_checker_starting_in(const lw_checker *work, const lw_entry *starts, int count) {
    lw_model *model = lw_model_view(work->model, work->monitor);
    if (!model)
        return NULL;
    model->start = (lw_entries){0};
    for (int i = 0; i < count; i++)
        LW_PUSH(&model->pool, model->start, (lw_entry){starts[i].index, 1.0 / count});
    return lw_model_finish(model, true, work->monitor);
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
static lw_model *list_product(lw_model *subject, const lw_property *property, lw_horizon horizon,
                              double deadline, lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    /* A policy's chain stands on the policy's model, whose bans decide where a task is settled. */
    const lw_model *solved = subject->derivation.base ? subject->derivation.base : subject;
    const lw_specification limits = lw_specification_within(&scratch, lw_specification_of(solved), horizon);
    if (!lw_pool_ok(&scratch, monitor))
        return NULL;
    const lw_form form = {.listed = true,
                          .cut = true,
                          .folds = horizon.folded < 1,
                          .discount = horizon.folded,
                          .specification = &limits};
    lw_model *source =
        horizon.steps ? lw_model_with_clock(subject, horizon.steps, form, monitor) : lw_model_hold(subject);
    if (source && horizon.steps && source->observations)
        source = lw_model_finish(source, lw_model_list(source, monitor), monitor);
    lw_model *model = source ? lw_product(source, property, form, NULL, monitor) : NULL;
    lw_model_free(source);
    if (!model)
        return NULL;
    model->generator.deadline = isnan(deadline) ? 0 : fmax(deadline, lw_now() + LEAST_LISTING_SECONDS);
    return lw_model_finish(model, lw_model_list(model, monitor), monitor);
}

/* The sense of the optimum that decides a single term:
 *
 *     Pmax>=0.9 [...]   asks about the best policy, as Pmax=? does
 *     P>=0.9 [...]      holds for all policies if it holds for the worst, so it asks for Pmin=?
 *     P=? [...]         is about a chain, which has no choices, so either sense will do */
static int deciding_sense(const lw_term *term) {
    if (term->optimum)
        return term->optimum;
    if (term->bounded)
        return -term->sense;
    if (term->sense)
        return term->sense;
    return term->chance ? -1 : 1;
}

static bool is_open(const lw_model *model, int state) {
    for (int i = 0; i < model->objectives; i++)
        if (lw_state_memory(model, state)[i] >= 0)
            return true;
    return false;
}

/* A policy on a model that is cut has nothing to say once its objectives are settled, although the user's model
 * goes on. A question that is still open there would silently count nothing more. */
static void warn_if_cut_short(const lw_model *model, int horizon, lw_monitor *monitor) {
    const lw_model *root = lw_root_model(model);
    for (int state = 0; model->derivation.base != root && state < model->states; state++) {
        const int own = lw_root_state(model, state);
        const bool stopped = model->derivation.base->goal.at[model->derivation.origin.at[state]] &&
                             !root->goal.at[own] && !lw_state_is_final(root, own);
        const bool at_horizon = horizon && lw_step_of(model, state) == horizon;
        if (stopped && !at_horizon && is_open(model, state)) {
            lw_warn(
                monitor,
                "the policy stops in state '%s', where its own objectives are settled, so the answer counts "
                "nothing after that",
                LW_NAME(root, LW_STATE, own));
            return;
        }
    }
}

static bool answer_conditional(const lw_checker *work, lw_answer *answer) {
    lw_planner *planner = lw_checker_planner(work);
    if (!planner)
        return false;
    const lw_engine engine = lw_planner_engine(planner, 0);
    double value = NAN;
    const bool found = lw_conditional_value(work->model, &engine, work->discount, &value, work->monitor);
    lw_planner_free(planner);
    *answer = lw_answer_of_value(work, value);
    return found;
}

static bool answer_from_start(lw_pool *pool, const lw_checker *work, bool multi, lw_answer *answer) {
    if (work->asked.given)
        return answer_conditional(work, answer);
    return multi ? lw_answer_multi(pool, work, answer) : lw_answer_term(work, answer);
}

/* As in PRISM, a verdict is true if it is true from each initial state. */
static bool answer_from_each_start(const lw_checker *work, bool multi, lw_answer *answer) {
    LW_SCRATCH(scratch);
    const bool sifts = !multi && !work->asked.given;
    lw_entries open = sifts ? (lw_entries){0} : work->model->start;
    *answer =
        (lw_answer){.kind = LW_A_VERDICT, .value = NAN, .bound = NAN, .verdict = LW_YES, .converged = true};
    if (sifts && !lw_sift_starts(&scratch, work, answer, &open))
        return false;
    for (int i = 0; i < open.count && answer->verdict != LW_NO; i++) {
        lw_checker alone = *work;
        lw_answer one = {.value = NAN, .bound = NAN, .verdict = LW_UNKNOWN};
        if (lw_now() > work->deadline && i > 0) {
            lw_conjoin(work, answer, &one);
            break;
        }
        alone.model = lw_checker_starting_in(work, &open.at[i], 1);
        const bool answered = alone.model && answer_from_start(&scratch, &alone, multi, &one);
        lw_model_free(alone.model);
        if (!answered)
            return false;
        lw_conjoin(work, answer, &one);
    }
    return true;
}

static bool answer_on(lw_pool *pool, const lw_checker *work, bool multi, lw_answer *answer) {
    const lw_model *root = lw_root_model(work->model);
    /* A distribution in a file, or a POMDP's belief, is one start. A PRISM program's `init` gives several. */
    if (!root->vocabulary.scope || root->observations || root->start.count == 1)
        return answer_from_start(pool, work, multi, answer);
    bool is_verdict = true;
    for (int i = 0; i < work->model->objectives; i++)
        is_verdict &= work->terms[i].bounded;
    if (is_verdict)
        return answer_from_each_start(work, multi, answer);
    lw_warn(work->monitor, "the model has %d initial states, and the answer is for their mean",
            root->start.count);
    return answer_from_start(pool, work, multi, answer);
}

bool lw_check(lw_pool *pool, const lw_planner *planner, lw_policy *policy, const char *property,
              lw_options options, lw_answer *answer, lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    lw_model *root = planner->request.root;
    const lw_text text = {NULL, (char *)property, strlen(property)};
    lw_checker work = {.discount = 1, .machine = planner->machine, .epsilon = NAN, .monitor = monitor};
    lw_property read;
    double seconds = NAN;
    if (!lw_property_read(&scratch, root, &text, false, &read, monitor) ||
        !lw_option_number(options, "time", 0, INFINITY, &seconds, monitor) ||
        !lw_option_number(options, "epsilon", 0, INFINITY, &work.epsilon, monitor))
        return false;
    work.deadline = lw_now() + seconds;
    work.asked = read.terms.at[0];
    if (!read.multi)
        read.terms.at[0].sense = deciding_sense(&work.asked);
    for (int i = 0; i < read.terms.count; i++)
        if (!read.terms.at[i].chance) /* Chances are never discounted. */
            work.discount = lw_discount_of(planner);
    lw_horizon horizon = {lw_horizon_of(&planner->request.specification).steps, 1};
    for (int i = 0; i < read.terms.count && horizon.steps; i++)
        if (read.terms.at[i].chance && work.discount < 1) {
            horizon.folded = work.discount;
            work.discount = 1;
        }
    const bool about_policy = !read.multi && (!work.asked.sense || work.asked.given);
    if (work.asked.given)
        read = lw_conditional_terms(&scratch, &read.terms.at[0]);
    if (!lw_pool_ok(&scratch, monitor))
        return false;
    work.terms = read.terms.at;
    lw_model *subject = find_subject(root, policy, about_policy, monitor);
    if (!subject)
        return false;
    work.model = list_product(subject, &read, horizon, work.deadline, monitor);
    lw_model_free(subject);
    if (!work.model)
        return false;
    warn_if_cut_short(work.model, horizon.steps, monitor);
    const bool answered = answer_on(pool, &work, read.multi, answer);
    answer->about_the_best = work.asked.optimum == work.asked.sense;
    answer->about_given_policy = work.asked.given != NULL;
    lw_model_free(work.model);
    return answered;
}
