/* A plan is stored with its blocks, so it does not depend on how a later version would find them. */
#include "core/pomdp/plan.h"
#include "core/store/kinds.h"

#include <float.h>

static void store_sets(lw_archive *archive, lw_plan *plan) {
    LW_SCRATCH(scratch);
    lw_blocks *blocks = &plan->blocks;
    lw_ints states = {0};
    lw_archive_key(archive, "blocks");
    const int count = lw_archive_int(archive, blocks->sets.count, 1, INT32_MAX);
    for (int block = 0; block < count && !archive->failed && LW_RESERVE(&scratch, states, 1); block++) {
        lw_archive_key(archive, "block");
        const int size =
            lw_archive_int(archive, archive->file ? lw_block_size(blocks, block) : 0, 0, blocks->model->states);
        states.count = 0;
        for (int i = 0, state = -1; i < size && !archive->failed; i++) {
            state = lw_archive_int(archive, archive->file ? lw_block_states(blocks, block)[i] : 0, state + 1,
                                   blocks->model->states - 1);
            LW_PUSH(&scratch, states, state);
        }
        if (!archive->file)
            lw_archive_require(archive,
                               lw_index_add(&plan->base.pool, &blocks->sets, states.at,
                                            (size_t)states.count * sizeof(int)) == block,
                               "a block");
    }
    lw_archive_check(archive, archive->failed || lw_pool_ok(&scratch, archive->monitor));
}

static void store_blocks(lw_archive *archive, lw_plan *plan) {
    LW_SCRATCH(scratch);
    lw_blocks *blocks = &plan->blocks;
    lw_ints targets = {0};
    blocks->model = plan->base.model;
    blocks->discount = plan->base.problem.discount;
    blocks->criterion = lw_criterion_of(&plan->base.problem);
    blocks->ended = lw_store_ended(archive, &plan->base);
    store_sets(archive, plan);
    lw_archive_key(archive, "branches");
    for (int i = 0, count = lw_archive_count(archive, blocks->branches.count); i < count && !archive->failed;
         i++) {
        const int target = lw_archive_int(archive, archive->file ? blocks->branches.at[i].block : 0, 0,
                                          blocks->sets.count - 1);
        LW_PUSH(&scratch, targets, target);
    }
    if (!archive->file && !archive->failed)
        lw_archive_check(archive, lw_pool_ok(&scratch, archive->monitor) &&
                                      lw_blocks_restore(&plan->base.pool, blocks, &targets, archive->monitor));
}

static void store_nodes(lw_archive *archive, lw_plan *plan) {
    const lw_blocks *blocks = &plan->blocks;
    lw_controller *controller = &plan->controller;
    lw_archive_key(archive, "nodes");
    const int count = lw_archive_count(archive, controller->nodes.count);
    for (int i = 0; i < count && !archive->failed; i++) {
        const int block = lw_archive_int(archive, archive->file ? controller->nodes.at[i].block : 0, 0,
                                         blocks->sets.count - 1);
        const int action = lw_archive_int(archive, archive->file ? controller->nodes.at[i].action : 0, 0,
                                          blocks->model->actions - 1);
        if (!archive->file &&
            lw_archive_require(archive, lw_block_move(blocks, block, action)->offered, "a node"))
            lw_archive_check(archive, lw_controller_add(&plan->base.pool, controller, blocks, block, action) ||
                                          lw_no_memory(archive->monitor));
    }
    for (int i = 0; i < count && !archive->failed; i++) {
        const lw_node *node = &controller->nodes.at[i];
        const lw_span branches = lw_block_move(blocks, node->block, node->action)->branches;
        lw_archive_key(archive, "links");
        LW_FOR_SPAN (branch, branches) {
            int *link = &controller->links.at[node->first_link + branch - branches.begin];
            *link = lw_archive_int(archive, archive->file ? *link : 0, -1, count - 1);
            lw_archive_require(
                archive, *link < 0 || controller->nodes.at[*link].block == blocks->branches.at[branch].block,
                "a link");
        }
    }
}

static void store_roots(lw_archive *archive, lw_plan *plan, int start) {
    lw_entries *roots = &plan->roots[start];
    lw_archive_key(archive, "roots");
    for (int i = 0, count = lw_archive_int(archive, roots->count, 1, LW_MAX_OBJECTIVES + 1);
         i < count && !archive->failed; i++) {
        lw_entry root = archive->file ? roots->at[i] : (lw_entry){0};
        root.index = lw_archive_int(archive, root.index, 0, plan->controller.nodes.count - 1);
        root.probability = lw_archive_number(archive, root.probability, DBL_TRUE_MIN, 1.000001);
        if (!archive->file && !archive->failed &&
            lw_archive_require(archive,
                               plan->controller.nodes.at[root.index].block == plan->blocks.starts[start].block,
                               "a root"))
            LW_PUSH(&plan->base.pool, *roots, root);
    }
}

static void store_entrances(lw_archive *archive, lw_plan *plan) {
    const int last = plan->controller.nodes.count - 1, starts = lw_start_count(plan->base.model);
    if (!archive->file)
        lw_archive_check(archive, (plan->roots = LW_NEW(&plan->base.pool, lw_entries, starts)) ||
                                      lw_no_memory(archive->monitor));
    for (int start = 0; start < starts && plan->roots && !archive->failed; start++)
        store_roots(archive, plan, start);
    lw_archive_key(archive, "anchors");
    for (int i = 0, count = lw_archive_count(archive, plan->anchors.count); i < count && !archive->failed;
         i++) {
        lw_anchor anchor = archive->file ? plan->anchors.at[i] : (lw_anchor){0};
        anchor.node = lw_archive_int(archive, anchor.node, 0, last);
        anchor.steps_left = lw_archive_int(archive, anchor.steps_left, 0, INT32_MAX);
        if (!archive->file)
            LW_PUSH(&plan->base.pool, plan->anchors, anchor);
    }
}

static void store_levels(lw_archive *archive, lw_plan *plan) {
    const lw_model *model = plan->base.model;
    lw_pool *pool = &plan->base.pool;
    if (!archive->file) {
        plan->removed_by = LW_NEW(pool, int8_t, (int64_t)plan->anchors.count * model->actions);
        plan->level_values =
            LW_NEW(pool, double, (int64_t)plan->anchors.count * model->actions * model->objectives);
    }
    for (int anchor = 0; anchor < plan->anchors.count && !archive->failed && !pool->failed; anchor++) {
        lw_archive_key(archive, "point");
        lw_archive_distribution(
            archive, archive->file ? lw_matrix_row(&plan->anchor_beliefs, anchor) : (lw_distribution){0},
            model->states, pool, &plan->anchor_beliefs.entries);
        if (!archive->file)
            lw_matrix_end_row(pool, &plan->anchor_beliefs);
        for (ptrdiff_t at = (ptrdiff_t)anchor * model->actions; at < (ptrdiff_t)(anchor + 1) * model->actions;
             at++) {
            plan->removed_by[at] = lw_store_verdict(archive, model, plan->removed_by[at]);
            lw_archive_numbers(archive, plan->level_values + at * model->objectives, model->objectives, NAN,
                               NAN);
        }
    }
}

lw_policy *lw_store_plan(lw_archive *archive, const lw_job *job, lw_policy *given) {
    lw_plan *plan = given ? (lw_plan *)given : lw_policy_new(job, &lw_plan_kind, sizeof *plan);
    if (!lw_archive_check(archive, plan != NULL) || !plan)
        return (lw_policy *)plan;
    plan->base.horizon = lw_archive_int(archive, plan->base.horizon, 0, INT32_MAX);
    const bool by_levels = lw_archive_flag(archive, plan->removed_by != NULL);
    store_blocks(archive, plan);
    store_nodes(archive, plan);
    store_entrances(archive, plan);
    if (by_levels && !archive->failed)
        store_levels(archive, plan);
    return &plan->base;
}
