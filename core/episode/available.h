/* What can be done where an episode stands, whatever a policy would say.
 *
 * The user may give bans after the episode's model was derived. Each function here takes them as `bans`, which
 * is a model from lw_filter_by_bans, or NULL if there are none. */
#ifndef LW_AVAILABLE_H
#define LW_AVAILABLE_H

#include "core/episode/episode.h"

/* Fills an empty list with the actions that every possible state has and that no ban rules out. At a goal there
 * are none. Returns false, with the reason in the monitor, if a ban cannot be applied here. */
bool lw_available_actions(lw_pool *pool, const lw_episode *episode, lw_model *bans, lw_ints *actions,
                          lw_monitor *monitor);

/* Draws one of those actions, each as likely as any other. Returns -1, with the reason in the monitor, if there
 * is none or if nothing is left to count. */
int lw_draw_available(lw_episode *episode, lw_model *bans, lw_monitor *monitor);

/* Writes the expected costs of the next step alone, if it takes an available action. */
void lw_immediate_costs(const lw_episode *episode, int action, double *costs);

#endif
