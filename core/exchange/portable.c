/* What the writers of other tools' formats share: names that those formats can hold, and warnings of what they
 * cannot hold. */
#include "core/exchange/labels.h"
#include "core/pomdp/plan.h"
#include "core/question/question.h"

/* Tests whether a reader would take a name for something else. `*` means any, and a number stands for a place,
 * so it may name only the thing in that place. */
static bool is_misleading(const char *name, int number) {
    double read = 0;
    return lw_word_is(lw_word_of(name), "*") ||
           (lw_parse_number(lw_word_of(name), &read) && strcmp(name, LW_DIGITS(number)) != 0);
}

/* Returns a name without spaces, control characters or forbidden ones, and with room left for a suffix. */
static lw_name cleaned(const char *own, bool misleading, const char *forbidden) {
    const int room = LW_NAME_SIZE - 40;
    lw_name name;
    snprintf(name.text, sizeof name.text, "%s%.*s", misleading || !*own ? "_" : "", room, own);
    /* A name that was cut short must not end in a part of a character. */
    for (int length = (int)strlen(name.text); length >= room && (name.text[length - 1] & 0x80); length--)
        name.text[length - 1] = 0;
    for (char *at = name.text; *at; at++)
        if ((unsigned char)*at <= ' ' || strchr(forbidden, *at))
            *at = '_';
    return name;
}

/* Adds the name as the next one. If an earlier thing has it, or it is among the `reserved`, which may be NULL,
 * it gets a suffix that makes it new. */
static void add_unique(lw_pool *pool, lw_index *names, lw_name *name, const lw_index *reserved) {
    const int number = names->count;
    const size_t length = strlen(name->text);
    for (int suffix = number; !pool->failed; suffix++) {
        const bool unreserved = !reserved || lw_index_find(reserved, name->text, strlen(name->text)) < 0;
        if (unreserved && lw_index_add_name(pool, names, name->text) == number)
            return;
        snprintf(name->text + length, sizeof name->text - length, "_%d", suffix);
    }
}

bool lw_portable_names(lw_pool *pool, const lw_export *out, lw_kind kind, const char *forbidden,
                       lw_index *names) {
    const lw_model *model = out->planner->model;
    const int count = lw_kind_count(model, kind);
    /* A changed name must not take another thing's. This is filled at the first change. */
    lw_index originals = {0};
    for (int number = 0; number < count && !pool->failed; number++) {
        const lw_name own = lw_name_of(model, kind, number);
        lw_name name = cleaned(own.text, is_misleading(own.text, number), forbidden);
        const bool changes =
            strcmp(name.text, own.text) != 0 || lw_index_find(names, own.text, strlen(own.text)) >= 0;
        const bool first_change = changes && !originals.count;
        for (int other = 0; first_change && other < count; other++)
            lw_index_add_name(pool, &originals, LW_NAME(model, kind, other));
        add_unique(pool, names, &name, changes ? &originals : NULL);
        if (first_change)
            lw_warn(out->monitor,
                    "the format cannot hold every %s's name, so some change: '%.200s' is now '%.200s'",
                    lw_kind_name(kind), own.text, name.text);
    }
    return lw_pool_ok(pool, out->monitor);
}

bool lw_portable_labels(lw_pool *pool, const lw_export *out, const lw_label_lists *labels,
                        const char *forbidden, bool init_is_taken, lw_index *names) {
    enum { MOST_WARNINGS = 10 };
    int changes = 0;
    for (int label = 0; label < labels->names.count && !pool->failed; label++) {
        const char *own = lw_index_key(&labels->names, label);
        const bool taken = label == LW_INIT_LABEL && init_is_taken;
        lw_name name = cleaned(own, taken, forbidden);
        add_unique(pool, names, &name, strcmp(name.text, own) != 0 ? &labels->names : NULL);
        if (strcmp(name.text, own) == 0)
            continue;
        changes++;
        if (taken)
            lw_warn(out->monitor,
                    "in the file \"init\" marks only where a run begins, so the label is now \"%s\"",
                    name.text);
        else if (changes <= MOST_WARNINGS)
            lw_warn(out->monitor, "the format cannot hold the label \"%.200s\", so it is now \"%.200s\"", own,
                    name.text);
    }
    if (changes > MOST_WARNINGS)
        lw_warn(out->monitor, "the names of %d more labels change likewise", changes - MOST_WARNINGS);
    return lw_pool_ok(pool, out->monitor);
}

void lw_warn_of_question(const lw_export *out) {
    const lw_model *model = out->planner->model, *root = lw_root_model(model);
    const lw_specification *asked = lw_specification_of(model);
    bool cut = false;
    for (int state = 0; state < model->states; state++)
        cut |= model->goal.at[state] && !root->goal.at[lw_root_state(model, state)];
    if (lw_specification_has_bans(asked))
        lw_warn(out->monitor,
                "the file lacks the actions that are banned, so its chances are those under the bans");
    if (model->derivation.question)
        lw_warn(
            out->monitor,
            "the file holds the model under the present objectives: a state is there once for each thing that "
            "they remember, a chance is written as a reward to add up, and a total is finite even if its "
            "target is missed");
    if (cut)
        lw_warn(out->monitor,
                "runs in the file end once the objectives are settled, so other chances may differ; "
                "load the model without list=no to export all of it");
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
