/* The alpha vectors of a POMDP's policy, over the line of beliefs between two states.
 *
 * At the belief (1 - p, p) over the two states, a node of the policy is worth (1 - p) * alpha[0] + p *
 * alpha[1], which is a straight line in p. The figure samples p, asks which node the policy enters at each
 * sample, and draws that node's line there. A policy that has no vectors gets the bars of its actions' losses
 * instead. */
#include "core/pomdp/plan.h"
#include "repl/plot/plots.h"

#include <assert.h>

enum {
    SAMPLES = 100, /* The line of beliefs is cut into this many pieces. */
    WEIGHTED = -1  /* In place of an objective: the sum of the objectives at the policy's weights. */
};

/* What the figure shows. */
typedef struct {
    lw_plan *plan;
    int ends[2];    /* The states at p = 0 and p = 1. They are -1 if no two states suggest themselves. */
    int objective;  /* The objective on the vertical axis, or WEIGHTED. */
    int steps_left; /* Under a horizon, the steps that remain after the first. Otherwise 0. */
} belief_line;

/* Returns the policy's alpha vectors, or NULL if it has none. */
static lw_plan *vectors_of(const lw_policy *policy) {
    return policy->kind->alpha_vectors ? policy->kind->alpha_vectors(policy) : NULL;
}

/* ---- Choosing what to show. ---- */

/* Reads the A,B of `states=A,B`. */
static bool read_ends(const lw_model *model, const char *names, int *ends, lw_monitor *monitor) {
    const char *comma = strchr(names, ',');
    if (!comma)
        return lw_fail(monitor, "name two states, as in states=A,B");
    if (!lw_expect_name(model, LW_STATE, (lw_word){names, (int)(comma - names)}, &ends[0], monitor))
        return false;
    if (!lw_expect_name(model, LW_STATE, lw_word_of(comma + 1), &ends[1], monitor))
        return false;
    if (ends[0] == ends[1])
        return lw_fail(monitor, "name two different states");
    return true;
}

/* Takes the model's only two states, or else the two likeliest of the belief, if it has two. */
static void suggest_ends(const lw_model *model, lw_distribution belief, int *ends) {
    LW_SCRATCH(scratch);
    if (model->states == 2) {
        ends[0] = 0;
        ends[1] = 1;
        return;
    }
    lw_entries ranked = {0};
    if (belief.count < 2 || !LW_APPEND(&scratch, ranked, belief.at, belief.count))
        return;
    lw_entries_rank(ranked.at, ranked.count);
    ends[0] = LW_MIN(ranked.at[0].index, ranked.at[1].index);
    ends[1] = LW_MAX(ranked.at[0].index, ranked.at[1].index);
}

/* Chooses the two states and the objective, by the options where they are given. The policy must have vectors.
 */
static bool choose_line(const session *self, lw_options options, belief_line *line, lw_monitor *monitor) {
    const lw_model *model = session_model(self);
    const lw_policy *policy = self->policy;
    *line = (belief_line){.plan = vectors_of(policy),
                          .ends = {-1, -1},
                          .objective = policy->problem.order[0],
                          .steps_left = LW_MAX(policy->horizon - 1, 0)};
    assert(line->plan);
    const char *states = lw_option_text(options, "states");
    if (!states)
        suggest_ends(model, lw_episode_belief(&self->episode), line->ends);
    else if (!read_ends(model, states, line->ends, monitor))
        return false;
    const char *objective = lw_option_text(options, "objective");
    if (objective)
        return lw_expect_name(model, LW_OBJECTIVE, lw_word_of(objective), &line->objective, monitor);
    /* One objective alone jumps wherever two nodes tie at the weights. Their weighted sum is the envelope. */
    if (!isnan(policy->weights[0]) && lw_sole_objective(policy->weights, model->objectives) < 0)
        line->objective = WEIGHTED;
    return true;
}

/* Returns the slack that the figure shows as a band, or 0 if it shows none. */
static double slack_of(const belief_line *line) {
    const lw_policy *policy = &line->plan->base;
    if (line->ends[0] < 0 || line->objective == WEIGHTED || policy->horizon)
        return 0;
    return policy->problem.slack[line->objective];
}

int slack_band_objective(session *self, lw_options options) {
    lw_monitor quiet = {.parent = &self->monitor}; /* plot_values reports a wrong option. */
    belief_line line;
    if (!self->policy || !vectors_of(self->policy))
        return -1;
    if (!choose_line(self, options, &line, &quiet))
        return -1;
    return slack_of(&line) > 0 ? line.objective : -1;
}

bool has_policy_alone(const session *self, int objective) {
    const lw_policy *alone = self->alone;
    return alone && alone->weights[objective] > 0 && alone->problem.discount == self->policy->problem.discount;
}

/* ---- Heights on the vertical axis. ---- */

/* Turns costs into a height. The weighted sum is in units of the lowest objective that has a weight. */
static double height_of(const belief_line *line, const double *costs) {
    const lw_policy *policy = &line->plan->base;
    if (line->objective != WEIGHTED)
        return policy->model->sense[line->objective] * costs[line->objective];
    int rank = policy->model->objectives - 1;
    while (rank > 0 && !(policy->weights[policy->problem.order[rank]] > 0))
        rank--;
    return lw_policy_weighted(policy, costs) / policy->weights[policy->problem.order[rank]];
}

/* Writes a node's heights at the two ends. Returns false if the node has no value in one of the states. */
static bool vector_of(const belief_line *line, int node, double *alpha) {
    for (int end = 0; end < 2; end++) {
        const lw_entry certain = {line->ends[end], 1};
        double costs[LW_MAX_OBJECTIVES];
        if (!lw_plan_node_costs(line->plan, node, (lw_distribution){&certain, 1}, costs))
            return false;
        alpha[end] = height_of(line, costs);
    }
    return true;
}

static double height_at(const double *alpha, double p) {
    return alpha[0] + p * (alpha[1] - alpha[0]);
}

/* ---- The parts of the figure. ---- */

/* What the policy does at one belief on the line. */
typedef struct {
    int node, action;
    lw_name label;   /* The action's name at this belief. */
    bool has_vector; /* The node has a value at both ends. */
    double alpha[2];
} sample;

/* Finds the node that the policy enters at p. The belief stays just inside the line, so that both states are
 * always possible. Returns false if the policy has no node for such a belief. */
static bool take_sample(const belief_line *line, double p, sample *taken, lw_monitor *monitor) {
    const double inside = fmin(fmax(p, 1e-9), 1 - 1e-9);
    const lw_entry first = {line->ends[0], 1 - inside}, second = {line->ends[1], inside};
    const bool sorted = first.index < second.index;
    const lw_entry entries[] = {sorted ? first : second, sorted ? second : first};
    const lw_distribution belief = {entries, 2};
    lw_entrance entrance = {0};
    if (!lw_plan_enter(line->plan, belief, line->steps_left, &entrance, monitor) || !entrance.complete)
        return false;
    taken->node = line->plan->anchors.at[entrance.anchor].node;
    taken->action = line->plan->controller.nodes.at[taken->node].action;
    taken->label = lw_action_label(line->plan->base.model, belief, taken->action);
    taken->has_vector = vector_of(line, taken->node, taken->alpha);
    return true;
}

/* The band lies between the value of the best policy for the objective alone, and that value plus the slack.
 * A band that is far taller than the policy needs would flatten the vectors, so then only its near edge is
 * drawn. */
static void add_slack_band(session *self, const belief_line *shown, const sample *samples, json_t *figure) {
    const double slack = slack_of(shown);
    if (!(slack > 0) || !has_policy_alone(self, shown->objective))
        return;
    belief_line alone = *shown;
    alone.plan = vectors_of(self->alone);
    lw_monitor quiet = {.parent = &self->monitor};
    if (!alone.plan || !lw_plan_evaluate_nodes(alone.plan, &quiet))
        return;
    const double sense = alone.plan->base.model->sense[alone.objective];
    double least_cost[SAMPLES + 1];
    for (int i = 0; i <= SAMPLES; i++)
        least_cost[i] = INFINITY;
    for (int anchor = 0; anchor < alone.plan->anchors.count; anchor++) {
        double alpha[2];
        if (!vector_of(&alone, alone.plan->anchors.at[anchor].node, alpha))
            continue;
        for (int i = 0; i <= SAMPLES; i++)
            least_cost[i] = fmin(least_cost[i], sense * height_at(alpha, (double)i / SAMPLES));
    }
    double used = 0;
    for (int i = 0; i <= SAMPLES; i++)
        if (samples[i].has_vector)
            used = fmax(used, sense * height_at(samples[i].alpha, (double)i / SAMPLES) - least_cost[i]);
    if (used > 0 && slack > 2 * used) {
        lw_paragraph label = {""};
        lw_say(&label, "best found (plus slack %.4g is off the scale)", slack);
        json_t *edge = series_new(figure, label.text, DASHED, 5);
        for (int i = 0; i <= SAMPLES; i++)
            series_add(edge, (double)i / SAMPLES, sense * least_cost[i]);
        return;
    }
    json_t *band = series_new(figure, "best found, plus slack", BAND, 0);
    for (int i = 0; i <= SAMPLES; i++) {
        series_add(band, (double)i / SAMPLES, sense * least_cost[i]);
        series_add(band, (double)i / SAMPLES, sense * (least_cost[i] + slack));
    }
}

/* Writes the action's name in the middle of each stretch of samples that share an action. */
static void label_stretches(const lw_model *model, const sample *samples, json_t *figure) {
    int begin = 0;
    while (begin <= SAMPLES) {
        int end = begin + 1;
        while (end <= SAMPLES && samples[end].action == samples[begin].action)
            end++;
        const int middle = (begin + end - 1) / 2;
        const double p = (double)middle / SAMPLES;
        if (end - begin > 1 && samples[middle].has_vector)
            figure_label(figure, p, height_at(samples[middle].alpha, p),
                         LW_NAME(model, LW_ACTION, samples[begin].action));
        begin = end;
    }
}

/* Draws the policy's value, in the colour of its action, and each of its vectors in full, faintly. With one
 * objective the value is their envelope. With more, it jumps where another objective prefers another vector. */
static void add_vectors(const sample *samples, json_t *figure) {
    json_t *in_full = series_new(figure, "alpha vectors", BACKGROUND, 0);
    put_flag(in_full, "clipped", true);
    json_t *by_action = json_object();
    int last_node = -1;
    for (int i = 0; i <= SAMPLES; i++) {
        const sample *here = &samples[i];
        if (!has(by_action, here->label.text))
            json_object_set(by_action, here->label.text,
                            series_new(figure, here->label.text, LINE, (int)json_object_size(by_action)));
        json_t *series = json_object_get(by_action, here->label.text);
        put_number(series, "width", 3);
        if (!here->has_vector)
            continue;
        if (here->node != last_node) {
            series_add(in_full, 0, here->alpha[0]);
            series_add(in_full, 1, here->alpha[1]);
            series_add(in_full, NAN, NAN);
            series_add(series, NAN, NAN);
        }
        /* A sample stands for half a piece to each side of it. */
        const double left = fmax((double)i / SAMPLES - 0.5 / SAMPLES, 0);
        const double right = fmin((double)i / SAMPLES + 0.5 / SAMPLES, 1);
        series_add(series, left, height_at(here->alpha, left));
        series_add(series, right, height_at(here->alpha, right));
        last_node = here->node;
    }
    json_decref(by_action);
}

/* Marks the episode's belief and its value, if that belief lies on the line. */
static void mark_belief(session *self, const belief_line *line, json_t *figure) {
    const lw_model *model = line->plan->base.model;
    const lw_distribution belief = lw_episode_belief(&self->episode);
    const double p = lw_probability_of(belief, line->ends[1]);
    if (fabs(lw_probability_of(belief, line->ends[0]) + p - 1) >= 1e-9)
        return;
    const json_t *reply = session_ask(self, "allowed");
    if (!get_size(reply, "actions"))
        return;
    double costs[LW_MAX_OBJECTIVES] = {0};
    for (int i = 0; i < get_size(reply, "actions"); i++) {
        const json_t *row = get_item(reply, "actions", i);
        const double taken = get_number(row, "probability");
        for (int objective = 0; taken > 0 && objective < model->objectives; objective++)
            costs[objective] += taken * model->sense[objective] * get_number_at(row, "values", objective);
    }
    /* Under local slack, `allowed` has the values of the levels and not those of the policy. */
    lw_entrance entrance;
    if (line->plan->removed_by && lw_plan_enter(line->plan, belief, 0, &entrance, &self->monitor) &&
        entrance.complete)
        LW_COPY(costs, entrance.costs, model->objectives);
    series_add(series_new(figure, "this belief", MARK, 4), p, height_of(line, costs));
}

/* Returns a figure with its title and the names of its axes. */
static json_t *empty_figure(const lw_model *model, const belief_line *line) {
    json_t *figure = figure_new(line->steps_left ? "Alpha vectors after the first step"
                                                 : "Alpha vectors over the belief line");
    put_format(figure, "x", "P(%s), else %s", LW_NAME(model, LW_STATE, line->ends[1]),
               LW_NAME(model, LW_STATE, line->ends[0]));
    if (line->objective == WEIGHTED)
        put_text(figure, "y", "cost at the policy's weights (objective= shows one)");
    else
        put_axis(figure, "y", model, line->objective);
    return figure;
}

json_t *plot_values(session *self, lw_options options) {
    const lw_model *model = session_model(self);
    if (!self->policy)
        return no_figure(self, "there is no policy yet; 'solve' makes one");
    if (!vectors_of(self->policy))
        return losses_figure(self);
    belief_line line;
    if (!choose_line(self, options, &line, &self->monitor))
        return NULL;
    if (!lw_plan_evaluate_nodes(line.plan, &self->monitor))
        return NULL;
    if (line.ends[0] < 0)
        return losses_figure(self);
    sample samples[SAMPLES + 1];
    for (int i = 0; i <= SAMPLES; i++)
        if (!take_sample(&line, (double)i / SAMPLES, &samples[i], &self->monitor))
            return no_figure(self,
                             "the policy has no vectors over both '%s' and '%s'; choose others with states=A,B",
                             LW_NAME(model, LW_STATE, line.ends[0]), LW_NAME(model, LW_STATE, line.ends[1]));
    json_t *figure = empty_figure(model, &line);
    add_slack_band(self, &line, samples, figure);
    add_vectors(samples, figure);
    label_stretches(model, samples, figure);
    if (!line.steps_left)
        mark_belief(self, &line, figure);
    return figure;
}
