/* Bellman sweeps and action restriction. A full sweep has two steps, so that rows and states each get their own
 * threads:
 *
 *     value_rows    Q(row) = cost(row) + discount * sum of P(t | row) V(t)
 *     improve       V(s)   = min of Q over the rows of s
 *
 * A policy sweep, `follow`, is the first step on the chosen rows alone. */
#include "gpu/lines.cuh"

LW_KERNEL_BODY lw_gpu_weigh(const lw_gpu_pass job) {
    const part mine = part_of(&job.model.rows);
    if (mine.line >= 0 && mine.begin == 0)
        job.model.rows.cost[mine.line] =
            weighted_cost(&job.model, job.model.rows.at[mine.line].owner, LW_GPU_LANES);
}

/* A state that has no choice gets an empty line, whose cost is the value that it keeps. */
LW_KERNEL_BODY lw_gpu_copy_chosen(const lw_gpu_pass job) {
    const lw_gpu_lines *rows = &job.model.rows, *chosen = &job.model.chosen;
    const part mine = part_of(chosen);
    if (mine.line < 0 || job.model.status->settled)
        return;
    const int state = chosen->at[mine.line].owner;
    if (job.only_switched && !job.model.switched[state])
        return;
    const int source = is_choosing(&job.model, state) ? job.model.line_of_row[job.model.choice[state]] : -1;
    const int length = source < 0 ? 0 : rows->at[source].length;
    for (int n = mine.begin; n < length; n += mine.step) {
        chosen->next[lw_gpu_entry(chosen, mine.line, n)] = rows->next[lw_gpu_entry(rows, source, n)];
        chosen->probability[lw_gpu_entry(chosen, mine.line, n)] =
            rows->probability[lw_gpu_entry(rows, source, n)];
    }
    if (mine.begin == 0) {
        chosen->at[mine.line].length = length;
        chosen->cost[mine.line] = source < 0 ? job.model.values[state] : rows->cost[source];
    }
}

LW_DEVICE void back_up_lines(const lw_gpu_pass *job, const lw_gpu_lines *lines) {
    const part mine = part_of(lines);
    if (mine.line < 0 || job->model.status->settled)
        return;
    double sum;
    multiply(lines, mine, job->from, 1, 1, &sum);
    if (mine.begin == 0)
        job->to[lines->at[mine.line].owner] = lines->cost[mine.line] + job->model.discount * sum;
}

LW_KERNEL_BODY lw_gpu_follow(const lw_gpu_pass job) {
    back_up_lines(&job, &job.model.chosen);
}

LW_KERNEL_BODY lw_gpu_value_rows(const lw_gpu_pass job) {
    back_up_lines(&job, &job.model.rows);
}

/* As on the CPU, the first of the best rows wins, and only by a margin over the chosen one. */
LW_DEVICE void improve_state(const lw_gpu_model *model, int state) {
    const double current = model->row_values[model->choice[state]];
    lw_gpu_tally *tally = &model->status->running;
    double best = INFINITY;
    int best_row = -1;
    for (int row = model->first_row[state], end = row + model->row_count[state]; row < end; row++)
        if (model->row_values[row] < best) {
            best = model->row_values[row];
            best_row = row;
        }
    if (best < current - LW_SWITCH_MARGIN * fabs(current)) {
        model->choice[state] = best_row;
        model->switched[state] = 1;
        atomicAdd(&tally->switched, 1);
    }
    raise_to(&tally->residual, change_of(model->values[state], best));
    model->values[state] = best;
}

LW_KERNEL_BODY lw_gpu_improve(const lw_gpu_pass job) {
    const lw_gpu_model *model = &job.model;
    if (thread_number() >= model->states || model->status->settled)
        return;
    const int state = (int)thread_number();
    model->switched[state] = 0;
    if (is_choosing(model, state))
        improve_state(model, state);
    if (model->discount == 1) {
        raise_to(&model->status->running.highest, model->values[state]);
        raise_to(&model->status->running.lowest, -model->values[state]);
    }
}

/* The convergence test. */
LW_KERNEL_BODY lw_gpu_conclude(const lw_gpu_pass job) {
    lw_gpu_status *status = job.model.status;
    if (status->settled)
        return;
    const double start = start_value(&job.model, job.model.values, 1);
    if (threadIdx.x > 0)
        return;
    const lw_gpu_tally blank = {0, 0, 0, 0};
    status->start = start;
    status->last = status->running;
    status->running = blank;
    status->settled = number_of(status->last.residual) <= status->enough;
}

LW_KERNEL_BODY lw_gpu_restrict(const lw_gpu_pass job) {
    const lw_gpu_model *model = &job.model;
    if (thread_number() >= model->states)
        return;
    const int state = (int)thread_number();
    const double most = model->values[state] + job.eta + LW_TIE_TOLERANCE(model->values[state]);
    for (int row = model->first_row[state], end = row + model->row_count[state]; row < end; row++)
        if (row != model->choice[state] && model->row_values[row] > most)
            model->allowed[row] = 0;
}
