/* The words of a saved session. Each function writes its value if the archive has a file, and otherwise reads
 * and checks one, so that a single piece of code describes both directions. The last word is a CRC-32 of all
 * the words before it. */
#include "core/store/archive.h"

#include <math.h>
#include <stdlib.h>
#include <zlib.h>

static const char SIGNATURE[] = "leeway-session", HEX[] = "0123456789abcdef";

/* Adds a word and one space to the checksum, whatever really separates it from the next. */
static unsigned long sum_word(unsigned long checksum, const char *text, size_t size) {
    return crc32(crc32_z(checksum, (const Bytef *)text, size), (const Bytef *)" ", 1);
}

static void put(lw_archive *archive, char before, const char *word) {
    fprintf(archive->file, "%c%s", before, word);
    archive->checksum = sum_word(archive->checksum, word, strlen(word));
}

bool lw_archive_check(lw_archive *archive, bool succeeded) {
    if (!succeeded && !archive->failed && archive->text)
        lw_locate_error(archive->monitor, archive->text->name, archive->scanner.word_line);
    archive->failed |= !succeeded;
    return !archive->failed;
}

bool lw_archive_require(lw_archive *archive, bool holds, const char *what) {
    if (archive->failed)
        return false;
    if (!holds)
        lw_set_error(archive->monitor, "the session is damaged: %s is wrong", what);
    return lw_archive_check(archive, holds);
}

lw_archive lw_archive_create(FILE *file, lw_monitor *monitor) {
    lw_archive archive = {.file = file,
                          .monitor = monitor,
                          .version = LW_SESSION_VERSION,
                          .checksum = sum_word(0, SIGNATURE, strlen(SIGNATURE))};
    fputs(SIGNATURE, file);
    lw_archive_int(&archive, LW_SESSION_VERSION, 0, 0);
    return archive;
}

/* Tests the text against its last word, the checksum. That sums only words, so line ends and spaces may change.
 * A fuzzer could never guess it, so its builds skip the test. */
static bool is_whole(const lw_text *text) {
    lw_scanner scanner = {text->bytes, 1, 1};
    unsigned long checksum = 0;
    lw_word word = lw_scan_word(&scanner);
    for (; word.length && lw_scan_peek(&scanner); word = lw_scan_word(&scanner))
        checksum = sum_word(checksum, word.at, (size_t)word.length);
#ifdef FUZZING_BUILD_MODE_UNSAFE_FOR_PRODUCTION
    return true;
#else
    int64_t stated = 0;
    return lw_parse_count(word, &stated) && (unsigned long)stated == checksum;
#endif
}

lw_archive lw_archive_open(const lw_text *text, lw_monitor *monitor) {
    lw_archive archive = {.text = text, .scanner = {text->bytes, 1, 1}, .monitor = monitor};
    if (!lw_scan_keyword(&archive.scanner, SIGNATURE)) {
        lw_set_error(monitor, "this is no saved session; 'load' reads models, and 'import' policies");
        lw_archive_check(&archive, false);
    }
    archive.version = lw_archive_int(&archive, 0, 1, INT32_MAX);
    if (!archive.failed && archive.version > LW_SESSION_VERSION) {
        lw_set_error(monitor,
                     "the session is of version %d, and this Leeway reads up to %d; install a newer one",
                     archive.version, LW_SESSION_VERSION);
        lw_archive_check(&archive, false);
    }
    if (!archive.failed && !is_whole(text))
        archive.failed =
            !lw_fail_at(monitor, text->name, 0, "the session is cut short or damaged: its checksum is wrong");
    return archive;
}

bool lw_archive_close(lw_archive *archive) {
    lw_archive_key(archive, "end");
    if (archive->file)
        fprintf(archive->file, " %lu\n", archive->checksum);
    return !archive->failed;
}

static lw_word take(lw_archive *archive) {
    return archive->failed ? lw_word_of("") : lw_scan_word(&archive->scanner);
}

void lw_archive_key(lw_archive *archive, const char *key) {
    if (archive->file)
        put(archive, '\n', key);
    else
        lw_archive_require(archive, lw_word_is(take(archive), key), "a line's first word");
    if (!archive->failed && lw_cancelled(archive->monitor))
        archive->failed = !lw_fail_as(LW_CANCELLED, archive->monitor, "interrupted");
}

/* Reads a finite number, or one of the words for the others. */
static bool parse_any_number(lw_word word, double *value) {
    if (lw_parse_number(word, value))
        return true;
    if (lw_word_is(word, "inf"))
        *value = INFINITY;
    else if (lw_word_is(word, "-inf"))
        *value = -INFINITY;
    else if (lw_word_is(word, "nan"))
        *value = NAN;
    else
        return false;
    return true;
}

double lw_archive_number(lw_archive *archive, double value, double low, double high) {
    if (archive->file) {
        put(archive, ' ', isnan(value) ? "nan" : LW_DIGITS(value));
        return value;
    }
    const bool read = parse_any_number(take(archive), &value);
    const bool in_range = isnan(low) || (value >= low && value <= high);
    return lw_archive_require(archive, read && in_range, "a number") ? value : low;
}

void lw_archive_numbers(lw_archive *archive, double *values, int count, double low, double high) {
    for (int i = 0; i < count; i++)
        values[i] = lw_archive_number(archive, values[i], low, high);
}

int lw_archive_int(lw_archive *archive, int value, int low, int high) {
    return (int)lw_archive_number(archive, value, low, high);
}

bool lw_archive_flag(lw_archive *archive, bool value) {
    return lw_archive_int(archive, value, 0, 1);
}

/* Each thing takes at least two bytes, so a count past half of the unread text is damage. */
int lw_archive_count(lw_archive *archive, int count) {
    const lw_text *text = archive->text;
    const int unread = text ? (int)(text->bytes + text->size - archive->scanner.at) : 0;
    return lw_archive_int(archive, count, 0, unread / 2);
}

uint64_t lw_archive_bits(lw_archive *archive, uint64_t bits) {
    const uint64_t high = (uint64_t)lw_archive_number(archive, (double)(bits >> 32), 0, UINT32_MAX);
    return high << 32 | (uint64_t)lw_archive_number(archive, (double)(bits & UINT32_MAX), 0, UINT32_MAX);
}

/* Writes any bytes as one word: an apostrophe, so that the word is never empty, and then the bytes, with %XX in
 * place of those that are not printable or that the scanner treats specially. */
static void put_bytes(lw_archive *archive, const char *bytes, size_t size) {
    LW_SCRATCH(scratch);
    char *word = LW_NEW(&scratch, char, 3 * (int64_t)size + 2), *to = word;
    if (!lw_archive_check(archive, lw_pool_ok(&scratch, archive->monitor)) || !word)
        return;
    *to++ = '\'';
    for (const unsigned char *at = (const unsigned char *)bytes; at < (const unsigned char *)bytes + size;
         at++) {
        const bool plain = *at > ' ' && *at < 0x7f && !strchr("%#:", *at);
        *to++ = (char)(plain ? *at : '%');
        if (!plain) {
            *to++ = HEX[*at >> 4];
            *to++ = HEX[*at & 15];
        }
    }
    put(archive, ' ', word);
}

/* Undoes put_bytes. `bytes` has room for the word's length. Returns false if the word is not of that form. */
static bool decode_bytes(lw_word word, char *bytes, size_t *size) {
    *size = 0;
    if (!word.length || *word.at != '\'')
        return false;
    for (int at = 1; at < word.length; at++) {
        char byte = word.at[at];
        if (byte == '%') {
            if (at + 2 >= word.length)
                return false;
            const char *high = strchr(HEX, word.at[at + 1]), *low = strchr(HEX, word.at[at + 2]);
            if (!high || !low)
                return false;
            byte = (char)((high - HEX) * 16 + (low - HEX));
            at += 2;
        }
        bytes[(*size)++] = byte;
    }
    return true;
}

const char *lw_archive_bytes(lw_archive *archive, lw_pool *pool, const char *bytes, size_t *size) {
    if (archive->file) {
        put_bytes(archive, bytes, *size);
        return bytes;
    }
    *size = 0;
    if (archive->failed)
        return "";
    const lw_word word = take(archive);
    char *read = LW_NEW(pool, char, (int64_t)word.length + 1);
    if (!lw_archive_check(archive, lw_pool_ok(pool, archive->monitor)) || !read)
        return "";
    size_t decoded = 0;
    if (!lw_archive_require(archive, decode_bytes(word, read, &decoded), "a text"))
        return "";
    *size = decoded;
    return read;
}

const char *lw_archive_text(lw_archive *archive, lw_pool *pool, const char *text) {
    size_t size = archive->file ? strlen(text) : 0;
    return lw_archive_bytes(archive, pool, text, &size);
}

lw_distribution lw_archive_distribution(lw_archive *archive, lw_distribution value, int size, lw_pool *pool,
                                        lw_entries *list) {
    const int count = lw_archive_count(archive, value.count), first = list->count;
    double sum = 0;
    for (int i = 0, last = -1; i < count && !archive->failed; i++) {
        last = lw_archive_int(archive, archive->file ? value.at[i].index : 0, last + 1, size - 1);
        const double probability =
            lw_archive_number(archive, archive->file ? value.at[i].probability : 0, 4.9e-324, 1.000001);
        sum += probability;
        if (archive->file || archive->failed)
            continue;
        if (!LW_PUSH(pool, *list, (lw_entry){last, probability}))
            lw_archive_check(archive, lw_no_memory(archive->monitor));
    }
    if (archive->file)
        return value;
    if (!count || !lw_archive_require(archive, fabs(sum - 1) < 1e-9, "a sum of probabilities"))
        return (lw_distribution){0};
    return (lw_distribution){list->at + first, count};
}
