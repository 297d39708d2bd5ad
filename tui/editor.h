/* The editing loop: the model's file in the user's editor, and on the disk. */
#ifndef TUI_EDITOR_H
#define TUI_EDITOR_H

#include "tui/file_watch.h"
#include "tui/screen.h"
#include "tui/worker.h"

typedef struct dashboard dashboard;

/* The loop has three stages. A save sets `reload_at`. When that time has come, `reloading` holds until the
 * command has ended, and then either the error is shown or, if the file `was_solved`, `solve_wanted` is set.
 * The picker and the copy of a sample begin at that last stage. */
typedef struct {
    /* If the file on the disk cannot be read as a model: its lines, and the error with its line, from 1 or 0.
     */
    json_t *broken_lines;
    int error_line;
    char error[LINE_SIZE];

    char file[PATH_MAX],
        property_file[PATH_MAX]; /* Those that are watched. They are empty if there are none. */
    file_watch watch;
    double reload_at;   /* When a file that was saved will have been left alone for long enough, or 0. */
    bool reloading;     /* The reload after a save is waiting or running. */
    bool reload_failed; /* That reload has reported an error. */
    bool opens_copy;    /* A copy of a sample is being loaded, and is then opened in the editor. */
    bool was_solved;    /* This file has had a policy, so each new version of it gets one. */
    bool solve_wanted;  /* The model that is being read is solved as soon as it is on the screen. */
    int wanted_line;    /* The line at which that copy is opened. */
} editor;

/* Opens the model's file in the user's editor, at a line that counts from 1. For a built-in sample it offers a
 * copy. If there is no file or no editor, the status line says so. */
void editor_open(dashboard *self, int line);
/* Is called before each frame. It reloads the model if its file has changed. */
void editor_follow(dashboard *self);
/* Reads the model again, as if its file had been saved. */
void editor_reload(dashboard *self);
void editor_close(dashboard *self);

/* Sends commands that load a model. If they succeed, the model is drawn and then solved. */
void load_then_solve(dashboard *self, const char *commands);
/* Puts a message on the status line. */
void tell_user(dashboard *self, bool error, const char *format, ...) LW_PRINTF(3);

#endif
