#include "models/catalog.h"
#include "core/load/load.h"

#include "models/driving.h"
#include "models/hallway.h"
#include "models/racetrack.h"
#include "models/rescue.h"
#include "models/rocksample.h"

#include <stdio.h>
#include <unistd.h>

const lw_built_in lw_built_ins[] = {
    {"racetrack", "a car on a slippery track: steps, then steering, then unsafe cells",
     .sample = "samples/racetrack.track"},
    {"mix", "two roads, where the best policy tosses a coin", .sample = "samples/mix.mdp"},
    {"detour", "a detour that local slack forbids and global slack takes", .sample = "samples/detour.mdp"},
    {"moods", "an order that depends on the state, which no weights can express",
     .sample = "samples/moods.mdp"},
    {"courier", "a drone in gusty streets, in the PRISM language: arrive, then quietly",
     .sample = "samples/courier.prism",
     .question = "objectives arrives: Pmax=? [F \"delivered\"], noise; slack 0.05"},
    {"errand", "an office robot with a task: the post, then the desk, then home",
     .sample = "samples/errand.prism",
     .question = "objectives errand: Pmax=? [F (\"post\" & F (\"desk\" & F \"dock\"))], "
                 "time: R{\"minutes\"}min=? [settled F (\"post\" & F (\"desk\" & F \"dock\"))]; slack 0.01"},
    {"tiger", "listen, or open one of two doors: the classic POMDP", .sample = "samples/tiger.pomdp"},
    {"tiger2", "the tiger with two objectives: danger, then delay", .sample = "samples/tiger2.pomdp"},
    {"town", "semi-autonomous driving in a made-up town: time, and fatigue",
     .options = "size=N seed=N " LW_DRIVING_OPTIONS, .generate = lw_town_generate},
    {"mining", "a robot that can gamble on the ore or play safe: the price of a guarantee",
     .sample = "samples/mining.pomdp"},
    {"hallway", "a robot lost in a maze with traps",
     .options = "size=N seed=N traps=destroy|spin|none maze=FILE discount=G", .file_option = "maze",
     .generate = lw_hallway_generate},
    {"rocksample", "a rover that must find out which rocks are good",
     .options = "size=N rocks=N good=N seed=N variant=paper|classic discount=G",
     .generate = lw_rocksample_generate},
    {"rescue", "find a survivor on a grid too large to list: time, then fuel",
     .options = "n=N d=N r=P seed=N discount=G", .generate = lw_rescue_generate},
    {"engine", "a hybrid car's route and engine: time, energy, switches",
     .options = "map=FILE levels=N size=N seed=N from=NODE to=NODE rules=legal|simple discount=G",
     .file_option = "map", .generate = lw_engine_generate},
    {0},
};

const char *lw_embedded_text(const char *name) {
    const lw_embedded *file = lw_embedded_files;
    while (file->name && strcmp(file->name, name) != 0)
        file++;
    return file->text;
}

const lw_built_in *lw_built_in_named(const char *name) {
    const lw_built_in *entry = lw_built_ins;
    while (entry->name && !lw_word_is(lw_word_of(name), entry->name))
        entry++;
    return entry->name ? entry : NULL;
}

static void remember(lw_model *model, const char *name, lw_options options, const lw_text *file) {
    int count = 0;
    while (options && options[count])
        count++;
    lw_recipe *recipe = &model->provenance.recipe;
    *recipe = (lw_recipe){
        lw_pool_text(&model->pool, name), LW_NEW(&model->pool, const char *, count + 1),
        file->bytes ? LW_CLONE(&model->pool, char, file->bytes, (int64_t)file->size + 1) : NULL, file->size};
    for (int i = 0; recipe->options && i < count; i++)
        recipe->options[i] = lw_pool_text(&model->pool, options[i]);
}

bool lw_recipe_file(lw_pool *pool, const lw_model *model, const char *path, lw_text *text,
                    lw_monitor *monitor) {
    const lw_recipe *recipe = &model->provenance.recipe;
    if (!recipe->file)
        return lw_fail(monitor, "the model lacks its file '%s'", path);
    *text = (lw_text){path, LW_CLONE(pool, char, recipe->file, (int64_t)recipe->size + 1), recipe->size};
    return lw_pool_ok(pool, monitor);
}

/* Reads nothing from the disk. `file` belongs to the pool, and has no bytes if the model needs none. */
static lw_model *make(lw_pool *pool, const char *name, lw_options options, lw_text *file, lw_monitor *monitor) {
    const lw_built_in *entry = lw_built_in_named(name);
    const bool generated = entry && entry->generate;
    if (!generated && !file->bytes) {
        lw_set_error(monitor, "there is no built-in model '%s'", name);
        return NULL;
    }
    if (!generated && !lw_is_map(file)) {
        lw_model *model = lw_text_decode(pool, file, monitor)
                              ? lw_model_parse(file, &lw_track_format, options, monitor)
                              : NULL;
        if (model && model->generator.domain)
            remember(model, name, options, file);
        return lw_model_finish(model, true, monitor);
    }
    lw_model *model = lw_model_begin(name, generated ? name : "a map",
                                     generated ? entry->options : LW_DRIVING_OPTIONS, options, monitor);
    lw_roads roads = {0};
    if (model)
        remember(model, name, options, file);
    return lw_model_end(model,
                        model && lw_pool_ok(&model->pool, monitor) &&
                            (generated ? entry->generate(options, model, monitor)
                                       : lw_osm_read(pool, file, options, &roads, monitor) &&
                                             lw_driving_build(&roads, options, model, monitor)),
                        options, monitor);
}

/* Before the options, which may then say otherwise. NULL if memory has run out. */
static lw_options with_default(lw_pool *pool, const char *option, lw_options options) {
    LW_LIST(const char *) all = {0};
    LW_PUSH(pool, all, option);
    for (; options && *options; options++)
        LW_PUSH(pool, all, *options);
    return LW_PUSH(pool, all, NULL) && !pool->failed ? all.at : NULL;
}

/* A map's recipe names its rules. One that does not is of session format 1, which knew only the simple ones. */
static lw_model *make_by_rules(lw_pool *pool, const char *name, lw_options options, lw_text *file,
                               const char *rules, lw_monitor *monitor) {
    if (file->bytes && (strcmp(name, "engine") == 0 || (!lw_built_in_named(name) && lw_is_map(file))) &&
        !lw_option_text(options, "rules"))
        options = with_default(pool, rules, options);
    return lw_pool_ok(pool, monitor) ? make(pool, name, options, file, monitor) : NULL;
}

lw_model *lw_catalog_remake(const lw_recipe *recipe, lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    lw_text file = {recipe->name,
                    recipe->file ? LW_CLONE(&scratch, char, recipe->file, (int64_t)recipe->size + 1) : NULL,
                    recipe->size};
    return make_by_rules(&scratch, recipe->name, recipe->options, &file, "rules=simple", monitor);
}

const char *lw_catalog_path(const char *name, lw_options options) {
    const lw_built_in *entry = lw_built_in_named(name);
    if (!entry)
        return name;
    return entry->file_option ? lw_option_text(options, entry->file_option) : NULL;
}

static bool find_file(lw_pool *pool, const char *name, lw_options options, lw_text *file, lw_monitor *monitor) {
    const lw_built_in *entry = lw_built_in_named(name);
    if (entry && entry->sample) {
        const char *text = lw_embedded_text(entry->sample);
        *file = (lw_text){entry->name, lw_pool_text(pool, text), strlen(text)};
        return lw_pool_ok(pool, monitor);
    }
    if (entry) {
        const char *path = lw_catalog_path(name, options);
        return !path || lw_bytes_read(pool, path, file, monitor);
    }
    lw_guess guess = {.typed = lw_word_of(name)};
    for (entry = lw_built_ins; entry->name; entry++)
        lw_guess_offer(&guess, lw_word_of(entry->name));
    if (!strpbrk(name, "/.") && access(name, F_OK) != 0)
        return lw_fail(monitor, "there is no file or built-in model '%s' ('load' alone lists those)%s", name,
                       guess.hint);
    return lw_bytes_read(pool, name, file, monitor);
}

/* A property file's text joins the options, so that the recipe needs no file. */
static bool embed_properties(lw_pool *pool, lw_options *options, lw_monitor *monitor) {
    const char *path = lw_option_text(*options, "props");
    lw_text text;
    if (!path || !lw_text_read(pool, path, &text, monitor))
        return !path;
    char *option = LW_NEW(pool, char, (int64_t)(sizeof LW_PROPERTY_TEXT + text.size));
    if (option)
        sprintf(option, "%s%s", LW_PROPERTY_TEXT, text.bytes);
    *options = with_default(pool, option, *options);
    return lw_pool_ok(pool, monitor);
}

lw_model *lw_catalog_load(const char *name, lw_options options, lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    lw_text file = {0};
    name = lw_built_in_named(name) ? lw_built_in_named(name)->name : name;
    const lw_format *format = lw_format_named(name, NULL);
    return find_file(&scratch, name, options, &file, monitor) &&
                   ((format && !format->any_options) || embed_properties(&scratch, &options, monitor))
               ? make_by_rules(&scratch, name, options, &file, "rules=legal", monitor)
               : NULL;
}

static bool is_map_path(const char *path) {
    return lw_has_extension(path, ".osm") || lw_has_extension(path, ".pbf");
}

bool lw_is_model_path(const char *path) {
    return is_map_path(path) || lw_format_named(path, &lw_track_format);
}

const char *lw_file_options(const char *path) {
    if (is_map_path(path))
        return LW_DRIVING_OPTIONS;
    const lw_format *format = lw_format_named(path, &lw_track_format);
    return (format ? format : &lw_cassandra_format)->options;
}
