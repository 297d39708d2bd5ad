/* `assert`, with which a script marks homework by its exit status. */
#include "repl/commands/commands.h"
#include "repl/lesson/quantity.h"

/* Returns a value with ten digits, or with all of them if ten would not tell it from the number. */
static short_text told_apart(double value, double number) {
    short_text shown, other;
    snprintf(shown.text, sizeof shown.text, "%.10g", value);
    snprintf(other.text, sizeof other.text, "%.10g", number);
    if (value != number && strcmp(shown.text, other.text) == 0)
        snprintf(shown.text, sizeof shown.text, "%.17g", value);
    return shown;
}

static bool run_assert(session *self, const call *given, json_t *reply) {
    LW_SCRATCH(scratch);
    const char *text = given->count == 1 ? given->words[0] : typed_from(&scratch, given, 0);
    comparison wanted;
    double value = NAN;
    if (!read_comparison(&scratch, lw_word_of(text), &wanted, &self->monitor) ||
        !measure_quantity(self, wanted.quantity, &value, &self->monitor))
        return false;
    const standing found = compare_within(value, wanted.number, wanted.within);
    if (!(found & wanted.accepted))
        return lw_fail(&self->monitor, "the assertion '%.200s' fails: %.200s is %s%s", text, wanted.quantity,
                       told_apart(value, wanted.number).text,
                       found == EQUAL && value != wanted.number
                           ? ", which is within the margin and so counts as equal"
                           : "");
    put_text(reply, "assertion", text);
    put_text(reply, "quantity", wanted.quantity);
    put_number(reply, "value", value);
    put_flag(reply, "result", true);
    return true;
}

static void show_assert(const printer *out, const json_t *reply) {
    print(out, GOOD, "true");
    print(out, PLAIN, ": %s", get_text(reply, "assertion"));
    if (has(reply, "value"))
        print(out, FAINT, " (it is %.10g)", get_number(reply, "value"));
    print(out, PLAIN, "\n");
}

const command assert_command = {
    .name = "assert",
    .usage = "QUANTITY OP NUMBER [+- MARGIN]",
    .least = 1,
    .most = ANY_COUNT,
    .verbatim = true,
    .summary = "fail unless a value is as stated",
    .details = "QUANTITY is an objective, for its value under the policy in hand, or a property with =?, or "
               "slack(OBJECTIVE), threshold, or the shown frame's estimate. OP is one of < <= = >= > !=. A "
               "value within MARGIN of NUMBER counts as equal to it; the margin may be a percentage. A failure "
               "gives the actual value, and ends a script with exit status 1.",
    .example = "assert risk <= 0.7 +- 1e-6",
    .run = run_assert,
    .show = show_assert};
