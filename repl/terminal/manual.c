/* Writes the man page from the tables of commands and methods, so that it cannot fall behind them. */
#include "repl/terminal/console.h"

/* Writes a text so that roff shows it as it is. Each line begins with \&, which keeps a leading point or
 * apostrophe from being taken for a request. */
static void write_roff(FILE *file, const char *text) {
    fputs("\\&", file);
    for (; *text; text++) {
        if (*text == '\\')
            fputs("\\e", file);
        else if (*text == '-')
            fputs("\\-", file);
        else if (*text == '\'')
            fputs("\\(aq", file);
        else if (*text == '\n')
            fputs("\n\\&", file);
        else
            fputc(*text, file);
    }
}

static void write_command(FILE *file, const command *known) {
    fprintf(file, ".TP\n\\fB%s\\fR ", known->name);
    write_roff(file, known->usage);
    fprintf(file, "\n%c", *known->summary - 'a' + 'A');
    write_roff(file, known->summary + 1);
    fputs(".\n", file);
    write_roff(file, known->details ? known->details : "");
    if (known->options && strcmp(known->options, ANY_OPTIONS) != 0) {
        fputs("\n.br\nOptions: ", file);
        write_roff(file, known->options);
    }
    fputs("\n.br\nExample: \\fB", file);
    write_roff(file, known->example);
    fputs("\\fR\n", file);
}

void write_manual(FILE *file, const char *usage) {
    fputs(".TH LEEWAY 1 \"\" \"Leeway " LW_VERSION
          "\"\n.SH NAME\nleeway \\- plan with ranked objectives and hard guarantees\n.SH SYNOPSIS\n.nf\n",
          file);
    write_roff(file, usage);
    fputs("\n.fi\n.SH COMMANDS\n", file);
    for (const command_group *group = command_groups; group->title; group++) {
        fprintf(file, ".SS %s\n", group->title);
        for (const command *const *known = group->commands; *known; known++)
            write_command(file, *known);
    }
    fputs(".SH METHODS\n", file);
    for (const lw_method *method = lw_methods; method->name; method++) {
        fprintf(file, ".TP\n\\fBsolve %s\\fR ", method->name);
        write_roff(file, method->options);
        fprintf(file, "\nOn %s: ", method->for_pomdp ? "a POMDP" : "an MDP");
        write_roff(file, method->summary);
        fputs(".\n", file);
    }
    fputs(".SH ENVIRONMENT\n.TP\n.B NO_COLOR\nTurns colour off.\n.TP\n.B LEEWAY_MEMORY_MB\nThe most memory to "
          "use; past it a command fails and the session goes on.\n"
          ".TP\n.B XDG_STATE_HOME\nThe history is leeway/history there, or under ~/.local/state.\n"
          ".SH EXIT STATUS\n0, or 1 where a command failed, or 2 for a wrong call.\n",
          file);
}
