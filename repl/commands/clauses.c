/* `forbid`, `pin` and `heuristic`: lines that speak of states. Each is checked at once, and takes effect with
 * the next solve, so that until then the old policy can still be stepped. */
#include "repl/commands/commands.h"
#include "repl/watch/film.h"

static bool is_off(const call *given) {
    return given->count == 1 && lw_word_is(lw_word_of(given->words[0]), "off");
}

static bool change_bans(session *self, const call *given, lw_clause_kind kind) {
    LW_SCRATCH(scratch);
    if (is_off(given))
        return lw_planner_drop_clauses(self->planner, kind, &self->monitor);
    if (given->count == 2 || (given->count > 2 && !lw_word_is(lw_word_of(given->words[1]), "where")))
        return lw_fail(&self->monitor, "it reads '%s ACTION [where CONDITION]'",
                       kind == LW_PIN ? "pin" : "forbid");
    const lw_clause ban = {kind, given->words[0], typed_from(&scratch, given, 2)};
    return lw_planner_add_clause(self->planner, ban, &self->monitor);
}

static bool run_ban(session *self, const call *given, json_t *reply) {
    LW_SCRATCH(scratch);
    const lw_clause_kind kind = strcmp(get_text(reply, "command"), "pin") == 0 ? LW_PIN : LW_FORBID;
    if (given->count) {
        if (!change_bans(self, given, kind))
            return false;
        session_forget_curves(self);
        session_follow_bans(self);
        film_outdate(self->film);
    }
    const lw_specification *all = &self->planner->request.specification;
    json_t *bans = put(reply, "bans", json_array());
    for (int i = 0; i < all->clauses.count; i++) {
        const lw_clause *own = &all->clauses.at[i];
        if (lw_is_ban(own))
            append(bans, json_pack("{sb so so so}", "pin", own->kind == LW_PIN, "action",
                                   text_json(own->subject), "where", text_json(own->expression), "text",
                                   text_json(lw_clause_text(&scratch, own))));
    }
    put_settings(self, reply);
    return true;
}

static bool change_heuristics(session *self, const call *given) {
    LW_SCRATCH(scratch);
    const lw_model *model = self->planner->model;
    int objective = 0;
    if (is_off(given))
        return lw_planner_drop_clauses(self->planner, LW_HEURISTIC, &self->monitor);
    if (model->observations)
        return lw_fail(&self->monitor,
                       "a heuristic is for search on an MDP; the methods for a POMDP find their own bounds");
    if (!lw_expect_name(model, LW_OBJECTIVE, lw_word_of(given->words[0]), &objective, &self->monitor))
        return false;
    if (given->count == 1)
        return lw_fail(&self->monitor, "give the lower bound too, as in: heuristic %s distance/2",
                       given->words[0]);
    const lw_clause bound = {LW_HEURISTIC, lw_model_objective_name(model, objective),
                             typed_from(&scratch, given, 1)};
    return lw_planner_add_clause(self->planner, bound, &self->monitor);
}

static bool run_heuristic(session *self, const call *given, json_t *reply) {
    if (given->count && !change_heuristics(self, given))
        return false;
    const lw_specification *all = &self->planner->request.specification;
    json_t *heuristics = put(reply, "heuristics", json_array());
    for (int i = 0; i < all->clauses.count; i++)
        if (all->clauses.at[i].kind == LW_HEURISTIC)
            append(heuristics, json_pack("{so so}", "objective", text_json(all->clauses.at[i].subject),
                                         "expression", text_json(all->clauses.at[i].expression)));
    put_settings(self, reply);
    return true;
}

static void show_heuristics(const printer *out, const json_t *reply) {
    for (int i = 0; i < get_size(reply, "heuristics"); i++) {
        const json_t *own = get_item(reply, "heuristics", i);
        print(out, PLAIN, "heuristic %s %s\n", get_text(own, "objective"), get_text(own, "expression"));
    }
    if (!get_size(reply, "heuristics"))
        print(out, PLAIN, "There are no heuristics of yours, so search finds its own bounds.\n");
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

const command heuristic_command = {
    .name = "heuristic",
    .usage = "[off|OBJECTIVE EXPRESSION]",
    .need = NEEDS_MODEL,
    .most = ANY_COUNT,
    .verbatim = true,
    .summary = "give search a lower bound on an objective's cost from each state",
    .details =
        "The expression is over the model's variables. A good bound lets search skip most of a large model. It "
        "must never be above the least expected cost from that state: the solve's bound rests on that, and "
        "search warns if it finds the heuristic too high. 'heuristic off' removes them all.",
    .example = "heuristic steps 0",
    .run = run_heuristic,
    .show = show_heuristics};
