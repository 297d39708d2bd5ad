/* What a derived state stands for: one of the user's states, and a memory. */
#include "core/question/question.h"

/* The number of a state's record in the question, or -1. */
static int record_number(const lw_model *model, int state) {
    const lw_question *question = model->derivation.question;
    if (!question || !question->record_of.count)
        return -1;
    for (; model != question->model; model = model->derivation.base)
        state = model->derivation.origin.count ? model->derivation.origin.at[state] : state;
    return question->record_of.at[state];
}

const int *lw_state_memory(const lw_model *model, int state) {
    const int number = record_number(model, state);
    return number < 0 ? NULL : lw_index_key(&model->derivation.question->records, number);
}

/* The model that adds the action "stay" puts the states that it leads to after those of its base. */
static bool is_staying(const lw_model *model, int state) {
    for (; model->derivation.base; model = model->derivation.base) {
        if (model->derivation.stay_action.count && model->actions > model->derivation.base->actions)
            return state >= model->derivation.base->states;
        state = model->derivation.origin.count ? model->derivation.origin.at[state] : state;
    }
    return false;
}

static void begin_part(lw_paragraph *words) {
    lw_say(words, "%s", *words->text ? "; " : "");
}

lw_paragraph lw_describe_memory(const lw_model *model, int state) {
    lw_paragraph words = {""};
    const int *values = lw_state_memory(model, state);
    for (int i = 0; values && i < model->objectives; i++) {
        const lw_memory *memory = &model->derivation.question->memories[i];
        if (!lw_term_remembers(memory->term))
            continue;
        begin_part(&words);
        memory->kind->describe(memory, values[i], lw_model_objective_name(model, i), &words);
    }
    if (values && values[model->objectives])
        lw_say(&words, "; at the start");
    if (lw_has_horizon(model)) {
        begin_part(&words);
        lw_say(&words, "step %d", lw_step_of(model, state));
    }
    if (is_staying(model, state)) {
        begin_part(&words);
        lw_say(&words, "staying for ever");
    }
    return words;
}

uint64_t lw_earned_chances(const lw_model *model, int state) {
    const int *values = lw_state_memory(model, state);
    if (!values || values[model->objectives]) /* What is not paid yet is still among the costs to come. */
        return 0;
    const lw_question *question = model->derivation.question;
    for (; model != question->model; model = model->derivation.base) {
        if (model->derivation.earned)
            return model->derivation.earned[state];
        state = model->derivation.origin.count ? model->derivation.origin.at[state] : state;
    }
    uint64_t earned = 0;
    for (int i = 0; i < model->objectives; i++)
        if (model->chance[i] && lw_chance_earned(question->memories[i].term, values[i]))
            earned |= lw_objective_bit(i);
    return earned;
}

void lw_add_settled_chances(const lw_model *model, lw_distribution belief, double *costs) {
    LW_FOR_ENTRIES (entry, belief) {
        const uint64_t earned = lw_earned_chances(model, entry->index);
        for (int i = 0; i < model->objectives; i++)
            if (earned & lw_objective_bit(i))
                costs[i] += model->sense[i] * entry->probability;
    }
}

int lw_state_remembering(const lw_model *model, int root_state, int like) {
    if (!model->derivation.base)
        return root_state;
    int found = -1;
    for (int state = 0; state < model->states; state++) {
        if (lw_root_state(model, state) != root_state)
            continue;
        if (record_number(model, state) == record_number(model, like) &&
            lw_step_of(model, state) == lw_step_of(model, like))
            return state;
        if (found < 0)
            found = state;
    }
    return found;
}

/* Numbers that tell a state from all others, and are the same in every model for the same objectives. */
typedef struct {
    uint64_t numbers[LW_MAX_OBJECTIVES + 4];
    size_t bytes;
} identity;

static void identify(const lw_model *model, int state, identity *own) {
    const int *values = lw_state_memory(model, state);
    size_t count = 0;
    own->numbers[count++] = (uint64_t)lw_root_state(model, state);
    own->numbers[count++] = (uint64_t)lw_step_of(model, state);
    own->numbers[count++] = is_staying(model, state);
    own->numbers[count++] = values && values[model->objectives];
    for (int i = 0; values && i < model->objectives; i++)
        if (lw_term_remembers(model->derivation.question->memories[i].term))
            own->numbers[count++] = lw_memory_fingerprint(&model->derivation.question->memories[i], values[i]);
    own->bytes = count * sizeof *own->numbers;
}

bool lw_match_states(const lw_model *from, const int *states, int count, const lw_model *to, int *matches) {
    LW_SCRATCH(scratch);
    if (from == to) {
        LW_COPY(matches, states, count);
        return true;
    }
    lw_index wanted = {0};
    identity own;
    for (int i = 0; i < count; i++) {
        identify(from, states[i], &own);
        matches[i] = lw_index_add(&scratch, &wanted, own.numbers, own.bytes);
    }
    int *found = LW_NEW(&scratch, int, wanted.count); /* Each is a state of `to`, plus one. */
    if (scratch.failed)
        return false;
    for (int state = 0, missing = wanted.count; state < to->states && missing > 0; state++) {
        identify(to, state, &own);
        const int number = lw_index_find(&wanted, own.numbers, own.bytes);
        if (number >= 0 && !found[number]) {
            found[number] = state + 1;
            missing--;
        }
    }
    for (int i = 0; i < count; i++)
        matches[i] = found[matches[i]] - 1;
    return true;
}
