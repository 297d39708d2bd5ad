/* Passes with several right-hand sides, which read the model once for all of them: a policy's value on every
 * objective, and value iteration for four sets of weights. */
#include "gpu/lines.cuh"

/* After the objectives comes a side that counts the steps. */
LW_KERNEL_BODY lw_gpu_evaluate(const lw_gpu_pass job) {
    const lw_gpu_model *model = &job.model;
    const part mine = part_of(&model->chosen);
    if (mine.line < 0)
        return;
    const int first = (int)blockIdx.y * LW_GPU_LANES;
    const long long state = model->chosen.at[mine.line].owner;
    double sums[LW_GPU_LANES];
    multiply(&model->chosen, mine, job.from + first, job.width, LW_GPU_LANES, sums);
    if (mine.begin > 0)
        return;
    const long long row = is_choosing(model, state) ? model->choice[state] : -1;
    for (int lane = 0; lane < LW_GPU_LANES; lane++) {
        const int side = first + lane;
        const double cost = side < model->objectives && row >= 0 ? model->costs[row * model->objectives + side]
                                                                 : side == model->objectives;
        const double value = cost + model->discount * sums[lane];
        job.to[state * job.width + side] = value;
        if (job.measures)
            raise_to(&model->residuals[side], change_of(job.from[state * job.width + side], value));
    }
}

LW_KERNEL_BODY lw_gpu_sum_start(const lw_gpu_pass job) {
    const double start = start_value(&job.model, job.from + blockIdx.y, job.width);
    if (threadIdx.x == 0)
        job.model.start_values[blockIdx.y] = start;
}

LW_KERNEL_BODY lw_gpu_begin_foresight(const lw_gpu_pass job) {
    if (thread_number() / LW_GPU_LANES < job.model.states)
        job.model.foreseen[thread_number()] = job.model.values[thread_number() / LW_GPU_LANES];
}

LW_KERNEL_BODY lw_gpu_foresee_rows(const lw_gpu_pass job) {
    const lw_gpu_model *model = &job.model;
    const part mine = part_of(&model->rows);
    if (mine.line < 0)
        return;
    const int row = model->rows.at[mine.line].owner;
    double sums[LW_GPU_LANES];
    multiply(&model->rows, mine, model->foreseen, LW_GPU_LANES, LW_GPU_LANES, sums);
    if (mine.begin > 0)
        return;
    for (int lane = 0; lane < LW_GPU_LANES; lane++)
        model->row_values[(long long)row * LW_GPU_LANES + lane] =
            weighted_cost(model, row, lane) + model->discount * sums[lane];
}

LW_KERNEL_BODY lw_gpu_foresee_states(const lw_gpu_pass job) {
    const lw_gpu_model *model = &job.model;
    const long long own = thread_number(), state = own / LW_GPU_LANES, lane = own % LW_GPU_LANES;
    if (!is_choosing(model, state))
        return;
    double best = INFINITY;
    for (long long row = model->first_row[state], end = row + model->row_count[state]; row < end; row++)
        best = fmin(best, model->row_values[row * LW_GPU_LANES + lane]);
    if (job.measures)
        raise_to(&model->residuals[lane], change_of(model->foreseen[own], best));
    model->foreseen[own] = best;
}

LW_KERNEL_BODY lw_gpu_adopt(const lw_gpu_pass job) {
    if (is_choosing(&job.model, thread_number()))
        job.model.values[thread_number()] = job.model.foreseen[thread_number() * LW_GPU_LANES + job.side];
}
