/* The `simulate` command: plays whole episodes, and reports their payoffs with a histogram and their tail. */
#include "core/episode/simulate.h"
#include "repl/commands/commands.h"

enum { BINS = 10, BAR_WIDTH = 40 };

static int by_size(const void *a, const void *b) {
    const double first = *(const double *)a, second = *(const double *)b;
    return (first > second) - (first < second);
}

/* Puts, for each objective, the edge and the mean of the worst share of the runs: the value at risk and the
 * conditional value at risk. Returns false if memory runs out. */
static bool put_tails(const lw_model *model, const lw_simulation *played, double share, json_t *reply) {
    LW_SCRATCH(scratch);
    double *gains = LW_NEW(&scratch, double, played->runs);
    if (!gains)
        return false;
    const int count = LW_MAX((int)ceil(share * played->runs - 1e-9), 1);
    for (int i = 0; i < model->objectives; i++) {
        /* As gains, the worst runs sort first for costs and rewards alike. */
        for (int run = 0; run < played->runs; run++)
            gains[run] = -model->sense[i] * played->payoffs[(ptrdiff_t)run * model->objectives + i];
        qsort(gains, (size_t)played->runs, sizeof *gains, by_size);
        double sum = 0;
        for (int run = 0; run < count; run++)
            sum += gains[run];
        append(list_in(reply, "quantile"), number_json(-model->sense[i] * gains[count - 1]));
        append(list_in(reply, "tail_mean"), number_json(-model->sense[i] * sum / count));
    }
    return true;
}

/* Tests whether a payoff is on the side of the threshold that has the larger numbers. One that meets the
 * threshold to within rounding is on the side that keeps it. */
static bool is_above_threshold(const lw_problem *problem, double sense, double payoff) {
    const bool breaks = sense * payoff - problem->threshold - 1e-9 * fabs(problem->threshold) > 0;
    return problem->has_threshold && breaks == (sense > 0);
}

/* Puts a histogram of the objective that has the threshold, or else of the highest. Each bin gives the least
 * and the most that it holds. Payoffs above the threshold move up one bin, so that no bin straddles it. */
static void put_histogram(const lw_model *model, const lw_simulation *played, json_t *reply) {
    const lw_problem *problem = played->problem;
    const int objective = problem->has_threshold ? problem->threshold_objective : problem->order[0];
    const double width = (played->most[objective] - played->least[objective]) / BINS;
    struct {
        int runs;
        double low, high;
    } bins[BINS + 1] = {{0}};
    for (int run = 0; run < played->runs && width > 0 && isfinite(width); run++) {
        const double payoff = played->payoffs[(ptrdiff_t)run * model->objectives + objective];
        const bool above = is_above_threshold(problem, model->sense[objective], payoff);
        const int bin = LW_MIN((int)((payoff - played->least[objective]) / width), BINS - 1) + above;
        bins[bin].low = bins[bin].runs ? fmin(bins[bin].low, payoff) : payoff;
        bins[bin].high = bins[bin].runs ? fmax(bins[bin].high, payoff) : payoff;
        bins[bin].runs++;
    }
    put(reply, "histogram_objective", name_json(model, LW_OBJECTIVE, objective));
    for (int bin = 0; bin <= BINS; bin++)
        if (bins[bin].runs)
            append(list_in(reply, "histogram"), json_pack("{sf sf si}", "low", bins[bin].low, "high",
                                                          bins[bin].high, "runs", bins[bin].runs));
}

static void add_threshold_row(table *grid, double threshold) {
    table_text(grid, CAUTION, "%.5g", threshold);
    table_text(grid, PLAIN, "%s", "");
    table_text(grid, CAUTION, "---- the threshold ----");
}

static void add_bin_row(table *grid, const json_t *bin, double all_runs) {
    const double low = get_number(bin, "low"), high = get_number(bin, "high"), runs = get_number(bin, "runs");
    if (low == high)
        table_text(grid, PLAIN, "%.5g", low);
    else
        table_text(grid, PLAIN, "%.5g to %.5g", low, high);
    table_number(grid, PLAIN, runs);
    table_text(grid, FIRST_COLOUR, "%.*s", (int)ceil(BAR_WIDTH * runs / all_runs),
               "########################################");
}

static void show_histogram(const printer *out, const json_t *reply) {
    const char *objective = get_text(reply, "histogram_objective");
    const double threshold = get_number(reply, "threshold");
    /* A bin that just meets the threshold goes on the side of the line that keeps it. */
    const double line = threshold + (is_cost(reply, objective) ? 2e-9 : -2e-9) * fabs(threshold);
    bool line_is_due = has(reply, "threshold");
    table grid = {0};
    table_column(&grid, objective);
    table_head(&grid, "runs| ");
    for (int i = 0; i < get_size(reply, "histogram"); i++) {
        const json_t *bin = get_item(reply, "histogram", i);
        if (line_is_due && get_number(bin, "low") >= line) {
            add_threshold_row(&grid, threshold);
            line_is_due = false;
        }
        add_bin_row(&grid, bin, get_number(reply, "runs"));
    }
    if (line_is_due)
        add_threshold_row(&grid, threshold);
    table_print(&grid, out);
}

bool put_simulation(session *self, lw_policy *policy, const lw_problem *problem, const call *given,
                    json_t *reply) {
    LW_SCRATCH(scratch);
    const int objectives = policy->model->objectives;
    lw_simulation played = {
        .problem = problem, .runs = 1000, .threads = self->machine.threads, .seed = self->machine.seed};
    double tail = 0;
    if (!lw_option_number(given->options, "tail", 1e-9, 1, &tail, &self->monitor) ||
        !lw_option_count(given->options, "runs", 1, LW_MAX_RUNS, &played.runs, &self->monitor) ||
        !lw_option_count(given->options, "sims", 1, LW_MAX_SIMULATIONS, &played.simulations, &self->monitor) ||
        !lw_option_count(given->options, "steps", 1, INT32_MAX - 1, &played.steps, &self->monitor))
        return false;
    const double began = lw_now();
    if (!lw_simulate(&scratch, policy, &played, &self->monitor))
        return false;
    if (played.cut && !played.steps)
        lw_warn(&self->monitor, "%d episodes did not end and were cut off; steps=N sets the limit", played.cut);
    if (tail > 0 && !put_tails(policy->model, &played, tail, reply))
        return lw_no_memory(&self->monitor);
    if (has(reply, "command")) /* A point of a sweep is no whole reply, and gets no histogram. */
        put_histogram(policy->model, &played, reply);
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
    show_by_objective(out, reply, "mean stderr min max quantile tail_mean");
    if (has(reply, "histogram"))
        show_histogram(out, reply);
    if (has(reply, "threshold"))
        print(out, get_count(reply, "violations") ? BAD : GOOD, "%d of them broke the threshold of %.12g.\n",
              get_count(reply, "violations"), get_number(reply, "threshold"));
}

const command simulate_command = {
    .name = "simulate",
    .usage = "[runs=N] [steps=N] [sims=N] [tail=A]",
    .options = "runs=N steps=N sims=N tail=A",
    .need = NEEDS_POLICY,
    .summary = "play whole episodes, and sum up their payoffs",
    .details = "Plays 1000 episodes by default. One ends at a goal, in a state that is "
               "absorbing and free, when what is left is under 1e-6, or after steps=N. "
               "sims is the number of G-POMCP's simulations for each decision; under "
               "it, an episode that is cut off counts the rest that is guaranteed. tail=A also gives the edge "
               "and the mean of the worst share A of the runs.",
    .example = "simulate runs=10000",
    .run = run_simulate,
    .show = show_simulate};
