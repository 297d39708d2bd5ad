#include "core/model/problem.h"

#include "core/base/memory.h"

int lw_complete_order(const int *named, int count, const int *rest, int objectives, int *order) {
    bool placed[LW_MAX_OBJECTIVES] = {false};
    int whole[LW_MAX_OBJECTIVES] = {0};
    for (int i = 0; i < count; i++) {
        if (named[i] < 0 || named[i] >= objectives || placed[named[i]])
            return i;
        placed[named[i]] = true;
        whole[i] = named[i];
    }
    for (int i = 0; i < objectives; i++)
        if (!placed[rest[i]])
            whole[count++] = rest[i];
    LW_COPY(order, whole, objectives);
    return -1;
}

bool lw_problem_equal(const lw_problem *a, const lw_problem *b, int objectives) {
    for (int i = 0; i < objectives; i++)
        if (a->order[i] != b->order[i] || a->slack[i] != b->slack[i] || lw_eta(a, i) != lw_eta(b, i) ||
            a->limited[i] != b->limited[i] || a->limits[i] != b->limits[i])
            return false;
    if (a->has_threshold != b->has_threshold ||
        (a->has_threshold && (a->threshold_objective != b->threshold_objective ||
                              a->threshold != b->threshold || a->risk != b->risk)))
        return false;
    return a->discount == b->discount && a->may_stay == b->may_stay && a->orders_by_state == b->orders_by_state;
}
