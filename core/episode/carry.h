/* Taking an episode over into another model that is derived from the same root. */
#ifndef LW_CARRY_H
#define LW_CARRY_H

#include "core/episode/episode.h"

/* Makes `fresh` an episode in `model` that has taken the steps of `old`, as far as that model allows them: a
 * ban may rule one out, and a warning then says so. It goes on with the old one's random numbers. Returns
 * false, with the reason in the monitor, only if it cannot even start. */
bool lw_episode_carry(const lw_episode *old, lw_model *model, lw_episode *fresh, lw_monitor *monitor);

#endif
