/* Lays a model out for the tuned path, as cpu.h describes it.
 *
 *     give each state a place, four to a slice, level by level            (`cut_slices`)
 *     in parallel:  build the dictionary of costs                         (`list_costs`)
 *                   fill the slots and links of each run of slices        (`fill_part`)
 *     join those runs' links and probabilities into single arrays         (`join_parts`) */
#include "core/kernels/cpu.h"

/* Below these sizes, waiting for another thread takes longer than the work. */
enum { LARGE_EDGES = 200000, WIDE_SLICES = 64 };
enum {
    CACHE_BITS = 12,   /* The bits of a hash that choose a place in a dictionary's cache. */
    MOST_TRIED = 4,    /* So many edges of a state's first row are tried as its shared edge. */
    PARTS_A_THREAD = 3 /* Having more runs of slices than threads evens out their work. */
};

/* Remembers where recent entries of a dictionary begin. One that it has forgotten is only stored again. */
typedef struct {
    int places[1 << CACHE_BITS];
} cache;

/* A run of slices, which one thread lays out. Its links and probabilities are numbered from 0 until they are
 * joined with the others'. */
typedef struct {
    lw_pool pool;
    lw_span slices;
    LW_LIST(lw_link) links;
    lw_doubles probabilities;
    cache recent;
    int links_before, probabilities_before;
} part;

/* Returns where some numbers begin in a dictionary. They are added unless the cache knows of them. */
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

/* Makes the slices from `begin` on a wide stage, or adds them to a narrow one. */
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
    /* The slice that marks the ends is stored, but not counted. */
    if (LW_PUSH(pool, sliced->slices, (lw_slice){.first_slot = slots}))
        sliced->slices.count--;
    /* States outside the schedule, such as goals, still need a place for their values. */
    for (int state = 0; state < model->states; state++)
        if (sliced->place_of[state] < 0 && LW_PUSH(pool, sliced->state_at, state))
            sliced->place_of[state] = sliced->state_at.count - 1;
    return slots;
}

/* Returns an edge that all the rows have, with the least probability that any gives it. The probability is 0
 * if none was found. */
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
LW_INLINE int add_links(const lw_sliced *sliced, int slice, lw_distribution *edges, const lw_entry *shared,
                        part *own) {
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
        link.probabilities = intern(&own->pool, &own->probabilities, &own->recent, probabilities, LW_LANES);
        LW_PUSH(&own->pool, own->links, link);
    }
}

/* A slice shares a link only if all its states have one, since otherwise its slots get no shorter. Returns the
 * most links that a chosen row can have. */
static int fill_slice(const lw_sliced *sliced, int at, part *own) {
    static const lw_entry NONE[LW_LANES] = {{-1, 0}, {-1, 0}, {-1, 0}, {-1, 0}};
    const lw_model *model = sliced->base.model;
    const lw_slice *slice = &sliced->slices.at[at];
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
    sliced->slots[slice->first_slot].first_link = own->links.count;
    const int common = sharing ? add_links(sliced, at, edges, NONE, own) : 0;
    for (int slot = slice->first_slot + 1, n = 0; slot < slice[1].first_slot; slot++, n++) {
        sliced->slots[slot].first_link = own->links.count;
        for (int lane = 0; lane < LW_LANES; lane++)
            edges[lane] = rows[lane].begin + n < rows[lane].end
                              ? lw_matrix_row(&model->edges, rows[lane].begin + n)
                              : (lw_distribution){0};
        const int depth = common + add_links(sliced, at, edges, sharing ? shared : NONE, own);
        deepest = LW_MAX(deepest, depth);
    }
    return deepest;
}

/* Prefetches the rows of the slices to come, since a level's states lie far apart in the model. */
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

/* Fills a run of slices. For each, `depths` gets the most links that a chosen row can have. */
static void fill_part(const lw_sliced *sliced, part *own, int *depths) {
    const int64_t edges = sliced->base.model->edges.entries.count, slices = own->slices.end - own->slices.begin;
    LW_RESERVE(&own->pool, own->links, edges / LW_LANES * slices / (sliced->slices.count + 1) + 1);
    for (int at = own->slices.begin; at < own->slices.end && !own->pool.failed; at++) {
        fetch_ahead(sliced, at);
        depths[at] = fill_slice(sliced, at, own);
    }
}

/* Copies a part's links and probabilities to their final places, and renumbers what refers to them. */
static void move_part(const lw_sliced *sliced, const part *own) {
    LW_COPY(sliced->probabilities.at + own->probabilities_before, own->probabilities.at,
            own->probabilities.count);
    for (int at = 0; at < own->links.count; at++) {
        lw_link *link = &sliced->links.at[own->links_before + at];
        *link = own->links.at[at];
        link->probabilities += own->probabilities_before;
    }
    for (int slot = sliced->slices.at[own->slices.begin].first_slot;
         slot < sliced->slices.at[own->slices.end].first_slot; slot++)
        sliced->slots[slot].first_link += own->links_before;
}

static void join_parts(lw_sliced *sliced, part *parts, int count) {
    lw_pool *pool = &sliced->base.pool;
    int64_t links = 0, probabilities = 0;
    for (part *own = parts; own < parts + count; own++) {
        own->links_before = (int)links;
        own->probabilities_before = (int)probabilities;
        links += own->links.count;
        probabilities += own->probabilities.count;
        pool->failed |= own->pool.failed;
    }
    if (!pool->failed && LW_RESERVE(pool, sliced->links, links + 1) &&
        LW_RESERVE(pool, sliced->probabilities, probabilities + 1)) {
        const int end_slot = sliced->slices.at[sliced->slices.count].first_slot;
        sliced->slots[end_slot].first_link = (int)links;
        sliced->links.count = (int)links;
        sliced->probabilities.count = (int)probabilities;
    }
#pragma omp parallel for num_threads(sliced->base.threads) if (sliced->large)
    for (int i = 0; i < count; i++) {
        if (!pool->failed)
            move_part(sliced, &parts[i]);
        lw_pool_free(&parts[i].pool);
    }
}

static void fill_slices(lw_sliced *sliced) {
    LW_SCRATCH(scratch);
    const int count = sliced->large ? PARTS_A_THREAD * sliced->base.threads : 1;
    const int64_t slices = sliced->slices.count;
    part *parts = LW_NEW(&scratch, part, count);
    int *depths = LW_NEW(&scratch, int, slices);
    sliced->base.pool.failed |= scratch.failed;
    if (sliced->base.pool.failed)
        return;
    for (int i = 0; i < count; i++)
        parts[i].slices = (lw_span){(int)(slices * i / count), (int)(slices * (i + 1) / count)};
#pragma omp parallel for num_threads(sliced->base.threads) if (sliced->large) schedule(dynamic)
    for (int i = -1; i < count; i++)
        if (i < 0) /* The dictionary of costs is one more task beside the parts. */
            list_costs(sliced);
        else
            fill_part(sliced, &parts[i], depths);
    join_parts(sliced, parts, count);
    for (int at = 0; at < slices; at++)
        sliced->slices.at[at + 1].first_chosen = sliced->slices.at[at].first_chosen + depths[at];
}

bool lw_cpu_open(lw_sweeper *sweeper, lw_monitor *monitor) {
    lw_sliced *sliced = (lw_sliced *)sweeper;
    const lw_model *model = sweeper->model;
    lw_pool *pool = &sweeper->pool;
    sliced->large = model->edges.entries.count >= LARGE_EDGES;
    sliced->cost_of = LW_NEW(pool, int, lw_model_rows(model));
    sliced->place_of = LW_NEW(pool, int, model->states);
    if (!lw_pool_ok(pool, monitor))
        return false;
    const int slots = cut_slices(sliced);
    sliced->slots = LW_NEW(pool, lw_slot, (int64_t)slots + 1);
    fill_slices(sliced);
    if (!lw_pool_ok(pool, monitor))
        return false;
    int widest = 0;
    for (const lw_stage *stage = sliced->stages.at; stage && stage < sliced->stages.at + sliced->stages.count;
         stage++)
        widest = LW_MAX(widest, stage->wide ? stage->end - stage->begin : 0);
    sliced->chosen = LW_NEW(pool, lw_chosen_link, sliced->slices.at[sliced->slices.count].first_chosen);
    sliced->weighted = LW_NEW(pool, double, sliced->costs.count / model->objectives);
    sliced->values = LW_NEW(pool, double, sliced->state_at.count);
    sliced->fresh = LW_NEW(pool, lw_lanes, widest);
    return lw_pool_ok(pool, monitor);
}
