/* Which device does the work. */
#include "core/solve/planner.h"

/* An estimate: a card runs about so many threads at once, and with fewer a sweep takes no longer than its
 * launch. */
static const double THREADS_FOR_A_CARD = 100000;
/* A row of so many transitions is shared by that many threads. Few observations can follow any one belief. */
enum { WARP = 32, USUAL_BRANCHES = 8 };

lw_machine lw_default_machine(void) {
    return (lw_machine){.threads = lw_usual_threads()};
}

bool lw_machine_set_device(lw_machine *machine, const char *device, lw_monitor *monitor) {
    const lw_word name = lw_word_of(device);
    const lw_device *chosen = NULL;
    if (lw_word_is(name, lw_cpu_device.name))
        chosen = &lw_cpu_device;
    else if (lw_word_is(name, lw_scalar_device.name))
        chosen = &lw_scalar_device;
    else if (lw_word_is(name, "gpu"))
        chosen = lw_find_card(&(lw_name){0}, monitor);
    else if (!lw_word_is(name, "auto"))
        return lw_fail(monitor, "there is no device '%s'; the devices are auto, cpu, scalar and gpu", device);
    if (!chosen && !lw_word_is(name, "auto"))
        return false;
    machine->device = chosen;
    return true;
}

bool lw_machine_set_threads(lw_machine *machine, int threads, lw_monitor *monitor) {
    if (threads < 1 || threads > LW_MAX_THREADS)
        return lw_fail(monitor, "threads must be from 1 to %d, not %d", LW_MAX_THREADS, threads);
    machine->threads = threads;
    machine->threads_given = true;
    return true;
}

double lw_sweep_threads(const lw_job *job) {
    const lw_model *model = job->model;
    if (model->generator.unlisted || job->options.way != LW_BY_COLUMNS)
        return 0;
    return (double)model->states * (model->edges.entries.count / WARP >= lw_model_rows(model) ? WARP : 1);
}

double lw_point_threads(const lw_job *job) {
    const int points = job->options.beliefs ? job->options.beliefs : LW_MAX(job->model->states, 1);
    return (double)points * job->model->actions * LW_MIN(job->model->observations, USUAL_BRANCHES);
}

lw_engine lw_planner_engine(const lw_planner *planner, double threads) {
    const lw_device *device = planner->machine.device;
    if (!device && !planner->card_failed && threads >= THREADS_FOR_A_CARD)
        device = lw_find_card(&(lw_name){0}, &(lw_monitor){0});
    const int most = planner->machine.threads,
              team = planner->machine.threads_given ? most : lw_threads_on_free_cores(most);
    const lw_engine engine = {device ? device : &lw_cpu_device, lw_startable_threads(team)};
    return threads > 0 && !planner->card_lost ? engine : lw_host_engine(engine);
}

bool lw_planner_recover(lw_planner *planner, lw_monitor *monitor) {
    if (!monitor->card_failed)
        return false;
    planner->card_lost = monitor->card_lost;
    monitor->card_failed = monitor->card_lost = false;
    lw_workspace_clear(&planner->workspace);
    if (planner->machine.device && !planner->card_lost)
        return false;
    lw_warn(monitor, "%s; going on with the CPU", monitor->error);
    return planner->card_failed = true;
}
