#include "core/formats/formats.h"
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

lw_model *lw_model_begin(const char *name, const char *kind, const char *known, lw_options options,
                         lw_monitor *monitor) {
    return lw_options_check(options, known, kind, monitor) ? lw_model_new(name, monitor) : NULL;
}

lw_model *lw_model_end(lw_model *model, bool built, lw_options options, lw_monitor *monitor) {
    return lw_model_finish(
        model, built && lw_option_number(options, "discount", 0, 1, &model->problem.discount, monitor),
        monitor);
}

lw_model *lw_model_parse(const lw_text *text, const lw_format *extra, lw_options options, lw_monitor *monitor) {
    const lw_format *format = find_format(text->name, text, extra);
    lw_options common = format->any_options ? NULL : options;
    lw_model *model = lw_model_begin(text->name, format->name, format->options, common, monitor);
    return lw_model_end(model, model && format->read(text, options, model, monitor), common, monitor);
}

lw_model *lw_model_read(const char *path, const char *const *options, lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    lw_text text;
    lw_model *root =
        lw_text_read(&scratch, path, &text, monitor) ? lw_model_parse(&text, NULL, options, monitor) : NULL;
    lw_model *model = root ? lw_model_for(root, root->provenance.first_question, monitor) : NULL;
    lw_model_free(root);
    return model;
}
