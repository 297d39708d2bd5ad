/* The settings that outlast a model. */
#include "repl/commands/commands.h"

static bool run_device(session *self, const call *given, json_t *reply) {
    if (given->count && !lw_machine_set_device(&self->machine, given->words[0], &self->monitor))
        return false;
    put_text(reply, "device", self->machine.device ? self->machine.device->name : "auto");
    const lw_device *used = self->machine.device;
    if (self->planner) {
        self->planner->machine = self->machine;
        const lw_job job = lw_planner_job(self->planner, &self->monitor);
        used = lw_planner_engine(self->planner,
                                 (job.model->observations ? lw_point_threads : lw_sweep_threads)(&job))
                   .device;
    }
    put_text(reply, "uses", (used ? used : &lw_cpu_device)->name);
    if (given->count) /* looking for a card takes a while */
        return true;
    lw_name make;
    lw_monitor reason = {0};
    const lw_device *card = lw_find_card(&make, &reason);
    put(reply, "devices",
        json_pack("[sss*]", lw_cpu_device.name, lw_scalar_device.name, card ? card->name : NULL));
    put_text(reply, "gpu", card ? make.text : reason.error);
    return true;
}

static void show_device(const printer *out, const json_t *reply) {
    print(out, PLAIN, "device %s", get_text(reply, "device"));
    if (strcmp(get_text(reply, "device"), get_text(reply, "uses")) != 0)
        print(out, PLAIN, ", which picks %s", get_text(reply, "uses"));
    print(out, PLAIN, "\n");
    if (has(reply, "gpu")) {
        print(out, PLAIN, "  cpu     vector instructions and threads\n  scalar  the plain reference\n");
        print(out, get_size(reply, "devices") > 2 ? PLAIN : FAINT, "  gpu     %s\n", get_text(reply, "gpu"));
    }
}

static bool run_threads(session *self, const call *given, json_t *reply) {
    int threads = 0;
    if (given->count && !(lw_expect_count(lw_word_of(given->words[0]), "threads", 1, LW_MAX_THREADS, &threads,
                                          &self->monitor) &&
                          lw_machine_set_threads(&self->machine, threads, &self->monitor)))
        return false;
    put_count(reply, "threads", self->machine.threads);
    return true;
}

static bool run_seed(session *self, const call *given, json_t *reply) {
    int64_t seed = 0;
    if (given->count && (!lw_parse_count(lw_word_of(given->words[0]), &seed) || seed == INT64_MAX))
        return lw_fail(&self->monitor, "the seed must be a whole number of at most 18 digits, not '%s'",
                       given->words[0]);
    if (given->count && !session_reseed(self, (uint64_t)seed))
        return false;
    put_count(reply, "seed", (int64_t)self->machine.seed);
    return true;
}

static void show_count(const printer *out, const json_t *reply) {
    const char *name = get_text(reply, "command");
    print(out, PLAIN, "%s %lld\n", name, (long long)json_integer_value(json_object_get(reply, name)));
}

const command device_command = {
    .name = "device",
    .usage = "[auto|cpu|scalar|gpu]",
    .most = 1,
    .summary = "choose where the kernels run",
    .details = "cpu is the tuned path, with vector instructions and threads. scalar is the plain reference. "
               "gpu is an NVIDIA card. auto takes the card where a sweep has work for 100,000 threads, and the "
               "CPU if the card fails. Alone, it lists what there is.",
    .example = "device scalar",
    .run = run_device,
    .show = show_device};

const command threads_command = {.name = "threads",
                                 .usage = "[N]",
                                 .most = 1,
                                 .summary = "set the number of threads",
                                 .details = "It changes no result. Until it is set, a solve takes the cores "
                                            "that are free when it begins, within a container's quota.",
                                 .example = "threads 2",
                                 .run = run_threads,
                                 .show = show_count};

const command seed_command = {.name = "seed",
                              .usage = "[N]",
                              .most = 1,
                              .summary = "seed the random numbers",
                              .details = "The same seed gives the same episodes, at any number of threads.",
                              .example = "seed 7",
                              .run = run_seed,
                              .show = show_count};
