#include "core/episode/milestone.h"

#include "core/model/names.h"
#include "core/question/question.h"

/* Returns the first word of a text, and moves the text past it. The word is empty at the text's end. */
static lw_word take_word(const char **text) {
    const char *start = *text + strspn(*text, " \t");
    const size_t length = strcspn(start, " \t");
    *text = start + length;
    return (lw_word){.at = start, .length = (int)length};
}

static bool is_condition(const lw_model *model, const char *text) {
    LW_SCRATCH(scratch);
    lw_monitor quiet = {0};
    lw_state_formula formula;
    return lw_formula_read(&scratch, model, text, LW_BOOL, &formula, &quiet);
}

static bool has_task(const lw_model *model, int objective) {
    const lw_question *question = model->derivation.question;
    return question && lw_term_has_end(&question->property.terms.at[objective]);
}

bool lw_read_milestone(const lw_model *model, const char *text, lw_milestone *milestone, lw_monitor *monitor) {
    *milestone = (lw_milestone){.objective = -1, .status = LW_TASK_OPEN};
    const char *rest = text;
    const lw_word first = take_word(&rest);
    const lw_word second = take_word(&rest);
    if (take_word(&rest).length || is_condition(model, text))
        return true;
    if (!second.length) {
        milestone->objective = lw_lookup(model, LW_OBJECTIVE, first);
    } else if (lw_word_is(first, "met") || lw_word_is(first, "missed")) {
        milestone->status = lw_word_is(first, "met") ? LW_TASK_MET : LW_TASK_MISSED;
        if (!lw_expect_name(model, LW_OBJECTIVE, second, &milestone->objective, monitor))
            return false;
    }
    if (milestone->objective >= 0 && !has_task(model, milestone->objective))
        return lw_fail(monitor, "'%s' is a total with no task, so it is never met or missed",
                       LW_NAME(model, LW_OBJECTIVE, milestone->objective));
    return true;
}

/* Tests whether a task asks for something to happen, and not only for something to be kept. */
static bool has_something_to_do(const lw_path *task) {
    if (task->kind == LW_PATH_AND || task->kind == LW_PATH_OR)
        return has_something_to_do(task->left) || has_something_to_do(task->right);
    return task->kind == LW_PATH_NEXT ? has_something_to_do(task->right) : task->kind == LW_PATH_UNTIL;
}

lw_task_status lw_task_status_in(const lw_model *model, int objective, int state) {
    const lw_memory *memory = &model->derivation.question->memories[objective];
    const lw_term *term = memory->term;
    const int value = lw_state_memory(model, state)[objective];
    const bool holds = term->chance ? lw_chance_earned(term, value) : value == LW_MET;
    if (value < 0 || lw_memory_is_missed(memory, value) || lw_state_is_final(model, state))
        return holds ? LW_TASK_MET : LW_TASK_MISSED;
    /* A plain `G c` holds from the start, but has nothing to do, so only the end of the run meets it. */
    const bool only_keeps = term->task ? !has_something_to_do(term->task) : term->negated;
    return holds && !only_keeps ? LW_TASK_MET : LW_TASK_OPEN;
}
