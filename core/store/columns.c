/* The columns and proofs of an MDP, so that a session's first change of slack is as quick as the later ones.
 *
 * A column is saved as the choices in which it differs from the one before. Its costs are evaluated again. */
#include "core/mdp/pricer.h"
#include "core/store/store.h"

#include <float.h>

static void store_choice(lw_archive *archive, const lw_mdp *mdp, int state, int row, int *choice) {
    const lw_model *model = mdp->model;
    state = lw_archive_int(archive, state, 0, model->states - 1);
    const int action =
        lw_archive_int(archive, archive->file ? model->row_action.at[row] : 0, 0, model->actions - 1);
    row = lw_model_row(model, state, action);
    if (lw_archive_require(archive, row >= 0 && mdp->usable[row], "an action of that state"))
        choice[state] = row;
}

static bool differs(const lw_decisions *column, int at, const int *choice) {
    return column->at[at].row >= 0 && column->at[at].row != choice[column->at[at].state];
}

static void save_column(lw_archive *archive, const lw_mdp *mdp, const lw_decisions *column, int *choice) {
    int changes = 0;
    for (int at = 0; at < column->count; at++)
        changes += differs(column, at, choice);
    lw_archive_count(archive, changes);
    for (int at = 0; at < column->count; at++)
        if (differs(column, at, choice))
            store_choice(archive, mdp, column->at[at].state, column->at[at].row, choice);
}

static void open_column(lw_archive *archive, lw_mdp_pricer *pricer, int *choice) {
    lw_columns *columns = &pricer->base;
    const int objectives = pricer->mdp->model->objectives;
    lw_pricing found = {0};
    for (int left = lw_archive_count(archive, 0); left > 0 && !archive->failed; left--)
        store_choice(archive, pricer->mdp, 0, 0, choice);
    if (archive->failed || !lw_archive_check(archive, lw_decisions_take(columns, choice, &found)))
        return;
    for (int i = 0; i < objectives; i++)
        lw_archive_require(archive, isfinite(found.costs[i]), "a policy that ends");
    LW_APPEND(&columns->pool, columns->costs, found.costs, objectives);
    LW_PUSH(&columns->pool, columns->plans, found.plan);
}

static void store_proofs(lw_archive *archive, lw_columns *columns, int objectives) {
    lw_archive_key(archive, "proofs");
    const int count = lw_archive_count(archive, columns->proofs.count / (objectives + 1));
    if (!LW_RESERVE(&columns->pool, columns->proofs, (int64_t)count * (objectives + 1) + 1))
        return;
    columns->proofs.count = count * (objectives + 1);
    for (double *proof = columns->proofs.at; proof < columns->proofs.at + columns->proofs.count;
         proof += objectives + 1) {
        lw_archive_numbers(archive, proof, objectives, 0, DBL_MAX);
        lw_archive_numbers(archive, proof + objectives, 1, -DBL_MAX, DBL_MAX);
    }
}

static void store_pricer(lw_archive *archive, lw_mdp_pricer *pricer, int count) {
    LW_SCRATCH(scratch);
    const lw_model *model = pricer->mdp->model;
    int *choice = LW_CLONE(&scratch, int, pricer->mdp->exit, model->states);
    double weights[LW_MAX_OBJECTIVES];
    if (!lw_archive_check(archive, lw_pool_ok(&scratch, archive->monitor)))
        return;
    LW_COPY(weights, pricer->weights, model->objectives);
    lw_archive_numbers(archive, weights, model->objectives, 0, 2);
    if (!archive->file && !archive->failed)
        lw_archive_check(archive, lw_mdp_pricer_settle(pricer, weights));
    for (int at = 0; at < count && !archive->failed; at++) {
        lw_archive_key(archive, "column");
        if (archive->file)
            save_column(archive, pricer->mdp, pricer->base.plans.at[at], choice);
        else
            open_column(archive, pricer, choice);
    }
    store_proofs(archive, &pricer->base, model->objectives);
    lw_archive_check(archive, lw_pool_ok(&pricer->base.pool, archive->monitor));
}

/* Columns that were narrowed hold only until the slack changes, and so are not worth keeping. */
void lw_store_columns(lw_archive *archive, lw_planner *planner) {
    if (archive->version < 3)
        return;
    lw_mdp_pricer *pricer = archive->file ? lw_kept_mdp_pricer(&planner->workspace) : NULL;
    const bool of_use = pricer && pricer->settled && !pricer->base.narrowed &&
                        pricer->mdp->model == planner->model &&
                        pricer->mdp->discount == planner->problem.discount;
    lw_archive_key(archive, "columns");
    const int count = lw_archive_count(archive, of_use ? pricer->base.plans.count : 0);
    if (!count)
        return;
    if (archive->version >= 4) {
        lw_form form = lw_store_form(archive, planner->model, lw_form_of(planner->model));
        form.listed = true;
        if (!archive->file && !archive->failed)
            lw_archive_check(archive, lw_planner_prepare(planner, form, 0, archive->monitor));
    }
    const lw_model *model = planner->model;
    if (!lw_archive_require(
            archive, !model->observations && !model->generator.unlisted && model->objectives > 0, "0 columns"))
        return;
    const lw_job job = lw_planner_job(planner, archive->monitor);
    if (!archive->file)
        pricer = (lw_mdp_pricer *)lw_mdp_columns(&job);
    if (lw_archive_check(archive, pricer != NULL) && pricer)
        store_pricer(archive, pricer, count);
}
