/* Sparse LU by SuiteSparse's KLU, for chains on which sweeps crawl. */
#include "core/mdp/chain.h"

#include <klu.h>

typedef struct {
    int *first, *index;
    double *value;
} compressed;

/* The rows of identity minus moves, which KLU takes for the columns of its transpose. */
static bool compress(lw_pool *pool, const lw_matrix *moves, compressed *matrix) {
    const int nodes = lw_matrix_rows(moves);
    *matrix =
        (compressed){LW_NEW(pool, int, nodes + 1), LW_NEW(pool, int, (int64_t)nodes + moves->entries.count),
                     LW_NEW(pool, double, (int64_t)nodes + moves->entries.count)};
    lw_entries row = {0};
    for (int node = 0, count = 0; node < nodes && !pool->failed; node++) {
        const lw_distribution own = lw_matrix_row(moves, node);
        row.count = 0;
        if (!LW_APPEND(pool, row, own.at, own.count) || !LW_PUSH(pool, row, (lw_entry){node, -1}))
            break;
        row.count = lw_entries_merge(row.at, row.count);
        LW_FOR_ENTRIES (entry, row) {
            matrix->index[count] = entry->index;
            matrix->value[count++] = -entry->probability;
        }
        matrix->first[node + 1] = count;
    }
    return !pool->failed;
}

static void solve_each_side(const lw_system *system, klu_symbolic *plan, klu_numeric *factors,
                            klu_common *common, double *side, double *values) {
    const int nodes = lw_matrix_rows(&system->moves);
    for (int lane = 0; lane < system->width; lane++) {
        for (ptrdiff_t node = 0; node < nodes; node++)
            side[node] = system->costs[node * system->width + lane];
        klu_tsolve(plan, factors, nodes, 1, side, common);
        for (ptrdiff_t node = 0; node < nodes; node++)
            values[node * system->width + lane] = side[node];
    }
}

bool lw_system_factorise(const lw_system *system, double budget, double *values, double *operations) {
    LW_SCRATCH(scratch);
    const int nodes = lw_matrix_rows(&system->moves);
    double *side = LW_NEW(&scratch, double, nodes);
    compressed matrix;
    *operations = INFINITY;
    if (!side || !compress(&scratch, &system->moves, &matrix))
        return false;
    klu_common common;
    klu_defaults(&common);
    /* The diagonal is a stable pivot here, and keeps a huge value from blurring those that do not depend on it.
     */
    common.tol = 0;
    common.scale = 0;
    klu_symbolic *plan = klu_analyze(nodes, matrix.first, matrix.index, &common);
    if (!plan)
        return false;
    const bool fits = plan->lnz < 1e6 || 24 * (plan->lnz + plan->unz) < lw_memory_available();
    klu_numeric *factors = fits && plan->est_flops <= budget
                               ? klu_factor(matrix.first, matrix.index, matrix.value, plan, &common)
                               : NULL;
    const bool solved = factors != NULL;
    if (solved)
        solve_each_side(system, plan, factors, &common, side, values);
    else if (fits && plan->est_flops > budget)
        *operations = plan->est_flops;
    klu_free_numeric(&factors, &common);
    klu_free_symbolic(&plan, &common);
    return solved;
}
