/* Counts a policy's moves between the cells of a scene. A policy of a POMDP has no one action for a cell, since
 * it acts on what it remembers. But its controller and the model together are a Markov chain over pairs of a
 * node and a state. The start's probability is pushed through that chain step by step, and whatever crosses
 * from one cell to another is counted. */
#include "repl/plot/moves.h"

#include "core/model/belief.h"
#include "core/policy/policy.h"

/* The counts are only drawn, so they leave out very late steps and very unlikely pairs. */
enum { MOST_STEPS = 300, MOST_PAIRS = 300000 };
static const double NEGLIGIBLE = 1e-7;

typedef struct {
    int node, state;
} pair;

/* The pairs that a run may be in after some number of steps. */
typedef struct {
    lw_pool pool;
    lw_index pairs;
    LW_LIST(double) chances;
} layer;

typedef struct {
    const lw_policy *policy;
    const lw_model *root;
    const lw_scene *scene;
    lw_fsc fsc;
    double *moves;
} census;

static void add_pair(layer *into, pair reached, double chance) {
    if (reached.node < 0 || !(chance > 0))
        return;
    const int place = lw_index_add(&into->pool, &into->pairs, &reached, sizeof reached);
    if (place == into->chances.count)
        LW_PUSH(&into->pool, into->chances, 0);
    if (!into->pool.failed)
        into->chances.at[place] += chance;
}

static void count_move(census *work, int state, int next, double chance) {
    const int width = work->scene->width;
    const int from = work->scene->cell_of(work->root, lw_root_state(work->policy->model, state));
    const int to = work->scene->cell_of(work->root, lw_root_state(work->policy->model, next));
    if (from < 0 || to < 0 || from == to)
        return;
    int way = to < from ? WAY_UP : WAY_DOWN;
    if (to % width != from % width)
        way = to % width > from % width ? WAY_RIGHT : WAY_LEFT;
    work->moves[from * WAYS + way] += chance;
}

static void follow_action(census *work, pair from, int action, double chance, layer *next) {
    const lw_model *model = work->policy->model;
    const int row = lw_model_row(model, from.state, action);
    if (row < 0)
        return;
    LW_FOR_ENTRIES (edge, lw_matrix_row(&model->edges, row)) {
        const double arriving = chance * edge->probability;
        count_move(work, from.state, edge->index, arriving);
        for (int seen = 0; seen < model->observations; seen++) {
            const double likelihood = lw_likelihood(model, action, edge->index, seen);
            if (likelihood > 0)
                add_pair(next, (pair){lw_fsc_next(&work->fsc, from.node, action, seen), edge->index},
                         arriving * likelihood);
        }
    }
}

static void take_step(census *work, const layer *now, layer *next) {
    lw_entries actions = {0};
    for (int i = 0; i < now->chances.count; i++) {
        const pair from = *(const pair *)lw_index_key(&now->pairs, i);
        if (now->chances.at[i] < NEGLIGIBLE || lw_run_ends_in(work->policy, from.state))
            continue;
        actions.count = 0;
        lw_fsc_choices(&next->pool, &work->fsc, from.node, from.state, &actions);
        LW_FOR_ENTRIES (action, actions)
            follow_action(work, from, action->index, now->chances.at[i] * action->probability, next);
    }
}

json_t *moves_json(lw_policy *policy, const lw_model *root, const lw_scene *scene, lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    const lw_model *model = policy->model;
    const int count = WAYS * scene->width * scene->height;
    census work = {.policy = policy, .root = root, .scene = scene, .moves = LW_NEW(&scratch, double, count)};
    if (!work.moves || !lw_list_policy(&scratch, policy, LW_AS_IT_RUNS, &work.fsc, monitor))
        return NULL;
    layer now = {0};
    for (int place = 0; place < model->start.count; place++) {
        const lw_entry start = model->start.at[place];
        lw_entry single;
        LW_FOR_ENTRIES (node, lw_fsc_first_nodes(&work.fsc, model, place, &single))
            add_pair(&now, (pair){node->index, start.index}, start.probability * node->probability);
    }
    int followed = 0;
    for (int step = 0; step < MOST_STEPS && followed < MOST_PAIRS && !now.pool.failed; step++) {
        layer next = {0};
        take_step(&work, &now, &next);
        followed += now.chances.count;
        lw_pool_free(&now.pool);
        now = next;
    }
    const bool failed = now.pool.failed;
    lw_pool_free(&now.pool);
    return failed ? NULL : numbers_json(work.moves, count);
}
