/* The user's heuristics, as a derived model offers them to search. The user speaks of the states of the root.
 */
#include "core/base/locale.h"
#include "core/model/names.h"
#include "core/question/question.h"

typedef struct {
    lw_state_formula formulas[LW_MAX_OBJECTIVES]; /* An objective without one has a NULL expression. */
    lw_estimator *estimator;
    void *context;
} heuristics;

static bool estimate(const lw_model *model, int state, double *costs, lw_monitor *monitor) {
    const heuristics *self = model->heuristic.context;
    const lw_model *root = lw_root_model(model);
    const int own = lw_root_state(model, state);
    double bounds[LW_MAX_OBJECTIVES] = {0};
    if (self->estimator) {
        LW_HOST_LOCALE();
        self->estimator(self->context, own,
                        root->generator.domain ? lw_index_key(&root->names.states, own) : NULL, bounds);
    }
    const int *memory = lw_state_memory(model, state);
    for (int i = 0; i < model->objectives; i++) {
        if (!(model->heuristic.objectives >> i & 1))
            continue;
        if (self->formulas[i].expression &&
            !lw_formula_value_in(&self->formulas[i], model, state, &bounds[i], monitor))
            return false;
        /* An objective that is settled costs nothing more, whatever the user's state is. */
        costs[i] = memory && memory[i] < 0 ? 0 : model->sense[i] * bounds[i];
    }
    return true;
}

bool lw_apply_heuristics(lw_model *model, const lw_specification *specification, lw_monitor *monitor) {
    if (!specification->estimator && !lw_specification_has(specification, LW_HEURISTIC))
        return true;
    heuristics *self = LW_NEW(&model->pool, heuristics, 1);
    if (!self)
        return lw_no_memory(monitor);
    self->estimator = specification->estimator;
    self->context = specification->context;
    model->heuristic = (lw_heuristic){.estimate = estimate, .context = self};
    for (int i = 0; self->estimator && i < model->objectives; i++)
        model->heuristic.objectives |= lw_objective_bit(i);
    for (int i = 0; i < specification->clauses.count; i++) {
        const lw_clause *clause = &specification->clauses.at[i];
        int objective = 0;
        if (clause->kind != LW_HEURISTIC)
            continue;
        if (!lw_expect_name(model, LW_OBJECTIVE, lw_word_of(clause->subject), &objective, monitor) ||
            !lw_formula_read(&model->pool, model, clause->expression, LW_DOUBLE, &self->formulas[objective],
                             monitor))
            return false;
        model->heuristic.objectives |= lw_objective_bit(objective);
    }
    return true;
}
