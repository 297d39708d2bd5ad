/* The lists that show the episode: where it stands, what can be done there, and how it came there. */
#include "repl/commands/position.h"
#include "tui/lists.h"

enum { MOST_MARGINALS = 8 };

/* ---- The actions ---- */

static void add_action(json_t *list, const json_t *allowed, const json_t *action) {
    const bool solved = !get_flag(allowed, "immediate");
    const bool taken = solved && get_number(action, "probability") > 0;
    json_t *row = taken                         ? list_row(list, GOOD, PRESENT_MARK)
                  : get_flag(action, "allowed") ? list_row(list, PLAIN, NO_MARK)
                                                : list_row(list, FAINT, REMOVED_MARK);
    put_format(row, "command", "step %s", quoted(get_text(action, "action")).text);
    row_text(row, get_text(action, "action"));
    if (solved)
        row_number(row, round(100 * get_number(action, "probability")) / 100);
    row_values(row, allowed, json_object_get(action, "values"));
    if (has(allowed, "guaranteed"))
        row_number(row, get_number(action, "worst_case"));
    if (!solved)
        return;
    lw_paragraph verdict = {""};
    lw_say(&verdict, "%s", get_text(action, "verdict"));
    if (has(action, "reason"))
        lw_say(&verdict, ": %s", get_text(action, "reason"));
    row_text(row, verdict.text);
}

int likeliest_action(const json_t *allowed) {
    int best = 0;
    for (int i = 1; i < get_size(allowed, "actions"); i++)
        if (get_number(get_item(allowed, "actions", i), "probability") >
            get_number(get_item(allowed, "actions", best), "probability"))
            best = i;
    return best;
}

json_t *actions_list(const json_t *allowed) {
    if (!get_size(allowed, "actions"))
        return json_pack("{ss ss}", "title", "Actions", "missing",
                         has(allowed, "missing") ? get_text(allowed, "missing")
                                                 : "The episode has ended: r starts again, and b goes back.");
    const bool solved = !get_flag(allowed, "immediate");
    json_t *list = list_new("takes it", "Actions: %s", get_text(allowed, "summary"));
    list_column(list, solved ? "" : "this step:", false, 0);
    if (solved)
        list_column(list, "p", true, 0);
    list_objectives(list, allowed, SPARE_LAST);
    if (has(allowed, "guaranteed"))
        list_column(list, "worst", true, 0);
    if (solved)
        list_column(list, "verdict", false, 0);
    for (int i = 0; i < get_size(allowed, "actions"); i++)
        add_action(list, allowed, get_item(allowed, "actions", i));
    put_count(list, "follow", likeliest_action(allowed));
    return list;
}

/* ---- The outcomes of one action ---- */

json_t *outcomes_list(const json_t *graph, const char *action) {
    json_t *list = list_new("forces it", "After %s", action);
    list_column(list, "", false, 0);
    int at = 0;
    while (at < get_size(graph, "nodes") &&
           strcmp(get_text(get_item(graph, "nodes", at), "action"), action) != 0)
        at++;
    for (at++; get_count(get_item(graph, "nodes", at), "level") > 1; at++) {
        const char *line = get_text_at(graph, "lines", at);
        line += strspn(line, " ");
        /* A line may end by referring to another part of the graph, which is not shown here. */
        const char *note = get_text(get_item(graph, "nodes", at), "note"),
                   *reference = strstr(note, "same as [");
        if (!reference)
            reference = *note && note[strlen(note) - 1] == ']' ? strrchr(note, '[') : NULL;
        json_t *row = list_row(list, PLAIN, NO_MARK);
        lw_paragraph text = {""};
        lw_say(&text, "%.*s", (int)(strlen(line) - (reference ? strlen(reference) : 0)), line);
        row_text(row, text.text);
        put_text(row, "command", get_text_at(graph, "commands", at));
    }
    return list;
}

/* ---- The variables, the memory and the displays ---- */

static void add_variable(json_t *list, const json_t *variable) {
    const bool changed = get_flag(variable, "changed");
    json_t *row = list_row(list, changed ? CAUTION : PLAIN, changed ? TAKEN_MARK : NO_MARK);
    if (changed && get_count(list, "follow") < 0)
        list_follow(list);
    put_format(row, "command", "print %s", get_text(variable, "name"));
    row_text(row, get_text(variable, "name"));
    lw_paragraph text = {""};
    const int values = get_size(variable, "marginal");
    for (int i = 0; i < LW_MIN(values, MOST_MARGINALS); i++) {
        const json_t *value = get_item(variable, "marginal", i);
        lw_say(&text, "%s%s (%.3g)", i ? "  " : "", get_text(value, "text"), get_number(value, "probability"));
    }
    if (values > MOST_MARGINALS)
        lw_say(&text, "  and %d more", values - MOST_MARGINALS);
    if (!values)
        lw_say(&text, "%s", get_text(variable, "text"));
    if (!values && changed && has(variable, "before"))
        lw_say(&text, ", was %s", get_text(variable, "before"));
    row_text(row, text.text);
}

json_t *variables_list(const json_t *position) {
    json_t *list = list_new("prints it", "Variables");
    list_column(list, "", false, 0);
    list_column(list, "", false, 0);
    for (int i = 0; i < get_size(position, "displays"); i++) {
        const json_t *display = get_item(position, "displays", i);
        json_t *row = list_row(list, FIRST_COLOUR, NO_MARK);
        put_format(row, "command", "print %s", get_text(display, "expression"));
        row_text(row, get_text(display, "expression"));
        row_text(row, get_text(display, "text"));
    }
    if (!get_size(position, "variable_rows") && has(position, "state")) {
        json_t *row = list_row(list, PLAIN, NO_MARK);
        row_text(row, "state");
        row_text(row, get_text(position, "state"));
    }
    for (int i = 0; i < get_size(position, "variable_rows"); i++)
        add_variable(list, get_item(position, "variable_rows", i));
    if (*get_text(position, "memory")) {
        put_format(list, "foot", "memory: %s", get_text(position, "memory"));
        put_count(list, "foot_tone", FIRST_COLOUR);
    }
    return list;
}

/* ---- The timeline ---- */

/* Tests whether the timeline names what was seen after each step, for want of variables that would show it. */
static bool names_what_is_seen(const json_t *position) {
    if (!has(position, "state"))
        return true;
    return !get_size(position, "variable_rows");
}

static void add_step(json_t *list, const json_t *position, const json_t *step) {
    const int behind = get_count(position, "timeline_length") - 1 - get_count(step, "step");
    json_t *row = list_row(list, PLAIN, behind ? NO_MARK : PRESENT_MARK);
    if (behind)
        put_format(row, "command", "back %d", behind);
    row_number(row, get_count(step, "step"));
    row_text(row, get_count(step, "step") ? get_text(step, "action") : "start");
    if (names_what_is_seen(position))
        row_text(row, get_text(step, has(step, "state") ? "state" : "observation"));
    for (int i = 0; i < get_size(position, "timeline_columns"); i++) {
        row_text(row, get_text_at(step, "cells", i));
        if (json_is_true(get_item(step, "changed", i)))
            row_stress(row);
    }
    row_values(row, position, json_object_get(step, "reward"));
    if (has(position, "remaining") && has(step, "remaining"))
        row_number(row, get_number(step, "remaining"));
}

static void put_totals(json_t *list, const json_t *position) {
    const bool stepped = get_count(position, "timeline_length") > 1;
    lw_paragraph foot = {""};
    lw_say(&foot, "%s", stepped ? "total" : "space steps");
    for (int rank = 0; stepped && rank < get_size(position, "order"); rank++)
        lw_say(&foot, "%s%.4g", rank ? "/" : " ",
               get_number_at(position, "total", objective_at_rank(position, rank)));
    if (has(position, "remaining"))
        lw_say(&foot, "; remaining %.5g%s", get_number(position, "remaining"),
               get_flag(position, "void") ? " VOID" : "");
    put_text(list, "foot", foot.text);
    put_count(list, "foot_tone", get_flag(position, "void") ? BAD : STRONG);
}

json_t *timeline_list(const json_t *position) {
    json_t *list =
        list_new("goes back there", "Timeline: step %d%s", get_count(position, "timeline_length") - 1,
                 get_flag(position, "ended") ? ", ended" : "");
    list_column(list, "", true, 0);
    list_column(list, "action", false, 0);
    if (names_what_is_seen(position))
        list_column(list, has(position, "state") ? "state" : "observed", false, 0);
    for (int i = 0; i < get_size(position, "timeline_columns"); i++)
        list_column(list, get_text_at(position, "timeline_columns", i), true, SPARE_VARIABLE + i);
    /* The foot has the totals, so the costs of each step matter less than what it changed. */
    list_objectives(list, position, SPARE_FIRST);
    if (has(position, "remaining"))
        list_column(list, "remains", true, SPARE_LAST);
    for (int i = 0; i < get_size(position, "timeline"); i++)
        add_step(list, position, get_item(position, "timeline", i));
    list_part(list, get_count(get_item(position, "timeline", 0), "step"),
              get_count(position, "timeline_length"));
    put_count(list, "follow", get_count(position, "timeline_length") - 1);
    put_totals(list, position);
    return list;
}
