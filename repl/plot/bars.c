/* Bar charts of where the episode stands: the belief, and what each action loses to the best. */
#include "repl/plot/plots.h"

enum {
    MOST_BARS = 40,
    FEW_STATES = 4 /* So few bars keep the model's order and a scale of 0 to 1, so that they do not jump. */
};

/* Returns the states of the belief, likeliest first, and then those that only the prior has. */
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

/* Returns the number of states that either belief holds. */
static int count_states(lw_distribution prior, lw_distribution belief) {
    int count = belief.count;
    LW_FOR_ENTRIES (entry, prior)
        count += lw_probability_of(belief, entry->index) == 0;
    return count;
}

json_t *plot_belief(session *self, lw_options options) {
    LW_SCRATCH(scratch);
    const lw_step *last = &self->episode.steps.at[self->episode.steps.count - 1];
    const bool stepped = last->action >= 0;
    const lw_distribution belief = LW_VIEW(last->belief);
    const lw_distribution prior = stepped ? LW_VIEW(last[-1].belief) : belief;
    lw_entries states = rank_states(&scratch, prior, belief);
    const int all = count_states(prior, belief);
    states.count = lw_entries_merge(states.at, LW_MIN(states.count, MOST_BARS));
    if (states.count > FEW_STATES)
        lw_entries_rank(states.at, states.count);

    json_t *figure = figure_new("Belief: support of %d state%s", belief.count, belief.count == 1 ? "" : "s");
    put(figure, "names", stepped ? json_pack("[ss]", "prior", "posterior") : json_pack("[s]", "probability"));
    put_count(figure, "bars_left_out", all - states.count);
    put_number(figure, "most", belief.count <= FEW_STATES ? 1 : 0);
    LW_FOR_ENTRIES (state, states) {
        const double chances[] = {lw_probability_of(prior, state->index),
                                  lw_probability_of(belief, state->index)};
        figure_bar(figure, LW_NAME(session_model(self), LW_STATE, state->index), chances, stepped ? 2 : 1);
    }
    return figure;
}

/* Returns how much worse one row of a reply of `allowed` is in an objective than the best row. */
static double loss_of(const lw_model *model, const json_t *reply, const json_t *row, int objective) {
    const double own = get_number_at(row, "values", objective);
    double loss = NAN;
    for (int i = 0; i < get_size(reply, "actions"); i++) {
        const double other = get_number_at(get_item(reply, "actions", i), "values", objective);
        loss = fmax(loss, model->sense[objective] * (own - other));
    }
    return loss;
}

json_t *losses_figure(session *self) {
    const json_t *reply = session_ask(self, "allowed");
    if (!reply)
        return NULL;
    if (!get_size(reply, "actions"))
        return no_figure(self, "the episode has ended, so no action has a value");
    const lw_model *model = session_model(self);
    json_t *figure = figure_new("What each action loses to the best");
    json_object_set(figure, "names", json_object_get(reply, "order"));
    for (int i = 0; i < get_size(reply, "actions"); i++) {
        const json_t *row = get_item(reply, "actions", i);
        double losses[LW_MAX_OBJECTIVES];
        for (int rank = 0; rank < model->objectives; rank++)
            losses[rank] = loss_of(model, reply, row, self->planner->problem.order[rank]);
        figure_bar(figure, get_text(row, "action"), losses, model->objectives);
    }
    return figure;
}
