/* Choosing a model. */
#include "tui/dashboard.h"

void show_picker(dashboard *self) {
    json_t *lines = json_array(), *choices = json_array();
    for (size_t i = 0; i < json_array_size(part_of(self, "models")); i++) {
        const json_t *model = json_array_get(part_of(self, "models"), i);
        append(lines, json_sprintf("%-10s %s", get_text(model, "name"), get_text(model, "summary")));
        append(choices, json_sprintf("load %s; solve", get_text(model, "name")));
    }
    append(lines, json_string("a file..."));
    append(choices, json_string("load "));
    open_sheet(self, "Choose a model", lines, choices);
}
