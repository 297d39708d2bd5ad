/* The settings that outlast a model. */
#include "repl/commands/commands.h"

static bool run_device(session *self, const call *given, json_t *reply) {
    if (given->count && !lw_machine_set_device(&self->machine, given->words[0], &self->monitor))
        return false;
    put_text(reply, "device", self->machine.device ? self->machine.device->name : "auto");
    put_text(reply, "uses", lw_machine_engine(&self->machine).device->name);
    put(reply, "devices", json_pack("[ss]", lw_cpu_device.name, lw_scalar_device.name));
    return true;
}

static void show_device(const printer *out, const json_t *reply) {
    print(out, PLAIN, "device %s", get_text(reply, "device"));
    if (strcmp(get_text(reply, "device"), get_text(reply, "uses")) != 0)
        print(out, PLAIN, ", which picks %s", get_text(reply, "uses"));
    for (int i = 0; i < get_size(reply, "devices"); i++)
        print(out, FAINT, "%s%s", i ? ", " : "  (available: ", get_text_at(reply, "devices", i));
    print(out, FAINT, ")\n");
}

static bool run_threads(session *self, const call *given, json_t *reply) {
    if (given->count && !lw_expect_count(lw_word_of(given->words[0]), "threads", 1, LW_MAX_THREADS,
                                         &self->machine.threads, &self->monitor))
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
    .details = "cpu is the tuned path, with vector instructions and threads. scalar is the plain reference.",
    .example = "device scalar",
    .run = run_device,
    .show = show_device};

const command threads_command = {.name = "threads",
                                 .usage = "[N]",
                                 .most = 1,
                                 .summary = "set the number of threads",
                                 .details = "It starts at the number of cores, and changes no result.",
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
