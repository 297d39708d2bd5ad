/* What a listed product's graph adds to its chances. The states stay the same, and only costs and ends change.
 *
 * SMALL CHANCES. Give each state a potential phi: 1 if the chance counts as earned there, and otherwise 0. A
 * step earns phi(next) - phi(state), so a run earns the potential at which it ends. The product's own potential
 * is the verdict so far. For `G c` that is 1 at the start and drops to 0 where c breaks, so a chance of 1e-20
 * is computed as 1 - (1 - 1e-20), which is 0. But every run ends in an end component, so any potential that is
 * right there gives the same chance. This stage takes
 *
 *     phi(state) = 1  if the verdict is true, and cannot be lost or has held since an end component
 *
 * A run then earns its 1 only when it has got somewhere safe, and nothing is subtracted unless it loses the
 * verdict after that. The potential must not drop on merely leaving the end component: a run that left and came
 * back 1e15 times would add up as many roundings. For that case, and for POMDPs, solve/policy_chance.c computes
 * the finished policy's chance anew.
 *
 * SURE CHANCES. No number of digits can show that a limit of exactly 1 or 0 is met. So a state whose verdict is
 * the wrong one becomes pending: no run may end there. The solvers then drop, on the graph, every action that
 * risks it. */
#include "core/graph/graph.h"
#include "core/question/question.h"

#include <assert.h>

typedef struct {
    lw_pool *scratch;
    const lw_model *product;
    const lw_term *terms;
    uint64_t reshaped; /* The chances that get the new potential. */
    uint64_t *earned;  /* For each state, a bit for each chance whose potential is 1 there. */
    uint8_t *pending;
    uint8_t *ends;                /* The states that become goals. */
    lw_end_components components; /* They are found when they are first needed. */
} stage;

static bool verdict_in(const stage *work, int objective, int state) {
    assert(work->terms);
    return lw_chance_earned(&work->terms[objective], lw_state_memory(work->product, state)[objective]);
}

/* A `check` of one chance needs only the optimum, and no policy. That lets it avoid subtraction altogether. */
static bool wants_only_the_optimum(const lw_model *product) {
    return !product->derivation.question->text && product->objectives == 1;
}

/* The states with a true verdict that lie in an end component. Unless only the optimum is wanted, those that
 * follow them while the verdict holds count too. NULL after a failure. */
static uint8_t *find_safe_states(stage *work, const uint8_t *lost, lw_monitor *monitor) {
    const lw_model *product = work->product;
    if (!work->components.of_state &&
        !lw_find_end_components(work->scratch, product, NULL, &work->components, monitor))
        return NULL;
    uint8_t *safe = LW_NEW(work->scratch, uint8_t, product->states);
    uint8_t *rows = LW_NEW(work->scratch, uint8_t, lw_model_rows(product));
    if (!lw_pool_ok(work->scratch, monitor))
        return NULL;
    for (int state = 0; state < product->states; state++) {
        safe[state] = !lost[state] && work->components.of_state[state] >= 0;
        LW_FOR_ROWS (row, product, state)
            rows[row] = !lost[state];
    }
    return wants_only_the_optimum(product) ? safe
                                           : lw_reach_forward(work->scratch, product, rows, safe, monitor);
}

/* Only states whose verdict is true and can still be lost are in question. For the optimum alone, the most
 * chance ends a run that is safe, since staying is as good as anything. The least chance lets no run end there,
 * since trying to lose the verdict is never worse. */
static bool reshape(stage *work, int objective, lw_monitor *monitor) {
    const lw_model *product = work->product;
    const bool only_optimum = wants_only_the_optimum(product),
               only_least = only_optimum && product->sense[0] > 0;
    uint8_t *lost = LW_NEW(work->scratch, uint8_t, product->states);
    if (!lost)
        return lw_no_memory(monitor);
    for (int state = 0; state < product->states; state++)
        lost[state] = !verdict_in(work, objective, state);
    const uint8_t *may_lose = lw_reach_backward(work->scratch, product, NULL, lost, monitor);
    const uint8_t *safe = may_lose && !only_least ? find_safe_states(work, lost, monitor) : NULL;
    if (!may_lose || (!only_least && !safe))
        return false;
    for (int state = 0; state < product->states; state++) {
        if (lost[state] || !may_lose[state])
            continue;
        if (safe && safe[state])
            work->ends[state] = only_optimum;
        else
            work->earned[state] &= ~lw_objective_bit(objective);
        work->pending[state] |= only_least;
    }
    return true;
}

static bool analyse(stage *work, uint64_t sure, lw_monitor *monitor) {
    const lw_model *product = work->product;
    for (int state = 0; state < product->states; state++) {
        work->earned[state] = lw_earned_chances(product, state);
        for (int i = 0; i < product->objectives; i++)
            if (sure & lw_objective_bit(i) && verdict_in(work, i, state) != (product->sense[i] < 0))
                work->pending[state] = true;
    }
    for (int i = 0; i < product->objectives; i++)
        if (work->reshaped & lw_objective_bit(i) && !reshape(work, i, monitor))
            return false;
    return true;
}

/* Copies a row of the product, with the reshaped chances' costs from the new potential. */
static void copy_row(const stage *work, lw_model *model, int state, int row, lw_doubles *costs) {
    const lw_model *product = work->product;
    const int action = product->row_action.at[row], objectives = product->objectives;
    costs->count = 0;
    LW_FOR_EDGES (edge, product, row) {
        lw_model_add_edge(model, edge->index, edge->probability);
        for (int seen = 0; seen < lw_outcomes(product, action, edge->index).count; seen++) {
            if (!LW_APPEND(work->scratch, *costs, lw_outcome_costs(product, row, edge, seen), objectives))
                return;
            double *vector = costs->at + costs->count - objectives;
            for (int i = 0; i < objectives; i++) {
                const int change =
                    (int)(work->earned[edge->index] >> i & 1) - (int)(work->earned[state] >> i & 1);
                if (work->reshaped & lw_objective_bit(i))
                    vector[i] = product->sense[i] * change + 0.0;
            }
        }
    }
    lw_model_end_row_by_outcome(model, action, costs->at);
}

/* A goal that has become pending is a dead end, which loops. */
static void add_rows(const stage *work, lw_model *model) {
    static const double FREE[LW_MAX_OBJECTIVES];
    const lw_model *product = work->product;
    lw_doubles costs = {0};
    lw_model_clear_rows(model);
    model->goal = (lw_flags){0};
    LW_APPEND(&model->pool, model->goal, product->goal.at, product->states);
    for (int state = 0; state < product->states && !model->pool.failed && !work->scratch->failed; state++) {
        const int first_row = lw_model_rows(model);
        const bool dead_end = product->goal.at[state] && work->pending[state];
        model->goal.at[state] &= !dead_end;
        model->goal.at[state] |= work->ends[state];
        for (int action = 0; dead_end && action < (model->observations ? model->actions : 1); action++) {
            lw_model_add_edge(model, state, 1);
            lw_model_end_row(model, action, FREE);
        }
        if (!work->ends[state])
            LW_FOR_ROWS (row, product, state)
                copy_row(work, model, state, row, &costs);
        lw_model_end_state(model, state, first_row);
    }
}

lw_model *lw_model_with_exact_chances(lw_model *product, uint64_t sure, lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    const lw_question *question = product->derivation.question;
    stage work = {
        .scratch = &scratch, .product = product, .terms = question ? question->property.terms.at : NULL};
    /* A POMDP's agent does not know when it is safe, and its solvers do better with the product's potential. */
    for (int i = 0; question && !product->observations && i < product->objectives; i++)
        if (lw_chance_may_fall(&work.terms[i]))
            work.reshaped |= lw_objective_bit(i);
    if (!work.reshaped && !sure)
        return lw_model_hold(product);
    lw_model *model = lw_model_view(product, monitor);
    if (!model)
        return NULL;
    work.earned = LW_NEW(&model->pool, uint64_t, product->states);
    work.pending = LW_CLONE(&model->pool, uint8_t, product->derivation.pending, product->states);
    work.ends = LW_NEW(&scratch, uint8_t, product->states);
    if (!lw_pool_ok(&scratch, monitor) || !lw_pool_ok(&model->pool, monitor) || !analyse(&work, sure, monitor))
        return lw_model_finish(model, false, monitor);
    add_rows(&work, model);
    model->derivation.earned = work.earned;
    model->derivation.pending = work.pending;
    return lw_model_finish(model, lw_pool_ok(&scratch, monitor), monitor);
}
