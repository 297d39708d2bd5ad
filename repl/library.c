/* The session as leeway.h offers it. The prompt and the dashboard come in by the same door, and only listen to
 * the replies in their own way. */
#include "repl/command.h"

#include "core/base/locale.h"
#include "core/base/text.h"

#include <stdlib.h>

typedef struct {
    session base;
    lw_listener *listener;
    void *context;
    double heard_at;
} owned_session;

static const double SECONDS_BETWEEN_EVENTS = 0.05;

static void keep_reply(void *context, const command *done, const json_t *reply) {
    session *self = context;
    char *text = json_dumps(reply, JSON_COMPACT | JSON_ENSURE_ASCII);
    append(self->replies, text_json(text));
    free(text);
}

static void pass_progress(void *context, const lw_event *event) {
    owned_session *self = context;
    if (!self->listener || lw_now() < self->heard_at + SECONDS_BETWEEN_EVENTS)
        return;
    LW_HOST_LOCALE();
    self->listener(self->context, event);
    self->heard_at = lw_now();
}

lw_session *lw_session_new(lw_listener *listener, void *context) {
    owned_session *self = calloc(1, sizeof *self);
    if (!self)
        return NULL;
    session_start(&self->base, (audience){.context = self, .reply = keep_reply, .progress = pass_progress});
    self->listener = listener;
    self->context = context;
    return &self->base;
}

void lw_session_free(lw_session *self) {
    if (self)
        session_end(self);
    free(self);
}

lw_status lw_session_run(lw_session *self, const char *commands) {
    LW_PLAIN_NUMBERS();
    LW_SCRATCH(scratch);
    lw_text text = {"the commands", lw_pool_text(&scratch, commands), strlen(commands)};
    session_keep(&self->replies, json_array());
    self->quit = false;
    const bool ran = lw_pool_ok(&scratch, &self->monitor) && lw_text_decode(&scratch, &text, &self->monitor)
                         ? session_run(self, text.bytes)
                         : session_refuse(self, "");
    const bool cancelled = lw_cancelled(&self->monitor);
    if (self->listeners.reply == keep_reply) /* the others look at the cancel themselves */
        lw_monitor_resume(&self->monitor);
    return ran ? LW_OK : cancelled ? LW_CANCELLED : self->monitor.status;
}

lw_status lw_session_load_arrays(lw_session *self, const lw_arrays *arrays) {
    self->arrays = arrays;
    const lw_status status = lw_session_run(self, "load " ARRAYS_SOURCE);
    self->arrays = NULL;
    return status;
}

int lw_session_replies(const lw_session *self) {
    return (int)json_array_size(self->replies);
}

const char *lw_session_reply(const lw_session *self, int number) {
    return json_string_value(
        json_array_get(self->replies, (size_t)(number < 0 ? number + lw_session_replies(self) : number)));
}

lw_monitor *lw_session_monitor(lw_session *self) {
    return &self->monitor;
}

lw_model *lw_session_model(const lw_session *self) {
    return self->model;
}

lw_policy *lw_session_policy(const lw_session *self) {
    return self->policy;
}

lw_agent *lw_session_agent(lw_session *self, uint64_t seed) {
    LW_PLAIN_NUMBERS();
    if (self->policy)
        return lw_agent_for_root(self->policy, seed, &self->monitor);
    lw_set_error(&self->monitor, "there is no policy yet; run 'solve'");
    return NULL;
}
