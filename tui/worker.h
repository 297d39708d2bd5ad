/* The thread that owns the session while the dashboard is open. The screen never reads the session: it sends
 * command lines, and draws the JSON that comes back. */
#ifndef TUI_WORKER_H
#define TUI_WORKER_H

#include "repl/command.h"

#include <pthread.h>

enum { LINE_SIZE = 2048, MOST_WAITING = 16 };

typedef enum {
    TYPED,  /* its output is shown */
    KEYED,  /* it is dropped if the same is already waiting, so a held key never queues */
    SLIDING /* it replaces the last of its kind, waiting or running */
} job_kind;

typedef struct {
    char line[LINE_SIZE];
    job_kind kind;
} job;

/* What the worker has for the screen. Whoever takes it owns its JSON; what has not changed is NULL. */
typedef struct {
    json_t *snapshot;    /* replies and figures, by pane */
    json_t *info;        /* newer than the snapshot's, and sent as soon as a solve ends */
    json_t *convergence; /* the figure, while a solve runs */
    json_t *output;      /* lines */
    json_t *message;     /* `text`, and `error` */
    char progress[256];
    bool busy, quit;
} news;

typedef struct {
    session *session;
    pthread_t thread;
    int wake; /* a byte written here wakes the screen */

    pthread_mutex_t lock; /* over all below */
    pthread_cond_t called;
    job waiting[MOST_WAITING], running;
    int count;
    bool working, superseded, stopping;
    int columns;
    news ready;

    /* The worker's own. */
    json_t *output;
    double reported_at;
    char filter[LW_NAME_SIZE], plot_options[LINE_SIZE];
} worker;

bool worker_start(worker *self, session *owned, int wake);
void worker_stop(worker *self);
/* An empty line only asks for a new snapshot. */
void worker_send(worker *self, const char *line, job_kind kind, int columns);
/* Stops what runs, and drops what waits. */
void worker_cancel(worker *self);
news worker_news(worker *self);
void news_free(news *old);

/* Every pane's data. It changes nothing that a later command could see. */
json_t *snapshot_of(session *self, const char *filter, const char *plot_options);

#endif
