/* The memory of a task: an automaton whose states are what is left of a formula. It is built as runs need it.
 *
 * A task is a Boolean combination of parts, each co-safe or safe. What is left of a part is a formula over
 * obligations (obligations.h), which is true once the part is met and false once it is missed. task.c finds
 * the parts and numbers what is left of them, progression.c takes a step, and task_words.c says it in words. */
#ifndef LW_QUESTION_TASK_H
#define LW_QUESTION_TASK_H

#include "core/question/memory.h"
#include "core/question/obligations.h"

/* The limit on the obligations in all values of a task's memory together. */
enum { LW_LARGEST_TASK_MEMORY = 1000000 };

typedef struct {
    int node;
    bool safe; /* It counts as true while it is open. */
} lw_task_part;

typedef struct {
    uint64_t fingerprint; /* A hash of the formulas, which does not depend on the order of discovery. */
    bool verdict;
    bool missed; /* Only a total has such a value, since it must stay pending. */
} lw_task_value;

struct lw_task {
    lw_obligations obligations;
    int root; /* The node of the whole task. */
    LW_LIST(lw_task_part) parts;
    LW_LIST(lw_state_formula) conditions;
    lw_ints rewards; /* The objectives that some bound limits. */

    /* A letter is all that the task reads of a state: a byte for each condition, and one for being a goal. */
    lw_index letters;
    lw_ints letter_of; /* For each state of the root, its letter plus one, or 0. */

    lw_index formulas; /* For each value, the formulas of all parts, as lw_write_formula gives them. */
    LW_LIST(lw_task_value) values;
    int size;       /* The obligations in all of those. */
    lw_index moves; /* The steps taken so far: a value, a letter, and what was spent of each of `rewards`. */
    lw_ints after;  /* For each of those, the value that it leads to. */
};

/* The kind of memory for a term that has a task. An open value is twice its number, plus its verdict. */
extern const lw_memory_kind LW_TASK_MEMORY;

/* The `describe` of that kind. */
void lw_describe_task(const lw_memory *memory, int value, const char *name, lw_paragraph *words);

#endif
