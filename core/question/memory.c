/* The memories of chances and totals.
 *
 * Both follow the path `stay U<=budget target`. A chance is a reward of 1 for the step on which the target is
 * first met. The chance of `G c` is 1, paid with the first step, less the chance of `F !c`. A total counts its
 * reward for as long as its memory is open. Any other path is a task, whose memory is in task.c. */
#include "core/question/memory.h"

#include "core/model/names.h"
#include "core/question/task.h"

#include <math.h>

double lw_transition_reward(const lw_model *root, const lw_transition *transition, int reward) {
    const int row = transition->row;
    if (row < 0)
        return 0;
    if (reward == LW_STEPS)
        return 1;
    if (!lw_row_has_outcomes(root, row))
        return root->sense[reward] * lw_row_costs(root, row)[reward];
    const lw_distribution edges = lw_matrix_row(&root->edges, row);
    const lw_distribution outcomes = lw_outcomes(root, transition->action, transition->next);
    const int edge = lw_entry_find(edges, transition->next);
    double sum = 0;
    for (int seen = 0; edge >= 0 && seen < outcomes.count; seen++) {
        const double weight = transition->seen < 0 ? outcomes.at[seen].probability : transition->seen == seen;
        sum += weight * lw_outcome_costs(root, row, edges.at + edge, seen)[reward];
    }
    return root->sense[reward] * sum;
}

int lw_memory_spending(const lw_memory *memory, const lw_transition *transition, int reward,
                       lw_monitor *monitor) {
    const double spent = lw_transition_reward(memory->root, transition, reward);
    if (spent >= 0 && spent == floor(spent))
        return (int)fmin(spent, INT32_MAX);
    lw_mark_error(monitor, memory->term->token,
                  "a budget needs rewards that are whole and not negative, and the step into state %s has %.9g",
                  LW_NAME(memory->root, LW_STATE, transition->next), spent);
    return -1;
}

static bool has_release(const lw_path *path) {
    return path && (path->kind == LW_PATH_RELEASE || has_release(path->left) || has_release(path->right));
}

bool lw_chance_may_fall(const lw_term *term) {
    return term->negated || (term->chance && has_release(term->task));
}

bool lw_memory_is_missed(const lw_memory *memory, int value) {
    return value == LW_MISSED || (memory->task && value >= 0 && memory->task->values.at[value / 2].missed);
}

uint64_t lw_memory_fingerprint(const lw_memory *memory, int value) {
    if (!memory->task || value < 0)
        return (uint64_t)value;
    return memory->task->values.at[value / 2].fingerprint + (uint64_t)(value % 2);
}

/* The value on entering a state with so much of the budget left. */
static int enter(lw_memory *self, int left, int state, lw_monitor *monitor) {
    const lw_term *term = self->term;
    if (left < 0)
        return LW_MISSED;
    /* `X c` has a budget of one step, and its target counts only once that is spent. */
    if (term->target && !(term->next && left > 0)) {
        const lw_verdict met = lw_formula_holds(self->pool, &self->target, state, monitor);
        if (met != LW_NO)
            return met == LW_YES ? LW_MET : LW_MEMORY_FAILED;
    }
    if (term->stay) {
        const lw_verdict stays = lw_formula_holds(self->pool, &self->stay, state, monitor);
        if (stays != LW_YES)
            return stays == LW_NO ? LW_MISSED : LW_MEMORY_FAILED;
    }
    /* A budget of reward that is used up still allows steps that cost nothing. */
    return left == 0 && term->spent == LW_STEPS ? LW_MISSED : left;
}

static int first(lw_memory *self, int state, lw_monitor *monitor) {
    return enter(self, self->term->budget < 0 ? LW_OPEN : self->term->budget, state, monitor);
}

static int step(lw_memory *self, int value, const lw_transition *transition, lw_monitor *monitor) {
    if (transition->row < 0)
        return value;
    if (value == LW_OPEN)
        return enter(self, value, transition->next, monitor);
    const int spent = lw_memory_spending(self, transition, self->term->spent, monitor);
    return spent < 0 ? LW_MEMORY_FAILED : enter(self, value - spent, transition->next, monitor);
}

static double chance_reward(const lw_memory *self, int before, int after, const lw_transition *transition) {
    return lw_chance_change(self->term, before, after, transition);
}

/* In `C{"r"}<=b` the step that passes the budget earns nothing. A budget of steps ends before it is passed. */
static double total_reward(const lw_memory *self, int before, int after, const lw_transition *transition) {
    const lw_term *term = self->term;
    const bool passes = after == LW_MISSED && term->budget >= 0 && term->spent != LW_STEPS;
    return before < 0 || passes ? 0 : lw_transition_reward(self->root, transition, term->reward);
}

static const char *word_for(const lw_term *term, int value) {
    if (!term->target)
        return value < 0 ? "counted" : "counting";
    if (value == LW_MET)
        return term->negated ? "broken" : "yes";
    if (value == LW_MISSED)
        return term->negated ? "kept" : "missed";
    return term->negated ? "so far" : "not yet";
}

static void describe(const lw_memory *self, int value, const char *name, lw_paragraph *words) {
    const lw_term *term = self->term;
    const bool by_label = term->subject.kind == LW_QUOTED && !term->name.word.length;
    const lw_word subject = by_label ? term->subject.word : lw_word_of(name);
    lw_say(words, "%s%.*s: %s", term->negated ? "always " : "", LW_SHOW(subject), word_for(term, value));
    if (value < 0 || value == LW_OPEN)
        return;
    if (term->spent == LW_STEPS)
        lw_say(words, "; %d step%s left", value, value == 1 ? "" : "s");
    else
        lw_say(words, "; %d %s left", value, lw_model_objective_name(self->root, term->spent));
}

static const lw_memory_kind CHANCE = {first, step, chance_reward, describe};
static const lw_memory_kind TOTAL = {first, step, total_reward, describe};

lw_memory lw_memory_for(lw_pool *pool, lw_model *root, const lw_term *term) {
    if (term->task)
        return (lw_memory){.kind = &LW_TASK_MEMORY,
                           .term = term,
                           .root = root,
                           .pool = pool,
                           .target = lw_formula_on(root, NULL),
                           .task = LW_NEW(pool, lw_task, 1)};
    return (lw_memory){.kind = term->chance ? &CHANCE : &TOTAL,
                       .term = term,
                       .root = root,
                       .pool = pool,
                       .stay = lw_formula_on(root, term->stay),
                       .target = lw_formula_on(root, term->target)};
}
