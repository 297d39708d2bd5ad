/* Each kernel beside what this machine can do at all, on one thread. A sweep's bytes are those of the arrays
 * that it must stream, each counted once, and its limit is a plain read of as many bytes. */
#include "core/kernels/cpu.h"
#include "core/mdp/mdp.h"
#include "core/pomdp/blocks.h"
#include "models/catalog.h"
#include "tests/bench/bench.h"

#include <stdlib.h>

enum { TRIES = 7, SWEEPS = 8, SUMS = 8, DENSE_STATES = 128, VECTORS = 512, BELIEFS = 512 };

static lw_monitor monitor;
static volatile double sink;

#define FASTEST(seconds, work)                                                                                 \
    do {                                                                                                       \
        (seconds) = INFINITY;                                                                                  \
        for (int try = 0; try < TRIES; try++) {                                                                \
            const double began = lw_now();                                                                     \
            work;                                                                                              \
            (seconds) = fmin(seconds, lw_now() - began);                                                       \
        }                                                                                                      \
    } while (0)

static void must(bool succeeded) {
    if (!succeeded) {
        fprintf(stderr, "%s\n", monitor.error);
        exit(EXIT_FAILURE);
    }
}

/* With `count` 0 it only multiplies and adds, `repeats` times on each of its sums. */
LW_TUNED static void saturate(const lw_lanes *numbers, int64_t count, int64_t repeats) {
    lw_lanes sums[SUMS + 4], factor = lw_spread(sink);
    for (int i = 0; i < SUMS + 4; i++)
        sums[i] = lw_spread(i);
    for (int64_t at = 0; at + SUMS <= count; at += SUMS)
        for (int i = 0; i < SUMS; i++)
            sums[i] += numbers[at + i];
    for (; repeats > 0; repeats--)
        for (int i = 0; i < SUMS + 4; i++)
            sums[i] = sums[i] * factor + factor;
    for (int i = 0; i < SUMS + 4; i++)
        sink = 0 * sums[i][i % LW_LANES];
}

static double bytes_a_second(double bytes) {
    LW_SCRATCH(scratch);
    const int64_t count = (int64_t)bytes / (int64_t)sizeof(lw_lanes);
    lw_lanes *numbers = LW_NEW(&scratch, lw_lanes, count + 2);
    double seconds = 0;
    must(lw_pool_ok(&scratch, &monitor));
    memset(numbers, 1, (size_t)count * sizeof *numbers);
    FASTEST(seconds, saturate(numbers, count, 0));
    return bytes / seconds;
}

static void add_row(table *grid, const char *kernel, const double *seconds, double items, double amount,
                    double limit) {
    if (!grid->columns)
        table_head(grid, "kernel, 1 thread|scalar ns each|cpu ns each|cpu, billions a second|the limit|share");
    table_text(grid, PLAIN, "%s", kernel);
    const double numbers[] = {1e9 * seconds[0] / items, 1e9 * seconds[1] / items, amount / seconds[1] / 1e9,
                              limit / 1e9, amount / seconds[1] / limit};
    for (int i = 0; i < LW_COUNT(numbers); i++)
        table_number(grid, PLAIN, round(100 * numbers[i]) / 100);
}

typedef struct {
    double full[2], follow[2], restricting[2], evaluating[2];
    double slot_bytes, chosen_bytes, chain_bytes, chosen;
} timings;

static void time_chain(const lw_mdp *mdp, const lw_solution *solution, double *seconds, timings *taken) {
    LW_SCRATCH(scratch);
    lw_walk walk = {.model = mdp->model,
                    .table = &(lw_table){.choice = solution->choice},
                    .discount = mdp->discount,
                    .everywhere = true};
    const int64_t numbers = (int64_t)mdp->model->states * LW_LANES;
    double *values = LW_NEW(&scratch, double, numbers), *costs = LW_NEW(&scratch, double, numbers),
           residuals[LW_LANES];
    must(lw_walk_build(&scratch, &walk, &monitor));
    for (int64_t i = 0; i < numbers; i++)
        costs[i] = 1;
    lw_system system = {.moves = walk.chain.moves, .costs = costs, .width = LW_LANES};
    FASTEST(*seconds, mdp->engine.device->evaluate(&system, 1, SWEEPS, values, residuals, &monitor));
    lw_kept_drop(&system.kept);
    *seconds /= SWEEPS;
    taken->chosen = system.moves.entries.count;
    taken->chain_bytes = taken->chosen * sizeof(lw_entry) + 4.0 * mdp->model->states + 16.0 * (double)numbers;
}

static void time_sweeps(const lw_model *model, bool tuned, timings *taken) {
    LW_SCRATCH(scratch);
    const lw_device *device = tuned ? &lw_cpu_device : &lw_scalar_device;
    lw_mdp mdp = {0};
    lw_solution solution;
    lw_weighted request = {.weights = (double[LW_MAX_OBJECTIVES]){1}, .tolerance = 1e-6, .to_beat = NAN};
    must(lw_mdp_open(&mdp, model, &(lw_engine){device, 1}, model->problem.discount, &monitor) &&
         lw_solution_new(&scratch, &mdp, &solution, &monitor) &&
         lw_mdp_solve(&mdp, &request, &solution, &monitor));
    FASTEST(taken->full[tuned], device->sweep(mdp.sweeper, &solution, &(lw_round){0}, &monitor));
    FASTEST(taken->follow[tuned],
            device->sweep(mdp.sweeper, &solution, &(lw_round){.policy_sweeps = 4 * SWEEPS}, &monitor));
    taken->follow[tuned] = (taken->follow[tuned] - taken->full[tuned]) / (4 * SWEEPS);
    FASTEST(taken->restricting[tuned], device->restrict_actions(mdp.sweeper, 1, &solution, &monitor));
    time_chain(&mdp, &solution, &taken->evaluating[tuned], taken);
    if (tuned) {
        const lw_sliced *sliced = (const lw_sliced *)mdp.sweeper;
        const lw_slice *end = &sliced->slices.at[sliced->slices.count];
        taken->slot_bytes =
            (double)end->first_slot * sizeof(lw_slot) + (double)sliced->links.count * sizeof(lw_link);
        taken->chosen_bytes = (double)sliced->slices.count * sizeof *end +
                              (double)end->first_chosen * sizeof(lw_chosen_link) + 8.0 * model->states;
    }
    lw_mdp_close(&mdp);
}

static void bench_match(table *grid) {
    LW_SCRATCH(scratch);
    static lw_query queries[BELIEFS];
    static lw_entry entries[BELIEFS][DENSE_STATES];
    lw_alpha_set alpha_set = {.size = DENSE_STATES};
    lw_random random = {1};
    double vector[DENSE_STATES], seconds[2], peak = 0;
    for (int i = 0; i < VECTORS; i++) {
        for (int state = 0; state < DENSE_STATES; state++) {
            vector[state] = lw_random_unit(&random);
            entries[i % BELIEFS][state] = (lw_entry){state, lw_random_unit(&random)};
        }
        lw_alpha_set_add(&scratch, &alpha_set, vector);
    }
    for (int tuned = 0; tuned < 2; tuned++) {
        for (int i = 0; i < BELIEFS; i++)
            queries[i] = (lw_query){&alpha_set, {entries[i], DENSE_STATES}, 0, -1, INFINITY};
        FASTEST(seconds[tuned], (tuned ? &lw_cpu_device : &lw_scalar_device)->match(queries, BELIEFS, 1));
    }
    FASTEST(peak, saturate(NULL, 0, 1000000));
    const double products = (double)DENSE_STATES * VECTORS * BELIEFS;
    add_row(grid, "dense match: products, flops", seconds, products, 2 * products,
            2e6 * (SUMS + 4) * LW_LANES / peak);
}

void bench_kernels(const char *path) {
    lw_model *model = lw_catalog_load(path, NULL, &monitor);
    const printer out = printer_for(stdout);
    table grid = {0};
    timings taken = {0};
    must(model != NULL);
    time_sweeps(model, false, &taken);
    time_sweeps(model, true, &taken);
    const double edges = model->edges.entries.count, all = taken.slot_bytes + taken.chosen_bytes;
    add_row(&grid, "full sweep: transitions, bytes", taken.full, edges, all, bytes_a_second(all));
    add_row(&grid, "policy sweep: transitions, bytes", taken.follow, taken.chosen, taken.chosen_bytes,
            bytes_a_second(taken.chosen_bytes));
    add_row(&grid, "restriction: transitions, bytes", taken.restricting, edges, taken.slot_bytes,
            bytes_a_second(taken.slot_bytes));
    add_row(&grid, "evaluation: transitions, bytes", taken.evaluating, taken.chosen, taken.chain_bytes,
            bytes_a_second(taken.chain_bytes));
    bench_match(&grid);
    table_print(&grid, &out);
    lw_model_free(model);
}
