/* Model files: which reader takes which. */
#ifndef LW_LOAD_H
#define LW_LOAD_H

#include "core/formats/formats.h"

/* The format that a file's extension names: one of core's, or `extra`, which may be NULL. NULL if there is
 * none. */
const lw_format *lw_format_named(const char *path, const lw_format *extra);

/* Reads a model in one of those formats, which it tells by the extension, or else by the content. Returns NULL,
 * with the file, the line and the cause in the monitor, if the text or an option is wrong. */
lw_model *lw_model_parse(const lw_text *text, const lw_format *extra, lw_options options, lw_monitor *monitor);

#endif
