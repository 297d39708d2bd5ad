/* The `help` command, which answers from the table of commands and the table of methods. */
#include "repl/commands/commands.h"

static json_t *command_json(const command *known, const char *group) {
    return json_pack("{ss ss* ss ss* ss ss* ss}", "name", known->name, "group", group, "usage", known->usage,
                     "options",
                     known->options && strcmp(known->options, ANY_OPTIONS) != 0 ? known->options : NULL,
                     "summary", known->summary, "details", known->details, "example", known->example);
}

static bool run_help(session *self, const call *given, json_t *reply) {
    if (!given->count) {
        json_t *all = put(reply, "commands", json_array());
        for (const command_group *group = command_groups; group->title; group++)
            for (const command *const *known = group->commands; *known; known++)
                append(all, command_json(*known, group->title));
        return true;
    }
    const command *asked = find_command(given->words[0], &self->monitor);
    if (!asked)
        return false;
    json_object_update_new(reply, command_json(asked, NULL));
    json_t *methods = asked == &solve_command ? put(reply, "methods", json_array()) : NULL;
    for (const lw_method *method = lw_methods; methods && method->name; method++)
        append(methods,
               json_pack("{ss ss ss ss}", "name", method->name, "kind", method->for_pomdp ? "POMDP" : "MDP",
                         "options", method->options, "summary", method->summary));
    return true;
}

static void show_list(const printer *out, const json_t *reply) {
    const char *group = "";
    for (int i = 0; i < get_size(reply, "commands"); i++) {
        const json_t *known = get_item(reply, "commands", i);
        if (strcmp(group, get_text(known, "group")) != 0) {
            group = get_text(known, "group");
            print(out, STRONG, "%s\n", group);
        }
        print(out, PLAIN, "  %-10s %s\n", get_text(known, "name"), get_text(known, "summary"));
    }
    print(out, FAINT, "'help COMMAND' gives details and an example. Tab completes, and ';' joins commands.\n");
}

static void show_help(const printer *out, const json_t *reply) {
    if (has(reply, "commands")) {
        show_list(out, reply);
        return;
    }
    print(out, STRONG, "%s %s\n", get_text(reply, "name"), get_text(reply, "usage"));
    print(out, PLAIN, "  %c%s.\n", get_text(reply, "summary")[0] - 'a' + 'A', get_text(reply, "summary") + 1);
    if (has(reply, "details"))
        print_wrapped(out, 2, get_text(reply, "details"));
    if (has(reply, "options"))
        print(out, PLAIN, "  Options: %s\n", get_text(reply, "options"));
    for (int i = 0; i < get_size(reply, "methods"); i++) {
        const json_t *method = get_item(reply, "methods", i);
        print(out, PLAIN, "    %-6s %-5s  %s\n", get_text(method, "name"), get_text(method, "kind"),
              get_text(method, "summary"));
        if (*get_text(method, "options"))
            print(out, FAINT, "%18s%s\n", "", get_text(method, "options"));
    }
    print(out, PLAIN, "  Example: %s\n", get_text(reply, "example"));
}

const command help_command = {.name = "help",
                              .alias = "?",
                              .usage = "[COMMAND]",
                              .most = 1,
                              .summary = "list the commands, or explain one",
                              .example = "help solve",
                              .run = run_help,
                              .show = show_help};
