/* The algebra of formulas over obligations. Three rules of implication keep them small:
 *
 *     p U q within narrow bounds  =>  p U q within wider ones, and the other way round for R
 *     F (a & F b)  =>  F b,  and so for anything that needs an unbounded F at some later time
 *     G b  =>  G (a | G b),  which is the dual
 *
 * The first turns the many deadlines of `G (a => F<=9 b)` into the earliest one. */
#include "core/question/obligations.h"

lw_residue lw_residue_constant(bool truth) {
    static const lw_alternative NOTHING_ASKED = {0};
    return (lw_residue){truth, &NOTHING_ASKED};
}

lw_residue lw_residue_of(lw_obligations *all, lw_obligation obligation) {
    const int number = lw_index_add(all->pool, &all->known, &obligation, sizeof obligation);
    const lw_alternative only = {1, LW_CLONE(all->scratch, int, &number, 1)};
    const lw_alternative *at = LW_CLONE(all->scratch, lw_alternative, &only, 1);
    return number >= 0 && only.at && at ? (lw_residue){1, at} : lw_residue_constant(false);
}

/* Tests whether each of one obligation's windows lies within that of another of the same node. */
static bool is_narrower(const lw_obligation *a, const lw_obligation *b, int bounds) {
    for (int i = 0; i < bounds; i++)
        if (a->left[i].least < b->left[i].least || a->left[i].most > b->left[i].most)
            return false;
    return true;
}

/* For an unbounded F, tests whether `node` implies it. For an unbounded G, tests whether it implies `node`. */
static bool comes_to(const lw_obligations *all, int node, int endless) {
    if (node <= endless) /* A node is numbered after its operands. */
        return node == endless;
    const lw_path_node *own = &all->nodes.at[node];
    const lw_path_kind kind = own->path->kind, wanted = all->nodes.at[endless].path->kind;
    if (kind == wanted || kind == LW_PATH_NEXT)
        return comes_to(all, own->right, endless);
    if (!lw_is_connective(own->path))
        return false;
    if ((kind == LW_PATH_AND) == (wanted == LW_PATH_UNTIL))
        return comes_to(all, own->left, endless) || comes_to(all, own->right, endless);
    return comes_to(all, own->left, endless) && comes_to(all, own->right, endless);
}

static bool is_endless(const lw_path *path, lw_path_kind kind) {
    return path->kind == kind && !path->left && !path->bounds;
}

static bool implies(const lw_obligations *all, int first, int second) {
    if (first == second)
        return true;
    const lw_obligation *a = lw_obligation_at(all, first), *b = lw_obligation_at(all, second);
    const lw_path *path = all->nodes.at[a->node].path;
    if (a->node == b->node)
        return path->kind == LW_PATH_UNTIL ? is_narrower(a, b, path->bounds) : is_narrower(b, a, path->bounds);
    if (is_endless(all->nodes.at[b->node].path, LW_PATH_UNTIL) && comes_to(all, a->node, b->node))
        return true;
    return is_endless(path, LW_PATH_RELEASE) && comes_to(all, b->node, a->node);
}

static bool some_implies(const lw_obligations *all, lw_alternative given, int obligation) {
    for (int i = 0; i < given.count; i++)
        if (implies(all, given.at[i], obligation))
            return true;
    return false;
}

static bool asks_as_much(const lw_obligations *all, lw_alternative a, lw_alternative b) {
    for (int i = 0; i < b.count; i++)
        if (!some_implies(all, a, b.at[i]))
            return false;
    return true;
}

/* The order is by content, since the numbers depend on the order of discovery. */
static int compare_obligations(const lw_obligations *all, int first, int second) {
    const lw_obligation *a = lw_obligation_at(all, first), *b = lw_obligation_at(all, second);
    int order = a->node - b->node;
    for (int i = 0; i < LW_MOST_PATH_BOUNDS && !order; i++) {
        order = a->left[i].least - b->left[i].least;
        if (!order)
            order = a->left[i].most - b->left[i].most;
    }
    return order;
}

static int compare_alternatives(const lw_obligations *all, lw_alternative a, lw_alternative b) {
    int order = a.count - b.count;
    for (int i = 0; i < a.count && !order; i++)
        order = compare_obligations(all, a.at[i], b.at[i]);
    return order;
}

static lw_alternative conjoin(lw_obligations *all, lw_alternative a, lw_alternative b) {
    if (!a.count || !b.count)
        return a.count ? a : b;
    int *at = LW_NEW(all->scratch, int, a.count + b.count);
    if (!at)
        return a;
    int count = a.count;
    LW_COPY(at, a.at, count);
    for (int i = 0; i < b.count; i++) {
        if (some_implies(all, (lw_alternative){count, at}, b.at[i]))
            continue;
        int place = 0;
        for (int old = 0; old < count; old++)
            if (!implies(all, b.at[i], at[old]))
                at[place++] = at[old];
        count = place + 1;
        for (; place > 0 && compare_obligations(all, at[place - 1], b.at[i]) > 0; place--)
            at[place] = at[place - 1];
        at[place] = b.at[i];
    }
    all->too_wide |= count > LW_WIDEST_FORMULA;
    return (lw_alternative){count, at};
}

/* Adds an alternative to a list that has room for it, and returns the new count. */
static int offer(lw_obligations *all, lw_alternative *at, int count, lw_alternative added) {
    for (int old = 0; old < count; old++)
        if (asks_as_much(all, added, at[old]))
            return count;
    int place = 0;
    for (int old = 0; old < count; old++)
        if (!asks_as_much(all, at[old], added))
            at[place++] = at[old];
    count = place + 1;
    for (; place > 0 && compare_alternatives(all, at[place - 1], added) > 0; place--)
        at[place] = at[place - 1];
    at[place] = added;
    all->too_wide |= count > LW_WIDEST_FORMULA;
    return count;
}

lw_residue lw_residue_join(lw_obligations *all, bool both, lw_residue a, lw_residue b) {
    if (lw_residue_is(a, both) || lw_residue_is(b, !both))
        return b;
    if (lw_residue_is(b, both) || lw_residue_is(a, !both) || all->too_wide)
        return a;
    const int offers = both ? a.count * b.count : a.count + b.count;
    lw_alternative *at = LW_NEW(all->scratch, lw_alternative, LW_MIN(offers, LW_WIDEST_FORMULA + 1));
    if (!at)
        return a;
    int count = both ? 0 : a.count;
    LW_COPY(at, a.at, count);
    for (int j = 0; j < b.count; j++)
        for (int i = 0; i < (both ? a.count : 1) && !all->too_wide; i++)
            count = offer(all, at, count, both ? conjoin(all, a.at[i], b.at[j]) : b.at[j]);
    return (lw_residue){count, at};
}

void lw_write_formula(lw_obligations *all, lw_residue formula, lw_ints *list) {
    LW_PUSH(all->scratch, *list, formula.count);
    for (int i = 0; i < formula.count; i++) {
        LW_PUSH(all->scratch, *list, formula.at[i].count);
        LW_APPEND(all->scratch, *list, formula.at[i].at, formula.at[i].count);
    }
}

lw_residue lw_read_formula(lw_pool *scratch, const int **cursor) {
    const int count = *(*cursor)++;
    lw_alternative *at = LW_NEW(scratch, lw_alternative, count);
    for (int i = 0; i < count; i++) {
        const lw_alternative one = {**cursor, *cursor + 1};
        *cursor += 1 + one.count;
        if (at)
            at[i] = one;
    }
    return at ? (lw_residue){count, at} : lw_residue_constant(false);
}
