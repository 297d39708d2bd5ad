/* Prints the replies of `search` and `tree`: one simulation of G-POMCP step by step, and its search tree. */
#include "repl/commands/commands.h"

/* Prints a number for each objective, from the highest, with slashes between them. */
static void show_values(const printer *out, tone shade, const json_t *reply, const json_t *values) {
    for (int rank = 0; rank < get_size(reply, "order"); rank++)
        print(out, shade, "%s%.5g", rank ? "/" : "",
              number_of(json_array_get(values, (size_t)objective_at_rank(reply, rank))));
}

/* Prints a node's visits, what remains of the threshold there, and its belief's support. */
static void show_node(const printer *out, const json_t *node) {
    if (!get_flag(node, "rollout"))
        print(out, PLAIN, "%d visits, ", get_count(node, "visits"));
    if (has(node, "remaining"))
        print(out, PLAIN, "remaining %.5g, ", get_number(node, "remaining"));
    for (int i = 0; i < get_size(node, "support"); i++)
        print(out, FAINT, "%s%s", i ? " " : "{", get_text_at(node, "support", i));
    if (get_count(node, "support_size") > get_size(node, "support"))
        print(out, FAINT, " and %d more", get_count(node, "support_size") - get_size(node, "support"));
    print(out, FAINT, "%s\n", get_size(node, "support") ? "}" : "at a goal");
}

/* Prints one action of a node. A mark other than a space makes it stand out, and a pruned action gets an 'x'.
 */
static void show_arm(const printer *out, const json_t *reply, const json_t *arm, int indent, char mark) {
    if (get_flag(arm, "pruned")) {
        print(out, FAINT, "%*sx %-8s pruned: its worst case is %s\n", indent, "", get_text(arm, "action"),
              NUMBER(get_number(arm, "worst_case")));
        return;
    }
    const tone shade = mark == ' ' ? PLAIN : GOOD;
    print(out, shade, "%*s%c %-8s ", indent, "", mark, get_text(arm, "action"));
    print(out, shade, "%d visits, %s", get_count(arm, "visits"),
          get_count(arm, "visits") ? "value " : "no value yet");
    if (get_count(arm, "visits"))
        show_values(out, shade, reply, json_object_get(arm, "value"));
    if (has(arm, "exact")) {
        print(out, shade, ", exactly ");
        show_values(out, shade, reply, json_object_get(arm, "exact"));
    }
    if (has(arm, "ucb"))
        print(out, shade, ", UCB %.5g", get_number(arm, "ucb"));
    print(out, shade, "%s%s\n", has(arm, "removed_by") ? ", past the eta of " : "",
          get_text(arm, "removed_by"));
}

/* Prints a node and its actions, and for `tree` their children too. Below the root, untried actions are left
 * out. */
static void show_subtree(const printer *out, const json_t *reply, const json_t *node, int indent) {
    show_node(out, node);
    for (int i = 0; i < get_size(node, "actions"); i++) {
        const json_t *arm = get_item(node, "actions", i);
        if (indent > 0 && !get_count(arm, "visits") && !get_flag(arm, "pruned"))
            continue;
        show_arm(out, reply, arm, indent, get_flag(arm, "best") ? '*' : ' ');
        for (int j = 0; j < get_size(arm, "children") && has(reply, "depth"); j++) {
            print(out, STRONG, "%*s%s: ", indent + 4, "",
                  get_text(get_item(arm, "children", j), "observation"));
            show_subtree(out, reply, get_item(arm, "children", j), indent + 4);
        }
    }
}

void show_tree(const printer *out, const json_t *reply) {
    print(out, STRONG, "root: ");
    show_subtree(out, reply, json_object_get(reply, "root"), 0);
}

/* Prints one step of a simulation: the node, its actions, and what was drawn and backed up. */
static void show_stride(const printer *out, const json_t *reply, int depth) {
    const json_t *step = get_item(reply, "path", depth);
    if (get_flag(step, "rollout") && !get_flag(get_item(reply, "path", depth - 1), "rollout"))
        print(out, CAUTION, "The tree ends here, and the rollout begins.\n");
    print(out, STRONG, "depth %d: ", depth);
    show_node(out, step);
    for (int i = 0; i < get_size(step, "actions"); i++) {
        const json_t *arm = get_item(step, "actions", i);
        show_arm(out, reply, arm, 2,
                 strcmp(get_text(arm, "action"), get_text(step, "action")) == 0 ? '>' : ' ');
    }
    print(out, PLAIN, "  in %s took %s, saw %s, got ", get_text(step, "state"), get_text(step, "action"),
          get_text(step, "observation"));
    show_values(out, PLAIN, reply, json_object_get(step, "reward"));
    print(out, PLAIN, get_flag(step, "rollout") ? "; worth " : "; backed up ");
    show_values(out, PLAIN, reply, json_object_get(step, "backed_up"));
    print(out, PLAIN, "\n");
}

void show_search(const printer *out, const json_t *reply) {
    print(out, STRONG, "Simulation %d of this decision\n", get_count(reply, "simulations"));
    for (int depth = 0; depth < get_size(reply, "path"); depth++)
        show_stride(out, reply, depth);
    if (get_flag(reply, "ended")) {
        print(out, PLAIN, "The simulated episode ended.\n");
    } else {
        print(out, PLAIN, "The rest is estimated at ");
        show_values(out, PLAIN, reply, json_object_get(reply, "leaf"));
        print(out, PLAIN, ".\n");
    }
    show_tree(out, reply);
}
