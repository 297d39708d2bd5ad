#include "repl/plot/plots.h"

const plot_kind plot_kinds[] = {
    {"world", "world", plot_world},
    {"values", "values", plot_values},
    {"belief", "belief", plot_belief},
    {"convergence", "bounds", plot_convergence},
    {"tradeoff", "trade-off", plot_tradeoff},
    {"payoffs", "payoffs", plot_payoffs},
    {"tree", "tree", plot_tree},
};

const int plot_kind_count = LW_COUNT(plot_kinds);

int find_plot(const char *name) {
    int kind = plot_kind_count - 1;
    while (kind >= 0 && !lw_word_is(lw_word_of(name), plot_kinds[kind].name))
        kind--;
    return kind;
}
