/* Where a policy with memory goes, on a world that it cannot see. */
#ifndef REPL_PLOT_MOVES_H
#define REPL_PLOT_MOVES_H

#include "models/scene.h"
#include "repl/plot/figure.h"

/* Returns a figure's `moves` for the runs of the policy from the start, which the caller owns. The scene must
 * have a `cell_of`. Returns NULL if the policy has no finite form, or memory runs out. */
json_t *moves_json(lw_policy *policy, const lw_model *root, const lw_scene *scene, lw_monitor *monitor);

#endif
