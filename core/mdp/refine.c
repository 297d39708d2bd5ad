/* Policy iteration for long runs.
 *
 * A gain of 1e-16 of a value is lost in rounding, but a run of 1e9 steps takes it 1e9 times. So rows are
 * compared by their advantage, which is small where the gain is, and not by their value:
 *
 *     advantage(s, a) = cost(s, a) + discount * sum of P(t | s, a) (V(t) - V(s)) - (1 - discount) V(s)
 *
 * A policy's own advantages are 0, but for the rounding in V. With them as costs, its chain gives a correction
 * to V, and the two together hold about twice the digits of a double (iterative refinement). */
#include "core/mdp/mdp.h"

/* A value with its correction is still off by about this share. */
static const double CORRECTED_ROUNDING = 1e-26;
/* Rows are tied within this share of what they move. Each precision level makes that finer by a factor. */
static const double TIE = 1e-14, FINER = 1e-3;

typedef struct {
    double amount;
    double terms; /* The sum of the sizes of the amount's terms, which sets its rounding. */
    double moved; /* The size of the values between which the row moves. */
} advantage;

/* Each cost is raised by its rounding, so that a loop such as 0.3 - 0.1 - 0.2 cannot seem to pay. */
static double cautious_cost(const lw_mdp *mdp, int row) {
    double sum = 0, size = 0;
    for (int i = 0; i < mdp->model->objectives; i++) {
        sum += mdp->weights[i] * lw_row_costs(mdp->model, row)[i];
        size += mdp->weights[i] * fabs(lw_row_costs(mdp->model, row)[i]);
    }
    return sum + LW_ROUNDING / 2 * size;
}

/* `cancelling` is the field of lw_scale: what can vanish from a value between gains and losses. */
static advantage advantage_of(const lw_mdp *mdp, const double *values, int state, int row, double cancelling) {
    const double cost = cautious_cost(mdp, row), ending = 1 - mdp->discount, *corrections = mdp->corrections;
    long double amount = cost - ending * ((long double)values[state] + corrections[state]);
    double terms = fabs(cost) + ending * fabs(values[state]), moved = terms;
    LW_FOR_EDGES (edge, mdp->model, row) {
        if (edge->index == state)
            continue;
        const double chance = mdp->discount * edge->probability;
        const long double change = ((long double)values[edge->index] - values[state]) +
                                   (corrections[edge->index] - corrections[state]);
        amount += chance * change;
        terms += chance * fabs((double)change);
        moved += chance * (fabs(values[edge->index]) + fabs(values[state]) + cancelling);
    }
    return (advantage){(double)amount, terms, moved};
}

/* Solves the choices' chain twice: with their costs for the values, and with their advantages for the
 * corrections. `steps` gets each state's expected steps. */
static bool evaluate_with_corrections(lw_mdp *mdp, lw_solution *solution, double *steps, lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    const int states = mdp->model->states;
    lw_walk walk = {.model = mdp->model,
                    .table = &(lw_table){.choice = solution->choice},
                    .discount = mdp->discount,
                    .everywhere = true,
                    .weights = mdp->weights,
                    .held = solution->values,
                    .elimination_limit = mdp->elimination_limit};
    lw_chain_values found;
    if (!lw_walk_build(&scratch, &walk, monitor) ||
        !lw_chain_solve(&scratch, &mdp->engine, &walk.chain, 0, &found, monitor))
        return false;
    for (int state = 0; state < states; state++)
        solution->values[state] = lw_held_in_range(found.values[state]);
    LW_COPY(steps, found.steps, states);
    LW_ZERO(mdp->corrections, states);
    for (int state = 0; state < states; state++) {
        const int row = solution->choice[state];
        walk.chain.costs.at[state] = row < 0 ? 0 : advantage_of(mdp, solution->values, state, row, 0).amount;
    }

    if (!lw_chain_solve(&scratch, &mdp->engine, &walk.chain, LW_CLOSE, &found, monitor))
        return false;
    /* In runs of 1e20 steps and more, the advantages' own rounding adds up to nonsense. */
    const double most = LW_CLOSE * lw_spread_of(solution->values, states);
    bool sensible = true;
    for (int state = 0; state < states; state++)
        sensible &= fabs(found.values[state]) <= most;
    if (sensible)
        LW_COPY(mdp->corrections, found.values, states);
    return true;
}

/* Has the row a transition so rare that a clear change of value along it is lost in the rounding? A policy that
 * took the row again and again could collect that change in full. */
static bool hides_a_gain(const lw_mdp *mdp, const double *values, int state, int row, double rounding) {
    LW_FOR_EDGES (edge, mdp->model, row) {
        const double gain = values[state] - values[edge->index];
        if (gain > LW_CLOSE * fabs(values[state]) && edge->probability * gain < rounding)
            return true;
    }
    return false;
}

bool lw_mdp_refine(lw_mdp *mdp, lw_solution *solution, lw_refinement *result, lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    const lw_model *model = mdp->model;
    double *steps = LW_NEW(&scratch, double, model->states);
    const double cancelling = lw_weighted_scale(model, mdp->weights).cancelling;
    if (!mdp->corrections)
        mdp->corrections = LW_NEW(&mdp->pool, double, model->states);
    if (!mdp->corrections || !steps)
        return lw_no_memory(monitor);
    if (!evaluate_with_corrections(mdp, solution, steps, monitor))
        return false;
    *result = (lw_refinement){0};
    for (int state = 0; state < model->states; state++) {
        const int before = solution->choice[state];
        double least = 0;
        LW_FOR_ROWS (row, model, state) {
            if (before < 0 || row == before || !solution->allowed[row])
                continue;
            const advantage own = advantage_of(mdp, solution->values, state, row, cancelling);
            const double rounding = LW_ROUNDING * own.terms + CORRECTED_ROUNDING * own.moved;
            /* In so long a run, the cost of a step is under the rounding, and a tie means nothing. */
            if (own.amount < rounding && steps[state] * CORRECTED_ROUNDING > 1 &&
                cautious_cost(mdp, before) > 0)
                result->blind = true;
            if (mdp->discount == 1 && fabs(own.amount) < rounding &&
                hides_a_gain(mdp, solution->values, state, row, rounding))
                result->blind = true;
            if (own.amount < fmin(least, -rounding)) {
                least = own.amount;
                solution->choice[state] = row;
            }
        }
        result->gain = fmax(result->gain, -least);
        result->switched += solution->choice[state] != before;
    }
    return true;
}

void lw_mdp_restrict_finely(const lw_mdp *mdp, double eta, lw_solution *solution) {
    const double cancelling = lw_weighted_scale(mdp->model, mdp->weights).cancelling,
                 tie = TIE * pow(FINER, mdp->precision_level);
    for (int state = 0; state < mdp->model->states; state++)
        LW_FOR_ROWS (row, mdp->model, state) {
            if (row == solution->choice[state] || !solution->allowed[row])
                continue;
            const advantage own = advantage_of(mdp, solution->values, state, row, cancelling);
            solution->allowed[row] = own.amount <= eta + 4 * LW_ROUNDING * own.terms + tie * own.moved;
        }
}
