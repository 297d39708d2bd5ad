#include "repl/session.h"

static void hear(void *context, const lw_event *event) {
    session *self = context;
    if (event->kind == LW_PROGRESS) {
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
                      .machine = lw_default_machine()};
}

void session_adopt_policy(session *self, lw_policy *policy) {
    lw_episode_forget_policy(&self->episode);
    lw_policy_free(self->policy);
    self->policy = policy;
}

void session_end(session *self) {
    session_adopt_policy(self, NULL);
    lw_episode_free(&self->episode);
    lw_planner_free(self->planner);
    self->planner = NULL;
}

static lw_random episode_stream(uint64_t seed) {
    return lw_random_stream(seed, UINT64_MAX);
}

bool session_adopt_model(session *self, lw_model *model) {
    lw_planner *planner = lw_planner_new(model, &self->monitor);
    lw_episode episode = {.random = episode_stream(self->machine.seed)};
    const bool ready = planner && lw_episode_reset(&episode, model, &self->monitor);
    lw_model_free(model);
    if (!ready) {
        lw_planner_free(planner);
        return false;
    }
    session_end(self);
    self->planner = planner;
    self->episode = episode;
    return true;
}

bool session_reseed(session *self, uint64_t seed) {
    self->machine.seed = seed;
    self->episode.random = episode_stream(seed);
    /* An episode that has not begun draws its first state again, so that the seed alone decides it. */
    return self->episode.steps.count != 1 ||
           lw_episode_reset(&self->episode, session_model(self), &self->monitor);
}
