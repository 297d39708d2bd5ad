/* Bans. A model under them has the same states, and lacks the rows that they rule out. */
#include "core/language/expression.h"
#include "core/model/names.h"
#include "core/question/question.h"

static bool is_called(const lw_model *model, int state, int action, const char *name) {
    return lw_word_is(lw_word_of(name), LW_NAME(model, LW_ACTION, action)) ||
           lw_word_is(lw_word_of(name), LW_LABEL(model, ((lw_distribution){&(lw_entry){state, 1}, 1}), action));
}

/* A pin without a condition holds wherever its action is available. */
static bool mark_ban(const lw_model *model, const lw_ban *ban, uint8_t *banned, lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    const uint8_t *where =
        lw_condition_states(&scratch, model, *ban->condition ? ban->condition : "true", monitor);
    bool met = false;
    for (int state = 0; where && state < model->states; state++) {
        bool available = false;
        LW_FOR_ROWS (row, model, state)
            available |= where[state] && is_called(model, state, model->row_action.at[row], ban->action);
        met |= available;
        if (available || (where[state] && ban->pin && *ban->condition && !lw_state_is_final(model, state)))
            LW_FOR_ROWS (row, model, state)
                banned[row] |= is_called(model, state, model->row_action.at[row], ban->action) != ban->pin;
    }
    if (!where || (!met && !lw_expect_name(model, LW_ACTION, lw_word_of(ban->action), &(int){0}, monitor)))
        return false;
    if (!met)
        lw_warn(monitor, "'%s' is available in no state where that holds", ban->action);
    return true;
}

/* A state that nothing leaves and that costs nothing has no choice to ban. */
static bool copy_rest(lw_model *model, const uint8_t *banned, lw_monitor *monitor) {
    const lw_model *root = model->derivation.base;
    lw_model_clear_rows(model);
    for (int state = 0; state < root->states && !model->pool.failed; state++) {
        const int first_row = lw_model_rows(model);
        const bool final = lw_state_is_final(root, state);
        LW_FOR_ROWS (row, root, state)
            if (!banned[row] || final)
                lw_model_copy_row(model, row, root->row_action.at[row], NULL);
        lw_model_end_state(model, state, first_row);
        if (!lw_row_count(model, state) && lw_row_count(root, state) && !model->pool.failed)
            return lw_fail(monitor,
                           "that would leave state '%s' with no action; narrow it with 'where CONDITION'",
                           LW_NAME(root, LW_STATE, state));
    }
    return true;
}

lw_model *lw_model_with_bans(lw_model *root, const lw_ban *bans, int count, lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    lw_model *model = !count                         ? lw_model_hold(root)
                      : lw_model_list(root, monitor) ? lw_model_view(root, monitor)
                                                     : NULL;
    if (!model || !count)
        return model;
    uint8_t *banned = LW_NEW(&scratch, uint8_t, lw_model_rows(root));
    bool made = lw_pool_ok(&scratch, monitor);
    for (int i = 0; made && i < count; i++)
        made = mark_ban(root, &bans[i], banned, monitor);
    return lw_model_finish(model, made && copy_rest(model, banned, monitor), monitor);
}
