/* Takes models, each with its options in one argument, and picks the measurements that suit each. */
#include "tests/bench/bench.h"

#include <stdlib.h>

enum { REPEATS = 5, SEEDS = 30 };

typedef enum { GLOBAL_SLACK, MAPS, SEARCH, POINTS, EXACT, GAMES, KEYS, HEURISTIC, CARD, KINDS } kind;

static const char *const BUILT_IN[] = {"racetrack",
                                       "racetrack discount=1",
                                       "town size=50",
                                       "tiger",
                                       "slow:rocksample variant=classic size=7 rocks=8",
                                       "gpo:hallway size=16",
                                       "gpo:rocksample",
                                       "gpo:rocksample size=15 rocks=6",
                                       "search:racetrack",
                                       "search:engine size=20",
                                       "seeds:rescue d=3 r=0.5",
                                       "seeds:rescue d=4 r=0.75"};

static void begin_row(table *grid, const char *head, const char *model, const json_t *loaded) {
    if (!grid->columns)
        table_head(grid, head);
    table_text(grid, PLAIN, "%s", strrchr(model, '/') ? strrchr(model, '/') + 1 : model);
    table_number(grid, PLAIN, get_count(loaded, "states"));
}

static void add_numbers(table *grid, const double *numbers, int count) {
    for (int i = 0; i < count; i++)
        table_number(grid, PLAIN, numbers[i]);
}

#define ADD(grid, ...)                                                                                         \
    add_numbers(grid, (const double[]){__VA_ARGS__}, LW_COUNT(((const double[]){__VA_ARGS__})))

static void bench_global_slack(table *grid, const char *model, const json_t *loaded) {
    static const char SOLVE[] = "device %s; threads %d; load %s; slack 1 1; solve; slack 1.1 1; solve";
    const measurement two = measure(REPEATS, SOLVE, "cpu", 2, model);
    const double scalar = milliseconds(measure(REPEATS, SOLVE, "scalar", 1, model), 4),
                 one = milliseconds(measure(REPEATS, SOLVE, "cpu", 1, model), 4);
    begin_row(grid, "cmmap, slack 1 1 (ms)|states|load|scalar|cpu, 1 thread|cpu, 2 threads|slack +0.1|peak MB",
              model, loaded);
    ADD(grid, milliseconds(two, 2), scalar, one, milliseconds(two, 4), milliseconds(two, 6),
        round(two.megabytes));
}

static void bench_default(table *grid, const char *model, const json_t *loaded) {
    const measurement taken = measure(REPEATS, "load %s; solve", model);
    begin_row(grid, "the default method (ms)|states|load|solve|peak MB", model, loaded);
    ADD(grid, milliseconds(taken, 0), milliseconds(taken, 1), round(taken.megabytes));
}

static void bench_search(table *grid, const char *model, const json_t *loaded) {
    const measurement taken = measure(1, "load %s; solve hsvi time=2", model);
    begin_row(grid, "hsvi, at most 2 s|states|ms|value|bound|peak MB", model, loaded);
    ADD(grid, milliseconds(taken, 1), get_number_at(reply_of(taken, 1), "value", 0),
        get_number_at(reply_of(taken, 1), "bound", 0), round(taken.megabytes));
}

/* The LPOMDP paper has two and a half beliefs for each state. */
static void bench_points(table *grid, const char *model, const json_t *loaded) {
    static const char SOLVE[] = "device %s; threads %d; load %s; solve lpbvi beliefs=%d horizon=500";
    const int beliefs = 5 * get_count(loaded, "states") / 2;
    const measurement two = measure(2, SOLVE, "cpu", 2, model, beliefs);
    const double scalar = milliseconds(measure(1, SOLVE, "scalar", 1, model, beliefs), 3),
                 one = milliseconds(measure(2, SOLVE, "cpu", 1, model, beliefs), 3);
    begin_row(grid, "lpbvi, 500 sweeps (ms)|states|beliefs|scalar|cpu, 1 thread|cpu, 2 threads|value|peak MB",
              model, loaded);
    ADD(grid, get_count(reply_of(two, 3), "beliefs"), scalar, one, milliseconds(two, 3),
        get_number_at(reply_of(two, 3), "value", 0), round(two.megabytes));
}

static void bench_exact(table *grid, const char *model, const json_t *loaded) {
    const measurement taken = measure(REPEATS, "load %s; solve vi horizon=10", model);
    begin_row(grid, "exact, horizon 10|states|ms|vectors|value", model, loaded);
    ADD(grid, milliseconds(taken, 1), get_count(reply_of(taken, 1), "vectors"),
        get_number_at(reply_of(taken, 1), "value", 0));
}

static void bench_game(table *grid, const char *model, const json_t *loaded) {
    const measurement game = measure(3, "load %s; solve gpo", model);
    const double guarantee = get_number(reply_of(game, 1), "guarantee");
    const measurement half =
        measure(3, "load %s; threshold %.17g; solve; search 10000", model, guarantee - fabs(guarantee) / 2);
    const measurement played =
        measure(1, "load %s; threshold %.17g; solve; simulate runs=600", model, guarantee);
    begin_row(grid, "gpo|states|supports|game ms|peak MB|10,000 sims ms|guarantee|mean there|stderr", model,
              loaded);
    ADD(grid, get_count(reply_of(game, 1), "supports"), milliseconds(game, 1), round(game.megabytes),
        milliseconds(half, 3), guarantee, get_number_at(reply_of(played, 3), "mean", 0),
        get_number_at(reply_of(played, 3), "stderr", 0));
}

/* The CUDA runtime does not outlast a fork, so only the children look for a card. */
static const json_t *device_list(void) {
    static const json_t *list;
    return list = list ? list : reply_of(measure(1, "device"), 0);
}

static void bench_card(table *grid, const char *model, const json_t *loaded) {
    if (get_size(device_list(), "devices") < 3)
        return;
    static const char SOLVE[] = "device %s; load %s; slack 1; solve %s";
    const char *method = get_count(loaded, "observations") ? "lpbvi beliefs=2000 horizon=100" : "";
    const measurement cpu = measure(3, SOLVE, "cpu", model, method),
                      gpu = measure(3, SOLVE, "gpu", model, method);
    begin_row(grid, "the GPU, slack 1 (ms)|states|cpu|gpu|difference in value", model, loaded);
    ADD(grid, milliseconds(cpu, 3), milliseconds(gpu, 3),
        fabs(get_number_at(reply_of(cpu, 3), "value", 0) - get_number_at(reply_of(gpu, 3), "value", 0)));
}

static int by_seconds(const void *a, const void *b) {
    const double left = milliseconds(*(const measurement *)a, 2),
                 right = milliseconds(*(const measurement *)b, 2);
    return (left > right) - (left < right);
}

static void bench_heuristic(table *grid, const char *model, int seeds) {
    measurement all[SEEDS];
    double solved = 0, megabytes = 0;
    for (int seed = 0; seed < seeds; seed++) {
        char option[32] = "";
        if (seeds > 1)
            snprintf(option, sizeof option, "seed=%d", seed + 1);
        all[seed] = measure(seeds > 1 ? 1 : 3, "load %s %s discount=1; slack 1 1; solve cmmap using=search",
                            model, option);
        solved += get_flag(reply_of(all[seed], 2), "converged");
        megabytes = fmax(megabytes, round(all[seed].megabytes));
    }
    qsort(all, (size_t)seeds, sizeof *all, by_seconds);
    if (!grid->columns)
        table_head(grid, "search, slack 1 1|runs|solved|median ms|its generated|worst ms|peak MB");
    table_text(grid, PLAIN, "%s", strrchr(model, '/') ? strrchr(model, '/') + 1 : model);
    ADD(grid, seeds, solved, milliseconds(all[seeds / 2], 2),
        get_count(reply_of(all[seeds / 2], 2), "generated"), milliseconds(all[seeds - 1], 2), megabytes);
}

/* A prefix asks for one measurement: "gpo:" the game, "slow:" hsvi, "search:" heuristic search, and "seeds:"
 * that on many seeds. */
static void bench(table *grids, const char *argument) {
    if (strncmp(argument, "search:", 7) == 0 || strncmp(argument, "seeds:", 6) == 0) {
        bench_heuristic(&grids[HEURISTIC], strchr(argument, ':') + 1, argument[2] == 'e' ? SEEDS : 1);
        return;
    }
    const bool game = strncmp(argument, "gpo:", 4) == 0, slow = strncmp(argument, "slow:", 5) == 0;
    const char *model = game || slow ? strchr(argument, ':') + 1 : argument;
    const json_t *loaded = reply_of(measure(1, "load %s", model), 0);
    const int states = get_count(loaded, "states");
    if (!game && !slow)
        bench_card(&grids[CARD], model, loaded);
    if (game) {
        bench_game(&grids[GAMES], model, loaded);
    } else if (!get_count(loaded, "observations")) {
        const bool ranked = get_size(loaded, "objectives") > 1 && !get_flag(loaded, "orders_by_state");
        (ranked ? bench_global_slack : bench_default)(&grids[ranked ? GLOBAL_SLACK : MAPS], model, loaded);
        if (ranked && !grids[KEYS].columns)
            bench_dashboard(&grids[KEYS], model);
    } else {
        bench_search(&grids[SEARCH], model, loaded);
        if (!slow)
            bench_points(&grids[POINTS], model, loaded);
        if (states <= 8)
            bench_exact(&grids[EXACT], model, loaded);
    }
}

int main(int count, char **arguments) {
    const char *const *models = count > 1 ? (const char *const *)arguments + 1 : BUILT_IN;
    const printer out = printer_for(stdout);
    static table grids[KINDS];
    for (int i = 0; i < (count > 1 ? count - 1 : LW_COUNT(BUILT_IN)); i++)
        bench(grids, models[i]);
    for (int i = 0; i < KINDS; i++) {
        print(&out, PLAIN, "%s", grids[i].columns ? "\n" : "");
        table_print(&grids[i], &out);
    }
    print(&out, PLAIN, "\n%s %s\n",
          get_size(device_list(), "devices") < 3 ? "The gpu timings are skipped:" : "The card:",
          get_text(device_list(), "gpu"));
    return 0;
}
