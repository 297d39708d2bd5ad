#include "tests/bench/bench.h"

#include <stdarg.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

static double began;

static void keep(void *replies, const command *done, const json_t *reply) {
    put_number((json_t *)reply, "wall", lw_now() - began);
    json_array_append(replies, (json_t *)reply);
    began = lw_now();
}

static _Noreturn void run_child(const char *commands, int pipe) {
    json_t *replies = json_array();
    session self;
    session_start(&self, (audience){.context = replies, .reply = keep});
    began = lw_now();
    const bool ok = session_run(&self, commands);
    if (!ok)
        fprintf(stderr, "%s: %s\n", commands, self.monitor.error);
    _exit(json_dumpfd(replies, pipe, JSON_COMPACT) != 0 || !ok);
}

static measurement measure_once(const char *commands) {
    int ends[2], status = 0;
    fflush(stdout);
    const pid_t child = pipe(ends) == 0 ? fork() : -1;
    if (child < 0)
        exit(EXIT_FAILURE);
    if (child == 0)
        run_child(commands, ends[1]);
    close(ends[1]);
    json_t *replies = json_loadfd(ends[0], 0, NULL);
    close(ends[0]);
    struct rusage usage;
    if (wait4(child, &status, 0, &usage) < 0 || status != 0)
        exit(EXIT_FAILURE);
    return (measurement){replies, (double)usage.ru_maxrss / 1024};
}

measurement measure(int repeats, const char *pattern, ...) {
    char commands[4096];
    va_list arguments;
    va_start(arguments, pattern);
    vsnprintf(commands, sizeof commands, pattern, arguments);
    va_end(arguments);
    const measurement best = measure_once(commands);
    while (--repeats > 0) {
        const measurement again = measure_once(commands);
        for (int i = 0; i < (int)json_array_size(again.replies); i++)
            if (milliseconds(again, i) < milliseconds(best, i))
                json_array_set(best.replies, (size_t)i, json_array_get(again.replies, (size_t)i));
        json_decref(again.replies);
    }
    return best;
}

const json_t *reply_of(measurement taken, int place) {
    return json_array_get(taken.replies, (size_t)place);
}

double milliseconds(measurement taken, int place) {
    return round(1e4 * get_number(reply_of(taken, place), "wall")) / 10;
}
