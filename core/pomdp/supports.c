/* Lists the supports that a POMDP's starts lead to, breadth first, with the steps between their pairs. */
#include "core/pomdp/supports.h"

#include "core/model/names.h"

typedef struct {
    lw_pool *pool;
    lw_supports *supports;
    lw_support_kind kind;
    int *position; /* For each arrival of the move at hand, its position in the next support, or -1. */
    uint8_t *met;  /* For each arrival, whether the support at hand can lead to it. */
} lister;

/* Writes the key of a belief's support, and returns its size in bytes. */
static size_t write_key(int block, lw_distribution belief, int *key) {
    key[0] = block;
    for (int i = 0; i < belief.count; i++)
        key[1 + i] = belief.at[i].index;
    return (size_t)(1 + belief.count) * sizeof(int);
}

/* Returns the number of the support in `key`, new or old, or -1 if memory has run out. */
static int add_support(lister *work, size_t bytes) {
    lw_supports *supports = work->supports;
    const int known = supports->sets.count;
    const int support = lw_index_add(work->pool, &supports->sets, supports->key, bytes);
    if (support != known)
        return support;
    for (size_t i = 1; i < bytes / sizeof(int); i++)
        LW_PUSH(work->pool, supports->support_of, support);
    LW_PUSH(work->pool, supports->first_pair, supports->support_of.count);
    return work->pool->failed ? -1 : support;
}

/* Appends the support after one branch of a move, whose arrivals are marked in `met`, and the steps into it. */
static void follow_branch(lister *work, int support, int action, int branch) {
    lw_supports *supports = work->supports;
    const lw_blocks *blocks = supports->blocks;
    const lw_branch *own = &blocks->branches.at[branch];
    int size = 0;
    supports->key[0] = own->block;
    LW_FOR_SPAN (at, own->emissions)
        if (work->met[blocks->emissions.at[at].arrival]) {
            work->position[blocks->emissions.at[at].arrival] = size;
            supports->key[++size] = blocks->emissions.at[at].place;
        }
    const int next = size ? add_support(work, (size_t)(1 + size) * sizeof(int)) : -1;
    LW_PUSH(work->pool, supports->next, next);
    if (next < 0)
        return;
    LW_FOR_SPAN (pair, lw_support_pairs(supports, support)) {
        const lw_distribution edges = lw_matrix_row(&blocks->transitions, lw_pair_row(supports, pair, action));
        LW_FOR_ENTRIES (edge, edges)
            if (work->position[edge->index] >= 0 && supports->steps.count <= LW_MOST_PAIR_STEPS)
                LW_PUSH(work->pool, supports->steps,
                        (lw_pair_step){pair, supports->first_pair.at[next] + work->position[edge->index],
                                       action, branch});
    }
    LW_FOR_SPAN (at, own->emissions)
        work->position[blocks->emissions.at[at].arrival] = -1;
}

/* Appends the steps of one action from a support. */
static void follow_move(lister *work, int support, int action) {
    lw_supports *supports = work->supports;
    const lw_blocks *blocks = supports->blocks;
    const lw_move *move = lw_block_move(blocks, lw_support_block(supports, support), action);
    memset(work->met, move->offered && work->kind == LW_WIDE_SUPPORTS, (size_t)move->arrivals);
    if (move->offered)
        LW_FOR_SPAN (pair, lw_support_pairs(supports, support)) {
            const int row = lw_pair_row(supports, pair, action);
            const lw_distribution edges = lw_matrix_row(&blocks->transitions, row);
            LW_FOR_ENTRIES (edge, edges)
                work->met[edge->index] = true;
            bool may_end = false;
            LW_FOR_EDGES (edge, blocks->model, blocks->rows.at[row])
                may_end |= blocks->ended[edge->index];
            if (may_end)
                LW_PUSH(work->pool, supports->steps, (lw_pair_step){pair, -1, action, -1});
        }
    LW_FOR_SPAN (branch, move->branches)
        follow_branch(work, support, action, branch);
    LW_PUSH(work->pool, supports->first_step, supports->steps.count);
}

/* Lists supports until none is left or a limit is met. A support that the limit cuts short stays unlisted. */
static void list_supports(lister *work, const lw_monitor *monitor) {
    lw_supports *supports = work->supports;
    while (supports->listed < supports->sets.count && supports->sets.count <= LW_MOST_SUPPORTS &&
           !work->pool->failed && !lw_is_overdue(monitor)) {
        const int steps = supports->steps.count;
        LW_PUSH(work->pool, supports->first_next, supports->next.count);
        for (int action = 0; action < supports->blocks->model->actions; action++)
            follow_move(work, supports->listed, action);
        /* Tables with an entry for each action or branch count too, since a model may have very many. */
        if (LW_MAX(supports->steps.count, LW_MAX(supports->next.count, supports->first_step.count)) >
            LW_MOST_PAIR_STEPS) {
            supports->steps.count = steps;
            return;
        }
        supports->listed++;
    }
}

bool lw_supports_build(lw_pool *pool, lw_supports *supports, const lw_blocks *blocks, lw_support_kind kind,
                       lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    *supports = (lw_supports){.blocks = blocks, .key = LW_NEW(pool, int, blocks->widest + 1)};
    lister work = {pool, supports, kind, LW_NEW(&scratch, int, blocks->widest),
                   LW_NEW(&scratch, uint8_t, blocks->widest)};
    LW_PUSH(pool, supports->first_pair, 0);
    LW_PUSH(pool, supports->first_step, 0);
    if (!lw_pool_ok(&scratch, monitor) || !lw_pool_ok(pool, monitor))
        return false;
    memset(work.position, -1, (size_t)blocks->widest * sizeof(int));
    for (int start = 0; start < lw_start_count(blocks->model); start++) {
        const lw_start *own = &blocks->starts[start];
        if (own->belief.count)
            add_support(&work, write_key(own->block, LW_VIEW(own->belief), supports->key));
    }
    list_supports(&work, monitor);
    if (!lw_pool_ok(pool, monitor))
        return false;
    return lw_supports_decide(pool, supports, LW_REST_SEEING, monitor);
}

bool lw_belief_is_lost(const lw_supports *supports, int block, lw_distribution belief) {
    if (!supports->lost)
        return false;
    const int support = lw_index_find(&supports->sets, supports->key, write_key(block, belief, supports->key));
    return support >= 0 && supports->lost[support];
}

bool lw_refuse_endless(const lw_model *model, bool proven, lw_monitor *monitor) {
    const char *duty = model->problem.may_stay ? "reach its targets and stop paying" : "reach a goal";
    if (proven)
        return lw_fail_as(LW_NO_SOLUTION, monitor,
                          "with discount 1 a policy must %s surely, and none can from what it observes; plan N "
                          "steps with 'solve vi horizon=N'%s",
                          duty, lw_discount_advice(model));
    return lw_fail_as(
        LW_PAST_LIMIT, monitor,
        "with discount 1 a policy must %s surely, and one that does was not found, although it may "
        "exist; allow more time= if that ran out, or plan N steps with 'solve vi horizon=N'%s",
        duty, lw_discount_advice(model));
}
