/* The interactive prompt. Readline's callback interface lets Ctrl-C clear a line without a jump out of a
 * handler. */
#include "core/base/text.h"
#include "repl/lesson/lesson.h"
#include "repl/terminal/console.h"

#include <errno.h>
#include <poll.h>
#include <readline/history.h>
#include <readline/readline.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

enum { HISTORY_LINES = 2000 };

/* Readline's callbacks take no context. */
static char history_path[4096];
static char *entered;
static bool line_ended;

void load_history(void) {
    const char *state = getenv("XDG_STATE_HOME"), *home = getenv("HOME");
    const bool named = state && state[0] == '/';
    if (history_path[0] || (!named && !home))
        return;
    snprintf(history_path, sizeof history_path, "%s%s/leeway/history", named ? state : home,
             named ? "" : "/.local/state");
    for (char *slash = strchr(history_path + 1, '/'); slash; slash = strchr(slash + 1, '/')) {
        *slash = 0;
        mkdir(history_path, 0700);
        *slash = '/';
    }
    history_truncate_file(history_path, HISTORY_LINES);
    read_history(history_path);
}

void remember_line(const char *line) {
    const HIST_ENTRY *last = history_get(history_base + history_length - 1);
    if (!line[strspn(line, " \t")] || (last && strcmp(last->line, line) == 0))
        return;
    add_history(line);
    if (history_path[0] && append_history(1, history_path) != 0)
        write_history(history_path);
}

static void take_line(char *line) {
    rl_callback_handler_remove();
    entered = line;
    line_ended = true;
}

/* Answers Ctrl-C at the prompt: forgets what was typed, and starts a new line. */
static void drop_line(void) {
    rl_free_line_state();
    rl_callback_sigcleanup();
    rl_replace_line("", 1);
    fputs("^C", stdout);
    rl_crlf();
    rl_on_new_line();
    rl_redisplay();
}

/* Returns the next line, which the caller frees, or NULL at the end of the input. SIGINT is blocked from the
 * test for an interruption until ppoll waits, so that none can slip in between and go unnoticed. */
static char *read_line(session *self) {
    sigset_t blocked, open;
    sigemptyset(&blocked);
    sigaddset(&blocked, SIGINT);
    line_ended = false;
    lw_monitor_resume(&self->monitor);
    rl_callback_handler_install(
        printer_for(stdout).colour ? "\001\033[1;36m\002leeway>\001\033[0m\002 " : "leeway> ", take_line);
    while (!line_ended) {
        pthread_sigmask(SIG_BLOCK, &blocked, &open);
        const int ready = lw_cancelled(&self->monitor)
                              ? 0
                              : ppoll(&(struct pollfd){.fd = STDIN_FILENO, .events = POLLIN}, 1, NULL, &open);
        const bool broken = ready < 0 && errno != EINTR;
        pthread_sigmask(SIG_SETMASK, &open, NULL);
        rl_check_signals();
        if (lw_cancelled(&self->monitor))
            drop_line();
        else if (ready > 0)
            rl_callback_read_char();
        else if (broken)
            take_line(NULL);
        lw_monitor_resume(&self->monitor);
    }
    return entered;
}

void run_prompt(session *self) {
    const printer out = printer_for(stdout);
    rl_persistent_signal_handlers = 1;
    rl_catch_signals = 1;
    self->listeners.wait = student_will_go_on;
    complete_from(self);
    load_history();
    print(&out, FAINT, "Leeway %s. Try 'load racetrack', then 'solve'; 'help' lists the commands.\n",
          LW_VERSION);
    while (!self->quit) {
        char *line = read_line(self);
        if (!line)
            break;
        remember_line(line);
        const bool is_blank = !line[strspn(line, " \t")];
        lw_session_run(self, is_blank && lesson_is_paused(self) ? "go" : line);
        free(line);
    }
    if (!self->quit)
        print(&out, PLAIN, "\n");
}
