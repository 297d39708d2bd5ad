#include "repl/files/state_finder.h"

#include "core/question/question.h"
#include "repl/files/files.h"

typedef struct {
    lw_pool pool;
    lw_index names;
} name_set;

static bool note_names(void *context, const json_t *record) {
    static const char *const COLUMNS[] = {"state", "observation"};
    name_set *set = context;
    for (int i = 0; i < LW_COUNT(COLUMNS); i++)
        lw_index_add_name(&set->pool, &set->names, record_field(record, COLUMNS[i]).text);
    return true;
}

static bool is_named(const name_set *set, const lw_model *model, int state) {
    const lw_name name = lw_name_of(model, LW_STATE, state);
    return lw_index_find(&set->names, name.text, strlen(name.text)) >= 0;
}

/* Expanding a state numbers its successors after all the others, so one pass meets them all. */
static bool expand_states(lw_model *model, const name_set *set, lw_monitor *monitor) {
    for (int state = 0; state < model->states; state++) {
        if (model->rows_of.at[state].begin >= 0)
            continue;
        if (lw_entry_find(LW_VIEW(model->start), state) < 0 && !is_named(set, model, state))
            continue;
        if (!lw_may_go_on(monitor) || !lw_model_expand(model, state, monitor))
            return false;
    }
    return true;
}

bool expand_named_states(lw_model *model, const lw_text *text, lw_monitor *monitor) {
    name_set set = {0};
    bool expanded = read_records(text, note_names, &set, monitor) && lw_pool_ok(&set.pool, monitor);
    if (expanded)
        expanded = expand_states(model, &set, monitor);
    lw_pool_free(&set.pool);
    return expanded;
}

static lw_paragraph memory_key(int root_state, const char *memory) {
    lw_paragraph key = {""};
    lw_say(&key, "%d %s", root_state, memory);
    return key;
}

bool open_state_finder(state_finder *finder, const lw_model *model, lw_monitor *monitor) {
    const lw_model *root = lw_root_model(model);
    lw_pool *pool = &finder->pool;
    finder->model = model;
    finder->first = LW_NEW(pool, int, root->states);
    finder->following = LW_NEW(pool, int, model->states);
    if (!lw_pool_ok(pool, monitor))
        return false;
    for (int state = 0; state < root->states; state++) {
        finder->first[state] = -1;
        if (root->generator.domain &&
            lw_index_add_name(pool, &finder->names, LW_NAME(root, LW_STATE, state)) == finder->named.count)
            LW_PUSH(pool, finder->named, state);
    }
    for (int state = 0; state < model->states; state++) {
        const int root_state = lw_root_state(model, state);
        finder->following[state] = finder->first[root_state];
        finder->first[root_state] = state;
        if (!model->derivation.base)
            continue;
        const lw_paragraph key = memory_key(root_state, lw_describe_memory(model, state).text);
        if (lw_index_add_name(pool, &finder->memories, key.text) == finder->remembering.count)
            LW_PUSH(pool, finder->remembering, state);
    }
    return lw_pool_ok(pool, monitor);
}

static bool find_root_state(state_finder *finder, lw_word name, lw_monitor *monitor) {
    const lw_model *root = lw_root_model(finder->model);
    const int known = lw_index_find(&finder->names, name.at, (size_t)name.length);
    finder->root_state = known < 0 ? -1 : finder->named.at[known];
    if (known >= 0 || (root->generator.unlisted && name.length > 0))
        return true;
    return lw_expect_name(root, LW_STATE, name, &finder->root_state, monitor);
}

bool find_states(state_finder *finder, lw_word name, const char *memory, lw_monitor *monitor) {
    finder->found.count = 0;
    if (!find_root_state(finder, name, monitor))
        return false;
    const int first = finder->root_state < 0 ? -1 : finder->first[finder->root_state];
    if (first < 0)
        return true;
    if (!*memory) {
        finder->fit = NO_MEMORY;
        for (int state = first; state >= 0; state = finder->following[state])
            LW_PUSH(&finder->pool, finder->found, state);
        return lw_pool_ok(&finder->pool, monitor);
    }
    const lw_paragraph key = memory_key(finder->root_state, memory);
    const int same = lw_index_find(&finder->memories, key.text, strlen(key.text));
    finder->fit = same >= 0 ? SAME_MEMORY : OTHER_MEMORY;
    if (same >= 0)
        LW_PUSH(&finder->pool, finder->found, finder->remembering.at[same]);
    else if (finder->following[first] < 0)
        LW_PUSH(&finder->pool, finder->found, first);
    return lw_pool_ok(&finder->pool, monitor);
}
