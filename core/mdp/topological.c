/* The weighted solve where a model has no loops, or only small ones, as most with a clock or a counter have.
 * Backward induction then needs one pass, and its only error is rounding:
 *
 *     for each strongly connected part, after all that it leads to:
 *         one state:  V(s) = min over allowed a of  (cost(s, a) + discount * sum over t != s of P(t | s, a)
 * V(t)) / leaving(s, a) a loop:     policy iteration, with each policy evaluated by `eliminate`
 *
 * `leaving` is 1 - discount * P(s | s, a), added up from its parts so that nothing cancels. */
#include "core/graph/graph.h"
#include "core/kernels/ties.h"
#include "core/mdp/mdp.h"

#include <math.h>

/* Eliminating all the loops once may take this many operations for each transition. */
enum { LARGEST_LOOP = 128, LOOP_WORK = 100, MOST_ROUNDS = 100, TRIAL_STEPS = 5000 };

/* Lists the states that have a choice, and marks the first of each part by its complement. False if a loop is
 * too large. */
static bool list_parts(lw_mdp *mdp, const int *component, int *order, int *depth) {
    const lw_model *model = mdp->model;
    double work = 0;
    for (int at = 0, size = 0, last = -1; at < model->states; at++) {
        const int state = order[at], own = component[state];
        if (mdp->exit[state] < 0)
            continue;
        size = own == last ? size + 1 : 1;
        if (size > LARGEST_LOOP || (work += size * size) > LOOP_WORK * (double)model->edges.entries.count)
            return false;
        LW_FOR_ENTRIES (edge, lw_state_edges(model, state))
            depth[own] =
                LW_MAX(depth[own], component[edge->index] == own ? size : depth[component[edge->index]] + size);
        mdp->depth = LW_MAX(mdp->depth, depth[own]);
        order[mdp->ordered_states++] = own == last ? state : ~state;
        last = own;
    }
    return true;
}

/* A random walk that comes back to a state has kept to one loop since. That shows most large ones at once, for
 * far less than finding the parts. A walk that arrives is followed by another. `met` is zeroed, and is left so.
 */
static bool shows_a_large_loop(const lw_mdp *mdp, int *met) {
    lw_random random = lw_random_stream(0, 0);
    const int start = mdp->model->start.at->index;
    int state = start, distinct = 0, by_earlier_walks = 0;
    bool large = false;
    for (int step = 0; step < TRIAL_STEPS && !large && mdp->exit[start] >= 0; step++) {
        if (mdp->exit[state] < 0) {
            state = start;
            by_earlier_walks = distinct;
        }
        const lw_distribution edges = lw_state_edges(mdp->model, state);
        met[state] = met[state] > by_earlier_walks ? met[state] : ++distinct;
        large = distinct - met[state] > LARGEST_LOOP;
        state = edges.at[lw_random_below(&random, edges.count)].index;
    }
    LW_ZERO(met, mdp->model->states);
    return large;
}

bool lw_mdp_find_order(lw_mdp *mdp, lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    const int states = mdp->model->states;
    int *component = LW_NEW(&scratch, int, states);
    int *order = LW_NEW(&scratch, int, states);
    int *depth = LW_NEW(&scratch, int, states);
    if (!lw_pool_ok(&scratch, monitor))
        return false;
    if (shows_a_large_loop(mdp, depth))
        return true;
    if (lw_strong_components(mdp->model, NULL, component, order, monitor) < 0)
        return false;
    if (list_parts(mdp, component, order, depth))
        mdp->topological_order = LW_CLONE(&mdp->pool, int, order, mdp->ordered_states);
    return lw_pool_ok(&mdp->pool, monitor);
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

/* Returns the value of the best row, which becomes the choice. */
static inline double improve(const lw_mdp *mdp, lw_solution *solution, int state) {
    const int before = solution->choice[state];
    double value = value_of(mdp, solution->values, state, before),
           least = isinf(value) ? value : value - LW_SWITCH_MARGIN * fabs(value);
    LW_FOR_ROWS (row, mdp->model, state) {
        const double own =
            row != before && solution->allowed[row] ? value_of(mdp, solution->values, state, row) : INFINITY;
        if (own < least && isfinite(own))
            solution->choice[state] = row;
        value = own < least ? least = own : value;
    }
    return value;
}

typedef struct {
    int size, states[LARGEST_LOOP], choices[LARGEST_LOOP];
    int *place; /* for each state of the model, its place here plus one, or 0 */
    double moves[LARGEST_LOOP][LARGEST_LOOP], out[LARGEST_LOOP], costs[LARGEST_LOOP], steps[LARGEST_LOOP];
    double most_steps; /* in any loop so far */
} loop;

static void fill(const lw_mdp *mdp, const lw_solution *solution, loop *part) {
    for (int i = 0; i < part->size; i++) {
        const int row = solution->choice[part->states[i]];
        LW_ZERO(part->moves[i], part->size);
        part->out[i] = 1 - mdp->discount;
        part->costs[i] = lw_dot(mdp->weights, lw_row_costs(mdp->model, row), mdp->model->objectives);
        part->steps[i] = 1;
        LW_FOR_EDGES (edge, mdp->model, row) {
            const int place = part->place[edge->index] - 1;
            *(place < 0 ? &part->out[i] : &part->moves[i][place]) += mdp->discount * edge->probability;
            part->costs[i] += place < 0 ? mdp->discount * edge->probability * solution->values[edge->index] : 0;
        }
    }
}

/* As in eliminate.c, on a dense matrix. False if the choices never leave the loop. */
static bool eliminate(loop *part, double *values) {
    for (int k = 0; k < part->size; k++) {
        double pivot = part->out[k];
        for (int j = k + 1; j < part->size; j++)
            pivot += part->moves[k][j];
        if (!((part->moves[k][k] = pivot) > 0))
            return false;
        for (int i = k + 1; i < part->size; i++) {
            if (part->moves[i][k] == 0)
                continue;
            const double visits = part->moves[i][k] / pivot;
            for (int j = k + 1; j < part->size; j++)
                part->moves[i][j] += visits * part->moves[k][j];
            part->out[i] += visits * part->out[k];
            part->costs[i] += visits * part->costs[k];
            part->steps[i] += visits * part->steps[k];
        }
    }
    for (int k = part->size - 1; k >= 0; k--) {
        const int later = part->size - k - 1;
        part->costs[k] =
            (part->costs[k] + lw_dot(part->moves[k] + k + 1, part->costs + k + 1, later)) / part->moves[k][k];
        part->steps[k] =
            (part->steps[k] + lw_dot(part->moves[k] + k + 1, part->steps + k + 1, later)) / part->moves[k][k];
        part->most_steps = fmax(part->most_steps, part->steps[k]);
        values[part->states[k]] = part->costs[k];
    }
    return true;
}

static bool solve_loop(const lw_mdp *mdp, lw_solution *solution, loop *part) {
    bool sound = true, switched = true;
    for (int i = 0; i < part->size; i++) {
        part->place[part->states[i]] = i + 1;
        part->choices[i] = solution->choice[part->states[i]];
    }
    for (int round = 0; sound && switched; round++) {
        fill(mdp, solution, part);
        sound = round < MOST_ROUNDS && eliminate(part, solution->values);
        switched = false;
        for (int i = 0; sound && i < part->size; i++) {
            const int before = solution->choice[part->states[i]];
            sound = isfinite(improve(mdp, solution, part->states[i]));
            switched |= solution->choice[part->states[i]] != before;
        }
    }
    for (int i = 0; i < part->size; i++) {
        part->place[part->states[i]] = 0;
        solution->choice[part->states[i]] = sound ? solution->choice[part->states[i]] : part->choices[i];
    }
    return sound;
}

bool lw_solve_topological(const lw_mdp *mdp, lw_solution *solution, double *horizon) {
    LW_SCRATCH(scratch);
    loop *part = LW_NEW(&scratch, loop, 1);
    bool sound = part && (part->place = LW_NEW(&scratch, int, mdp->model->states));
    for (int at = 0; sound && at < mdp->ordered_states;) {
        part->size = 0;
        do {
            const int state =
                mdp->topological_order[at] < 0 ? ~mdp->topological_order[at] : mdp->topological_order[at];
            if (solution->choice[state] >= 0)
                part->states[part->size++] = state;
        } while (++at < mdp->ordered_states && mdp->topological_order[at] >= 0);
        if (part->size == 1) {
            const double value = improve(mdp, solution, *part->states);
            if ((sound = isfinite(value)))
                solution->values[*part->states] = value;
        } else if (part->size > 1) {
            sound = solve_loop(mdp, solution, part);
        }
    }
    if (sound)
        *horizon = part->most_steps > 0 ? fmax(mdp->depth * part->most_steps, 1 / mdp->rarest) : mdp->depth;
    return sound;
}
