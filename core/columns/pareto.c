/* The Pareto front by optimistic linear support (Roijers, Whiteson and Oliehoek, 2015).
 *
 * Over the simplex of weights w, the known columns give an upper envelope of the optimal weighted cost:
 *
 *     upper(w) = min over known columns of w . costs  >=  optimum(w)
 *
 * The envelope is piecewise linear and the optimum is concave, so the gap between them is widest at one of the
 * envelope's corners, the paper's corner weights.
 *
 *     price each axis alone                                                    (`begin`)
 *     while some corner has a gap over epsilon:
 *         price at the corner with the widest gap                              (`price_at`)
 *         a new column cuts corners off, and makes one on each edge it crosses (`add_column`)
 *     the vertices are the columns that the envelope needs                     (`list_vertices`)
 *
 * Under limits the same method runs over the pricer of limited.c, whose columns are mixtures within them. */
#include "core/columns/pareto.h"

#include "core/columns/limited.h"

#include <assert.h>
#include <stdlib.h>

enum { MOST_AXES = 8, MOST_FACES = 32, MOST_CORNERS = 200000 };
/* A slow pricer spends at most about one part in so many of the remaining time on a corner. */
enum { TIME_PARTS = 16 };
/* A column whose weighted cost is within this share of its size of the envelope lies on it. */
static const double LEVEL_SHARE = 1e-11;

typedef struct {
    double weights[MOST_AXES]; /* One for each axis. */
    double upper, lower;       /* The optimum at these weights lies between the two. */
    bool priced;
    /* The faces that meet here, in rising order. A face is a column that lies on the envelope here, or a side
     * of the simplex, which is written as -1 minus the axis that has no weight there. */
    int face_count, faces[MOST_FACES];
} corner;

typedef struct {
    lw_pool *pool;
    lw_columns *columns;
    int axes;
    int objective_of[MOST_AXES]; /* For each axis. */
    lw_doubles points;           /* For each column that has been added, its cost on each axis. */
    LW_LIST(corner) corners;     /* The simplex's own corners come first, and are never cut off. */
} envelope;

static const double *point_of(const envelope *hull, int column) {
    return hull->points.at + (ptrdiff_t)column * hull->axes;
}

/* Writes a corner's weights as a pricer takes them, with one for every objective. */
static void spell_weights(const envelope *hull, const corner *at, double *weights) {
    LW_ZERO(weights, hull->columns->job->model->objectives);
    for (int axis = 0; axis < hull->axes; axis++)
        weights[hull->objective_of[axis]] = at->weights[axis];
}

/* ---- Keeping the corners ---- */

/* Returns how far a column lies above the envelope at a corner. It is negative if the column cuts it off. */
static double clearance(const envelope *hull, const corner *at, int column) {
    const double *point = point_of(hull, column);
    const double gap = lw_dot(at->weights, point, hull->axes) - at->upper;
    double size = 0;
    for (int axis = 0; axis < hull->axes; axis++)
        size += at->weights[axis] * fabs(point[axis]);
    return fabs(gap) <= LEVEL_SHARE * size ? 0 : gap;
}

static void add_face(corner *at, int face) {
    if (at->face_count < MOST_FACES)
        at->faces[at->face_count++] = face;
}

static bool has_face(const corner *at, int face) {
    for (int i = 0; i < at->face_count; i++)
        if (at->faces[i] == face)
            return true;
    return false;
}

static void add_shared_faces(const corner *a, const corner *b, corner *shared) {
    for (int i = 0, j = 0; i < a->face_count && j < b->face_count;) {
        const int left = a->faces[i], right = b->faces[j];
        if (left == right)
            add_face(shared, left);
        i += left <= right;
        j += right <= left;
    }
}

/* Adds the corner at which a column crosses the edge from a corner that it cuts off to one that it leaves. Two
 * corners that share all faces but one are taken for an edge. Where that is wrong, it only adds a spare corner.
 */
static void cross_edge(envelope *hull, int cut_place, int kept_place, int column) {
    const corner *cut = &hull->corners.at[cut_place], *kept = &hull->corners.at[kept_place];
    corner fresh = {.face_count = 0};
    add_shared_faces(cut, kept, &fresh);
    if (fresh.face_count < hull->axes - 1)
        return;
    const double under = clearance(hull, cut, column), over = clearance(hull, kept, column);
    if (over <= 0)
        return;
    const double share = under / (under - over);
    for (int axis = 0; axis < hull->axes; axis++)
        fresh.weights[axis] = (1 - share) * cut->weights[axis] + share * kept->weights[axis];
    fresh.upper = lw_dot(fresh.weights, point_of(hull, column), hull->axes);
    /* The optimum is concave, so it lies above the line between two of its lower bounds. */
    fresh.lower = (1 - share) * cut->lower + share * kept->lower;
    LW_PUSH(hull->pool, hull->corners, fresh);
}

/* Gives the next column its point. Returns false if memory has run out. */
static bool add_point(envelope *hull, int column) {
    assert(hull->points.count == column * hull->axes);
    for (int axis = 0; axis < hull->axes; axis++)
        LW_PUSH(hull->pool, hull->points, lw_column_costs(hull->columns, column)[hull->objective_of[axis]]);
    return !hull->pool->failed;
}

/* Lowers the envelope to the next column. Returns false if memory has run out. */
static bool add_column(envelope *hull, int column) {
    const int before = hull->corners.count;
    if (!add_point(hull, column))
        return false;
    for (int cut = 0; cut < before; cut++)
        if (clearance(hull, &hull->corners.at[cut], column) < 0)
            for (int other = 0; other < before; other++)
                cross_edge(hull, cut, other, column);
    int kept = 0;
    for (int i = 0; i < hull->corners.count; i++) {
        corner *own = &hull->corners.at[i];
        const double gap = i < before ? clearance(hull, own, column) : 0;
        if (gap < 0 && i >= hull->axes)
            continue;
        if (gap < 0) {
            /* A corner of the simplex is lowered instead, and keeps only its sides as faces. */
            own->upper += gap;
            own->face_count = hull->axes - 1;
        }
        if (gap <= 0)
            add_face(own, column);
        if (kept != i)
            hull->corners.at[kept] = *own;
        kept++;
    }
    hull->corners.count = kept;
    return !hull->pool->failed;
}

/* ---- Choosing where to price ---- */

/* Each objective counts with its own epsilon, so that a large one cannot hide a small one's vertices. */
static double allowed_gap(const envelope *hull, const corner *at) {
    const lw_job *job = hull->columns->job;
    double sum = 0;
    for (int axis = 0; axis < hull->axes; axis++)
        sum += at->weights[axis] * lw_epsilon(job, lw_objective_scale(job->model, hull->objective_of[axis]), 0);
    return fmax(sum, job->epsilon_given ? 0 : 10 * LEVEL_SHARE * fabs(at->upper));
}

static double gap_at(const corner *at) {
    return at->upper - at->lower;
}

static bool is_open(const envelope *hull, const corner *at) {
    return gap_at(at) > allowed_gap(hull, at);
}

/* Returns the open corner with the widest gap that is neither priced nor among those taken, or NULL. */
static corner *widest_corner(const envelope *hull, corner *const *taken, int count) {
    corner *widest = NULL;
    for (corner *at = hull->corners.at; at < hull->corners.at + hull->corners.count; at++) {
        bool wanted = !at->priced && is_open(hull, at);
        for (int i = 0; i < count; i++)
            wanted &= at != taken[i];
        if (wanted && (!widest || gap_at(at) > gap_at(widest)))
            widest = at;
    }
    return widest;
}

/* Tells a pricer that can solve several weights in one pass which corners are next. */
static bool foresee(const envelope *hull) {
    const ptrdiff_t objectives = hull->columns->job->model->objectives;
    corner *next[LW_LANES];
    double weights[LW_LANES * LW_MAX_OBJECTIVES], tolerance = INFINITY;
    int count = 0;
    for (; count < LW_LANES; count++) {
        next[count] = widest_corner(hull, next, count);
        if (!next[count])
            break;
        spell_weights(hull, next[count], weights + count * objectives);
        tolerance = fmin(tolerance, allowed_gap(hull, next[count]) / 2);
    }
    return hull->columns->foresee(hull->columns, weights, count, tolerance);
}

static bool price_at(envelope *hull, corner *at, int round) {
    double weights[LW_MAX_OBJECTIVES];
    spell_weights(hull, at, weights);
    /* A pricer takes a new share of the time whenever `levels_left` changes, so that alternates. */
    lw_pricing request = {.weights = weights,
                          .tolerance = allowed_gap(hull, at) / 2,
                          .to_beat = NAN,
                          .levels_left = TIME_PARTS + round % 2};
    if (!lw_columns_price(hull->columns, &request))
        return false;
    at->lower = fmax(at->lower, request.bound);
    at->priced = true;
    return true;
}

/* Prices each corner of the simplex, and makes the envelope that of the first column alone. */
static bool begin(envelope *hull) {
    for (int axis = 0; axis < hull->axes; axis++) {
        corner own = {.lower = -LW_MAX_COST};
        own.weights[axis] = 1;
        for (int other = hull->axes - 1; other >= 0; other--)
            if (other != axis)
                add_face(&own, -1 - other);
        if (!price_at(hull, &own, axis))
            return false;
        assert(hull->columns->plans.count > 0); /* A pricer that has no column at all fails. */
        own.upper = lw_column_costs(hull->columns, 0)[hull->objective_of[axis]];
        add_face(&own, 0);
        LW_PUSH(hull->pool, hull->corners, own);
    }
    add_point(hull, 0);
    return lw_pool_ok(hull->pool, hull->columns->job->monitor);
}

static void measure_error(const envelope *hull, lw_front *front) {
    front->error = 0;
    front->converged = true;
    for (int i = 0; i < hull->corners.count; i++) {
        front->error = fmax(front->error, gap_at(&hull->corners.at[i]));
        front->converged &= !is_open(hull, &hull->corners.at[i]);
    }
}

static bool close_gaps(envelope *hull, lw_front *front) {
    lw_monitor *monitor = hull->columns->job->monitor;
    int added = 1;
    for (int round = hull->axes;; round++) {
        for (; added < hull->columns->plans.count; added++)
            if (!add_column(hull, added))
                return lw_no_memory(monitor);
        measure_error(hull, front);
        lw_progress(monitor, "error of the front", front->error, NAN);
        corner *widest = widest_corner(hull, NULL, 0);
        if (!widest || lw_should_stop(monitor) || hull->corners.count > MOST_CORNERS)
            return true;
        if (hull->columns->foresee && !foresee(hull))
            return false;
        if (!price_at(hull, widest, round))
            return false;
    }
}

/* ---- Reading off the vertices ---- */

/* Adds to `neighbours` the costs of the columns that share a corner with this one and are not `taken` yet.
 * Returns whether the column lies on the envelope at all. */
static bool find_neighbours(const envelope *hull, int column, uint8_t *taken, lw_pool *pool,
                            lw_columns *neighbours) {
    const int objectives = hull->columns->job->model->objectives;
    bool on_envelope = false;
    for (const corner *at = hull->corners.at; at < hull->corners.at + hull->corners.count; at++) {
        if (!has_face(at, column))
            continue;
        on_envelope = true;
        for (int i = 0; i < at->face_count; i++) {
            const int other = at->faces[i];
            if (other < 0 || other == column || taken[other])
                continue;
            taken[other] = true;
            if (LW_APPEND(pool, neighbours->costs, lw_column_costs(hull->columns, other), objectives))
                neighbours->plans.count++;
        }
    }
    return on_envelope;
}

/* A column on the envelope is a vertex unless its neighbours there can be mixed into one that is worse on no
 * axis. Running out of memory shows in the envelope's pool. */
static bool is_vertex(const envelope *hull, int column, const uint8_t *dropped) {
    LW_SCRATCH(scratch);
    const lw_model *model = hull->columns->job->model;
    lw_columns neighbours = {.job = hull->columns->job};
    uint8_t *taken = LW_CLONE(&scratch, uint8_t, dropped, hull->columns->plans.count);
    const bool on_envelope = taken && find_neighbours(hull, column, taken, &scratch, &neighbours);
    hull->pool->failed |= scratch.failed;
    if (!on_envelope)
        return false;
    double limits[LW_MAX_OBJECTIVES];
    for (int i = 0; i < model->objectives; i++)
        limits[i] = INFINITY;
    for (int axis = 0; axis < hull->axes; axis++) {
        const int objective = hull->objective_of[axis];
        const double cost = point_of(hull, column)[axis];
        limits[objective] = cost + LEVEL_SHARE * lw_size_of(lw_objective_scale(model, objective), cost);
    }
    lw_mixture mixture;
    return !lw_master_solve(&neighbours, hull->objective_of[0], limits, &mixture);
}

/* Compares two vertices on the axes, in the order of priority. */
static int by_priority(const void *a, const void *b, void *context) {
    const envelope *hull = context;
    const lw_job *job = hull->columns->job;
    for (int rank = 0; rank < job->model->objectives; rank++)
        for (int axis = 0; axis < hull->axes; axis++) {
            const int objective = hull->objective_of[axis];
            const double left = ((const double *)a)[objective], right = ((const double *)b)[objective];
            if (objective == job->problem->order[rank] && left != right)
                return left < right ? -1 : 1;
        }
    return 0;
}

static bool list_vertices(lw_pool *pool, envelope *hull, lw_front *front) {
    const lw_job *job = hull->columns->job;
    const int objectives = job->model->objectives;
    uint8_t *dropped = LW_NEW(hull->pool, uint8_t, hull->columns->plans.count);
    if (!dropped)
        return lw_no_memory(job->monitor);
    for (int column = 0; column < hull->columns->plans.count; column++) {
        dropped[column] = !is_vertex(hull, column, dropped);
        if (!dropped[column])
            LW_APPEND(pool, front->vertices, lw_column_costs(hull->columns, column), objectives);
    }
    if (front->vertices.count > 0)
        qsort_r(front->vertices.at, (size_t)(front->vertices.count / objectives),
                (size_t)objectives * sizeof(double), by_priority, hull);
    return lw_pool_ok(pool, job->monitor) && lw_pool_ok(hull->pool, job->monitor);
}

/* ---- The whole ---- */

static bool choose_axes(envelope *hull, uint64_t ignored) {
    const lw_job *job = hull->columns->job;
    for (int objective = 0; objective < job->model->objectives; objective++) {
        if (ignored >> objective & 1)
            continue;
        if (hull->axes == MOST_AXES)
            return lw_fail(job->monitor, "pareto takes at most %d objectives", MOST_AXES);
        hull->objective_of[hull->axes++] = objective;
    }
    if (hull->axes == 0)
        return lw_fail(job->monitor, "a front needs at least one objective that is more than a limit");
    return true;
}

static bool find_front(lw_pool *pool, envelope *hull, lw_front *front) {
    if (!begin(hull) || !close_gaps(hull, front))
        return false;
    return list_vertices(pool, hull, front);
}

static bool find_front_under_limits(lw_pool *pool, envelope hull, lw_front *front) {
    lw_monitor *monitor = hull.columns->job->monitor;
    lw_limited_pricer limited;
    monitor->unbounded = false;
    bool found = lw_limited_pricer_open(&limited, hull.columns);
    hull.columns = &limited.base;
    if (found)
        found = find_front(pool, &hull, front);
    lw_pool_free(&limited.base.pool);
    if (found || !monitor->unbounded)
        return found;
    /* Pricing sets the limits aside, so its finding that the optimum is unbounded may not hold under them. */
    monitor->unbounded = false;
    return lw_fail(monitor,
                   "a front under limits is not supported where a loop would gain for ever without them; "
                   "find single points with 'solve cmdp'%s",
                   lw_discount_advice(limited.base.job->model));
}

bool lw_columns_front(lw_pool *pool, lw_columns *columns, lw_front *front) {
    LW_SCRATCH(scratch);
    envelope hull = {.pool = &scratch, .columns = columns};
    if (!choose_axes(&hull, front->ignored))
        return false;
    if (lw_has_limits(columns->job->problem))
        return find_front_under_limits(pool, hull, front);
    return find_front(pool, &hull, front);
}
