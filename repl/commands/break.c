/* The `break` command: sets, lists and deletes the breakpoints at which `run` stops. */
#include "core/episode/milestone.h"
#include "core/language/expression.h"
#include "repl/commands/commands.h"

/* The word for each lw_break_kind but the condition, in the same order. */
static const char *const KINDS[] = {"state", "action", "observation", "belief", "reward", "shrink"};

static bool is_comparison(const char *word) {
    return *word == '<' || *word == '=' || *word == '>';
}

/* Reads `reward [OBJECTIVE] [<|>|=] LEVEL`. The sign may be a word of its own, or begin the level's word. */
static bool read_reward(session *self, const call *given, lw_breakpoint *point) {
    int words = given->count - 1; /* The words before the sign and the level. */
    const char *level = given->words[words];
    const char *sign = "=";
    bool well_formed = true;
    if (is_comparison(level)) {
        sign = level;
        level++;
    } else if (is_comparison(given->words[words - 1])) {
        words--;
        sign = given->words[words];
        well_formed = strlen(sign) == 1;
    }
    if (!well_formed || words > 2)
        return lw_fail(&self->monitor, "it reads 'break reward [OBJECTIVE] [<|>|=] LEVEL'");
    point->side = (*sign == '>') - (*sign == '<');
    point->subject = self->planner->problem.order[0];
    if (words == 2 && !lw_expect_name(session_model(self), LW_OBJECTIVE, lw_word_of(given->words[1]),
                                      &point->subject, &self->monitor))
        return false;
    return lw_expect_number(lw_word_of(level), "the reward", &point->level, &self->monitor);
}

static bool read_kind(const char *word, lw_break_kind *kind, lw_monitor *monitor) {
    for (int i = 0; i < LW_COUNT(KINDS); i++)
        if (lw_word_is(lw_word_of(word), KINDS[i])) {
            *kind = (lw_break_kind)i;
            return true;
        }
    return lw_fail(monitor,
                   "break takes when, state, action, observation, belief, reward, shrink or delete, not '%s'",
                   word);
}

/* Returns the number of words that follow a kind's own. A reward may have more. */
static int arguments_of(lw_break_kind kind) {
    if (kind == LW_AT_SHRINKING)
        return 0;
    return kind == LW_AT_BELIEF ? 2 : 1;
}

/* Returns the kind of thing that a breakpoint's first argument names. */
static lw_kind subject_kind(const lw_model *model, lw_break_kind kind) {
    if (kind == LW_AT_ACTION)
        return LW_ACTION;
    return kind == LW_AT_OBSERVATION ? lw_seen_kind(model) : LW_STATE;
}

/* Reads any breakpoint but a condition. Its names are the loaded model's, so it outlasts a change of question.
 */
static bool read_breakpoint(session *self, const call *given, lw_breakpoint *point) {
    const lw_model *root = session_root(self);
    if (!read_kind(given->words[0], &point->kind, &self->monitor))
        return false;
    const int needed = arguments_of(point->kind), arguments = given->count - 1;
    if (arguments < needed || (arguments > needed && point->kind != LW_AT_REWARD))
        return lw_fail(&self->monitor, "'break %s' takes %d more word%s; see 'help break'", KINDS[point->kind],
                       needed, needed == 1 ? "" : "s");
    if (point->kind == LW_AT_SHRINKING)
        return true;
    if (point->kind == LW_AT_REWARD)
        return read_reward(self, given, point);
    const lw_kind named = subject_kind(root, point->kind);
    const lw_word name = lw_word_of(given->words[1]);
    if (named == LW_STATE && root->generator.unlisted && lw_lookup(root, LW_STATE, name) < 0)
        return lw_fail(&self->monitor,
                       "no state '%s' has been met yet; 'break when CONDITION' can stop at one that has not",
                       given->words[1]);
    if (!lw_expect_name(root, named, name, &point->subject, &self->monitor))
        return false;
    if (point->kind != LW_AT_BELIEF)
        return true;
    return lw_expect_range(lw_word_of(given->words[2]), "the level", 0, 1, &point->level, &self->monitor);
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
    lw_milestone milestone;
    if (!lw_read_milestone(session_model(self), condition, &milestone, &self->monitor))
        return false;
    bool holds = false; /* The condition is tried on one state now, so that a mistake in it is refused now. */
    if (milestone.objective < 0 &&
        !lw_condition_holds(session_model(self), condition, 0, &holds, &self->monitor))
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

static bool change_breakpoints(session *self, const call *given) {
    if (!given->count || lw_word_is(lw_word_of(given->words[0]), "list"))
        return true;
    if (lw_word_is(lw_word_of(given->words[0]), "delete"))
        return delete_breakpoint(self, given);
    return add_breakpoint(self, given);
}

static bool run_break(session *self, const call *given, json_t *reply) {
    if (!change_breakpoints(self, given))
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

const command break_command = {
    .name = "break",
    .usage = "[when|state|action|observation|belief|reward|shrink|delete] [STATE|ACTION|OBSERVATION...]",
    .need = NEEDS_MODEL,
    .most = ANY_COUNT,
    .verbatim = true,
    .summary = "set, list or delete breakpoints",
    .details =
        "'run' stops after a step that meets one: 'when CONDITION' or 'state S' (in a POMDP, once it is "
        "possible), 'when [met|missed] OBJECTIVE' (the step that decides its task), 'action A', "
        "'observation O', 'belief S P' (over that level), 'reward [OBJECTIVE] [<|>|=] R', or 'shrink' (fewer "
        "actions are allowed than before). Alone it lists them, and 'break delete [N]' removes one or all.",
    .example = "break reward unsafe > 1",
    .run = run_break,
    .show = show_break};
