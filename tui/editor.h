/* The editing loop: the model's file in the user's editor, and on the disk. */
#ifndef TUI_EDITOR_H
#define TUI_EDITOR_H

#include "tui/screen.h"
#include "tui/worker.h"

typedef struct dashboard dashboard;

typedef struct {
    /* If the file on the disk cannot be read as a model: its lines, and the error with its line, from 1 or 0.
     */
    json_t *broken_lines;
    int error_line;
    char error[LINE_SIZE];
} editor;

/* Opens the model's file in the user's editor, at a line that counts from 1. */
void editor_open(dashboard *self, int line);
/* Is called before each frame. It reloads the model if its file has changed. */
void editor_follow(dashboard *self);
void editor_close(dashboard *self);

#endif
