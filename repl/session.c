#include "repl/session.h"

#include "core/episode/carry.h"
#include "core/language/condition.h"
#include "repl/lesson/lesson.h"
#include "repl/watch/watch.h"

#include <stdio.h>

static void log_progress(progress_log *log, const lw_event *event) {
    if (!isfinite(event->value))
        return;
    if (strcmp(log->stage, event->text) != 0 || !log->stride) {
        *log = (progress_log){.stride = 1};
        snprintf(log->stage, sizeof log->stage, "%s", event->text);
    }
    if (log->count == MOST_PROGRESS_POINTS) {
        for (int i = 0; i < log->count / 2; i++)
            log->points[i] = log->points[2 * i];
        log->count /= 2;
        log->stride *= 2;
    }
    /* Between the points that are kept, the last one is replaced, so that it is always the latest. */
    if (log->seen++ % log->stride == 0)
        log->count++;
    log->points[log->count - 1].seconds = event->seconds;
    log->points[log->count - 1].value = event->value;
    log->points[log->count - 1].bound = event->bound;
}

static void hear(void *context, const lw_event *event) {
    session *self = context;
    if (event->kind == LW_PROGRESS) {
        if (self->solving)
            log_progress(&self->progress, event);
        if (self->listeners.progress)
            self->listeners.progress(self->listeners.context, event);
        return;
    }
    for (size_t i = 0; i < json_array_size(self->warnings); i++)
        if (strcmp(text_of(json_array_get(self->warnings, i)), event->text) == 0)
            return;
    append(self->warnings, text_json(event->text));
}

void session_start(session *self, audience listeners) {
    *self = (session){.monitor = {.listener = hear, .context = self},
                      .listeners = listeners,
                      .machine = lw_default_machine(),
                      .transcript = json_array()};
}

void session_keep(json_t **place, json_t *value) {
    json_decref(*place);
    *place = value;
}

lw_options options_of(lw_pool *pool, const json_t *texts, size_t first) {
    const char **options = LW_NEW(pool, const char *, (int64_t)json_array_size(texts) + 1);
    for (size_t i = first; options && i < json_array_size(texts); i++)
        options[i - first] = text_of(json_array_get(texts, i));
    return options;
}

void session_forget_curves(session *self) {
    self->swept_threshold = false;
    session_keep(&self->tradeoff, NULL);
    session_keep(&self->payoffs, NULL);
    session_keep(&self->front, NULL);
}

static void drop_planner(session *self) {
    lw_episode_forget_policy(&self->episode);
    lw_policy_free(self->policy);
    lw_policy_free(self->previous);
    lw_policy_free(self->alone);
    lw_planner_free(self->planner);
    lw_planner_free(self->unbanned);
    self->policy = self->previous = self->alone = NULL;
    self->planner = self->unbanned = NULL;
    lw_kept_drop(&self->plot_cache);
    film_free(self->film);
    self->film = NULL;
    self->progress.count = 0;
    session_forget_curves(self);
    session_keep(&self->solved_with, NULL);
}

void session_end(session *self) {
    lesson_stop(self);
    drop_planner(self);
    lw_episode_free(&self->episode);
    lw_model_free(self->model);
    self->model = NULL;
    self->breakpoints.count = 0;
    session_keep(&self->displays, NULL);
    session_keep(&self->transcript, NULL);
    session_keep(&self->answer, NULL);
    session_keep(&self->replies, NULL);
}

static lw_random episode_stream(uint64_t seed) {
    return lw_random_stream(seed, UINT64_MAX);
}

/* A condition is kept as text, and so fits any model. The other breakpoints hold numbers, which may not. */
static bool still_applies(const lw_breakpoint *point, const lw_model *old, const lw_model *model) {
    if (point->kind >= LW_AT_SHRINKING)
        return true;
    if (lw_root_model(old) != lw_root_model(model))
        return false;
    if (point->kind == LW_AT_ACTION)
        return !lw_is_stay(old, point->subject);
    return point->kind != LW_AT_REWARD ||
           lw_have_same_objectives(lw_specification_of(old), lw_specification_of(model));
}

/* Moves the episode and the breakpoints over to another model. On another root the episode starts afresh. */
static bool move_to(session *self, lw_model *model) {
    lw_episode episode = {.random = episode_stream(self->machine.seed)};
    const bool same_root = self->model && lw_root_model(self->model) == lw_root_model(model);
    const bool started = same_root ? lw_episode_carry(&self->episode, model, &episode, &self->monitor)
                                   : lw_episode_reset(&episode, model, &self->monitor);
    if (!started)
        return false;
    int kept = 0;
    for (int i = 0; i < self->breakpoints.count; i++)
        if (still_applies(&self->breakpoints.at[i], self->model, model))
            self->breakpoints.at[kept++] = self->breakpoints.at[i];
    self->breakpoints.count = kept;
    lw_episode_free(&self->episode);
    self->episode = episode;
    lw_model_hold(model);
    lw_model_free(self->model);
    self->model = model;
    lw_policy_free(self->alone);
    self->alone = NULL;
    return true;
}

void session_follow_bans(session *self) {
    /* New bans are applied on top of the episode's model, but one that is built into it cannot be lifted so.
     * A horizon is always built in. */
    const bool built_in = lw_specification_has_bans(lw_specification_of(self->model)) ||
                          lw_has_horizon(self->model) || lw_has_horizon(self->planner->model);
    if (!self->policy && built_in && !move_to(self, self->planner->model))
        lw_warn(&self->monitor, "the episode keeps the old bans until the next solve: %s", self->monitor.error);
}

bool session_policy_is_stale(const session *self) {
    const lw_planner *planner = self->planner;
    return self->policy &&
           (!lw_problem_equal(&planner->problem, &self->asked, self->model->objectives) ||
            !lw_specification_equal(&planner->request.specification, lw_specification_of(self->model)));
}

bool session_adopt_policy(session *self, lw_policy *policy) {
    lw_policy *old = self->policy;
    /* The old policy is kept for `compare`, unless the new one merely solves the same problem again. A weighted
     * solve may have had other weights, which are no setting. */
    const bool was_weighted = old && old->report.converged && !isnan(old->weights[0]) && !old->report.optimum;
    const bool differs = old && (strcmp(old->report.method, policy->report.method) != 0 ||
                                 session_policy_is_stale(self) || was_weighted);
    if (policy->model != self->model && !move_to(self, policy->model)) {
        lw_policy_free(policy);
        return false;
    }
    lw_episode_forget_policy(&self->episode);
    if (differs) {
        lw_policy_free(self->previous);
        self->previous = old;
    } else {
        lw_policy_free(old);
    }
    self->policy = policy;
    self->asked = self->planner->problem;
    return true;
}

/* Drops the displays that speak of something that the model no longer has. */
static void prune_displays(session *self) {
    for (size_t i = json_array_size(self->displays); i-- > 0;) {
        LW_SCRATCH(scratch);
        lw_state_formula formula;
        const char *text = text_of(json_array_get(self->displays, i));
        if (!lw_formula_read_any(&scratch, self->model, text, &formula, &(lw_monitor){0}))
            json_array_remove(self->displays, i);
    }
}

bool session_adopt_planner(session *self, lw_planner *planner) {
    if (!planner || !move_to(self, planner->model)) {
        lw_planner_free(planner);
        return false;
    }
    drop_planner(self);
    self->planner = planner;
    self->asked = planner->problem;
    prune_displays(self);
    return true;
}

bool session_adopt_model(session *self, lw_model *root, const char *name, lw_options options) {
    const lw_request request = {.name = name,
                                .options = options,
                                .root = root,
                                .specification.objectives = root->provenance.first_question};
    const bool adopted = session_adopt_planner(self, lw_planner_for(&request, &self->monitor));
    lw_model_free(root);
    if (adopted) {
        self->breakpoints.count = 0;
        session_keep(&self->displays, NULL);
    }
    return adopted;
}

bool session_reseed(session *self, uint64_t seed) {
    self->machine.seed = seed;
    self->episode.random = episode_stream(seed);
    /* An episode that has not begun draws its first state again, so that the seed alone decides it. */
    return self->episode.steps.count != 1 ||
           lw_episode_reset(&self->episode, session_model(self), &self->monitor);
}

#define SWAP(field) swap_bytes(&self->field, &other->field, sizeof self->field)

static void swap_bytes(void *left, void *right, size_t size) {
    for (char *a = left, *b = right; size > 0; size--, a++, b++) {
        const char kept = *a;
        *a = *b;
        *b = kept;
    }
}

void session_exchange(session *self, session *other) {
    SWAP(machine.seed);
    SWAP(planner);
    SWAP(unbanned);
    SWAP(model);
    SWAP(asked);
    SWAP(policy);
    SWAP(previous);
    SWAP(alone);
    SWAP(solved_with);
    SWAP(episode);
    SWAP(breakpoints);
    SWAP(displays);
    SWAP(plot_cache);
    SWAP(film);
    SWAP(progress);
    SWAP(tradeoff);
    SWAP(payoffs);
    SWAP(swept_threshold);
    SWAP(front);
}
