/* Where the episode stands, as a part of a reply and as text. Every command that moves the episode ends with
 * this. */
#include "repl/commands/position.h"
#include "core/question/question.h"

enum { MOST_STATES_SHOWN = 12, BAR_WIDTH = 20 };

bool list_if_loaded_listed(session *self) {
    if (session_root(self)->generator.unlisted)
        return true;
    return lw_model_list(session_model(self), &self->monitor);
}

bool find_new_bans(session *self, lw_model **bans) {
    const lw_specification *asked = &self->planner->request.specification;
    *bans = NULL;
    if (self->policy || !lw_specification_has_bans(asked) ||
        lw_specification_equal(asked, lw_specification_of(session_model(self))))
        return true;
    *bans = lw_filter_by_bans(session_root(self), asked, &self->monitor);
    return *bans != NULL;
}

bool find_available(lw_pool *pool, session *self, lw_ints *actions) {
    lw_model *bans = NULL;
    if (!find_new_bans(self, &bans))
        return false;
    const bool found = lw_available_actions(pool, &self->episode, bans, actions, &self->monitor);
    lw_model_free(bans);
    return found;
}

void show_if_random(const printer *out, const json_t *reply) {
    if (get_flag(reply, "random"))
        print(out, CAUTION, "There is no policy yet, so actions are chosen at random; 'solve' makes one.\n");
}

/* Finds where the threshold stands. The agent of a policy with a guarantee knows what remains to the last
 * digit. For any other policy it is worked out from the episode. Returns false if there is no threshold. */
static bool find_threshold_status(session *self, lw_threshold_status *status) {
    if (self->policy && self->policy->kind->threshold_status) {
        const lw_agent *agent = lw_episode_agent(&self->episode, self->policy, &self->monitor);
        if (agent) {
            *status = self->policy->kind->threshold_status(agent);
            return true;
        }
    }
    const lw_problem *problem = &self->planner->problem;
    if (!problem->has_threshold)
        return false;
    *status = (lw_threshold_status){
        .objective = problem->threshold_objective,
        .remaining = lw_episode_remaining(&self->episode, problem, self->episode.steps.count - 1),
        .worst_case = NAN};
    return true;
}

static void put_threshold_status(session *self, json_t *reply) {
    const lw_model *model = session_model(self);
    lw_threshold_status status;
    if (!find_threshold_status(self, &status)) {
        put(reply, "remaining", json_null());
        return;
    }
    put(reply, "remaining", payoff_json(model, status.objective, status.remaining));
    put(reply, "guaranteed", payoff_json(model, status.objective, status.worst_case));
    put(reply, "threshold_objective", name_json(model, LW_OBJECTIVE, status.objective));
    put_flag(reply, "void", status.broken);
    if (status.broken)
        lw_warn(&self->monitor, "the promise is void, since a step was forced that the threshold forbids; it "
                                "holds again once you go 'back' before that step");
}

void show_threshold_status(const printer *out, const json_t *reply) {
    const bool cost = is_cost(reply, get_text(reply, "threshold_objective"));
    if (!has(reply, "remaining"))
        return;
    print(out, get_flag(reply, "void") ? BAD : PLAIN, "  remaining: %s %s %s",
          get_text(reply, "threshold_objective"), cost ? "at most" : "at least",
          NUMBER(get_number(reply, "remaining")));
    if (has(reply, "guaranteed"))
        print(out, FAINT, " (from here %s can be guaranteed)", NUMBER(get_number(reply, "guaranteed")));
    print(out, PLAIN, "\n");
}

/* Puts what the question remembers. In a POMDP it is null unless the possible states agree. */
static void put_memory(const lw_model *model, lw_distribution belief, json_t *reply) {
    const lw_paragraph memory = lw_describe_memory(model, belief.at->index);
    bool agreed = *memory.text != 0;
    for (int i = 1; agreed && i < belief.count; i++)
        agreed = strcmp(memory.text, lw_describe_memory(model, belief.at[i].index).text) == 0;
    put_text(reply, "memory", agreed ? memory.text : NULL);
}

bool put_position(session *self, json_t *reply) {
    const lw_model *model = session_model(self);
    const lw_distribution belief = lw_episode_belief(&self->episode);
    double total[LW_MAX_OBJECTIVES];
    put_count(reply, "time", lw_episode_total(&self->episode, self->planner->problem.discount, total));
    put(reply, "belief", distribution_json(model, LW_STATE, belief));
    put(reply, "state", name_json(model, LW_STATE, model->observations ? -1 : belief.at->index));
    put(reply, "total", costs_json(model, total));
    if (!put_variables(self, reply))
        return false;
    put_memory(model, belief, reply);
    put_displays(self, reply);
    put_threshold_status(self, reply);
    put_flag(reply, "ended", lw_episode_has_ended(&self->episode));
    put_objectives(self, reply);
    return true;
}

/* Returns the place among `count` names of the least likely one, and of equals the last. */
static int least_likely(const json_t *distribution, const char *const *names, int count) {
    int least = 0;
    for (int i = 1; i < count; i++)
        if (get_number(distribution, names[i]) <= get_number(distribution, names[least]))
            least = i;
    return least;
}

/* Writes the names of a distribution's likeliest states, in the model's order and ending with NULL. Returns how
 * many states it leaves out. */
static int likeliest(const json_t *distribution, const char **names) {
    const char *name = NULL;
    const json_t *probability = NULL;
    int count = 0;
    json_object_foreach ((json_t *)distribution, name, probability) {
        if (count == MOST_STATES_SHOWN) {
            const int least = least_likely(distribution, names, count);
            if (!(number_of(probability) > get_number(distribution, names[least])))
                continue;
            count--;
            LW_COPY(names + least, names + least + 1, count - least);
        }
        names[count++] = name;
    }
    names[count] = NULL;
    return (int)json_object_size(distribution) - count;
}

void show_distributions(const printer *out, const json_t *reply, const json_t *rows, const char *head,
                        const char *const *keys) {
    const char *names[MOST_STATES_SHOWN + 1];
    const int hidden = likeliest(rows, names);
    table grid = {0};
    table_head(&grid, head);
    table_column(&grid, "");
    for (const char **name = names; *name; name++) {
        double probability = 0;
        table_text(&grid, PLAIN, "%s", *name);
        for (const char *const *key = keys; *key; key++) {
            probability = fmax(get_number(json_object_get(reply, *key), *name), 0); /* A missing state has 0. */
            table_number(&grid, PLAIN, probability);
        }
        table_text(&grid, FAINT, "%.*s", (int)lround(probability * BAR_WIDTH), "####################");
    }
    table_print(&grid, out);
    if (hidden)
        print(out, FAINT, "  and %d less likely states\n", hidden);
}

void show_ending(const printer *out, const json_t *reply) {
    if (has(reply, "memory"))
        print(out, FAINT, "  %s\n", get_text(reply, "memory"));
    show_displays(out, reply);
    show_threshold_status(out, reply);
    if (get_flag(reply, "ended"))
        print(out, GOOD, "The episode has ended.\n");
}

void show_position(const printer *out, const json_t *reply) {
    print(out, STRONG, "step %d", get_count(reply, "time"));
    print(out, PLAIN, "%s%s\n", has(reply, "state") ? ": in " : "", get_text(reply, "state"));
    if (!has(reply, "state"))
        show_distributions(out, reply, json_object_get(reply, "belief"), "state|belief",
                           (const char *const[]){"belief", NULL});
    show_marginals(out, reply);
    show_ending(out, reply);
}
