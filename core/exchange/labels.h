/* A model's labels as lists of states, which is how model files hold them. */
#ifndef LW_LABELS_H
#define LW_LABELS_H

#include "core/exchange/exchange.h"

/* The built-in labels come first, in this order, whether or not the model gives them a meaning of its own. */
enum { LW_INIT_LABEL, LW_GOAL_LABEL, LW_DEADLOCK_LABEL, LW_BUILT_IN_LABELS };

typedef struct {
    lw_index names;
    lw_ints *states; /* For each label, the states in which it holds, in rising order. */
    bool *declared;  /* For each label, whether the model defines it itself. */
} lw_label_lists;

/* Finds where each label that a condition could name holds in the exported model, which must be listed. A label
 * that cannot be evaluated is left out with a warning. Returns false if memory runs out or the user cancels. */
bool lw_list_labels(lw_pool *pool, const lw_export *out, lw_label_lists *labels);

/* Tests whether "init" holds in just the model's starts. */
bool lw_init_marks_starts(const lw_label_lists *labels, const lw_model *model);
/* Tests whether "goal" holds in just the model's goals. */
bool lw_goal_marks_goals(const lw_label_lists *labels, const lw_model *model);

/* Writes a name for each label to `names`: its own, or else one without spaces and `forbidden` characters that
 * no other label has, with a warning. With `init_is_taken`, "init" needs another name too. Returns false if
 * memory runs out. */
bool lw_portable_labels(lw_pool *pool, const lw_export *out, const lw_label_lists *labels,
                        const char *forbidden, bool init_is_taken, lw_index *names);

/* Warns of what the present objectives and bans change in the meaning of the exported labels and chances. */
void lw_warn_of_question(const lw_export *out);

#endif
