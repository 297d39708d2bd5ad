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
} overlay;

void show_picker(dashboard *self);
void open_sheet(dashboard *self, const char *title, json_t *lines, json_t *choices);
void close_sheet(dashboard *self);
/* False if the key closed the sheet, and is still to be acted on. */
bool press_on_sheet(dashboard *self, keystroke key);
void draw_sheet(dashboard *self, canvas body);

#endif
