/* Pieces that the commands of an episode share among themselves. See commands.h for those that others use. */
#ifndef REPL_POSITION_H
#define REPL_POSITION_H

#include "repl/commands/commands.h"

/* Lists the session's model if the loaded model is listed, for a command that speaks of all its states. A model
 * that was loaded unlisted is left alone, since it may have no end. Returns false, with the reason in the
 * monitor, if listing fails. */
bool list_if_loaded_listed(session *self);

/* Prints a table with a row for each of the likeliest states of the distribution `rows`, a column for each of
 * the reply's distributions that `keys` names, and bars for the last of those. `keys` ends with NULL, and
 * `head` is as table_head takes it. */
void show_distributions(const printer *out, const json_t *reply, const json_t *rows, const char *head,
                        const char *const *keys);

/* Prints the last lines of a position: the memory, what remains of the threshold, and whether it has ended. */
void show_ending(const printer *out, const json_t *reply);

#endif
