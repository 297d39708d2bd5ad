/* Topological value iteration: the weighted solve where a model has no loops or only small ones, as most with a
 * clock or a counter have. Backward induction then needs one pass, and its only error is rounding.
 *
 *     for each strongly connected component, after all that it leads to:
 *         if it is one state s (`improve`):
 *             onward(s, a) = sum over t != s of P(t | s, a) V(t)
 *             V(s) = min over allowed a of (cost(s, a) + discount * onward(s, a)) / leaving(s, a)
 *         otherwise (`solve_loop`):
 *             policy iteration, with each policy evaluated by `eliminate`
 *
 * Dividing by leaving(s, a) = 1 - discount * P(s | s, a) sums up the repeats of a step from s to itself. It is
 * added up from its parts, so that nothing cancels. */
#include "core/graph/graph.h"
#include "core/kernels/ties.h"
#include "core/mdp/mdp.h"

#include <math.h>

enum {
    LARGEST_LOOP = 128, /* A model with a larger component is left to sweeps. */
    LOOP_WORK = 100,    /* Eliminating all loops once may take this many operations for each transition. */
    MOST_ROUNDS = 100,  /* Policy iteration in one loop is given up after so many rounds. */
    TRIAL_STEPS = 5000  /* The length of the random walk that looks for a large loop. */
};

/* Rewrites `order` into the form of the MDP's `topological_order`, with only the states that have a choice, and
 * finds the MDP's `depth`. `depth` is zeroed room for each component's own. Returns false if the loops are too
 * large. */
static bool list_components(lw_mdp *mdp, const int *component, int *order, int *depth) {
    const lw_model *model = mdp->model;
    double operations = 0;
    int size = 0, last = -1;
    for (int at = 0; at < model->states; at++) {
        const int state = order[at], own = component[state];
        if (mdp->exit[state] < 0)
            continue;
        size = own == last ? size + 1 : 1;
        operations += size * size;
        if (size > LARGEST_LOOP || operations > LOOP_WORK * (double)model->edges.entries.count)
            return false;
        LW_FOR_ENTRIES (edge, lw_state_edges(model, state)) {
            const int next = component[edge->index];
            const int below = next == own ? 0 : depth[next];
            depth[own] = LW_MAX(depth[own], below + size);
        }
        mdp->depth = LW_MAX(mdp->depth, depth[own]);
        order[mdp->ordered_states++] = own == last ? state : ~state;
        last = own;
    }
    return true;
}

/* A random walk that comes back to a state has kept to one component since. That shows most large components at
 * once, for far less than finding them all. A walk that arrives is followed by another.
 *
 * `met` numbers the states in the order in which they were first met. It must be zeroed, and is left so. */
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
        if (met[state] <= by_earlier_walks)
            met[state] = ++distinct;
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
    if (list_components(mdp, component, order, depth))
        mdp->topological_order = LW_CLONE(&mdp->pool, int, order, mdp->ordered_states);
    return lw_pool_ok(&mdp->pool, monitor);
}

/* Returns the value of taking a row until the state is left. If the row never leaves, that is infinite: minus
 * infinity if it gains, and otherwise plus infinity. */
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
    if (!loops)
        return sum;
    const double leaving = 1 - mdp->discount + mdp->discount * elsewhere;
    if (leaving > 0)
        return sum / leaving;
    return sum < 0 ? -INFINITY : INFINITY;
}

/* Makes the best row the choice, and returns its value. The old choice stays unless it is beaten by a margin,
 * so that rounding cannot make policy iteration cycle. A row that gains for ever is never chosen, but its value
 * is returned. */
static inline double improve(const lw_mdp *mdp, lw_solution *solution, int state) {
    const int before = solution->choice[state];
    double value = value_of(mdp, solution->values, state, before);
    double to_beat = isinf(value) ? value : value - LW_SWITCH_MARGIN * fabs(value);
    LW_FOR_ROWS (row, mdp->model, state) {
        if (row == before || !solution->allowed[row])
            continue;
        const double own = value_of(mdp, solution->values, state, row);
        if (own < to_beat) {
            value = to_beat = own;
            if (isfinite(own))
                solution->choice[state] = row;
        }
    }
    return value;
}

/* One component, with the dense chain that the current choices make of it. */
typedef struct {
    int size, states[LARGEST_LOOP];
    int choices[LARGEST_LOOP]; /* The choices from before, which are restored if the loop cannot be solved. */
    int *place;                /* For each state of the model, its place in `states` plus one, or 0. */
    double moves[LARGEST_LOOP][LARGEST_LOOP];
    /* The chance of leaving the component in one step, the discount's share included. */
    double out[LARGEST_LOOP];
    /* The cost of one step, with the values of the states outside that it leads to. */
    double costs[LARGEST_LOOP];
    double steps[LARGEST_LOOP]; /* One more objective, which costs 1 in each step. */
    double most_steps;          /* The most expected steps from any state of any loop so far. */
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
            const double chance = mdp->discount * edge->probability;
            if (place >= 0) {
                part->moves[i][place] += chance;
            } else {
                part->out[i] += chance;
                part->costs[i] += chance * solution->values[edge->index];
            }
        }
    }
}

/* Evaluates the loop's chain by the elimination of eliminate.c, here on a dense matrix. Returns false if the
 * choices never leave the loop. */
static bool eliminate(loop *part, double *values) {
    for (int k = 0; k < part->size; k++) {
        double pivot = part->out[k];
        for (int j = k + 1; j < part->size; j++)
            pivot += part->moves[k][j];
        part->moves[k][k] = pivot;
        if (!(pivot > 0))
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

/* Returns false if a policy never leaves the loop, or if the choices do not settle. */
static bool iterate_policies(const lw_mdp *mdp, lw_solution *solution, loop *part) {
    for (int round = 0; round < MOST_ROUNDS; round++) {
        fill(mdp, solution, part);
        if (!eliminate(part, solution->values))
            return false;
        bool switched = false;
        for (int i = 0; i < part->size; i++) {
            const int state = part->states[i], before = solution->choice[state];
            if (!isfinite(improve(mdp, solution, state)))
                return false;
            switched |= solution->choice[state] != before;
        }
        if (!switched)
            return true;
    }
    return false;
}

static bool solve_loop(const lw_mdp *mdp, lw_solution *solution, loop *part) {
    for (int i = 0; i < part->size; i++) {
        part->place[part->states[i]] = i + 1;
        part->choices[i] = solution->choice[part->states[i]];
    }
    const bool solved = iterate_policies(mdp, solution, part);
    for (int i = 0; i < part->size; i++) {
        part->place[part->states[i]] = 0;
        if (!solved)
            solution->choice[part->states[i]] = part->choices[i];
    }
    return solved;
}

/* Takes the states that have a choice from the component that begins at `at`. Returns where the next one
 * begins. */
static int take_component(const lw_mdp *mdp, const lw_solution *solution, int at, loop *part) {
    const int *order = mdp->topological_order;
    part->size = 0;
    do {
        const int state = order[at] < 0 ? ~order[at] : order[at];
        if (solution->choice[state] >= 0)
            part->states[part->size++] = state;
        at++;
    } while (at < mdp->ordered_states && order[at] >= 0);
    return at;
}

bool lw_solve_topological(const lw_mdp *mdp, lw_solution *solution, double *horizon) {
    LW_SCRATCH(scratch);
    loop *part = LW_NEW(&scratch, loop, 1);
    int *place = LW_NEW(&scratch, int, mdp->model->states);
    if (!part || !place)
        return false;
    part->place = place;
    for (int at = 0; at < mdp->ordered_states;) {
        at = take_component(mdp, solution, at, part);
        if (part->size == 1) {
            const double value = improve(mdp, solution, part->states[0]);
            if (!isfinite(value))
                return false;
            solution->values[part->states[0]] = value;
        } else if (part->size > 1 && !solve_loop(mdp, solution, part)) {
            return false;
        }
    }
    *horizon = part->most_steps > 0 ? fmax(mdp->depth * part->most_steps, 1 / mdp->rarest) : mdp->depth;
    return true;
}
