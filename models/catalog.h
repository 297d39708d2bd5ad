/* Everything that `load` takes: the built-in models, and files in core's formats or a domain's. */
#ifndef LW_CATALOG_H
#define LW_CATALOG_H

#include "core/formats/formats.h"

typedef struct {
    const char *name, *summary;
    const char *sample; /* the embedded file that holds it, or else: */
    const char *options;
    const char *file_option; /* the one that may name a file */
    bool (*generate)(lw_options options, lw_model *model, lw_monitor *monitor);
    /* The commands that ask what the summary promises, if the model's own objectives do not. The dashboard's
     * picker sends them; `load` does not. */
    const char *question;
} lw_built_in;

/* Ends with an entry that has no name. */
extern const lw_built_in lw_built_ins[];

/* A file of `models/` that is built into the program. */
typedef struct {
    const char *name, *text;
} lw_embedded;

/* Ends with an entry that has no name. Made by embed.sh. */
extern const lw_embedded lw_embedded_files[];

/* Returns the built-in model of that name, or NULL. */
const lw_built_in *lw_built_in_named(const char *name);
/* Returns the text of a file that is built into the program, or NULL if there is none of that name. */
const char *lw_embedded_text(const char *name);
/* Returns the path of the file that loading this model reads from the disk, or NULL if it reads none. */
const char *lw_catalog_path(const char *name, lw_options options);
/* Tests whether the path has the extension of a kind of file that `load` reads as a model. */
bool lw_is_model_path(const char *path);
/* The options that a file of this name takes. */
const char *lw_file_options(const char *path);
/* A built-in name wins over a file of that name, which "./NAME" still reaches. */
lw_model *lw_catalog_load(const char *name, lw_options options, lw_monitor *monitor);

/* The same model again, with no look at the disk. A saved session relies on each generator to number its states
 * as it always has. */
lw_model *lw_catalog_remake(const lw_recipe *recipe, lw_monitor *monitor);
/* For a generator: a copy of the file that its option names. */
bool lw_recipe_file(lw_pool *pool, const lw_model *model, const char *path, lw_text *text, lw_monitor *monitor);

#endif
