/* What `list` shows of a model that has no program: the rows of the states where the episode may stand. */
#ifndef REPL_LIST_ROWS_H
#define REPL_LIST_ROWS_H

#include "repl/commands/commands.h"

/* Puts `rows`, each with a `state`, its `belief`, an `action` and its `outcomes`. Unless `all` is set, only the
 * likeliest states and outcomes are put, and the others are counted. Fails only if memory runs out. */
bool put_rows(session *self, bool all, json_t *reply);
/* Prints those as a table. */
void show_rows(const printer *out, const json_t *reply);

#endif
