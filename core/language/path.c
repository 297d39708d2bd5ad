#include "core/language/path.h"

static bool ends_by_steps(const lw_path *path) {
    for (int i = 0; i < path->bounds; i++)
        if (path->bound[i].spent == LW_STEPS && path->bound[i].most >= 0)
            return true;
    return false;
}

/* Tests whether some operator of that kind may wait for ever. */
static bool has_unbounded(const lw_path *path, lw_path_kind kind) {
    if (!path)
        return false;
    if (path->kind == kind && !ends_by_steps(path))
        return true;
    return has_unbounded(path->left, kind) || has_unbounded(path->right, kind);
}

bool lw_path_is_co_safe(const lw_path *path) {
    return !has_unbounded(path, LW_PATH_RELEASE);
}

bool lw_path_is_safe(const lw_path *path) {
    return !has_unbounded(path, LW_PATH_UNTIL);
}
