/* The pieces from which lists are made. */
#include "tui/lists.h"

#include "repl/commands/commands.h"

#include <stdarg.h>

enum { NUMBER_WIDTH = 6 };

json_t *list_new(const char *enter, const char *format, ...) {
    lw_paragraph title;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(title.text, sizeof title.text, format, arguments);
    va_end(arguments);
    return json_pack("{so ss s[] s[] si si si}", "title", text_json(title.text), "enter", enter, "columns",
                     "rows", "first", 0, "count", 0, "follow", -1);
}

void list_column(json_t *list, const char *name, bool numeric, int spare) {
    append(list_in(list, "columns"),
           json_pack("{so sb si}", "name", text_json(name), "numeric", numeric, "spare", spare));
}

void list_objectives(json_t *list, const json_t *reply, int spare) {
    for (int rank = 0; rank < get_size(reply, "order"); rank++)
        list_column(list, get_text_at(reply, "order", rank), true, spare + rank);
}

json_t *list_row(json_t *list, tone shade, row_mark mark) {
    put_count(list, "count", get_size(list, "rows") + 1);
    return append(list_in(list, "rows"), json_pack("{s[] si si}", "cells", "tone", shade, "mark", mark));
}

void list_follow(json_t *list) {
    put_count(list, "follow", get_size(list, "rows") - 1);
}

void list_part(json_t *list, int first, int count) {
    put_count(list, "first", first);
    put_count(list, "count", count);
}

void row_text(json_t *row, const char *text) {
    append(list_in(row, "cells"), text_json(text));
}

void row_number(json_t *row, double number) {
    const short_text padded = fitted_number(number, NUMBER_WIDTH);
    row_text(row, padded.text + strspn(padded.text, " "));
}

void row_values(json_t *row, const json_t *reply, const json_t *values) {
    for (int rank = 0; rank < get_size(reply, "order"); rank++) {
        if (values)
            row_number(row, number_of(json_array_get(values, (size_t)objective_at_rank(reply, rank))));
        else
            row_text(row, "");
    }
}

void row_stress(json_t *row) {
    append(list_in(row, "changed"), json_integer(get_size(row, "cells") - 1));
}
