#include "core/base/text.h"

#include <iconv.h>
#include <string.h>

/* The length of a sequence of several bytes, as its first byte gives it, or 0 if no sequence begins so. */
static int sequence_length(unsigned char first) {
    if (first < 0xc0 || first >= 0xf8)
        return 0;
    if (first < 0xe0)
        return 2;
    return first < 0xf0 ? 3 : 4;
}

int lw_utf8_next(const char *text, uint32_t *code) {
    /* For each length, the least character that needs it. UTF-8 forbids a longer form than is needed. */
    static const uint32_t LEAST[] = {0, 0, 0x80, 0x800, 0x10000};
    const unsigned char *at = (const unsigned char *)text;
    *code = at[0];
    if (at[0] < 0x80)
        return 1;
    const int bytes = sequence_length(at[0]);
    *code &= 0x7fU >> bytes;
    for (int i = 1; i < bytes; i++) {
        if ((at[i] & 0xc0) != 0x80)
            return 0;
        *code = *code << 6 | (at[i] & 0x3fU);
    }
    const bool is_surrogate = *code >= 0xd800 && *code <= 0xdfff;
    return *code >= LEAST[bytes] && *code <= 0x10ffff && !is_surrogate ? bytes : 0;
}

static bool is_utf8(const lw_text *text) {
    uint32_t code = 0;
    for (size_t at = 0; at < text->size;) {
        const int bytes = lw_utf8_next(text->bytes + at, &code);
        if (bytes == 0)
            return false;
        at += (size_t)bytes;
    }
    return true;
}

/* Names the encoding for iconv, or returns NULL for UTF-8. It goes by the byte-order mark, or by where the
 * zeros of a first ASCII letter fall. */
static const char *encoding_of(const lw_text *text) {
    unsigned char head[4] = {1, 1, 1, 1};
    memcpy(head, text->bytes, LW_MIN(text->size, sizeof head));
    if (!head[2] && !head[3])
        return "UTF-32LE";
    if (!head[0] && !head[1])
        return "UTF-32BE";
    if ((head[0] == 0xff && head[1] == 0xfe) || (!head[1] && !head[3]))
        return "UTF-16LE";
    if ((head[0] == 0xfe && head[1] == 0xff) || (!head[0] && !head[2]))
        return "UTF-16BE";
    return is_utf8(text) ? NULL : "WINDOWS-1252";
}

static bool convert(lw_pool *pool, lw_text *text, const char *encoding, lw_monitor *monitor) {
    size_t left = text->size, room = 3 * left;
    char *converted = LW_NEW(pool, char, (int64_t)room + 1), *from = text->bytes, *to = converted;
    if (!converted)
        return lw_no_memory(monitor);
    iconv_t converter = iconv_open("UTF-8", encoding);
    if ((intptr_t)converter == -1)
        return lw_fail_at(monitor, text->name, 0, "this system cannot read %s; save the file as UTF-8",
                          encoding);
    iconv(converter, &from, &left, &to, &room);
    iconv_close(converter);
    if (left > 0)
        return lw_fail_at(monitor, text->name, 0, "it is not text in UTF-8 or %s; save it as UTF-8", encoding);
    lw_pool_drop(pool, text->bytes);
    text->bytes = converted;
    text->size = (size_t)(to - converted);
    return lw_check_text_size(text->name, text->size, monitor);
}

enum { KEEP = -1, DROP = -2 };

/* Returns the ASCII character that the writer meant by an unusual space, dash or line end. For any other
 * character it returns KEEP, or DROP if that stands for nothing. */
static int plain_form(uint32_t code) {
    if (code == 0xa0 || (code >= 0x2000 && code <= 0x200a) || code == 0x202f || code == 0x3000)
        return ' ';
    if (code == 0x2212 || (code >= 0x2010 && code <= 0x2013))
        return '-';
    if (code == '\r' || code == 0x85 || code == 0x2028 || code == 0x2029)
        return '\n';
    /* Byte-order marks, spaces without width, and the mark with which DOS ends a file. */
    return code == 0xfeff || code == 0x200b || code == 0x2060 || code == 0x1a ? DROP : KEEP;
}

bool lw_text_keeps(uint32_t code) {
    return plain_form(code) == KEEP;
}

/* Replaces each character of a UTF-8 text by its plain form, in place. */
static bool clean(lw_text *text, lw_monitor *monitor) {
    char *to = text->bytes;
    int line = 1;
    for (const char *at = text->bytes, *end = at + text->size; at < end;) {
        uint32_t code = 0;
        const int bytes = lw_utf8_next(at, &code);
        if (code == 0 || bytes == 0)
            return lw_fail_at(monitor, text->name, line, "this is not text: it holds a zero byte");
        const bool before_newline = code == '\r' && (at[1] == '\n' || (at[1] == '\r' && at[2] == '\n'));
        const int form = before_newline ? DROP : plain_form(code);
        line += code == '\n' || form == '\n';
        for (int i = 0; form == KEEP && i < bytes; i++)
            *to++ = at[i];
        if (form >= 0)
            *to++ = (char)form;
        at += bytes;
    }
    *to = 0;
    text->size = (size_t)(to - text->bytes);
    return true;
}

/* Tests for ASCII that needs no cleaning. Nearly every large file is that, so the loop has no branch, which
 * lets the compiler vectorise it. */
static bool is_plain(const lw_text *text) {
    unsigned char odd = 0;
    for (size_t at = 0; at < text->size; at++) {
        const signed char byte = (signed char)text->bytes[at];
        odd |= (unsigned char)((byte <= 0) | (byte == '\r') | (byte == 0x1a));
    }
    return !odd;
}

bool lw_text_decode(lw_pool *pool, lw_text *text, lw_monitor *monitor) {
    if (is_plain(text))
        return true;
    const char *encoding = encoding_of(text);
    if (encoding && !convert(pool, text, encoding, monitor))
        return false;
    if (!clean(text, monitor))
        return false;
    if (encoding && encoding[0] == 'W')
        lw_warn(monitor, "%s is not UTF-8, so it was read as Latin-1 (Windows-1252)", text->name);
    return true;
}

bool lw_text_read(lw_pool *pool, const char *path, lw_text *text, lw_monitor *monitor) {
    if (!lw_bytes_read(pool, path, text, monitor))
        return false;
    return lw_text_decode(pool, text, monitor);
}
