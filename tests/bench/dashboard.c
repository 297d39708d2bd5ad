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

static pid_t start(const char *commands, int *terminal) {
    const char *program = getenv("LEEWAY");
    const pid_t child = forkpty(terminal, NULL, NULL, &(struct winsize){.ws_row = 24, .ws_col = 80});
    if (child == 0) {
        setenv("TERM", "xterm", 1);
        execl(program ? program : "build/leeway", "leeway", "--dashboard", "-c", commands, (char *)NULL);
        _exit(EXIT_FAILURE);
    }
    return child;
}

static void stop(pid_t child, int terminal) {
    kill(child, SIGKILL);
    waitpid(child, NULL, 0);
    close(terminal);
}

/* Reads and drops the output for a time. Returns the milliseconds until the last of it came. */
static double drain(int terminal, double seconds) {
    char dropped[4096];
    const double began = lw_now();
    double last = NAN;
    while (lw_now() < began + seconds)
        if (poll(&(struct pollfd){.fd = terminal, .events = POLLIN}, 1, 5) > 0 &&
            read(terminal, dropped, sizeof dropped) > 0)
            last = lw_now();
    return round(1e4 * (last - began)) / 10;
}

/* The milliseconds of processor time that the dashboard takes while no key is pressed. */
static double use_in_a_second(pid_t child, int terminal) {
    const double before = processor_milliseconds(child);
    drain(terminal, 1);
    return round(100 * (processor_milliseconds(child) - before)) / 100;
}

/* The key that lists the keys needs a new frame, but nothing from the session. */
static void time_screen_keys(int terminal, double *times) {
    for (int i = 0; i < PRESSES; i++) {
        times[i] = await(terminal, "?", "Keys");
        if (write(terminal, "?", 1) == 1)
            drain(terminal, 0.02);
    }
}

/* A step is done when the last pane has been drawn again, which is when the output ends. */
static void time_steps(int terminal, double *times) {
    for (int i = 0; i < PRESSES; i++)
        times[i] = write(terminal, "n", 1) == 1 ? drain(terminal, 1) : NAN;
}

void bench_dashboard(table *grid, const char *model) {
    int terminal = -1;
    char commands[4096];
    snprintf(commands, sizeof commands, "load %s; slack 1 1; solve", model);
    const pid_t child = start(commands, &terminal);
    double slides[PRESSES], keys[PRESSES];
    if (child < 0)
        return;
    await(terminal, "", "Settings");
    await(terminal, "", NULL);
    for (int i = 0; i < PRESSES;
         i++) { /* the solve's time appears once the optimal answer and every pane are drawn */
        slides[i] = await(terminal, "l", " ms");
        await(terminal, "", NULL);
    }
    const double idle = use_in_a_second(child, terminal);
    await(terminal, ":solve cmmap using=lp\r", "working");
    time_screen_keys(terminal, keys);
    stop(child, terminal);
    table_head(grid, "dashboard (ms)|key during a solve|worst|slider to optimum|worst|CPU in 1 s idle");
    table_text(grid, PLAIN, "%s", strrchr(model, '/') ? strrchr(model, '/') + 1 : model);
    add_median_and_worst(grid, keys);
    add_median_and_worst(grid, slides);
    table_number(grid, PLAIN, idle);
}

/* A grid of 1000 by 1000 cells. Moves may slip backwards, so that no single sweep solves it. */
static const char MILLION_STATES[] =
    "mdp\n"
    "const int N = 999;\n"
    "const double SLIP = 0.2;\n"
    "formula done = x = N & y = N;\n"
    "module robot\n"
    "  x : [0..N] init 0;\n"
    "  y : [0..N] init 0;\n"
    "  [east] !done -> 1 - SLIP : (x' = min(x + 1, N)) + SLIP : (y' = max(y - 1, 0));\n"
    "  [north] !done -> 1 - SLIP : (y' = min(y + 1, N)) + SLIP : (x' = max(x - 1, 0));\n"
    "  [rest] done -> true;\n"
    "endmodule\n"
    "label \"goal\" = done;\n"
    "rewards \"time\" !done : 1; endrewards\n"
    "rewards \"risk\" !done : mod(x * y, 7); endrewards\n";

static void measure_large(table *grid, const char *path) {
    char commands[4096];
    snprintf(commands, sizeof commands, "load %s; slack 20", path);
    int terminal = -1;
    const pid_t child = start(commands, &terminal);
    if (child < 0)
        return;
    double keys[PRESSES], steps[PRESSES], busy_keys[PRESSES];
    await(terminal, "", "not solved yet");
    await(terminal, "", NULL);
    time_screen_keys(terminal, keys);
    time_steps(terminal, steps);
    const double idle = use_in_a_second(child, terminal);
    if (write(terminal, "s", 1) == 1)
        drain(terminal, 0.2);
    time_screen_keys(terminal, busy_keys);
    /* If the solve is over already, not all of those keys were pressed during it. */
    const bool was_solving = use_in_a_second(child, terminal) > 100;
    for (int i = 0; !was_solving && i < PRESSES; i++)
        busy_keys[i] = NAN;
    stop(child, terminal);
    table_head(grid, "dashboard (ms)|screen key|worst|during a solve|worst|step|worst|CPU in 1 s idle");
    table_text(grid, PLAIN, "a million states");
    add_median_and_worst(grid, keys);
    add_median_and_worst(grid, busy_keys);
    add_median_and_worst(grid, steps);
    table_number(grid, PLAIN, idle);
}

void bench_large_dashboard(table *grid) {
    char folder[] = "/tmp/leeway-bench-XXXXXX", path[64];
    if (!mkdtemp(folder))
        return;
    snprintf(path, sizeof path, "%s/grid.prism", folder);
    FILE *file = fopen(path, "we");
    if (file) {
        fputs(MILLION_STATES, file);
        fclose(file);
        measure_large(grid, path);
    }
    unlink(path);
    rmdir(folder);
}
