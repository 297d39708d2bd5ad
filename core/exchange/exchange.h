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
/* .alpha or .policy. */
bool lw_write_vectors(const lw_export *out);
bool lw_write_policy_graph(const lw_export *out);
bool lw_write_dot(const lw_export *out);
void lw_write_rules_dot(FILE *file, const lw_rules *rules);
/* The three before that ask the policy, whose operations are among these. */
typedef bool lw_policy_writer(const lw_export *out);
lw_policy_writer lw_write_table_dot, lw_write_links_dot, lw_write_plan_dot, lw_write_plan_graph,
    lw_write_plan_vectors, lw_write_given_vectors;

typedef lw_policy *lw_policy_reader(const lw_text *text, lw_options options, const lw_job *job);

lw_policy_reader lw_read_alpha, lw_read_sarsop, lw_read_policy_graph;

/* The names of one kind, made distinct and free of `forbidden` characters, with a warning if any changed. */
bool lw_portable_names(lw_pool *pool, const lw_export *out, lw_kind kind, const char *forbidden,
                       lw_index *names);
/* A state that is no goal and has no action is written with a loop that costs 1. That keeps it a dead end
 * without a discount; with one, this refuses it. */
bool lw_check_dead_stops(const lw_export *out);
/* Warns of the settings that no model file holds. */
void lw_warn_of_settings(const lw_export *out);
/* The error for a format that cannot hold the policy. */
bool lw_refuse_form(const lw_export *out);

#endif
