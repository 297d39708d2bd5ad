/* What the writers of other tools' formats share: names that those formats can hold, and warnings of what they
 * cannot hold. */
#include "core/exchange/exchange.h"
#include "core/pomdp/plan.h"

/* Tests whether a reader would take a name for something else. `*` means any, and a number stands for a place,
 * so it may name only the thing in that place. */
static bool is_misleading(const char *name, int number) {
    double read = 0;
    return lw_word_is(lw_word_of(name), "*") ||
           (lw_parse_number(lw_word_of(name), &read) && strcmp(name, LW_DIGITS(number)) != 0);
}

/* Returns a name without spaces, control characters or forbidden ones, and with room left for a suffix. */
static lw_name cleaned(const char *own, int number, const char *forbidden) {
    const int room = LW_NAME_SIZE - 40;
    lw_name name;
    snprintf(name.text, sizeof name.text, "%s%.*s", is_misleading(own, number) || !*own ? "_" : "", room, own);
    /* A name that was cut short must not end in a part of a character. */
    for (int length = (int)strlen(name.text); length >= room && (name.text[length - 1] & 0x80); length--)
        name.text[length - 1] = 0;
    for (char *at = name.text; *at; at++)
        if ((unsigned char)*at <= ' ' || strchr(forbidden, *at))
            *at = '_';
    return name;
}

/* Adds the name as the next one. If an earlier thing has it, it gets a suffix that makes it new. */
static void add_unique(lw_pool *pool, lw_index *names, lw_name *name) {
    const int number = names->count;
    const size_t length = strlen(name->text);
    for (int suffix = number;; suffix++) {
        if (lw_index_add_name(pool, names, name->text) == number || pool->failed)
            return;
        snprintf(name->text + length, sizeof name->text - length, "_%d", suffix);
    }
}

bool lw_portable_names(lw_pool *pool, const lw_export *out, lw_kind kind, const char *forbidden,
                       lw_index *names) {
    const lw_model *model = out->planner->model;
    bool warned = false;
    for (int number = 0; number < lw_kind_count(model, kind) && !pool->failed; number++) {
        const lw_name own = lw_name_of(model, kind, number);
        lw_name name = cleaned(own.text, number, forbidden);
        add_unique(pool, names, &name);
        if (!warned && strcmp(name.text, own.text) != 0) {
            lw_warn(out->monitor, "the format cannot hold every %s's name, so some change: '%s' is now '%s'",
                    lw_kind_name(kind), own.text, name.text);
            warned = true;
        }
    }
    return lw_pool_ok(pool, out->monitor);
}

void lw_warn_of_settings(const lw_export *out) {
    const lw_problem *problem = &out->planner->problem;
    lw_listing lost = {0};
    if (problem->has_threshold)
        lw_listing_add(&lost, "the threshold");
    if (lw_has_limits(problem))
        lw_listing_add(&lost, "the limits");
    if (problem->eta_given)
        lw_listing_add(&lost, "eta");
    if (lost.text[0])
        lw_warn(out->monitor, "a model file cannot hold %s; 'save' keeps every setting", lost.text);
}

bool lw_check_dead_stops(const lw_export *out) {
    const lw_model *model = out->planner->model;
    int state = 0;
    while (state < model->states && (model->goal.at[state] || lw_row_count(model, state)))
        state++;
    if (state == model->states)
        return true;
    if (!lw_must_end(&out->planner->problem))
        return lw_fail(out->monitor,
                       "the format cannot hold state '%s', which has no action; set 'discount 1', and "
                       "it becomes a dead end",
                       LW_NAME(model, LW_STATE, state));
    lw_warn(out->monitor, "states with no action, such as '%s', get a loop that costs 1",
            LW_NAME(model, LW_STATE, state));
    return true;
}
