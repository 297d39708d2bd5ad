/* Optimistic linear support (Roijers, Whiteson and Oliehoek, 2015). Over the simplex of weights, the known
 * columns make a concave roof, and the optimum lies under it by most at one of its corners. So the corner with
 * the widest gap is priced next. A new column cuts corners off, and makes new ones on the edges that it
 * crosses. */
#include "core/columns/pareto.h"

#include <stdlib.h>

enum { MOST_OBJECTIVES = 8, MOST_FACES = 32, MOST_CORNERS = 200000 };
/* A column within this share of its size lies on the roof. */
static const double LEVEL_SHARE = 1e-11;

typedef struct {
    double weights[MOST_OBJECTIVES];
    double roof, floor; /* the optimum lies between */
    bool priced;
    int count,
        faces[MOST_FACES]; /* sorted: -1 minus an objective with no weight, or a column that gives the roof */
} corner;

typedef struct {
    lw_pool *pool;
    lw_columns *columns;
    int objectives;
    LW_LIST(corner) corners;
} roof;

static const double *costs_of(const roof *hull, int column) {
    return hull->columns->costs.at + (ptrdiff_t)column * hull->objectives;
}

static double clearance(const roof *hull, const corner *at, int column) {
    const double gap = lw_dot(at->weights, costs_of(hull, column), hull->objectives) - at->roof;
    double size = 0;
    for (int i = 0; i < hull->objectives; i++)
        size += at->weights[i] * fabs(costs_of(hull, column)[i]);
    return fabs(gap) <= LEVEL_SHARE * size ? 0 : gap;
}

static void add_face(corner *at, int face) {
    if (at->count < MOST_FACES)
        at->faces[at->count++] = face;
}

/* Two corners that share all faces but one are taken for an edge. Where that is wrong it only adds a spare
 * corner. */
static void cross_edge(roof *hull, int low, int high, int column) {
    const corner *cut = &hull->corners.at[low], *kept = &hull->corners.at[high];
    corner fresh = {.count = 0};
    for (int i = 0, j = 0; i < cut->count && j < kept->count;) {
        const int left = cut->faces[i], right = kept->faces[j];
        if (left == right)
            add_face(&fresh, left);
        i += left <= right;
        j += right <= left;
    }
    if (fresh.count < hull->objectives - 1 || clearance(hull, kept, column) <= 0)
        return;
    const double under = clearance(hull, cut, column), share = under / (under - clearance(hull, kept, column));
    for (int i = 0; i < hull->objectives; i++)
        fresh.weights[i] = (1 - share) * cut->weights[i] + share * kept->weights[i];
    fresh.roof = lw_dot(fresh.weights, costs_of(hull, column), hull->objectives);
    fresh.floor = (1 - share) * cut->floor + share * kept->floor; /* the optimum is concave too */
    LW_PUSH(hull->pool, hull->corners, fresh);
}

static void add_column(roof *hull, int column) {
    const int before = hull->corners.count, sides = hull->objectives - 1;
    for (int low = 0; low < before; low++)
        for (int high = 0; high < before && (high > 0 || clearance(hull, &hull->corners.at[low], column) < 0);
             high++)
            cross_edge(hull, low, high, column);
    int kept = 0;
    for (int i = 0; i < hull->corners.count; i++) {
        corner *own = &hull->corners.at[i];
        const double gap = i < before ? clearance(hull, own, column) : 0;
        if (gap < 0 && i >= hull->objectives)
            continue;
        if (gap < 0) { /* the simplex's own corners are lowered instead */
            own->roof += gap;
            own->count = sides;
        }
        if (gap <= 0)
            add_face(own, column);
        if (kept++ != i)
            hull->corners.at[kept - 1] = *own;
    }
    hull->corners.count = kept;
}

/* Each objective counts with its own epsilon, so that a large one cannot hide a small one's vertices. */
static double allowed_gap(const roof *hull, const corner *at) {
    const lw_job *job = hull->columns->job;
    double sum = 0;
    for (int i = 0; i < hull->objectives; i++)
        sum += at->weights[i] * lw_epsilon(job, lw_objective_scale(job->model, i), 0);
    return fmax(sum, job->epsilon_given ? 0 : 10 * LEVEL_SHARE * fabs(at->roof));
}

static bool is_open(const roof *hull, const corner *at) {
    return at->roof - at->floor > allowed_gap(hull, at);
}

/* The widest corner that is open and has not been priced, other than those taken. */
static corner *widest_corner(const roof *hull, corner *const *taken, int count) {
    corner *widest = NULL;
    for (corner *at = hull->corners.at; at < hull->corners.at + hull->corners.count; at++) {
        bool wanted = !at->priced && is_open(hull, at);
        for (int i = 0; i < count; i++)
            wanted &= at != taken[i];
        if (wanted && (!widest || at->roof - at->floor > widest->roof - widest->floor))
            widest = at;
    }
    return widest;
}

/* Tells a pricer that can solve several weights in one pass which corners are next. */
static bool foresee(const roof *hull) {
    corner *next[LW_LANES];
    double weights[LW_LANES * MOST_OBJECTIVES], tolerance = INFINITY;
    int count = 0;
    for (; count < LW_LANES && (next[count] = widest_corner(hull, next, count)); count++) {
        LW_COPY(weights + (ptrdiff_t)count * hull->objectives, next[count]->weights, hull->objectives);
        tolerance = fmin(tolerance, allowed_gap(hull, next[count]) / 2);
    }
    return hull->columns->foresee(hull->columns, weights, count, tolerance);
}

static bool price_at(roof *hull, corner *at, int round) {
    lw_pricing request = {.weights = at->weights,
                          .tolerance = allowed_gap(hull, at) / 2,
                          .to_beat = NAN,
                          .levels_left = 16 + round % 2};
    if (!lw_columns_price(hull->columns, &request))
        return false;
    at->floor = fmax(at->floor, request.bound);
    at->priced = true;
    return true;
}

static bool begin(roof *hull) {
    for (int i = 0; i < hull->objectives; i++) {
        corner own = {.floor = -LW_MAX_COST};
        own.weights[i] = 1;
        for (int other = hull->objectives - 1; other >= 0; other--)
            if (other != i)
                add_face(&own, -1 - other);
        if (!price_at(hull, &own, i))
            return false;
        own.roof = costs_of(hull, 0)[i];
        add_face(&own, 0);
        LW_PUSH(hull->pool, hull->corners, own);
    }
    return lw_pool_ok(hull->pool, hull->columns->job->monitor);
}

/* A column is a vertex unless its neighbours on the roof can be mixed into one that is nowhere worse. */
static bool is_vertex(const roof *hull, int column, const uint8_t *dropped) {
    LW_SCRATCH(scratch);
    lw_columns near = {.job = hull->columns->job};
    uint8_t *taken = LW_CLONE(&scratch, uint8_t, dropped, hull->columns->plans.count);
    bool on_roof = false;
    for (const corner *at = hull->corners.at; taken && at < hull->corners.at + hull->corners.count; at++) {
        bool here = false;
        for (int i = 0; i < at->count; i++)
            here |= at->faces[i] == column;
        for (int i = 0; here && i < at->count; i++)
            if (at->faces[i] >= 0 && at->faces[i] != column && !taken[at->faces[i]] &&
                LW_APPEND(&scratch, near.costs, costs_of(hull, at->faces[i]), hull->objectives)) {
                taken[at->faces[i]] = true;
                near.plans.count++;
            }
        on_roof |= here;
    }
    double limits[LW_MAX_OBJECTIVES];
    for (int i = 0; i < hull->objectives; i++)
        limits[i] = costs_of(hull, column)[i] +
                    LEVEL_SHARE * lw_size_of(lw_objective_scale(near.job->model, i), costs_of(hull, column)[i]);
    lw_mixture mixture;
    return on_roof && !lw_master_solve(&near, 0, limits, &mixture);
}

static int in_order(const void *a, const void *b, void *job) {
    for (int rank = 0; rank < ((const lw_job *)job)->model->objectives; rank++) {
        const int objective = ((const lw_job *)job)->problem->order[rank];
        const double left = ((const double *)a)[objective], right = ((const double *)b)[objective];
        if (left != right)
            return left < right ? -1 : 1;
    }
    return 0;
}

static bool list_vertices(lw_pool *pool, const roof *hull, lw_front *front) {
    uint8_t *dropped = LW_NEW(hull->pool, uint8_t, hull->columns->plans.count);
    for (int column = 0; dropped && column < hull->columns->plans.count; column++)
        if (!(dropped[column] = !is_vertex(hull, column, dropped)))
            LW_APPEND(pool, front->vertices, costs_of(hull, column), hull->objectives);
    if (front->vertices.count)
        qsort_r(front->vertices.at, (size_t)(front->vertices.count / hull->objectives),
                (size_t)hull->objectives * sizeof(double), in_order, (void *)hull->columns->job);
    return lw_pool_ok(pool, hull->columns->job->monitor) && lw_pool_ok(hull->pool, hull->columns->job->monitor);
}

bool lw_columns_front(lw_pool *pool, lw_columns *columns, lw_front *front) {
    LW_SCRATCH(scratch);
    const lw_job *job = columns->job;
    roof hull = {.pool = &scratch, .columns = columns, .objectives = job->model->objectives};
    if (hull.objectives > MOST_OBJECTIVES)
        return lw_fail(job->monitor, "pareto takes at most %d objectives", MOST_OBJECTIVES);
    if (!begin(&hull) || !hull.corners.at)
        return false;
    for (int added = 1, round = hull.objectives;; round++) {
        while (added < columns->plans.count)
            add_column(&hull, added++);
        corner *widest = widest_corner(&hull, NULL, 0);
        front->error = 0;
        front->converged = true;
        for (corner *at = hull.corners.at; at < hull.corners.at + hull.corners.count; at++) {
            front->error = fmax(front->error, at->roof - at->floor);
            front->converged &= !is_open(&hull, at);
        }
        lw_progress(job->monitor, "error of the front", front->error, NAN);
        if (!widest || lw_should_stop(job->monitor) || hull.corners.count > MOST_CORNERS)
            break;
        if ((columns->foresee && !foresee(&hull)) || !price_at(&hull, widest, round))
            return false;
    }

    return list_vertices(pool, &hull, front);
}
