/* A model given by a successor function. A climber on an endless ladder must reach rung 20. A step is safe, and
 * a leap gains three rungs or falls two. The ladder has no bottom, so its states could never be listed. */
#include "core/leeway.h"

#include <stdio.h>

enum { STEP, LEAP, TOP = 20 };

static bool is_goal(void *context, const void *state) {
    return *(const int *)state >= TOP;
}

static void successors(void *context, const void *state, lw_model *model) {
    const int rung = *(const int *)state;
    lw_add_outcome(model, &(int){rung + 1}, 1);
    lw_add_action(model, STEP, (const double[]){1, 0});
    lw_add_outcome(model, &(int){rung + 3}, 0.8);
    lw_add_outcome(model, &(int){rung - 2}, 0.2);
    lw_add_action(model, LEAP, (const double[]){rung < 0 ? 3 : 1, 0.2}); /* below the start a leap is slow */
}

int main(void) {
    lw_monitor *monitor = lw_monitor_new(NULL, NULL);
    lw_model *model = lw_model_from_successors("time falls", "step leap", &(int){0}, sizeof(int), is_goal,
                                               successors, NULL, monitor);
    lw_planner *planner = model ? lw_planner_new(model, monitor) : NULL;
    lw_policy *policy = planner && lw_set_slack(planner, (const double[]){2, 0}, monitor)
                            ? lw_solve(planner, NULL, NULL, monitor)
                            : NULL;
    if (policy)
        printf("at best %.3f steps; with slack, %.3f steps and %.3f falls\n",
               lw_policy_report(policy)->optimum[0], lw_policy_report(policy)->value[0],
               lw_policy_report(policy)->value[1]);
    else
        fprintf(stderr, "%s\n", lw_monitor_error(monitor));
    lw_policy_free(policy);
    lw_planner_free(planner);
    lw_model_free(model);
    lw_monitor_free(monitor);
    return policy == NULL;
}
