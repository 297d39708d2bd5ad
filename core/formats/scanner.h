/* Splits the text of a model file into words and colons, skipping comments and counting lines. */
#ifndef LW_SCANNER_H
#define LW_SCANNER_H

#include "core/base/words.h"

typedef struct {
    const char *at; /* The next character. The text must end with a zero. */
    int line;       /* The line that `at` is on. */
    int word_line;  /* The line of the last word that was taken. */
} lw_scanner;

/* Tests for white space, line ends included. */
static inline bool lw_is_blank(char letter) {
    return letter == ' ' || (letter >= '\t' && letter <= '\r');
}

/* Tests for white space, a colon, a comment's `#` or the end of the text. */
static inline bool lw_ends_word(char letter) {
    static const bool ENDS[256] = {[0] = true,    [':'] = true,  ['#'] = true,  [' '] = true, ['\t'] = true,
                                   ['\n'] = true, ['\v'] = true, ['\f'] = true, ['\r'] = true};
    return ENDS[(unsigned char)letter];
}

/* Skips white space and comments. Returns the first character of what comes next, or 0 at the end. */
static inline char lw_scan_peek(lw_scanner *scanner) {
    /* Usually one space and then a word follow, and every character that needs a closer look is at most '#'.
     */
    scanner->at += *scanner->at == ' ';
    if (*scanner->at > '#')
        return *scanner->at;
    for (const char *at = scanner->at;; at++) {
        if (*at == '#')
            at += strcspn(at, "\n");
        if (*at == '\n') {
            scanner->line++;
        } else if (!lw_is_blank(*at)) {
            scanner->at = at;
            return *at;
        }
    }
}

/* Returns true if there is nothing more on the line of the last word. */
static inline bool lw_scan_line_ends(lw_scanner *scanner) {
    return !lw_scan_peek(scanner) || scanner->line != scanner->word_line;
}

/* Takes the next word. It is empty at a colon and at the end of the text. */
static inline lw_word lw_scan_word(lw_scanner *scanner) {
    if (lw_scan_peek(scanner))
        scanner->word_line = scanner->line;
    const char *begin = scanner->at, *at = begin;
    while (!lw_ends_word(*at))
        at++;
    scanner->at = at;
    return (lw_word){begin, (int)(at - begin)};
}

/* Takes `mark` if it comes next, and says whether it did. */
static inline bool lw_scan_mark(lw_scanner *scanner, char mark) {
    const bool found = lw_scan_peek(scanner) == mark;
    scanner->at += found;
    return found;
}

/* Takes the next word if it is `keyword` in any case, and says whether it did. */
static inline bool lw_scan_keyword(lw_scanner *scanner, const char *keyword) {
    lw_scanner ahead = *scanner;
    const bool found = lw_word_is(lw_scan_word(&ahead), keyword);
    if (found)
        *scanner = ahead;
    return found;
}

#endif
