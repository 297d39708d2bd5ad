/* Pieces that the commands of an episode share among themselves. See commands.h for those that others use. */
#ifndef REPL_POSITION_H
#define REPL_POSITION_H

#include "core/episode/available.h"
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

/* ---- Acting with no policy ---- */

/* Sets `bans` as available.h takes them, for the caller to free. It is NULL if the session's model already has
 * the bans, or if there is a policy, which keeps to its own. Returns false if the bans cannot be read. */
bool find_new_bans(session *self, lw_model **bans);

/* As lw_available_actions, under those bans. */
bool find_available(lw_pool *pool, session *self, lw_ints *actions);

/* Says that actions were chosen at random, if the reply's `random` is set. */
void show_if_random(const printer *out, const json_t *reply);

/* ---- Rows of actions (allowed.c) ---- */

/* Describes an action that is one of `count` available ones. Its `values` are those of the next step alone. */
json_t *available_json(const session *self, int action, int count);

/* Adds to an action's row its `verdict`, which is "chosen", "not chosen", "allowed" or "removed", and unless it
 * is chosen or allowed the `reason`. `all` has the policy's advice on every action. */
void put_verdict(json_t *row, const lw_policy *policy, const lw_advice *all, int action);

/* ---- Variables (variable_rows.c) ---- */

/* Puts `variables`, with each one's value, or null if the belief is not sure of it. Also puts `variable_rows`,
 * which has {name, text, changed, before} for each variable, and for an uncertain one its `marginal`:
 * [{text, probability}], likeliest first. Returns false if memory runs out. */
bool put_variables(session *self, json_t *reply);

/* Under a belief, prints a line for each variable with its likeliest values. */
void show_marginals(const printer *out, const json_t *reply);

/* Puts under a key the names of the variables that `shown` marks, as the columns of a table. */
void put_columns(const lw_model *model, const bool *shown, const char *key, json_t *reply);

/* Puts `cells`, with the text of each of those variables in a state. */
void put_cells(const lw_model *model, const bool *shown, int state, json_t *row);

/* Tests whether a table reads better without the names under `key` in these rows, since one of them is long or
 * only spells out its variables. */
bool has_long_names(const json_t *rows, const char *key);

/* ---- The timeline (run.c) ---- */

/* Puts in `timeline` those of the steps from `first` to `first + count - 1` that exist, where step 0 is the
 * start. `timeline_length` counts all of them. `timeline_columns` names the variables that change in this
 * episode, which in a POMDP are hidden and so left out. Each row has `cells` and `changed`, with a text and a
 * flag for each column, and in an MDP its `state`. */
void put_timeline_rows(session *self, int first, int count, json_t *reply);

/* ---- The table of states (state_table.c) ---- */

/* What put_state_rows keeps from one call to the next, so that scrolling costs only the rows that are shown.
 * Zero it before its first use, and end it with state_cache_free. It notices a new model or filter by itself.
 */
typedef struct {
    lw_pool pool;
    lw_model *model; /* The model whose states are in the table. The cache holds it. */
    const char *filter;
    bool is_condition;
    int tested;                     /* The filter has been tried on this many of the model's states. */
    lw_ints matches;                /* Those that passed, in ascending order. Without a filter it is empty. */
    bool changes[LW_MAX_VARIABLES]; /* For each variable, whether it gets a column. */
} state_cache;

void state_cache_free(state_cache *cache);

/* Adds to `states` the rows from `first` to `first + count - 1` of the table of states, as far as they exist. A
 * `first` of -1 centres them on the present state. The table has the states whose names hold `filter`, or in
 * which it holds as a condition, or all if it is NULL or empty. Nothing is listed for it: until the question's
 * own model is listed, it has the loaded model's states, and of an unlisted model those that have been met.
 *
 * It also puts `first`, `matches` (their number), `current` (the place among them of the present state, or of a
 * belief's likeliest, or null), `columns` (the variables that change) and the objectives. Each row has `state`,
 * `belief` and `cells`, and where they are known `memory`, `action` and `values`. Returns false, with the
 * reason in the monitor, if the condition is wrong or the policy fails. */
bool put_state_rows(session *self, state_cache *cache, const char *filter, bool is_condition, int first,
                    int count, json_t *reply);

#endif
