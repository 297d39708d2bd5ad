/* The steps of core/kernels/points.h, each over all the points. */
#include "gpu/threads.cuh"

/* The thread's point, or -1 if it has nothing to do. */
LW_DEVICE int point_of(const lw_gpu_points *job, int team) {
    const long long point = thread_number() / team;
    return point < job->all.points && job->status->left > 0 ? (int)point : -1;
}

LW_KERNEL_BODY lw_gpu_choose(const lw_gpu_points job) {
    const int point = point_of(&job, 1);
    if (point >= 0)
        lw_point_choose(&job.all, &job.status->level, point);
}

LW_KERNEL_BODY lw_gpu_arrive(const lw_gpu_points job) {
    const int point = point_of(&job, job.point_team);
    if (point < 0 || !job.all.renewed[point])
        return;
    const lw_point_move *move = lw_point_move_of(&job.all, point, job.all.action[point]);
    for (int arrival = (int)threadIdx.x % job.point_team; arrival < move->arrivals; arrival += job.point_team)
        lw_point_arrive(&job.all, point, move, arrival);
}

LW_KERNEL_BODY lw_gpu_back_up(const lw_gpu_points job) {
    const int point = point_of(&job, job.point_team);
    if (point < 0 || !job.all.renewed[point])
        return;
    const lw_point_move *move = lw_point_move_of(&job.all, point, job.all.action[point]);
    const int size = job.all.sets[job.all.at[point].block].size;
    for (int state = (int)threadIdx.x % job.point_team; state < size; state += job.point_team)
        lw_point_back_up(&job.all, point, move, state);
}

LW_KERNEL_BODY lw_gpu_settle(const lw_gpu_points job) {
    const int point = point_of(&job, 1);
    if (point >= 0)
        raise_to(&job.status->running, lw_point_settle(&job.all, point));
}

/* The convergence test. */
LW_KERNEL_BODY lw_gpu_count_sweep(const lw_gpu_points job) {
    lw_gpu_point_status *status = job.status;
    if (thread_number() > 0 || status->left == 0)
        return;
    status->change = number_of(status->running);
    status->first_change = status->level.sweep++ ? status->first_change : status->change;
    status->running = 0;
    status->start = job.all.worth[0];
    status->left = status->change <= status->enough ? 0 : status->left - 1;
}

LW_KERNEL_BODY lw_gpu_restrict_points(const lw_gpu_points job) {
    const int point = point_of(&job, 1);
    if (point >= 0)
        lw_point_restrict(&job.all, &job.status->level, point);
}
