/* Runs a method for MDPs under a watcher. */
#include "repl/watch/mdp.h"

#include "core/question/question.h"

#include <stdarg.h>

/* The textbook's methods can be slow, so they get a time limit unless the user gives another. */
static const char USUAL_TIME[] = "time=30";

typedef struct {
    film *frames;
    const mdp_recording *recording;
} camera;

static void watch_frame(void *context, const lw_frame *frame) {
    const camera *self = context;
    if (strcmp(frame->method, self->recording->frame_name) == 0)
        self->recording->keep(self->frames, frame);
}

/* The grid is that of the variables that the options name, or else of x and y if the model has both. */
static bool choose_grid(const lw_model *root, lw_options options, int *variables, lw_monitor *monitor) {
    static const char *const KEYS[] = {"x", "y"};
    const bool asked = lw_option_text(options, "x") || lw_option_text(options, "y");
    for (int i = 0; i < 2; i++) {
        const char *given = lw_option_text(options, KEYS[i]), *name = given ? given : KEYS[i];
        variables[i] = lw_index_find(&root->vocabulary.variable_names, name, strlen(name));
        if (variables[i] < 0 && asked)
            return lw_fail(monitor, "there is no variable '%s'; 'info' lists them", name);
    }
    if (variables[0] < 0 || variables[1] < 0)
        variables[0] = variables[1] = -1;
    return true;
}

/* Returns the options for the solver, which knows nothing of the grid. */
static lw_options solver_options(lw_pool *pool, const mdp_recording *recording, lw_options options) {
    LW_LIST(const char *) own = {0};
    LW_PUSH(pool, own, USUAL_TIME);
    if (recording->option)
        LW_PUSH(pool, own, recording->option);
    for (lw_options option = options; *option; option++) {
        const char *const alone[] = {*option, NULL};
        if (!lw_option_text(alone, "x") && !lw_option_text(alone, "y"))
            LW_PUSH(pool, own, *option);
    }
    LW_PUSH(pool, own, NULL);
    return own.at;
}

bool record_mdp(session *self, film *frames, const mdp_recording *recording, lw_options options) {
    LW_SCRATCH(scratch);
    lw_monitor *monitor = &self->monitor;
    mdp_setting *setting = LW_NEW(film_pool(frames), mdp_setting, 1);
    lw_options own_options = solver_options(&scratch, recording, options);
    if (!setting || scratch.failed)
        return lw_no_memory(monitor);
    setting->problem = *recording->problem;
    film_set_shared(frames, setting);
    if (!choose_grid(session_root(self), options, setting->variables, monitor))
        return false;
    lw_planner *planner = lw_planner_for(&self->planner->request, monitor);
    if (!planner)
        return false;
    planner->machine = self->machine;
    planner->machine.device = &lw_scalar_device;

    monitor->watcher = watch_frame;
    monitor->watcher_context = &(camera){frames, recording};
    lw_policy *policy = lw_solve_problem(planner, recording->problem, recording->method, own_options, monitor);
    monitor->watcher = NULL;
    monitor->watcher_context = NULL;
    const bool solved = policy != NULL;
    const bool unfinished = !lw_cancelled(monitor) && solved && !policy->report.converged;
    lw_policy_free(policy);
    lw_planner_free(planner);
    if (unfinished)
        lw_warn(monitor, "the method stopped before it converged, so the last frame is not its answer");
    if (solved || monitor->status != LW_PAST_LIMIT || film_numbers(frames)->count < 2)
        return solved;
    /* The work up to a limit is still worth seeing. */
    lw_warn(monitor, "%s", monitor->error);
    return true;
}

int present_state(const session *self, const film *frames) {
    int match = -1;
    if (!lw_match_states(session_model(self), &lw_episode_belief(&self->episode).at->index, 1,
                         film_model(frames), &match))
        return -1;
    return match;
}

void put_estimate(const lw_model *model, int objective, double cost, json_t *reply) {
    put_text(reply, "objective",
             objective < 0 ? "the weighted cost" : lw_model_objective_name(model, objective));
    put_number(reply, "estimate", in_own_sense(model, objective, cost));
    /* A student would take a value for the chance itself, and under G the two differ. */
    if (objective < 0 || !model->chance[objective])
        return;
    const lw_term *term = model->derivation.question->memories[objective].term;
    if (term->negated)
        add_detail(reply, "A chance of G is paid as 1 with the first step, and taken back when the condition "
                          "fails. So while it holds, a value after the start is the chance less 1.");
    else if (lw_chance_may_fall(term))
        add_detail(reply, "A task's chance is paid as 1 when it counts as true, and taken back if a safe part "
                          "then fails. So where it has been paid, a value is the chance less 1.");
}

void add_detail(json_t *reply, const char *format, ...) {
    lw_paragraph line;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(line.text, sizeof line.text, format, arguments);
    va_end(arguments);
    append(list_in(reply, "details"), text_json(line.text));
}
