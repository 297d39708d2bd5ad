#include "repl/plot/plots.h"

const plot_kind plot_kinds[] = {
    {"world", "world", plot_world, 7},
    {"values", "values", plot_values, 3},
    {"belief", "belief", plot_belief, 1},
    {"convergence", "bounds", plot_convergence, 2},
    {"tradeoff", "trade-off", plot_tradeoff, 5},
    {"payoffs", "payoffs", plot_payoffs, 4},
    {"tree", "tree", plot_tree, 6},
};

const int plot_kind_count = LW_COUNT(plot_kinds);

int find_plot(const char *name) {
    int kind = plot_kind_count - 1;
    while (kind >= 0 && !lw_word_is(lw_word_of(name), plot_kinds[kind].name))
        kind--;
    return kind;
}
