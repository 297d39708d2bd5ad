/* The dashboard's keys for teaching: playing the frames of a watched method, and going through a lesson. */
#ifndef TUI_TEACHING_H
#define TUI_TEACHING_H

#include <stdbool.h>

typedef struct dashboard dashboard;

typedef struct {
    int direction;  /* It is 1 while the frames play, -1 while they rewind, and else 0. */
    double next_at; /* When the next frame is due, on lw_now's clock. */
} player;

/* Offers the methods that can be watched on this model. */
void pick_watched(dashboard *self, int key);
/* Plays the frames for 'x', rewinds them for 'X', or pauses either. */
void play_frames(dashboard *self, int key);
/* Goes one frame back or on for '(' and ')', and ten for '{' and '}'. */
void scrub_frames(dashboard *self, int key);
/* Shows the frame at that share of the way from the first to the last. */
void seek_frame(dashboard *self, double share);
/* Is called before each drawing. It asks for the next frame when that is due. */
void player_follow(dashboard *self);

void pick_lesson(dashboard *self, int key);
/* Does what the lesson waits for, or first shows the rest of its page. Returns false if there is no lesson. */
bool enter_lesson(dashboard *self);
/* Opens the line of an answer with the key in it, if a question waits and a number can begin with that key.
 * Returns whether it has. */
bool begin_answer(dashboard *self, int key);

#endif
