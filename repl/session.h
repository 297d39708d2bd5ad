/* The session: all that commands read and change. */
#ifndef REPL_SESSION_H
#define REPL_SESSION_H

#include "core/episode/episode.h"
#include "core/solve/planner.h"
#include "repl/json.h"

typedef struct session session;
typedef struct command command;

/* Where a session's replies and progress go: the terminal, or the dashboard. */
typedef struct {
    void *context;
    /* `done` is NULL if no command was recognised. */
    void (*reply)(void *context, const command *done, const json_t *reply);
    lw_listener *progress;
} audience;

struct session {
    lw_monitor monitor;
    audience listeners;
    lw_machine machine;
    lw_planner *planner; /* NULL until a model is loaded */
    lw_policy *policy;
    lw_episode episode;
    json_t *warnings;   /* of the running command */
    const char *script; /* the file and line that it comes from, if any */
    int line, depth;
    bool quit;
};

void session_start(session *self, audience listeners);
void session_end(session *self);
/* Takes over the model, and resets all but the machine. */
bool session_adopt_model(session *self, lw_model *model);
void session_adopt_policy(session *self, lw_policy *policy);
bool session_reseed(session *self, uint64_t seed);

/* Runs commands that `;` separates, and stops at the first that fails. */
bool session_run(session *self, const char *line);
/* Runs each line of a text. Errors name the line. */
bool session_run_script(session *self, const char *name, int first_line, const char *text);
/* Reports the monitor's error as the reply to a command. */
bool session_refuse(session *self, const char *name);

static inline lw_model *session_model(const session *self) {
    return self->planner->model;
}

#endif
