/* What the graph alone tells of a question: that a chance is 0 or 1, or a total infinite. No number of digits
 * could.
 *
 * The agent of a POMDP may be unable to follow a policy that the graph shows. So there only what holds for all
 * policies counts, which is Prob0A and Prob1A. */
#include "core/graph/graph.h"
#include "core/solve/checker.h"

#include <math.h>

/* Gives a value to the starts that are in a set, or with `inside` false to those that are not. */
static void settle(const lw_model *model, const uint8_t *states, bool inside, double value, double *values) {
    for (int i = 0; i < model->start.count; i++)
        if (states[model->start.at[i].index] == inside)
            values[i] = value;
}

static bool settle_chance(lw_pool *pool, const lw_checker *work, double *values) {
    const lw_model *model = work->model;
    lw_monitor *monitor = work->monitor;
    const bool negated = work->terms->negated;
    uint8_t *met = LW_NEW(pool, uint8_t, model->states);
    if (!met)
        return lw_no_memory(monitor);
    for (int state = 0; state < model->states; state++)
        met[state] = lw_state_memory(model, state)[0] == LW_MET;
    /* The most chance of `G c` goes with the least of meeting its target, which is `!c`. */
    const bool least = (work->terms->sense > 0) != negated, chooses = !model->observations;
    const uint8_t *never = (least && chooses ? lw_prob0e : lw_prob0a)(pool, model, NULL, met, monitor);
    if (!never)
        return false;
    settle(model, never, true, negated ? 1 : 0, values);
    if (lw_starts_within(model, never))
        return true;
    const uint8_t *surely = (!least && chooses ? lw_prob1e : lw_prob1a)(pool, model, NULL, met, monitor);
    if (surely)
        settle(model, surely, true, negated ? 0 : 1, values);
    return surely != NULL;
}

/* The states of the end components whose verdict is the given one, and the goals that have it. A verdict never
 * changes within an end component, and every run ends in one or at a goal. Returns NULL after a failure. */
static uint8_t *ends_with(lw_pool *pool, const lw_checker *work, const lw_end_components *components,
                          bool verdict) {
    const lw_model *model = work->model;
    uint8_t *ends = LW_NEW(pool, uint8_t, model->states);
    if (!lw_pool_ok(pool, work->monitor))
        return NULL;
    for (int state = 0; state < model->states; state++)
        ends[state] = (model->goal.at[state] || components->of_state[state] >= 0) &&
                      lw_chance_earned(work->terms, lw_state_memory(model, state)[0]) == verdict;
    return ends;
}

/* A verdict that can rise and fall is sure to be the wanted one if some policy surely comes to an end that has
 * it, and stays. It is sure to be the other one if no policy can come to such an end. */
static bool settle_verdict(lw_pool *pool, const lw_checker *work, double *values) {
    const lw_model *model = work->model;
    lw_monitor *monitor = work->monitor;
    const bool wanted = work->terms->sense <= 0, chooses = !model->observations;
    lw_end_components components;
    if (!lw_find_end_components(pool, model, NULL, &components, monitor))
        return false;
    const uint8_t *good = ends_with(pool, work, &components, wanted);
    const uint8_t *never = good ? lw_prob0a(pool, model, NULL, good, monitor) : NULL;
    const uint8_t *bad = never ? ends_with(pool, work, &components, !wanted) : NULL;
    if (!bad)
        return false;
    const uint8_t *surely =
        chooses ? lw_prob1e(pool, model, NULL, good, monitor) : lw_prob0a(pool, model, NULL, bad, monitor);
    if (!surely)
        return false;
    settle(model, never, true, !wanted, values);
    settle(model, surely, true, wanted, values);
    return true;
}

/* A total until a target is infinite for a policy that may miss it. So its most is infinite unless all policies
 * arrive, and its least unless some policy does. */
static bool settle_total_to_target(lw_pool *pool, const lw_checker *work, double *values) {
    const lw_model *model = work->model;
    const bool most = work->terms->sense < 0;
    if (!most && model->start.count == 1) /* The solver begins with the same analysis. */
        return true;
    uint8_t *arrived = LW_NEW(pool, uint8_t, model->states);
    if (!arrived)
        return lw_no_memory(work->monitor);
    for (int state = 0; state < model->states; state++)
        arrived[state] = !model->derivation.pending[state];
    const uint8_t *finite = (most ? lw_prob1a : lw_prob1e)(pool, model, NULL, arrived, work->monitor);
    if (!finite)
        return false;
    if (most && model->observations && !lw_starts_within(model, finite))
        return lw_fail(work->monitor,
                       "the most of a total whose target may be missed is not supported on a POMDP");
    settle(model, finite, false, INFINITY, values);
    return true;
}

/* A total that can only gain is infinite wherever a policy can come to an end component in which it gains. */
static bool settle_endless_total(lw_pool *pool, const lw_checker *work, double *values) {
    const lw_model *model = work->model;
    if (model->observations || model->ranges[0].highest > 0)
        return true;
    lw_end_components components;
    uint8_t *gains = LW_NEW(pool, uint8_t, model->states);
    if (!lw_pool_ok(pool, work->monitor) ||
        !lw_find_end_components(pool, model, NULL, &components, work->monitor))
        return false;
    for (int state = 0; state < model->states; state++)
        LW_FOR_ROWS (row, model, state)
            gains[state] |= components.rows[row] && lw_row_costs(model, row)[0] < 0;
    if (!memchr(gains, true, (size_t)model->states))
        return true;
    const uint8_t *endless = lw_reach_backward(pool, model, NULL, gains, work->monitor);
    if (endless)
        settle(model, endless, true, -model->sense[0] * INFINITY, values);
    return endless != NULL;
}

bool lw_settle_on_graph(const lw_checker *work, double *values) {
    LW_SCRATCH(scratch);
    for (int i = 0; i < work->model->start.count; i++)
        values[i] = NAN;
    if (work->terms->chance && work->terms->task && lw_chance_may_fall(work->terms))
        return settle_verdict(&scratch, work, values);
    if (work->terms->chance)
        return settle_chance(&scratch, work, values);
    if (work->discount < 1)
        return true;
    if (lw_term_has_end(work->terms))
        return settle_total_to_target(&scratch, work, values);
    return settle_endless_total(&scratch, work, values);
}
