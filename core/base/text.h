/* The one place where text comes in. Whatever an editor or a system did to a file, readers get UTF-8 with
 * "\n" line ends, plain spaces and plain minus signs. */
#ifndef LW_TEXT_H
#define LW_TEXT_H

#include "core/base/monitor.h"

typedef struct {
    const char *name; /* for messages */
    char *bytes;      /* ended by a zero */
    size_t size;
} lw_text;

/* The most that a file may hold, after unpacking. */
#define LW_MAX_TEXT ((size_t)2000 << 20)

bool lw_check_text_size(const char *path, size_t size, lw_monitor *monitor);

/* Reads a file as it is, once it is unpacked from gzip, bzip2 or xz, or from a tar that holds nothing else. */
bool lw_bytes_read(lw_pool *pool, const char *path, lw_text *text, lw_monitor *monitor);
/* Cleans bytes that belong to `pool`. */
bool lw_text_decode(lw_pool *pool, lw_text *text, lw_monitor *monitor);
bool lw_text_read(lw_pool *pool, const char *path, lw_text *text, lw_monitor *monitor);

/* False for a character that cleaning changes. A name that held one could be neither typed nor read back. */
bool lw_text_keeps(uint32_t code);

/* Reads one UTF-8 character from a string and returns its bytes, or 0 if they are not UTF-8. */
int lw_utf8_next(const char *text, uint32_t *code);

#endif
