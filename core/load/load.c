#include "core/load/load.h"

#include "core/base/locale.h"
#include "core/prism/program.h"
#include "core/question/question.h"

#include <stdio.h>

static bool has_extension_of(const lw_format *format, const char *path) {
    lw_word extension;
    for (const char *rest = format->extensions; lw_next_word(&rest, ' ', &extension);) {
        char text[32];
        snprintf(text, sizeof text, "%.*s", extension.length, extension.at);
        if (lw_has_extension(path, text))
            return true;
    }
    return false;
}

/* By the extension, or else by the content if that is given. */
static const lw_format *find_format(const char *path, const lw_text *text, const lw_format *extra) {
    const lw_format *const formats[] = {&lw_cassandra_format, &lw_drn_format, &lw_pomdpx_format,
                                        &lw_prism_format, extra};
    const int count = LW_COUNT(formats) - !extra;
    for (int i = 0; i < count; i++)
        if (has_extension_of(formats[i], path))
            return formats[i];
    for (int i = 0; text && i < count; i++)
        if (formats[i]->recognises(text))
            return formats[i];
    return text ? &lw_cassandra_format : NULL; /* its reader says best what is wrong */
}

const lw_format *lw_format_named(const char *path, const lw_format *extra) {
    return find_format(path, NULL, extra);
}

lw_model *lw_model_parse(const lw_text *text, const lw_format *extra, lw_options options, lw_monitor *monitor) {
    const lw_format *format = find_format(text->name, text, extra);
    lw_options common = format->any_options ? NULL : options;
    lw_model *model = lw_model_begin(text->name, format->name, format->options, common, monitor);
    return lw_model_end(model, model && format->read(text, options, model, monitor), common, monitor);
}

lw_model *lw_model_read(const char *path, const char *const *options, lw_monitor *monitor) {
    LW_PLAIN_NUMBERS();
    LW_SCRATCH(scratch);
    lw_text text;
    if (!lw_text_read(&scratch, path, &text, monitor))
        return NULL;
    lw_model *root = lw_model_parse(&text, NULL, options, monitor);
    if (!root)
        return NULL;
    const lw_specification asked = {.objectives = root->provenance.first_question};
    lw_model *model = lw_derive(root, &asked, (lw_form){0}, 0, monitor);
    lw_model_free(root);
    return model;
}
