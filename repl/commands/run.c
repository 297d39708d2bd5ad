/* Running to a breakpoint. */
#include "core/language/expression.h"
#include "repl/commands/commands.h"

enum { USUAL_STEPS = 1000, MOST_STEPS = 1000000, STEPS_SHOWN = 20 };

static const char *const KINDS[] = {"state", "action", "observation", "belief", "reward", "shrink"};

void put_timeline(session *self, int first, json_t *reply) {
    const lw_model *model = session_model(self);
    const lw_episode *episode = &self->episode;
    json_t *rows = list_in(reply, "timeline");
    for (int at = LW_MAX(first, 1); at < episode->steps.count; at++) {
        const lw_step *step = &episode->steps.at[at];
        double costs[LW_MAX_OBJECTIVES];
        json_t *row = append(rows, json_pack("{si}", "step", at));
        put_text(row, "action",
                 step->action < 0 ? "(belief set)" : LW_LABEL(model, LW_VIEW(step[-1].belief), step->action));
        if (step->action < 0)
            continue;
        lw_episode_costs(episode, at, costs);
        put(row, "observation", name_json(model, lw_seen_kind(model), step->observation));
        put(row, "reward", costs_json(model, costs));
        if (self->planner->problem.has_threshold)
            put(row, "remaining",
                payoff_json(model, self->planner->problem.threshold_objective,
                            lw_episode_remaining(episode, &self->planner->problem, at)));
    }
}

static bool run_run(session *self, const call *given, json_t *reply) {
    int most = USUAL_STEPS, hit = -1;
    const int before = self->episode.steps.count;
    if (given->count && !lw_expect_count(lw_word_of(given->words[0]), "the number of steps", 1, MOST_STEPS,
                                         &most, &self->monitor))
        return false;
    if (!lw_episode_run(&self->episode, self->policy, &self->breakpoints, most, &hit, &self->monitor)) {
        lw_episode_back(&self->episode, self->episode.steps.count - before, &self->monitor);
        return false;
    }
    put_count(reply, "steps", self->episode.steps.count - before);
    put_text(reply, "breakpoint", hit < 0 ? NULL : self->breakpoints.at[hit].text.text);
    put_timeline(self, LW_MAX(before, self->episode.steps.count - STEPS_SHOWN), reply);
    put_staleness(self, reply);
    return put_position(self, reply);
}

static void show_run(const printer *out, const json_t *reply) {
    table grid = {0};
    table_head(&grid, has(reply, "state") ? "step|action|to" : "step|action|observed");
    table_objectives(&grid, reply);
    for (int i = 0; i < get_size(reply, "timeline"); i++) {
        const json_t *row = get_item(reply, "timeline", i);
        table_number(&grid, PLAIN, get_count(row, "step"));
        table_text(&grid, PLAIN, "%s", get_text(row, "action"));
        table_text(&grid, PLAIN, "%s", get_text(row, "observation"));
        table_values(&grid, PLAIN, reply, json_object_get(row, "reward"));
    }
    table_print(&grid, out);
    if (has(reply, "breakpoint"))
        print(out, CAUTION, "Stopped at the breakpoint '%s'.\n", get_text(reply, "breakpoint"));
    show_position(out, reply);
}

/* [OBJECTIVE] [<|>|=] LEVEL */
static bool read_reward(session *self, const call *given, lw_breakpoint *point) {
    const char *last = given->words[given->count - 1],
               *sign = strchr("<=>", *last) ? last : given->words[given->count - 2];
    const bool has_sign = *sign && strchr("<=>", *sign), apart = has_sign && sign != last;
    point->subject = self->planner->problem.order[0];
    point->side = has_sign ? *sign - '=' : 0;
    if (given->count - apart > 3 || (apart && sign[1]))
        return lw_fail(&self->monitor, "it reads 'break reward [OBJECTIVE] [<|>|=] LEVEL'");
    return (given->count - apart < 3 ||
            lw_expect_name(session_model(self), LW_OBJECTIVE, lw_word_of(given->words[1]), &point->subject,
                           &self->monitor)) &&
           lw_expect_number(lw_word_of(last + (has_sign && !apart)), "the reward", &point->level,
                            &self->monitor);
}

static bool read_breakpoint(session *self, const call *given, lw_breakpoint *point) {
    const lw_model *model = session_root(self);
    while (!lw_word_is(lw_word_of(given->words[0]), KINDS[point->kind]))
        if (point->kind++ == LW_AT_SHRINKING)
            return lw_fail(
                &self->monitor,
                "break takes when, state, action, observation, belief, reward, shrink or delete, not '%s'",
                given->words[0]);
    const int words = point->kind == LW_AT_SHRINKING ? 1 : point->kind == LW_AT_BELIEF ? 3 : 2;
    if (given->count < words || (given->count > words && point->kind != LW_AT_REWARD))
        return lw_fail(&self->monitor, "'break %s' takes %d more word%s; see 'help break'", KINDS[point->kind],
                       words - 1, words == 2 ? "" : "s");
    if (point->kind >= LW_AT_REWARD)
        return point->kind == LW_AT_SHRINKING || read_reward(self, given, point);
    const lw_kind named = point->kind == LW_AT_ACTION        ? LW_ACTION
                          : point->kind == LW_AT_OBSERVATION ? lw_seen_kind(model)
                                                             : LW_STATE;
    return lw_expect_name(model, named, lw_word_of(given->words[1]), &point->subject, &self->monitor) &&
           (point->kind != LW_AT_BELIEF ||
            lw_expect_range(lw_word_of(given->words[2]), "the level", 0, 1, &point->level, &self->monitor));
}

static bool delete_breakpoint(session *self, const call *given) {
    lw_breakpoints *all = &self->breakpoints;
    int number = 0;
    if (given->count == 1 || lw_word_is(lw_word_of(given->words[1]), "all")) {
        all->count = 0;
        return true;
    }
    if (!all->count)
        return lw_fail(&self->monitor, "there are no breakpoints");
    if (!lw_expect_count(lw_word_of(given->words[1]), "the breakpoint's number", 1, all->count, &number,
                         &self->monitor))
        return false;
    LW_COPY(all->at + number - 1, all->at + number, all->count - number);
    all->count--;
    return true;
}

static bool add_condition(session *self, const call *given) {
    LW_SCRATCH(scratch);
    lw_breakpoint point = {.kind = LW_AT_CONDITION};
    const char *condition = typed_from(&scratch, given, 1);
    if (snprintf(point.text.text, sizeof point.text.text, "when %s", condition) >= LW_NAME_SIZE)
        return lw_fail(&self->monitor, "a breakpoint has at most %d bytes; name the condition with a label",
                       LW_NAME_SIZE - 1);
    if (!lw_condition_holds(session_model(self), condition, 0, &(bool){false}, &self->monitor))
        return false;
    self->breakpoints.at[self->breakpoints.count++] = point;
    return true;
}

static bool add_breakpoint(session *self, const call *given) {
    lw_breakpoint point = {0};
    if (self->breakpoints.count == LW_MOST_BREAKPOINTS)
        return lw_fail(&self->monitor, "there are %d breakpoints already; 'break delete' removes them",
                       LW_MOST_BREAKPOINTS);
    if (lw_word_is(lw_word_of(given->words[0]), "when"))
        return add_condition(self, given);
    if (!read_breakpoint(self, given, &point))
        return false;
    for (int i = 0; i < given->count; i++)
        snprintf(point.text.text + strlen(point.text.text), sizeof point.text.text - strlen(point.text.text),
                 "%s%s", i ? " " : "", given->words[i]);
    self->breakpoints.at[self->breakpoints.count++] = point;
    return true;
}

static bool run_break(session *self, const call *given, json_t *reply) {
    const bool listing = !given->count || lw_word_is(lw_word_of(given->words[0]), "list");
    if (!listing && !(lw_word_is(lw_word_of(given->words[0]), "delete") ? delete_breakpoint(self, given)
                                                                        : add_breakpoint(self, given)))
        return false;
    json_t *all = list_in(reply, "breakpoints");
    for (int i = 0; i < self->breakpoints.count; i++)
        append(all, text_json(self->breakpoints.at[i].text.text));
    return true;
}

static void show_break(const printer *out, const json_t *reply) {
    for (int i = 0; i < get_size(reply, "breakpoints"); i++)
        print(out, PLAIN, "  %d  %s\n", i + 1, get_text_at(reply, "breakpoints", i));
    if (!get_size(reply, "breakpoints"))
        print(out, PLAIN, "There are no breakpoints.\n");
}

const command run_command = {.name = "run",
                             .alias = "continue c",
                             .usage = "[N]",
                             .need = NEEDS_POLICY,
                             .most = 1,
                             .summary = "step until a breakpoint or the end",
                             .details = "Takes at most N steps, 1000 by default, and shows the last twenty.",
                             .example = "run",
                             .run = run_run,
                             .show = show_run};

const command break_command = {
    .name = "break",
    .usage = "[when|state|action|observation|belief|reward|shrink|delete] [STATE|ACTION|OBSERVATION...]",
    .need = NEEDS_MODEL,
    .most = ANY_COUNT,
    .verbatim = true,
    .summary = "set, list or delete breakpoints",
    .details =
        "'run' stops after a step that meets one: 'when CONDITION' or 'state S' (in a POMDP, once it is "
        "possible), 'action A', "
        "'observation O', 'belief S P' (over that level), 'reward [OBJECTIVE] [<|>|=] R', or 'shrink' (fewer "
        "actions are allowed than before). Alone it lists them, and 'break delete [N]' removes one or all.",
    .example = "break reward unsafe > 1",
    .run = run_break,
    .show = show_break};
