#include "core/solve/options.h"

#include <math.h>
#include <stdio.h>

static bool read_weights(const char *text, int objectives, lw_solver_options *options, lw_monitor *monitor) {
    int count = 0;
    double sum = 0;
    for (lw_word word; lw_next_word(&text, ',', &word); count++) {
        double weight = 0;
        if (!lw_expect_range(word, "a weight", 0, 1e12, &weight, monitor))
            return false;
        if (count < objectives)
            options->weights[count] = weight;
        sum += weight;
    }
    if (count != objectives)
        return lw_fail(monitor, "weights needs one number for each of the %d objectives, not %d", objectives,
                       count);
    options->has_weights = true;
    return sum > 0 || lw_fail(monitor, "at least one weight must be above 0");
}

bool lw_read_solve_options(const lw_method *method, int objectives, lw_options given, lw_solve_options *options,
                           lw_monitor *monitor) {
    char known[LW_MESSAGE_SIZE];
    snprintf(known, sizeof known, "time=S epsilon=E %s", method->options);
    if (!lw_options_check(given, known, method->name, monitor))
        return false;
    *options =
        (lw_solve_options){.seconds = NAN, .epsilon = NAN, .way_given = lw_option_text(given, "using") != NULL};
    lw_solver_options *own = &options->solver;
    const char *weights = lw_option_text(given, "weights");
    if (weights && !read_weights(weights, objectives, own, monitor))
        return false;
    /* The horizon of `lpbvi` counts sweeps, which take no memory. */
    const int longest = method->keeps & LW_KEEPS_ETA ? INT32_MAX : LW_MAX_EXACT_HORIZON;
    int way = LW_BY_COLUMNS;
    bool limits = false;
    if (!lw_option_number(given, "time", 0, INFINITY, &options->seconds, monitor) ||
        !lw_option_number(given, "epsilon", 0, INFINITY, &options->epsilon, monitor) ||
        !lw_option_flag(given, "limits", &limits, monitor) ||
        !lw_option_choice(given, "using", method->for_pomdp ? "columns" : LW_CMMAP_WAYS, &way, monitor) ||
        !lw_option_flag(given, "deterministic", &own->deterministic, monitor) ||
        !lw_option_count(given, "horizon", 1, longest, &own->horizon, monitor) ||
        !lw_option_count(given, "beliefs", 1, LW_MAX_BELIEF_POINTS, &own->beliefs, monitor) ||
        !lw_option_flag(given, "correct", &own->correct, monitor) ||
        !lw_option_count(given, "sims", 1, LW_MAX_SIMULATIONS, &own->simulations, monitor) ||
        !lw_option_count(given, "supports", 1, LW_MAX_SUPPORTS, &own->supports, monitor) ||
        !lw_option_flag(given, "plain", &own->plain, monitor))
        return false;
    own->way = (lw_cmmap_way)way;
    if (lw_option_text(given, "limits"))
        options->limits = limits ? LW_YES : LW_NO;
    if (own->deterministic && way != LW_BY_COLUMNS)
        return lw_fail(monitor, "deterministic=yes works on columns; leave out using=");
    return true;
}
