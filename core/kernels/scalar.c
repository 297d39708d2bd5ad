/* The reference device, against which the others are tested: Gauss-Seidel or synchronous sweeps over the
 * model's own rows, on one thread. Read this file first to learn what each operation of kernels.h computes. */
#include "core/kernels/kernels.h"

typedef struct {
    lw_sweeper base;
    double *costs; /* For each row, its weighted cost, which is infinite if the row is not allowed. */
} plain;

static bool open_plain(lw_sweeper *sweeper, lw_monitor *monitor) {
    ((plain *)sweeper)->costs = LW_NEW(&sweeper->pool, double, lw_model_rows(sweeper->model));
    return lw_pool_ok(&sweeper->pool, monitor);
}

static bool weigh(lw_sweeper *sweeper, const double *weights, const lw_solution *solution,
                  lw_monitor *monitor) {
    const lw_model *model = sweeper->model;
    for (int row = 0; row < lw_model_rows(model); row++)
        ((plain *)sweeper)->costs[row] =
            solution->allowed[row] ? lw_dot(weights, lw_row_costs(model, row), model->objectives) : INFINITY;
    return true;
}

/* Returns Q(s, a) = cost + discount * the expected value of the next state. */
static double row_value(const lw_sweeper *sweeper, int row, const double *values) {
    return ((const plain *)sweeper)->costs[row] +
           sweeper->discount * lw_expectation(lw_matrix_row(&sweeper->model->edges, row), values);
}

/* Returns how far a value has moved, less what rounding explains. */
static double change(double before, double after) {
    return fabs(after - before) - LW_ROUNDING * fabs(after);
}

/* The Bellman backup of one state. A tie keeps the old choice, so that the policy settles. */
static void improve(const lw_sweeper *sweeper, int state, lw_solution *solution, lw_round *result) {
    const double *next_values = result->previous ? result->previous : solution->values;
    const double current = row_value(sweeper, solution->choice[state], next_values);
    double best = INFINITY;
    int best_row = -1;
    LW_FOR_ROWS (row, sweeper->model, state) {
        const double value = row_value(sweeper, row, next_values);
        if (value < best) {
            best = value;
            best_row = row;
        }
    }
    if (best < current - LW_SWITCH_MARGIN * fabs(current)) {
        solution->choice[state] = best_row;
        result->switched++;
    }
    result->residual = LW_MAX(result->residual, change(solution->values[state], best));
    solution->values[state] = best;
}

double lw_spread_of(const double *values, int count) {
    double low = 0, high = 0;
#pragma omp simd reduction(min : low) reduction(max : high)
    for (int at = 0; at < count; at++) {
        low = LW_MIN(low, values[at]);
        high = LW_MAX(high, values[at]);
    }
    return high - low;
}

static bool sweep(lw_sweeper *sweeper, lw_solution *solution, lw_round *round, lw_monitor *monitor) {
    const lw_ints *states = &sweeper->schedule->states;
    const int policy_sweeps = round->policy_sweeps;
    round->residual = round->switched = 0;
    for (int pass = 0; pass <= policy_sweeps; pass++)
        for (int i = 0; i < states->count; i++) {
            const int state = states->at[i], row = solution->choice[state];
            if (row >= 0 && pass < policy_sweeps)
                solution->values[state] = row_value(sweeper, row, solution->values);
            else if (row >= 0)
                improve(sweeper, state, solution, round);
        }
    round->start = lw_expectation(LW_VIEW(sweeper->model->start), solution->values);
    round->spread = sweeper->discount == 1 ? lw_spread_of(solution->values, sweeper->model->states) : 0;
    return true;
}

static bool restrict_actions(lw_sweeper *sweeper, double eta, lw_solution *solution, lw_monitor *monitor) {
    for (int state = 0; state < sweeper->model->states; state++) {
        const double most = solution->values[state] + eta + LW_TIE_TOLERANCE(solution->values[state]);
        LW_FOR_ROWS (row, sweeper->model, state)
            if (row != solution->choice[state] && row_value(sweeper, row, solution->values) > most)
                solution->allowed[row] = 0;
    }
    return true;
}

static bool evaluate(lw_system *system, int threads, int sweeps, double *values, double *residuals,
                     lw_monitor *monitor) {
    const ptrdiff_t width = system->width;
    for (int pass = 0; pass < sweeps; pass++) {
        LW_ZERO(residuals, width);
        for (int node = 0; node < lw_matrix_rows(&system->moves); node++)
            for (int lane = 0; lane < width; lane++) {
                double sum = system->costs[node * width + lane];
                LW_FOR_ENTRIES (move, lw_matrix_row(&system->moves, node))
                    sum += move->probability * values[move->index * width + lane];
                residuals[lane] = LW_MAX(residuals[lane], change(values[node * width + lane], sum));
                values[node * width + lane] = sum;
            }
    }
    return true;
}

static void match(lw_query *queries, int count, int threads) {
    for (lw_query *query = queries; query < queries + count; query++)
        for (int place = query->from; place < query->alpha_set->count; place++) {
            const double *vector = lw_alpha_set_vector(query->alpha_set, place);
            double value = 0;
            LW_FOR_ENTRIES (entry, query->belief)
                value += entry->probability * vector[entry->index * LW_TILE];
            if (value < query->value) {
                query->value = value;
                query->best = place;
            }
        }
}

const lw_device lw_scalar_device = {.name = "scalar",
                                    .sweeper_size = sizeof(plain),
                                    .open = open_plain,
                                    .weigh = weigh,
                                    .sweep = sweep,
                                    .restrict_actions = restrict_actions,
                                    .points = &lw_host_points,
                                    .evaluate = evaluate,
                                    .match = match};
