/* Which device does the work. */
#include "core/solve/planner.h"

#include <math.h>

/* An estimate: a card runs about so many threads at once, and with fewer a sweep takes no longer than its
 * launch. */
static const double THREADS_FOR_A_CARD = 100000;
/* A row of so many transitions is shared by that many threads. Few observations can follow any one belief. */
enum { WARP = 32, USUAL_BRANCHES = 8 };

/* These are estimates too, since no card has been timed: the seconds that CUDA takes to start a context, and
 * those that a core takes for one term of a sweep's sums. */
static const double SECONDS_FOR_A_CONTEXT = 0.3, SECONDS_FOR_A_TERM = 1e-9;
/* A solve sweeps until the discount has shrunk the error by about this factor. */
static const double USUAL_SHRINKING = 1e-6;
/* Rough counts: the sweeps of a solve without a discount, the most with one, and the terms for each of a
 * POMDP's threads, which matches a belief with many vectors. */
enum { UNDISCOUNTED_SWEEPS = 100, MOST_SWEEPS = 1000, TERMS_FOR_A_BELIEF = 16 };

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

/* Estimates the CPU's time for a solve, as sweeps times the terms in each. */
static double seconds_on_the_cpu(const lw_planner *planner, double threads) {
    const lw_model *model = planner->model;
    const double discount = planner->problem.discount;
    double sweeps = UNDISCOUNTED_SWEEPS;
    if (discount < 1)
        sweeps = fmin(1 + log(USUAL_SHRINKING) / log(discount), MOST_SWEEPS);
    const double terms =
        fmax(model->edges.entries.count, model->observations ? threads * TERMS_FOR_A_BELIEF : 0);
    return sweeps * terms * SECONDS_FOR_A_TERM;
}

/* A card pays only if the work fills it, and if the CPU would not be done before a context had started. */
static bool is_worth_a_card(const lw_planner *planner, double threads) {
    return threads >= THREADS_FOR_A_CARD && seconds_on_the_cpu(planner, threads) > SECONDS_FOR_A_CONTEXT;
}

lw_engine lw_planner_engine(const lw_planner *planner, double threads) {
    const lw_device *device = planner->machine.device;
    if (!device && !planner->card_failed && is_worth_a_card(planner, threads))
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
