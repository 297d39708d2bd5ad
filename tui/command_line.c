/* Readline edits the line, but never touches the terminal: keys are handed to it, and its buffer is drawn here.
 */
#include "repl/terminal/console.h"
#include "tui/dashboard.h"

#include <limits.h>
#include <readline/readline.h>
#include <stdlib.h>
#include <wchar.h>

/* Readline's callbacks take no context. */
static dashboard *owner;
static lw_listing matches;
static struct {
    rl_voidfunc_t *redisplay, *restore;
    rl_vintfunc_t *prepare;
    rl_getc_func_t *read;
    rl_hook_func_t *available;
    FILE *output;
    int signals, resizes;
} outside;

static void do_nothing(void) {
}

static int no_input(void) {
    return 0;
}

/* Only a key that leaves a sequence open makes readline ask for more. */
static int abort_sequence(FILE *unused) {
    return CTRL('g');
}

static void list_matches(char **all, int count, int longest) {
    for (int i = 1; i <= count; i++)
        lw_listing_add(&matches, all[i]);
}

static void close_line(void) {
    rl_callback_handler_remove();
    if (rl_outstream != outside.output && rl_outstream)
        fclose(rl_outstream);
    rl_redisplay_function = outside.redisplay;
    rl_deprep_term_function = outside.restore;
    rl_prep_term_function = outside.prepare;
    rl_getc_function = outside.read;
    rl_input_available_hook = outside.available;
    rl_outstream = outside.output;
    rl_catch_signals = outside.signals;
    rl_catch_sigwinch = outside.resizes;
    rl_completion_display_matches_hook = NULL;
    complete_from(owner->work.session);
    owner->typing = false;
}

static void take_line(char *line) {
    close_line();
    if (line && line[strspn(line, " ")]) {
        remember_line(line);
        send_command(owner, strncmp(line, "states", strlen("states")) == 0 ? KEYED : TYPED, "%s", line);
    }
    free(line);
}

void command_line_open(dashboard *self, const char *text) {
    owner = self;
    self->typing = true;
    matches = (lw_listing){0};
    outside.redisplay = rl_redisplay_function;
    outside.restore = rl_deprep_term_function;
    outside.prepare = rl_prep_term_function;
    outside.read = rl_getc_function;
    outside.available = rl_input_available_hook;
    outside.output = rl_outstream ? rl_outstream : stdout;
    outside.signals = rl_catch_signals;
    outside.resizes = rl_catch_sigwinch;
    rl_redisplay_function = do_nothing;
    rl_deprep_term_function = NULL;
    rl_prep_term_function = NULL;
    rl_getc_function = abort_sequence;
    rl_input_available_hook = no_input;
    rl_outstream = fopen("/dev/null", "we");
    rl_catch_signals = rl_catch_sigwinch = rl_change_environment = 0;
    rl_completion_display_matches_hook = list_matches;
    complete_from(self->work.session);
    load_history();
    rl_callback_handler_install("", take_line);
    rl_insert_text(text);
}

void command_line_press(dashboard *self, keystroke key) {
    static const session NO_MODEL = {0};
    static const int CONTROLS[][2] = {{UP_KEY, CTRL('p')},    {DOWN_KEY, CTRL('n')}, {LEFT_KEY, CTRL('b')},
                                      {RIGHT_KEY, CTRL('f')}, {HOME_KEY, CTRL('a')}, {END_KEY, CTRL('e')},
                                      {DELETE_KEY, CTRL('d')}};
    if (key.code == ESCAPE_KEY || key.code == INTERRUPT_KEY || (key.code == ERASE_KEY && !rl_end)) {
        rl_callback_sigcleanup();
        close_line();
        return;
    }
    for (int i = 0; i < LW_COUNT(CONTROLS); i++)
        key.code = key.code == CONTROLS[i][0] ? CONTROLS[i][1] : key.code;
    char bytes[MB_LEN_MAX + 1] = "";
    if (key.code >= UP_KEY || wcrtomb(bytes, (wchar_t)key.code, &(mbstate_t){0}) > MB_LEN_MAX)
        return;
    matches = (lw_listing){0};
    /* Only this thread wakes the worker, so an idle session stays idle while its names are read. */
    complete_from(self->latest.busy ? &NO_MODEL : self->work.session);
    if (key.code >= 0x80) {
        rl_insert_text(bytes);
        return;
    }
    rl_stuff_char(key.code);
    rl_callback_read_char();
}

int command_line_draw(canvas hints, canvas line) {
    const int skipped = LW_MAX(rl_point - line.width + 2, 0);
    canvas_text(hints, 0, 0, FAINT, "%s",
                *matches.text ? matches.text : "enter runs  tab completes  up recalls  esc closes");
    const int cursor = canvas_text(line, 0, 0, PLAIN, ":%.*s", rl_point - skipped, rl_line_buffer + skipped);
    canvas_text(line, cursor, 0, PLAIN, "%s", rl_line_buffer + rl_point);
    return LW_MIN(cursor, line.width - 1);
}
