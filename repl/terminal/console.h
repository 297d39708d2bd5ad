/* A session on standard input and output. */
#ifndef REPL_CONSOLE_H
#define REPL_CONSOLE_H

#include "repl/command.h"

typedef struct {
    bool json;
    bool progress_shown; /* on the terminal's last line */
    double progress_at;
    char last_error[LW_MESSAGE_SIZE];
} console;

audience console_audience(console *screen);
/* From now on Ctrl-C cancels the running command. */
void catch_interrupts(session *self);
/* Commands from a pipe or a file, each run as soon as its line is whole. */
bool run_stream(session *self, FILE *input);
void run_prompt(session *self);

/* The whole program. The dashboard lies above this layer, and so is passed in. */
int program_main(int count, char **arguments, bool (*open_dashboard)(session *self));

/* Points readline's completion at a session. */
void complete_from(const session *self);
void load_history(void);
void remember_line(const char *line);

void write_manual(FILE *file, const char *usage);

#endif
