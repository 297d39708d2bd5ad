#include "core/base/options.h"

static lw_word key_of(lw_word option) {
    const char *sign = memchr(option.at, '=', (size_t)option.length);
    return (lw_word){option.at, sign ? (int)(sign - option.at) : option.length};
}

static bool check_one(const char *option, const char *known, const char *owner, lw_monitor *monitor) {
    lw_guess guess = {.typed = key_of(lw_word_of(option))};
    lw_word offer;
    for (const char *rest = known; lw_next_word(&rest, ' ', &offer);) {
        if (lw_word_same(guess.typed, key_of(offer))) {
            const bool has_value = option[guess.typed.length] && option[guess.typed.length + 1];
            if (!has_value)
                return lw_fail(monitor, "'%s' needs a value, as in %.*s", option, LW_SHOW(offer));
            return true;
        }
        lw_guess_offer(&guess, key_of(offer));
    }
    if (!*known)
        return lw_fail(monitor, "%s takes no options, so leave out '%s'", owner, option);
    return lw_fail(monitor, "%s has no option '%.*s' (it takes %s)%s", owner, LW_SHOW(guess.typed), known,
                   guess.hint);
}

bool lw_options_check(lw_options options, const char *known, const char *owner, lw_monitor *monitor) {
    for (; options && *options; options++)
        if (!check_one(*options, known, owner, monitor))
            return false;
    return true;
}

const char *lw_option_text(lw_options options, const char *key) {
    const char *last = NULL;
    for (; options && *options; options++) {
        const lw_word given = key_of(lw_word_of(*options));
        if (lw_word_is(given, key) && given.at[given.length])
            last = given.at + given.length + 1;
    }
    return last;
}

bool lw_option_number(lw_options options, const char *key, double low, double high, double *number,
                      lw_monitor *monitor) {
    const char *text = lw_option_text(options, key);
    if (!text)
        return true;
    return lw_expect_range(lw_word_of(text), key, low, high, number, monitor);
}

bool lw_option_count(lw_options options, const char *key, int low, int high, int *count, lw_monitor *monitor) {
    const char *text = lw_option_text(options, key);
    if (!text)
        return true;
    return lw_expect_count(lw_word_of(text), key, low, high, count, monitor);
}

bool lw_option_choice(lw_options options, const char *key, const char *choices, int *choice,
                      lw_monitor *monitor) {
    const char *text = lw_option_text(options, key), *rest = choices;
    if (!text)
        return true;
    lw_guess guess = {.typed = lw_word_of(text)};
    lw_word offer;
    for (int place = 0; lw_next_word(&rest, '|', &offer); place++) {
        if (lw_word_same(guess.typed, offer)) {
            *choice = place;
            return true;
        }
        lw_guess_offer(&guess, offer);
    }
    return lw_fail(monitor, "%s must be one of %s, not '%s'%s", key, choices, text, guess.hint);
}

bool lw_option_flag(lw_options options, const char *key, bool *flag, lw_monitor *monitor) {
    int choice = *flag;
    if (!lw_option_choice(options, key, "no|yes|false|true", &choice, monitor))
        return false;
    *flag = choice % 2 == 1;
    return true;
}
