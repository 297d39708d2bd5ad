/* Watching a method at work. `watch` runs the real solver with a watcher on its monitor. Of each frame that the
 * solver shows, the watcher keeps some bytes in a film. `frame` later turns those bytes into a reply, for the
 * state in which the episode then stands. */
#ifndef REPL_WATCH_H
#define REPL_WATCH_H

#include "repl/commands/commands.h"

typedef struct film film;

/* One method that can be watched. */
typedef struct {
    const char *name;
    bool for_pomdp;
    const char *options; /* Those that it takes, as a command lists its own. */
    /* Runs the method, and adds its frames, beginning with the one before any work. It changes neither the
     * settings nor the policy. Returns false, with the reason in the session's monitor. */
    bool (*run)(session *self, film *frames, lw_options options);
    /* Puts `caption`, `estimate` (in the objective's own sense), `objective`, `figure` (see figure.h) and
     * `details`, which are lines of text with the frame's numbers. It may put more. */
    bool (*describe)(session *self, const film *frames, int number, const void *kept, size_t bytes,
                     json_t *reply);
} watchable;

/* Adds the next frame, as a copy of those bytes, which is aligned for any type. Past the limit on memory the
 * film is thinned out. If memory runs out, `watch` fails when the method has ended. */
void film_add(film *frames, const void *kept, size_t bytes);

/* Has the film hold the model that its frames speak of, which may be another than the episode's. */
void film_set_model(film *frames, lw_model *model);
lw_model *film_model(const film *frames);

/* Keeps what all frames share. It is allocated from the film's pool, which lasts as long as the film. */
lw_pool *film_pool(film *frames);
void film_set_shared(film *frames, void *shared);
const void *film_shared(const film *frames);

/* Frees a film, which may be NULL. */
void film_free(film *frames);

/* Returns the numbers of the frames that are kept, in rising order. */
const lw_ints *film_numbers(const film *frames);

/* Puts the reply of `frame` for one of those numbers, or with -1 for the frame that was last shown: all that
 * `describe` puts, and `method`, `frame` and `frames`. It changes nothing. Fails if nothing has been watched.
 */
bool put_frame(session *self, int number, json_t *reply);

#endif
