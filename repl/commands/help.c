/* The `help` command, which answers from the table of commands, the table of methods and the glossary. */
#include "repl/commands/commands.h"
#include "repl/commands/glossary.h"

static json_t *command_json(const command *known, const char *group) {
    return json_pack("{ss ss* ss ss* ss ss* ss}", "name", known->name, "group", group, "usage", known->usage,
                     "options",
                     known->options && strcmp(known->options, ANY_OPTIONS) != 0 ? known->options : NULL,
                     "summary", known->summary, "details", known->details, "example", known->example);
}

static void put_commands(json_t *reply) {
    for (const command_group *group = command_groups; group->title; group++)
        for (const command *const *known = group->commands; *known; known++)
            append(list_in(reply, "commands"), command_json(*known, group->title));
}

/* Lists the methods of one name, which may have a form for MDPs and one for POMDPs. NULL lists them all. */
static void put_methods(json_t *reply, const char *name) {
    for (const lw_method *method = lw_methods; method->name; method++)
        if (!name || strcmp(name, method->name) == 0)
            append(list_in(reply, "methods"),
                   json_pack("{ss ss ss ss}", "name", method->name, "kind", method->for_pomdp ? "POMDP" : "MDP",
                             "options", method->options, "summary", method->summary));
}

static bool refuse_topic(const char *topic, lw_monitor *monitor) {
    lw_guess guess = {.typed = lw_word_of(topic)};
    for (const command_group *group = command_groups; group->title; group++)
        for (const command *const *known = group->commands; *known; known++)
            lw_guess_offer(&guess, lw_word_of((*known)->name));
    glossary_offer(&guess);
    return lw_fail(monitor, "there is no command, method or term '%.80s'%s", topic,
                   guess.hint[0] ? guess.hint : "; 'help' and 'help terms' list them");
}

static bool run_help(session *self, const call *given, json_t *reply) {
    LW_SCRATCH(scratch);
    if (!given->count) {
        put_commands(reply);
        return true;
    }
    const char *topic = given->count == 1 ? given->words[0] : typed_from(&scratch, given, 0);
    if (!lw_pool_ok(&scratch, &self->monitor))
        return false;
    if (strcmp(topic, "terms") == 0) {
        put(reply, "terms", glossary_entries());
        return true;
    }
    /* A topic that is no command may still be a term, so that failure must not reach the session. */
    lw_monitor unheard = {0};
    const command *asked = find_command(topic, &unheard);
    json_t *entry = glossary_entry(topic);
    if (!asked && !entry)
        return refuse_topic(topic, &self->monitor);
    if (asked)
        json_object_update_new(reply, command_json(asked, NULL));
    if (entry)
        json_object_update_new(reply, entry);
    if (asked == &solve_command)
        put_methods(reply, NULL);
    else if (!asked)
        put_methods(reply, get_text(reply, "term"));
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
    print(out, FAINT, "'help terms' lists the methods and terms that it explains too.\n");
}

/* Prints the first name of each entry under the title of its section, in as many columns as fit. */
static void show_terms(const printer *out, const json_t *reply) {
    enum { WIDTH = 19, MOST_COLUMNS = 5 };
    const int columns = LW_MAX(1, LW_MIN((out->columns - 2) / WIDTH, MOST_COLUMNS));
    const int count = get_size(reply, "terms");
    int placed = 0;
    for (int i = 0; i < count; i++) {
        const json_t *entry = get_item(reply, "terms", i);
        const char *section = get_text(entry, "section");
        if (placed == 0)
            print(out, STRONG, "%s\n", section);
        print(out, PLAIN, "%s", placed % columns == 0 ? "  " : " ");
        placed++;
        if (strcmp(section, get_text(get_item(reply, "terms", i + 1), "section")) != 0)
            placed = 0;
        if (placed % columns == 0)
            print(out, PLAIN, "%s\n", get_text(entry, "term"));
        else
            print(out, PLAIN, "%-*s", WIDTH, get_text(entry, "term"));
    }
    print(out, FAINT, "'help TERM' explains one.\n");
}

static void show_methods(const printer *out, const json_t *reply) {
    for (int i = 0; i < get_size(reply, "methods"); i++) {
        const json_t *method = get_item(reply, "methods", i);
        print(out, PLAIN, "    %-6s %-5s  %s\n", get_text(method, "name"), get_text(method, "kind"),
              get_text(method, "summary"));
        if (*get_text(method, "options"))
            print(out, FAINT, "%18s%s\n", "", get_text(method, "options"));
    }
}

static void show_command(const printer *out, const json_t *reply) {
    print(out, STRONG, "%s %s\n", get_text(reply, "name"), get_text(reply, "usage"));
    print(out, PLAIN, "  %c%s.\n", get_text(reply, "summary")[0] - 'a' + 'A', get_text(reply, "summary") + 1);
    if (has(reply, "details"))
        print_wrapped(out, 2, get_text(reply, "details"));
    if (has(reply, "options"))
        print(out, PLAIN, "  Options: %s\n", get_text(reply, "options"));
    show_methods(out, reply);
    print(out, PLAIN, "  Example: %s\n", get_text(reply, "example"));
}

static void show_entry(const printer *out, const json_t *reply) {
    print(out, STRONG, "%s", has(reply, "name") ? "In the glossary: " : "");
    for (int i = 0; i < get_size(reply, "names"); i++)
        print(out, STRONG, "%s%s", i > 0 ? ", " : "", get_text_at(reply, "names", i));
    print(out, PLAIN, "\n");
    print_wrapped(out, 2, get_text(reply, "meaning"));
}

static void show_help(const printer *out, const json_t *reply) {
    if (has(reply, "commands"))
        show_list(out, reply);
    if (has(reply, "terms"))
        show_terms(out, reply);
    if (has(reply, "name"))
        show_command(out, reply);
    if (has(reply, "term"))
        show_entry(out, reply);
    if (!has(reply, "name"))
        show_methods(out, reply);
}

const command help_command = {.name = "help",
                              .alias = "?",
                              .usage = "[COMMAND|METHOD|TERM|terms]",
                              .most = ANY_COUNT,
                              .summary = "list the commands, or explain a command, a method or a term",
                              .details =
                                  "Methods and terms come from the glossary, and 'help terms' lists them.",
                              .example = "help solve",
                              .run = run_help,
                              .show = show_help};
