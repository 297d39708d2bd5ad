/* Tab completion. A command's usage and options say what may stand at each place: a word in lower case is
 * offered as it is, and one in capitals, such as ACTION, stands for the names of that kind. */
#include "models/catalog.h"
#include "repl/plot/plots.h"
#include "repl/terminal/console.h"

#include <readline/readline.h>
#include <stdlib.h>

enum { MOST_OFFERS = 5000 };

typedef struct {
    lw_pool pool;
    const char *typed;           /* The beginning of the word that is to be completed. */
    LW_LIST(const char *) words; /* The words that begin so. */
    bool files;                  /* The name of a file may stand here too. */
} offers;

/* Readline's callbacks take no context. */
static const session *current;
static offers found;

static void offer(lw_word word) {
    char text[LW_NAME_SIZE];
    snprintf(text, sizeof text, "%.*s", word.length, word.at);
    if (found.words.count < MOST_OFFERS && strncmp(text, found.typed, strlen(found.typed)) == 0) {
        const char *kept = lw_pool_text(&found.pool, text);
        if (kept)
            LW_PUSH(&found.pool, found.words, kept);
    }
}

/* Offers the model's names of one kind. Of the actions it offers those that are available now. */
static void offer_names(lw_kind kind) {
    const lw_model *model = current->planner ? session_model(current) : NULL;
    for (int i = 0; model && i < lw_kind_count(model, kind) && found.words.count < MOST_OFFERS; i++)
        if (kind != LW_ACTION)
            offer(lw_word_of(LW_NAME(model, kind, i)));
        else if (lw_barring_state(model, lw_episode_belief(&current->episode), i) < 0)
            offer(lw_word_of(LW_LABEL(model, lw_episode_belief(&current->episode), i)));
}

static bool suits(const lw_method *method) {
    return !current->planner || method->for_pomdp == (session_model(current)->observations > 0);
}

static void offer_models(void) {
    found.files = true;
    for (const lw_built_in *entry = lw_built_ins; entry->name; entry++)
        offer(lw_word_of(entry->name));
}

static void offer_methods(void) {
    for (const lw_method *method = lw_methods; method->name; method++)
        if (suits(method))
            offer(lw_word_of(method->name));
}

static void offer_commands(void) {
    for (const command_group *group = command_groups; group->title; group++)
        for (const command *const *known = group->commands; *known; known++)
            offer(lw_word_of((*known)->name));
}

static void offer_plots(void) {
    for (int kind = 0; kind < plot_kind_count; kind++)
        offer(lw_word_of(plot_kinds[kind].name));
}

/* Offers what a word in capitals stands for. */
static void offer_placeholder(lw_word name) {
    if (lw_word_is(name, "FILE"))
        found.files = true;
    else if (lw_word_is(name, "MODEL"))
        offer_models();
    else if (lw_word_is(name, "METHOD"))
        offer_methods();
    else if (lw_word_is(name, "COMMAND"))
        offer_commands();
    else if (lw_word_is(name, "KIND"))
        offer_plots();
    else if (lw_word_is(name, "OBSERVATION") && current->planner)
        offer_names(lw_seen_kind(session_model(current)));
    else if (lw_word_is(name, "ACTION"))
        offer_names(LW_ACTION);
    else if (lw_word_is(name, "STATE"))
        offer_names(LW_STATE);
    else if (lw_word_is(name, "OBJECTIVE") || lw_word_is(name, "NAME"))
        offer_names(LW_OBJECTIVE);
}

/* Offers each choice of a pattern such as "[auto|STATE...]". */
static void offer_pattern(lw_word pattern) {
    for (const char *at = pattern.at, *end = at + pattern.length; at < end; at++) {
        const lw_word choice = {at, (int)strcspn(at, "[]|. ")};
        if (*at >= 'A' && *at <= 'Z')
            offer_placeholder(choice);
        else if (choice.length)
            offer(choice);
        at += choice.length;
    }
}

/* Offers what the usage has for the argument at a place. A pattern with "..." serves all later places too. */
static void offer_argument(const command *chosen, int place) {
    const char *usage = chosen->usage;
    lw_word pattern;
    for (int at = 0; at <= place && lw_next_word(&usage, ' ', &pattern); at++) {
        if (memchr(pattern.at, '=', (size_t)pattern.length)) /* The options begin here. */
            return;
        if (at == place || memmem(pattern.at, (size_t)pattern.length, "...", 3))
            offer_pattern(pattern);
    }
}

/* Offers the values of the option whose key is given, or with NULL the keys of all the known options. */
static void offer_options(const char *known, const char *key) {
    for (lw_word option; lw_next_word(&known, ' ', &option);) {
        const int length = (int)strcspn(option.at, "=") + 1;
        if (length > option.length)
            continue;
        if (!key)
            offer((lw_word){option.at, length});
        else if (lw_word_is((lw_word){option.at, length}, key))
            offer_pattern((lw_word){option.at + length, option.length - length});
    }
}

/* Returns the options that `load` has for a built-in model, or else for the format of a file. */
static const char *load_options(const char *model) {
    const lw_built_in *entry = lw_built_ins;
    while (entry->name && strcmp(entry->name, model) != 0)
        entry++;
    if (entry->options)
        return entry->options;
    return lw_file_options(entry->sample ? entry->sample : model);
}

/* Offers a command's own options, and those of the model or the method that its first argument names. */
static void offer_all_options(const command *chosen, const tokens *before, const char *key) {
    const char *subject = before->count > 1 ? before->at[1].text : "";
    offer_options(chosen->options, key);
    if (strcmp(chosen->name, "load") == 0 && *subject)
        offer_options(load_options(subject), key);
    if (strcmp(chosen->name, "solve") == 0)
        offer_options("time=S epsilon=E", key);
    for (const lw_method *method = lw_methods; strcmp(chosen->name, "solve") == 0 && method->name; method++)
        if (suits(method) && strcmp(method->name, subject) == 0)
            offer_options(method->options, key);
}

/* Finds the offers for the word that begins at `start`, from the words of its command that come before it. */
static void collect(int start) {
    lw_monitor quiet = {0};
    tokens before = {0};
    char *head = lw_pool_text(&found.pool, rl_line_buffer);
    if (!head)
        return;
    head[start] = 0;
    for (const char *rest = head; *rest;) {
        before.count = 0;
        if (!split_command(&found.pool, &rest, &before, &quiet)) {
            found.files = true; /* The word is inside a quote, as the name of a file may be. */
            return;
        }
        if (rest[-1] == ';')
            before.count = 0;
    }
    const command *chosen = before.count ? find_command(before.at[0].text, &quiet) : NULL;
    const bool value = start > 0 && head[start - 1] == '=';
    if (!before.count)
        offer_commands();
    if (chosen && !value)
        offer_argument(chosen, before.count - 1);
    if (chosen && chosen->options)
        offer_all_options(chosen, &before, value ? before.at[before.count - 1].text : NULL);
}

/* Gives readline one offer at each call, and then the names of files, and then NULL. */
static char *next_offer(const char *typed, int asked_before) {
    static int next, files_asked;
    if (!asked_before)
        next = files_asked = 0;
    if (next < found.words.count)
        return strdup(found.words.at[next++]);
    return found.files ? rl_filename_completion_function(typed, files_asked++) : NULL;
}

static char **complete(const char *typed, int start, int end) {
    found = (offers){.typed = typed};
    collect(start);
    char **matches = rl_completion_matches(typed, next_offer);
    if (matches && !matches[1] && matches[0][0] && matches[0][strlen(matches[0]) - 1] == '=')
        rl_completion_suppress_append = 1;
    rl_attempted_completion_over = 1;
    lw_pool_free(&found.pool);
    return matches;
}

void complete_from(const session *self) {
    current = self;
    rl_readline_name = "leeway";
    rl_attempted_completion_function = complete;
    rl_completer_word_break_characters = " \t;=";
    rl_completer_quote_characters = "\"";
    rl_filename_quote_characters = " ;#";
}
