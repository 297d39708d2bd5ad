/* Words that users type: numbers in any locale, lists, and guesses at a mistyped name. */
#ifndef LW_WORDS_H
#define LW_WORDS_H

#include "core/base/monitor.h"

#include <string.h>

/* A piece of a longer text. */
typedef struct {
    const char *at;
    int length;
} lw_word;

/* The arguments for "%.*s", cut to a length that suits a message. */
#define LW_SHOW(word) LW_MIN((word).length, 80), (word).at

static inline lw_word lw_word_of(const char *text) {
    return (lw_word){text, (int)strlen(text)};
}

/* Without its trailing spaces and tabs. */
lw_word lw_word_trimmed(lw_word word);
/* Ignores the case of ASCII letters. */
bool lw_word_same(lw_word a, lw_word b);

static inline bool lw_word_is(lw_word word, const char *keyword) {
    return (size_t)word.length == strlen(keyword) && (memcmp(word.at, keyword, strlen(keyword)) == 0 ||
                                                      lw_word_same(word, (lw_word){keyword, word.length}));
}

/* Takes the next piece off `*list`; false when none is left. */
bool lw_next_word(const char **list, char separator, lw_word *word);
/* Ignores case, and endings such as ".gz" or ".tar.xz" that only tell the packing. */
bool lw_has_extension(const char *path, const char *extension);

/* Finite decimal numbers only. */
bool lw_parse_number(lw_word word, double *number);
/* That, or one such as 1/3, with any number of digits. */
bool lw_parse_fraction(lw_word word, double *number);
/* Digits only; very long numbers become INT64_MAX. */
bool lw_parse_count(lw_word word, int64_t *count);
/* Like lw_parse_number, with an error that names `what` was expected. */
bool lw_expect_number(lw_word word, const char *what, double *number, lw_monitor *monitor);
bool lw_expect_range(lw_word word, const char *what, double low, double high, double *number,
                     lw_monitor *monitor);
bool lw_expect_count(lw_word word, const char *what, int low, int high, int *count, lw_monitor *monitor);

/* A number in digits that read back exactly. */
typedef struct {
    char text[32];
} lw_digits;

lw_digits lw_digits_of(double number);
#define LW_DIGITS(number) (lw_digits_of(number).text)

/* Offer every known name; `hint` is then empty, or "; did you mean 'x'?". */
typedef struct {
    lw_word typed;
    int distance;
    char hint[128];
} lw_guess;

void lw_guess_offer(lw_guess *guess, lw_word name);

/* Adds a name to a list in a message, and ends the list with "..." when it gets long. */
typedef struct {
    char text[400];
    bool full;
} lw_listing;

void lw_listing_add(lw_listing *listing, const char *name);

/* A few sentences. What does not fit is cut off. */
typedef struct {
    char text[2 * LW_MESSAGE_SIZE];
} lw_paragraph;

void lw_say(lw_paragraph *words, const char *format, ...) LW_PRINTF(2);

#endif
