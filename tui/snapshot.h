/* A snapshot: all that the panes show, as JSON, made by the worker after each command. */
#ifndef TUI_SNAPSHOT_H
#define TUI_SNAPSHOT_H

#include "repl/commands/position.h"
#include "tui/views.h"

enum {
    LINE_SIZE = 2048,
    VIEWS_BESIDE = 2, /* A large screen shows this many views beside the chosen one. */
    ROWS_SENT = 240   /* A snapshot has this many rows of the timeline, and of the table of states. */
};

/* What the screen has in sight. A snapshot of a large model holds no more than that. Each place may be -1, for
 * wherever the present is. */
typedef struct {
    int view;
    int views_beside;
    int action;      /* The row of the actions whose outcomes are shown. */
    int first_step;  /* The first row that is sent of the timeline, */
    int first_state; /* and of the table of states. */
} sight;

/* What the panes keep showing, because the last `states` and `plot` asked for it. Zero it to begin with. */
typedef struct {
    char filter[LINE_SIZE];
    bool is_condition;
    char plot_options[LINE_SIZE]; /* The plot's name, and then its options. */
    state_cache states;
    json_t *printed; /* The lines that the commands of the lesson's page have printed. */
    int page;        /* It counts the lesson's pages. */
    bool stepped;    /* The episode has moved since the page began. */
    json_t *said;    /* The last paragraph that the lesson has said, or NULL. */
} viewing;

void viewing_free(viewing *self);

/* Notes what a command that has succeeded means for the panes. */
void viewing_follow(viewing *self, const command *done, const json_t *reply);

/* Returns a new snapshot, and replaces each -1 of the sight by the place that was taken for it. It changes
 * nothing that a later command could see. A part that cannot be made has the reason under `missing`. */
json_t *snapshot_of(session *self, viewing *kept, sight *wanted);

#endif
