/* Text over the panes. */
#ifndef TUI_SHEET_H
#define TUI_SHEET_H

#include "tui/screen.h"
#include "tui/worker.h"

typedef struct dashboard dashboard;

/* Text over the panes. With `choices`, each line stands for a command. */
typedef struct {
    char title[LINE_SIZE];
    json_t *lines, *choices;
    int top, selected, height;
    /* If it is set, it gets the chosen line's choice, which then need not be a command. */
    void (*take)(dashboard *self, const char *choice);
    int first_row;  /* The row of the screen on which the line `top` is. */
    bool is_folder; /* The first line leads up. The left arrow and backspace take it, and the right arrow
                       enters. */
} overlay;

/* Lists the built-in models, and the way to the files. */
void show_picker(dashboard *self);
/* Lists the folders and the model files in a folder. If it cannot be read, the sheet says why. */
void show_folder(dashboard *self, const char *folder);
/* Takes over the lines and the choices, which may be NULL. */
void open_sheet(dashboard *self, const char *title, json_t *lines, json_t *choices);
void close_sheet(dashboard *self);
/* False if the key closed the sheet, and is still to be acted on. */
bool press_on_sheet(dashboard *self, keystroke key);
void draw_sheet(dashboard *self, canvas body);

#endif
