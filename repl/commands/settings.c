/* What the user asks of the model. Without arguments each command shows its setting. */
#include "repl/commands/commands.h"
#include "repl/watch/film.h"

/* A line for each setting that no table or slider shows. */
static void put_in_force(const session *self, json_t *reply) {
    LW_SCRATCH(scratch);
    const lw_model *model = session_model(self);
    const lw_problem *problem = &self->planner->problem;
    json_t *lines = put(reply, "in_force", json_array());
    for (int i = 0; i < model->objectives; i++)
        if (problem->limited[i])
            append(lines, json_sprintf("limit: %s at %s %.10g", LW_NAME(model, LW_OBJECTIVE, i),
                                       model->sense[i] > 0 ? "most" : "least",
                                       model->sense[i] * problem->limits[i] + 0.0));
    if (problem->risk > 0)
        append(lines, json_sprintf("the threshold need hold only with chance %.10g", 1 - problem->risk));
    const lw_specification *all = &self->planner->request.specification;
    for (int i = 0; i < all->clauses.count; i++)
        if (*all->clauses.at[i].subject)
            append(lines, text_json(lw_clause_text(&scratch, &all->clauses.at[i])));
}

void put_settings(const session *self, json_t *reply) {
    const lw_problem *problem = &self->planner->problem;
    const int objectives = session_model(self)->objectives;
    double eta[LW_MAX_OBJECTIVES];
    for (int i = 0; i < objectives; i++)
        eta[i] = lw_eta(problem, i);
    put_objectives(self, reply);
    put_flag(reply, "orders_by_state", problem->orders_by_state);
    put_number(reply, "discount", lw_discount_of(self->planner));
    const int horizon = lw_horizon_of(&self->planner->request.specification).steps;
    put(reply, "horizon", horizon ? json_integer(horizon) : json_null());
    put(reply, "slack", numbers_json(problem->slack, objectives));
    put(reply, "eta", numbers_json(eta, objectives));
    json_t *limits = put(reply, "limit", json_array());
    for (int i = 0; i < objectives; i++)
        append(limits, payoff_json(session_model(self), i, problem->limited[i] ? problem->limits[i] : NAN));
    put_in_force(self, reply);
    put_flag(reply, "eta_auto", !problem->eta_given);
    put(reply, "threshold",
        payoff_json(session_model(self), problem->threshold_objective,
                    problem->has_threshold ? problem->threshold : NAN));
    put(reply, "threshold_objective",
        name_json(session_model(self), LW_OBJECTIVE,
                  problem->has_threshold ? problem->threshold_objective : -1));
    put_number(reply, "threshold_chance", problem->has_threshold ? 1 - problem->risk : NAN);
    put_flag(reply, "stale", session_policy_is_stale(self));
}

void put_staleness(session *self, json_t *reply) {
    const bool stale = session_policy_is_stale(self);
    put_flag(reply, "stale", stale);
    if (stale)
        lw_warn(&self->monitor, "the policy is stale: it was solved for other settings; 'solve' renews it");
}

static void end_line(const printer *out, const json_t *reply) {
    print(out, CAUTION, "%s", get_flag(reply, "stale") ? "  (the policy is stale; 'solve' renews it)" : "");
    print(out, PLAIN, "\n");
}

static bool run_discount(session *self, const call *given, json_t *reply) {
    double discount = 0;
    if (given->count &&
        (!lw_expect_number(lw_word_of(given->words[0]), "the discount", &discount, &self->monitor) ||
         !lw_set_discount(self->planner, discount, &self->monitor)))
        return false;
    if (given->count && lw_has_horizon(self->planner->model))
        session_follow_bans(self);
    put_settings(self, reply);
    return true;
}

static bool change_horizon(session *self, lw_word word) {
    double steps = 0;
    if (!lw_word_is(word, "off") &&
        !lw_expect_range(word, "the horizon", 1, LW_LONGEST_HORIZON, &steps, &self->monitor))
        return false;
    if (steps != floor(steps))
        return lw_fail(&self->monitor, "the horizon must be a whole number of steps, not %.10g", steps);
    if (steps == lw_horizon_of(&self->planner->request.specification).steps)
        return true;
    if (!lw_set_horizon(self->planner, (int)steps, &self->monitor))
        return false;
    session_forget_curves(self);
    session_follow_bans(self);
    film_outdate(self->film);
    return true;
}

static bool run_horizon(session *self, const call *given, json_t *reply) {
    if (given->count && !change_horizon(self, lw_word_of(given->words[0])))
        return false;
    put_settings(self, reply);
    return true;
}

static void show_horizon(const printer *out, const json_t *reply) {
    if (has(reply, "horizon"))
        print(out, PLAIN, "horizon %.0f", get_number(reply, "horizon"));
    else
        print(out, PLAIN, "horizon off");
    end_line(out, reply);
}

static void show_discount(const printer *out, const json_t *reply) {
    print(out, PLAIN, "discount %.12g", get_number(reply, "discount"));
    end_line(out, reply);
}

/* An objective may itself be called `where`. */
static bool begins_condition(const lw_model *model, const char *word) {
    return lw_word_is(lw_word_of(word), "where") && lw_lookup(model, LW_OBJECTIVE, lw_word_of(word)) < 0;
}

static bool change_order(session *self, const call *given) {
    LW_SCRATCH(scratch);
    const lw_model *model = session_model(self);
    int order[LW_MAX_OBJECTIVES], count = 0;
    for (; count < given->count && !begins_condition(model, given->words[count]); count++) {
        if (count == LW_MAX_OBJECTIVES)
            return lw_fail(&self->monitor, "an order has at most %d objectives", LW_MAX_OBJECTIVES);
        if (!lw_expect_name(model, LW_OBJECTIVE, lw_word_of(given->words[count]), &order[count],
                            &self->monitor))
            return false;
    }
    if (count == given->count)
        return lw_set_order(self->planner, order, count, &self->monitor);
    if (count == 0 || count + 1 == given->count)
        return lw_fail(&self->monitor, "it reads 'order OBJECTIVE... [where CONDITION]'");
    return lw_set_order_where(self->planner, order, count, typed_from(&scratch, given, count + 1),
                              &self->monitor);
}

static bool run_order(session *self, const call *given, json_t *reply) {
    if (given->count && !change_order(self, given))
        return false;
    put_settings(self, reply);
    return true;
}

static void show_order(const printer *out, const json_t *reply) {
    for (int rank = 0; rank < get_size(reply, "order"); rank++)
        print(out, PLAIN, "%s%s", rank ? " > " : "order ", get_text_at(reply, "order", rank));
    print(out, PLAIN, "%s", get_flag(reply, "orders_by_state") ? ", but some states have their own" : "");
    end_line(out, reply);
    for (int i = 0; i < get_size(reply, "in_force"); i++)
        if (strncmp(get_text_at(reply, "in_force", i), "order ", strlen("order ")) == 0)
            print(out, PLAIN, "  %s\n", get_text_at(reply, "in_force", i));
}

/* The user gives them from the highest objective down, and the planner keeps them in the declared order. */
static bool read_amounts(session *self, const call *given, const char *what, double *amounts) {
    const int objectives = session_model(self)->objectives;
    if (given->count > objectives)
        return lw_fail(&self->monitor, "%s takes at most one number for each objective, and there %s %d", what,
                       objectives > 1 ? "are" : "is", objectives);
    LW_ZERO(amounts, objectives);
    for (int rank = 0; rank < given->count; rank++)
        if (!lw_expect_range(lw_word_of(given->words[rank]), what, 0, INFINITY,
                             &amounts[self->planner->problem.order[rank]], &self->monitor))
            return false;
    return true;
}

static void show_amounts(const printer *out, const json_t *reply) {
    const char *what = get_text(reply, "command");
    print(out, PLAIN, "%s%s:", what, strcmp(what, "eta") == 0 && get_flag(reply, "eta_auto") ? " (auto)" : "");
    for (int rank = 0; rank < get_size(reply, "order"); rank++)
        print(out, PLAIN, "%s %s %s", rank ? "," : "", get_text_at(reply, "order", rank),
              NUMBER(get_number_at(reply, what, objective_at_rank(reply, rank))));
    end_line(out, reply);
}

static bool run_slack(session *self, const call *given, json_t *reply) {
    double slack[LW_MAX_OBJECTIVES];
    if (given->count &&
        !(read_amounts(self, given, "slack", slack) && lw_set_slack(self->planner, slack, &self->monitor)))
        return false;
    put_settings(self, reply);
    return true;
}

static bool run_eta(session *self, const call *given, json_t *reply) {
    double eta[LW_MAX_OBJECTIVES];
    const bool automatic = given->count == 1 && lw_word_is(lw_word_of(given->words[0]), "auto");
    if (given->count && !((automatic || read_amounts(self, given, "eta", eta)) &&
                          lw_set_eta(self->planner, automatic ? NULL : eta, &self->monitor)))
        return false;
    if (!self->planner->problem.eta_given && lw_must_end(&self->planner->problem))
        lw_warn(&self->monitor, "at discount 1, 'eta auto' is 0 whatever the slack; give eta as numbers");
    put_settings(self, reply);
    return true;
}

static bool change_threshold(session *self, const call *given) {
    lw_problem *problem = &self->planner->problem;
    lw_monitor *monitor = &self->monitor;
    const char *name = lw_option_text(given->options, "objective");
    int objective = problem->has_threshold ? problem->threshold_objective : problem->order[0];
    double threshold = 0, chance = 1;
    if (!lw_option_number(given->options, "chance", 0, 1, &chance, monitor))
        return false;
    if (name && !lw_expect_name(session_model(self), LW_OBJECTIVE, lw_word_of(name), &objective, monitor))
        return false;
    if (lw_word_is(lw_word_of(given->words[0]), "off"))
        return lw_set_threshold(self->planner, objective, NULL, monitor);
    if (!lw_expect_number(lw_word_of(given->words[0]), "the threshold", &threshold, monitor) ||
        !lw_set_threshold(self->planner, objective, &threshold, monitor))
        return false;
    problem->risk = 1 - chance;
    return true;
}

static bool run_threshold(session *self, const call *given, json_t *reply) {
    if (given->options[0] && !given->count)
        return lw_fail(&self->monitor, "give the threshold too, as in: threshold 5 %s", given->options[0]);
    if (given->count && !change_threshold(self, given))
        return false;
    put_settings(self, reply);
    return true;
}

static void show_threshold(const printer *out, const json_t *reply) {
    const char *name = get_text(reply, "threshold_objective");
    if (get_number(reply, "threshold_chance") < 1)
        print(out, PLAIN, "threshold: %s %s %.12g with chance %.10g", name,
              is_cost(reply, name) ? "at most" : "at least", get_number(reply, "threshold"),
              get_number(reply, "threshold_chance"));
    else if (has(reply, "threshold"))
        print(out, PLAIN, "threshold: %s %s %.12g on every run", name,
              is_cost(reply, name) ? "at most" : "at least", get_number(reply, "threshold"));
    else
        print(out, PLAIN, "threshold off");
    end_line(out, reply);
}

static bool change_limits(session *self, const call *given) {
    const lw_model *model = session_model(self);
    const bool off = lw_word_is(lw_word_of(given->words[given->count - 1]), "off");
    int objective = 0;
    double limit = 0;
    if (given->count == 1 && !off)
        return lw_fail(&self->monitor, "give the objective and its limit, as in: limit %s 10",
                       model->objectives ? LW_NAME(model, LW_OBJECTIVE, 0) : "time");
    if (given->count == 1) {
        for (int i = 0; i < model->objectives; i++)
            lw_set_limit(self->planner, i, NULL, &self->monitor);
        return true;
    }
    if (!lw_expect_name(model, LW_OBJECTIVE, lw_word_of(given->words[0]), &objective, &self->monitor))
        return false;
    if (!off && !lw_expect_number(lw_word_of(given->words[1]), "the limit", &limit, &self->monitor))
        return false;
    return lw_set_limit(self->planner, objective, off ? NULL : &limit, &self->monitor);
}

static bool run_limit(session *self, const call *given, json_t *reply) {
    if (given->count && !change_limits(self, given))
        return false;
    put_settings(self, reply);
    return true;
}

const command limit_command = {
    .name = "limit",
    .usage = "[off|OBJECTIVE [off|VALUE]]",
    .need = NEEDS_MODEL,
    .most = 2,
    .summary = "bound an objective's expected value",
    .details = "At most this cost, or at least this reward, on average. 'solve' takes each optimum among the "
               "policies that meet every limit, and 'solve cmdp' only the first. 'limit off' removes them all.",
    .example = "limit steps 20",
    .run = run_limit,
    .show = show_amounts};

const command threshold_command = {
    .name = "threshold",
    .usage = "[off|T] [objective=NAME] [chance=P]",
    .options = "objective=NAME chance=P",
    .need = NEEDS_MODEL,
    .most = 1,
    .summary = "set the payoff that every run must reach",
    .details =
        "For a cost it is the most that any run may pay. Payoffs are discounted. It applies to the objective "
        "named, or else to the one that had the threshold, or else to the first. 'solve' keeps it. With "
        "chance=P, only that share of the runs need reach it.",
    .example = "threshold 5",
    .run = run_threshold,
    .show = show_threshold};

const command discount_command = {.name = "discount",
                                  .usage = "[G]",
                                  .need = NEEDS_MODEL,
                                  .most = 1,
                                  .summary = "set the discount, from 0 to 1",
                                  .details = "With discount 1, only policies that surely reach a goal count.",
                                  .example = "discount 0.95",
                                  .run = run_discount,
                                  .show = show_discount};

const command horizon_command = {
    .name = "horizon",
    .usage = "[off|N]",
    .need = NEEDS_MODEL,
    .most = 1,
    .summary = "end every run after N steps",
    .details = "Chances are then those within N steps, and totals stop there. Totals follow the discount and "
               "chances do not, so they can be ranked together. A threshold works at any discount. Conditions "
               "can use the variable 'step', which counts from 0. 'check' obeys the horizon too.",
    .example = "horizon 20",
    .run = run_horizon,
    .show = show_horizon};

const command order_command = {
    .name = "order",
    .usage = "[OBJECTIVE...] [where CONDITION]",
    .need = NEEDS_MODEL,
    .most = ANY_COUNT,
    .verbatim = true,
    .summary = "set the order of priority, everywhere or where a condition holds",
    .details =
        "The highest comes first. Objectives that you leave out follow in their present order. Each slack "
        "stays "
        "with its objective. With 'where', only those states get the order, and a later line wins over an "
        "earlier one. Without it, all states get the order again. Orders by state are solved by lvi.",
    .example = "order unsafe steps",
    .run = run_order,
    .show = show_order};

const command slack_command = {
    .name = "slack",
    .usage = "[D...]",
    .need = NEEDS_MODEL,
    .most = ANY_COUNT,
    .summary = "set what each objective may give up overall",
    .details = "Global slack: how much of an objective's value at the start may be given up for those below "
               "it. Give one number for each objective as now ordered; missing ones are 0.",
    .example = "slack 1 0.5",
    .run = run_slack,
    .show = show_amounts};

const command eta_command = {
    .name = "eta",
    .usage = "[auto|E...]",
    .need = NEEDS_MODEL,
    .most = ANY_COUNT,
    .summary = "set what one action may give up",
    .details = "Local slack, for lvi and lpbvi, in the present order. The default, auto, is (1 - discount) "
               "times the slack. That always keeps the slack, and seldom uses much of it.",
    .example = "eta 0.5 0.5",
    .run = run_eta,
    .show = show_amounts};
