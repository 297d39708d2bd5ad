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

enum { MOST_PROGRESS_POINTS = 512, MOST_DISPLAYS = 32 };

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
    lw_planner *planner;  /* It has the user's request and settings. It is NULL until a model is loaded. */
    lw_planner *unbanned; /* The same without the bans, which tells what they cost. It may be NULL. */

    /* The model of the episode and of the policy. A change of the bans leaves it alone until the next policy
     * comes, so that the old policy can still be stepped. Without a policy it is usually not listed. */
    lw_model *model;
    lw_episode episode;
    lw_breakpoints breakpoints;
    json_t *displays; /* The texts of the expressions that are shown after each step, or NULL. */

    lw_policy *policy;
    lw_problem asked; /* The settings as they were when that policy came. It is stale if they have changed. */
    json_t *solved_with; /* The options of the last solve. */
    lw_policy *previous; /* The last policy for other settings, or by another method. */
    lw_policy *alone;    /* The best policy for the first objective alone, for the plot of the slack band. */
    lw_kept plot_cache;  /* What the figure of the world need not work out again at each step. */
    struct film *film;   /* The frames of the last `watch`, or NULL. */
    struct lesson_run *lesson; /* The lesson that is waiting for the student, or NULL. */
    progress_log progress;
    bool solving;   /* A `solve` is running, so its progress goes into the log. */
    int rules_size; /* The size that `rules` was last asked for, or 0. */

    json_t *tradeoff, *payoffs, *front; /* The replies to the last sweeps, and to `pareto`. */
    bool swept_threshold;               /* The last sweep was that of `payoffs`. */

    json_t *replies;    /* Those of the last run, as texts, for a caller of the library. */
    json_t *transcript; /* The commands that have succeeded. */
    json_t *answer;     /* The reply to the last session_ask. */
    json_t *warnings;   /* Those of the running command. */
    const lw_arrays
        *arrays; /* What `load` takes instead of a file, while a caller of the library loads arrays. */
    bool (*open_dashboard)(session *self);
    bool narrating;     /* A lesson is running, which announces its commands. */
    const char *script; /* The file that the running command comes from, or NULL. */
    int line, depth;    /* Its line there, and how many scripts are running one another. */
    bool quit;
};

void session_start(session *self, audience listeners);
void session_end(session *self);
/* Lets an episode that has no policy take up a change of the bans. */
void session_follow_bans(session *self);

/* These three take over what they are given. If they fail they free it, and leave the session as it was, with
 * the reason in its monitor. */

/* Starts afresh with a model that was just read, and keeps only the machine. `name` is NULL if the model cannot
 * be read again. */
bool session_adopt_model(session *self, lw_model *root, const char *name, lw_options options);
/* The policies go, and what still applies of the episode, the breakpoints and the displays stays. A NULL
 * planner is a failure. */
bool session_adopt_planner(session *self, lw_planner *planner);
/* The episode moves over to the policy's model. */
bool session_adopt_policy(session *self, lw_policy *policy);

/* Was the policy solved for other settings, bans, orders or heuristics than those in force? */
bool session_policy_is_stale(const session *self);
/* Forgets the curves of the last sweeps and the front, which no longer describe the model. */
void session_forget_curves(session *self);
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
    return self->model;
}

static inline lw_model *session_root(const session *self) {
    return self->planner->request.root;
}

/* An array of texts, from a place on, as options. The texts stay where they are. NULL if memory has run out. */
lw_options options_of(lw_pool *pool, const json_t *texts, size_t first);

#endif
