/* The session: all that commands read and change. */
#ifndef REPL_SESSION_H
#define REPL_SESSION_H

#include "core/episode/breakpoints.h"
#include "core/solve/planner.h"
#include "repl/json.h"

typedef struct lw_session session;
typedef struct command command;

/* Where a session's replies and progress go: the terminal, or the dashboard. */
typedef struct {
    void *context;
    /* `done` is NULL if no command was recognised. */
    void (*reply)(void *context, const command *done, const json_t *reply);
    lw_listener *progress;
    /* Optional: a lesson's command is about to run, and a lesson waits for the learner. */
    void (*announce)(void *context, const char *line);
    void (*wait)(void *context);
} audience;

/* What stands for a file's name where the model came from arrays. */
#define ARRAYS_SOURCE "<arrays>"

enum { MOST_PROGRESS_POINTS = 512 };

/* The last solve's progress, in its last stage that had any. When it fills, every other point is dropped. */
typedef struct {
    char stage[LW_NAME_SIZE];
    int count, seen, stride;
    struct {
        double seconds, value, bound;
    } points[MOST_PROGRESS_POINTS];
} progress_log;

struct lw_session {
    lw_monitor monitor;
    audience listeners;
    lw_machine machine;
    lw_planner *planner;   /* NULL until a model is loaded */
    json_t *source;        /* what `load` was given: the model's name, and then its options */
    json_t *bans, *obeyed; /* those that the user wants, and those that the planner's model has; NULL if none */
    lw_policy *policy;
    lw_policy *previous; /* the last one of other settings or by another method */
    lw_policy *alone;    /* for the plot of the slack band */
    json_t *solved_with; /* the options of the last solve */
    lw_episode episode;
    lw_breakpoints breakpoints;
    progress_log progress;
    bool solving;
    int rules_size; /* that was last asked for, or 0 */

    json_t *tradeoff, *payoffs, *front; /* the replies to the last sweeps, and to pareto */
    bool swept_threshold;               /* the last sweep was that of `payoffs` */
    json_t *replies;                    /* of the last run, as texts, for a caller of the library */
    json_t *transcript;                 /* the commands that succeeded */
    json_t *answer;                     /* to the last session_ask */
    const lw_arrays *arrays; /* what `load` takes instead of a file, while a caller of the library loads them */
    bool narrating;
    bool (*open_dashboard)(session *self);
    json_t *warnings;   /* of the running command */
    const char *script; /* the file and line that it comes from, if any */
    int line, depth;
    bool quit;
};

void session_start(session *self, audience listeners);
void session_end(session *self);
/* Takes over a model that was just read, and resets all but the machine. */
bool session_adopt_model(session *self, lw_model *root);
/* Takes over a planner from derive.h. The policies go, and what still applies of the episode and the
 * breakpoints stays. */
bool session_adopt_planner(session *self, lw_planner *planner);
void session_adopt_policy(session *self, lw_policy *policy);
/* Swaps all that a saved session holds. */
void session_exchange(session *self, session *other);
/* Replaces one of the session's replies, and takes over the value. */
void session_keep(json_t **place, json_t *value);
bool session_reseed(session *self, uint64_t seed);

/* What lw_session_run does, for commands that run others. */
bool session_run(session *self, const char *line);
/* Runs one command that changes nothing, unheard. The reply lasts until the next is asked for. NULL if it
 * fails. */
const json_t *session_ask(session *self, const char *line);
/* Runs each line of a text. Errors name the line. */
bool session_run_script(session *self, const char *name, int first_line, const char *text);
/* Reports the monitor's error as the reply to a command. */
bool session_refuse(session *self, const char *name);

static inline lw_model *session_model(const session *self) {
    return self->planner->model;
}

static inline lw_model *session_root(const session *self) {
    return lw_root_model(self->planner->model);
}

static inline bool session_has_new_bans(const session *self) {
    return (self->bans || self->obeyed) && !json_equal(self->bans, self->obeyed);
}

#endif
