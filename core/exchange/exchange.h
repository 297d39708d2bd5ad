/* Models and policies in other tools' formats.
 *
 * A writer refuses what would change the meaning, and warns of anything else that its format cannot hold. */
#ifndef LW_EXCHANGE_H
#define LW_EXCHANGE_H

#include "core/base/text.h"
#include "core/model/names.h"
#include "core/rules/rules.h"
#include "core/solve/planner.h"

#include <stdio.h>

/* What to write, and where. */
typedef struct lw_export {
    FILE *file;
    const char *path;
    lw_planner *planner;
    lw_policy *policy;
    lw_options options;
    lw_monitor *monitor;
} lw_export;

bool lw_write_cassandra(const lw_export *out);
bool lw_write_drn(const lw_export *out);
/* The papers' linear program, as .lp or .mps. */
bool lw_write_program(const lw_export *out);
/* Writes the model as a Graphviz graph. It fails past the limits on states and on outcomes. */
bool lw_write_model_dot(const lw_export *out);
/* Fails if the model has too many states for that graph. It expands only enough of them to tell, so it can come
 * before the listing of a model that may have no end. */
bool lw_expect_drawable(lw_model *model, lw_monitor *monitor);
/* Writes a user's text so that it stays text inside the quotes of a Graphviz label. */
void lw_write_dot_text(FILE *file, const char *text);

/* Each of these writes `out->policy`, and fails if its format cannot hold that policy. */

/* Writes pomdp-solve's .alpha or SARSOP's .policy, as the path's extension says. */
bool lw_write_alpha_vectors(const lw_export *out);
/* Writes pomdp-solve's .pg, which holds a POMDP's controller that has no coin and no horizon. */
bool lw_write_controller_pg(const lw_export *out);
/* Writes a Graphviz graph of what the policy does from the start. */
bool lw_write_controller_dot(const lw_export *out);
/* Writes a decision tree or a small controller as a Graphviz graph. */
void lw_write_rules_dot(FILE *file, const lw_rules *rules);

/* Reads a policy for the job's model, and evaluates it. Returns NULL, with the file and the cause in the job's
 * monitor, if the text is no such policy. */
typedef lw_policy *lw_policy_reader(const lw_text *text, lw_options options, const lw_job *job);

lw_policy_reader lw_read_alpha, lw_read_sarsop, lw_read_policy_graph;

/* Makes a policy of an indexed controller that a file gave, and evaluates it. Returns NULL if the controller
 * reaches a state for which it has no distribution over available actions. */
lw_policy *lw_adopt_controller(const lw_fsc *fsc, const lw_job *job);

/* The names of one kind, made distinct and free of `forbidden` characters, with a warning if any changed. */
bool lw_portable_names(lw_pool *pool, const lw_export *out, lw_kind kind, const char *forbidden,
                       lw_index *names);
/* A state that is no goal and has no action is written with a loop that costs 1. That keeps it a dead end
 * without a discount; with one, this refuses it. */
bool lw_check_dead_stops(const lw_export *out);
/* Warns of the settings that no model file holds. */
void lw_warn_of_settings(const lw_export *out);

#endif
