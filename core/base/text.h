/* The one place where text comes in. Whatever an editor or a system did to a file, readers get UTF-8 with
 * "\n" line ends, plain spaces and plain minus signs. */
#ifndef LW_TEXT_H
#define LW_TEXT_H

#include "core/base/monitor.h"

typedef struct {
    const char *name; /* What messages call the text, which is usually its path. */
    char *bytes;      /* The content, followed by a zero. */
    size_t size;      /* The number of bytes before that zero. */
} lw_text;

/* The most that a file may hold, after unpacking. */
#define LW_MAX_TEXT ((size_t)2000 << 20)

/* Returns false, with the reason in the monitor, if the size is past that limit. */
bool lw_check_text_size(const char *path, size_t size, lw_monitor *monitor);

/* Reads a file's bytes into the pool, unpacked from gzip, bzip2 or xz, or from a tar that holds nothing else.
 * Returns false, with the reason in the monitor, if the file is unreadable, damaged, too large, or plainly no
 * model. */
bool lw_bytes_read(lw_pool *pool, const char *path, lw_text *text, lw_monitor *monitor);
/* Converts bytes that belong to `pool` to clean UTF-8, which may move them. Warns if it had to guess Latin-1.
 * Returns false, with the reason in the monitor, if they are not text. */
bool lw_text_decode(lw_pool *pool, lw_text *text, lw_monitor *monitor);
/* Reads a file with lw_bytes_read, and decodes it with lw_text_decode. It fails if either does. */
bool lw_text_read(lw_pool *pool, const char *path, lw_text *text, lw_monitor *monitor);

/* Returns false for a character that decoding changes. A name that held one could be neither typed nor read
 * back. */
bool lw_text_keeps(uint32_t code);

/* Reads one UTF-8 character from a string into `code`. Returns the number of its bytes, or 0 if they are not
 * UTF-8. */
int lw_utf8_next(const char *text, uint32_t *code);

#endif
