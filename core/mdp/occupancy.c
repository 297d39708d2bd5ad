#include "core/mdp/occupancy.h"

#include "core/graph/graph.h"

/* A flow under this is the simplex method's rounding. */
static const double LEAST_FLOW = 1e-13;

void lw_occupancy_free(lw_occupancy *program) {
    lw_lp_free(&program->lp);
}

/* Returns a state's entry in `flow_row`, or NULL if memory has run out. The objectives' rows are added first,
 * so no row of flow has the number 0. */
static int *flow_row_of(lw_occupancy *program, int state) {
    while (program->lp.rows < program->model->objectives)
        lw_lp_add_row(&program->lp, -INFINITY, INFINITY, (lw_distribution){0});
    while (program->flow_row.count <= state)
        if (!LW_PUSH(&program->lp.pool, program->flow_row, 0))
            return NULL;
    return &program->flow_row.at[state];
}

int lw_occupancy_state(lw_occupancy *program, int state) {
    int *row = flow_row_of(program, state);
    if (!row) {
        program->lp.failed = true;
        return -1;
    }
    if (*row == 0 && program->model->goal.at[state]) {
        *row = -1;
    } else if (*row == 0) {
        const double entering = lw_probability_of(LW_VIEW(program->model->start), state);
        *row = lw_lp_add_row(&program->lp, entering, entering, (lw_distribution){0});
    }
    return *row;
}

/* Adds a variable's column. `label` is its entry in `rows`. */
static int add_variable(lw_occupancy *program, int state, int label, const double *costs,
                        lw_distribution edges) {
    lw_pool *pool = &program->lp.pool;
    lw_entries *entries = &program->entries;
    const int own = lw_occupancy_state(program, state);
    entries->count = 0;
    for (int i = 0; i < program->model->objectives; i++)
        LW_PUSH(pool, *entries, (lw_entry){i, costs[i]});
    /* The state's own coefficient is 1 - discount * P(s | s, a). It is summed from its parts, so nothing
     * cancels. */
    double leaving = edges.count ? 1 - program->discount : 1;
    LW_FOR_ENTRIES (edge, edges) {
        const int next = lw_occupancy_state(program, edge->index);
        if (next == own)
            continue;
        leaving += program->discount * edge->probability;
        if (next >= 0)
            LW_PUSH(pool, *entries, (lw_entry){next, -program->discount * edge->probability});
    }

    LW_PUSH(pool, *entries, (lw_entry){own, leaving});
    entries->count = lw_entries_merge(entries->at, entries->count);
    LW_APPEND(pool, program->costs, costs, program->model->objectives);
    LW_PUSH(pool, program->rows, label);
    LW_PUSH(pool, program->states, state);
    program->lp.failed |= pool->failed;
    return lw_lp_add_column(&program->lp, 0, INFINITY, 0, LW_VIEW(*entries));
}

int lw_occupancy_add_row(lw_occupancy *program, int state, int row) {
    return add_variable(program, state, row, lw_row_costs(program->model, row),
                        lw_matrix_row(&program->model->edges, row));
}

int lw_occupancy_add_exit(lw_occupancy *program, int state, const double *costs) {
    return add_variable(program, state, -1 - state, costs, (lw_distribution){0});
}

bool lw_occupancy_add_all(lw_occupancy *program, const lw_mdp *mdp, const int *choice, lw_monitor *monitor) {
    const lw_model *model = program->model;
    const uint8_t *reached = lw_reach_forward(&program->lp.pool, model, mdp->usable, NULL, monitor);
    if (!reached || !flow_row_of(program, model->states - 1))
        return lw_no_memory(monitor);
    for (int state = 0; state < model->states; state++)
        program->flow_row.at[state] = reached[state] && mdp->exit[state] >= 0 ? 0 : -1;
    for (int state = 0; state < model->states; state++)
        LW_FOR_ROWS (row, model, state) {
            if (program->flow_row.at[state] < 0 || !mdp->usable[row])
                continue;
            const int variable = lw_occupancy_add_row(program, state, row);
            if (row == choice[state])
                lw_lp_make_basic(&program->lp, variable, program->flow_row.at[state]);
        }
    return lw_pool_ok(&program->lp.pool, monitor);
}

void lw_occupancy_aim(lw_occupancy *program, int objective, int first) {
    for (ptrdiff_t variable = first; variable < program->rows.count && !program->lp.failed; variable++)
        lw_lp_set_cost(&program->lp, (int)variable,
                       program->costs.at[variable * program->model->objectives + objective]);
}

/* Each limit is widened by a tie. A row's rounding leaks a little flow at every step, so policies that tie
 * differ here by that much. */
void lw_occupancy_pose(lw_occupancy *program, const lw_level *level) {
    lw_occupancy_aim(program, level->objective, 0);
    for (int i = 0; i < program->model->objectives; i++)
        lw_lp_bound_row(&program->lp, i, -INFINITY, level->limits[i] + LW_TIE_TOLERANCE(level->limits[i]));
}

bool lw_occupancy_flows(const lw_occupancy *program, int variable) {
    return lw_lp_value(&program->lp, variable) > (program->lp.exact ? 0 : LEAST_FLOW);
}

void lw_occupancy_read(lw_pool *pool, const lw_occupancy *program, lw_level *level, lw_entries *flows) {
    double sum = 0;
    flows->count = 0;
    for (int variable = 0; variable < program->rows.count; variable++)
        if (program->rows.at[variable] >= 0 && lw_occupancy_flows(program, variable))
            LW_PUSH(pool, *flows, (lw_entry){program->rows.at[variable], lw_lp_value(&program->lp, variable)});
    for (int i = 0; i < program->model->objectives; i++) {
        level->weights[i] = (i == level->objective) + fmax(-lw_lp_dual(&program->lp, i), 0);
        sum += level->weights[i];
    }
    for (int i = 0; i < program->model->objectives; i++)
        level->weights[i] /= sum;
    level->value = level->bound = program->lp.objective;
}
