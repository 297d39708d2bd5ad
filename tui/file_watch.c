#include "tui/file_watch.h"

#include <assert.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/inotify.h>
#include <unistd.h>

static bool add_name(file_watch *self, const char *path) {
    const char *slash = strrchr(path, '/'), *name = slash ? slash + 1 : path;
    char folder[PATH_MAX];
    snprintf(folder, sizeof folder, "%.*s.", (int)(name - path), path);
    const int number = inotify_add_watch(self->descriptor, folder, IN_CLOSE_WRITE | IN_MOVED_TO);
    if (number < 0)
        return false;
    assert(self->count < MOST_WATCHED);
    self->files[self->count].folder = number;
    snprintf(self->files[self->count].name, sizeof self->files->name, "%s", name);
    self->count++;
    return true;
}

bool file_watch_add(file_watch *self, const char *path) {
    if (!self->open)
        self->descriptor = inotify_init1(IN_NONBLOCK | IN_CLOEXEC);
    self->open = self->descriptor >= 0;
    if (!self->open || !add_name(self, path))
        return false;
    char target[PATH_MAX];
    return !realpath(path, target) || add_name(self, target);
}

/* If events were lost, any of them may have been about a watched file. */
static bool is_watched(const file_watch *self, const struct inotify_event *event) {
    for (int i = 0; event->len && i < self->count; i++)
        if (event->wd == self->files[i].folder && strcmp(event->name, self->files[i].name) == 0)
            return true;
    return event->mask & IN_Q_OVERFLOW;
}

bool file_watch_saved(file_watch *self) {
    _Alignas(struct inotify_event) char events[4096];
    bool saved = false;
    while (self->open) {
        const ssize_t size = read(self->descriptor, events, sizeof events);
        if (size <= 0)
            break;
        for (const char *at = events; at < events + size;) {
            const struct inotify_event *event = (const void *)at;
            saved |= is_watched(self, event);
            at += sizeof *event + event->len;
        }
    }
    return saved;
}

void file_watch_close(file_watch *self) {
    if (self->open)
        close(self->descriptor);
    *self = (file_watch){0};
}
