/* Making a planner, and changing its request. */
#include "core/solve/planner.h"

#include "core/base/locale.h"

#include <stdlib.h>

static void drop_models(lw_planner *planner) {
    lw_workspace_clear(&planner->workspace);
    for (int listed = 0; listed < 2; listed++)
        for (int cut = 0; cut < 2; cut++) {
            lw_model_free(planner->derived[listed][cut]);
            planner->derived[listed][cut] = NULL;
        }
    planner->model = NULL;
}

void lw_planner_free(lw_planner *planner) {
    if (!planner)
        return;
    drop_models(planner);
    lw_request_free(&planner->request);
    free(planner);
}

/* Forms that give the same model share a place. A POMDP is always listed, and only objectives can be cut. */
static lw_form usual_form(const lw_request *request, lw_form form) {
    return (lw_form){.listed = form.listed || request->root->observations > 0,
                     .cut = form.cut && request->specification.objectives,
                     .sure = form.sure};
}

/* Takes over a derived model, and makes it the present one. */
static void install(lw_planner *planner, lw_form form, lw_model *model) {
    form = usual_form(&planner->request, form);
    lw_model **place = &planner->derived[form.listed][form.cut];
    if (planner->model != model)
        lw_workspace_clear(&planner->workspace);
    lw_model_free(*place);
    planner->model = *place = model;
}

bool lw_planner_prepare(lw_planner *planner, lw_form form, double deadline, lw_monitor *monitor) {
    const lw_request *request = &planner->request;
    form = usual_form(request, form);
    lw_model *model = planner->derived[form.listed][form.cut];
    if (model && lw_form_of(model).sure == form.sure)
        lw_model_hold(model);
    else
        model = lw_derive(request->root, &request->specification, form, deadline, monitor);
    if (model)
        install(planner, form, model);
    return model != NULL;
}

lw_form lw_form_for_policies(const lw_planner *planner) {
    const bool unlisted = planner->request.root->generator.unlisted;
    return (lw_form){.listed = !unlisted, .cut = unlisted};
}

/* `model` may be one that is already derived for the request, or NULL. */
static lw_planner *planner_with(const lw_request *request, lw_model *model, lw_monitor *monitor) {
    lw_planner *planner = calloc(1, sizeof *planner);
    if (!planner) {
        (void)lw_no_memory(monitor);
        return NULL;
    }
    planner->machine = lw_default_machine();
    lw_request_copy(&planner->request, request);
    if (model)
        install(planner, lw_form_of(model), lw_model_hold(model));
    if (!lw_pool_ok(&planner->request.pool, monitor) ||
        (!model && !lw_planner_prepare(planner, (lw_form){0}, 0, monitor))) {
        lw_planner_free(planner);
        return NULL;
    }
    planner->problem = planner->model->problem;
    return planner;
}

lw_planner *lw_planner_for(const lw_request *request, lw_monitor *monitor) {
    return planner_with(request, NULL, monitor);
}

/* A derived model that has no recipe, such as the product of a `check`, is taken as it is. */
lw_planner *lw_planner_new(lw_model *model, lw_monitor *monitor) {
    LW_PLAIN_NUMBERS();
    if (!model->derivation.recipe)
        return lw_planner_for(&(lw_request){.root = model}, monitor);
    const lw_request request = {.root = lw_root_model(model), .specification = *lw_specification_of(model)};
    return planner_with(&request, lw_form_of(model).before_format_4 ? NULL : model, monitor);
}

bool lw_planner_specify(lw_planner *planner, const lw_specification *specification, lw_monitor *monitor) {
    if (lw_specification_equal(specification, &planner->request.specification))
        return true;
    lw_request changed = planner->request, copy;
    changed.specification = *specification;
    lw_request_copy(&copy, &changed);
    lw_model *model = NULL;
    if (lw_pool_ok(&copy.pool, monitor))
        model = lw_derive(copy.root, &copy.specification, (lw_form){0}, 0, monitor);
    if (!model) {
        lw_request_free(&copy);
        return false;
    }
    drop_models(planner);
    lw_request_free(&planner->request);
    planner->request = copy;
    install(planner, (lw_form){0}, model);
    return true;
}

/* A heuristic replaces the one that its objective had. */
bool lw_planner_add_clause(lw_planner *planner, lw_clause clause, lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    const lw_specification *old = &planner->request.specification;
    if (old->clauses.count >= LW_MOST_CLAUSES)
        return lw_fail(monitor, "there are %d bans, orders and heuristics already, which is the limit",
                       LW_MOST_CLAUSES);
    lw_specification changed = lw_specification_copy(&scratch, old);
    int kept = 0;
    for (int i = 0; i < changed.clauses.count; i++) {
        const lw_clause own = changed.clauses.at[i];
        if (clause.kind != LW_HEURISTIC || own.kind != LW_HEURISTIC || strcmp(own.subject, clause.subject) != 0)
            changed.clauses.at[kept++] = own;
    }
    changed.clauses.count = kept;
    lw_specification_add(&scratch, &changed, clause);
    if (!lw_pool_ok(&scratch, monitor))
        return false;
    if (lw_is_ban(&clause) && !lw_check_bans(planner->request.root, &changed, monitor))
        return false;
    return lw_planner_specify(planner, &changed, monitor);
}

bool lw_planner_drop_clauses(lw_planner *planner, lw_clause_kind kind, lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    const lw_specification changed = lw_specification_without(&scratch, &planner->request.specification, kind);
    return lw_pool_ok(&scratch, monitor) && lw_planner_specify(planner, &changed, monitor);
}

bool lw_set_heuristic(lw_planner *planner, lw_estimator *estimator, void *context, lw_monitor *monitor) {
    LW_PLAIN_NUMBERS();
    lw_specification changed = planner->request.specification;
    changed.estimator = estimator;
    changed.context = estimator ? context : NULL;
    return lw_planner_specify(planner, &changed, monitor);
}
