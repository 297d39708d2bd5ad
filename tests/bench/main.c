/* Takes models, each with its options in one argument, and picks the measurements that suit each. */
#include "tests/bench/bench.h"

#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

enum { REPEATS = 5, SEEDS = 30 };

typedef enum {
    GLOBAL_SLACK,
    MAPS,
    SEARCH,
    POINTS,
    EXACT,
    GAMES,
    KEYS,
    LARGE_KEYS,
    HEURISTIC,
    CARD,
    READING,
    SCALE,
    KINDS
} kind;

static const char *const BUILT_IN[] = {"racetrack",
                                       "racetrack discount=1",
                                       "town size=50",
                                       "tiger",
                                       "slow:rocksample variant=classic size=7 rocks=8",
                                       "gpo:hallway",
                                       "gpo:rocksample",
                                       "gpo:rocksample size=15 rocks=6",
                                       "read:racetrack",
                                       "search:racetrack",
                                       "search:engine size=21",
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
        measure(3, "load %s; threshold %.17g; solve gpo; search 10000", model, guarantee - fabs(guarantee) / 2);
    const measurement played =
        measure(1, "load %s; threshold %.17g; solve gpo; simulate runs=600", model, guarantee);
    const measurement safe = measure(1, "load %s; threshold %.17g; solve safe time=10", model, guarantee);
    begin_row(grid,
              "gpo|states|supports|game ms|peak MB|10,000 sims ms|guarantee|mean there|stderr|safe "
              "ms|value|bound|its MB",
              model, loaded);
    ADD(grid, get_count(reply_of(game, 1), "supports"), milliseconds(game, 1), round(game.megabytes),
        milliseconds(half, 3), guarantee, get_number_at(reply_of(played, 3), "mean", 0),
        get_number_at(reply_of(played, 3), "stderr", 0), milliseconds(safe, 2),
        get_number_at(reply_of(safe, 2), "value", 0), get_number_at(reply_of(safe, 2), "bound", 0),
        round(safe.megabytes));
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

static void bench_reading(table *grid, const char *model, const json_t *loaded) {
    static const char *const EXTENSIONS[] = {"mdp", "drn"};
    char folder[] = "/tmp/leeway-bench-XXXXXX", path[64];
    struct stat status;
    for (int i = 0; i < LW_COUNT(EXTENSIONS) && (i || mkdtemp(folder)); i++) {
        snprintf(path, sizeof path, "%s/model.%s", folder, EXTENSIONS[i]);
        measure(1, "load %s; export %s", model, path);
        const measurement taken = measure(3, "load %s", path);
        const double megabytes = stat(path, &status) == 0 ? (double)status.st_size / 1e6 : NAN;
        begin_row(grid, "reading its export|states|format|MB|ms|MB/s|peak MB", model, loaded);
        table_text(grid, PLAIN, "%s", EXTENSIONS[i]);
        ADD(grid, round(megabytes), milliseconds(taken, 0), round(1000 * megabytes / milliseconds(taken, 0)),
            round(taken.megabytes));
        unlink(path);
    }
    rmdir(folder);
}

static void bench_scale(table *grid, const char *model, const json_t *loaded) {
    const measurement taken =
        measure(1, "load %s; solve %s", model, get_count(loaded, "observations") ? "hsvi time=10" : "vi");
    const json_t *solved = reply_of(taken, 1);
    begin_row(grid, "vi, or hsvi for at most 10 s|states|transitions|load ms|solve ms|value|bound|peak MB",
              model, loaded);
    ADD(grid, get_count(loaded, "transitions"), milliseconds(taken, 0), milliseconds(taken, 1),
        get_number_at(solved, "value", 0), get_number_at(solved, "bound", 0), round(taken.megabytes));
}

static void bench_one_search(table *grid, const char *model, const json_t *loaded) {
    bench_heuristic(grid, model, 1);
}

static void bench_many_searches(table *grid, const char *model, const json_t *loaded) {
    bench_heuristic(grid, model, SEEDS);
}

/* A prefix asks for one measurement. */
static const struct {
    const char *prefix;
    kind grid;
    void (*run)(table *grid, const char *model, const json_t *loaded);
} SPECIAL[] = {{"gpo:", GAMES, bench_game},
               {"slow:", SEARCH, bench_search},
               {"search:", HEURISTIC, bench_one_search},
               {"seeds:", HEURISTIC, bench_many_searches},
               {"read:", READING, bench_reading},
               {"scale:", SCALE, bench_scale}};

static void bench(table *grids, const char *model) {
    if (strcmp(model, "dashboard") == 0) {
        bench_large_dashboard(&grids[LARGE_KEYS]);
        return;
    }
    for (int i = 0; i < LW_COUNT(SPECIAL); i++)
        if (strncmp(model, SPECIAL[i].prefix, strlen(SPECIAL[i].prefix)) == 0) {
            model += strlen(SPECIAL[i].prefix);
            SPECIAL[i].run(&grids[SPECIAL[i].grid], model, reply_of(measure(1, "load %s", model), 0));
            return;
        }
    const json_t *loaded = reply_of(measure(1, "load %s", model), 0);
    bench_card(&grids[CARD], model, loaded);
    if (!get_count(loaded, "observations")) {
        const bool ranked = get_size(loaded, "objectives") > 1 && !get_flag(loaded, "orders_by_state");
        (ranked ? bench_global_slack : bench_default)(&grids[ranked ? GLOBAL_SLACK : MAPS], model, loaded);
        if (ranked && !grids[KEYS].columns)
            bench_dashboard(&grids[KEYS], model);
    } else {
        bench_search(&grids[SEARCH], model, loaded);
        bench_points(&grids[POINTS], model, loaded);
        if (get_count(loaded, "states") <= 8)
            bench_exact(&grids[EXACT], model, loaded);
    }
}

int main(int count, char **arguments) {
    const char *const *models = count > 1 ? (const char *const *)arguments + 1 : BUILT_IN;
    const printer out = printer_for(stdout);
    static table grids[KINDS];
    if (count == 3 && strcmp(arguments[1], "--kernels") == 0) {
        bench_kernels(arguments[2]);
        return 0;
    }
    for (int i = 0; i < (count > 1 ? count - 1 : LW_COUNT(BUILT_IN)); i++)
        bench(grids, models[i]);
    if (count == 1)
        bench(grids, "dashboard");
    for (int i = 0; i < KINDS; i++) {
        print(&out, PLAIN, "%s", grids[i].columns ? "\n" : "");
        table_print(&grids[i], &out);
    }
    print(&out, PLAIN, "\n%s %s\n",
          get_size(device_list(), "devices") < 3 ? "The gpu timings are skipped:" : "The card:",
          get_text(device_list(), "gpu"));
    return 0;
}
