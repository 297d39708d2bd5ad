/* The terminal, through ncursesw. It is restored on every way out: leaving, a signal, a crash and Ctrl-Z. */
#ifndef TUI_SCREEN_H
#define TUI_SCREEN_H

#include "repl/plot/canvas.h"

/* Keys that are no characters lie past Unicode. */
enum {
    UP_KEY = 0x110000,
    DOWN_KEY,
    LEFT_KEY,
    RIGHT_KEY,
    PAGE_UP_KEY,
    PAGE_DOWN_KEY,
    HOME_KEY,
    END_KEY,
    DELETE_KEY,
    BACK_TAB_KEY,
    CLICK_KEY,
    WHEEL_UP_KEY,
    WHEEL_DOWN_KEY,
    RESIZE_KEY,
    HANG_UP_KEY
};
enum { INTERRUPT_KEY = 3, ERASE_KEY = 127, ESCAPE_KEY = 27 };

typedef struct {
    int code; /* 0 if there was none, and the screen was only woken */
    int x, y; /* of the mouse */
} keystroke;

/* Returns the descriptor that wakes screen_wait, or -1. */
int screen_open(lw_monitor *monitor);
void screen_close(void);
canvas screen_canvas(lw_pool *pool);
/* The cursor is hidden if its column is negative. */
void screen_show(canvas frame, int cursor_x, int cursor_y);
/* With `patient`, sleeps until there is a key or a wake-up. */
keystroke screen_wait(bool patient);
/* Makes screen_wait also wake when the descriptor can be read, and at the time `alarm` by lw_now. -1 stands for
 * no descriptor, and 0 for no alarm. The caller must empty the descriptor before it waits again. */
void screen_wake_on(int descriptor, double alarm);
/* Moves that alarm forward to this time, if it is later or there is none. */
void screen_wake_by(double alarm);
/* Hands the terminal to a program, waits for it to end, and takes the terminal back. `arguments` begins with
 * the program's path and ends with NULL. Returns its exit status, or -1 if it could not start or was killed. */
int screen_hand_over(const char *const *arguments);

#endif
