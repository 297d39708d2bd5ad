/* Figures of where the episode stands: the belief, and the values there. */
#include "core/pomdp/plan.h"
#include "repl/plot/plots.h"

enum { MOST_BARS = 40, SAMPLES = 100, WEIGHTED = -1 };

/* The states of the belief, likeliest first, and then those of the prior. */
static lw_entries rank_states(lw_pool *pool, lw_distribution prior, lw_distribution belief) {
    lw_entries states = {0};
    LW_FOR_ENTRIES (entry, belief)
        LW_PUSH(pool, states, (lw_entry){entry->index, 1 + entry->probability});
    LW_FOR_ENTRIES (entry, prior)
        if (lw_entry_find(belief, entry->index) < 0)
            LW_PUSH(pool, states, *entry);
    lw_entries_rank(states.at, states.count);
    return states;
}

json_t *plot_belief(session *self, lw_options options) {
    LW_SCRATCH(scratch);
    const lw_step *last = &self->episode.steps.at[self->episode.steps.count - 1];
    const bool stepped = last->action >= 0;
    const lw_distribution belief = LW_VIEW(last->belief), prior = stepped ? LW_VIEW(last[-1].belief) : belief;
    lw_entries states = rank_states(&scratch, prior, belief);
    states.count = lw_entries_merge(states.at, LW_MIN(states.count, MOST_BARS));
    if (states.count > 4) /* a few stay in the model's order, so that their bars do not jump */
        lw_entries_rank(states.at, states.count);
    json_t *figure = figure_new("Belief: support of %d state%s", belief.count, belief.count == 1 ? "" : "s");
    put(figure, "names", stepped ? json_pack("[ss]", "prior", "posterior") : json_pack("[s]", "probability"));
    put_number(figure, "most", belief.count <= 4 ? 1 : 0);
    LW_FOR_ENTRIES (state, states)
        figure_bar(
            figure, LW_NAME(session_model(self), LW_STATE, state->index),
            (const double[]){lw_probability_of(prior, state->index), lw_probability_of(belief, state->index)},
            1 + stepped);
    return figure;
}

static json_t *plot_losses(session *self) {
    const json_t *reply = session_ask(self, "allowed");
    if (!reply || !get_size(reply, "actions"))
        return reply ? no_figure(self, "the episode has ended, so no action has a value") : NULL;
    const lw_model *model = session_model(self);
    const int *order = self->planner->problem.order, count = get_size(reply, "actions");
    json_t *figure = figure_new("What each action loses to the best");
    json_object_set(figure, "names", json_object_get(reply, "order"));
    for (int i = 0; i < count; i++) {
        double losses[LW_MAX_OBJECTIVES];
        for (int rank = 0; rank < model->objectives; rank++) {
            losses[rank] = NAN;
            for (int other = 0; other < count; other++)
                losses[rank] =
                    fmax(losses[rank],
                         model->sense[order[rank]] *
                             (get_number_at(get_item(reply, "actions", i), "values", order[rank]) -
                              get_number_at(get_item(reply, "actions", other), "values", order[rank])));
        }
        figure_bar(figure, get_text(get_item(reply, "actions", i), "action"), losses, model->objectives);
    }
    return figure;
}

static bool choose_states(session *self, lw_options options, int *ends) {
    LW_SCRATCH(scratch);
    const lw_model *model = session_model(self);
    const char *names = lw_option_text(options, "states"), *comma = names ? strchr(names, ',') : NULL;
    if (names)
        return (comma || lw_fail(&self->monitor, "name two states, as in states=A,B")) &&
               lw_expect_name(model, LW_STATE, (lw_word){names, (int)(comma - names)}, &ends[0],
                              &self->monitor) &&
               lw_expect_name(model, LW_STATE, lw_word_of(comma + 1), &ends[1], &self->monitor) &&
               (ends[0] != ends[1] || lw_fail(&self->monitor, "name two different states"));
    const lw_entries likeliest =
        rank_states(&scratch, (lw_distribution){0},
                    model->states == 2 ? (lw_distribution){(const lw_entry[]){{0, 1}, {1, 1}}, 2}
                                       : lw_episode_belief(&self->episode));
    ends[0] = likeliest.count > 1 ? LW_MIN(likeliest.at[0].index, likeliest.at[1].index) : -1;
    ends[1] = likeliest.count > 1 ? LW_MAX(likeliest.at[0].index, likeliest.at[1].index) : -1;
    return true;
}

typedef struct {
    session *self;
    lw_plan *plan;
    int ends[2];
    int objective; /* or WEIGHTED */

    int steps_left;
    json_t *figure;
} belief_line;

/* From costs. The weighted sum is in units of the lowest objective that has a weight. */
static double height_of(const belief_line *line, const double *costs) {
    const lw_policy *policy = &line->plan->base;
    int rank = policy->model->objectives - 1;
    if (line->objective != WEIGHTED)
        return policy->model->sense[line->objective] * costs[line->objective];
    while (rank > 0 && !(policy->weights[policy->problem.order[rank]] > 0))
        rank--;
    return lw_policy_weighted(policy, costs) / policy->weights[policy->problem.order[rank]];
}

static bool vector_of(const belief_line *line, int node, double *at) {
    for (int end = 0; end < 2; end++) {
        double costs[LW_MAX_OBJECTIVES];
        if (!lw_plan_node_costs(line->plan, node, (lw_distribution){&(lw_entry){line->ends[end], 1}, 1}, costs))
            return false;
        at[end] = height_of(line, costs);
    }
    return true;
}

/* The best policy for the objective alone, as a short search finds it. It is kept, since the dashboard asks
 * often. */
static lw_plan *best_alone(session *self, int objective) {
    lw_policy *kept = self->alone;
    if (kept && kept->weights[objective] > 0 && kept->problem.discount == self->policy->problem.discount)
        return (lw_plan *)kept;
    char weights[8 + 2 * LW_MAX_OBJECTIVES + 1] = "weights=";
    for (int i = 0; i < session_model(self)->objectives; i++)
        snprintf(weights + strlen(weights), sizeof weights - strlen(weights), "%s%d", i ? "," : "",
                 i == objective);
    lw_monitor quiet = {.parent = &self->monitor};
    lw_problem unlimited = self->policy->problem;
    unlimited.has_threshold = false;
    lw_policy_free(kept);
    self->alone = lw_solve_problem(self->planner, &unlimited, "hsvi",
                                   (const char *const[]){weights, "time=0.05", NULL}, &quiet);
    return self->alone && lw_plan_evaluate_nodes((lw_plan *)self->alone, &quiet) ? (lw_plan *)self->alone
                                                                                 : NULL;
}

/* The band lies between that policy's value and that plus the slack. */
static void add_slack_band(const belief_line *of_policy) {
    const double slack = of_policy->plan->base.horizon || of_policy->objective == WEIGHTED
                             ? 0
                             : of_policy->plan->base.problem.slack[of_policy->objective];
    belief_line alone = *of_policy;
    const belief_line *line = &alone;
    const lw_plan *plan = alone.plan = slack > 0 ? best_alone(alone.self, alone.objective) : NULL;
    if (!plan)
        return;
    const double sense = plan->base.model->sense[line->objective];
    double least[SAMPLES + 1], at[2];
    for (int i = 0; i <= SAMPLES; i++)
        least[i] = INFINITY;
    for (int anchor = 0; anchor < plan->anchors.count; anchor++)
        for (int i = 0; i <= SAMPLES && (i > 0 || vector_of(line, plan->anchors.at[anchor].node, at)); i++)
            least[i] = fmin(least[i], sense * (at[0] + (at[1] - at[0]) * i / SAMPLES));
    json_t *band = series_new(line->figure, "best found, plus slack", BAND, 0);
    for (int i = 0; i <= 2 * SAMPLES + 1; i++)
        series_add(band, (double)(i - i % 2) / (2 * SAMPLES), sense * (least[i / 2] + slack * (i % 2)));
}

static void label_stretches(const belief_line *line, const int *actions, const double *heights) {
    for (int begin = 0, end = 0; begin <= SAMPLES; begin = end) {
        while (end <= SAMPLES && actions[end] == actions[begin])
            end++;
        const int middle = (begin + end - 1) / 2;
        if (end - begin > 1)
            figure_label(line->figure, (double)middle / SAMPLES, heights[middle],
                         LW_NAME(line->plan->base.model, LW_ACTION, actions[begin]));
    }
}

/* The policy's value, in the colour of its action. With one objective that is the envelope of the vectors,
 * which are then also drawn in full, faintly. */
static bool add_vectors(const belief_line *line) {
    const lw_model *model = line->plan->base.model;
    json_t *all = model->objectives == 1 ? series_new(line->figure, "alpha vectors", BACKGROUND, 0) : NULL,
           *by_action = json_object();
    double heights[SAMPLES + 1] = {0};
    int actions[SAMPLES + 1] = {0};
    put_flag(all, "clipped", true);
    lw_entrance entrance = {0};
    for (int i = 0, last = -1; i <= SAMPLES; i++) {
        const double share = (double)i / SAMPLES, inside = fmin(fmax(share, 1e-9), 1 - 1e-9);
        const bool swapped = line->ends[0] > line->ends[1];
        const lw_entry belief[] = {{line->ends[swapped], swapped ? inside : 1 - inside},
                                   {line->ends[!swapped], swapped ? 1 - inside : inside}};
        double at[2];
        if (!lw_plan_enter(line->plan, (lw_distribution){belief, 2}, line->steps_left, &entrance,
                           &line->self->monitor) ||
            !entrance.complete)
            break;
        const int node = line->plan->anchors.at[entrance.anchor].node;
        const lw_name action =
            lw_action_label(model, (lw_distribution){belief, 2}, line->plan->controller.nodes.at[node].action);
        if (!has(by_action, action.text))
            json_object_set(by_action, action.text,
                            series_new(line->figure, action.text, LINE, (int)json_object_size(by_action)));
        json_t *own = json_object_get(by_action, action.text);
        if (!vector_of(line, node, at))
            continue;
        for (int point = 0; all && node != last && point < 3; point++)
            series_add(all, point, point < 2 ? at[point] : NAN);
        heights[i] = at[0] + share * (at[1] - at[0]);
        actions[i] = line->plan->controller.nodes.at[node].action;
        if (node != last)
            series_add(own, NAN, NAN);
        for (int side = -1; side <= 1; side += 2) {
            const double x = fmin(fmax(share + 0.5 * side / SAMPLES, 0), 1);
            series_add(own, x, at[0] + x * (at[1] - at[0]));
        }
        last = node;
    }
    json_decref(by_action);
    if (entrance.complete)
        label_stretches(line, actions, heights);
    return entrance.complete ||
           lw_fail(&line->self->monitor,
                   "the policy has no vectors over both '%s' and '%s'; choose others with states=A,B",
                   LW_NAME(model, LW_STATE, line->ends[0]), LW_NAME(model, LW_STATE, line->ends[1]));
}

static void mark_belief(const belief_line *line) {
    const lw_distribution belief = lw_episode_belief(&line->self->episode);
    const double second = lw_probability_of(belief, line->ends[1]);
    const json_t *reply = fabs(lw_probability_of(belief, line->ends[0]) + second - 1) < 1e-9
                              ? session_ask(line->self, "allowed")
                              : NULL;
    const lw_model *model = line->plan->base.model;
    double costs[LW_MAX_OBJECTIVES] = {0};
    for (int i = 0; i < get_size(reply, "actions"); i++) {
        const json_t *row = get_item(reply, "actions", i);
        for (int own = 0; get_number(row, "probability") > 0 && own < model->objectives; own++)
            costs[own] +=
                get_number(row, "probability") * model->sense[own] * get_number_at(row, "values", own);
    }
    lw_entrance entrance; /* under local slack, `allowed` has the levels' values and not the policy's */
    if (line->plan->removed_by && lw_plan_enter(line->plan, belief, 0, &entrance, &line->self->monitor) &&
        entrance.complete)
        LW_COPY(costs, entrance.costs, model->objectives);
    if (get_size(reply, "actions"))
        series_add(series_new(line->figure, "this belief", MARK, 4), second, height_of(line, costs));
}

json_t *plot_values(session *self, lw_options options) {
    const lw_model *model = session_model(self);
    if (!self->policy)
        return no_figure(self, "there is no policy yet; 'solve' makes one");
    if (!self->policy->kind->alpha_vectors)
        return plot_losses(self);
    belief_line line = {.self = self,
                        .plan = (lw_plan *)self->policy,
                        .objective = self->policy->problem.order[0],
                        .steps_left = LW_MAX(self->policy->horizon - 1, 0)};
    const char *objective = lw_option_text(options, "objective");
    if (!choose_states(self, options, line.ends) ||
        (objective &&
         !lw_expect_name(model, LW_OBJECTIVE, lw_word_of(objective), &line.objective, &self->monitor)) ||
        !lw_plan_evaluate_nodes(line.plan, &self->monitor))
        return NULL;
    if (line.ends[0] < 0)
        return plot_losses(self);
    line.figure = figure_new(line.steps_left ? "Alpha vectors after the first step"
                                             : "Alpha vectors over the belief line");
    put_format(line.figure, "x", "P(%s), else %s", LW_NAME(model, LW_STATE, line.ends[1]),
               LW_NAME(model, LW_STATE, line.ends[0]));
    /* One objective alone jumps wherever two nodes tie at the weights. Their weighted sum is the envelope. */
    if (!objective && !isnan(self->policy->weights[0]) &&
        lw_sole_objective(self->policy->weights, model->objectives) < 0)
        line.objective = WEIGHTED;
    if (line.objective == WEIGHTED)
        put_text(line.figure, "y", "cost at the policy's weights (objective= shows one)");
    else
        put_axis(line.figure, "y", model, line.objective);
    add_slack_band(&line);
    if (!add_vectors(&line)) {
        json_decref(line.figure);
        return NULL;
    }
    if (!line.steps_left)
        mark_belief(&line);
    return line.figure;
}
