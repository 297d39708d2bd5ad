/* What the commands `watch` and `frame` need of a film, beyond what the methods do (see watch.h). */
#ifndef REPL_FILM_H
#define REPL_FILM_H

#include "repl/watch/watch.h"

/* The memory that a film's frames may take, unless the user allows another amount. */
enum { FILM_MEGABYTES = 256 };

/* The methods that can be watched. The list ends with NULL. */
extern const watchable *const watchables[];

/* Returns the method of that name for that kind of model, or NULL with a suggestion in the monitor. */
const watchable *find_watchable(const char *name, bool for_pomdp, lw_monitor *monitor);

/* Runs the method, and returns its film, whose frames take at most `most_bytes`, or else are the first and the
 * last. A method that is interrupted leaves the frames that it has. Returns NULL, with the reason in the
 * session's monitor, if the method fails. */
film *film_record(session *self, const watchable *method, lw_options options, size_t most_bytes);

/* Returns the number of the frame that was last shown. A new film is at frame 0. */
int film_position(const film *frames);

/* Returns the number of the kept frame that comes after that one if `direction` is 1, or before it if that is
 * -1. At either end of the film it returns the frame at that end. */
int film_neighbour(const film *frames, int number, int direction);

/* Marks the frames as stale, for a change that the problem does not show. The film may be NULL. */
void film_outdate(film *frames);

/* Makes a kept frame the one that was last shown. */
void film_move_to(film *frames, int number);

#endif
