/* "key=value" options, as loaders, solvers and commands take them.
 *
 * The getters leave their output alone if the option is absent, so it holds the default. */
#ifndef LW_OPTIONS_H
#define LW_OPTIONS_H

#include "core/base/words.h"

/* Ends with NULL, or is NULL. */
typedef const char *const *lw_options;

/* Refuses an option that `known` lacks. `known` doubles as help: "time=S using=columns|lp". */
bool lw_options_check(lw_options options, const char *known, const char *owner, lw_monitor *monitor);

const char *lw_option_text(lw_options options, const char *key);
bool lw_option_number(lw_options options, const char *key, double low, double high, double *number,
                      lw_monitor *monitor);
bool lw_option_count(lw_options options, const char *key, int low, int high, int *count, lw_monitor *monitor);
/* `choices` reads "columns|lp"; the result is a place in it. */
bool lw_option_choice(lw_options options, const char *key, const char *choices, int *choice,
                      lw_monitor *monitor);
bool lw_option_flag(lw_options options, const char *key, bool *flag, lw_monitor *monitor);

#endif
