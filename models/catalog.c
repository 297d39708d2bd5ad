#include "models/catalog.h"

#include "models/driving.h"
#include "models/hallway.h"
#include "models/racetrack.h"
#include "models/rescue.h"
#include "models/rocksample.h"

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
    {"town", "semi-autonomous driving in a made-up town: time, and fatigue",
     .options = "size=N seed=N " LW_DRIVING_OPTIONS, .generate = lw_town_generate},
    {"mining", "a robot that can gamble on the ore or play safe: the price of a guarantee",
     .sample = "samples/mining.pomdp"},
    {"hallway", "a robot lost in a maze with traps",
     .options = "size=N seed=N traps=destroy|spin|none maze=FILE discount=G", .generate = lw_hallway_generate},
    {"rocksample", "a rover that must find out which rocks are good",
     .options = "size=N rocks=N good=N seed=N variant=paper|classic discount=G",
     .generate = lw_rocksample_generate},
    {"rescue", "find a survivor on a grid too large to list: time, then fuel",
     .options = "n=N d=N r=P seed=N discount=G", .generate = lw_rescue_generate},
    {"engine", "a hybrid car's route and engine: time, energy, switches",
     .options = "map=FILE levels=N size=N seed=N from=NODE to=NODE discount=G", .generate = lw_engine_generate},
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
    lw_model *model = lw_model_begin(entry->name, entry->name, entry->options, options, monitor);
    return lw_model_end(model, model && entry->generate(options, model, monitor), options, monitor);
}

static lw_model *read_file(const char *path, lw_options options, lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    lw_text text;
    if (!lw_bytes_read(&scratch, path, &text, monitor))
        return NULL;
    if (!lw_is_map(&text))
        return lw_text_decode(&scratch, &text, monitor)
                   ? lw_model_parse(&text, &lw_track_format, options, monitor)
                   : NULL;
    lw_model *model = lw_model_begin(path, "a map", LW_DRIVING_OPTIONS, options, monitor);
    lw_roads roads = {0};
    return lw_model_end(model,
                        model && lw_osm_read(&scratch, &text, &roads, monitor) &&
                            lw_driving_build(&roads, options, model, monitor),
                        options, monitor);
}

lw_model *lw_catalog_load(const char *name, lw_options options, lw_monitor *monitor) {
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
    return read_file(name, options, monitor);
}

const char *lw_file_options(const char *path) {
    if (lw_has_extension(path, ".osm") || lw_has_extension(path, ".pbf"))
        return LW_DRIVING_OPTIONS;
    return lw_has_extension(path, lw_track_format.extensions) ? lw_track_format.options
                                                              : lw_cassandra_format.options;
}
