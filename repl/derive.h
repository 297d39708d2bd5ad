/* The planner for a changed model or question, with the settings that still apply. Each returns NULL after an
 * error, and leaves the session as it is. */
#ifndef REPL_DERIVE_H
#define REPL_DERIVE_H

#include "repl/session.h"

/* With the derived model's own settings. The objectives and the bans may be NULL. */
lw_planner *derive_planner(lw_model *root, const char *objectives, const json_t *bans, lw_monitor *monitor);
/* With the session's objectives and settings. */
lw_planner *derive_again(session *self, lw_model *root, const json_t *bans);
/* The same, from the file as it is now. `source` gets the session's, with the changes. */
lw_planner *derive_from_file(session *self, lw_options changes, json_t **source);
/* For a command that solves: brings in the bans, if they have changed. */
bool obey_bans(session *self);
/* An array of texts, from a place on, as options. */
lw_options options_of(lw_pool *pool, const json_t *texts, size_t first);

#endif
