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
static void run_choice(dashboard *self, const char *line) {
    if (*line && line[strlen(line) - 1] == ' ')
        command_line_open(self, line);
    else
        send_command(self, KEYED, "%s", line);
}

static void choose(dashboard *self, int place) {
    json_t *choice = json_incref(json_array_get(self->sheet.choices, (size_t)place));
    void (*take)(dashboard *, const char *) = self->sheet.take ? self->sheet.take : run_choice;
    close_sheet(self);
    if (choice)
        take(self, text_of(choice));
    json_decref(choice);
}

static int rows_moved(const overlay *sheet, int key) {
    const int all = LW_MAX((int)json_array_size(sheet->lines), 1);
    const int moves[][2] = {{UP_KEY, -1},
                            {'k', -1},
                            {WHEEL_UP_KEY, -1},
                            {DOWN_KEY, 1},
                            {'j', 1},
                            {WHEEL_DOWN_KEY, 1},
                            {PAGE_UP_KEY, -sheet->height},
                            {PAGE_DOWN_KEY, sheet->height},
                            {HOME_KEY, -all},
                            {END_KEY, all}};
    for (int i = 0; i < LW_COUNT(moves); i++)
        if (moves[i][0] == key)
            return moves[i][1];
    return 0;
}

/* Returns the line that a key or a click chooses, or -1. */
static int line_chosen(const overlay *sheet, keystroke key) {
    if (!sheet->choices)
        return -1;
    if (key.code == '\n' || key.code == '\r' || (sheet->is_folder && key.code == RIGHT_KEY))
        return sheet->selected;
    if (sheet->is_folder && (key.code == LEFT_KEY || key.code == ERASE_KEY))
        return 0;
    const int row = key.y - sheet->first_row;
    return key.code == CLICK_KEY && row >= 0 && row < sheet->height ? sheet->top + row : -1;
}

bool press_on_sheet(dashboard *self, keystroke key) {
    overlay *sheet = &self->sheet;
    const int count = (int)json_array_size(sheet->lines), moved = rows_moved(sheet, key.code);
    int *place = sheet->choices ? &sheet->selected : &sheet->top;
    if (moved) {
        *place = LW_MAX(LW_MIN(*place + moved, count - (sheet->choices ? 1 : sheet->height)), 0);
        return true;
    }
    const int chosen = line_chosen(sheet, key);
    if (chosen >= 0) {
        choose(self, chosen);
        return true;
    }
    /* With no model there is nothing behind the picker, so there a stray click does nothing, and q leaves. */
    const bool has_model = part_of(self, "info");
    if (has_model || key.code != CLICK_KEY)
        close_sheet(self);
    return key.code == ESCAPE_KEY || key.code == CLICK_KEY || key.code == '?' || (key.code == 'q' && has_model);
}

void draw_sheet(dashboard *self, canvas body) {
    /* A message of several rows reaches up over the foot of the panes, where it would hide the last lines. */
    const int message_rows =
        draw_wrapped((canvas){.width = body.width}, 0, PLAIN, get_text(self->latest.message, "text"));
    body.height = LW_MAX(body.height - (message_rows - 1), 2);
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
    if (pane.cells)
        sheet->first_row = (int)(pane.cells - self->frame.cells) / pane.stride;
    for (int y = 0; y < pane.height; y++) {
        const bool selected = sheet->choices && sheet->top + y == sheet->selected;
        canvas_text(pane, 0, y, PLAIN, "%s%s", selected ? ">" : " ",
                    text_of(json_array_get(sheet->lines, (size_t)sheet->top + (size_t)y)));
        if (selected)
            canvas_invert(pane, y);
    }
}
