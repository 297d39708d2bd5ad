/* A policy that was made from rules carries them in its notes, one for each node and link:
 *
 *     Rule 0: x <= 3
 *     Link 0 1: yes
 *
 * Fitting rules to that policy again could give others, since they need only agree on its own runs. */
#include "core/rules/rules.h"

#include <stdlib.h>

static const char RULE[] = "Rule ", LINK[] = "Link ";

static void add_note(lw_policy *policy, const lw_paragraph *note) {
    const char *kept = lw_pool_text(&policy->pool, note->text);
    LW_PUSH(&policy->pool, policy->notes, kept);
}

void lw_note_rules(const lw_rules *rules) {
    for (int node = 0; node < rules->nodes.count; node++) {
        lw_paragraph note = {""};
        lw_say(&note, "%s%d: %s", RULE, node, rules->nodes.at[node]);
        add_note(rules->policy, &note);
    }
    for (int i = 0; i < rules->links.count; i++) {
        const lw_rule_link link = rules->links.at[i];
        lw_paragraph note = {""};
        lw_say(&note, "%s%d %d: %s", LINK, link.from, link.to, link.label);
        add_note(rules->policy, &note);
    }
}

/* Returns what a note of that kind says after its numbers, or NULL if it is of another kind. */
static const char *text_after(const char *note, const char *kind) {
    const char *colon = strstr(note, ": ");
    return colon && strncmp(note, kind, strlen(kind)) == 0 ? colon + strlen(": ") : NULL;
}

int lw_size_of_own_rules(const lw_policy *policy) {
    int nodes = 0;
    for (int i = 0; i < policy->notes.count && strcmp(policy->report.method, LW_RULES) == 0; i++)
        nodes += text_after(policy->notes.at[i], RULE) != NULL;
    return policy->model->observations ? nodes : (nodes + 1) / 2;
}

void lw_recall_rules(const lw_policy *policy, lw_rules *rules) {
    for (int i = 0; i < policy->notes.count; i++) {
        const char *note = policy->notes.at[i];
        if (text_after(note, RULE))
            lw_add_rule(rules, text_after(note, RULE));
        if (!text_after(note, LINK))
            continue;
        char *rest = NULL;
        const long from = strtol(note + strlen(LINK), &rest, 10), to = strtol(rest, NULL, 10);
        /* The notes may come from a damaged file. A tree's links lead forward, so printing it ends. */
        const long lowest = rules->is_tree ? LW_MIN(from, to) + 1 : 0;
        if (from >= -1 && from < rules->nodes.count && to >= LW_MAX(lowest, 0) && to < rules->nodes.count)
            lw_link_rules(rules, (int)from, (int)to, text_after(note, LINK));
    }
}
