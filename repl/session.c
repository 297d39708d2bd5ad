#include "repl/session.h"
#include "core/question/question.h"
#include "repl/derive.h"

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
    log->count +=
        log->seen++ % log->stride == 0; /* otherwise the last point is replaced, so it is always the latest */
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

void session_adopt_policy(session *self, lw_policy *policy) {
    lw_policy *old = self->policy;
    const bool differs =
        old && (strcmp(old->report.method, policy->report.method) != 0 || lw_is_stale(self->planner, old) ||
                (old->report.converged && !isnan(old->weights[0]) && !old->report.optimum));
    lw_episode_forget_policy(&self->episode);
    lw_policy_free(differs ? self->previous : old);
    self->previous = differs ? old : self->previous;
    self->policy = policy;
}

void session_keep(json_t **place, json_t *value) {
    json_decref(*place);
    *place = value;
}

static void drop_model(session *self) {
    lw_episode_free(&self->episode);
    lw_policy_free(self->policy);
    lw_policy_free(self->previous);
    lw_planner_free(self->planner);
    lw_policy_free(self->alone);
    self->policy = self->previous = self->alone = NULL;
    self->planner = NULL;
    self->swept_threshold = false;
    self->breakpoints.count = self->progress.count = 0;
    session_keep(&self->tradeoff, NULL);
    session_keep(&self->payoffs, NULL);
    session_keep(&self->front, NULL);
    session_keep(&self->solved_with, NULL);
}

void session_end(session *self) {
    drop_model(self);
    session_keep(&self->source, NULL);
    session_keep(&self->bans, NULL);
    session_keep(&self->obeyed, NULL);
    session_keep(&self->transcript, NULL);
    session_keep(&self->answer, NULL);
    session_keep(&self->replies, NULL);
}

static lw_random episode_stream(uint64_t seed) {
    return lw_random_stream(seed, UINT64_MAX);
}

/* Takes the same steps in the new model, as far as it allows them. */
static void replay(const lw_episode *old, lw_episode *fresh) {
    const lw_model *model = fresh->model;
    for (const lw_step *step = old->steps.at + 1; step < old->steps.at + old->steps.count && step->action >= 0;
         step++) {
        const int action = lw_root_action(old->model, step[-1].belief.at->index, step->action);
        int seen = 0;
        if (!lw_expect_seen(model, lw_episode_belief(fresh), action,
                            lw_word_of(LW_NAME(old->model, lw_seen_kind(model), step->observation)), &seen,
                            &(lw_monitor){0}) ||
            !lw_episode_step(fresh, NULL, action, seen, &(lw_monitor){0}))
            return;
    }
}

bool session_adopt_planner(session *self, lw_planner *planner) {
    lw_episode episode = {.random = episode_stream(self->machine.seed)};
    if (!planner || !lw_episode_reset(&episode, planner->model, &self->monitor)) {
        lw_planner_free(planner);
        return false;
    }
    const bool same_root = self->planner && session_root(self) == lw_root_model(planner->model);
    if (same_root)
        replay(&self->episode, &episode);
    int kept = 0;
    for (const lw_breakpoint *point = self->breakpoints.at;
         point < self->breakpoints.at + self->breakpoints.count; point++)
        if (point->kind >= LW_AT_SHRINKING || (same_root && point->kind != LW_AT_REWARD))
            self->breakpoints.at[kept++] = *point;
    drop_model(self);
    self->breakpoints.count = kept;
    self->planner = planner;
    self->episode = episode;
    session_keep(&self->obeyed, json_deep_copy(self->bans));
    return true;
}

bool session_adopt_model(session *self, lw_model *root) {
    const bool adopted = session_adopt_planner(
        self, derive_planner(root, root->provenance.first_question, NULL, &self->monitor));
    lw_model_free(root);
    if (adopted) {
        self->breakpoints.count = 0;
        session_keep(&self->bans, NULL);
        session_keep(&self->obeyed, NULL);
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
    SWAP(source);
    SWAP(bans);
    SWAP(obeyed);
    SWAP(policy);
    SWAP(previous);
    SWAP(alone);
    SWAP(solved_with);
    SWAP(episode);
    SWAP(breakpoints);
    SWAP(progress);
    SWAP(tradeoff);
    SWAP(payoffs);
    SWAP(swept_threshold);
    SWAP(front);
}
