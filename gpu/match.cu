/* The search in a point-based backup: which vector costs least at each belief? */
#include "gpu/threads.cuh"

typedef struct {
    double value;
    int best; /* -1 until a vector beats the value */
} answer;

LW_DEVICE answer to_beat(const lw_gpu_points *job, int belief) {
    const answer none = {lw_match_to_beat(&job->all, job->status->level.shares_vectors, belief), -1};
    return none;
}

LW_DEVICE void consider(answer *mine, int place, double value) {
    if (value < mine->value) {
        mine->value = value;
        mine->best = place;
    }
}

/* A thread's answer has changed only for a value under the one given. So among equal values either none has
 * changed or all have, and the lowest place is the first. Every thread of the warp must call this. */
LW_DEVICE answer agree(answer mine, int team) {
    for (int distance = team / 2; distance > 0; distance /= 2) {
        const double value = __shfl_xor_sync(LW_WHOLE_WARP, mine.value, distance, team);
        const int best = __shfl_xor_sync(LW_WHOLE_WARP, mine.best, distance, team);
        if (value < mine.value || (value == mine.value && best < mine.best)) {
            mine.value = value;
            mine.best = best;
        }
    }
    return mine;
}

/* A belief's team shares out the vectors. */
LW_KERNEL_BODY lw_gpu_match_sparse(const lw_gpu_points job) {
    const long long query = thread_number() / job.belief_team;
    const int member = (int)threadIdx.x % job.belief_team;
    answer mine = {0, -1};
    if (job.status->left == 0)
        return;
    if (query < job.sparse_count) {
        const lw_gpu_belief own = job.sparse[query];
        const lw_point_set set = job.all.sets[job.all.block_of[own.belief]];
        mine = to_beat(&job, own.belief);
        for (int place = member; place < set.count && mine.value > -INFINITY; place += job.belief_team) {
            const double *vector = job.all.vectors + set.first + (long long)place * set.size;
            double sum = 0;
            for (long long at = own.first; at < own.first + own.count; at++)
                sum += job.chance[at] * vector[job.state[at]];
            consider(&mine, place, sum);
        }
    }
    mine = agree(mine, job.belief_team);
    if (query < job.sparse_count && member == 0)
        lw_match_record(&job.all, job.sparse[query].belief, mine.best, mine.value);
}

/* A matrix product in shared memory: a block multiplies a bundle by 16 vectors, 16 states at a time. Each
 * number that it loads is used 16 times. A spare column keeps the vectors in different banks. */
LW_KERNEL_BODY lw_gpu_match_dense(const lw_gpu_points job) {
    __shared__ double beliefs[LW_GPU_TILE][LW_GPU_TILE], vectors[LW_GPU_TILE][LW_GPU_TILE + 1];
    if (job.status->left == 0)
        return;
    const int lane = (int)threadIdx.x % LW_GPU_TILE, member = (int)threadIdx.x / LW_GPU_TILE;
    const lw_gpu_belief own = job.dense[thread_number() / LW_GPU_TILE];
    const lw_point_set set = job.all.sets[job.all.block_of[own.belief]];
    answer mine = to_beat(&job, own.belief);
    for (long long first = 0; first < set.count; first += LW_GPU_TILE) {
        double sum = 0;
        for (long long done = 0; done < set.size; done += LW_GPU_TILE) {
            beliefs[member][lane] =
                done + member < set.size ? job.bundles[own.first + done * LW_GPU_TILE + threadIdx.x] : 0;
            vectors[member][lane] = first + member < set.count && done + lane < set.size
                                        ? job.all.vectors[set.first + (first + member) * set.size + done + lane]
                                        : 0;
            __syncthreads();
            for (int state = 0; state < LW_GPU_TILE; state++)
                sum += beliefs[state][member] * vectors[lane][state];
            __syncthreads();
        }
        if (first + lane < set.count)
            consider(&mine, (int)first + lane, sum);
    }
    mine = agree(mine, LW_GPU_TILE);
    if (lane == 0)
        lw_match_record(&job.all, own.belief, mine.best, mine.value);
}

LW_KERNEL_BODY lw_gpu_match_impossible(const lw_gpu_points job) {
    if (thread_number() < job.all.blocks && job.status->left > 0)
        lw_match_impossible(&job.all, (int)thread_number());
}
