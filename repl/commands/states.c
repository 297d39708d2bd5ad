/* The `states` command: a page of the table of states, with the policy's action and values in each. */
#include "repl/commands/position.h"

#include <ctype.h>

enum {
    MOST_ROWS = 100,
    MOST_LISTED_UNASKED = 100000 /* A question on a larger model is listed only by a solve. */
};

static const char FROM[] = "from=";

/* What the user asked for. */
typedef struct {
    const char *filter; /* It is NULL for all states. */
    bool is_condition;
    int first; /* It is -1 if the user did not say. */
} page_request;

/* Tests whether the last word is the option `from=N`. If the model has a variable of that name, the word is the
 * option only after a filter that is complete without it. */
static bool ends_with_option(const lw_model *root, const call *given) {
    if (!given->count || strncmp(given->words[given->count - 1], FROM, strlen(FROM)) != 0)
        return false;
    if (lw_index_find(&root->vocabulary.variable_names, FROM, strlen(FROM) - 1) < 0)
        return true;
    const char *previous = given->count > 1 ? given->words[given->count - 2] : "where";
    if (!*previous || strcmp(previous, "where") == 0)
        return !*previous;
    const unsigned char last = (unsigned char)previous[strlen(previous) - 1];
    return isalnum(last) || strchr(")_\"", last) != NULL;
}

static bool read_request(lw_pool *pool, session *self, const call *given, page_request *asked) {
    call rest = *given;
    *asked = (page_request){.first = -1};
    if (ends_with_option(session_root(self), given)) {
        rest.count--;
        const lw_word number = lw_word_of(given->words[rest.count] + strlen(FROM));
        if (!lw_expect_count(number, "from", 0, INT32_MAX, &asked->first, &self->monitor))
            return false;
    }
    asked->is_condition = rest.count > 1;
    if (asked->is_condition && strcmp(rest.words[0], "where") != 0)
        return lw_fail(&self->monitor, "it reads 'states [TEXT|where CONDITION] [from=N]'");
    if (rest.count > 0)
        asked->filter = asked->is_condition ? typed_from(pool, &rest, 1) : rest.words[0];
    return lw_pool_ok(pool, &self->monitor);
}

/* Puts the page that was asked for. With no request at all, a present state that is not near the top comes
 * first, and the page goes round the end of the table. */
static bool put_page(session *self, state_cache *cache, page_request asked, json_t *reply) {
    if (asked.filter || asked.first >= 0)
        return put_state_rows(self, cache, asked.filter, asked.is_condition, LW_MAX(asked.first, 0), MOST_ROWS,
                              reply);
    if (!put_state_rows(self, cache, NULL, false, 0, 0, reply))
        return false;
    const int now = lw_episode_belief(&self->episode).at->index;
    const int place = cache->model == session_model(self) ? now : lw_root_state(session_model(self), now);
    const int first = place < MOST_ROWS / 10 ? 0 : place;
    const int rows = LW_MIN(get_count(reply, "matches"), MOST_ROWS);
    const int before_end = LW_MIN(get_count(reply, "matches") - first, rows);
    const int matches =
        get_count(reply, "matches"); /* Asking the policy may add states to an unlisted model. */
    if (!put_state_rows(self, cache, NULL, false, first, before_end, reply))
        return false;
    if (!put_state_rows(self, cache, NULL, false, 0, rows - before_end, reply))
        return false;
    put_count(reply, "first", first);
    put_count(reply, "matches", matches);
    return true;
}

static bool run_states(session *self, const call *given, json_t *reply) {
    LW_SCRATCH(scratch);
    page_request asked;
    if (!read_request(&scratch, self, given, &asked))
        return false;
    if (session_root(self)->states <= MOST_LISTED_UNASKED && !list_if_loaded_listed(self))
        return false;
    state_cache cache = {0};
    const bool listed = put_page(self, &cache, asked, reply);
    state_cache_free(&cache);
    put_text(reply, "find", asked.is_condition ? NULL : asked.filter);
    put_text(reply, "where", asked.is_condition ? asked.filter : NULL);
    return listed;
}

static void show_rows(const printer *out, const json_t *reply) {
    const int columns = get_size(reply, "columns");
    const bool named = !columns || !has_long_names(json_object_get(reply, "states"), "state");
    bool remembers = false;
    for (int i = 0; i < get_size(reply, "states"); i++)
        remembers |= has(get_item(reply, "states", i), "memory");
    const bool decided = get_flag(reply, "decided");
    table grid = {0};
    if (named)
        table_column(&grid, "state");
    for (int column = 0; column < columns; column++)
        table_column(&grid, get_text_at(reply, "columns", column));
    table_head(&grid, decided ? "now|action" : "now");
    if (decided)
        table_objectives(&grid, reply);
    if (remembers)
        table_column(&grid, "memory");
    for (int i = 0; i < get_size(reply, "states"); i++) {
        const json_t *row = get_item(reply, "states", i);
        if (named)
            table_text(&grid, PLAIN, "%s", get_text(row, "state"));
        for (int column = 0; column < columns; column++)
            table_text(&grid, PLAIN, "%s", get_text_at(row, "cells", column));
        table_text(&grid, GOOD, get_number(row, "belief") > 0 ? "%.2g" : "%.0f", get_number(row, "belief"));
        if (decided) {
            table_text(&grid, PLAIN, "%s", get_text(row, "action"));
            table_values(&grid, PLAIN, reply, json_object_get(row, "values"));
        }
        if (remembers)
            table_text(&grid, FAINT, "%s", get_text(row, "memory"));
    }
    table_print(&grid, out);
}

static void show_states(const printer *out, const json_t *reply) {
    const int matches = get_count(reply, "matches"), shown = get_size(reply, "states");
    const int next = get_count(reply, "first") + shown;
    if (!matches) {
        print(out, PLAIN, "No state%s matches.\n", get_flag(reply, "partial") ? " that has been met" : "");
        if (strcmp(get_text(reply, "find"), "where") == 0)
            print(out, FAINT, "A condition follows that word, as in: states where x>3\n");
        return;
    }
    if (!shown) {
        print(out, PLAIN, "The table ends before that: its last row is from=%d.\n", matches - 1);
        return;
    }
    show_rows(out, reply);
    if (matches > shown && next < matches)
        print(out, FAINT, "  and %d more; from=%d shows the next\n", matches - shown, next);
    else if (matches > shown)
        print(out, FAINT, "  and %d more\n", matches - shown);
    if (get_flag(reply, "partial"))
        print(out, FAINT, "The model is not listed, so these are among the states that have been met.\n");
    if (has(reply, "note"))
        print_wrapped(out, 0, get_text(reply, "note"));
}

const command states_command = {
    .name = "states",
    .usage = "[TEXT|where CONDITION] [from=N]",
    .need = NEEDS_MODEL,
    .most = ANY_COUNT,
    .verbatim = true,
    .summary = "list states with their actions and values",
    .details =
        "Lists a hundred of the states whose names hold the text, or in which the condition holds, with a "
        "column for each variable that changes. from=N skips the first N. In a POMDP, the action and "
        "values are those at a belief that is sure of the state. Under lvi on an MDP, the values are "
        "those of its levels.",
    .example = "states vx0",
    .run = run_states,
    .show = show_states};
