/* The search in a point-based backup: which vector costs least at each belief? */
#include "gpu/reduce.cuh"

LW_DEVICE const double *tile_at(const lw_gpu_search *job, const lw_gpu_alpha_set *alpha_set, int first) {
    return job->tiles + alpha_set->first + (long long)first * alpha_set->size;
}

LW_DEVICE void consider(lw_gpu_answer *mine, int place, int count, double value) {
    if (place >= mine->from && place < count && value < mine->value) {
        mine->value = value;
        mine->best = place;
    }
}

/* A thread's answer has changed only for a value under the one given. So among equal values either none has
 * changed or all have, and the lowest place is the first. */
LW_DEVICE lw_gpu_answer agree(lw_gpu_answer mine) {
    for (int distance = LW_GPU_TILE / 2; distance > 0; distance /= 2) {
        const double value = __shfl_xor_sync(LW_WHOLE_WARP, mine.value, distance, LW_GPU_TILE);
        const int best = __shfl_xor_sync(LW_WHOLE_WARP, mine.best, distance, LW_GPU_TILE);
        if (value < mine.value || (value == mine.value && best < mine.best)) {
            mine.value = value;
            mine.best = best;
        }
    }
    return mine;
}

/* Each state of the belief is one read of 128 bytes for 16 vectors. */
LW_KERNEL_BODY lw_gpu_match_sparse(const lw_gpu_search job) {
    const long long query = thread_number() / LW_GPU_TILE;
    const int lane = (int)(threadIdx.x % LW_GPU_TILE);
    lw_gpu_answer mine = {0, 0, 0};
    if (query < job.count) {
        const lw_gpu_belief belief = job.beliefs[query];
        const lw_gpu_alpha_set alpha_set = job.alpha_sets[belief.alpha_set];
        mine = job.answers[query];
        for (int first = mine.from - mine.from % LW_GPU_TILE; first < alpha_set.count; first += LW_GPU_TILE) {
            const double *tile = tile_at(&job, &alpha_set, first);
            double sum = 0;
            for (long long at = belief.first; at < belief.first + belief.count; at++)
                sum += job.probability[at] * tile[(long long)job.state[at] * LW_GPU_TILE + lane];
            consider(&mine, first + lane, alpha_set.count, sum);
        }
    }
    mine = agree(mine);
    if (query < job.count && lane == 0)
        job.answers[query] = mine;
}

/* A matrix product in shared memory: a block multiplies a bundle by a tile, 16 states at a time. Each number
 * that it loads is used 16 times. */
LW_KERNEL_BODY lw_gpu_match_dense(const lw_gpu_search job) {
    __shared__ double beliefs[LW_BLOCK], vectors[LW_BLOCK];
    const long long query = thread_number() / LW_GPU_TILE;
    const int thread = (int)threadIdx.x, lane = thread % LW_GPU_TILE, member = thread / LW_GPU_TILE;
    const lw_gpu_belief belief = job.beliefs[query];
    const lw_gpu_alpha_set alpha_set = job.alpha_sets[belief.alpha_set];
    const long long numbers = (long long)alpha_set.size * LW_GPU_TILE;
    lw_gpu_answer mine = job.answers[query];
    for (int first = 0; first < alpha_set.count; first += LW_GPU_TILE) {
        double sum = 0;
        for (long long done = 0; done < numbers; done += LW_BLOCK) {
            const bool inside = done + thread < numbers;
            beliefs[thread] = inside ? job.probability[belief.first + done + thread] : 0;
            vectors[thread] = inside ? tile_at(&job, &alpha_set, first)[done + thread] : 0;
            __syncthreads();
            for (int at = 0; at < LW_BLOCK; at += LW_GPU_TILE)
                sum += beliefs[at + member] * vectors[at + lane];
            __syncthreads();
        }
        consider(&mine, first + lane, alpha_set.count, sum);
    }
    mine = agree(mine);
    if (lane == 0)
        job.answers[query] = mine;
}
