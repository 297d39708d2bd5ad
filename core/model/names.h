/* What states, actions, observations and objectives are called. */
#ifndef LW_NAMES_H
#define LW_NAMES_H

#include "core/model/model.h"

const char *lw_kind_name(lw_kind kind);
int lw_kind_count(const lw_model *model, lw_kind kind);
/* What is seen after a step: an observation, or in an MDP the state. */
lw_kind lw_seen_kind(const lw_model *model);

lw_name lw_name_of(const lw_model *model, lw_kind kind, int number);
/* The name as a string that lasts to the end of the expression. */
#define LW_NAME(model, kind, number) (lw_name_of(model, kind, number).text)

/* An action as it is called where a belief stands, such as the name of a street. */
lw_name lw_action_label(const lw_model *model, lw_distribution belief, int action);
#define LW_LABEL(model, belief, action) (lw_action_label(model, belief, action).text)
/* Takes an action's label there, or its usual name. */
bool lw_expect_action(const lw_model *model, lw_distribution belief, lw_word name, int *action,
                      lw_monitor *monitor);

/* Returns a variable's value as a person reads it: true or false, the name that a factored model gives it, the
 * constant that stands for it where a program's constants form an enumeration, or else its digits. */
lw_name lw_value_name(const lw_model *model, int variable, int value);
/* Returns false if a variable is known to have one value in all states. The first call on a listed model may
 * read every state, and later calls read none. */
bool lw_variable_changes(const lw_model *model, int variable);
/* Tests whether a name begins with one of the root's variables and '='. */
bool lw_names_variables(const lw_model *root, lw_word name);
/* Returns the root's state that a name such as "y=1,mode=IDLE" describes, with every variable once and in any
 * order. Otherwise returns -1, and adds the cause to `reason`. */
int lw_state_by_variables(const lw_model *root, lw_word name, lw_paragraph *reason);

/* By name, a state also by its variables, or else by number. -1 if there is none. */
int lw_lookup(const lw_model *model, lw_kind kind, lw_word name);
/* The same, with an error that suggests a name. */
bool lw_expect_name(const lw_model *model, lw_kind kind, lw_word name, int *number, lw_monitor *monitor);

/* Adds a name to a list, with its probability unless that is all but 1. */
void lw_add_share(lw_name *text, const char *name, double probability);

/* What is seen after an action: an observation, or the next state, with the memory that this step gives it. */
bool lw_expect_seen(const lw_model *model, lw_distribution belief, int action, lw_word name, int *seen,
                    lw_monitor *monitor);

#endif
