/* Times the real program on a pseudo-terminal, from a key to the bytes that answer it. */
#include "tests/bench/bench.h"

#include <poll.h>
#include <pty.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

enum { PRESSES = 21, QUIET_MILLISECONDS = 400 };

/* Milliseconds until the output holds the text. With no text, reads until it is quiet. */
static double await(int terminal, const char *keys, const char *text) {
    static char seen[1 << 20];
    const double began = lw_now();
    size_t used = 0;
    if (write(terminal, keys, strlen(keys)) < 0)
        return NAN;
    while (poll(&(struct pollfd){.fd = terminal, .events = POLLIN}, 1, text ? 20000 : QUIET_MILLISECONDS) > 0) {
        const ssize_t count = read(terminal, seen + used, sizeof seen - used);
        if (count <= 0)
            break;
        used = (used + (size_t)count) % (sizeof seen / 2);
        if (text && memmem(seen, used, text, strlen(text)))
            return round(1e4 * (lw_now() - began)) / 10;
    }
    return NAN;
}

static int by_size(const void *a, const void *b) {
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

static void add_median_and_worst(table *grid, double *times) {
    qsort(times, PRESSES, sizeof *times, by_size);
    table_number(grid, PLAIN, times[PRESSES / 2]);
    table_number(grid, PLAIN, times[PRESSES - 1]);
}

static double processor_milliseconds(pid_t process) {
    clockid_t clock = 0;
    struct timespec used;
    return clock_getcpuclockid(process, &clock) == 0 && clock_gettime(clock, &used) == 0
               ? 1e3 * (double)used.tv_sec + 1e-6 * (double)used.tv_nsec
               : NAN;
}

static pid_t start(const char *model, int *terminal) {
    char commands[4096];
    snprintf(commands, sizeof commands, "load %s; slack 1 1; solve", model);
    const char *program = getenv("LEEWAY");
    const pid_t child = forkpty(terminal, NULL, NULL, &(struct winsize){.ws_row = 24, .ws_col = 80});
    if (child == 0) {
        setenv("TERM", "xterm", 1);
        execl(program ? program : "build/leeway", "leeway", "--dashboard", "-c", commands, (char *)NULL);
        _exit(EXIT_FAILURE);
    }
    return child;
}

void bench_dashboard(table *grid, const char *model) {
    int terminal = -1;
    const pid_t child = start(model, &terminal);
    double slides[PRESSES], keys[PRESSES];
    if (child < 0)
        return;
    await(terminal, "", "Timeline");
    await(terminal, "", NULL);
    for (int i = 0; i < PRESSES;
         i++) { /* the solve's time appears once the optimal answer and every pane are drawn */
        slides[i] = await(terminal, "l", " ms");
        await(terminal, "", NULL);
    }
    const double before = processor_milliseconds(child);
    sleep(1);
    const double idle = processor_milliseconds(child) - before;
    await(terminal, ":solve cmmap using=lp\r", "working");
    for (int i = 0; i < PRESSES; i++) {
        keys[i] = await(terminal, "?", "Keys");
        await(terminal, "?", "Settings");
    }
    kill(child, SIGKILL);
    waitpid(child, NULL, 0);
    close(terminal);
    table_head(grid, "dashboard (ms)|key during a solve|worst|slider to optimum|worst|CPU in 1 s idle");
    table_text(grid, PLAIN, "%s", strrchr(model, '/') ? strrchr(model, '/') + 1 : model);
    add_median_and_worst(grid, keys);
    add_median_and_worst(grid, slides);
    table_number(grid, PLAIN, round(100 * idle) / 100);
}
