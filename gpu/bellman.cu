/* Bellman sweeps and action restriction: a thread for each state. */
#include "gpu/reduce.cuh"

LW_DEVICE long long place_of(int line, int state) {
    return (long long)line * LW_WARP + state % LW_WARP;
}

LW_DEVICE double expectation(const int *__restrict__ next, const double *__restrict__ probability, int first,
                             int end, int state, const double *__restrict__ values) {
    double sum = 0;
    for (int link = first; link < end; link++)
        sum += probability[place_of(link, state)] * values[next[place_of(link, state)]];
    return sum;
}

LW_DEVICE double slot_value(const lw_gpu_model *model, int slot, int state, const double *values) {
    return model->weighted[place_of(slot, state)] +
           model->discount * expectation(model->next, model->probability, model->first_link[slot],
                                         model->first_link[slot + 1], state, values);
}

LW_DEVICE double chosen_value(const lw_gpu_model *model, int state, const double *values) {
    const int *first = model->first_chosen + state / LW_WARP;
    return model->chosen_cost[state] + model->discount * expectation(model->chosen_next,
                                                                     model->chosen_probability, first[0],
                                                                     first[1], state, values);
}

LW_DEVICE bool is_choosing(const lw_gpu_model *model, long long state) {
    return state < model->states && model->rows[state] > 0 && model->choice[state] >= 0;
}

LW_DEVICE void choose(const lw_gpu_model *model, int state, int row) {
    const int slice = state / LW_WARP, slot = model->first_slot[slice] + row - model->first_row[state];
    int link = model->first_link[slot];
    for (int at = model->first_chosen[slice]; at < model->first_chosen[slice + 1]; at++, link++) {
        const bool real = link < model->first_link[slot + 1];
        model->chosen_next[place_of(at, state)] = real ? model->next[place_of(link, state)] : state;
        model->chosen_probability[place_of(at, state)] = real ? model->probability[place_of(link, state)] : 0;
    }
    model->chosen_cost[state] = model->weighted[place_of(slot, state)];
    model->choice[state] = row;
}

LW_KERNEL_BODY lw_gpu_weigh(const lw_gpu_weighing job) {
    const lw_gpu_model *model = &job.model;
    if (thread_number() >= model->states)
        return;
    const int state = (int)thread_number(), first = model->first_slot[state / LW_WARP];
    for (int n = 0; n < model->rows[state]; n++) {
        const double *costs = model->costs + (long long)(first + n) * model->objectives * LW_WARP;
        double cost = 0;
        for (int i = 0; i < model->objectives; i++)
            cost += job.weights[i] * costs[place_of(i, state)];
        model->weighted[place_of(first + n, state)] =
            model->allowed[model->first_row[state] + n] ? cost : INFINITY;
    }
    if (is_choosing(model, state))
        choose(model, state, model->choice[state]);
}

LW_KERNEL_BODY lw_gpu_follow(const lw_gpu_sweep job) {
    if (job.model.status->settled || thread_number() >= job.model.states)
        return;
    const int state = (int)thread_number();
    job.to[state] =
        is_choosing(&job.model, state) ? chosen_value(&job.model, state, job.from) : job.from[state];
}

/* As on the CPU, the first of the best rows wins, and only by a margin over the chosen one. */
LW_DEVICE double best_value(const lw_gpu_model *model, int state, const double *values, bool *switched) {
    const int first = model->first_slot[state / LW_WARP],
              chosen = model->choice[state] - model->first_row[state];
    double best = INFINITY, current = INFINITY;
    int best_place = 0;
    for (int n = 0; n < model->rows[state]; n++) {
        const double value = slot_value(model, first + n, state, values);
        current = n == chosen ? value : current;
        best_place = value < best ? n : best_place;
        best = value < best ? value : best;
    }
    *switched = best < current - LW_SWITCH_MARGIN * fabs(current);
    if (*switched)
        choose(model, state, model->first_row[state] + best_place);
    return best;
}

LW_KERNEL_BODY lw_gpu_improve(const lw_gpu_sweep job) {
    const lw_gpu_model *model = &job.model;
    if (model->status->settled)
        return;
    const long long state = thread_number();
    const double before = state < model->states ? job.from[state] : 0;
    bool switched = false;
    const double after =
        is_choosing(model, state) ? best_value(model, (int)state, job.from, &switched) : before;
    if (state < model->states)
        job.to[state] = after;
    lw_gpu_tally *tally = &model->status->running;
    raise_to_greatest(&tally->residual, change_of(before, after), 1);
    if (model->discount == 1) {
        raise_to_greatest(&tally->highest, after, 1);
        raise_to_greatest(&tally->lowest, -after, 1);
    }
    const int switches = __popc(__ballot_sync(LW_WHOLE_WARP, switched));
    if (threadIdx.x % LW_WARP == 0 && switches > 0)
        atomicAdd(&tally->switched, switches);
}

/* The convergence test. The start's value is summed in a fixed tree, so that it is the same in every run. */
LW_KERNEL_BODY lw_gpu_conclude(const lw_gpu_sweep job) {
    __shared__ double sums[LW_BLOCK];
    lw_gpu_status *status = job.model.status;
    if (status->settled)
        return;
    double sum = 0;
    for (int at = (int)threadIdx.x; at < job.model.starts; at += LW_BLOCK)
        sum += job.model.start_probability[at] * job.from[job.model.start_state[at]];
    sums[threadIdx.x] = sum;
    for (unsigned half = LW_BLOCK / 2; half > 0; half /= 2) {
        __syncthreads();
        if (threadIdx.x < half)
            sums[threadIdx.x] += sums[threadIdx.x + half];
    }
    if (threadIdx.x > 0)
        return;
    const lw_gpu_tally blank = {0, 0, 0, 0};
    status->start = sums[0];
    status->last = status->running;
    status->running = blank;
    status->rounds++;
    status->settled = __longlong_as_double((long long)status->last.residual) <= job.margin;
}

LW_KERNEL_BODY lw_gpu_restrict(const lw_gpu_sweep job) {
    const lw_gpu_model *model = &job.model;
    if (thread_number() >= model->states)
        return;
    const int state = (int)thread_number(), first = model->first_slot[state / LW_WARP];
    const double most = job.from[state] + job.margin + LW_TIE_TOLERANCE(job.from[state]);
    for (int n = 0; n < model->rows[state]; n++)
        if (model->first_row[state] + n != model->choice[state] &&
            slot_value(model, first + n, state, job.from) > most)
            model->allowed[model->first_row[state] + n] = 0;
}
