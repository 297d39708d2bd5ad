/* The `leeway` program: a session on standard input and output, with its prompt and its manual. */
#ifndef REPL_CONSOLE_H
#define REPL_CONSOLE_H

#include "repl/command.h"

/* What the console remembers between replies. It starts zeroed. */
typedef struct {
    bool json;                        /* Each reply is one line of JSON, and not text. */
    bool progress_shown;              /* The terminal's last line holds progress, which a reply must erase. */
    double progress_at;               /* No progress is shown before this time. */
    char last_error[LW_MESSAGE_SIZE]; /* The last reply's error, so that `source` does not repeat it. */
} console;

/* Returns listeners that print replies to standard output, and errors, warnings and progress to standard error.
 * The console must outlast the session that uses them. */
audience console_audience(console *screen);

/* From now on Ctrl-C cancels the session's running command. The session must last until the program ends. */
void catch_interrupts(session *self);

/* Runs commands from a pipe or a file, each as soon as its line is whole. Returns false at the first that
 * fails, or after an interruption. */
bool run_stream(session *self, FILE *input);

/* Reads and runs commands at a prompt, until `quit` or the end of the input. A failed command does not end it.
 */
void run_prompt(session *self);

/* Runs the whole program, and returns its exit status. The dashboard lies above this layer, so it is passed in.
 */
int program_main(int count, char **arguments, bool (*open_dashboard)(session *self));

/* Makes readline complete commands and names from a session, which must outlast its use. */
void complete_from(const session *self);

/* Reads the history of earlier sessions into readline, once. Without a home folder none is kept. */
void load_history(void);

/* Adds a line to the history and its file, unless it is blank or repeats the last. */
void remember_line(const char *line);

/* Writes the man page, in roff. `usage` is the text of --help. */
void write_manual(FILE *file, const char *usage);

#endif
