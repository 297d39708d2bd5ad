/* Tables are stored by actions, not by the model's rows. */
#include "core/search/solvers.h"
#include "core/store/kinds.h"

static lw_distribution actions_in(lw_pool *pool, const lw_table_policy *policy, int state, lw_entries *list) {
    lw_table_choices(pool, &policy->base, 0, state, list);
    return LW_VIEW(*list);
}

static void choose(lw_archive *archive, lw_table_policy *policy, int state, lw_entries actions) {
    lw_table *table = &policy->table;
    for (int i = 0; i < actions.count; i++) {
        actions.at[i].index = lw_model_row(policy->base.model, state, actions.at[i].index);
        lw_archive_require(archive, actions.at[i].index >= 0, "an action");
    }
    if (actions.count <= 1) {
        table->choice[state] = actions.count ? actions.at->index : -1;
        return;
    }
    table->choice[state] = -2 - lw_matrix_rows(&table->mixed);
    LW_APPEND(&policy->base.pool, table->mixed.entries, actions.at, actions.count);
    lw_matrix_end_row(&policy->base.pool, &table->mixed);
}

static void store_choices(lw_archive *archive, lw_table_policy *policy) {
    LW_SCRATCH(scratch);
    const lw_model *model = policy->base.model;
    lw_entries actions = {0};
    for (int state = 0; state < model->states && !archive->failed; state++) {
        actions.count = 0;
        lw_archive_key(archive, "take");
        lw_archive_distribution(
            archive, archive->file ? actions_in(&scratch, policy, state, &actions) : (lw_distribution){0},
            model->actions, &scratch, &actions);
        if (!archive->file &&
            lw_archive_require(archive, actions.count || !policy->removed_by || !lw_row_count(model, state),
                               "a choice"))
            choose(archive, policy, state, actions);
        for (int n = 0, row = model->rows_of.at[state].begin;
             policy->removed_by && n < lw_row_count(model, state); n++, row++)
            policy->removed_by[row] = lw_store_verdict(archive, model, policy->removed_by[row]);
        if (policy->by_levels)
            lw_archive_numbers(archive, policy->values + (ptrdiff_t)state * model->objectives,
                               model->objectives, NAN, NAN);
    }
    lw_archive_check(archive, archive->failed || lw_pool_ok(&scratch, archive->monitor));
}

lw_policy *lw_store_table(lw_archive *archive, const lw_job *job, lw_policy *given) {
    const lw_model *model = job->model;
    lw_table_policy *policy =
        given ? (lw_table_policy *)given : lw_policy_new(job, &lw_table_kind, sizeof *policy);
    if (!lw_archive_check(archive, policy != NULL) || !policy)
        return (lw_policy *)policy;
    lw_pool *pool = &policy->base.pool;
    policy->by_levels = lw_archive_flag(archive, policy->by_levels);
    if (!given) {
        policy->table.choice = LW_NEW(pool, int, policy->states = model->states);
        policy->removed_by = LW_NEW(pool, int8_t, lw_model_rows(model));
        policy->values =
            policy->by_levels ? LW_NEW(pool, double, (int64_t)model->states * model->objectives) : NULL;
    }
    lw_store_ended(archive, &policy->base);
    store_choices(archive, policy);
    return &policy->base;
}

/* What its search had learnt is left out, and learnt again when a user steps off the solved part. */
lw_policy *lw_store_partial(lw_archive *archive, const lw_job *job, lw_policy *given) {
    lw_table_policy *policy = given ? (lw_table_policy *)given : lw_partial_policy_new(job);
    if (lw_archive_check(archive, policy != NULL) && policy)
        store_choices(archive, policy);
    return (lw_policy *)policy;
}
