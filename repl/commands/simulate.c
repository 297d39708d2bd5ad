#include "core/episode/simulate.h"
#include "repl/commands/commands.h"

bool put_simulation(session *self, lw_policy *policy, const lw_problem *problem, const call *given,
                    json_t *reply) {
    LW_SCRATCH(scratch);
    const int objectives = policy->model->objectives;
    lw_simulation played = {
        .problem = problem, .runs = 1000, .threads = self->machine.threads, .seed = self->machine.seed};
    if (!lw_option_count(given->options, "runs", 1, LW_MAX_RUNS, &played.runs, &self->monitor) ||
        !lw_option_count(given->options, "sims", 1, LW_MAX_SIMULATIONS, &played.simulations, &self->monitor) ||
        !lw_option_count(given->options, "steps", 1, INT32_MAX - 1, &played.steps, &self->monitor))
        return false;
    const double began = lw_now();
    if (!lw_simulate(&scratch, policy, &played, &self->monitor))
        return false;
    if (played.cut && !played.steps)
        lw_warn(&self->monitor, "%d episodes did not end and were cut off; steps=N sets the limit", played.cut);
    put_count(reply, "runs", played.runs);
    put(reply, "mean", numbers_json(played.mean, objectives));
    put(reply, "stderr", numbers_json(played.error, objectives));
    put(reply, "deviation", numbers_json(played.deviation, objectives));
    put(reply, "min", numbers_json(played.least, objectives));
    put(reply, "max", numbers_json(played.most, objectives));
    put_count(reply, "violations", played.violations);
    put_count(reply, "cut", played.cut);
    put_number(reply, "steps", played.mean_steps);
    put_number(reply, "seconds", lw_now() - began);
    return true;
}

static bool run_simulate(session *self, const call *given, json_t *reply) {
    put_settings(self, reply);
    put_staleness(self, reply);
    return put_simulation(self, self->policy, &self->planner->problem, given, reply);
}

static void show_simulate(const printer *out, const json_t *reply) {
    print(out, STRONG, "%d episodes", get_count(reply, "runs"));
    print(out, PLAIN, " of %.1f steps on average, in %s\n", get_number(reply, "steps"),
          short_seconds(get_number(reply, "seconds")).text);
    show_by_objective(out, reply, "mean stderr min max");
    if (has(reply, "threshold"))
        print(out, get_count(reply, "violations") ? BAD : GOOD, "%d of them broke the threshold of %.12g.\n",
              get_count(reply, "violations"), get_number(reply, "threshold"));
}

const command simulate_command = {.name = "simulate",
                                  .usage = "[runs=N] [steps=N] [sims=N]",
                                  .options = "runs=N steps=N sims=N",
                                  .need = NEEDS_POLICY,
                                  .summary = "play whole episodes, and sum up their payoffs",
                                  .details =
                                      "Plays 1000 episodes by default. One ends at a goal, in a state that is "
                                      "absorbing and free, when what is left is under 1e-6, or after steps=N. "
                                      "sims is the number of G-POMCP's simulations for each decision; under "
                                      "it, an episode that is cut off counts the rest that is guaranteed.",
                                  .example = "simulate runs=10000",
                                  .run = run_simulate,
                                  .show = show_simulate};
