/* A file's bytes, unpacked. zlib reads the file, since it checks gzip's sum and libarchive does not. What is
 * then still packed goes through libarchive. */
#include "core/base/text.h"

#include <archive.h>
#include <archive_entry.h>
#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <zlib.h>

enum {
    CHUNK = 1 << 16,             /* The bytes that are read at a time. */
    FREELY_UNPACKED = 256 << 20, /* Any file may unpack to this size. */
    MOST_UNPACKING = 200,        /* Past that, it may grow by at most this factor. */
    TAR_MAGIC_AT = 257           /* The place of the word "ustar" in a tar file. */
};

bool lw_check_text_size(const char *path, size_t size, lw_monitor *monitor) {
    if (size > LW_MAX_TEXT)
        return lw_fail_as(LW_PAST_LIMIT, monitor, "%s: it holds more than the limit of %zu MB", path,
                          LW_MAX_TEXT >> 20);
    return true;
}

/* No text in any encoding has eight zero bytes in a row. Looking early refuses a device or a disk image. */
static bool looks_binary(const char *bytes, size_t size) {
    static const char zeros[8] = {0};
    return memmem(bytes, LW_MIN(size, 4096), zeros, sizeof zeros) != NULL;
}

static bool holds_at(const lw_text *text, size_t at, const char *magic) {
    return text->size >= at + strlen(magic) && memcmp(text->bytes + at, magic, strlen(magic)) == 0;
}

static bool is_packed(const lw_text *text) {
    const bool is_bzip2 = holds_at(text, 0, "BZh") && holds_at(text, 4, "1AY&SY");
    const bool is_xz = holds_at(text, 0, "\3757zXZ");
    const bool is_tar = holds_at(text, TAR_MAGIC_AT, "ustar") && looks_binary(text->bytes, text->size);
    return is_bzip2 || is_xz || is_tar;
}

/* A text that is being read, a chunk at a time. */
typedef struct {
    lw_pool *pool;
    lw_text *text;
    size_t capacity, file_size;
    lw_monitor *monitor;
} filling;

/* Makes room for another chunk. The first guess at the whole size is the file's own, and it then doubles. */
static bool make_room(filling *fill) {
    lw_text *text = fill->text;
    if (text->bytes && text->size + CHUNK < fill->capacity)
        return true;
    const size_t guess = text->bytes ? 2 * fill->capacity : fill->file_size;
    fill->capacity = LW_MIN(guess, LW_MAX_TEXT) + (size_t)2 * CHUNK;
    text->bytes = lw_pool_resize(fill->pool, text->bytes, fill->capacity);
    if (!text->bytes)
        return lw_fail_as(LW_PAST_LIMIT, fill->monitor, "%s: it does not fit in memory", text->name);
    return true;
}

/* Adds the bytes that were just read to the text, and refuses the file as soon as it is clearly unfit. A map
 * in OpenStreetMap's binary format is the one file that need not be text. */
static bool take_chunk(filling *fill, size_t size) {
    lw_text *text = fill->text;
    text->size += size;
    text->bytes[text->size] = 0;
    if (looks_binary(text->bytes + text->size - size, size) && !is_packed(text) &&
        !memmem(text->bytes, LW_MIN(text->size, 32), "OSMHeader", strlen("OSMHeader")))
        return lw_fail_at(fill->monitor, text->name, 0, "it is not a text file: it holds zero bytes");
    if (text->size > FREELY_UNPACKED && fill->file_size > 0 && text->size / MOST_UNPACKING > fill->file_size)
        return lw_fail_as(LW_PAST_LIMIT, fill->monitor,
                          "%s: it unpacks to more than %d times its size, which is the limit past %d MB; "
                          "unpack it first if it is genuine",
                          text->name, MOST_UNPACKING, FREELY_UNPACKED >> 20);
    if (!lw_check_text_size(text->name, text->size, fill->monitor))
        return false;
    return lw_may_go_on(fill->monitor);
}

/* Reads the whole file. zlib passes a file that is not gzipped through as it is. */
static bool read_gzip(filling *fill, gzFile file) {
    for (int got = 1; got > 0;) {
        if (!make_room(fill))
            return false;
        got = gzread(file, fill->text->bytes + fill->text->size, CHUNK);
        if (!take_chunk(fill, (size_t)LW_MAX(got, 0)))
            return false;
    }
    int status = Z_OK;
    gzerror(file, &status);
    if (status == Z_OK)
        return true;
    return lw_fail_at(fill->monitor, fill->text->name, 0, "%s",
                      status == Z_ERRNO ? strerror(errno) : "the gzip data is cut short or damaged");
}

static bool refuse_archive(const filling *fill, struct archive *archive) {
    const char *cause = archive_error_string(archive);
    return lw_fail_at(fill->monitor, fill->text->name, 0, "the packed data is cut short or damaged: %s",
                      cause ? cause : "it ends early");
}

static bool read_entry(filling *fill, struct archive *archive) {
    for (la_ssize_t got = 1; got > 0;) {
        if (!make_room(fill))
            return false;
        got = archive_read_data(archive, fill->text->bytes + fill->text->size, CHUNK);
        if (got < 0)
            return refuse_archive(fill, archive);
        if (!take_chunk(fill, (size_t)got))
            return false;
    }
    return true;
}

/* Folders, links and the hidden files that systems add are no models. */
static bool is_content(struct archive_entry *entry) {
    if (archive_entry_filetype(entry) != AE_IFREG)
        return false;
    const char *path = archive_entry_pathname(entry);
    if (!path)
        return true;
    const char *slash = strrchr(path, '/');
    const char *name = slash ? slash + 1 : path;
    return *name != '.';
}

/* Reads the one file that an archive may hold. */
static bool read_archive(filling *fill, struct archive *archive, const lw_text *packed) {
    archive_read_support_filter_bzip2(archive);
    archive_read_support_filter_xz(archive);
    archive_read_support_format_tar(archive);
    archive_read_support_format_raw(archive);
    if (archive_read_open_memory(archive, packed->bytes, packed->size) != ARCHIVE_OK)
        return refuse_archive(fill, archive);
    struct archive_entry *entry = NULL;
    while (true) {
        const int status = archive_read_next_header(archive, &entry);
        if (status == ARCHIVE_EOF)
            break;
        if (status < ARCHIVE_WARN)
            return refuse_archive(fill, archive);
        if (is_content(entry) && fill->text->bytes)
            return lw_fail_at(fill->monitor, packed->name, 0,
                              "the tar holds several files; unpack it, and load one");
        if (is_content(entry) && !read_entry(fill, archive))
            return false;
    }
    if (!fill->text->bytes)
        return lw_fail_at(fill->monitor, packed->name, 0, "the tar holds no file");
    return true;
}

/* Replaces the text by what it unpacks to. */
static bool unpack(filling *fill) {
    const lw_text packed = *fill->text;
    struct archive *archive = archive_read_new();
    *fill->text = (lw_text){.name = packed.name};
    const bool read = archive ? read_archive(fill, archive, &packed) : lw_no_memory(fill->monitor);
    archive_read_free(archive);
    lw_pool_drop(fill->pool, packed.bytes);
    return read;
}

bool lw_bytes_read(lw_pool *pool, const char *path, lw_text *text, lw_monitor *monitor) {
    *text = (lw_text){.name = path};
    struct stat status;
    if (stat(path, &status) != 0)
        return lw_fail(monitor, "cannot open %s: %s", path, strerror(errno));
    if (S_ISDIR(status.st_mode))
        return lw_fail(monitor, "%s is a folder; name a file in it", path);
    if (!lw_check_text_size(path, (size_t)status.st_size, monitor))
        return false;
    gzFile file = gzopen(path, "rbe");
    if (!file)
        return lw_fail(monitor, "cannot open %s: %s", path, strerror(errno));
    filling fill = {.pool = pool, .text = text, .file_size = (size_t)status.st_size, .monitor = monitor};
    const bool read = read_gzip(&fill, file);
    gzclose(file);
    if (read && is_packed(text))
        return unpack(&fill);
    return read;
}
