/* Takes models, each with its options in one argument, and picks the measurements that suit each. */
#include "tests/bench/bench.h"

enum { REPEATS = 5 };

static const char *const BUILT_IN[] = {"racetrack", "racetrack discount=1"};

static const char *short_name(const char *model) {
    return strrchr(model, '/') ? strrchr(model, '/') + 1 : model;
}

static void bench_global_slack(table *grid, const char *model) {
    static const char SOLVE[] =
        "device %s; threads %d; load %s; order %s; slack 1 1; solve; slack 1.1 1; solve";
    const char *top = get_text_at(reply_of(measure(1, "load %s", model), 0), "order", 0);
    const measurement two = measure(REPEATS, SOLVE, "cpu", 2, model, top);
    if (!grid->columns)
        table_head(grid,
                   "cmmap, slack 1 1 (ms)|states|load|scalar|cpu, 1 thread|cpu, 2 threads|slack +0.1|peak MB");
    table_text(grid, PLAIN, "%s", short_name(model));
    table_number(grid, PLAIN, get_count(reply_of(two, 2), "states"));
    table_number(grid, PLAIN, milliseconds(two, 2));
    table_number(grid, PLAIN, milliseconds(measure(REPEATS, SOLVE, "scalar", 1, model, top), 5));
    table_number(grid, PLAIN, milliseconds(measure(REPEATS, SOLVE, "cpu", 1, model, top), 5));
    table_number(grid, PLAIN, milliseconds(two, 5));
    table_number(grid, PLAIN, milliseconds(two, 7));
    table_number(grid, PLAIN, round(two.megabytes));
}

int main(int count, char **arguments) {
    const char *const *models = count > 1 ? (const char *const *)arguments + 1 : BUILT_IN;
    const printer out = printer_for(stdout);
    table slack = {0};
    for (int i = 0; i < (count > 1 ? count - 1 : LW_COUNT(BUILT_IN)); i++)
        bench_global_slack(&slack, models[i]);
    table_print(&slack, &out);
    return 0;
}
