/* What every way of loading a model begins and ends with. */
#include "core/formats/formats.h"

lw_model *lw_model_begin(const char *name, const char *kind, const char *known, lw_options options,
                         lw_monitor *monitor) {
    return lw_options_check(options, known, kind, monitor) ? lw_model_new(name, monitor) : NULL;
}

lw_model *lw_model_end(lw_model *model, bool built, lw_options options, lw_monitor *monitor) {
    return lw_model_finish(
        model, built && lw_option_number(options, "discount", 0, 1, &model->problem.discount, monitor),
        monitor);
}
