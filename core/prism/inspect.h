/* Looks at a program in one state: which commands make an action there, and what holds a command back. */
#ifndef LW_INSPECT_H
#define LW_INSPECT_H

#include "core/prism/program.h"

/* A program in one of its expanded states. */
typedef struct {
    const lw_program *program;
    int state, values[LW_MAX_VARIABLES];
    lw_ints
        holding; /* The commands and then the lines of rewards whose guards hold, by their places in `whole`. */
    lw_ints joining;     /* For each label, how many modules have a command with it among those. */
    lw_ints last_joined; /* For each label, the last of those modules. */
} lw_inspection;

/* Moves an inspection, which at first is zeroed but for its program, to a state. The pool must always be the
 * same. Returns false if memory has run out. */
bool lw_inspect(lw_pool *pool, lw_inspection *at, int state);
/* Tests whether a command whose guard holds can run, since every other module with its label joins in. */
bool lw_command_runs(const lw_inspection *at, int command);
/* Sets `commands` to those that take part in one of the state's actions. */
void lw_commands_of(lw_pool *pool, const lw_inspection *at, int action, lw_ints *commands);
/* Tests whether a command can have had a part in a step to the state whose variables are `next`. */
bool lw_command_leads_to(const lw_inspection *at, int command, const int *next);
/* Says what keeps a command from running: the false parts of its guard, or the modules that block its label.
 * Returns false, and says nothing, if it can run. */
bool lw_say_obstacle(lw_paragraph *words, const lw_inspection *at, int command);
/* Returns the line on which a command ends. */
int lw_last_line(const lw_guarded *command);

#endif
