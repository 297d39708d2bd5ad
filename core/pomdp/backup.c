/* clang-format off */
/* Arithmetic on blocks. Beliefs go forwards by Bayes' rule, and alpha vectors go backwards:
 *
 *     b'(t)    = P(o | a, t) * (sum over s of  b(s) P(t | s, a)) / P(o | b, a)
 *     alpha(s) = cost(s, a) + discount * sum over t of  P(t | s, a) * (sum over o of  P(o | a, t) alpha_o(t))
 *
 * In each, the inner sum is computed once for each arrival t, and then shared. */
/* clang-format on */
#include "core/pomdp/blocks.h"

/* A belief drops smaller masses. They could not matter, and their products would be slow subnormal numbers. */
static const double LEAST_MASS = 1e-280;

double *lw_blocks_weigh(lw_pool *pool, const lw_blocks *blocks, const double *weights) {
    double *costs = LW_NEW(pool, double, blocks->rows.count);
    for (int i = 0; costs && i < blocks->rows.count; i++)
        costs[i] = lw_dot(weights, lw_row_costs(blocks->model, blocks->rows.at[i]), blocks->model->objectives);
    return costs;
}

bool lw_next_beliefs_new(lw_pool *pool, const lw_blocks *blocks, lw_next_beliefs *after) {
    int most = 0;
    for (int block = 0; block < blocks->sets.count; block++) {
        const lw_span branches = lw_block_branches(blocks, block);
        if (branches.end > branches.begin)
            most = LW_MAX(most, blocks->branches.at[branches.end - 1].emissions.end -
                                    blocks->branches.at[branches.begin].emissions.begin);
    }
    *after = (lw_next_beliefs){LW_NEW(pool, double, blocks->widest),
                               LW_NEW(pool, double, blocks->most_branches),
                               LW_NEW(pool, lw_distribution, blocks->most_branches),
                               {LW_NEW(pool, lw_entry, most + 1), 0, most + 1}};
    return !pool->failed;
}

/* Appends the belief after one branch to `after`, whose `arrived` must hold the prediction for the branch's
 * move. */
static void observe(const lw_blocks *blocks, const lw_branch *branch, lw_next_beliefs *after, int place) {
    lw_entry *entries = after->entries.at + after->entries.count;
    double sum = 0;
    int count = 0;
    LW_FOR_SPAN (at, branch->emissions) {
        const lw_emission *seen = &blocks->emissions.at[at];
        const double mass = after->arrived[seen->arrival] * seen->probability;
        /* Always writing, and counting only what is kept, avoids a branch that the processor cannot predict. */
        entries[count] = (lw_entry){seen->place, mass};
        count += mass > LEAST_MASS;
        sum += mass;
    }
    const double scale = count ? 1 / sum : 0;
    for (int i = 0; i < count; i++)
        entries[i].probability *= scale;
    after->probability[place] = count ? sum : 0;
    after->beliefs[place] = (lw_distribution){entries, count};
    after->entries.count += count;
}

void lw_next_beliefs_find(const lw_blocks *blocks, int block, lw_distribution belief, lw_next_beliefs *after) {
    const int first = lw_block_branches(blocks, block).begin;
    after->entries.count = 0;
    for (int action = 0; action < blocks->model->actions; action++) {
        const lw_move *move = lw_block_move(blocks, block, action);
        LW_ZERO(after->arrived, move->arrivals);
        if (move->offered)
            LW_FOR_ENTRIES (entry, belief) {
                const lw_distribution edges =
                    lw_matrix_row(&blocks->transitions, move->first_row + entry->index);
                LW_FOR_ENTRIES (edge, edges)
                    after->arrived[edge->index] += entry->probability * edge->probability;
            }
        LW_FOR_SPAN (branch, move->branches)
            observe(blocks, &blocks->branches.at[branch], after, branch - first);
    }
}

bool lw_backup_new(lw_pool *pool, const lw_blocks *blocks, const double *costs, int stride, lw_backup *backup) {
    *backup = (lw_backup){blocks,
                          costs,
                          blocks->discount,
                          stride,
                          LW_NEW(pool, const double *, blocks->most_branches),
                          LW_NEW(pool, double, blocks->widest)};
    return !pool->failed;
}

void lw_back_up(const lw_backup *backup, int block, int action, double *vector) {
    const lw_blocks *blocks = backup->blocks;
    const lw_move *move = lw_block_move(blocks, block, action);
    LW_ZERO(backup->room, move->arrivals);
    LW_FOR_SPAN (branch, move->branches) {
        const double *next = backup->next[branch - move->branches.begin];
        if (next)
            LW_FOR_SPAN (at, blocks->branches.at[branch].emissions) {
                const lw_emission *seen = &blocks->emissions.at[at];
                backup->room[seen->arrival] += seen->probability * next[seen->place * backup->stride];
            }
    }
    for (int i = 0, size = lw_block_size(blocks, block); i < size; i++) {
        const double value =
            backup->costs[move->first_row + i] +
            backup->discount *
                lw_expectation(lw_matrix_row(&blocks->transitions, move->first_row + i), backup->room);
        vector[i] = lw_is_never(value) ? LW_NEVER : value;
    }
}

lw_alpha_set *lw_alpha_sets_new(lw_pool *pool, const lw_blocks *blocks) {
    lw_alpha_set *alpha_sets = LW_NEW(pool, lw_alpha_set, blocks->sets.count);
    for (int block = 0; alpha_sets && block < blocks->sets.count; block++)
        alpha_sets[block].size = lw_block_size(blocks, block);
    return alpha_sets;
}

int lw_draw_start(const lw_blocks *blocks, lw_random *random) {
    const int last = lw_start_count(blocks->model) - 1;
    double left = last ? lw_random_unit(random) : 0;
    for (int start = 0; start < last; start++) {
        const double chance = lw_start_chance(blocks->model, start);
        if (left < chance)
            return start;
        left -= chance;
    }
    return last;
}
