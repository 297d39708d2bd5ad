#ifndef LW_RESCUE_H
#define LW_RESCUE_H

#include "core/base/options.h"
#include "models/scene.h"

bool lw_rescue_generate(lw_options options, lw_model *model, lw_monitor *monitor);
bool lw_rescue_paint(const lw_sitting *sitting, lw_scene *scene);

#endif
