/* The words of a saved session. docs/sessions.md gives the format.
 *
 * One function both saves a thing and opens it, so the two cannot drift apart. Each call here takes a value and
 * returns it when saving, and ignores it and returns the file's when opening. After a failure every call
 * returns the least that it may, so a caller checks `failed` only before it relies on what it has read. */
#ifndef LW_ARCHIVE_H
#define LW_ARCHIVE_H

#include "core/base/sparse.h"
#include "core/base/text.h"
#include "core/formats/scanner.h"

#include <stdio.h>

/* Every version up to this opens. tests/data/sessions keeps files of each. */
enum { LW_SESSION_VERSION = 4 };

typedef struct lw_archive {
    FILE *file; /* NULL when opening */
    const lw_text *text;
    lw_scanner scanner;
    lw_monitor *monitor;
    unsigned long checksum;
    int version;
    bool failed;
} lw_archive;

lw_archive lw_archive_create(FILE *file, lw_monitor *monitor);
/* Checks the version and the checksum. */
lw_archive lw_archive_open(const lw_text *text, lw_monitor *monitor);
bool lw_archive_close(lw_archive *archive);

/* Both are true if all is well so far. The first takes the reason from the monitor. */
bool lw_archive_check(lw_archive *archive, bool succeeded);
bool lw_archive_require(lw_archive *archive, bool holds, const char *what);

/* Begins a line. */
void lw_archive_key(lw_archive *archive, const char *key);
int lw_archive_int(lw_archive *archive, int value, int low, int high);
bool lw_archive_flag(lw_archive *archive, bool value);
/* Of things that follow, so the file's size limits it. */
int lw_archive_count(lw_archive *archive, int count);
uint64_t lw_archive_bits(lw_archive *archive, uint64_t bits);
/* With a `low` of NAN, any number, infinity or NAN. */
double lw_archive_number(lw_archive *archive, double value, double low, double high);
void lw_archive_numbers(lw_archive *archive, double *values, int count, double low, double high);
/* What is read is ended by a zero, and is never NULL. */
const char *lw_archive_bytes(lw_archive *archive, lw_pool *pool, const char *bytes, size_t *size);
const char *lw_archive_text(lw_archive *archive, lw_pool *pool, const char *text);
/* Sorted probabilities that sum to 1, or none at all. What is read is added to `list`. */
lw_distribution lw_archive_distribution(lw_archive *archive, lw_distribution value, int size, lw_pool *pool,
                                        lw_entries *list);

#endif
