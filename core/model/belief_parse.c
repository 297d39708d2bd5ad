/* Reads a belief as a user types it: `uniform`, a vector of probabilities, or named states. */
#include "core/model/belief.h"

#include <math.h>

/* Tests whether the words are a probability for each state. States may be named by numbers, so `0 1` could be
 * either that or two names. Numbers are a vector if there is one for each state, or if they are plainly meant
 * as one: the first names no state, and the last is a fraction. */
static bool is_vector(const lw_model *model, const char *const *words, int count) {
    double last = 0;
    for (int i = 0; i < count; i++)
        if (!lw_parse_number(lw_word_of(words[i]), &last))
            return false;
    if (count == model->states)
        return count > 1 || last == 1;
    return lw_lookup(model, LW_STATE, lw_word_of(words[0])) < 0 && last < 1;
}

/* Reads STATE=P, STATE:P, or STATE, whose probability is left NAN. A state's own name may hold those signs. */
static bool read_pair(const lw_model *model, const char *word, lw_entry *entry, lw_monitor *monitor) {
    const char *sign = strrchr(word, '=') ? strrchr(word, '=') : strrchr(word, ':');
    const bool paired = sign && lw_lookup(model, LW_STATE, lw_word_of(word)) < 0;
    const lw_word name = paired ? (lw_word){word, (int)(sign - word)} : lw_word_of(word);
    /* A state that has not been met, or is named by its variables, may have a name that only looks like a pair,
     * so the error quotes it whole. */
    const bool whole = model->generator.unlisted || lw_names_variables(lw_root_model(model), lw_word_of(word));
    if (whole && lw_lookup(model, LW_STATE, name) < 0)
        return lw_expect_name(model, LW_STATE, lw_word_of(word), &(int){0}, monitor);
    int state = 0;
    double probability = NAN;
    if (!lw_expect_name(model, LW_STATE, name, &state, monitor))
        return false;
    if (paired && !lw_expect_range(lw_word_of(sign + 1), "a probability", 0, 1, &probability, monitor))
        return false;
    *entry = (lw_entry){state, probability};
    return true;
}

/* Adds an entry for each state that the words make possible. One with no probability of its own gets NAN. */
static bool read_entries(lw_pool *pool, const lw_model *model, const char *const *words, int count,
                         lw_entries *belief, lw_monitor *monitor) {
    const bool uniform = count == 1 && lw_word_is(lw_word_of(words[0]), "uniform");
    const bool vector = is_vector(model, words, count);
    if (vector && count != model->states)
        return lw_fail(monitor,
                       "a belief needs a probability for each of the %d states, not %d; or give STATE=P pairs",
                       model->states, count);
    for (int i = 0; i < (uniform ? model->states : count); i++) {
        double probability = NAN;
        if (vector && !lw_expect_range(lw_word_of(words[i]), "a probability", 0, 1, &probability, monitor))
            return false;
        lw_entry entry = {i, probability};
        if (!uniform && !vector && !read_pair(model, words[i], &entry, monitor))
            return false;
        if (entry.probability != 0)
            LW_PUSH(pool, *belief, entry);
    }
    return lw_pool_ok(pool, monitor);
}

bool lw_belief_parse(lw_pool *pool, const lw_model *model, const char *const *words, int count,
                     lw_entries *belief, lw_monitor *monitor) {
    if (!read_entries(pool, model, words, count, belief, monitor))
        return false;
    double left = 1;
    int sharing = 0;
    LW_FOR_ENTRIES (entry, *belief) {
        if (isnan(entry->probability))
            sharing++;
        else
            left -= entry->probability;
    }
    /* Users round, as in 0.33 0.33 0.33, so a sum within 0.01 of 1 is accepted and then scaled. */
    if (sharing ? left <= 0 : fabs(left) > 1e-2 + 1e-12)
        return lw_fail(monitor, "the probabilities sum to %.9g; make them sum to 1", 1 - left);
    for (int i = 0; i < belief->count; i++)
        if (isnan(belief->at[i].probability))
            belief->at[i].probability = left / sharing;
    belief->count = lw_entries_merge(belief->at, belief->count);
    lw_entries_normalise(belief->at, belief->count);
    if (!model->observations && belief->count != 1)
        return lw_fail(monitor, "in an MDP the state is seen, so name just one");
    return true;
}
