/* Which device does the work. */
#include "core/solve/planner.h"

#include <omp.h>

/* An estimate: below this a sweep fits in the CPU's cache, and takes no longer than a few launches. */
enum { TRANSITIONS_FOR_A_CARD = 2000000 };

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

lw_engine lw_planner_engine(const lw_planner *planner) {
    const lw_device *device = planner->machine.device;
    if (!device && !planner->card_failed && planner->model->edges.entries.count >= TRANSITIONS_FOR_A_CARD)
        device = lw_find_card(&(lw_name){0}, &(lw_monitor){0});
    return (lw_engine){device ? device : &lw_cpu_device, lw_startable_threads(planner->machine.threads)};
}

bool lw_planner_recover(lw_planner *planner, lw_monitor *monitor) {
    if (!monitor->card_failed)
        return false;
    monitor->card_failed = false;
    lw_workspace_clear(&planner->workspace);
    if (planner->machine.device)
        return false;
    lw_warn(monitor, "%s; going on with the CPU", monitor->error);
    return planner->card_failed = true;
}
