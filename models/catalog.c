#include "models/catalog.h"

#include "models/racetrack.h"

#include <unistd.h>

const lw_built_in lw_built_ins[] = {
    {"racetrack", "a car on a slippery track: steps, then steering, then unsafe cells",
     .sample = "samples/racetrack.track"},
    {"mix", "two roads, where the best policy tosses a coin", .sample = "samples/mix.mdp"},
    {"detour", "a detour that local slack forbids and global slack takes", .sample = "samples/detour.mdp"},
    {"moods", "an order that depends on the state, which no weights can express",
     .sample = "samples/moods.mdp"},
    {"tiger", "listen, or open one of two doors: the classic POMDP", .sample = "samples/tiger.pomdp"},
    {"tiger2", "the tiger with two objectives: danger, then delay", .sample = "samples/tiger2.pomdp"},
    {0},
};

const char *lw_embedded_text(const char *name) {
    const lw_embedded *file = lw_embedded_files;
    while (file->name && strcmp(file->name, name) != 0)
        file++;
    return file->text;
}

static lw_model *build(const lw_built_in *entry, lw_options options, lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    if (entry->sample) {
        const char *sample = lw_embedded_text(entry->sample);
        const lw_text text = {entry->name, lw_pool_text(&scratch, sample), strlen(sample)};
        return lw_pool_ok(&scratch, monitor) ? lw_model_parse(&text, &lw_track_format, options, monitor) : NULL;
    }
    lw_model *model = lw_options_check(options, entry->options, entry->name, monitor)
                          ? lw_model_new(entry->name, monitor)
                          : NULL;
    const bool built = model && entry->generate(options, model, monitor) &&
                       lw_option_number(options, "discount", 0, 1, &model->settings.discount, monitor);
    return lw_model_finish(model, built, monitor);
}

lw_model *lw_catalog_load(const char *name, lw_options options, lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    lw_guess guess = {.typed = lw_word_of(name)};
    for (const lw_built_in *entry = lw_built_ins; entry->name; entry++) {
        if (lw_word_is(guess.typed, entry->name))
            return build(entry, options, monitor);
        lw_guess_offer(&guess, lw_word_of(entry->name));
    }
    if (!strpbrk(name, "/.") && access(name, F_OK) != 0) {
        lw_set_error(monitor, "there is no file or built-in model '%s' ('load' alone lists those)%s", name,
                     guess.hint);
        return NULL;
    }
    lw_text text;
    return lw_text_read(&scratch, name, &text, monitor)
               ? lw_model_parse(&text, &lw_track_format, options, monitor)
               : NULL;
}

const char *lw_file_options(const char *path) {
    return lw_has_extension(path, lw_track_format.extensions) ? lw_track_format.options
                                                              : lw_cassandra_format.options;
}
