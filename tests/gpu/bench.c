/* `make bench-gpu`: what a solve on a card would leave to the host, counted on the launcher. The launcher's own
 * time is taken out, as if the card and the bus were infinitely fast. So this is a ceiling, and no GPU time. */
#include "gpu/card.h"
#include "tests/gpu/launcher/launcher.h"

#include <stdio.h>
#include <stdlib.h>

typedef struct {
    const char *name, *load, *solve;
    bool in_data; /* its file, which `load` names, lies in the folder given */
} workload;

static const workload WORKLOADS[] = {
    {"drive_boston", "drive_boston.pomdp", "solve lpbvi beliefs=5570 horizon=500", true},
    /* A wide epsilon spares the search for a bound, which would flatter the share. */
    {"hallway2", "hallway2.pomdp", "solve lpbvi beliefs=200 horizon=24 epsilon=10", true},
    {"town, lvi", "town size=332; discount 0.9; order time", "solve lvi", false},
    {"town, cmmap", "town size=332; discount 0.9; order time; slack 1", "solve cmmap", false},
    {"smaller town, cmmap at discount 1", "town size=100; order time; slack 1", "solve cmmap", false},
};

static void run(lw_session *self, const char *first, const char *second) {
    char commands[4096];
    snprintf(commands, sizeof commands, "%s%s", first, second);
    if (lw_session_run(self, commands) != LW_OK) {
        fprintf(stderr, "%s: %s\n", commands, lw_monitor_error(lw_session_monitor(self)));
        exit(EXIT_FAILURE);
    }
}

typedef struct {
    int states;
    double began, ended, value; /* the times leave the launcher out */
} outcome;

static outcome solve_on(const char *device, const workload *work, const char *data) {
    lw_session *self = lw_session_new(NULL, NULL);
    char path[4000];
    snprintf(path, sizeof path, "\"%s/pomdp/%s\"", data, work->load);
    run(self, "device ", device);
    run(self, "load ", work->in_data ? path : work->load);
    launcher = (launcher_state){.driver = CUDART_VERSION, .devices = 1};
    outcome result = {.states = lw_model_states(lw_session_model(self)), .began = lw_now()};
    run(self, work->solve, work->in_data ? " time=100000" : ""); /* the launcher is slow */
    result.ended = lw_now() - launcher.card_seconds;
    result.value = lw_policy_report(lw_session_policy(self))->value[0];
    lw_session_free(self);
    return result;
}

static bool measure(const workload *work, const char *data) {
    const outcome cpu = solve_on("cpu", work, data), card = solve_on("gpu", work, data);
    const double whole = cpu.ended - cpu.began, during = launcher.last_graph_at - launcher.first_graph_at;
    printf("%s: %d states, CPU's solve %.0f ms, host share %.1f%%, before %.0f ms, after %.0f ms, ceiling %.1f "
           "times, padding %.3f\n",
           work->name, card.states, 1e3 * whole, 100 * during / whole,
           1e3 * (launcher.first_graph_at - card.began), 1e3 * (card.ended - launcher.last_graph_at),
           whole / (card.ended - card.began), lw_card_padding());
    printf("    %d graphs, %d other launches, %d waits, %d allocations; %.1f MB up, %.1f MB down, at most %zu "
           "bytes "
           "for a round of sweeps; values %.9g and %.9g\n",
           launcher.graphs, launcher.launches, launcher.waits, launcher.allocations,
           (double)launcher.uploaded / 1e6, (double)launcher.downloaded / 1e6, launcher.most_for_a_round,
           cpu.value, card.value);
    fflush(stdout);
    return fabs(cpu.value - card.value) <= 1e-5 * fabs(cpu.value);
}

int main(int count, char **arguments) {
    bool agree = true;
    puts("Counted on the test launcher. No card has run this, and a ceiling is no speed-up.");
    for (int at = 0; at < LW_COUNT(WORKLOADS); at++)
        if (WORKLOADS[at].in_data && count < 2)
            printf("%s: skipped; DATA= names the folder that holds pomdp/%s\n", WORKLOADS[at].name,
                   WORKLOADS[at].load);
        else
            agree &= measure(&WORKLOADS[at], count < 2 ? "" : arguments[1]);
    return agree ? EXIT_SUCCESS : EXIT_FAILURE;
}
