/* Drives a tmux server of the test's own. */
#include "tests/support/support.h"

#include <unistd.h>

/* Long enough for a sanitizer on a busy machine. A passing test never waits it out. */
static const double PATIENCE = 60;

static bool started;
/* Each has a socket of its own, since one that has been told to exit still takes connections for a moment. */
static int servers;

const char *terminal_command(const char *arguments) {
    int status = 0;
    const char *output = shell(&status, "LC_ALL=C.UTF-8 XDG_STATE_HOME=%s tmux -u -f /dev/null -S %s %s",
                               scratch_path("state"), scratch_path(format("tmux-%d", servers)), arguments);
    expect(status == 0, "tmux %s failed", arguments);
    return output;
}

void terminal_start(int columns, int rows, const char *shell_command) {
    const char *script =
        write_file("start.sh", format("trap : INT\n%s\necho \"exit status $?\"\nexec cat\n", shell_command));
    terminal_command(format("new-session -d -x %d -y %d 'sh %s' \\; set status off \\; set escape-time 0",
                            columns, rows, script));
    started = true;
}

void terminal_keys(const char *keys) {
    terminal_command(format("send-keys %s", keys));
}

void terminal_type(const char *line) {
    terminal_command(format("send-keys -l \"%s\" \\; send-keys Enter", line));
}

static const char *wait_until(const char *text, bool present) {
    for (const double began = lw_now();; usleep(30000)) {
        const char *screen = terminal_command("capture-pane -p");
        if ((strstr(screen, text) != NULL) == present)
            return screen;
        expect(lw_now() - began < PATIENCE, "the screen %s '%s':\n%s", present ? "lacks" : "still holds", text,
               screen);
    }
}

const char *terminal_wait(const char *text) {
    return wait_until(text, true);
}

const char *terminal_wait_gone(const char *text) {
    return wait_until(text, false);
}

/* It needs TERM=screen, under which a click is reported in the old form of three bytes. */
void terminal_click(const char *text) {
    const char *screen = terminal_wait(text), *found = strstr(screen, text);
    int x = 0, y = 0;
    for (const char *at = screen; at < found; at++) {
        const bool begins_character = (*at & 0xc0) != 0x80;
        y += *at == '\n';
        x = *at == '\n' ? 0 : x + begins_character;
    }
    terminal_keys(format("-H 1b 5b 4d 20 %x %x 1b 5b 4d 23 %x %x", 33 + x, 33 + y, 33 + x, 33 + y));
}

void terminal_stop(void) {
    if (started) {
        started = false;
        terminal_command("kill-server");
        servers++;
    }
}

void terminal_leave(void) {
    terminal_keys("q");
    terminal_wait("exit status 0");
    terminal_stop();
}
