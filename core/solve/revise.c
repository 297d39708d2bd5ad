/* A planner for a model that was read again, or for other objectives, with the settings that still apply. */
#include "core/solve/planner.h"

/* Copies what the user gave for one objective. Limits and the threshold keep their values in the user's sense.
 */
static void carry_objective(const lw_planner *from, int was, lw_planner *to, int now) {
    const lw_problem *old = &from->problem;
    lw_problem *problem = &to->problem;
    const double turn = from->model->sense[was] * to->model->sense[now];
    if (from->request.given.slack)
        problem->slack[now] = old->slack[was];
    problem->eta[now] = old->eta[was];
    if (from->request.given.limits >> was & 1) {
        problem->limited[now] = old->limited[was];
        problem->limits[now] = turn * old->limits[was];
        to->request.given.limits |= lw_objective_bit(now);
    }
    if (old->has_threshold && old->threshold_objective == was) {
        problem->has_threshold = true;
        problem->threshold_objective = now;
        problem->threshold = turn * old->threshold;
        problem->risk = old->risk;
    }
}

lw_planner *lw_planner_revised(const lw_planner *old, const lw_request *request, lw_monitor *monitor) {
    lw_planner *planner = lw_planner_for(request, monitor);
    if (!planner)
        return NULL;
    lw_problem *problem = &planner->problem;
    planner->machine = old->machine;
    planner->request.given.limits = 0;
    const double discount = request->given.discount ? lw_discount_of(old) : request->root->problem.discount;
    if (!lw_planner_set_time(planner, lw_horizon_of(&request->specification).steps, discount, monitor)) {
        lw_planner_free(planner);
        return NULL;
    }
    problem->eta_given = old->problem.eta_given;
    int order[LW_MAX_OBJECTIVES], count = 0;
    for (int rank = 0; rank < old->model->objectives; rank++) {
        const int was = old->problem.order[rank];
        const char *name = lw_model_objective_name(old->model, was);
        const int now = lw_index_find(&planner->model->names.objectives, name, strlen(name));
        if (now < 0) {
            lw_warn(monitor, "the objective '%s' is gone, and its settings with it", name);
            continue;
        }
        order[count++] = now;
        carry_objective(old, was, planner, now);
    }
    if (request->given.order) {
        (void)lw_complete_order(order, count, problem->order, planner->model->objectives, problem->order);
        problem->orders_by_state = lw_specification_has(&request->specification, LW_ORDER);
    }
    return planner;
}

/* Drops, with a warning, each order and heuristic that the new model cannot take. A ban that no longer fits is
 * an error instead, since a policy that ignored it might be unsafe. */
static void drop_what_no_longer_applies(lw_request *request, lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    lw_specification *all = &request->specification;
    const lw_horizon horizon = lw_horizon_of(all);
    int kept = 0;
    for (int i = 0; i < all->clauses.count; i++) {
        lw_clause clause = all->clauses.at[i];
        lw_monitor quiet = {.parent = monitor};
        bool applies = lw_is_ban(&clause) || clause.kind == LW_HORIZON;
        if (!applies) {
            const lw_specification alone = {.objectives = all->objectives, .clauses = {&clause, 1, 1}};
            const lw_specification timed = lw_specification_within(&scratch, &alone, horizon);
            lw_model *trial = lw_derive(request->root, &timed, (lw_form){0}, 0, &quiet);
            applies = trial != NULL;
            lw_model_free(trial);
        }
        if (applies)
            all->clauses.at[kept++] = clause;
        else
            lw_warn(monitor, "'%s' no longer applies, and is dropped: %s", lw_clause_text(&scratch, &clause),
                    quiet.error);
    }
    all->clauses.count = kept;
}

lw_planner *lw_planner_reloaded(const lw_planner *old, lw_options changes, lw_model_loader *load,
                                lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    lw_request request = old->request;
    if (!request.name) {
        lw_set_error(monitor, "this model came from arrays, so there is no file to read again");
        return NULL;
    }
    request.options = lw_options_changed(&scratch, request.options, changes);
    request.specification = lw_specification_copy(&scratch, &request.specification);
    request.given.discount &= !lw_option_text(changes, "discount");
    request.root = lw_pool_ok(&scratch, monitor) ? load(request.name, request.options, monitor) : NULL;
    if (!request.root)
        return NULL;
    if (!request.given.objectives)
        request.specification.objectives = request.root->provenance.first_question;
    drop_what_no_longer_applies(&request, monitor);
    lw_planner *planner = NULL;
    if (lw_check_bans(request.root, &request.specification, monitor))
        planner = lw_planner_revised(old, &request, monitor);
    lw_model_free(request.root);
    return planner;
}

lw_planner *lw_planner_with_objectives(const lw_planner *old, const char *objectives, lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    lw_request request = old->request;
    const lw_specification unordered = lw_specification_without(&scratch, &request.specification, LW_ORDER);
    request.specification = lw_specification_without(&scratch, &unordered, LW_HEURISTIC);
    request.specification.objectives = objectives;
    request.given = (lw_given){.discount = old->request.given.discount, .objectives = true};
    lw_planner *planner = lw_pool_ok(&scratch, monitor) ? lw_planner_for(&request, monitor) : NULL;
    if (!planner)
        return NULL;
    planner->machine = old->machine;
    if (!lw_planner_set_time(planner, lw_horizon_of(&request.specification).steps, lw_discount_of(old),
                             monitor)) {
        lw_planner_free(planner);
        return NULL;
    }
    return planner;
}
