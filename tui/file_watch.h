/* Notices when files are saved, without polling. Editors often save by writing another file and renaming it, so
 * it is each file's folder that is watched. */
#ifndef TUI_FILE_WATCH_H
#define TUI_FILE_WATCH_H

#include <limits.h>
#include <stdbool.h>

/* A model's file and its property file, and what each leads to if it is a symbolic link. */
enum { MOST_WATCHED = 4 };

/* It begins as all zeros. */
typedef struct {
    bool open;
    int descriptor; /* It can be read when something has happened in one of the folders. */
    int count;
    struct {
        int folder; /* The number that inotify gave it. */
        char name[NAME_MAX + 1];
    } files[MOST_WATCHED];
} file_watch;

/* Watches one more file. Returns false, with the reason in errno, if the system refuses. */
bool file_watch_add(file_watch *self, const char *path);
/* Takes all that has happened, and tests whether a watched file was closed after writing, or moved into place.
 */
bool file_watch_saved(file_watch *self);
/* Stops watching any file. */
void file_watch_close(file_watch *self);

#endif
