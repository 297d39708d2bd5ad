/* Shows a session's replies and progress on the standard streams, and runs commands from a stream. */
#include "repl/terminal/console.h"

#include "core/base/text.h"

#include <signal.h>
#include <stdlib.h>
#include <unistd.h>

/* Progress is shown only after a command has run for a while, and then with a pause between lines: a short one
 * on a terminal, where each line replaces the last, and a long one in a log. */
static const double QUIET_SECONDS = 0.5, TERMINAL_PAUSE = 0.1, LOG_PAUSE = 2;

static void show_progress(void *context, const lw_event *event) {
    console *screen = context;
    if (event->seconds < QUIET_SECONDS || lw_now() < screen->progress_at)
        return;
    const printer errors = printer_for(stderr);
    const bool in_place = isatty(STDERR_FILENO);
    char line[LW_MESSAGE_SIZE];
    int used = snprintf(line, sizeof line, "%5.1f s  %.200s", event->seconds, event->text);
    if (!isnan(event->value))
        used += snprintf(line + used, sizeof line - (size_t)used, "  %s", NUMBER(event->value));
    if (isfinite(event->bound))
        snprintf(line + used, sizeof line - (size_t)used, " .. %s", NUMBER(event->bound));
    fputs(in_place ? "\r" : "", stderr);
    print(&errors, FAINT, "%-*.*s", in_place ? errors.columns - 1 : 0, errors.columns - 1, line);
    fputs(in_place ? "" : "\n", stderr);
    screen->progress_shown = in_place;
    screen->progress_at = lw_now() + (in_place ? TERMINAL_PAUSE : LOG_PAUSE);
}

static void show_reply(void *context, const command *done, const json_t *reply) {
    console *screen = context;
    const printer out = printer_for(stdout), errors = printer_for(stderr);
    if (screen->progress_shown)
        fprintf(stderr, "\r%*s\r", errors.columns - 1, "");
    screen->progress_shown = false;
    screen->progress_at = 0;
    if (screen->json) {
        json_dumpf(reply, stdout, JSON_COMPACT | JSON_ENSURE_ASCII | JSON_REAL_PRECISION(15));
        fputc('\n', stdout);
    } else if (get_flag(reply, "ok") && done->show) {
        done->show(&out, reply);
    }
    fflush(stdout);
    for (int i = 0; i < get_size(reply, "warnings"); i++) {
        print(&errors, CAUTION, "warning: ");
        print(&errors, PLAIN, "%s\n", get_text_at(reply, "warnings", i));
    }
    /* A script that fails inside `source` fails that command too, for the same reason. */
    const char *error = get_text(reply, "error");
    const bool repeated =
        done && strcmp(done->name, "source") == 0 && screen->last_error[0] && strstr(error, screen->last_error);
    if (*error && !repeated) {
        print(&errors, BAD, "error: ");
        print(&errors, PLAIN, "%s\n", error);
    }
    snprintf(screen->last_error, sizeof screen->last_error, "%s", error);
}

static void announce(void *context, const char *line) {
    const printer out = printer_for(stdout);
    if (!((const console *)context)->json)
        print(&out, FIRST_COLOUR, "leeway> %s\n", line);
}

static void wait_for_enter(void *context) {
    const printer out = printer_for(stdout);
    if (((const console *)context)->json || !isatty(STDIN_FILENO) || !isatty(STDOUT_FILENO))
        return;
    print(&out, FAINT, "[Enter goes on]");
    fflush(stdout);
    for (char key = 0; key != '\n' && read(STDIN_FILENO, &key, 1) == 1;)
        continue;
}

audience console_audience(console *screen) {
    return (audience){screen, show_reply, show_progress, announce, wait_for_enter};
}

/* The monitor that Ctrl-C cancels. A signal handler has no other way to reach it. */
static lw_monitor *interruptible;

static void interrupt(int signal) {
    lw_monitor_cancel(interruptible);
}

void catch_interrupts(session *self) {
    interruptible = &self->monitor;
    sigaction(SIGINT, &(struct sigaction){.sa_handler = interrupt}, NULL);
}

/* Reads the next line. UTF-16 cannot be cut into lines before it is decoded, so a stream with zero bytes or a
 * byte order mark is read whole. Returns false at the end of the stream. */
static bool read_piece(lw_pool *pool, FILE *input, lw_text *text) {
    LW_LIST(char) bytes = {0};
    bool whole = false;
    while ((size_t)bytes.count < LW_MAX_TEXT) {
        const int byte = getc(input);
        if (byte == EOF)
            break;
        if (!LW_PUSH(pool, bytes, (char)byte))
            return false;
        whole |= byte == 0 || (bytes.count == 1 && byte >= 0xfe);
        if (byte == '\n' && !whole)
            break;
    }
    const int size = bytes.count;
    if (!size || !LW_PUSH(pool, bytes, 0))
        return false;
    *text = (lw_text){"standard input", bytes.at, (size_t)size};
    return true;
}

bool run_stream(session *self, FILE *input) {
    for (int line = 1; !self->quit; line++) {
        LW_SCRATCH(scratch);
        lw_text text;
        if (!read_piece(&scratch, input, &text))
            return !lw_cancelled(&self->monitor);
        if (!lw_text_decode(&scratch, &text, &self->monitor))
            return session_refuse(self, "");
        if (!session_run_script(self, text.name, line, text.bytes))
            return false;
    }
    return true;
}
