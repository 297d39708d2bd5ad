/* The one command table. A command returns structured data, which `show` turns into text. */
#ifndef REPL_COMMAND_H
#define REPL_COMMAND_H

#include "repl/printer.h"
#include "repl/session.h"

/* A command's arguments. */
typedef struct {
    int count;
    const char *const *words;
    lw_options options;
    const char *typed; /* the line, from after the name */
} call;

typedef enum { NEEDS_NOTHING, NEEDS_MODEL, NEEDS_POLICY } needs;

/* In place of a list of options: the command checks them itself. */
#define ANY_OPTIONS "*"
enum { ANY_COUNT = 1 << 30 };

struct command {
    const char *name, *alias; /* several have spaces between them */

    /* Words for completion too: lower-case ones are literal, and ACTION, FILE, METHOD and the like stand for
     * names. */
    const char *usage;
    const char *options; /* as lw_options_check takes them; NULL if `key=value` is a plain word here */
    const char *summary, *details, *example;
    needs need;
    bool narrates;   /* a lesson does not announce it */
    bool verbatim;   /* it holds a property or a condition, whose quotes count */
    bool unrecorded; /* a transcript has no use for it, or has the commands that it runs */
    int least, most; /* words */
    bool (*run)(session *self, const call *given, json_t *reply);
    void (*show)(const printer *out, const json_t *reply);
};

typedef struct {
    const char *title;
    const command *const *commands; /* ends with NULL */
} command_group;

/* Ends with a group that has no title. */
extern const command_group command_groups[];

/* The error suggests a name. */
const command *find_command(const char *name, lw_monitor *monitor);

typedef struct {
    const char *text;
    bool quoted; /* so it is no option */
    lw_word typed;
} token;

typedef LW_LIST(token) tokens;

/* Splits off the next command of a line. Quotes and backslashes keep spaces; `#` begins a comment. */
bool split_command(lw_pool *pool, const char **line, tokens *words, lw_monitor *monitor);
/* What a command shows for a reply, as an array of lines. */
json_t *shown_lines(const command *shown_by, const json_t *reply, int columns);
/* Runs one command. */
bool session_run_words(session *self, const tokens *words);
/* Expands a leading `~`. */
const char *expand_path(lw_pool *pool, const char *path);

/* What was typed, from the word at that place on. A property may also be put in quotes as a whole. */
const char *typed_from(lw_pool *pool, const call *given, int place);

#endif
