/* What one objective must remember of a run so far.
 *
 * The chance of `F<=9 "goal"` depends on more than the state: on whether the goal has been reached, and on how
 * many steps are left. A memory is a small automaton that keeps track of that in one number. It has a first
 * value, a step, a reward for each step, and a description in words. The product (product.c) moves by those,
 * so a new kind of objective is one more kind of memory. */
#ifndef LW_QUESTION_MEMORY_H
#define LW_QUESTION_MEMORY_H

#include "core/language/condition.h"
#include "core/language/property.h"

/* A value of 0 or more means that the objective is still open. It is what is left of a budget of steps or
 * reward, or LW_OPEN if there is no budget. For a task it stands for what is left of the formula, and is odd if
 * the task counts as true so far. A negative value means that the objective is settled, and never changes. */
enum { LW_OPEN = INT32_MAX, LW_MET = -1, LW_MISSED = -2 };
/* What a memory returns in place of a value after an error, whose reason is in the monitor. */
enum { LW_MEMORY_FAILED = INT32_MIN };

/* One step of a run, in the numbers of the user's model. */
typedef struct {
    int row; /* It is -1 for the idle step that a run takes if it starts at a goal. */
    int action, next;
    int seen;      /* The observation's place in the sensor's row, or -1 for the mean over the observations. */
    int step;      /* Under a horizon, the number of steps taken on entering `next`; otherwise LW_NO_STEP. */
    bool is_first; /* Nothing has been paid yet, so what the start has earned is paid with this step. */
} lw_transition;

typedef struct lw_memory lw_memory;
typedef struct lw_task lw_task;

typedef struct {
    /* The value at the start of a run in a state. */
    int (*first)(lw_memory *self, int state, lw_monitor *monitor);
    /* The value after a transition, from one that is open. */
    int (*step)(lw_memory *self, int value, const lw_transition *transition, lw_monitor *monitor);
    /* What the objective earns with a transition that takes the memory from one value to another. */
    double (*reward)(const lw_memory *self, int before, int after, const lw_transition *transition);
    /* Adds the value in words, such as "delivered: not yet; 7 steps left". `name` is the objective's. */
    void (*describe)(const lw_memory *self, int value, const char *name, lw_paragraph *words);
} lw_memory_kind;

struct lw_memory {
    const lw_memory_kind *kind;
    const lw_term *term;
    lw_model *root;
    lw_pool *pool; /* It keeps what the two conditions have been found to be. */
    lw_state_formula stay, target;
    lw_task *task;              /* The automaton of a term that has a task. Copies of the memory share it. */
    const struct lw_hope *hope; /* For a settled total, where its task can still be done (settled.c). */
};

/* The memory of a term. The term, the root and the pool must outlast it. It ignores `settled`, which
 * settled.h adds. Running out of memory shows in the pool. */
lw_memory lw_memory_for(lw_pool *pool, lw_model *root, const lw_term *term);

/* Does the term wait for something: a target, or a task? */
static inline bool lw_term_has_end(const lw_term *term) {
    return term->target || term->task;
}

/* Can the memory have more than one value? That of a plain total cannot. */
static inline bool lw_term_remembers(const lw_term *term) {
    return lw_term_has_end(term) || term->budget >= 0;
}

/* How much of a chance a run has made sure of with this value of its memory: 0 or 1. */
static inline int lw_chance_earned(const lw_term *term, int value) {
    if (term->task && value >= 0)
        return value % 2;
    return (value == LW_MET) != term->negated;
}

/* What a chance earns with a transition that takes its memory from one value to another: 1, 0 or -1. */
static inline int lw_chance_change(const lw_term *term, int before, int after,
                                   const lw_transition *transition) {
    return lw_chance_earned(term, after) - (transition->is_first ? 0 : lw_chance_earned(term, before));
}

/* Can a run lose a chance that it counts as having earned, as that of `G c`? */
bool lw_chance_may_fall(const lw_term *term);

/* Is the target or the task out of reach, by the run so far alone? A total's memory then stays open. */
bool lw_memory_is_missed(const lw_memory *memory, int value);

/* A number for a value that is the same in every model for the term. A task's values themselves are numbered in
 * the order in which they were met. */
uint64_t lw_memory_fingerprint(const lw_memory *memory, int value);

/* What a transition takes from a bound on a reward or on LW_STEPS. It is -1, with the reason in the monitor, if
 * the reward is negative or not whole. */
int lw_memory_spending(const lw_memory *memory, const lw_transition *transition, int reward,
                       lw_monitor *monitor);

/* May a run not end with this value? A total until a target is infinite unless the target is reached. */
static inline bool lw_memory_is_pending(const lw_memory *memory, int value) {
    return !memory->term->chance && lw_term_has_end(memory->term) && value >= 0;
}

/* One of the root's rewards for a transition, in that reward's own sense; or with LW_STEPS the count of 1. */
double lw_transition_reward(const lw_model *root, const lw_transition *transition, int reward);

#endif
