/* The methods that can be watched. */
#include "repl/watch/film.h"
#include "repl/watch/mdp.h"
#include "repl/watch/pomdp.h"

const watchable *const watchables[] = {
    &watch_mdp_vi,     &watch_mdp_lvi,   &watch_mdp_cmmap,
    &watch_mdp_search, &watch_mdp_gpo,   &watch_pomdp_vi,
    &watch_lpbvi,      &watch_pomdp_gpo, NULL,
};

const watchable *find_watchable(const char *name, bool for_pomdp, lw_monitor *monitor) {
    lw_guess guess = {.typed = lw_word_of(name)};
    lw_listing offered = {0};
    for (const watchable *const *method = watchables; *method; method++) {
        if ((*method)->for_pomdp != for_pomdp)
            continue;
        if (lw_word_is(guess.typed, (*method)->name))
            return *method;
        lw_guess_offer(&guess, lw_word_of((*method)->name));
        lw_listing_add(&offered, (*method)->name);
    }
    lw_set_error(monitor, "'%s' cannot be watched on %s (these can: %s)%s", name,
                 for_pomdp ? "a POMDP" : "an MDP", offered.text, guess.hint);
    return NULL;
}
