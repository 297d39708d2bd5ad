#define NCURSES_WIDECHAR 1
#include "tui/screen.h"

#include <curses.h>
#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <poll.h>
#include <signal.h>
#include <spawn.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <sys/wait.h>
#include <unistd.h>

/* Those before SIGSEGV are only noted, and then dealt with between frames. */
static const int SIGNALS[] = {SIGINT,  SIGWINCH, SIGTSTP, SIGTERM, SIGHUP,
                              SIGQUIT, SIGSEGV,  SIGBUS,  SIGFPE,  SIGABRT};

/* There is one terminal, and signal handlers have no other way to it. */
static SCREEN *terminal;
static int wake_pipe[2];
static struct sigaction before[LW_COUNT(SIGNALS)];
static bool coloured;
static int watched = -1;
static double alarm_time;

static void note_signal(int number) {
    const int error = errno;
    if (write(wake_pipe[1], &(char){(char)number}, 1) < 0)
        errno = error;
}

static void restore_handlers(void) {
    for (int i = 0; i < LW_COUNT(SIGNALS); i++)
        sigaction(SIGNALS[i], &before[i], NULL);
}

static void die_by(int number) {
    endwin(); /* not safe in a handler, but there is nothing left to lose */
    restore_handlers();
    raise(number);
}

static void set_colours(void) {
    static const short colours[] = {-1,        -1,         -1,           COLOR_GREEN, COLOR_YELLOW,
                                    COLOR_RED, COLOR_CYAN, COLOR_YELLOW, COLOR_GREEN, COLOR_MAGENTA,
                                    COLOR_RED, COLOR_BLUE};
    coloured = printer_for(stdout).colour && has_colors() && start_color() == OK && use_default_colors() == OK;
    for (int shade = GOOD; coloured && shade <= LAST_TONE; shade++)
        init_pair((short)shade, colours[shade], -1);
}

static bool open_terminal(lw_monitor *monitor) {
    if (!(terminal = newterm(NULL, stdout, stdin)))
        return lw_fail(monitor, "the terminal's type is unknown; set TERM, to xterm-256color for example");
    if (!tigetstr("cup")) {
        endwin();
        delscreen(terminal);
        return lw_fail(monitor, "this terminal cannot move its cursor; the prompt has all the same commands");
    }
    cbreak();
    noecho();
    keypad(stdscr, TRUE);
    nodelay(stdscr, TRUE);
    set_escdelay(25);
    mousemask(BUTTON1_PRESSED | BUTTON4_PRESSED | BUTTON5_PRESSED, NULL);
    mouseinterval(0);
    set_colours();
    return true;
}

static void release_signals(void) {
    restore_handlers();
    close(wake_pipe[0]);
    close(wake_pipe[1]);
}

int screen_open(lw_monitor *monitor) {
    if (!isatty(STDIN_FILENO) || !isatty(STDOUT_FILENO) || pipe2(wake_pipe, O_NONBLOCK | O_CLOEXEC) != 0) {
        lw_set_error(monitor, "the dashboard needs a terminal for its input and its output");
        return -1;
    }
    for (int i = 0, fatal = 0; i < LW_COUNT(SIGNALS); i++) {
        fatal |= SIGNALS[i] == SIGSEGV;
        sigaction(SIGNALS[i], &(struct sigaction){.sa_handler = fatal ? die_by : note_signal}, &before[i]);
    }
    if (open_terminal(monitor)) {
        note_signal(SIGWINCH); /* readline leaves an old size in LINES and COLUMNS */
        return wake_pipe[1];
    }
    release_signals();
    return -1;
}

void screen_close(void) {
    endwin();
    delscreen(terminal);
    release_signals();
}

canvas screen_canvas(lw_pool *pool) {
    return canvas_new(pool, COLS, LINES);
}

void screen_show(canvas frame, int cursor_x, int cursor_y) {
    for (int y = 0; y < frame.height; y++)
        for (int x = 0; x < frame.width; x++) {
            const canvas_cell *cell = &frame.cells[y * frame.stride + x];
            const attr_t look = (cell->shade == STRONG  ? A_BOLD
                                 : cell->shade == FAINT ? A_DIM
                                                        : A_NORMAL) |
                                (cell->inverse ? A_REVERSE : A_NORMAL);
            cchar_t drawn;
            if (cell->code && setcchar(&drawn, (const wchar_t[]){(wchar_t)cell->code, 0}, look,
                                       (short)(coloured && cell->shade >= GOOD ? cell->shade : 0), NULL) == OK)
                mvadd_wch(y, x, &drawn);
        }
    curs_set(cursor_x >= 0);
    move(cursor_y, LW_MAX(cursor_x, 0));
    refresh();
}

static int answer_signal(int number) {
    struct winsize size;
    if (number == SIGINT)
        return INTERRUPT_KEY;
    if (number == SIGTSTP) {
        struct sigaction own;
        endwin();
        sigaction(SIGTSTP, &(struct sigaction){.sa_handler = SIG_DFL}, &own);
        raise(SIGTSTP);
        sigaction(SIGTSTP, &own, NULL);
    } else if (number != SIGWINCH) {
        die_by(number);
        return HANG_UP_KEY; /* it was ignored before, as under nohup */
    }
    if (ioctl(STDOUT_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_row && size.ws_col)
        resize_term(size.ws_row, size.ws_col);
    clearok(curscr, TRUE);
    return RESIZE_KEY;
}

static keystroke translate(wint_t key) {
    static const int pairs[][2] = {
        {KEY_UP, UP_KEY},         {KEY_DOWN, DOWN_KEY},       {KEY_LEFT, LEFT_KEY},
        {KEY_RIGHT, RIGHT_KEY},   {KEY_PPAGE, PAGE_UP_KEY},   {KEY_NPAGE, PAGE_DOWN_KEY},
        {KEY_HOME, HOME_KEY},     {KEY_END, END_KEY},         {KEY_DC, DELETE_KEY},
        {KEY_BTAB, BACK_TAB_KEY}, {KEY_BACKSPACE, ERASE_KEY}, {KEY_ENTER, '\n'},
        {KEY_SLEFT, 'H'},         {KEY_SRIGHT, 'L'}};
    MEVENT mouse;
    if (key == KEY_MOUSE && getmouse(&mouse) == OK &&
        (mouse.bstate & (BUTTON1_PRESSED | BUTTON4_PRESSED | BUTTON5_PRESSED)))
        return (keystroke){mouse.bstate & BUTTON1_PRESSED   ? CLICK_KEY
                           : mouse.bstate & BUTTON4_PRESSED ? WHEEL_UP_KEY
                                                            : WHEEL_DOWN_KEY,
                           mouse.x, mouse.y};
    for (int i = 0; i < LW_COUNT(pairs); i++)
        if (key == (wint_t)pairs[i][0])
            return (keystroke){.code = pairs[i][1]};
    return (keystroke){.code = RESIZE_KEY}; /* which only draws again */
}

void screen_wake_on(int descriptor, double alarm) {
    watched = descriptor;
    alarm_time = alarm;
}

void screen_wake_by(double alarm) {
    alarm_time = alarm_time > 0 ? fmin(alarm_time, alarm) : alarm;
}

/* Unlike SIG_IGN, a handler is not passed on to a program that is started. */
static void overlook_signal(int number) {
}

int screen_hand_over(const char *const *arguments) {
    /* The keys that interrupt and quit are meant for the program, and Ctrl-Z stops both. */
    static const int TYPED_SIGNALS[] = {SIGINT, SIGQUIT, SIGTSTP};
    struct sigaction own[LW_COUNT(TYPED_SIGNALS)];
    endwin();
    for (int i = 0; i < LW_COUNT(TYPED_SIGNALS); i++)
        sigaction(TYPED_SIGNALS[i],
                  &(struct sigaction){.sa_handler = TYPED_SIGNALS[i] == SIGTSTP ? SIG_DFL : overlook_signal},
                  &own[i]);
    pid_t child = 0;
    int status = -1;
    if (posix_spawn(&child, arguments[0], NULL, NULL, (char *const *)arguments, environ) == 0)
        while (waitpid(child, &status, 0) < 0 && errno == EINTR)
            continue;
    for (int i = 0; i < LW_COUNT(TYPED_SIGNALS); i++)
        sigaction(TYPED_SIGNALS[i], &own[i], NULL);
    refresh();
    note_signal(SIGWINCH); /* The size may have changed meanwhile. */
    return status != -1 && WIFEXITED(status) ? WEXITSTATUS(status) : -1;
}

keystroke screen_wait(bool patient) {
    for (bool woken = false;;) {
        for (char byte = 0; read(wake_pipe[0], &byte, 1) == 1; woken = true)
            if (byte != 'w')
                return (keystroke){.code = answer_signal(byte)};
        wint_t key = 0;
        const int kind = get_wch(&key);
        if (kind != ERR)
            return kind == KEY_CODE_YES ? translate(key) : (keystroke){.code = (int)key};
        if (woken || !patient)
            return (keystroke){0};
        struct pollfd sources[] = {{.fd = STDIN_FILENO, .events = POLLIN},
                                   {.fd = wake_pipe[0], .events = POLLIN},
                                   {.fd = watched, .events = POLLIN}};
        const int milliseconds = alarm_time > 0 ? (int)ceil(1e3 * fmax(alarm_time - lw_now(), 0)) : -1;
        const int ready = poll(sources, LW_COUNT(sources), milliseconds);
        if (ready > 0 && (sources[0].revents & (POLLHUP | POLLERR | POLLNVAL)))
            return (keystroke){.code = HANG_UP_KEY};
        woken = ready == 0 || sources[2].revents;
    }
}
