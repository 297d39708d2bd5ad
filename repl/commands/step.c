/* Moving through an episode. */
#include "core/question/question.h"
#include "repl/commands/commands.h"

enum { MOST_STATES_SHOWN = 12, BAR_WIDTH = 20 };

/* A guarantee's own agent knows its budget to the last digit. For any other policy it comes from the episode.
 */
static void put_threshold_status(session *self, json_t *reply) {
    const lw_problem *problem = &self->planner->problem;
    const lw_agent *agent = self->policy && self->policy->kind->threshold_status
                                ? lw_episode_agent(&self->episode, self->policy, &self->monitor)
                                : NULL;
    lw_threshold_status threshold_status = {
        problem->threshold_objective,
        problem->has_threshold ? lw_episode_remaining(&self->episode, problem, self->episode.steps.count - 1)
                               : INFINITY,
        NAN, false};
    if (agent)
        threshold_status = self->policy->kind->threshold_status(agent);
    put(reply, "remaining",
        payoff_json(session_model(self), threshold_status.objective, threshold_status.remaining));
    if (!agent && !problem->has_threshold)
        return;
    put(reply, "guaranteed",
        payoff_json(session_model(self), threshold_status.objective, threshold_status.worst_case));
    put(reply, "threshold_objective", name_json(session_model(self), LW_OBJECTIVE, threshold_status.objective));
    put_flag(reply, "void", threshold_status.broken);
    if (threshold_status.broken)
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

/* In a POMDP, only what all the possible states agree on. */
static void put_variables(const lw_model *model, lw_distribution belief, json_t *reply) {
    const lw_model *root = lw_root_model(model);
    json_t *variables = put(reply, "variables", json_object());
    int first[LW_MAX_VARIABLES], values[LW_MAX_VARIABLES];
    bool differs[LW_MAX_VARIABLES] = {false};
    lw_paragraph memory = lw_describe_memory(model, belief.at->index);
    lw_read_variables(model, belief.at->index, first);
    LW_FOR_ENTRIES (entry, belief) {
        lw_read_variables(model, entry->index, values);
        for (int i = 0; i < root->vocabulary.variables.count; i++)
            differs[i] |= values[i] != first[i];
        if (*memory.text && strcmp(memory.text, lw_describe_memory(model, entry->index).text) != 0)
            *memory.text = 0;
    }
    for (int i = 0; i < root->vocabulary.variables.count; i++)
        put(variables, lw_index_key(&root->vocabulary.variable_names, i),
            differs[i]                                 ? json_null()
            : root->vocabulary.variables.at[i].boolean ? json_boolean(first[i])
                                                       : json_integer(first[i]));
    put_text(reply, "memory", *memory.text ? memory.text : NULL);
}

bool put_position(session *self, json_t *reply) {
    const lw_model *model = session_model(self);
    const lw_distribution belief = lw_episode_belief(&self->episode);
    double total[LW_MAX_OBJECTIVES];
    put_count(reply, "time", lw_episode_total(&self->episode, self->planner->problem.discount, total));
    put(reply, "belief", distribution_json(model, LW_STATE, belief));
    put(reply, "state", name_json(model, LW_STATE, model->observations ? -1 : belief.at->index));
    put(reply, "total", costs_json(model, total));
    put_variables(model, belief, reply);
    put_threshold_status(self, reply);
    put_flag(reply, "ended", lw_belief_is_final(model, belief));
    put_objectives(self, reply);
    return true;
}

/* The likeliest states of a distribution, in the model's order. Returns how many it leaves out. */
static int likeliest(const json_t *distribution, const char **names) {
    const char *name = NULL;
    const json_t *probability = NULL;
    int count = 0;
    json_object_foreach ((json_t *)distribution, name, probability) {
        int least = 0;
        for (int i = 1; count == MOST_STATES_SHOWN && i < count; i++)
            if (get_number(distribution, names[i]) <= get_number(distribution, names[least]))
                least = i;
        if (count == MOST_STATES_SHOWN && number_of(probability) > get_number(distribution, names[least]))
            LW_COPY(names + least, names + least + 1, --count - least);
        if (count < MOST_STATES_SHOWN)
            names[count++] = name;
    }
    names[count] = NULL;
    return (int)json_object_size(distribution) - count;
}

/* A row for each state of `rows`, a column for each distribution in `keys`, and bars for the last. */
static void show_distributions(const printer *out, const json_t *reply, const json_t *rows, const char *head,
                               const char *const *keys) {
    const char *names[MOST_STATES_SHOWN + 1];
    const int hidden = likeliest(rows, names);
    table grid = {0};
    table_head(&grid, head);
    table_column(&grid, "");
    for (const char **name = names; *name; name++) {
        double probability = 0;
        table_text(&grid, PLAIN, "%s", *name);
        for (const char *const *key = keys; *key; key++)
            table_number(&grid, PLAIN, probability = fmax(get_number(json_object_get(reply, *key), *name), 0));
        table_text(&grid, FAINT, "%.*s", (int)lround(probability * BAR_WIDTH), "####################");
    }
    table_print(&grid, out);
    if (hidden)
        print(out, FAINT, "  and %d less likely states\n", hidden);
}

static void show_ending(const printer *out, const json_t *reply) {
    if (has(reply, "memory"))
        print(out, FAINT, "  %s\n", get_text(reply, "memory"));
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
    show_ending(out, reply);
}

/* Bayes' rule, for the last step. */
static bool put_update(session *self, json_t *reply) {
    LW_SCRATCH(scratch);
    const lw_model *model = session_model(self);
    const lw_step *step = &self->episode.steps.at[self->episode.steps.count - 1];
    lw_entries prediction = {0};
    if (!lw_belief_predict(&scratch, model, LW_VIEW(step[-1].belief), step->action, &prediction,
                           &self->monitor))
        return false;
    double chance = 0;
    json_t *likelihoods = json_object();
    LW_FOR_ENTRIES (next, prediction) {
        const double likelihood = lw_likelihood(model, step->action, next->index, step->observation);
        chance += next->probability * likelihood;
        put_number(likelihoods, LW_NAME(model, LW_STATE, next->index), likelihood);
    }
    put_number(reply, "probability", chance);
    put(reply, "prior", distribution_json(model, LW_STATE, LW_VIEW(step[-1].belief)));
    put(reply, "prediction", distribution_json(model, LW_STATE, LW_VIEW(prediction)));
    put(reply, "likelihood", likelihoods);
    return true;
}

static bool run_step(session *self, const call *given, json_t *reply) {
    const lw_model *model = session_model(self);
    lw_episode *episode = &self->episode;
    int action = LW_DRAW, observation = LW_DRAW;
    if ((given->count > 0 && !lw_expect_action(model, lw_episode_belief(episode), lw_word_of(given->words[0]),
                                               &action, &self->monitor)) ||
        (given->count > 1 && !lw_expect_seen(model, lw_episode_belief(episode), action,
                                             lw_word_of(given->words[1]), &observation, &self->monitor)))
        return false;
    if (action == LW_DRAW && !self->policy)
        return lw_fail(&self->monitor,
                       "there is no policy to choose an action; 'solve' first, or name one: step ACTION");
    if (!lw_episode_step(episode, self->policy, action, observation, &self->monitor))
        return false;
    const lw_step *step = &episode->steps.at[episode->steps.count - 1];
    double costs[LW_MAX_OBJECTIVES];
    lw_episode_costs(episode, episode->steps.count - 1, costs);
    put_text(reply, "action", LW_LABEL(model, LW_VIEW(step[-1].belief), step->action));
    put(reply, "observation", name_json(model, lw_seen_kind(model), step->observation));
    put(reply, "reward", costs_json(model, costs));
    if (action == LW_DRAW)
        put_staleness(self, reply);
    return put_position(self, reply) && put_update(self, reply);
}

static void show_step(const printer *out, const json_t *reply) {
    print(out, STRONG, "step %d: %s", get_count(reply, "time"), get_text(reply, "action"));
    print(out, PLAIN, ", %s %s", has(reply, "state") ? "to" : "observed", get_text(reply, "observation"));
    print(out, FAINT, " (probability %.4g)\n", get_number(reply, "probability"));
    if (!has(reply, "state")) {
        json_t *rows = json_copy(json_object_get(reply, "prior"));
        const char *name = NULL;
        const json_t *probability = NULL;
        json_object_update(rows, json_object_get(reply, "prediction"));
        json_object_foreach (json_object_get(reply, "belief"), name, probability)
            put_number(rows, name, 1 + number_of(probability)); /* the posterior's states come first */
        show_distributions(out, reply, rows, "state|prior|prediction|likelihood|posterior",
                           (const char *const[]){"prior", "prediction", "likelihood", "belief", NULL});
        json_decref(rows);
    }
    for (int rank = 0; rank < get_size(reply, "order"); rank++) {
        const int objective = objective_at_rank(reply, rank);
        print(out, PLAIN, "%s %s %s", rank ? "," : " ", get_text_at(reply, "order", rank),
              NUMBER(get_number_at(reply, "reward", objective)));
        print(out, FAINT, " (total %s)", NUMBER(get_number_at(reply, "total", objective)));
    }
    print(out, PLAIN, "\n");
    show_ending(out, reply);
}

static bool run_back(session *self, const call *given, json_t *reply) {
    int steps = 1;
    return (!given->count || lw_expect_count(lw_word_of(given->words[0]), "the number of steps", 1, INT32_MAX,
                                             &steps, &self->monitor)) &&
           lw_episode_back(&self->episode, steps, &self->monitor) && put_position(self, reply);
}

static bool run_reset(session *self, const call *given, json_t *reply) {
    return lw_episode_reset(&self->episode, session_model(self), &self->monitor) && put_position(self, reply);
}

/* The user names the model's own states, and what is remembered stays. */
static bool run_belief(session *self, const call *given, json_t *reply) {
    LW_SCRATCH(scratch);
    const lw_model *model = session_model(self);
    lw_entries belief = {0};
    if (!given->count)
        return put_position(self, reply);
    if (!lw_belief_parse(&scratch, session_root(self), given->words, given->count, &belief, &self->monitor))
        return false;
    for (lw_entry *entry = belief.at; entry < belief.at + belief.count; entry++) {
        const int own = entry->index;
        if ((entry->index = lw_state_remembering(model, own, lw_episode_belief(&self->episode).at->index)) < 0)
            return lw_fail(&self->monitor, "no run comes to state '%s'",
                           LW_NAME(session_root(self), LW_STATE, own));
    }
    belief.count = lw_entries_merge(belief.at, belief.count);
    return lw_episode_set_belief(&self->episode, LW_VIEW(belief), &self->monitor) && put_position(self, reply);
}

const command step_command = {.name = "step",
                              .alias = "next n",
                              .usage = "[ACTION [OBSERVATION]]",
                              .need = NEEDS_MODEL,
                              .most = 2,
                              .summary = "take one step of the episode",
                              .details =
                                  "Takes the policy's action or yours, and draws the outcome or takes yours. "
                                  "In an MDP the outcome is the next state. In a POMDP it shows Bayes' rule at "
                                  "work, and the reward is the expected one, given what was observed.",
                              .example = "step",
                              .run = run_step,
                              .show = show_step};

const command back_command = {.name = "back",
                              .alias = "undo",
                              .usage = "[N]",
                              .need = NEEDS_MODEL,
                              .most = 1,
                              .summary = "undo steps",
                              .example = "back",
                              .run = run_back,
                              .show = show_position};

const command reset_command = {.name = "reset",
                               .usage = "",
                               .need = NEEDS_MODEL,
                               .summary = "start the episode again",
                               .example = "reset",
                               .run = run_reset,
                               .show = show_position};

const command belief_command = {
    .name = "belief",
    .usage = "[uniform|STATE...]",
    .need = NEEDS_MODEL,
    .most = ANY_COUNT,
    .summary = "show or set the belief, or in an MDP the state",
    .details = "Give one state, several equally likely states, STATE=P pairs, a probability for every state, "
               "or uniform. The episode goes on from there, and 'back' undoes it.",
    .example = "belief",
    .run = run_belief,
    .show = show_position};
