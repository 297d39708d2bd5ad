/* Watching heuristic search, which is LAO* on the highest objective alone. A frame is one round. */
#include "core/search/graph.h"
#include "repl/watch/mdp.h"

/* One generated state. */
typedef struct {
    double value;
    int state;
    int choice; /* The row that the greedy policy takes, or -1. */
    bool tip;
} kept_node;

typedef struct {
    double bound, residual;
    bool begun, solved;
    int objective;
    int generated, expanded, tips;
    int newly_expanded; /* The states that were expanded in this round. */
    kept_node nodes[];
} kept_round;

/* Returns the count of the states that had been expanded by the last frame. */
static int *expanded_before(film *frames) {
    return &((mdp_setting *)film_shared(frames))->expanded;
}

static void keep_round(film *frames, const lw_frame *shown) {
    LW_SCRATCH(scratch);
    const lw_search_frame *frame = shown->detail;
    const lw_explicit_graph *graph = frame->graph;
    /* A search that is taken up again, for a finer tolerance, goes on from where it stood. */
    if (!frame->begun && film_numbers(frames)->count > 0)
        return;
    const size_t bytes = sizeof(kept_round) + (size_t)graph->generated.count * sizeof(kept_node);
    kept_round *round = lw_pool_take(&scratch, 1, bytes);
    if (!round) {
        film_pool(frames)->failed = true;
        return;
    }
    *round = (kept_round){.bound = shown->estimate,
                          .residual = frame->residual,
                          .begun = frame->begun,
                          .solved = frame->solved,
                          .objective = lw_sole_objective(graph->weights, graph->model->objectives),
                          .generated = graph->generated.count};
    for (int at = 0; at < graph->generated.count; at++) {
        const int state = graph->generated.at[at];
        const lw_explicit_node *node = &graph->nodes.at[state];
        const bool tip = !node->expanded && !graph->model->goal.at[state] && !lw_is_lost(node->value);
        round->nodes[at] = (kept_node){node->value, state, graph->choice.at[state], tip};
        round->expanded += node->expanded;
        round->tips += tip;
    }
    round->newly_expanded = round->expanded - *expanded_before(frames);
    *expanded_before(frames) = round->expanded;
    film_set_model(frames, graph->model);
    film_add(frames, round, bytes);
}

static void put_caption(const kept_round *round, int number, json_t *reply) {
    if (!round->begun)
        put_text(reply, "caption",
                 "Before the first round, only the start has a value, which is the heuristic's.");
    else if (round->solved)
        put_format(
            reply, "caption",
            "In round %d the greedy policy met no tip and its cost met the bound, so the search is over.",
            number);
    else if (round->newly_expanded > 0)
        put_format(reply, "caption", "Round %d expanded %d tip%s, and backed up the states on the way there.",
                   number, round->newly_expanded, round->newly_expanded == 1 ? "" : "s");
    else
        put_format(reply, "caption", "Round %d met no tip, and its backups raised the values by at most %.4g.",
                   number, round->residual);
}

static void describe_present(const lw_model *model, const kept_round *round, int state, json_t *reply) {
    const kept_node *node = NULL;
    for (int at = 0; at < round->generated; at++)
        if (round->nodes[at].state == state)
            node = &round->nodes[at];
    if (!node) {
        add_detail(reply, "The episode stands in a state that the search has not generated.");
        return;
    }
    const lw_name name = lw_name_of(model, LW_STATE, state);
    const short_text value = short_number(in_own_sense(model, round->objective, node->value));
    if (lw_is_lost(node->value))
        add_detail(reply, "%s is a dead end.", name.text);
    else if (node->tip)
        add_detail(reply, "%s is a tip, with the heuristic's value of %s.", name.text, value.text);
    else if (node->choice < 0)
        add_detail(reply, "%s is a goal.", name.text);
    else
        add_detail(reply, "%s has the value %s, and its greedy action is %s.", name.text, value.text,
                   LW_NAME(model, LW_ACTION, model->row_action.at[node->choice]));
}

static bool describe_round(session *self, const film *frames, int number, const void *kept, size_t bytes,
                           json_t *reply) {
    LW_SCRATCH(scratch);
    const kept_round *round = kept;
    const lw_model *model = film_model(frames);
    double *numbers = LW_NEW(&scratch, double, model->states);
    uint8_t *tips = LW_NEW(&scratch, uint8_t, model->states);
    if (!lw_pool_ok(&scratch, &self->monitor))
        return false;
    for (int state = 0; state < model->states; state++)
        numbers[state] = NAN;
    for (const kept_node *node = round->nodes; node < round->nodes + round->generated; node++) {
        if (!lw_is_lost(node->value))
            numbers[node->state] = in_own_sense(model, round->objective, node->value);
        tips[node->state] = node->tip;
    }
    put_caption(round, number, reply);
    put_estimate(model, round->objective, lw_is_lost(round->bound) ? INFINITY : round->bound, reply);
    put_count(reply, "generated", round->generated);
    put_count(reply, "expanded", round->expanded);
    put_count(reply, "tips", round->tips);
    add_detail(reply, "States in the envelope: %d. Expanded: %d. Tips, which are not yet expanded: %d.",
               round->generated, round->expanded, round->tips);
    add_detail(reply, "The estimate is a bound that no policy beats%s.",
               model->heuristic.objectives ? ", if your heuristic is never too high" : "");
    describe_present(model, round, present_state(self, frames), reply);
    const bool is_reward = in_own_sense(model, round->objective, 1) < 0;
    const state_numbers shown = {"Bounds in the envelope", numbers, is_reward, tips};
    put(reply, "figure", state_numbers_figure(self, frames, &shown));
    return true;
}

/* Without limits, `cmdp` is one search on the highest objective. */
static bool run_search(session *self, film *frames, lw_options options) {
    const lw_model *model = self->planner->model;
    lw_problem alone = self->planner->problem;
    if (model->objectives > 1 || lw_has_limits(&alone) || alone.has_threshold)
        lw_warn(&self->monitor, "this is the search on '%s' alone, without slack, limits or a threshold",
                lw_model_objective_name(model, alone.order[0]));
    LW_ZERO(alone.limited, LW_MAX_OBJECTIVES);
    LW_ZERO(alone.slack, LW_MAX_OBJECTIVES);
    alone.has_threshold = alone.orders_by_state = false;
    const mdp_recording recording = {"cmdp", "using=search", &alone, LW_SEARCH_FRAME, keep_round};
    return record_mdp(self, frames, &recording, options);
}

const watchable watch_mdp_search = {"search", false, WORLD_OPTIONS, run_search, describe_round};
