/* "key=value" options, as loaders, solvers and commands take them.
 *
 * Keys match in any case, and the last option with a key wins. A getter leaves its output alone if the option
 * is absent, so the output holds the default. It returns false, with the reason in the monitor, if the value is
 * not of the kind that it reads. */
#ifndef LW_OPTIONS_H
#define LW_OPTIONS_H

#include "core/base/words.h"

/* An array of "key=value" strings that ends with NULL. NULL itself stands for no options. */
typedef const char *const *lw_options;

/* Returns false, with the reason in the monitor, if an option has no value or is not among `known`. That list
 * doubles as help, as in "time=S using=columns|lp". `owner` is what the error calls the command or method. */
bool lw_options_check(lw_options options, const char *known, const char *owner, lw_monitor *monitor);

/* Returns the text after the equals sign, or NULL if the option is absent. */
const char *lw_option_text(lw_options options, const char *key);
/* Reads a number from `low` to `high`, both included. */
bool lw_option_number(lw_options options, const char *key, double low, double high, double *number,
                      lw_monitor *monitor);
/* Reads a whole number from `low` to `high`, both included. */
bool lw_option_count(lw_options options, const char *key, int low, int high, int *count, lw_monitor *monitor);
/* Reads one of `choices`, which is a list such as "columns|lp", and gives its place there, from 0. */
bool lw_option_choice(lw_options options, const char *key, const char *choices, int *choice,
                      lw_monitor *monitor);
/* Reads yes, no, true or false. */
bool lw_option_flag(lw_options options, const char *key, bool *flag, lw_monitor *monitor);

#endif
