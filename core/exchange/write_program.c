/* One level's linear program over occupancies: x_S_A is how often action A is taken in state S. */
#include "core/columns/columns.h"
#include "core/exchange/exchange.h"
#include "core/mdp/occupancy.h"
#include "core/mdp/solvers.h"

/* With limits it is cmdp's program. Otherwise the levels above get their optima and slack, as in CM-Map. */
static bool choose_level(const lw_export *out, int *objective, double *limits) {
    const lw_model *model = out->planner->model;
    const lw_problem *problem = &out->planner->problem;
    const char *name = lw_option_text(out->options, "objective");
    const bool limited = lw_has_limits(problem);
    *objective = problem->order[limited ? 0 : model->objectives - 1];
    if (name && !lw_expect_name(model, LW_OBJECTIVE, lw_word_of(name), objective, out->monitor))
        return false;
    for (int i = 0; i < model->objectives; i++)
        limits[i] = problem->limited[i] ? problem->limits[i] : INFINITY;
    if (limited || *objective == problem->order[0])
        return true;
    const lw_job job = lw_planner_job(out->planner, out->monitor);
    lw_policy *solved = lw_solve(out->planner, "cmmap", (const char *[]){"using=columns", NULL}, out->monitor);
    for (const int *above = problem->order; solved && *above != *objective; above++)
        limits[*above] = (lw_slack_limit(&job, *above, model->sense[*above] * solved->optimum[*above]) +
                          lw_aim(&job, lw_objective_scale(model, *above), solved->optimum[*above]) /
                              1000); /* other solvers round too */
    const bool known = solved != NULL;
    lw_policy_free(solved);
    return known;
}

static void name_all(lw_occupancy *program) {
    const lw_model *model = program->model;
    char name[40];
    for (int i = 0; i < model->objectives; i++) {
        snprintf(name, sizeof name, "limit_%d", i);
        lw_lp_name_row(&program->lp, i, name);
    }
    for (int state = 0, variable = 0; state < model->states; state++) {
        snprintf(name, sizeof name, "flow_%d", state);
        if (program->flow_row.at[state] > 0)
            lw_lp_name_row(&program->lp, program->flow_row.at[state], name);
        LW_FOR_ROWS (row, model, state)
            if (variable < program->rows.count && program->rows.at[variable] == row) {
                snprintf(name, sizeof name, "x_%d_%d", state, model->row_action.at[row]);
                lw_lp_name_column(&program->lp, variable++, name);
            }
    }
}

bool lw_write_program(const lw_export *out) {
    const lw_model *model = out->planner->model;
    LW_OCCUPANCY(program, model, out->planner->problem.discount);
    double limits[LW_MAX_OBJECTIVES] = {0};
    int objective = 0;
    if (model->observations)
        return lw_fail(out->monitor, "a POMDP has no linear program; write .pomdp");
    const lw_job job = lw_planner_job(out->planner, out->monitor);
    const lw_mdp *mdp = choose_level(out, &objective, limits) ? lw_job_mdp(&job) : NULL;
    if (!mdp || !lw_occupancy_add_all(&program, mdp, mdp->exit, out->monitor))
        return false;
    lw_occupancy_aim(&program, objective, 0);
    for (int i = 0; i < model->objectives; i++)
        lw_lp_bound_row(&program.lp, i, -INFINITY, limits[i]);
    name_all(&program);
    if (model->sense[objective] < 0)
        lw_warn(out->monitor, "the program minimises, so its optimum is '%s' negated",
                LW_NAME(model, LW_OBJECTIVE, objective));
    return lw_lp_write(&program.lp, lw_has_extension(out->path, ".mps"), out->file) ||
           lw_fail(out->monitor, "GLPK could not write the program; is there room in /tmp?");
}
