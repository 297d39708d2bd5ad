/* What the kernels on an MDP share. */
#ifndef LW_GPU_LINES_CUH
#define LW_GPU_LINES_CUH

#include "gpu/threads.cuh"

/* A thread's part of a line: the entries from `begin` on, `step` apart. The part that begins at 0 writes. */
typedef struct {
    int line; /* or -1 */
    int begin, step;
} part;

LW_DEVICE part part_of(const lw_gpu_lines *lines) {
    const long long thread = thread_number(), past = thread - lw_gpu_short_threads(lines);
    const long long line = past < 0 ? thread : lines->short_count + past / LW_WARP;
    const part mine = {line < (past < 0 ? lines->short_count : lines->count) ? (int)line : -1,
                       past < 0 ? 0 : (int)(past % LW_WARP), past < 0 ? 1 : LW_WARP};
    return mine;
}

/* Every part of the line must call this. */
LW_DEVICE double sum_over_line(part mine, double sum) {
    for (int distance = mine.step / 2; distance > 0; distance /= 2)
        sum += __shfl_xor_sync(LW_WHOLE_WARP, sum, distance, LW_WARP);
    return sum;
}

/* sums = the line times `sides` neighbouring columns of `values`. Four of them are one sector of memory, so
 * they come for the price of one. */
LW_DEVICE void multiply(const lw_gpu_lines *lines, part mine, const double *__restrict__ values, int width,
                        int sides, double *sums) {
    const int length = lines->at[mine.line].length;
    long long at = lw_gpu_entry(lines, mine.line, mine.begin);
    for (int side = 0; side < sides; side++)
        sums[side] = 0;
    for (int n = mine.begin; n < length; n += mine.step, at += LW_WARP)
        for (int side = 0; side < sides; side++)
            sums[side] += lines->probability[at] * values[(long long)lines->next[at] * width + side];
    for (int side = 0; side < sides; side++)
        sums[side] = sum_over_line(mine, sums[side]);
}

LW_DEVICE bool is_choosing(const lw_gpu_model *model, long long state) {
    return state < model->states && model->row_count[state] > 0 && model->choice[state] >= 0;
}

/* `set` says which of the model's weights. */
LW_DEVICE double weighted_cost(const lw_gpu_model *model, int row, int set) {
    double cost = 0;
    for (int i = 0; i < model->objectives; i++)
        cost +=
            model->weights[set * model->objectives + i] * model->costs[(long long)row * model->objectives + i];
    return model->allowed[row] ? cost : INFINITY;
}

/* For a whole block; its first thread gets the answer. The sum has a fixed tree, so it is the same in every
 * run. */
LW_DEVICE double start_value(const lw_gpu_model *model, const double *values, int width) {
    __shared__ double sums[LW_BLOCK];
    double sum = 0;
    for (int at = (int)threadIdx.x; at < model->starts; at += LW_BLOCK)
        sum += model->start_probability[at] * values[(long long)model->start_state[at] * width];
    sums[threadIdx.x] = sum;
    for (unsigned half = LW_BLOCK / 2; half > 0; half /= 2) {
        __syncthreads();
        if (threadIdx.x < half)
            sums[threadIdx.x] += sums[threadIdx.x + half];
    }
    return sums[threadIdx.x];
}

#endif
