/* What a formula of temporal logic still asks of the rest of a run, in a canonical form.
 *
 * An obligation is a temporal operator that waits for the next state, with what is left of its bounds. A
 * formula is a disjunction of alternatives, and each of those is a conjunction of obligations. Both are sorted,
 * and neither holds a member that another makes needless. So equal formulas are equal as lists. */
#ifndef LW_QUESTION_OBLIGATIONS_H
#define LW_QUESTION_OBLIGATIONS_H

#include "core/base/index.h"
#include "core/language/path.h"

/* The most alternatives in one formula, and the most obligations in one alternative. */
enum { LW_WIDEST_FORMULA = 256 };

/* An operator or a condition of a task. Equal subformulas share one node. */
typedef struct {
    const lw_path *path;
    int left, right; /* Other nodes, or -1. */
    int condition;   /* The place of an LW_PATH_STATE's condition in a letter. */
} lw_path_node;

/* The bounds on steps already allow for the step to the next state. Those on rewards cannot do so yet. */
typedef struct {
    int node;
    struct {
        int least, most;
    } left[LW_MOST_PATH_BOUNDS];
} lw_obligation;

typedef struct {
    int count;
    const int *at; /* The numbers of obligations. */
} lw_alternative;

/* It is false if it has no alternative, and true if it has an empty one. */
typedef struct {
    int count;
    const lw_alternative *at;
} lw_residue;

typedef struct {
    lw_pool *pool;
    LW_LIST(lw_path_node) nodes;
    lw_index known; /* The obligations that have been met with. */
    /* Formulas lie here. After a failure, or once `too_wide` is set, they mean nothing. */
    lw_pool *scratch;
    bool too_wide;
} lw_obligations;

static inline bool lw_is_connective(const lw_path *path) {
    return path->kind == LW_PATH_AND || path->kind == LW_PATH_OR;
}

static inline const lw_obligation *lw_obligation_at(const lw_obligations *all, int number) {
    return lw_index_key(&all->known, number);
}

static inline bool lw_residue_is(lw_residue formula, bool truth) {
    return truth ? formula.count == 1 && formula.at[0].count == 0 : formula.count == 0;
}

/* The formula true, or the formula false. */
lw_residue lw_residue_constant(bool truth);
/* The formula of one obligation. */
lw_residue lw_residue_of(lw_obligations *all, lw_obligation obligation);
/* The conjunction of two formulas, or without `both` their disjunction. */
lw_residue lw_residue_join(lw_obligations *all, bool both, lw_residue a, lw_residue b);

/* Adds a formula to a list in the scratch pool: its count, and then each alternative's count and members. */
void lw_write_formula(lw_obligations *all, lw_residue formula, lw_ints *list);
/* Reads such a formula and moves the cursor past it. The result points into the list. */
lw_residue lw_read_formula(lw_pool *scratch, const int **cursor);

/* ---- Progression ---- */

/* A step as a task sees it. */
typedef struct {
    const uint8_t *letter; /* For each condition, whether it holds in the state that the step enters. */
    const int *spent;      /* For each of the root's objectives that a bound limits, what the step spends. */
} lw_task_step;

/* What a node that must hold in the step's state asks of the run after that state. */
lw_residue lw_progress_node(lw_obligations *all, int node, const lw_task_step *step);
/* What is left of a formula after a step. */
lw_residue lw_progress_formula(lw_obligations *all, lw_residue formula, const lw_task_step *step);
/* Tests whether a formula holds on the run that stays in a state for ever and spends only steps. */
bool lw_holds_at_rest(const lw_obligations *all, lw_residue formula, const uint8_t *letter);

#endif
