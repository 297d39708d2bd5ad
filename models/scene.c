#include "models/scene.h"

#include "models/rescue.h"

bool lw_scene_begin(const lw_sitting *sitting, lw_scene *scene, int width, int height) {
    const int cells = width * height;
    *scene = (lw_scene){.width = width,
                        .height = height,
                        .cells = LW_NEW(sitting->pool, char, cells),
                        .heat = LW_NEW(sitting->pool, double, cells),
                        .key = "",
                        .caption = "",
                        .heat_high = 1};
    if (scene->cells)
        memset(scene->cells, ' ', (size_t)width * (size_t)height);
    return !sitting->pool->failed;
}

bool lw_scene_paint(const lw_sitting *sitting, lw_scene *scene) {
    return lw_racetrack_paint(sitting, scene) || lw_hallway_paint(sitting, scene) ||
           lw_rocksample_paint(sitting, scene) || lw_rescue_paint(sitting, scene);
}
