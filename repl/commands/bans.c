/* `forbid` and `pin`. A ban is checked at once, and the model changes at the next solve, so that until then the
 * old policy can still be stepped. */
#include "repl/commands/commands.h"
#include "repl/derive.h"

enum { MOST_BANS = 256 };

static bool add_ban(session *self, const call *given, bool pin, json_t *bans) {
    LW_SCRATCH(scratch);
    if (given->count == 2 || (given->count > 2 && !lw_word_is(lw_word_of(given->words[1]), "where")))
        return lw_fail(&self->monitor, "it reads '%s ACTION [where CONDITION]'", pin ? "pin" : "forbid");
    if (json_array_size(bans) == MOST_BANS)
        return lw_fail(&self->monitor, "there are %d bans already, which is the limit", MOST_BANS);
    const char *condition = typed_from(&scratch, given, 2);
    json_t *ban = append(bans, json_pack("{sb so so}", "pin", pin, "action", text_json(given->words[0]),
                                         "where", text_json(condition)));
    put_format(ban, "text", "%s %s%s%s", pin ? "pin" : "forbid", given->words[0], *condition ? " where " : "",
               condition);
    lw_planner *trial = derive_planner(session_root(self), NULL, bans, &self->monitor);
    lw_planner_free(trial);
    return trial != NULL;
}

static bool run_ban(session *self, const call *given, json_t *reply) {
    const bool pin = strcmp(get_text(reply, "command"), "pin") == 0,
               off = given->count == 1 && lw_word_is(lw_word_of(given->words[0]), "off");
    json_t *bans = json_array();
    for (size_t i = 0; i < json_array_size(self->bans); i++)
        if (!off || get_flag(json_array_get(self->bans, i), "pin") != pin)
            json_array_append(bans, json_array_get(self->bans, i));
    const bool valid = off || !given->count || add_ban(self, given, pin, bans);
    if (valid)
        session_keep(&self->bans, json_array_size(bans) ? json_deep_copy(bans) : NULL);
    put(reply, "bans", bans);
    put_settings(self, reply);
    return valid;
}

static void show_bans(const printer *out, const json_t *reply) {
    for (int i = 0; i < get_size(reply, "bans"); i++)
        print(out, PLAIN, "%s\n", get_text(get_item(reply, "bans", i), "text"));
    if (!get_size(reply, "bans"))
        print(out, PLAIN, "There are no bans.\n");
    if (get_flag(reply, "stale"))
        print(out, CAUTION, "The policy is stale; 'solve' renews it.\n");
}

const command forbid_command = {
    .name = "forbid",
    .usage = "[off|ACTION [where CONDITION]]",
    .need = NEEDS_MODEL,
    .most = ANY_COUNT,
    .verbatim = true,
    .summary = "ban an action, everywhere or where a condition holds",
    .details = "The next solve obeys, and says what the bans cost. In a POMDP the action is banned wherever "
               "such a state is possible. 'check' with min or max asks about the model without bans.",
    .example = "forbid coast where x>20",
    .run = run_ban,
    .show = show_bans};
const command pin_command = {.name = "pin",
                             .usage = "[off|ACTION [where CONDITION]]",
                             .need = NEEDS_MODEL,
                             .most = ANY_COUNT,
                             .verbatim = true,
                             .summary = "ban every action but one",
                             .details = "Without a condition it holds wherever the action is available.",
                             .example = "pin listen where \"tiger-left\"",
                             .run = run_ban,
                             .show = show_bans};
