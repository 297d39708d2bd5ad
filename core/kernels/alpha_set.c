/* Alpha vectors in tiles. */
#include "core/kernels/kernels.h"

bool lw_alpha_set_add(lw_pool *pool, lw_alpha_set *alpha_set, const double *vector) {
    const int64_t tile = (int64_t)alpha_set->size * LW_TILE, needed = (alpha_set->count / LW_TILE + 1) * tile;
    if (!LW_RESERVE(pool, alpha_set->tiles, needed + 1))
        return false;
    double *place = lw_alpha_set_vector(alpha_set, alpha_set->count);
    /* The kernels read whole tiles, so the unused places of a new one must hold numbers. */
    if (alpha_set->count % LW_TILE == 0)
        LW_ZERO(place, tile);
    alpha_set->count++;
    for (int i = 0; i < alpha_set->size; i++)
        place[i * LW_TILE] = vector[i];
    return true;
}

void lw_alpha_set_copy(const lw_alpha_set *alpha_set, int place, double *vector) {
    const double *own = lw_alpha_set_vector(alpha_set, place);
    for (int i = 0; i < alpha_set->size; i++)
        vector[i] = own[i * LW_TILE];
}
