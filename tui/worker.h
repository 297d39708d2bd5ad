/* The thread that owns the session while the dashboard is open. The screen never reads the session: it sends
 * command lines, and draws the JSON that comes back. */
#ifndef TUI_WORKER_H
#define TUI_WORKER_H

#include "tui/snapshot.h"

#include <pthread.h>

enum { MOST_WAITING = 16 };

typedef enum {
    TYPED,   /* Its output is shown. */
    KEYED,   /* It is dropped if the same is already waiting, so a held key never queues. */
    COUNTED, /* Each press counts while commands are quick. While they are slow, it is as KEYED. */
    SLIDING  /* It replaces the last of its kind, waiting or running. */
} job_kind;

typedef struct {
    char line[LINE_SIZE];
    job_kind kind;
} job;

/* What the worker has for the screen. Whoever takes it owns its JSON; what has not changed is NULL. */
typedef struct {
    json_t *snapshot;
    sight made_for;      /* What that snapshot was made for. */
    json_t *info;        /* It is newer than the snapshot's, since it is sent as soon as a solve ends. */
    json_t *convergence; /* The figure, while a solve runs. */
    json_t *output;      /* The lines that a command has printed. */
    json_t *message;     /* It has a `text`, and may be flagged as an `error` or as `plain`. */
    char progress[256];
    char view[32];  /* The view that a command has asked for, or "". */
    bool commanded; /* A command waits or runs, and not just a snapshot. */
    bool busy, quit;
} news;

typedef struct {
    session *session;
    pthread_t thread;
    int wake; /* A byte that is written here wakes the screen. */

    pthread_mutex_t lock; /* It guards all of this group. */
    pthread_cond_t called;
    job waiting[MOST_WAITING], running;
    int count;
    bool working, superseded, stopping;
    bool slow; /* The last COUNTED job took longer than a held key takes to repeat. */
    int columns;
    sight wanted;
    news ready;

    /* The worker's own. */
    json_t *output;
    double began, reported_at;
    bool turned; /* This job has begun a new page of the lesson. */
    viewing kept;
} worker;

bool worker_start(worker *self, session *owned, int wake);
void worker_stop(worker *self);
/* An empty line only asks for a new snapshot. */
void worker_send(worker *self, const char *line, job_kind kind, int columns);
/* Says what the next snapshots are for. */
void worker_look(worker *self, sight wanted);
/* Stops what runs, and drops what waits. */
void worker_cancel(worker *self);
news worker_news(worker *self);
void news_free(news *old);

#endif
