/* Solves along a range of one setting. The session's settings and policy stay as they are. */
#include "repl/commands/sweep.h"
#include "core/episode/trace.h"
#include "core/gpo/guarantee.h"
#include "core/language/expression.h"
#include "models/catalog.h"

enum { MOST_POINTS = 10000 };

/* Along those from CHANCE on, the curve is drawn against the setting, and not one objective against another. */
typedef enum { SLACK, ETA, THRESHOLD, CHANCE, LIMIT, DISCOUNT, HORIZON, CONSTANT } setting;

static const char *const SETTINGS[] = {"slack", "eta", "threshold", "chance", "limit", "discount", "horizon"};

typedef struct {
    setting moved;
    const char *name; /* The setting's. */
    double from, to;
    bool to_best; /* The range ends at the best threshold that can be guaranteed. */
    int points;
    bool whole;    /* The setting is a constant that takes only whole numbers. */
    bool with_eta; /* Eta moves too, and is as large as the slack. */
    int objective; /* The one whose setting moves. With -1, every slack or eta does. */
    const char *method;
    const char *options[3]; /* The options of each solve: the sweep's own time and epsilon. */
    lw_name texts[2];
} range;

static bool read_setting(const session *self, const char *name, range *line, lw_monitor *monitor) {
    const lw_scope *scope = session_root(self)->vocabulary.scope;
    const int found = lw_scope_find(scope, lw_word_of(name), false);
    const bool constant = found >= 0 && scope->definitions.at[found].kind == LW_CONSTANT;
    while (line->moved < CONSTANT && !lw_word_is(lw_word_of(name), SETTINGS[line->moved]))
        line->moved++;
    /* A model's own constant called `limit`, `discount` or `horizon` keeps its meaning. */
    if (constant && line->moved >= LIMIT)
        line->moved = CONSTANT;
    line->name = line->moved < CONSTANT ? SETTINGS[line->moved] : name;
    if (line->moved == CHANCE && !self->planner->problem.has_threshold)
        return lw_fail(monitor, "sweep chance needs a threshold; set one with 'threshold T'");
    if (line->moved == CONSTANT && !constant)
        return lw_fail(
            monitor,
            "sweep moves slack, eta, threshold, chance, limit, discount, horizon or one of the model's "
            "constants, not '%s'",
            name);
    line->whole =
        line->moved == HORIZON || (line->moved == CONSTANT && scope->definitions.at[found].type == LW_INT);
    return true;
}

/* Without objective=, a limit is swept only if there is no doubt which is meant. */
static bool read_objective(session *self, const char *name, range *line) {
    const lw_model *model = session_model(self);
    const lw_problem *problem = &self->planner->problem;
    if (name && line->moved >= DISCOUNT)
        lw_warn(&self->monitor, "objective= plays no part in a sweep of %s", line->name);
    if (name)
        return lw_expect_name(model, LW_OBJECTIVE, lw_word_of(name), &line->objective, &self->monitor);
    if (line->moved == THRESHOLD || line->moved == CHANCE)
        line->objective = problem->has_threshold ? problem->threshold_objective : problem->order[0];
    if (line->moved != LIMIT)
        return true;
    int candidates = 0;
    for (int i = 0; i < model->objectives; i++)
        if (problem->limited[i] || model->objectives == 1) {
            line->objective = i;
            candidates++;
        }
    return candidates == 1 || lw_fail(&self->monitor, "say whose limit should move, with objective=NAME");
}

static bool read_ends(const call *given, range *line, lw_monitor *monitor) {
    const bool any_sign = line->moved == THRESHOLD || line->moved == LIMIT || line->moved == CONSTANT;
    double least = any_sign ? -LW_MAX_COST : 0;
    double most = line->moved == CHANCE || line->moved == DISCOUNT ? 1 : LW_MAX_COST;
    if (line->moved == HORIZON) {
        least = 1;
        most = LW_LONGEST_HORIZON;
    }
    if (!lw_expect_range(lw_word_of(given->words[1]), "the start of the range", least, most, &line->from,
                         monitor))
        return false;
    line->to_best = line->moved == THRESHOLD && lw_word_is(lw_word_of(given->words[2]), "best");
    return line->to_best || lw_expect_range(lw_word_of(given->words[2]), "the end of the range", least, most,
                                            &line->to, monitor);
}

static bool read_range(session *self, const call *given, range *line) {
    *line = (range){.points = 11, .objective = -1, .method = lw_option_text(given->options, "method")};
    if (!read_setting(self, given->words[0], line, &self->monitor) || !read_ends(given, line, &self->monitor) ||
        !read_objective(self, lw_option_text(given->options, "objective"), line) ||
        !lw_option_count(given->options, "points", 1, MOST_POINTS, &line->points, &self->monitor))
        return false;
    if (line->moved == ETA && !line->method)
        line->method = session_model(self)->observations ? "lpbvi" : "lvi";
    int count = 0;
    for (const char *const *key = (const char *const[]){"time", "epsilon", NULL}; *key; key++)
        if (lw_option_text(given->options, *key)) {
            snprintf(line->texts[count].text, LW_NAME_SIZE, "%s=%s", *key,
                     lw_option_text(given->options, *key));
            line->options[count] = line->texts[count].text;
            count++;
        }
    return true;
}

static lw_problem problem_at(const session *self, const range *line, double at) {
    const lw_model *model = session_model(self);
    lw_problem problem = self->planner->problem;
    if (line->moved == DISCOUNT) {
        problem.discount = at;
        return problem;
    }
    if (line->moved == LIMIT) {
        problem.limited[line->objective] = true;
        problem.limits[line->objective] = model->sense[line->objective] * at;
        return problem;
    }
    if (line->moved == CHANCE) {
        problem.risk = 1 - at;
        return problem;
    }
    if (line->moved == THRESHOLD) {
        problem.has_threshold = true;
        problem.threshold_objective = line->objective;
        problem.threshold = model->sense[line->objective] * at;
        return problem;
    }
    const bool moves_eta = line->moved == ETA || line->with_eta;
    for (int i = 0; i < model->objectives; i++) {
        const bool moves = line->objective < 0 || line->objective == i;
        if (moves_eta)
            problem.eta[i] = moves ? at : lw_eta(&problem, i);
        if (moves && line->moved == SLACK)
            problem.slack[i] = at;
    }
    problem.eta_given = moves_eta; /* Under a moving slack, a fixed eta would leave LVI where it is. */
    return problem;
}

/* Does each point have a model of its own? A horizon folds the discount into a model that has a chance. */
static bool moves_the_model(const session *self, const range *line) {
    const lw_model *model = self->planner->model;
    return line->moved >= HORIZON ||
           (line->moved == DISCOUNT && lw_has_horizon(model) && lw_first_chance(model));
}

static lw_planner *planner_at_time(const lw_planner *present, int horizon, double discount,
                                   lw_monitor *monitor) {
    lw_planner *planner = lw_planner_for(&present->request, monitor);
    if (!planner)
        return NULL;
    planner->machine = present->machine;
    planner->problem = present->problem;
    if (lw_planner_set_time(planner, horizon, discount, monitor))
        return planner;
    lw_planner_free(planner);
    return NULL;
}

/* The model is read again for each value of a constant. */
static lw_planner *planner_at(const session *self, const range *line, double at, lw_monitor *monitor) {
    const lw_planner *present = self->planner;
    if (line->moved == HORIZON)
        return planner_at_time(present, (int)fmin(fmax(at, 1), LW_LONGEST_HORIZON), lw_discount_of(present),
                               monitor);
    if (line->moved == DISCOUNT)
        return planner_at_time(present, lw_horizon_of(&present->request.specification).steps, at, monitor);
    lw_paragraph option = {""};
    lw_say(&option, line->whole ? "const=%s=%.0f" : "const=%s=%.17e", line->name, at);
    return lw_planner_reloaded(self->planner, (const char *const[]){option.text, NULL}, lw_catalog_load,
                               monitor);
}

bool sweep_point(const session *self, const json_t *sweep, double at, lw_problem *problem,
                 lw_planner **reloaded, lw_monitor *monitor) {
    range line = {.objective =
                      has(sweep, "objective") ? objective_place(sweep, get_text(sweep, "objective")) : -1};
    if (!read_setting(self, get_text(sweep, "setting"), &line, monitor))
        return false;
    if (moves_the_model(self, &line)) {
        *reloaded = planner_at(self, &line, at, monitor);
        return *reloaded != NULL;
    }
    if (line.objective < 0 && (line.moved == LIMIT || line.moved == THRESHOLD))
        return lw_fail(monitor, "the sweep does not say whose %s it moved", line.name);
    *problem = problem_at(self, &line, at);
    return true;
}

/* A safe policy stays the best as the threshold tightens to its worst run, which is where its stair ends. */
static void put_stair(lw_policy *policy, lw_monitor *monitor, json_t *point) {
    lw_episode episode = {.model = policy->model};
    lw_traced_run worst;
    if (lw_trace_run(&episode, policy, NULL, policy->problem.threshold_objective, &worst,
                     &(lw_monitor){.parent = monitor}))
        put(point, "worst_run", payoff_json(policy->model, policy->problem.threshold_objective, worst.cost));
    lw_episode_free(&episode);
}

/* Records why a point has no value, so that the sweep can go on. Returns false if the failure is not the
 * point's own. A wrong method or option fails everywhere, but another discount or constant can make the input
 * wrong. */
static bool note_failure(session *self, const range *line, double at, json_t *point) {
    const lw_monitor *monitor = &self->monitor;
    if (lw_cancelled(monitor) || (monitor->status == LW_WRONG_INPUT && line->moved < DISCOUNT))
        return false;
    put(point, "value", json_null());
    put(point, "feasible", monitor->status == LW_NO_SOLUTION ? json_false() : json_null());
    put_text(point, "reason", monitor->error);
    put_flag(point, "refused", monitor->status == LW_WRONG_INPUT);
    lw_warn(&self->monitor, "at %g: %s", at, monitor->error);
    return true;
}

static bool solve_point(session *self, const call *given, const range *line, double at, json_t *point) {
    lw_planner *own = moves_the_model(self, line) ? planner_at(self, line, at, &self->monitor) : NULL;
    if (moves_the_model(self, line) && !own)
        return note_failure(self, line, at, point);
    const lw_problem problem = own ? own->problem : problem_at(self, line, at);
    const bool sampling = lw_option_text(given->options, "sims") && problem.risk == 0 &&
                          line->moved == THRESHOLD && !lw_option_text(given->options, "overlay");
    lw_policy *policy =
        lw_solve_problem(own ? own : self->planner, &problem, !line->method && sampling ? "gpo" : line->method,
                         line->options, &self->monitor);
    lw_planner_free(own);
    if (!policy)
        return note_failure(self, line, at, point);
    put_report(policy, point);
    if (line->moved == THRESHOLD && !lw_decides_online(policy) && problem.risk == 0)
        put_stair(policy, &self->monitor, point);
    const bool sampled = lw_decides_online(policy) || line->moved == THRESHOLD;
    const bool measured = !sampled || put_simulation(self, policy, &problem, given, point);
    if (lw_decides_online(policy))
        json_object_set(point, "value", json_object_get(point, "mean"));
    lw_policy_free(policy);
    return measured;
}

/* The best threshold, or NAN after an error. */
static double find_guarantee(session *self, const range *line) {
    lw_problem loosest =
        problem_at(self, line, session_model(self)->sense[line->objective] * LW_MAX_COST * LW_MAX_COST);
    loosest.risk = 0;
    LW_ZERO(loosest.limited, LW_MAX_OBJECTIVES);
    lw_policy *policy = lw_solve_problem(self->planner, &loosest, "gpo", line->options, &self->monitor);
    const double guarantee = policy ? policy->report.guarantee : NAN;
    lw_policy_free(policy);
    return guarantee;
}

/* Solves the point again by another method. A method of local slack does so twice: with an eta as large as the
 * slack, which may break it, and with the eta that the papers prove to keep it, (1 - discount) * slack. */
static bool add_overlay(session *self, const call *given, const range *line, double at, json_t *point) {
    range other = *line;
    other.method = lw_option_text(given->options, "overlay");
    if (!other.method)
        return true;
    if (line->moved != SLACK && line->moved != THRESHOLD)
        return lw_fail(&self->monitor, "overlay goes with 'sweep slack' and 'sweep threshold'");
    other.with_eta = line->moved == SLACK;
    if (!solve_point(self, given, &other, at, put(point, "overlay", json_object())))
        return false;
    const lw_word method = lw_word_of(other.method);
    if (line->moved != SLACK || !(lw_word_is(method, "lvi") || lw_word_is(method, "lpbvi")))
        return true;
    other.with_eta = false;
    return solve_point(self, given, &other, at, put(point, "safe_overlay", json_object()));
}

static bool trace_curve(session *self, const call *given, const range *line, json_t *reply) {
    const double began = lw_now(), guarantee = line->moved == THRESHOLD ? find_guarantee(self, line) : 0;
    if (isnan(guarantee))
        return false;
    if (line->moved == THRESHOLD)
        put_number(reply, "guarantee", guarantee);
    json_t *points = put(reply, "points", json_array());
    int refused = 0;
    for (int i = 0; i < line->points && !lw_cancelled(&self->monitor); i++) {
        const double even = line->from + ((line->to_best ? guarantee : line->to) - line->from) * i /
                                             LW_MAX(line->points - 1, 1),
                     at = line->whole ? round(even) : even;
        const bool feasible =
            line->moved != THRESHOLD || self->planner->problem.risk > 0 ||
            lw_is_within_reach(session_model(self), line->objective, problem_at(self, line, at).threshold,
                               problem_at(self, line, guarantee).threshold);
        json_t *point = append(points, json_pack("{sf sn sb}", "at", at, "value", "feasible", feasible));

        if (!feasible) {
            put_format(point, "reason", "thresholds past %.10g cannot be guaranteed, and have no value",
                       guarantee);
            lw_warn(&self->monitor, "%s", get_text(point, "reason"));
        } else if (!solve_point(self, given, line, at, point) || !add_overlay(self, given, line, at, point)) {
            /* After a cancel, the points so far are the answer. */
            json_array_remove(points, (size_t)i);
            return lw_cancelled(&self->monitor);
        }
        refused += get_flag(point, "refused");
        self->monitor.began = began;
        lw_progress(&self->monitor, "points", i + 1, line->points);
    }
    put_number(reply, "seconds", lw_now() - began);
    /* If the method takes no point at all, the monitor still has the reason. */
    return refused < line->points;
}

static bool run_sweep(session *self, const call *given, json_t *reply) {

    range line;
    if (!read_range(self, given, &line))
        return false;
    if (line.whole)
        line.points = (int)fmin(line.points, fabs(line.to - line.from) + 1);
    put_text(reply, "setting", line.name);
    put_flag(reply, "against_setting", line.moved >= CHANCE);
    put(reply, "objective", name_json(session_model(self), LW_OBJECTIVE, line.objective));
    put_objectives(self, reply);
    if (!trace_curve(self, given, &line, reply))
        return false;
    self->swept_threshold = line.moved == THRESHOLD;
    session_keep(self->swept_threshold ? &self->payoffs : &self->tradeoff, json_deep_copy(reply));
    return true;
}

static void add_payoffs(table *grid, const json_t *reply, const json_t *point) {
    const int objective = objective_place(reply, get_text(reply, "objective"));
    table_number(grid, PLAIN, get_number_at(point, "deviation", objective));
    table_number(grid, PLAIN,
                 get_number_at(point, is_cost(reply, get_text(reply, "objective")) ? "max" : "min", objective));
    table_number(grid, get_count(point, "violations") ? BAD : PLAIN, get_number(point, "violations"));
}

/* Adds whether a point keeps the slack, and its method, which `eta` follows. */
static void add_verdict(table *grid, const json_t *point, const char *eta) {
    if (has(point, "reason")) {
        table_text(grid, FAINT, "%s", "");
        table_text(grid, CAUTION, "%s", has(point, "feasible") ? "no solution" : "not solved");
        return;
    }
    const bool kept = get_flag(point, "slack_kept");
    const char *verdict = kept ? "yes" : "no";
    table_text(grid, kept ? GOOD : CAUTION, "%s", has(point, "slack_kept") ? verdict : "unknown");
    table_text(grid, FAINT, "%s%s%s", get_text(point, "method"), eta,
               get_flag(point, "converged") ? "" : ", not converged");
}

static void show_sweep(const printer *out, const json_t *reply) {
    static const char *const KEYS[] = {NULL, "overlay", "safe_overlay"};
    static const char *const ETAS[] = {"", ", eta = slack", ", safe eta"};
    const bool threshold = has(reply, "guarantee");
    table grid = {0};
    table_column(&grid, get_text(reply, "setting"));
    table_objectives(&grid, reply);
    table_head(&grid, threshold ? "spread|worst|violations" : "slack kept|method");
    for (int curve = 0; curve < LW_COUNT(KEYS); curve++)
        for (int i = 0; i < get_size(reply, "points"); i++) {
            const json_t *own = get_item(reply, "points", i);
            const json_t *point = KEYS[curve] ? json_object_get(own, KEYS[curve]) : own;
            if (!point)
                continue;
            table_number(&grid, PLAIN, get_number(own, "at"));
            table_values(&grid, PLAIN, reply, json_object_get(point, "value"));
            if (threshold)
                add_payoffs(&grid, reply, point);
            else
                add_verdict(&grid, point, has(own, "safe_overlay") ? ETAS[curve] : "");
        }
    table_print(&grid, out);
}

const command sweep_command = {
    .name = "sweep",
    .usage = "slack|eta|threshold|chance|limit|discount|horizon|CONSTANT FROM TO [points=N] [objective=NAME]",
    .options = "points=N objective=NAME method=METHOD overlay=METHOD time=S epsilon=E runs=N steps=N sims=N",
    .need = NEEDS_MODEL,
    .least = 3,
    .most = 3,
    .summary = "trace the trade-off along a setting",
    .details =
        "Solves at evenly spaced points, 11 by default, and leaves your settings and policy as they are. "
        "A point with no solution gets no value, and a warning says why. "
        "Without an objective, every slack moves. overlay=lvi also solves with an eta as large as the slack, "
        "which may break it, and with the safe eta, (1 - discount) * slack, which keeps it. time and epsilon "
        "apply to each point. At each threshold it gives the exact value, and "
        "plays episodes as simulate does; TO may be 'best', overlay=gpo adds G-POMCP's samples, and sims=N "
        "alone gives only those. 'chance' moves the probability with which the threshold must hold. For a "
        "constant of a PRISM model, the file is read again at each point.",
    .example = "sweep slack 0 2 points=5",
    .run = run_sweep,
    .show = show_sweep};
