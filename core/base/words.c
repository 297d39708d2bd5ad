#include "core/base/words.h"

#include <locale.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

enum { MOST_DIGITS = 18 }; /* So many decimal digits always fit in 63 bits. */

static int lower(char letter) {
    return letter >= 'A' && letter <= 'Z' ? letter - 'A' + 'a' : letter;
}

static bool is_digit(char letter) {
    return letter >= '0' && letter <= '9';
}

lw_word lw_word_trimmed(lw_word word) {
    while (word.length > 0 && (word.at[word.length - 1] == ' ' || word.at[word.length - 1] == '\t'))
        word.length--;
    return word;
}

bool lw_word_same(lw_word a, lw_word b) {
    if (a.length != b.length)
        return false;
    for (int i = 0; i < a.length; i++)
        if (lower(a.at[i]) != lower(b.at[i]))
            return false;
    return true;
}

bool lw_next_word(const char **list, char separator, lw_word *word) {
    if (!*list || !**list)
        return false;
    const char *end = strchr(*list, separator);
    *word = end ? (lw_word){*list, (int)(end - *list)} : lw_word_of(*list);
    *list = end ? end + 1 : NULL;
    return true;
}

static bool ends_with(lw_word word, const char *ending) {
    const int length = (int)strlen(ending);
    return word.length >= length && lw_word_is((lw_word){word.at + word.length - length, length}, ending);
}

bool lw_has_extension(const char *path, const char *extension) {
    static const char *const PACKINGS[] = {".gz", ".bz2", ".xz", ".tgz", ".tar"};
    lw_word word = lw_word_of(path);
    for (int i = 0; i < LW_COUNT(PACKINGS) && !ends_with(word, extension); i++)
        word.length -= ends_with(word, PACKINGS[i]) ? (int)strlen(PACKINGS[i]) : 0;
    return ends_with(word, extension);
}

/* Leaves a number to the C library, in the "C" locale so that the decimal mark is a point. */
static bool parse_slowly(lw_word word, double *number) {
    char *text = strndup(word.at, (size_t)word.length), *end = NULL;
    locale_t plain = text ? newlocale(LC_NUMERIC_MASK, "C", (locale_t)0) : (locale_t)0;
    if (plain) {
        *number = strtod_l(text, &end, plain);
        freelocale(plain);
    }
    const bool whole = end && end == text + word.length && isfinite(*number);
    free(text);
    return whole;
}

/* Returns digits / 10^places, correctly rounded, or NAN if that takes more than one division. */
static double scale_down(uint64_t digits, int64_t places) {
    static const double powers[] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,  1e8,  1e9,  1e10, 1e11,
                                    1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};
    if (places < 0 || places >= LW_COUNT(powers))
        return NAN;
    /* Both numbers are exact as doubles, so their quotient is rounded only once. */
    if (digits < (uint64_t)1 << 53)
        return places ? (double)(int64_t)digits / powers[places] : (double)(int64_t)digits;
#ifdef __SIZEOF_INT128__
    /* Since 10^places = 5^places * 2^places, only the fives need a division. The digits are shifted so that
     * the quotient has at least 62 bits, and its last bit is set if there is a remainder. Converting that to
     * a double rounds as the exact quotient would, and the powers of two then go into the exponent. */
    const uint64_t fives = (uint64_t)(powers[places] / (double)(1 << places));
    const int shift = __builtin_clzll(digits) + 62 - __builtin_clzll(fives);
    const unsigned __int128 wide = (unsigned __int128)digits << shift;
    const uint64_t quotient = (uint64_t)(wide / fives);
    const uint64_t bits = (uint64_t)(1023 - shift - places) << 52;
    double scale = 0;
    memcpy(&scale, &bits, sizeof scale);
    return scale * (double)(int64_t)(quotient | ((unsigned __int128)quotient * fives != wide));
#else
    return NAN;
#endif
}

/* Appends a run of digits to a number, and returns where the run ends. A long run overflows without harm. */
static const char *add_digits(const char *at, const char *end, uint64_t *digits) {
    uint64_t sum = *digits;
    for (; at < end && is_digit(*at); at++)
        sum = 10 * sum + (uint64_t)(*at - '0');
    *digits = sum;
    return at;
}

/* Reads an exponent such as "e-7", or none. Returns false for any other kind, which the fast path leaves out.
 */
static bool parse_negative_exponent(const char *at, const char *end, int64_t *exponent) {
    if (at == end)
        return true;
    if (end - at <= 2 || at[1] != '-')
        return false;
    return lw_parse_count((lw_word){at + 2, (int)(end - at - 2)}, exponent) && *exponent < 99;
}

/* Reading numbers is most of the work of loading a model. Nearly all have at most 18 digits and no positive
 * exponent, so they are a whole number over a power of ten, which `scale_down` divides exactly. */
bool lw_parse_number(lw_word word, double *number) {
    const char *at = word.at, *end = at + word.length;
    const bool negative = at < end && *at == '-';
    at += at < end && (negative || *at == '+');

    uint64_t digits = 0;
    const char *const first = at;
    const char *const point = add_digits(first, end, &digits);
    const bool has_point = point < end && *point == '.';
    at = has_point ? add_digits(point + 1, end, &digits) : point;
    const int64_t count = at - first - has_point, places = at - point - has_point;
    if (count == 0 || (at < end && lower(*at) != 'e'))
        return false;

    /* Leading zeros, on either side of the point, take no room in `digits`. */
    int64_t exponent = 0, zeros = 0;
    while (count - zeros > MOST_DIGITS && first[zeros + (first + zeros >= point)] == '0')
        zeros++;
    if (count - zeros > MOST_DIGITS || !parse_negative_exponent(at, end, &exponent))
        return parse_slowly(word, number);
    const double size = scale_down(digits, exponent + places);
    if (isnan(size))
        return parse_slowly(word, number);
    *number = negative ? -size : size;
    return true;
}

/* Reads a whole number of any length, as its first digits and the count of those that follow. */
static bool parse_long_number(lw_word word, double *head, int *rest) {
    enum { KEPT = 200 };
    while (word.length > KEPT && *word.at == '0')
        word = (lw_word){word.at + 1, word.length - 1};
    *rest = LW_MAX(word.length - KEPT, 0);
    if (!lw_parse_number((lw_word){word.at, word.length - *rest}, head))
        return false;
    /* A number that was cut must be all digits, apart from its sign. */
    int64_t ignored = 0;
    return *rest == 0 || lw_parse_count((lw_word){word.at + 1, word.length - 1}, &ignored);
}

bool lw_parse_fraction(lw_word word, double *number) {
    const char *slash = memchr(word.at, '/', (size_t)word.length);
    double above = 0, below = 0;
    int more_above = 0, more_below = 0;
    if (!slash)
        return lw_parse_number(word, number);
    const lw_word numerator = {word.at, (int)(slash - word.at)};
    const lw_word denominator = {slash + 1, word.length - numerator.length - 1};
    if (!parse_long_number(numerator, &above, &more_above))
        return false;
    if (!parse_long_number(denominator, &below, &more_below) || below < 1)
        return false;
    *number = above / below * pow(10, more_above - more_below);
    return isfinite(*number);
}

lw_digits lw_digits_of(double number) {
    lw_digits digits;
    double read = NAN;
    if (fabs(number) < 1e9 && number == (int)number) {
        snprintf(digits.text, sizeof digits.text, "%d", (int)number);
        return digits;
    }
    snprintf(digits.text, sizeof digits.text, "%.15g", number);
    if (isfinite(number) && !(lw_parse_number(lw_word_of(digits.text), &read) && read == number))
        snprintf(digits.text, sizeof digits.text, "%.17g", number);
    return digits;
}

bool lw_parse_count(lw_word word, int64_t *count) {
    uint64_t digits = 0;
    while (word.length > MOST_DIGITS && *word.at == '0')
        word = (lw_word){word.at + 1, word.length - 1};
    const bool whole =
        word.length > 0 && add_digits(word.at, word.at + word.length, &digits) == word.at + word.length;
    *count = word.length > MOST_DIGITS ? INT64_MAX : (int64_t)digits;
    return whole;
}

bool lw_expect_number(lw_word word, const char *what, double *number, lw_monitor *monitor) {
    if (lw_parse_number(word, number))
        return true;
    if (word.length == 0)
        return lw_fail(monitor, "%s is missing", what);
    const bool comma = memchr(word.at, ',', (size_t)word.length) && is_digit(word.at[word.length - 1]);
    return lw_fail(monitor, "%s must be a number, not '%.*s'%s", what, LW_SHOW(word),
                   comma ? "; write decimals with a point, not a comma" : "");
}

bool lw_expect_range(lw_word word, const char *what, double low, double high, double *number,
                     lw_monitor *monitor) {
    double read = 0;
    if (!lw_expect_number(word, what, &read, monitor))
        return false;
    if (read < low && isinf(high))
        return lw_fail(monitor, "%s must be at least %.10g, not %.*s", what, low, LW_SHOW(word));
    if (read < low || read > high)
        return lw_fail(monitor, "%s must be from %.10g to %.10g, not %.*s", what, low, high, LW_SHOW(word));
    *number = read;
    return true;
}

bool lw_expect_count(lw_word word, const char *what, int low, int high, int *count, lw_monitor *monitor) {
    double number = 0;
    if (!lw_expect_range(word, what, low, high, &number, monitor))
        return false;
    if (number != floor(number))
        return lw_fail(monitor, "%s must be a whole number, not %.*s", what, LW_SHOW(word));
    *count = (int)number;
    return true;
}

enum { LONGEST_GUESS = 64 };

/* Counts the letters that must be inserted, dropped, changed or swapped to turn one word into the other. */
static int edit_distance(lw_word a, lw_word b) {
    int table[LONGEST_GUESS + 1][LONGEST_GUESS + 1] = {{0}};
    for (int i = 0; i <= a.length; i++)
        for (int j = 0; j <= b.length; j++) {
            int best = i + j;
            if (i > 0 && j > 0) {
                best = LW_MIN(table[i - 1][j], table[i][j - 1]) + 1;
                best = LW_MIN(best, table[i - 1][j - 1] + (lower(a.at[i - 1]) != lower(b.at[j - 1])));
            }
            if (i > 1 && j > 1 && a.at[i - 1] == b.at[j - 2] && a.at[i - 2] == b.at[j - 1])
                best = LW_MIN(best, table[i - 2][j - 2] + 1);
            table[i][j] = best;
        }
    return table[a.length][b.length];
}

void lw_guess_offer(lw_guess *guess, lw_word name) {
    const lw_word typed = guess->typed;
    if (typed.length > LONGEST_GUESS || name.length > LONGEST_GUESS)
        return;
    const bool begins = typed.length >= 3 && name.length > typed.length &&
                        lw_word_same(typed, (lw_word){name.at, typed.length});
    const int distance = begins ? 1 : edit_distance(typed, name);
    const bool is_close = distance <= (typed.length + 2) / 3 && distance < typed.length;
    const bool is_closest = !guess->hint[0] || distance < guess->distance;
    if (!is_close || !is_closest)
        return;
    guess->distance = distance;
    snprintf(guess->hint, sizeof guess->hint, "; did you mean '%.*s'?", name.length, name.at);
}

void lw_listing_add(lw_listing *listing, const char *name) {
    if (listing->full)
        return;
    const size_t used = strlen(listing->text);
    listing->full = used + strlen(name) + sizeof ", , ..." > sizeof listing->text;
    snprintf(listing->text + used, sizeof listing->text - used, "%s%s", used ? ", " : "",
             listing->full ? "..." : name);
}

void lw_say(lw_paragraph *words, const char *format, ...) {
    const size_t used = strlen(words->text);
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(words->text + used, sizeof words->text - used, format, arguments);
    va_end(arguments);
}
