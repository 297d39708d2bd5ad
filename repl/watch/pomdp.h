/* Watching the methods on beliefs: exact and point-based backups (pomdp.c records them, and pomdp_show.c
 * describes them), and the worst-case game (game.c). */
#ifndef REPL_WATCH_POMDP_H
#define REPL_WATCH_POMDP_H

#include "core/pomdp/frames.h"
#include "core/solve/gate.h"
#include "repl/watch/watch.h"

extern const watchable watch_pomdp_vi, watch_lpbvi, watch_pomdp_gpo, watch_mdp_gpo;

/* Passes a method through the gate, for a job on the host that reports to `monitor` and has a short time limit
 * unless the options give one. The film gets the job's model. Returns false, with the reason in the session's
 * monitor, if the gate refuses. */
bool admit_watched(session *self, const char *method, lw_options options, film *frames, lw_monitor *monitor,
                   lw_admitted *admitted);

/* The most vectors of each kind, and the most points, that a frame keeps. Its counts cover all of them. */
enum { MOST_VECTORS_SHOWN = 200, MOST_POINTS_SHOWN = 64 };

/* What the frames of one run share. They show the block of the likeliest start. */
typedef struct {
    bool point_based;
    int start, block;
    int ends[2];    /* The states at the ends of the belief line, or -1 if there is no such line. */
    int places[2];  /* Their places in the block. */
    double start_p; /* The probability of the second end at the start, or NAN if the start is off the line. */
    bool whole;     /* The block holds every belief that matters, so the counts need no qualification. */
} belief_view;

/* An alpha vector. All numbers here are costs. */
typedef struct {
    double ends[2], at_start;
    int action;   /* Its first action, or -1 before any backup. */
    bool dropped; /* It was pruned, or under `lpbvi` replaced, in this frame. */
} shown_vector;

typedef struct {
    double p; /* As `start_p`. */
    double cost;
    bool restricted; /* Some action has been removed here. */
} shown_point;

/* One action at the start. */
typedef struct {
    double cost;    /* Its value in this backup, or NAN if it has none. */
    int removed_by; /* The objective that removed it, or a negative number. */
    int removed_at; /* The number of points at which this frame removed it. */
} shown_action;

/* A frame. In the film its actions, vectors and points follow it, in that order. */
typedef struct {
    double estimate, eta;
    double plans; /* The number of vectors that an exact backup would make if it pruned nothing. */
    lw_point_event event;
    int objective, backups;
    bool top_level;          /* The objective is the highest, so the best vector at any belief is its value. */
    bool sparse;             /* Some belief that can be reached is no point. */
    int kept, dropped;       /* The numbers of distinct vectors. */
    int all_points, removed; /* The number of points, and of the pairs of a point and an action just removed. */
    int vectors, points;     /* How many of each follow. */
} backup_frame;

/* The operation `describe` for those frames. */
bool describe_backup(session *self, const film *frames, int number, const void *kept, size_t bytes,
                     json_t *reply);

#endif
