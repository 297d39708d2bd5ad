/* The start of a solve without a discount, as core/mdp/start.c describes it. */
#include "gpu/lines.cuh"

LW_KERNEL_BODY lw_gpu_find_least_cost(const lw_gpu_pass job) {
    const part mine = part_of(&job.model.rows);
    if (mine.line < 0 || mine.begin > 0)
        return;
    const double cost = job.model.rows.cost[mine.line];
    raise_to(&job.model.residuals[LW_GPU_INVERSE_COST], cost > 0 ? 1 / cost : INFINITY);
    raise_to(&job.model.residuals[LW_GPU_GAIN], -cost);
}

LW_KERNEL_BODY lw_gpu_cover(const lw_gpu_pass job) {
    const lw_gpu_model *model = &job.model;
    const lw_gpu_lines *chosen = &model->chosen;
    const part mine = part_of(chosen);
    if (mine.line < 0 || !is_choosing(model, chosen->at[mine.line].owner))
        return;
    double held = 0, moving = 0;
    for (int n = mine.begin; n < chosen->at[mine.line].length; n += mine.step) {
        const long long at = lw_gpu_entry(chosen, mine.line, n);
        const double value = chosen->probability[at] * model->values[chosen->next[at]];
        held += is_choosing(model, chosen->next[at]) ? 0 : value;
        moving += is_choosing(model, chosen->next[at]) ? value : 0;
    }
    const double own = model->values[chosen->at[mine.line].owner];
    const double owed = chosen->cost[mine.line] + sum_over_line(mine, held);
    const double fall = own - sum_over_line(mine, moving) - LW_SWITCH_MARGIN * fabs(own);
    raise_to(&model->residuals[LW_GPU_FACTOR], fall > 0 ? owed / fall : INFINITY);
}

LW_KERNEL_BODY lw_gpu_multiply(const lw_gpu_pass job) {
    if (is_choosing(&job.model, thread_number()))
        job.model.values[thread_number()] *= job.factor;
}

LW_KERNEL_BODY lw_gpu_take_evaluation(const lw_gpu_pass job) {
    const lw_gpu_model *model = &job.model;
    if (!is_choosing(model, thread_number()))
        return;
    const double *totals = job.from + thread_number() * job.width;
    double value = job.factor * totals[model->objectives];
    for (int i = 0; i < model->objectives; i++)
        value += model->weights[LW_GPU_LANES * model->objectives + i] * totals[i];
    model->values[thread_number()] = value;
}
