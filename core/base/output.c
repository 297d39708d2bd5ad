#include "core/base/output.h"

#include <errno.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static bool cannot_write(const char *path, lw_monitor *monitor) {
    return lw_fail(monitor, "cannot write '%s': %s", path, strerror(errno));
}

static bool fill_and_close(FILE *file, bool durable, const char *path, lw_writer *write, const void *data,
                           lw_monitor *monitor) {
    const bool made = write(file, data, monitor);
    const bool stored =
        made && ((fflush(file) == 0 && !ferror(file) && (!durable || fsync(fileno(file)) == 0)) ||
                 cannot_write(path, monitor));
    return (fclose(file) == 0 || !stored || cannot_write(path, monitor)) && stored;
}

bool lw_write_file(const char *path, lw_writer *write, const void *data, lw_monitor *monitor) {
    struct stat old;
    const bool exists = stat(path, &old) == 0;
    if (exists && !S_ISREG(old.st_mode)) {
        FILE *device = fopen(path, "we");
        return device ? fill_and_close(device, false, path, write, data, monitor) : cannot_write(path, monitor);
    }
    char real[PATH_MAX], draft[PATH_MAX + 64];
    if (exists && (access(path, W_OK) != 0 || !realpath(path, real)))
        return cannot_write(path, monitor);
    const char *target = exists ? real : path;
    snprintf(draft, sizeof draft, "%s.%d-%.0f.tmp", target, (int)getpid(), 1e6 * lw_now());
    FILE *file = fopen(draft, "wxe");
    if (!file)
        return cannot_write(path, monitor);
    if (exists)
        fchmod(fileno(file), old.st_mode & 0777);
    const bool done = fill_and_close(file, true, path, write, data, monitor) &&
                      (rename(draft, target) == 0 || cannot_write(path, monitor));
    if (!done)
        unlink(draft);
    return done;
}
