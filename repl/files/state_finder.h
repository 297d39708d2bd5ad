/* Finds the states of an MDP that a policy's file means. A file knows a state by its name in the loaded model
 * and, under a question, by its memory in words. So one name may stand for several states of a derived model.
 */
#ifndef REPL_STATE_FINDER_H
#define REPL_STATE_FINDER_H

#include "core/base/text.h"
#include "core/model/names.h"

/* How well a record fits a state. Of the records for one state, only those that fit best count. */
typedef enum {
    SAME_MEMORY,
    NO_MEMORY,   /* The record gives no memory, so it is for every state of that name. */
    OTHER_MEMORY /* The record is from another question, but only one state has that name. */
} record_fit;

typedef struct {
    lw_pool pool;
    const lw_model *model;
    lw_index names;         /* The root's states, if it is generated and so cannot look a name up quickly. */
    lw_ints named;          /* For each of those names, the root's state. */
    int *first, *following; /* The states that stand for each of the root's, as linked lists that end in -1. */
    lw_index memories;      /* Each key is a root's state with a memory. */
    lw_ints remembering;    /* For each of those keys, the state. */

    /* The result of find_states. The root's state is -1 if an unlisted model has not met the name. */
    int root_state;
    lw_ints found;
    record_fit fit;
} state_finder;

/* Expands the states of an unlisted model that the start leads to by way of states that the file names. Fails
 * if the file holds no records, or a state cannot be expanded. */
bool expand_named_states(lw_model *model, const lw_text *text, lw_monitor *monitor);
/* Prepares a zeroed finder, whose pool the caller frees. Returns false if memory has run out. */
bool open_state_finder(state_finder *finder, const lw_model *model, lw_monitor *monitor);
/* Finds the states with that name and memory, of which there may be none. Fails if the loaded model is listed
 * and has no state of that name. */
bool find_states(state_finder *finder, lw_word name, const char *memory, lw_monitor *monitor);

#endif
