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

/* Returns a whole string as a word. */
static inline lw_word lw_word_of(const char *text) {
    return (lw_word){text, (int)strlen(text)};
}

/* Returns the word without its trailing spaces and tabs. */
lw_word lw_word_trimmed(lw_word word);
/* Compares two words, and ignores the case of ASCII letters. */
bool lw_word_same(lw_word a, lw_word b);

/* Compares a word with a keyword, and ignores the case of ASCII letters. */
static inline bool lw_word_is(lw_word word, const char *keyword) {
    return (size_t)word.length == strlen(keyword) && (memcmp(word.at, keyword, strlen(keyword)) == 0 ||
                                                      lw_word_same(word, (lw_word){keyword, word.length}));
}

/* Takes the text before the next separator off `*list`. Returns false when nothing is left. */
bool lw_next_word(const char **list, char separator, lw_word *word);
/* Tests the end of a path. It ignores case, and endings such as ".gz" or ".tar.xz" that only tell the
 * packing. */
bool lw_has_extension(const char *path, const char *extension);

/* Reads a decimal number, correctly rounded, in any locale. Returns false unless the whole word is a finite
 * number. */
bool lw_parse_number(lw_word word, double *number);
/* Like lw_parse_number, but it also reads a fraction such as 1/3, with any number of digits. */
bool lw_parse_fraction(lw_word word, double *number);
/* Reads a word of digits, and returns false for any other. A number too long to hold becomes INT64_MAX. */
bool lw_parse_count(lw_word word, int64_t *count);
/* Like lw_parse_number, but a failure leaves a reason in the monitor, which calls the number `what`. */
bool lw_expect_number(lw_word word, const char *what, double *number, lw_monitor *monitor);
/* Like lw_expect_number, for a number from `low` to `high`. A failure leaves `number` alone. */
bool lw_expect_range(lw_word word, const char *what, double low, double high, double *number,
                     lw_monitor *monitor);
/* Like lw_expect_range, for a whole number. */
bool lw_expect_count(lw_word word, const char *what, int low, int high, int *count, lw_monitor *monitor);

/* A number in digits that read back exactly. */
typedef struct {
    char text[32];
} lw_digits;

/* Writes a number with 15 significant digits, or with 17 if it needs them to read back exactly. */
lw_digits lw_digits_of(double number);
/* Those digits as a string, which lasts until the end of the statement. */
#define LW_DIGITS(number) (lw_digits_of(number).text)

/* A guess at a mistyped name. Offer it every known name, and then read its hint. */
typedef struct {
    /* What the user typed. It is the only field that the caller sets. */
    lw_word typed;
    /* The number of edits that lead from there to the best name so far. */
    int distance;
    /* The end of an error message: empty, or "; did you mean 'x'?". */
    char hint[128];
} lw_guess;

/* Makes a name the hint if it is close to what was typed, and closer than those offered before. */
void lw_guess_offer(lw_guess *guess, lw_word name);

/* Names for a message, separated by commas. A zeroed listing is empty. */
typedef struct {
    char text[400];
    /* Set once the text ends with "...", and takes no more names. */
    bool full;
} lw_listing;

/* Adds a name to the list, or ends the list with "..." if the name does not fit. */
void lw_listing_add(lw_listing *listing, const char *name);

/* A few sentences. What does not fit is cut off. */
typedef struct {
    char text[2 * LW_MESSAGE_SIZE];
} lw_paragraph;

/* Adds formatted text to the end of a paragraph. */
void lw_say(lw_paragraph *words, const char *format, ...) LW_PRINTF(2);

#endif
