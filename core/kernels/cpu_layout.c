/* Fills the tuned path's slices from a model. */
#include "core/kernels/cpu.h"

/* Below these sizes, waiting for another thread takes longer than the work. */
enum { LARGE_EDGES = 200000, WIDE_SLICES = 64 };
enum { CACHE_BITS = 12, MOST_TRIED = 4 };

/* Remembers where recent entries of a dictionary begin. One that it has forgotten is only stored again. */
typedef struct {
    int places[1 << CACHE_BITS];
} cache;

LW_INLINE int intern(lw_pool *pool, lw_doubles *dictionary, cache *recent, const double *numbers, int count) {
    uint64_t hash = 0, bits = 0;
    for (int i = 0; i < count; i++) {
        memcpy(&bits, &numbers[i], sizeof bits);
        hash = (hash ^ bits ^ (hash >> 32)) * 0x9e3779b97f4a7c15U;
    }
    int *place = &recent->places[hash >> (64 - CACHE_BITS)], same = 0;
    while (*place < dictionary->count && same < count && dictionary->at[*place + same] == numbers[same])
        same++;
    if (same < count && LW_APPEND(pool, *dictionary, numbers, count))
        *place = dictionary->count - count;
    return *place;
}

static void list_costs(lw_sliced *sliced) {
    const lw_model *model = sliced->base.model;
    cache recent = {{0}};
    double forbidden[LW_MAX_OBJECTIVES];
    for (int i = 0; i < model->objectives; i++)
        forbidden[i] = INFINITY;
    LW_APPEND(&sliced->base.pool, sliced->costs, forbidden, model->objectives);
    for (int row = 0; row < lw_model_rows(model); row++)
        sliced->cost_of[row] =
            intern(&sliced->base.pool, &sliced->costs, &recent, lw_row_costs(model, row), model->objectives) /
            model->objectives;
}

static void add_stage(lw_sliced *sliced, int begin) {
    const bool wide = sliced->large && sliced->slices.count - begin >= WIDE_SLICES;
    if (!wide && sliced->stages.count && !sliced->stages.at[sliced->stages.count - 1].wide)
        sliced->stages.at[sliced->stages.count - 1].end = sliced->slices.count;
    else
        LW_PUSH(&sliced->base.pool, sliced->stages, (lw_stage){begin, sliced->slices.count, wide});
}

/* Gives each state its place. Returns the number of slots. */
static int cut_slices(lw_sliced *sliced) {
    const lw_schedule *schedule = sliced->base.schedule;
    const lw_model *model = sliced->base.model;
    lw_pool *pool = &sliced->base.pool;
    int slots = 0;
    memset(sliced->place_of, -1, (size_t)model->states * sizeof(int));
    for (int level = 0, begin = 0; level < schedule->level_ends.count;
         begin = schedule->level_ends.at[level++]) {
        const int first_slice = sliced->slices.count, end = schedule->level_ends.at[level];
        for (int at = begin; at < end; at += LW_LANES) {
            int rows = 0;
            for (int lane = 0; lane < LW_LANES; lane++) {
                const int state = at + lane < end ? schedule->states.at[at + lane] : -1;
                if (state >= 0) {
                    sliced->place_of[state] = sliced->state_at.count;
                    rows = LW_MAX(rows, lw_row_count(model, state));
                }
                LW_PUSH(pool, sliced->state_at, state);
            }
            LW_PUSH(pool, sliced->slices, (lw_slice){.first_slot = slots});
            slots += 1 + rows;
        }
        add_stage(sliced, first_slice);
    }
    if (LW_PUSH(pool, sliced->slices, (lw_slice){.first_slot = slots}))
        sliced->slices.count--;
    for (int state = 0; state < model->states; state++)
        if (sliced->place_of[state] < 0 && LW_PUSH(pool, sliced->state_at, state))
            sliced->place_of[state] = sliced->state_at.count - 1;
    return slots;
}

/* An edge that all the rows have, with the least probability that any gives it; or a probability of 0. Only the
 * first row's first few are tried. */
static lw_entry shared_edge(const lw_model *model, lw_span rows) {
    if (rows.end - rows.begin < 2)
        return (lw_entry){-1, 0};
    const lw_distribution first = lw_matrix_row(&model->edges, rows.begin);
    for (int i = 0; i < LW_MIN(first.count, MOST_TRIED); i++) {
        lw_entry shared = first.at[i];
        for (int row = rows.begin + 1; row < rows.end && shared.probability > 0; row++) {
            double own = 0;
            LW_FOR_EDGES (edge, model, row)
                own = edge->index == shared.index ? edge->probability : own;
            shared.probability = LW_MIN(shared.probability, own);
        }
        if (shared.probability > 0)
            return shared;
    }
    return (lw_entry){-1, 0};
}

/* Adds the links of one slot: each lane's edges, less its shared one. Returns how many. */
LW_INLINE int add_links(lw_sliced *sliced, int slice, lw_distribution *edges, const lw_entry *shared,
                        cache *recent) {
    for (int count = 0;; count++) {
        double probabilities[LW_LANES] = {0};
        lw_link link;
        bool any = false;
        for (int lane = 0; lane < LW_LANES; lane++) {
            lw_entry edge = {0, 0};
            for (; edges[lane].count > 0 && edge.probability == 0; edges[lane].count--) {
                edge = *edges[lane].at++;
                edge.probability -= edge.index == shared[lane].index ? shared[lane].probability : 0;
            }
            link.next[lane] = edge.probability > 0 ? sliced->place_of[edge.index] : slice * LW_LANES + lane;
            probabilities[lane] = sliced->base.discount * edge.probability;
            any |= edge.probability > 0;
        }
        if (!any)
            return count;
        link.probabilities =
            intern(&sliced->base.pool, &sliced->probabilities, recent, probabilities, LW_LANES);
        LW_PUSH(&sliced->base.pool, sliced->links, link);
    }
}

/* A slice shares a link only if all its states have one, since otherwise its slots get no shorter. */
static void fill_slice(lw_sliced *sliced, int at, cache *recent) {
    static const lw_entry NONE[LW_LANES] = {{-1, 0}, {-1, 0}, {-1, 0}, {-1, 0}};
    const lw_model *model = sliced->base.model;
    lw_slice *slice = &sliced->slices.at[at];
    lw_span rows[LW_LANES];
    lw_entry shared[LW_LANES];
    lw_distribution edges[LW_LANES];
    bool sharing = true;
    for (int lane = 0; lane < LW_LANES; lane++) {
        const int state = sliced->state_at.at[at * LW_LANES + lane];
        rows[lane] = state < 0 ? (lw_span){0, 0} : model->rows_of.at[state];
        shared[lane] = sharing ? shared_edge(model, rows[lane]) : NONE[0];
        edges[lane] = (lw_distribution){&shared[lane], 1};
        sharing &= state < 0 || shared[lane].probability > 0;
    }
    int deepest = 1;
    const int common = sharing ? add_links(sliced, at, edges, NONE, recent) : 0;
    for (int slot = slice->first_slot + 1, n = 0; slot < slice[1].first_slot; slot++, n++) {
        sliced->slots[slot].first_link = sliced->links.count;
        for (int lane = 0; lane < LW_LANES; lane++)
            edges[lane] = rows[lane].begin + n < rows[lane].end
                              ? lw_matrix_row(&model->edges, rows[lane].begin + n)
                              : (lw_distribution){0};
        const int depth = common + add_links(sliced, at, edges, sharing ? shared : NONE, recent);
        deepest = LW_MAX(deepest, depth);
    }
    sliced->slots[slice[1].first_slot].first_link = sliced->links.count;
    slice[1].first_chosen = slice->first_chosen + deepest;
}

/* A level's states lie far apart in the model. */
static void fetch_ahead(const lw_sliced *sliced, int slice) {
    const lw_model *model = sliced->base.model;
    for (int place = (slice + 2) * LW_LANES; place < (slice + 3) * LW_LANES && slice + 4 < sliced->slices.count;
         place++) {
        const int near = sliced->state_at.at[place], far = sliced->state_at.at[place + 2 * LW_LANES];
        if (near < 0 || far < 0)
            continue;
        const char *edges = (const char *)lw_matrix_row(&model->edges, model->rows_of.at[near].begin).at;
        __builtin_prefetch(&model->edges.first.at[model->rows_of.at[far].begin]);
        for (int line = 0; line < 4; line++)
            __builtin_prefetch(edges + 64 * line);
    }
}

bool lw_cpu_open(lw_sweeper *sweeper, lw_monitor *monitor) {
    lw_sliced *sliced = (lw_sliced *)sweeper;
    const lw_model *model = sweeper->model;
    lw_pool *pool = &sweeper->pool;
    sliced->large = model->edges.entries.count >= LARGE_EDGES;
    sliced->cost_of = LW_NEW(pool, int, lw_model_rows(model));
    sliced->place_of = LW_NEW(pool, int, model->states);
    sliced->slots = pool->failed ? NULL : LW_NEW(pool, lw_slot, (int64_t)cut_slices(sliced) + 1);
    if (!LW_RESERVE(pool, sliced->links, model->edges.entries.count / LW_LANES + 1) ||
        !lw_pool_ok(pool, monitor))
        return lw_no_memory(monitor);
    list_costs(sliced);
    cache recent = {{0}};
    int widest = 0;
    for (int at = 0; at < sliced->slices.count && !pool->failed; at++) {
        fetch_ahead(sliced, at);
        fill_slice(sliced, at, &recent);
    }
    for (const lw_stage *stage = sliced->stages.at; stage && stage < sliced->stages.at + sliced->stages.count;
         stage++)
        widest = LW_MAX(widest, stage->wide ? stage->end - stage->begin : 0);
    sliced->chosen = LW_NEW(pool, lw_chosen_link, sliced->slices.at[sliced->slices.count].first_chosen);
    sliced->weighted = LW_NEW(pool, double, sliced->costs.count / model->objectives);
    sliced->values = LW_NEW(pool, double, sliced->state_at.count);
    sliced->fresh = LW_NEW(pool, lw_lanes, widest);
    return lw_pool_ok(pool, monitor);
}
