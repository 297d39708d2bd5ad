/* The kinds of plot. The `plot` command, completion and the dashboard's tabs all read this table. */
#include "repl/plot/plots.h"

const plot_kind plot_kinds[] = {
    {"world", "world", plot_world, 7},
    {"values", "values", plot_values, 3},
    {"belief", "belief", plot_belief, 1},
    {"convergence", "bounds", plot_convergence, 2},
    {"tradeoff", "trade-off", plot_tradeoff, 5},
    {"payoffs", "payoffs", plot_payoffs, 4},
    {"tree", "tree", plot_tree, 6},
    {"graph", "graph", plot_graph, 0},
};

const int plot_kind_count = LW_COUNT(plot_kinds);

int find_plot(const char *name) {
    for (int kind = 0; kind < plot_kind_count; kind++)
        if (lw_word_is(lw_word_of(name), plot_kinds[kind].name))
            return kind;
    return -1;
}
