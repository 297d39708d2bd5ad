/* The weighted solve where no state can come round again, except by staying put. Most models with a clock or a
 * counter are of this kind. Backward induction then needs one pass, and its only error is rounding:
 *
 *     for each state, after all that it leads to:
 *         V(s) = min over allowed a of  (cost(s, a) + discount * sum over t != s of P(t | s, a) V(t)) /
 * leaving(s, a)
 *
 * where `leaving` is 1 - discount * P(s | s, a), added up from its parts so that nothing cancels. */
#include "core/kernels/ties.h"
#include "core/mdp/mdp.h"

#include <math.h>

/* Kahn's algorithm. */
bool lw_mdp_find_sequence(lw_mdp *mdp) {
    LW_SCRATCH(scratch);
    const lw_model *model = mdp->model;
    int *entering = LW_NEW(&scratch, int, model->states), *queue = LW_NEW(&scratch, int, model->states),
        count = 0;
    if (scratch.failed)
        return false;
    for (int state = 0; state < model->states; state++)
        if (mdp->exit[state] >= 0)
            LW_FOR_ENTRIES (edge, lw_state_edges(model, state))
                entering[edge->index] += edge->index != state;
    for (int state = 0; state < model->states; state++)
        if (!entering[state])
            queue[count++] = state;
    for (int at = 0, layer_end = 0; at < count; at++) {
        if (at == layer_end) {
            layer_end = count;
            mdp->depth++;
        }
        if (mdp->exit[queue[at]] >= 0)
            LW_FOR_ENTRIES (edge, lw_state_edges(model, queue[at]))
                if (edge->index != queue[at] && --entering[edge->index] == 0)
                    queue[count++] = edge->index;
    }
    mdp->sequence = count == model->states ? LW_CLONE(&mdp->pool, int, queue, count) : NULL;
    return !mdp->pool.failed;
}

/* Infinite for a row that never leaves, or minus that if it also pays. */
static inline double value_of(const lw_mdp *mdp, const double *values, int state, int row) {
    double sum = 0, elsewhere = 0;
    bool loops = false;
    LW_FOR_EDGES (edge, mdp->model, row) {
        const bool away = edge->index != state;
        loops |= !away;
        elsewhere += away ? edge->probability : 0;
        sum += away ? edge->probability * values[edge->index] : 0;
    }
    sum = lw_dot(mdp->weights, lw_row_costs(mdp->model, row), mdp->model->objectives) + mdp->discount * sum;
    const double leaving = 1 - mdp->discount + mdp->discount * elsewhere;
    return !loops ? sum : leaving > 0 ? sum / leaving : sum < 0 ? -INFINITY : INFINITY;
}

bool lw_mdp_induce(const lw_mdp *mdp, lw_solution *solution) {
    for (int at = mdp->model->states - 1; at >= 0; at--) {
        const int state = mdp->sequence[at], before = solution->choice[state];
        if (before < 0)
            continue;
        const double current = value_of(mdp, solution->values, state, before);
        double least = isinf(current) ? current : current - LW_SWITCH_MARGIN * fabs(current), value = current;
        int best = before;
        LW_FOR_ROWS (row, mdp->model, state) {
            const double own = row != before && solution->allowed[row]
                                   ? value_of(mdp, solution->values, state, row)
                                   : INFINITY;
            if (own < least) {
                value = least = own;
                best = row;
            }
        }
        if (!isfinite(value))
            return false;
        solution->choice[state] = best;
        solution->values[state] = value;
    }
    return true;
}
