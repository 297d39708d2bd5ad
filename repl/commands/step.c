/* The commands that move through an episode by hand: `step`, `back`, `reset` and `belief`. */
#include "core/question/question.h"
#include "repl/commands/position.h"

/* Puts each stage of Bayes' rule for the last step, and the probability of what was observed. */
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

/* Draws one of the available actions. Returns false, with the reason in the monitor, if there is none. */
static bool choose_at_random(session *self, int *action) {
    lw_model *bans = NULL;
    if (!find_new_bans(self, &bans))
        return false;
    *action = lw_draw_available(&self->episode, bans, &self->monitor);
    lw_model_free(bans);
    return *action >= 0;
}

/* An action that was banned since the episode's model was made can still be forced, but not unawares. */
static void warn_if_banned(session *self, int action) {
    LW_SCRATCH(scratch);
    lw_ints available = {0};
    if (self->policy || !lw_specification_has_bans(&self->planner->request.specification) ||
        !find_available(&scratch, self, &available))
        return;
    for (int i = 0; i < available.count; i++)
        if (available.at[i] == action)
            return;
    if (available.count > 0)
        lw_warn(&self->monitor, "'forbid' or 'pin' rules out this action here, so no policy will take it");
}

static bool run_step(session *self, const call *given, json_t *reply) {
    const lw_model *model = session_model(self);
    lw_episode *episode = &self->episode;
    int action = LW_DRAW, observation = LW_DRAW;
    const lw_distribution prior = lw_episode_belief(episode);
    if (given->count > 0 &&
        !lw_expect_action(model, prior, lw_word_of(given->words[0]), &action, &self->monitor))
        return false;
    if (given->count > 1 &&
        !lw_expect_seen(model, prior, action, lw_word_of(given->words[1]), &observation, &self->monitor))
        return false;
    if (given->count > 0)
        warn_if_banned(self, action);
    const bool at_random = action == LW_DRAW && !self->policy;
    if (at_random && !choose_at_random(self, &action))
        return false;
    if (!lw_episode_step(episode, self->policy, action, observation, &self->monitor))
        return false;
    const lw_step *step = &episode->steps.at[episode->steps.count - 1];
    double costs[LW_MAX_OBJECTIVES];
    lw_episode_costs(episode, episode->steps.count - 1, costs);
    put_text(reply, "action", LW_LABEL(model, prior, step->action));
    put(reply, "observation", name_json(model, lw_seen_kind(model), step->observation));
    put(reply, "reward", step_costs_json(model, costs));
    put_flag(reply, "random", at_random);
    if (action == LW_DRAW)
        put_staleness(self, reply);
    if (!put_position(self, reply))
        return false;
    return put_update(self, reply);
}

/* Prints Bayes' rule as a table. If not all states fit, those of the posterior come first. */
static void show_update(const printer *out, const json_t *reply) {
    json_t *rows = json_copy(json_object_get(reply, "prior"));
    json_object_update(rows, json_object_get(reply, "prediction"));
    const char *name = NULL;
    const json_t *probability = NULL;
    json_object_foreach (json_object_get(reply, "belief"), name, probability)
        put_number(rows, name, 1 + number_of(probability));
    show_distributions(out, reply, rows, "state|prior|prediction|likelihood|posterior",
                       (const char *const[]){"prior", "prediction", "likelihood", "belief", NULL});
    json_decref(rows);
}

static void show_step(const printer *out, const json_t *reply) {
    show_if_random(out, reply);
    print(out, STRONG, "step %d: %s", get_count(reply, "time"), get_text(reply, "action"));
    print(out, PLAIN, ", %s %s", has(reply, "state") ? "to" : "observed", get_text(reply, "observation"));
    print(out, FAINT, " (probability %.4g)\n", get_number(reply, "probability"));
    if (!has(reply, "state"))
        show_update(out, reply);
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
    if (given->count && !lw_expect_count(lw_word_of(given->words[0]), "the number of steps", 1, INT32_MAX,
                                         &steps, &self->monitor))
        return false;
    if (!lw_episode_back(&self->episode, steps, &self->monitor))
        return false;
    return put_position(self, reply);
}

static bool run_reset(session *self, const call *given, json_t *reply) {
    if (!lw_episode_reset(&self->episode, session_model(self), &self->monitor))
        return false;
    return put_position(self, reply);
}

/* Turns a belief over the loaded model's states, which the user names, into one over the session's model. What
 * the question remembers stays as it is now, where a run can have it so. */
static bool add_memory(session *self, lw_entries *belief) {
    const lw_model *model = session_model(self);
    const int now = lw_episode_belief(&self->episode).at->index;
    for (int i = 0; i < belief->count; i++) {
        const int named = belief->at[i].index;
        belief->at[i].index = lw_state_remembering(model, named, now);
        if (belief->at[i].index >= 0)
            continue;
        const lw_name name = lw_name_of(session_root(self), LW_STATE, named);
        if (model->generator.unlisted)
            return lw_fail(&self->monitor, "no run has come to state '%s' yet; 'step' there first", name.text);
        return lw_fail(&self->monitor, "no run comes to state '%s'", name.text);
    }
    belief->count = lw_entries_merge(belief->at, belief->count);
    return true;
}

/* Moves each state of a belief to the one whose memory reads as `states` shows it. */
static bool set_memory(session *self, lw_entries *belief, const char *memory) {
    const lw_model *model = session_model(self);
    for (int i = 0; i < belief->count; i++) {
        const int root = lw_root_state(model, belief->at[i].index);
        int state = 0;
        while (state < model->states && (lw_root_state(model, state) != root ||
                                         strcmp(lw_describe_memory(model, state).text, memory) != 0))
            state++;
        if (state == model->states)
            return lw_fail(&self->monitor,
                           "no known run comes to '%s' remembering '%s'; 'states' shows the memories",
                           lw_name_of(session_root(self), LW_STATE, root).text, memory);
        belief->at[i].index = state;
    }
    belief->count = lw_entries_merge(belief->at, belief->count);
    return true;
}

/* Says so if no run comes to a state with the present memory, and it has got another. */
static void warn_of_new_memory(session *self, lw_distribution belief) {
    const lw_model *model = session_model(self);
    const lw_paragraph now = lw_describe_memory(model, lw_episode_belief(&self->episode).at->index);
    LW_FOR_ENTRIES (entry, belief) {
        const lw_paragraph there = lw_describe_memory(model, entry->index);
        if (strcmp(now.text, there.text) == 0)
            continue;
        lw_warn(&self->monitor, "no known run comes there remembering '%.300s', so the memory is now '%.300s'",
                now.text, there.text);
        return;
    }
}

static bool run_belief(session *self, const call *given, json_t *reply) {
    LW_SCRATCH(scratch);
    if (!given->count)
        return put_position(self, reply);
    lw_entries belief = {0};
    const bool remembers = given->count > 2 && strcmp(given->words[given->count - 2], "remembering") == 0 &&
                           session_model(self) != session_root(self);
    if (!lw_belief_parse(&scratch, session_root(self), given->words, given->count - 2 * remembers, &belief,
                         &self->monitor))
        return false;
    if (!list_if_loaded_listed(self))
        return false;
    if (!add_memory(self, &belief))
        return false;
    if (remembers && !set_memory(self, &belief, given->words[given->count - 1]))
        return false;
    if (!remembers)
        warn_of_new_memory(self, LW_VIEW(belief));
    if (!lw_episode_set_belief(&self->episode, LW_VIEW(belief), &self->monitor))
        return false;
    return put_position(self, reply);
}

const command step_command = {.name = "step",
                              .alias = "next n",
                              .usage = "[ACTION [OBSERVATION]]",
                              .need = NEEDS_MODEL,
                              .most = 2,
                              .summary = "take one step of the episode",
                              .details =
                                  "Takes the policy's action or yours, and draws the outcome or takes yours. "
                                  "With no policy it takes one of the available actions at random. "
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
    .usage = "[uniform|STATE... [remembering MEMORY]]",
    .need = NEEDS_MODEL,
    .most = ANY_COUNT,
    .summary = "show or set the belief, or in an MDP the state",
    .details = "Give one state, several equally likely states, STATE=P pairs, a probability for every state, "
               "or uniform. The episode goes on from there, and 'back' undoes it. A belief is shown by state, "
               "and by variable if the model has any. What the question remembers stays as it is, unless you "
               "give it as 'states' shows it.",
    .example = "belief",
    .run = run_belief,
    .show = show_position};
