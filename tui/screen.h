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

#endif
