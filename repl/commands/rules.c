/* The policy, for reading. */
#include "core/policy/workspace.h"
#include "repl/commands/commands.h"
#include "repl/files/files.h"

enum { USUAL_SIZE = 12, LARGEST_SIZE = 200 };

/* The size that was last asked for. If none was, a policy that is itself rules keeps its own. */
static int last_size(const session *self) {
    return self->rules_size ? self->rules_size : LW_MAX(USUAL_SIZE, lw_size_of_own_rules(self->policy));
}

static bool find_rules(session *self, lw_rules *rules) {
    lw_job job = lw_planner_job(self->planner, &self->monitor);
    lw_workspace own = {0};
    /* What the planner's solves have kept is of use only for the planner's model. */
    if (job.model != self->policy->model)
        job.workspace = &own;
    job.model = self->policy->model;
    lw_problem problem = self->policy->problem;
    problem.discount = self->planner->problem.discount;
    job.problem = &problem;
    const bool found = lw_find_rules(self->policy, last_size(self), &job, rules);
    lw_workspace_clear(&own);
    return found;
}

/* -1 if the node has no such link. */
static int side_of(const lw_rules *rules, int node, const char *label) {
    for (const lw_rule_link *link = rules->links.at; link < rules->links.at + rules->links.count; link++)
        if (link->from == node && strcmp(link->label, label) == 0)
            return link->to;
    return -1;
}

/* A test under "else" joins its line, so that a chain of them stays flat. */
static void add_tree_lines(const lw_rules *rules, int node, int depth, const char *opening, json_t *lines) {
    const int yes = side_of(rules, node, "yes");
    const bool brief = yes >= 0 && side_of(rules, yes, "yes") < 0;
    lw_paragraph line = {""};
    lw_say(&line, "%*s%s", 2 * depth, "", opening);
    if (yes < 0)
        lw_say(&line, "%s", rules->nodes.at[node]);
    else
        lw_say(&line, "if %s:%s%s", rules->nodes.at[node], brief ? " " : "", brief ? rules->nodes.at[yes] : "");
    append(lines, text_json(line.text));
    if (yes >= 0 && !brief)
        add_tree_lines(rules, yes, depth + 1, "", lines);
    if (yes >= 0 && side_of(rules, node, "no") >= 0)
        add_tree_lines(rules, side_of(rules, node, "no"), depth, "else ", lines);
}

static json_t *lines_of(const lw_rules *rules) {
    json_t *lines = json_array();
    if (rules->is_tree)
        add_tree_lines(rules, 0, 0, "", lines);
    for (int node = -1; !rules->is_tree && node < rules->nodes.count; node++) {
        lw_paragraph line = {""};
        const char *separator = node < 0 ? " " : "; then ";
        if (node < 0)
            lw_say(&line, "begin");
        else
            lw_say(&line, "%d: %s", node, rules->nodes.at[node]);
        for (const lw_rule_link *link = rules->links.at; link < rules->links.at + rules->links.count; link++)
            if (link->from == node) {
                lw_say(&line, "%s%s%s-> %d", separator, link->label, *link->label ? " " : "", link->to);
                separator = ", ";
            }
        append(lines, text_json(line.text));
    }
    return lines;
}

bool write_rules(const lw_export *out) {
    session *self = ((const session_export *)out)->self;
    if (!self->policy)
        return lw_fail(out->monitor, "there is no policy yet; 'solve' makes one");
    lw_rules rules = {0};
    const bool found = find_rules(self, &rules);
    json_t *lines = found && lw_has_extension(out->path, ".txt") ? lines_of(&rules) : NULL;
    for (size_t i = 0; i < json_array_size(lines); i++)
        print(&(printer){out->file, false, 0}, PLAIN, "%s\n", text_of(json_array_get(lines, i)));
    if (found && !lines)
        lw_write_rules_dot(out->file, &rules);
    json_decref(lines);
    lw_rules_free(&rules);
    return found;
}

static bool run_rules(session *self, const call *given, json_t *reply) {
    lw_rules rules = {0};
    if (given->count && !lw_word_is(lw_word_of(given->words[0]), "adopt"))
        return lw_fail(&self->monitor, "it reads 'rules [size=N]' or 'rules adopt'");
    int size = given->count ? last_size(self) : LW_MAX(USUAL_SIZE, lw_size_of_own_rules(self->policy));
    if (!lw_option_count(given->options, "size", 1, LARGEST_SIZE, &size, &self->monitor))
        return false;
    self->rules_size = size;
    const bool found = find_rules(self, &rules);
    if (found) {
        put_report(rules.policy, reply);
        put_count(reply, "size", rules.size);
        put(reply, "lines", lines_of(&rules));
        put(reply, "policy", numbers_json(rules.imitated, session_model(self)->objectives));
        put_flag(reply, "adopted", given->count);
        put_objectives(self, reply);
        put_staleness(self, reply);
        if (self->asked.has_threshold || lw_has_limits(&self->asked))
            lw_warn(&self->monitor, "the rules need not keep the threshold or the limits");
    }
    bool done = found;
    if (found && given->count) {
        done = session_adopt_policy(self, rules.policy);
        rules.policy = NULL;
    }
    lw_rules_free(&rules);
    return done;
}

static void show_rules(const printer *out, const json_t *reply) {
    for (int i = 0; i < get_size(reply, "lines"); i++)
        print(out, PLAIN, "%s\n", get_text_at(reply, "lines", i));
    print(out, STRONG, "The value of these rules (size %d), beside the policy's:\n", get_count(reply, "size"));
    show_by_objective(out, reply, "value policy");
    if (get_size(reply, "objectives") > 1 && has(reply, "slack_kept"))
        print(out, get_flag(reply, "slack_kept") ? GOOD : CAUTION, "They %s the slack.\n",
              get_flag(reply, "slack_kept") ? "keep" : "do not keep");
    print(out, FAINT,
          get_flag(reply, "adopted") ? "They are now the policy.\n" : "'rules adopt' makes them the policy.\n");
}

const command rules_command = {
    .name = "rules",
    .usage = "[adopt] [size=N]",
    .options = "size=N",
    .need = NEEDS_POLICY,
    .most = 1,
    .summary = "show the policy in a few rules",
    .details = "For an MDP a decision tree of at most N leaves, 12 by default, which may test the memory. For "
               "a POMDP a controller of at most N nodes, which stays in its node on any other observation. "
               "'a, or else b' takes b where a is not available. The rules are evaluated as a policy of their "
               "own, at the present discount. 'export rules FILE' writes them as .txt or .dot.",
    .example = "rules size=6",
    .run = run_rules,
    .show = show_rules};
