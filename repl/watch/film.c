/* The frames of a watched method, within a limit on memory.
 *
 * A film keeps its first hundred frames, its last, and between them those whose number is a multiple of a
 * stride. The stride begins at 1, and doubles whenever the frames pass the limit. Only if that cannot help do
 * some of the first hundred go too, from the end. */
#include "repl/watch/film.h"

#include <assert.h>
#include <limits.h>
#include <stdlib.h>

enum { OPENING_FRAMES = 100 };

typedef struct {
    void *kept;
    size_t bytes;
} stored_frame;

struct film {
    lw_pool pool;
    const watchable *method;
    lw_model *model;
    void *shared;
    lw_ints numbers;              /* Those of the frames that are kept. */
    LW_LIST(stored_frame) stored; /* The bytes of each of those. */
    size_t bytes, most_bytes;
    int count;      /* All the frames that were added, with those that were dropped. */
    int opening;    /* The frames below this number are all kept. */
    int64_t stride; /* Of the later frames, those at multiples of this are kept. */
    int position;
    lw_problem problem; /* The settings under which the method was watched. */
    bool outdated;      /* The bans have changed since. */
    json_t *caveats;    /* What the method warned of, which the last frame repeats. */
};

/* ---- Recording. ---- */

/* A frame also costs its place in the lists, and the allocator's own record. */
static size_t cost_of(size_t bytes) {
    return bytes + 2 * sizeof(stored_frame) + sizeof(int);
}

static bool is_wanted(const film *frames, int number) {
    return number < frames->opening || number % frames->stride == 0 || number == frames->count - 1;
}

/* Drops the frames that are no longer wanted, from that place in the lists on. */
static void drop_unwanted(film *frames, int first) {
    int kept = first;
    for (int place = first; place < frames->numbers.count; place++) {
        if (is_wanted(frames, frames->numbers.at[place])) {
            frames->numbers.at[kept] = frames->numbers.at[place];
            frames->stored.at[kept] = frames->stored.at[place];
            kept++;
        } else {
            frames->bytes -= cost_of(frames->stored.at[place].bytes);
            free(frames->stored.at[place].kept);
        }
    }
    frames->numbers.count = frames->stored.count = kept;
}

static void thin_out(film *frames) {
    while (frames->bytes > frames->most_bytes && frames->numbers.count > 2) {
        if (frames->stride < frames->count)
            frames->stride *= 2;
        else
            frames->opening = LW_MIN(frames->opening, frames->count) - 1;
        drop_unwanted(frames, 0);
    }
}

void film_add(film *frames, const void *kept, size_t bytes) {
    if (frames->pool.failed || frames->count == INT_MAX)
        return;
    const int place = frames->numbers.count;
    LW_RESERVE(&frames->pool, frames->numbers, place + 1);
    LW_RESERVE(&frames->pool, frames->stored, place + 1);
    void *copy = frames->pool.failed ? NULL : malloc(LW_MAX(bytes, 1));
    if (!copy) {
        frames->pool.failed = true;
        return;
    }
    lw_copy(copy, kept, bytes);
    frames->numbers.at[frames->numbers.count++] = frames->count++;
    frames->stored.at[frames->stored.count++] = (stored_frame){copy, bytes};
    frames->bytes += cost_of(bytes);
    /* The frame before this one may have been kept only because it was the last. */
    drop_unwanted(frames, LW_MAX(place - 1, 0));
    thin_out(frames);
}

static void warn_of_thinning(const film *frames, lw_monitor *monitor) {
    if (frames->numbers.count < frames->count)
        lw_warn(monitor,
                "the %d frames need more than %.4g MB, so %d are kept, among them the first %d and the last; "
                "memory=MB allows more",
                frames->count, (double)frames->most_bytes / (1 << 20), frames->numbers.count, frames->opening);
}

static bool run_method(session *self, film *frames, lw_options options) {
    lw_monitor *monitor = &self->monitor;
    const bool finished = frames->method->run(self, frames, options);
    const bool interrupted = lw_cancelled(monitor) && frames->count > 0;
    if (!finished && !interrupted)
        return false;
    if (!lw_pool_ok(&frames->pool, monitor))
        return false;
    if (frames->count == 0 && !lw_may_go_on(monitor))
        return false;
    if (frames->count == 0)
        return lw_fail(monitor, "%s stopped before its first frame; allow more time=", frames->method->name);
    if (interrupted)
        lw_warn(monitor, "the method was interrupted, so the last frame is not its answer");
    warn_of_thinning(frames, monitor);
    return true;
}

film *film_record(session *self, const watchable *method, lw_options options, size_t most_bytes) {
    film *frames = malloc(sizeof *frames);
    if (!frames) {
        (void)lw_no_memory(&self->monitor);
        return NULL;
    }
    *frames = (film){.method = method, .most_bytes = most_bytes, .opening = OPENING_FRAMES, .stride = 1};
    frames->problem = self->planner->problem;
    if (run_method(self, frames, options)) {
        frames->caveats = json_deep_copy(self->warnings);
        return frames;
    }
    film_free(frames);
    return NULL;
}

void film_free(film *frames) {
    if (!frames)
        return;
    json_decref(frames->caveats);
    for (int place = 0; place < frames->stored.count; place++)
        free(frames->stored.at[place].kept);
    lw_model_free(frames->model);
    lw_pool_free(&frames->pool);
    free(frames);
}

/* ---- What all frames share. ---- */

void film_set_model(film *frames, lw_model *model) {
    lw_model_hold(model);
    lw_model_free(frames->model);
    frames->model = model;
}

lw_model *film_model(const film *frames) {
    return frames->model;
}

lw_pool *film_pool(film *frames) {
    return &frames->pool;
}

void film_set_shared(film *frames, void *shared) {
    frames->shared = shared;
}

const void *film_shared(const film *frames) {
    return frames->shared;
}

/* ---- Showing. ---- */

const lw_ints *film_numbers(const film *frames) {
    return &frames->numbers;
}

/* Returns the place in the lists of the first kept frame that has at least that number, or else of the last. */
static int place_of(const film *frames, int number) {
    int low = 0, high = frames->numbers.count - 1;
    while (low < high) {
        const int middle = low + (high - low) / 2;
        if (frames->numbers.at[middle] < number)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

int film_position(const film *frames) {
    return frames->position;
}

int film_neighbour(const film *frames, int number, int direction) {
    if (direction > 0)
        return frames->numbers.at[place_of(frames, number + 1)];
    const int place = place_of(frames, number);
    return frames->numbers.at[LW_MAX(place - 1, 0)];
}

void film_move_to(film *frames, int number) {
    assert(frames->numbers.at[place_of(frames, number)] == number);
    frames->position = number;
}

void film_outdate(film *frames) {
    if (frames)
        frames->outdated = true;
}

/* Says, before all other details, what the reader must know to trust the frame. */
static void put_caveats(const session *self, const film *frames, int number, json_t *reply) {
    const bool stale = frames->outdated || !lw_problem_equal(&frames->problem, &self->planner->problem,
                                                             session_model(self)->objectives);
    put_flag(reply, "stale", stale);
    if (stale)
        json_array_insert_new(list_in(reply, "details"), 0,
                              text_json("This frame is stale: the settings have changed since 'watch'."));
    for (size_t i = 0; number == frames->count - 1 && i < json_array_size(frames->caveats); i++)
        append(list_in(reply, "details"),
               json_sprintf("Note: %s.", text_of(json_array_get(frames->caveats, i))));
}

bool put_frame(session *self, int number, json_t *reply) {
    const film *frames = self->film;
    if (!frames)
        return lw_fail(&self->monitor,
                       "nothing has been watched on this model and question yet; try 'watch vi'");
    if (number < 0)
        number = frames->position;
    if (number >= frames->count)
        return lw_fail(&self->monitor, "there is no frame %d; the frames run from 0 to %d", number,
                       frames->count - 1);
    const int place = place_of(frames, number);
    if (frames->numbers.at[place] != number)
        return lw_fail(&self->monitor, "frame %d was dropped to save memory; the nearest frames are %d and %d",
                       number, film_neighbour(frames, number, -1), film_neighbour(frames, number, 1));
    put_text(reply, "method", frames->method->name);
    put_count(reply, "frame", number);
    put_count(reply, "frames", frames->count);
    const stored_frame stored = frames->stored.at[place];
    if (!frames->method->describe(self, frames, number, stored.kept, stored.bytes, reply))
        return false;
    put_caveats(self, frames, number, reply);
    return true;
}
