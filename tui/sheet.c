/* Text over the panes: the keys, a command's output, or a list to choose from. */
#include "tui/dashboard.h"

void close_sheet(dashboard *self) {
    session_keep(&self->sheet.lines, NULL);
    session_keep(&self->sheet.choices, NULL);
}

void open_sheet(dashboard *self, const char *title, json_t *lines, json_t *choices) {
    close_sheet(self);
    self->sheet = (overlay){.lines = lines, .choices = choices};
    snprintf(self->sheet.title, sizeof self->sheet.title, "%s", title);
}

/* A command that ends in a space is left for the user to finish. */
static void choose(dashboard *self, int place) {
    char line[LINE_SIZE];
    snprintf(line, sizeof line, "%s", text_of(json_array_get(self->sheet.choices, (size_t)place)));
    close_sheet(self);
    if (*line && line[strlen(line) - 1] == ' ')
        command_line_open(self, line);
    else
        send_command(self, strncmp(line, "lesson", strlen("lesson")) == 0 ? TYPED : KEYED, "%s", line);
}

static int rows_moved(const overlay *sheet, int key) {
    if (key == UP_KEY || key == 'k' || key == WHEEL_UP_KEY)
        return -1;
    if (key == DOWN_KEY || key == 'j' || key == WHEEL_DOWN_KEY)
        return 1;
    return key == PAGE_UP_KEY ? -sheet->height : key == PAGE_DOWN_KEY ? sheet->height : 0;
}

bool press_on_sheet(dashboard *self, keystroke key) {
    overlay *sheet = &self->sheet;
    const int count = (int)json_array_size(sheet->lines), moved = rows_moved(sheet, key.code);
    int *place = sheet->choices ? &sheet->selected : &sheet->top;
    if (moved) {
        *place = LW_MAX(LW_MIN(*place + moved, count - (sheet->choices ? 1 : sheet->height)), 0);
        return true;
    }
    int chosen = sheet->choices && (key.code == '\n' || key.code == '\r') ? sheet->selected : -1;
    for (int i = 0; key.code == CLICK_KEY && i < self->target_count; i++)
        if (self->targets[i].kind == A_CHOICE && self->targets[i].y == key.y)
            chosen = self->targets[i].number;
    if (chosen >= 0)
        choose(self, chosen);
    else
        close_sheet(self);
    /* With no model there is nothing behind the picker, so there q leaves. */
    return chosen >= 0 || key.code == ESCAPE_KEY || key.code == CLICK_KEY || key.code == '?' ||
           (key.code == 'q' && part_of(self, "info"));
}

void draw_sheet(dashboard *self, canvas body) {
    overlay *sheet = &self->sheet;
    const int count = (int)json_array_size(sheet->lines);
    sheet->height = LW_MAX(LW_MIN(count, body.height - 1), 1);
    if (sheet->choices)
        sheet->top = LW_MAX(LW_MIN(sheet->top, sheet->selected), sheet->selected - sheet->height + 1);
    const canvas whole = canvas_part(body, 0, part_of(self, "info") ? body.height - sheet->height - 1 : 0,
                                     body.width, sheet->height + 1);
    for (int y = 0; y < whole.height; y++)
        canvas_text(whole, 0, y, PLAIN, "%*s", whole.width, "");
    const canvas pane =
        open_pane(whole, "%s%s", sheet->title, sheet->top + sheet->height < count ? " (more below)" : "");
    for (int y = 0; y < pane.height; y++) {
        const bool selected = sheet->choices && sheet->top + y == sheet->selected;
        canvas_text(pane, 0, y, PLAIN, "%s%s", selected ? ">" : " ",
                    text_of(json_array_get(sheet->lines, (size_t)sheet->top + (size_t)y)));
        if (selected)
            canvas_invert(pane, y);
        if (sheet->choices)
            add_target(self, pane, 0, y, pane.width, A_CHOICE, sheet->top + y);
    }
}
