/* The lists that show the model: its source, its states, and the figures that are made of lines. */
#include "repl/commands/position.h"
#include "repl/plot/figure.h"
#include "tui/lists.h"

enum { TAB_WIDTH = 4 };

/* ---- The source ---- */

static void add_source_lines(json_t *list, const json_t *lines) {
    list_column(list, "", true, 0);
    list_column(list, "", false, 0);
    for (size_t i = 0; i < json_array_size(lines); i++) {
        const char *line = text_of(json_array_get(lines, i));
        json_t *row =
            list_row(list, strncmp(line + strspn(line, " \t"), "//", 2) == 0 ? FAINT : PLAIN, NO_MARK);
        row_number(row, (double)i + 1);
        /* A tab would be shown as an escape, so it becomes spaces. */
        lw_listing shown = {0};
        for (size_t used = 0; *line && used + TAB_WIDTH < sizeof shown.text; line++) {
            if (*line != '\t' && *line != '\r')
                shown.text[used++] = *line;
            for (size_t spaces = *line == '\t' ? TAB_WIDTH - used % TAB_WIDTH : 0; spaces > 0; spaces--)
                shown.text[used++] = ' ';
        }
        row_text(row, shown.text);
    }
}

static bool has_line(const json_t *listed, const char *key, int line) {
    for (int i = 0; i < get_size(listed, key); i++)
        if (get_number_at(listed, key, i) == line)
            return true;
    return false;
}

/* Marks the lines of one command, and lets Enter on any of them ask about its guard. */
static void mark_command(json_t *list, const json_t *listed, const json_t *written) {
    const int first = get_count(written, "line");
    const bool enabled = has_line(listed, "enabled", first), taken = has_line(listed, "taken", first);
    for (int line = first; line <= get_count(written, "last_line"); line++) {
        json_t *row = get_item(list, "rows", line - 1);
        put_format(row, "command", "list %d", first);
        if (enabled || taken)
            put_count(row, "tone", enabled ? GOOD : CAUTION);
        if (line == first && (enabled || taken))
            put_count(row, "mark", !taken ? PRESENT_MARK : enabled ? BOTH_MARKS : TAKEN_MARK);
    }
}

json_t *source_list(const json_t *listed) {
    const char *path = get_text(listed, "file"), *slash = strrchr(path, '/');
    json_t *list = list_new("tests its guard", "Source: %s", slash ? slash + 1 : path);
    add_source_lines(list, json_object_get(listed, "source"));
    for (int i = 0; i < get_size(listed, "commands"); i++)
        mark_command(list, listed, get_item(listed, "commands", i));
    const char *marked = get_size(listed, "enabled") ? "enabled" : "taken";
    if (get_size(listed, marked))
        put_count(list, "follow", (int)get_number_at(listed, marked, 0) - 1);
    /* Commands of several modules may lie far apart, so the foot names them all. */
    lw_paragraph foot = {""};
    lw_say(&foot, "%s", get_size(listed, "enabled") ? "enabled:" : "nothing is enabled");
    for (int i = 0; i < get_size(listed, "enabled"); i++)
        lw_say(&foot, " %.0f", get_number_at(listed, "enabled", i));
    for (int i = 0; i < get_size(listed, "taken"); i++)
        lw_say(&foot, "%s %.0f", i ? "" : "; last step:", get_number_at(listed, "taken", i));
    put_text(list, "foot", foot.text);
    return list;
}

json_t *broken_source_list(const json_t *lines, int line, const char *error) {
    json_t *list = list_new("", "Source: the file has an error, so the model is as it was");
    add_source_lines(list, lines);
    const int row = LW_MIN(line, get_size(list, "rows")) - 1;
    put_count(get_item(list, "rows", row), "tone", BAD);
    put_count(get_item(list, "rows", row), "mark", ERROR_MARK);
    put_count(list, "follow", row);
    put_text(list, "foot", error);
    put_count(list, "foot_tone", BAD);
    return list;
}

/* ---- The states ---- */

static void add_state(json_t *list, const json_t *page, const json_t *state, bool named) {
    const double belief = get_number(state, "belief");
    json_t *row = list_row(list, belief > 0 ? GOOD : PLAIN, belief > 0 ? PRESENT_MARK : NO_MARK);
    const bool remembers = has(state, "memory");
    put(row, "command",
        json_sprintf("belief %s%s%s", quoted(get_text(state, "state")).text, remembers ? " remembering " : "",
                     remembers ? quoted(get_text(state, "memory")).text : ""));
    if (named)
        row_text(row, get_text(state, "state"));
    for (int i = 0; i < get_size(page, "columns"); i++)
        row_text(row, get_text_at(state, "cells", i));
    if (get_flag(page, "hidden"))
        row_number(row, belief);
    if (get_flag(page, "decided")) {
        row_text(row, get_text(state, "action"));
        row_values(row, page, json_object_get(state, "values"));
    }
    if (has(state, "memory"))
        row_text(row, get_text(state, "memory"));
}

json_t *states_list(const json_t *page, const char *filter, bool is_condition) {
    const char *enter = "goes there";
    json_t *list = !*filter       ? list_new(enter, "States%s", get_flag(page, "partial") ? " met so far" : "")
                   : is_condition ? list_new(enter, "States where %s", filter)
                                  : list_new(enter, "States that hold '%s'", filter);
    const bool named = !get_size(page, "columns") || !has_long_names(json_object_get(page, "states"), "state");
    if (named)
        list_column(list, "state", false, 0);
    for (int i = 0; i < get_size(page, "columns"); i++)
        list_column(list, get_text_at(page, "columns", i), true, SPARE_VARIABLE + i);
    if (get_flag(page, "hidden"))
        list_column(list, "belief", true, 0);
    if (get_flag(page, "decided")) {
        list_column(list, "action", false, 0);
        list_objectives(list, page, SPARE_LAST);
    }
    bool remembers = false;
    for (int i = 0; i < get_size(page, "states"); i++) {
        add_state(list, page, get_item(page, "states", i), named);
        remembers |= has(get_item(page, "states", i), "memory");
    }
    if (remembers)
        list_column(list, "memory", false, 0);
    list_part(list, get_count(page, "first"), get_count(page, "matches"));
    put_count(list, "follow", has(page, "current") ? get_count(page, "current") : -1);
    if (!get_count(page, "matches"))
        put_text(list, "foot", "No state matches. An empty search shows all.");
    else if (has(page, "note"))
        put_text(list, "foot", get_text(page, "note"));
    return list;
}

/* ---- Figures of lines ---- */

json_t *lines_list(const json_t *figure) {
    json_t *list = list_new(has(figure, "commands") ? "goes that way" : "", "%s", get_text(figure, "title"));
    list_column(list, "", false, 0);
    for (int i = 0; i < get_size(figure, "lines"); i++) {
        json_t *row = list_row(list, figure_line_tone(figure, i), NO_MARK);
        row_text(row, get_text_at(figure, "lines", i));
        put_text(row, "command", get_text_at(figure, "commands", i));
    }
    return list;
}
