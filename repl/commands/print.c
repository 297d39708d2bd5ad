/* The `print` and `display` commands: an expression's value where the episode stands. */
#include "core/language/condition.h"
#include "repl/commands/commands.h"

#include <stdlib.h>

enum { MOST_VALUES_SHOWN = 12, MOST_VALUES_IN_A_LINE = 4 };

typedef struct {
    double value, chance;
} share;

typedef LW_LIST(share) shares;

static int by_value(const void *a, const void *b) {
    const double left = ((const share *)a)->value, right = ((const share *)b)->value;
    return (left > right) - (left < right);
}

/* Finds the values that a formula has under the episode's belief, in ascending order, with their chances. */
static bool find_shares(lw_pool *pool, const session *self, const lw_state_formula *formula, shares *all,
                        lw_monitor *monitor) {
    const lw_distribution belief = lw_episode_belief(&self->episode);
    share *found = LW_NEW(pool, share, belief.count);
    if (!found)
        return lw_no_memory(monitor);
    for (int i = 0; i < belief.count; i++) {
        found[i].chance = belief.at[i].probability;
        if (!lw_formula_value_in(formula, self->model, belief.at[i].index, &found[i].value, monitor))
            return false;
    }
    qsort(found, (size_t)belief.count, sizeof *found, by_value);
    *all = (shares){found, 1, belief.count};
    for (int i = 1; i < belief.count; i++)
        if (found[i].value == found[all->count - 1].value)
            found[all->count - 1].chance += found[i].chance;
        else
            found[all->count++] = found[i];
    return true;
}

static json_t *value_json(const lw_expression *expression, double value) {
    if (expression->type == LW_BOOL)
        return json_boolean(value != 0);
    return expression->type == LW_INT ? json_integer((json_int_t)value) : number_json(value);
}

static lw_name value_text(const lw_state_formula *formula, double value) {
    const lw_expression *expression = formula->expression;
    if (expression->op == LW_VARIABLE)
        return lw_value_name(formula->root, expression->variable, (int)value);
    lw_name text;
    if (expression->type == LW_BOOL)
        snprintf(text.text, sizeof text.text, "%s", value != 0 ? "true" : "false");
    else
        snprintf(text.text, sizeof text.text, "%.12g", value);
    return text;
}

/* Says in a few words what is believed of an expression that may have several values. */
static void put_summary(const lw_state_formula *formula, shares all, double mean, json_t *reply) {
    if (formula->expression->type == LW_BOOL) {
        put_format(reply, "text", "true with chance %s", NUMBER(mean));
        return;
    }
    lw_paragraph words = {""};
    lw_say(&words, "mean %s (", NUMBER(mean));
    if (all.count > MOST_VALUES_IN_A_LINE)
        lw_say(&words, "from %.80s to %.80s", value_text(formula, all.at[0].value).text,
               value_text(formula, all.at[all.count - 1].value).text);
    for (int i = 0; all.count <= MOST_VALUES_IN_A_LINE && i < all.count; i++)
        lw_say(&words, "%s%.80s: %.3g", i ? ", " : "", value_text(formula, all.at[i].value).text,
               all.at[i].chance);
    put_format(reply, "text", "%s)", words.text);
}

/* Puts `expression`, `result` and `text`, and in a POMDP `distribution`. */
static bool put_value(const session *self, const char *text, json_t *reply, lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    lw_state_formula formula;
    shares all = {0};
    put_text(reply, "expression", text);
    if (!lw_formula_read_any(&scratch, self->model, text, &formula, monitor) ||
        !find_shares(&scratch, self, &formula, &all, monitor))
        return false;
    put_text(reply, "text", value_text(&formula, all.at[0].value).text);
    if (!self->model->observations) {
        put(reply, "result", value_json(formula.expression, all.at[0].value));
        return true;
    }
    double mean = 0;
    for (int i = 0; i < all.count; i++) {
        json_t *item = append(list_in(reply, "distribution"), json_object());
        put(item, "value", value_json(formula.expression, all.at[i].value));
        put_text(item, "text", value_text(&formula, all.at[i].value).text);
        put_number(item, "chance", all.at[i].chance);
        mean += all.at[i].chance * all.at[i].value;
    }
    /* A value that is certain is given exactly, though the belief's sum is rounded. */
    put_number(reply, "result", all.count > 1 ? mean : all.at[0].value);
    if (all.count > 1)
        put_summary(&formula, all, mean, reply);
    return true;
}

static bool run_print(session *self, const call *given, json_t *reply) {
    LW_SCRATCH(scratch);
    return put_value(self, typed_from(&scratch, given, 0), reply, &self->monitor);
}

static void show_value(const printer *out, const json_t *value) {
    print(out, PLAIN, "%s = ", get_text(value, "expression"));
    print(out, has(value, "result") ? STRONG : CAUTION, "%s\n", get_text(value, "text"));
}

static void show_print(const printer *out, const json_t *reply) {
    const int count = get_size(reply, "distribution");
    show_value(out, reply);
    if (count <= MOST_VALUES_IN_A_LINE)
        return;
    table grid = {0};
    table_head(&grid, "value|chance");
    for (int i = 0; i < LW_MIN(count, MOST_VALUES_SHOWN); i++) {
        table_text(&grid, PLAIN, "%s", get_text(get_item(reply, "distribution", i), "text"));
        table_number(&grid, PLAIN, get_number(get_item(reply, "distribution", i), "chance"));
    }
    table_print(&grid, out);
    if (count > MOST_VALUES_SHOWN)
        print(out, FAINT, "and %d greater values\n", count - MOST_VALUES_SHOWN);
}

const command print_command = {
    .name = "print",
    .usage = "EXPRESSION...",
    .need = NEEDS_MODEL,
    .least = 1,
    .most = ANY_COUNT,
    .verbatim = true,
    .summary = "the value of an expression here",
    .details = "Takes a number or a condition, over the model's variables, constants, formulas and \"labels\". "
               "Under a belief it gives the mean, which for a condition is its chance, and the distribution.",
    .example = "print \"init\"",
    .run = run_print,
    .show = show_print};

/* ---- Displays ---- */

void put_displays(session *self, json_t *reply) {
    json_t *all = put(reply, "displays", json_array());
    for (size_t i = 0; i < json_array_size(self->displays); i++) {
        lw_monitor quiet = {0};
        json_t *item = append(all, json_object());
        if (put_value(self, text_of(json_array_get(self->displays, i)), item, &quiet))
            continue;
        put(item, "result", json_null());
        put_format(item, "text", "%.*s", (int)strcspn(quiet.error, "\n"), quiet.error);
    }
}

void show_displays(const printer *out, const json_t *reply) {
    for (int i = 0; i < get_size(reply, "displays"); i++) {
        print(out, FAINT, "%d: ", i + 1);
        show_value(out, get_item(reply, "displays", i));
    }
}

static bool remove_displays(session *self, const call *given) {
    const int count = (int)json_array_size(self->displays);
    int number = 0;
    if (given->count == 1) {
        session_keep(&self->displays, NULL);
        return true;
    }
    if (!count)
        return lw_fail(&self->monitor, "nothing is on display");
    if (!lw_expect_count(lw_word_of(given->words[1]), "the display's number", 1, count, &number,
                         &self->monitor))
        return false;
    json_array_remove(self->displays, (size_t)number - 1);
    return true;
}

static bool add_display(session *self, const char *text) {
    LW_SCRATCH(scratch);
    lw_state_formula formula;
    for (size_t i = 0; i < json_array_size(self->displays); i++)
        if (strcmp(text_of(json_array_get(self->displays, i)), text) == 0)
            return true;
    if (json_array_size(self->displays) >= MOST_DISPLAYS)
        return lw_fail(&self->monitor, "there are %d displays already; 'display off' removes them",
                       MOST_DISPLAYS);
    if (!lw_formula_read_any(&scratch, self->model, text, &formula, &self->monitor))
        return false;
    if (!self->displays)
        self->displays = json_array();
    return append(self->displays, text_json(text)) || lw_no_memory(&self->monitor);
}

static bool run_display(session *self, const call *given, json_t *reply) {
    LW_SCRATCH(scratch);
    if (given->count) {
        const char *text = typed_from(&scratch, given, 0);
        const bool removal = given->count <= 2 && lw_word_is((lw_word){text, (int)strcspn(text, " \t")}, "off");
        if (removal ? !remove_displays(self, given) : !add_display(self, text))
            return false;
    }
    put_displays(self, reply);
    return true;
}

static void show_display(const printer *out, const json_t *reply) {
    show_displays(out, reply);
    if (!get_size(reply, "displays"))
        print(out, PLAIN, "Nothing is on display.\n");
}

const command display_command = {
    .name = "display",
    .usage = "[off|EXPRESSION...]",
    .need = NEEDS_MODEL,
    .most = ANY_COUNT,
    .verbatim = true,
    .summary = "keep an expression on show after each step",
    .details =
        "Takes what 'print' takes. Alone it shows them all, and 'display off [N]' removes all or one. They "
        "are saved with the session, and outlast 'reload' if the model still has their names.",
    .example = "display \"init\"",
    .run = run_display,
    .show = show_display};
