/* The labels of a model's states, for figures. They are the user's own, so they belong to the loaded model. */
#ifndef REPL_PLOT_LABELS_H
#define REPL_PLOT_LABELS_H

#include "core/model/model.h"

/* Figures show only this many labels, which are the first that the model declares. */
enum { MOST_LABELS = 64 };

typedef struct {
    const char *names[MOST_LABELS];
    int count;
    uint64_t *holding; /* For each state that was asked about, a bit for each label that holds there. */
} state_labels;

/* Finds the labels of some states of the root, which must be in rising order. "init" is left out, and so is a
 * label in a state where it cannot be evaluated. Running out of memory shows in the pool. */
state_labels find_labels(lw_pool *pool, const lw_model *root, lw_distribution states);

#endif
