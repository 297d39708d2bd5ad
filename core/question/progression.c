/* Formula progression, after Bacchus and Kabanza: from what must hold in a state to what must hold after it.
 *
 *     progress(c)      = true or false, as the condition c is in the state
 *     progress(X p)    = the obligation p
 *     progress(p U q)  = (progress(q) if every lower bound is 0)  |  (progress(p) & the obligation p U q)
 *     progress(p R q)  = (progress(q) if every lower bound is 0)  &  (progress(p) | the obligation p R q)
 *
 * Each step takes what it spends from an obligation's bounds. A lower bound stops at 0. Once an upper bound is
 * passed, U is false and R is true. */
#include "core/question/obligations.h"

static lw_obligation in_full(const lw_obligations *all, int node) {
    const lw_path *path = all->nodes.at[node].path;
    lw_obligation whole = {.node = node};
    for (int i = 0; i < path->bounds; i++) {
        whole.left[i].least = path->bound[i].least;
        whole.left[i].most = path->bound[i].most;
    }
    return whole;
}

/* Takes one step from the bounds, or with `spent` those rewards. Returns false if an upper bound is passed. */
static bool spend(const lw_path *path, const int *spent, lw_obligation *own) {
    for (int i = 0; i < path->bounds; i++) {
        const int what = path->bound[i].spent;
        if ((what == LW_STEPS) == (spent != NULL))
            continue;
        const int amount = spent ? spent[what] : 1;
        if (own->left[i].most >= 0 && amount > own->left[i].most)
            return false;
        own->left[i].least = LW_MAX(own->left[i].least - amount, 0);
        if (own->left[i].most >= 0)
            own->left[i].most -= amount;
    }
    return true;
}

static bool can_never_be_due(const lw_path *path, const lw_obligation *own) {
    for (int i = 0; i < path->bounds; i++)
        if (own->left[i].most >= 0 && own->left[i].least > own->left[i].most)
            return true;
    return false;
}

/* Tests whether the lower bounds on steps are reached, or without `steps` those on rewards. */
static bool is_due(const lw_path *path, const lw_obligation *own, bool steps) {
    for (int i = 0; i < path->bounds; i++)
        if ((path->bound[i].spent == LW_STEPS) == steps && own->left[i].least > 0)
            return false;
    return true;
}

/* Progresses a U or an R whose bounds allow for all that was spent up to the step's state. */
static lw_residue unfold(lw_obligations *all, lw_obligation own, const lw_task_step *step) {
    const lw_path_node *node = &all->nodes.at[own.node];
    const bool until = node->path->kind == LW_PATH_UNTIL;
    lw_residue now = lw_residue_constant(!until);
    if (can_never_be_due(node->path, &own))
        return now;
    if (is_due(node->path, &own, true) && is_due(node->path, &own, false))
        now = lw_progress_node(all, node->right, step);
    if (lw_residue_is(now, until) || !spend(node->path, NULL, &own))
        return now;
    lw_residue later = lw_residue_of(all, own);
    if (node->left >= 0)
        later = lw_residue_join(all, until, lw_progress_node(all, node->left, step), later);
    return lw_residue_join(all, !until, now, later);
}

lw_residue lw_progress_node(lw_obligations *all, int node, const lw_task_step *step) {
    const lw_path_node *own = &all->nodes.at[node];
    const lw_path_kind kind = own->path->kind;
    if (kind == LW_PATH_STATE)
        return lw_residue_constant(step->letter[own->condition] != own->path->negated);
    if (kind == LW_PATH_NEXT)
        return lw_residue_of(all, (lw_obligation){.node = node});
    if (kind == LW_PATH_UNTIL || kind == LW_PATH_RELEASE)
        return unfold(all, in_full(all, node), step);
    const lw_residue left = lw_progress_node(all, own->left, step);
    if (lw_residue_is(left, kind == LW_PATH_OR))
        return left;
    return lw_residue_join(all, kind == LW_PATH_AND, left, lw_progress_node(all, own->right, step));
}

static lw_residue progress_obligation(lw_obligations *all, lw_obligation own, const lw_task_step *step) {
    const lw_path_node *node = &all->nodes.at[own.node];
    if (node->path->kind == LW_PATH_NEXT)
        return lw_progress_node(all, node->right, step);
    if (!spend(node->path, step->spent, &own))
        return lw_residue_constant(node->path->kind == LW_PATH_RELEASE);
    return unfold(all, own, step);
}

lw_residue lw_progress_formula(lw_obligations *all, lw_residue formula, const lw_task_step *step) {
    lw_residue any = lw_residue_constant(false);
    for (int i = 0; i < formula.count && !all->too_wide; i++) {
        lw_residue each = lw_residue_constant(true);
        for (int j = 0; j < formula.at[i].count && each.count && !all->too_wide; j++) {
            const lw_obligation own = *lw_obligation_at(all, formula.at[i].at[j]);
            each = lw_residue_join(all, true, each, progress_obligation(all, own, step));
        }
        any = lw_residue_join(all, false, any, each);
    }
    return any;
}

/* At rest every moment is like every other, so only the lower bounds matter. */
static bool rests(const lw_obligations *all, lw_obligation own, const uint8_t *letter) {
    const lw_path_node *node = &all->nodes.at[own.node];
    const lw_path *path = node->path;
    if (path->kind == LW_PATH_STATE)
        return letter[node->condition] != path->negated;
    const bool right = rests(all, in_full(all, node->right), letter);
    if (path->kind == LW_PATH_NEXT)
        return right;
    const bool both = path->kind == LW_PATH_AND || path->kind == LW_PATH_UNTIL;
    if (can_never_be_due(path, &own) || !is_due(path, &own, false))
        return !both;
    if (right != both || node->left < 0 || (!lw_is_connective(path) && is_due(path, &own, true)))
        return right;
    return rests(all, in_full(all, node->left), letter);
}

bool lw_holds_at_rest(const lw_obligations *all, lw_residue formula, const uint8_t *letter) {
    for (int i = 0; i < formula.count; i++) {
        bool holds = true;
        for (int j = 0; j < formula.at[i].count && holds; j++)
            holds = rests(all, *lw_obligation_at(all, formula.at[i].at[j]), letter);
        if (holds)
            return true;
    }
    return false;
}
