#include "core/base/output.h"

#include "core/base/words.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

static bool cannot_write(const char *path, lw_monitor *monitor) {
    return lw_fail(monitor, "cannot write '%s': %s", path, strerror(errno));
}

static ssize_t pack_bytes(void *packer, const char *bytes, size_t size) {
    return (ssize_t)gzfwrite(bytes, 1, size, packer);
}

/* Gives the writer a stream that gzips what it gets into the file. */
static bool write_packed(FILE *file, const char *path, lw_writer *write, const void *data,
                         lw_monitor *monitor) {
    gzFile packer = gzdopen(dup(fileno(file)), "wb2");
    FILE *plain = packer ? fopencookie(packer, "w", (cookie_io_functions_t){.write = pack_bytes}) : NULL;
    if (!plain) {
        cannot_write(path, monitor);
        gzclose(packer);
        return false;
    }
    const bool written = write(plain, data, monitor);
    const bool sound = !ferror(plain);
    const bool flushed = fclose(plain) == 0;
    const bool closed = gzclose(packer) == Z_OK;
    if (written && !(sound && flushed && closed))
        return cannot_write(path, monitor);
    return written;
}

/* Flushes the folder of a path, which it may change. Otherwise a crash of the machine could still lose the
 * file's new name. Some file systems cannot do this, and those need not. */
static void sync_folder(char *path) {
    const int folder = open(dirname(path), O_RDONLY | O_CLOEXEC);
    if (folder >= 0) {
        fsync(folder);
        close(folder);
    }
}

/* Writes the content, and if `durable` waits until it is on the disk. */
static bool fill(FILE *file, bool durable, const char *path, lw_writer *write, const void *data,
                 lw_monitor *monitor) {
    const bool packed = lw_has_extension(path, ".gz") || lw_has_extension(path, ".leeway");
    const bool written = packed ? write_packed(file, path, write, data, monitor) : write(file, data, monitor);
    if (!written)
        return false;
    if (fflush(file) != 0 || ferror(file))
        return cannot_write(path, monitor);
    if (durable && fsync(fileno(file)) != 0)
        return cannot_write(path, monitor);
    return true;
}

static bool fill_and_close(FILE *file, bool durable, const char *path, lw_writer *write, const void *data,
                           lw_monitor *monitor) {
    const bool filled = fill(file, durable, path, write, data, monitor);
    const bool closed = fclose(file) == 0;
    if (filled && !closed)
        return cannot_write(path, monitor);
    return filled;
}

bool lw_write_file(const char *path, lw_writer *write, const void *data, lw_monitor *monitor) {
    struct stat old;
    if (lw_has_extension(path, ".bz2") || lw_has_extension(path, ".xz") || lw_has_extension(path, ".tar") ||
        lw_has_extension(path, ".tgz"))
        return lw_fail(monitor, "cannot write '%s': files are packed only with gzip, so end the name with .gz",
                       path);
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
    bool done = fill_and_close(file, true, path, write, data, monitor);
    if (done && rename(draft, target) != 0)
        done = cannot_write(path, monitor);
    if (done)
        sync_folder(draft);
    else
        unlink(draft);
    return done;
}
