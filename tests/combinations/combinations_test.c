/* Every feature with every other: kind of model x question x setting x method x follow-up.
 *
 * Each combination is one line of commands. It must give the value that brute force finds
 * (tests/support/enumeration.h), or one of the refusals that docs/methods.md lists. A failure is printed with
 * its line, and with KEEP_MODELS=FOLDER the files that the line reads are copied there.
 *
 * To test a new feature with all the others, add a row to one of the tables below. A new kind of objective also
 * needs its payoff as a function of a whole run.
 *
 * `solve` alone meets every follow-up. The named methods take one in turn, half of the time, which keeps the
 * test to seconds; with ALL_COMBINATIONS=1 they too meet every one. */
#include "core/leeway.h"
#include "tests/support/enumeration.h"

#include <ctype.h>

/* ---- Kinds of model ---- */

typedef struct {
    const char *name;
    world (*make)(void);
    const char *(*write)(const world *own);
    bool has_goals; /* its own objectives are totals until a goal */
} model_kind;

static const model_kind KINDS[] = {
    {"Cassandra MDP", marsh, as_cassandra, true},
    {"Cassandra POMDP", foggy_marsh, as_cassandra, true},
    {"PRISM mdp with a free loop", marsh_with_a_bench, as_prism, false},
    {"PRISM mdp, unlisted", marsh, as_unlisted_prism, false},
    {"PRISM mdp with a free loop, unlisted", marsh_with_a_bench, as_unlisted_prism, false},
    {"PRISM pomdp", foggy_marsh, as_prism, false},
    {"PRISM dtmc", marsh_chain, as_dtmc, false},
    {"built-in domain, unlisted", engine_trip, as_engine_map, true},
};

/* ---- Questions ---- */

/* The first has no terms, and stands for the model's own objectives. */
static const term QUESTIONS[][MOST_TERMS] = {
    {{0}},
    {{"R{\"$1\"}min=? [F $o]", 1, total, 1, .target = OVER}},
    {{"R{\"$0\"}min=? [F $o]", 1, total, 0, .target = OVER},
     {"R{\"$1\"}min=? [F $o]", 1, total, 1, .target = OVER}},
    {{"R{\"$0\"}min=? [F $d]", 1, total, 0, .target = DONE},
     {"R{\"$1\"}min=? [F $d]", 1, total, 1, .target = DONE}},
    {{"Pmax=? [F $d]", -1, reaches, .target = DONE}, {"Pmin=? [F $w]", 1, reaches, .target = WET}},
    {{"Pmax=? [F<=2 $d]", -1, reaches, .target = DONE, .steps = 2}, {"$1", 1, total, .reward = 1}},
    {{"Pmax=? [!$w U $d]", -1, reaches, .target = DONE, .avoid = WET},
     {"R{\"$0\"}min=? [F $o]", 1, total, 0, .target = OVER}},
    {{"R{\"$0\"}min=? [C<=1]", 1, total, 0, .steps = 1},
     {"R{\"$1\"}min=? [F $o]", 1, total, 1, .target = OVER}},
    {{"Pmax=? [(F ($n & !$o & F $d)) & (G !$w)]", -1, does_in_order, .first = NARROW, .target = DONE,
      .avoid = WET},
     {"R{\"$0\"}min=? [F $o]", 1, total, 0, .target = OVER}},
    {{"Pmax=? [F $d]", -1, reaches, .target = DONE},
     {"R{\"$1\"}min=? [settled F $d]", 1, settled_total, 1, .target = DONE}},
};

/* ---- Settings ---- */

enum {
    SLACK = 1 << 0,
    LIMIT = 1 << 1,
    LIMIT_TOO_LOW = 1 << 2,
    THRESHOLD = 1 << 3,
    CHANCE = 1 << 4,
    BAN = 1 << 5,
    ORDER_WHERE = 1 << 6,
    DISCOUNT = 1 << 7,
    HEURISTIC = 1 << 8,
    HORIZON = 1 << 18
};

static const int SETTINGS[] = {0,
                               SLACK,
                               LIMIT,
                               LIMIT_TOO_LOW,
                               DISCOUNT | THRESHOLD,
                               DISCOUNT | THRESHOLD | CHANCE,
                               BAN,
                               ORDER_WHERE,
                               DISCOUNT | SLACK,
                               HEURISTIC | SLACK,
                               DISCOUNT | THRESHOLD | SLACK | LIMIT | BAN,
                               HORIZON | DISCOUNT | SLACK,
                               HORIZON | THRESHOLD | SLACK | LIMIT | BAN};

/* ---- Methods ---- */

enum {
    FOR_MDP = 1 << 9,
    FOR_POMDP = 1 << 10,
    FOR_BOTH = FOR_MDP | FOR_POMDP,
    RANKS = 1 << 11,         /* it optimises the lower objectives too */
    LOCAL_SLACK = 1 << 12,   /* it spends at most the slack, and perhaps less */
    SEARCHES = 1 << 13,      /* it is a heuristic search */
    DETERMINISTIC = 1 << 14, /* it tosses no coin */
    SAMPLES = 1 << 15,       /* it decides as it goes, so its value is sampled */
    NEEDS_DISCOUNT = 1 << 16,
    ONE_ORDER = 1 << 17
};

/* Among its traits are the settings that it keeps. Of a slack, a limit or a threshold that it does not keep, it
 * must warn. */
typedef struct {
    const char *words;
    int traits;
} method;

enum { CMMAP = RANKS | SLACK | ONE_ORDER };

static const method METHODS[] = {
    {"", FOR_BOTH | RANKS | SLACK | LIMIT | THRESHOLD | CHANCE | ORDER_WHERE},
    {"vi", FOR_BOTH},
    {"hsvi", FOR_POMDP},
    {"lvi", FOR_BOTH | RANKS | SLACK | LOCAL_SLACK | ORDER_WHERE},
    {"lpbvi", FOR_POMDP | RANKS | SLACK | LOCAL_SLACK | NEEDS_DISCOUNT | ONE_ORDER},
    {"cmmap", FOR_BOTH | CMMAP},
    {"cmmap using=lp limits=yes", FOR_MDP | CMMAP | LIMIT},
    {"cmmap using=search limits=yes", FOR_MDP | CMMAP | LIMIT | SEARCHES},
    {"cmmap using=idual limits=yes", FOR_MDP | CMMAP | LIMIT | SEARCHES},
    {"cmmap using=lao", FOR_MDP | CMMAP | SEARCHES},
    {"cmmap using=lrtdp", FOR_MDP | CMMAP | SEARCHES},
    {"cmmap deterministic=yes", FOR_MDP | CMMAP | DETERMINISTIC},
    {"cmdp", FOR_BOTH | LIMIT | ONE_ORDER},
    {"safe", FOR_BOTH | CMMAP | LIMIT | THRESHOLD | CHANCE | NEEDS_DISCOUNT},
    {"gpo sims=8", FOR_BOTH | SLACK | THRESHOLD | ORDER_WHERE | SAMPLES | NEEDS_DISCOUNT},
};

/* ---- One combination ---- */

typedef struct {
    const model_kind *kind;
    int settings;
    const method *method;
    const char *setup; /* the commands that load the model, ask the question and make the settings */
    const char *names[MOST_TERMS]; /* of the objectives */
    tiny_problem asked;            /* as the user set it */
    tiny_policies all, best;       /* every deterministic policy, and the undominated ones */
    tiny_problem kept;             /* without the settings that the method does not keep */
    bool feasible;                 /* some policy solves the kept problem */
    double optima[MOST_TERMS];     /* of the kept problem */
    const json_t *solved;          /* the reply of `solve` */
    const char *stage, *line;      /* what is being checked, and the commands so far */
} trial;

static lw_session *own_session;
static json_t *replies, *failures;
static int solves, refusals, follow_ups, failed;
static const char *unfinished_line; /* set while commands run, for the report of a crash */

static bool is_set(const trial *now, int setting) {
    return now->settings & setting;
}

static bool method_has(const trial *now, int trait) {
    return now->method->traits & trait;
}

static bool is_pomdp(const trial *now) {
    return now->asked.in->hidden;
}

/* Ten times what the solvers aim at, since a dual can magnify an error in the level above. */
static double margin(const trial *now, double cost) {
    return (is_pomdp(now) ? 1e-3 : 1e-5) * (1 + fabs(cost));
}

/* Failures that begin alike, apart from their numbers, are of one kind, of which the shortest line is kept. */
static bool LW_PRINTF(2) wrong(const trial *now, const char *pattern, ...) {
    char what[600], kind[56];
    va_list arguments;
    va_start(arguments, pattern);
    vsnprintf(what, sizeof what, pattern, arguments);
    va_end(arguments);
    int length = snprintf(kind, sizeof kind, "%d %.6s ", is_pomdp(now), now->stage);
    for (const char *at = what; *at && *at != '\n' && length < (int)sizeof kind - 1; at++)
        if (!isdigit((unsigned char)*at) && !strchr(".,-", *at))
            kind[length++] = *at;
    kind[length] = 0;
    failed++;
    json_t *known = json_object_get(failures, kind);
    if (!known)
        known = put(failures, kind, json_pack("{si}", "count", 0));
    put_count(known, "count", get_count(known, "count") + 1);
    if (!has(known, "line") || strlen(now->line) < strlen(get_text(known, "line"))) {
        put_text(known, "line", now->line);
        put_format(known, "what", "%s: %s", now->stage, what);
    }
    return false;
}

/* Runs commands, and returns the last reply, which may be an error. */
static const json_t *attempt(trial *now, const char *commands) {
    now->line = *now->line ? format("%s; %s", now->line, commands) : commands;
    unfinished_line = now->line;
    lw_session_run(own_session, commands);
    unfinished_line = NULL;
    return append(replies, json_loads(lw_session_reply(own_session, -1), 0, NULL));
}

/* Returns NULL, and records the failure, unless the commands succeed. */
static const json_t *must(trial *now, const char *commands) {
    const json_t *reply = attempt(now, commands);
    if (get_flag(reply, "ok"))
        return reply;
    wrong(now, "%s fails: %s", get_text(reply, "command"), get_text(reply, "error"));
    return NULL;
}

/* ---- The refusals that mathematics forces ---- */

static bool has_chance(const trial *now) {
    return now->asked.term[0].payoff == reaches || now->asked.term[0].payoff == does_in_order;
}

static bool discounts_a_chance(const trial *now) {
    return has_chance(now) && now->asked.discount < 1 && !now->asked.horizon;
}

/* Under a horizon, totals beside a chance carry their discount in their rewards, and the solver sees none. */
static bool is_solved_undiscounted(const trial *now) {
    return now->asked.discount == 1 || (now->asked.horizon && has_chance(now));
}

static bool lacks_a_discount(const trial *now) {
    const bool horizon_will_do = now->asked.horizon && method_has(now, CHANCE);
    return is_solved_undiscounted(now) && method_has(now, NEEDS_DISCOUNT) && !horizon_will_do;
}

static bool has_endless_vectors(const trial *now) {
    return is_solved_undiscounted(now) && is_pomdp(now) && strcmp(now->method->words, "vi") == 0;
}

static bool is_infeasible(const trial *now) {
    return !now->feasible;
}

static bool has_no_policy(const trial *now) {
    return now->all.count == 0;
}

static bool needs_one_order(const trial *now) {
    return now->asked.by_state && (is_pomdp(now) || method_has(now, ONE_ORDER));
}

static bool is_no_shortest_path(const trial *now) {
    bool one_target = true;
    for (const term *own = now->asked.term; own < now->asked.term + now->asked.terms; own++)
        one_target &= own->payoff == total && own->target == now->asked.term[0].target && !own->steps &&
                      (own->target || now->kind->has_goals);
    return method_has(now, SEARCHES) && (!one_target || now->asked.horizon);
}

static bool guides_a_pomdp(const trial *now) {
    return is_set(now, HEURISTIC) && is_pomdp(now);
}

static bool is_for_the_other_kind(const trial *now) {
    return !method_has(now, is_pomdp(now) ? FOR_POMDP : FOR_MDP);
}

static bool samples_a_chance(const trial *now) {
    return method_has(now, SAMPLES) && is_set(now, CHANCE);
}

/* An error is excused if it holds the phrase and the condition is true. docs/methods.md lists the same phrases.
 */
static const struct {
    const char *phrase;
    bool (*is_forced)(const trial *now);
} FORCED[] = {
    {"cannot be met", is_infeasible},           {"with no action", has_no_policy},
    {"never discounted", discounts_a_chance},   {"discount below 1", lacks_a_discount},
    {"need not converge", has_endless_vectors}, {"one order", needs_one_order},
    {"search needs", is_no_shortest_path},      {"is for search", guides_a_pomdp},
    {"does not solve", is_for_the_other_kind},  {"on every run", samples_a_chance},
};

static int times_forced[LW_COUNT(FORCED)];

static void judge_refusal(const trial *now, const json_t *reply) {
    const char *error = get_text(reply, "error");
    for (int i = 0; i < LW_COUNT(FORCED); i++)
        if (strstr(error, FORCED[i].phrase) && FORCED[i].is_forced(now)) {
            times_forced[i]++;
            return;
        }
    wrong(now, "%s is refused: %s", get_text(reply, "command"), error);
}

/* ---- The right value ---- */

static void read_costs(const trial *now, const json_t *values, double *costs) {
    for (int i = 0; i < now->asked.terms; i++)
        costs[i] = now->asked.term[i].sense * number_of(json_array_get(values, (size_t)i));
}

/* No policy may seem to earn more than some mixture that keeps the problem's limit and threshold does. */
static bool check_attainable(const trial *now, const tiny_problem *problem, const json_t *values) {
    double most[MOST_TERMS] = {0};
    read_costs(now, values, most);
    for (int i = 0; i < problem->terms; i++) {
        if (isnan(most[i]))
            return wrong(now, "objective %d has no value", i);
        if (i == problem->bounded && most[i] > problem->limit + margin(now, most[i]))
            return wrong(now, "the cost %.9g breaks the limit", most[i]);
        most[i] += margin(now, most[i]);
    }
    if (isinf(best_mixture(problem, now->best, (const double[MOST_TERMS]){0}, most)))
        return wrong(now, "no policy has costs as low as %.6g, %.6g", most[0], most[1]);
    return true;
}

static bool check_costs(const trial *now, const json_t *values, const double *wanted, int count) {
    double costs[MOST_TERMS] = {0};
    read_costs(now, values, costs);
    for (int i = 0; i < count; i++)
        if (!(fabs(costs[i] - wanted[i]) <= margin(now, wanted[i])))
            return wrong(now, "cost %d is %.9g, not %.9g", i, costs[i], wanted[i]);
    return true;
}

/* The first `levels` objectives must be within their slack of the optima. */
static bool check_optimal(const trial *now, const tiny_problem *problem, const json_t *values,
                          const double *optima, int levels) {
    double costs[MOST_TERMS] = {0};
    read_costs(now, values, costs);
    for (int i = 0; i < levels; i++) {
        const double most = optima[i] + (i == 0 && problem->terms > 1 ? problem->slack : 0);
        if (costs[i] > most + margin(now, most))
            return wrong(now, "cost %d is %.9g, where %.9g is possible", i, costs[i], most);
    }
    return check_attainable(now, problem, values);
}

/* The method's policies remember only what the question does. So its answer must be that of some deterministic
 * policy, and no worse than that of any which remembers nothing. */
static bool check_deterministic(const trial *now, const json_t *values) {
    double costs[MOST_TERMS] = {0};
    bool found = false;
    read_costs(now, values, costs);
    for (const tiny_policy *policy = now->all.at; policy < now->all.at + now->all.count; policy++) {
        bool same = true;
        for (int i = 0; i < now->asked.terms; i++)
            same &= fabs(policy->costs[i] - costs[i]) <= margin(now, costs[i]);
        found |= same;
        if (is_stationary(policy) && policy->costs[0] <= now->optima[0] + now->kept.slack &&
            policy->costs[1] < costs[1] - margin(now, costs[1]))
            return wrong(now, "the second cost is %.9g, where %.9g is possible", costs[1], policy->costs[1]);
    }
    return found || wrong(now, "no deterministic policy has costs %.6g, %.6g", costs[0], costs[1]);
}

static int levels_optimised(const trial *now) {
    const bool may_leave_slack = method_has(now, LOCAL_SLACK | DETERMINISTIC) && now->kept.slack > 0;
    return method_has(now, RANKS) && !may_leave_slack ? now->asked.terms : 1;
}

static bool check_values(const trial *now, const json_t *values) {
    if (now->kept.by_state) {
        LW_SCRATCH(scratch);
        return check_costs(now, values, enumerate_policies(&scratch, &now->kept).at->costs, now->asked.terms);
    }
    if (method_has(now, DETERMINISTIC) && !check_deterministic(now, values))
        return false;
    return check_optimal(now, &now->kept, values, now->optima, levels_optimised(now));
}

static double best_guarantee(tiny_policies all) {
    double least = INFINITY;
    for (int i = 0; i < all.count; i++)
        least = fmin(least, all.at[i].worst);
    return least;
}

/* Whether a settled total still counts depends on the hidden state. With such a hidden reward, `safe` promises
 * a policy that is safe, and not the best one. */
static bool guards_a_hidden_reward(const trial *now) {
    return is_pomdp(now) && is_set(now, THRESHOLD) && method_has(now, THRESHOLD) &&
           now->asked.term[now->asked.bounded].payoff == settled_total;
}

static bool check_report(const trial *now, const json_t *report) {
    if (!now->feasible)
        return wrong(now, "there is an answer, though no policy is feasible");
    if (is_set(now, THRESHOLD) && method_has(now, THRESHOLD) && !is_set(now, CHANCE) &&
        !(fabs(get_number(report, "guarantee") - best_guarantee(now->all)) <= margin(now, 0)))
        return wrong(now, "the guarantee is %.9g, not %.9g", get_number(report, "guarantee"),
                     best_guarantee(now->all));
    if (method_has(now, SAMPLES))
        return true;
    if (!get_flag(report, "converged") && guards_a_hidden_reward(now))
        return check_attainable(now, &now->kept, json_object_get(report, "value"));
    if (!get_flag(report, "converged") || json_is_false(json_object_get(report, "slack_kept")))
        return wrong(now, "it has not converged, or has broken the slack");
    double bounds[MOST_TERMS] = {0};
    read_costs(now, json_object_get(report, "bound"), bounds);
    for (int i = 0; i < levels_optimised(now) && !now->kept.by_state; i++)
        if (bounds[i] > now->optima[i] + margin(now, bounds[i]))
            return wrong(now, "bound %d is %.9g, past the optimum %.9g", i, bounds[i], now->optima[i]);
    return check_values(now, json_object_get(report, "value"));
}

static void check_warnings(const trial *now) {
    static const struct {
        int setting, trait;
        const char *word;
    } UNKEPT[] = {
        {SLACK, SLACK, "slack"}, {LIMIT | LIMIT_TOO_LOW, LIMIT, "limit"}, {THRESHOLD, THRESHOLD, "threshold"}};
    for (int i = 0; i < LW_COUNT(UNKEPT); i++)
        if (is_set(now, UNKEPT[i].setting) && !method_has(now, UNKEPT[i].trait) &&
            !strstr(field(now->solved, "warnings"), UNKEPT[i].word))
            wrong(now, "the %s is ignored without a warning", UNKEPT[i].word);
}

/* ---- Follow-ups ---- */

/* The reply must have the value that `solve` gave. */
static void check_same_value(const trial *now, const json_t *reply) {
    double solved[MOST_TERMS] = {0};
    read_costs(now, json_object_get(now->solved, "value"), solved);
    if (reply)
        check_costs(now, json_object_get(reply, "value"), solved, now->asked.terms);
}

/* A sampled policy has no exact value, but none of its runs may break the threshold. */
static void evaluate(trial *now) {
    if (!method_has(now, SAMPLES)) {
        check_same_value(now, must(now, "evaluate"));
        return;
    }
    const json_t *played = must(now, "simulate runs=10 steps=8");
    if (played && is_set(now, THRESHOLD) && get_count(played, "violations") > 0)
        wrong(now, "a run breaks the threshold");
}

static tiny_problem unconstrained(const trial *now) {
    tiny_problem loose = now->asked;
    loose.limit = loose.threshold = INFINITY;
    return loose;
}

/* Rules toss no coin. Given room enough, they match any policy that needs none. */
static void find_rules(trial *now) {
    const json_t *rules = must(now, "rules adopt size=100");
    const tiny_problem loose = unconstrained(now);
    if (!rules || !check_attainable(now, &loose, json_object_get(rules, "value")))
        return;
    if (now->kept.slack == 0 && isinf(now->kept.limit) && now->kept.risk == 0)
        check_values(now, json_object_get(rules, "value"));
    now->solved = rules;
    evaluate(now);
}

static void export_and_import(trial *now) {
    for (const char *const *name = (const char *const[]){"p.csv", "p.json", NULL}; *name; name++)
        if (!must(now, format("export policy %s", scratch_path(*name))))
            return;
    const json_t *imported = must(now, format("import %s", scratch_path("p.csv")));
    check_same_value(now, imported);
    if (imported)
        check_same_value(now, must(now, format("%s; import %s", now->setup, scratch_path("p.json"))));
}

static void save_and_open(trial *now) {
    const char *path = scratch_path("s.leeway");
    if (!must(now, format("save %s; load mix; open %s", path, path)))
        return;
    evaluate(now);
    const json_t *again = must(now, format("solve %s", now->method->words));
    if (again)
        check_report(now, again);
}

static void reload(trial *now) {
    const json_t *reply = must(now, "reload");
    if (reply && !has(reply, "policy"))
        wrong(now, "the policy is gone: %s", field(reply, "warnings"));
    else if (reply)
        check_report(now, json_object_get(reply, "policy"));
}

/* Runs a command that must change neither the policy, the settings nor the episode. Returns its reply, which
 * may be an error. */
static const json_t *look_aside(trial *now, const char *commands) {
    const json_t *episode = must(now, "reset; step; belief"), *settings = must(now, "slack");
    const json_t *reply = attempt(now, commands);
    const char *line = now->line;
    if (!json_equal(episode, attempt(now, "belief")))
        wrong(now, "the episode has changed");
    if (!json_equal(settings, attempt(now, "slack")))
        wrong(now, "the settings have changed");
    evaluate(now);
    now->line = line;
    return reply;
}

/* Each point is solved as by `solve` alone, whatever method made the policy in hand. */
static void check_point(const trial *now, const tiny_problem *problem, const json_t *point) {
    LW_SCRATCH(scratch);
    trial there = *now;
    there.method = &METHODS[0];
    there.asked = there.kept = *problem;
    if (problem->discount != now->asked.discount) {
        tiny_problem one_order = *problem;
        one_order.by_state = false;
        there.all = enumerate_policies(&scratch, &one_order);
        there.best = undominated(&scratch, problem, there.all);
    }
    there.feasible = ranked_optima(problem, there.best, there.optima);
    if (there.feasible && has(point, "value"))
        check_values(&there, json_object_get(point, "value"));
    else if (there.feasible || has(point, "value"))
        wrong(now, "the point at %g %s", get_number(point, "at"),
              there.feasible ? "has no value" : "is infeasible");
}

/* Sweeps from one value of a setting to another. `moved` is that setting's place in `problem`. */
static void sweep(trial *now, const char *commands, tiny_problem *problem, double *moved, int sense) {
    const json_t *reply = look_aside(now, commands);
    trial alone = *now;
    alone.method = &METHODS[0];
    if (!get_flag(reply, "ok"))
        judge_refusal(&alone, reply);
    else if (get_size(reply, "points") != 2)
        wrong(now, "there are %d points", get_size(reply, "points"));
    for (int i = 0; i < get_size(reply, "points"); i++) {
        *moved = sense * get_number(get_item(reply, "points", i), "at");
        check_point(now, problem, get_item(reply, "points", i));
    }
}

static double least_cost(const tiny_problem *problem, tiny_policies policies, int objective) {
    double weights[MOST_TERMS] = {0};
    weights[objective] = 1;
    return best_mixture(problem, policies, weights, NULL);
}

/* Global slack and limits have no meaning where the order depends on the state, so only the discount moves
 * there. */
static void sweep_slack(trial *now) {
    tiny_problem problem = now->asked;
    if (!problem.by_state)
        sweep(now, format("sweep slack 0 0.2 points=2 objective=%s", now->names[0]), &problem, &problem.slack,
              1);
}

/* The first point cannot be met, and the sweep must go on. */
static void sweep_limit(trial *now) {
    tiny_problem problem = now->asked;
    problem.limit = INFINITY;
    const double least = least_cost(&problem, now->best, problem.bounded);
    if (!problem.by_state)
        sweep(now,
              format("sweep limit %.4f %.4f points=2 objective=%s", least - 0.1, least + 0.1,
                     now->names[problem.bounded]),
              &problem, &problem.limit, 1);
}

/* A heuristic that is a lower bound at one discount may be too high at a lower one. */
static void sweep_discount(trial *now) {
    tiny_problem problem = now->asked;
    if (!has_chance(now) && !is_set(now, HEURISTIC))
        sweep(now, "sweep discount 0.6 0.8 points=2", &problem, &problem.discount, 1);
}

/* Every vertex is attainable within the limit, and at any weights one of them is the best. Without a
 * discount no method keeps a threshold, and the front then leaves it out with a warning. */
static void find_front(trial *now) {
    static const double WEIGHTS[][MOST_TERMS] = {
        {1, 0.01, 0.01}, {0.6, 0.4, 0.1}, {0.3, 0.7, 0.5}, {0.01, 1, 0}};
    const json_t *reply = look_aside(now, "pareto");
    tiny_problem problem = now->asked;
    if (get_flag(reply, "ok") && problem.discount == 1 && strstr(field(reply, "warnings"), "threshold"))
        problem.threshold = INFINITY;
    trial alone = *now;
    alone.method = &METHODS[0];
    alone.feasible = !isinf(least_cost(&problem, now->best, 0));
    if (!get_flag(reply, "ok")) {
        judge_refusal(&alone, reply);
        return;
    }
    for (int vertex = 0; vertex < get_size(reply, "vertices"); vertex++)
        if (!check_attainable(now, &problem, get_item(reply, "vertices", vertex)))
            return;
    for (int i = 0; i < LW_COUNT(WEIGHTS); i++) {
        double least = INFINITY, costs[MOST_TERMS] = {0};
        for (int vertex = 0; vertex < get_size(reply, "vertices"); vertex++) {
            read_costs(now, get_item(reply, "vertices", vertex), costs);
            least = fmin(least, lw_dot(WEIGHTS[i], costs, now->asked.terms));
        }
        const double best = best_mixture(&problem, now->best, WEIGHTS[i], NULL);
        if (least > best + margin(now, best))
            wrong(now, "the best vertex has a weighted cost of %.9g, not %.9g", least, best);
    }
}

enum { NEEDS_FINITE_POLICY = 1, CHANGES_SESSION = 2 };

static const struct {
    const char *name;
    void (*check)(trial *now);
    int traits;
} FOLLOW_UPS[] = {
    {"evaluate", evaluate, 0},
    {"sweep slack", sweep_slack, 0},
    {"sweep limit", sweep_limit, 0},
    {"sweep discount", sweep_discount, 0},
    {"pareto", find_front, 0},
    {"rules", find_rules, NEEDS_FINITE_POLICY | CHANGES_SESSION},
    {"export and import", export_and_import, NEEDS_FINITE_POLICY | CHANGES_SESSION},
    {"save and open", save_and_open, CHANGES_SESSION},
    {"reload", reload, CHANGES_SESSION},
};

/* ---- Posing the problem ---- */

static const char *in_words(const world *in, const char *text) {
    static const char LABELS[] = "down";
    const char *mark = strchr(text, '$');
    if (!mark)
        return text;
    const char *word = isdigit((unsigned char)mark[1]) ? in->reward_names[mark[1] - '0']
                                                       : in->conditions[strchr(LABELS, mark[1]) - LABELS];
    return format("%.*s%s%s", (int)(mark - text), text, word, in_words(in, mark + 2));
}

static void add_command(trial *now, const char *command_line) {
    now->setup = format("%s; %s", now->setup, command_line);
}

static void ask(trial *now, const term *question) {
    static const char *const NAMES[MOST_TERMS] = {"one", "two", "three"};
    tiny_problem *asked = &now->asked;
    const char *words = "";
    for (int i = 0; i < MOST_TERMS && question[i].text; i++) {
        now->names[i] = NAMES[i];
        asked->term[asked->terms++] = question[i];
        words = format("%s%s %s: %s", words, i ? "," : "", NAMES[i], in_words(asked->in, question[i].text));
    }
    if (*words)
        add_command(now, format("objectives%s", words));
    for (int i = 0; !*words && i < asked->in->rewards; i++) {
        now->names[i] = asked->in->reward_names[i];
        asked->term[asked->terms++] = (term){.sense = 1, .payoff = total, .reward = i};
    }
    asked->bounded = asked->terms > 1;
    assert_int_equal(asked->term[asked->bounded].sense, 1);
}

static void enumerate(trial *now) {
    now->all = enumerate_policies(test_pool(), &now->asked);
    now->best = undominated(test_pool(), &now->asked, now->all);
}

/* A number between two others, short enough to type. It lies above the lower even if they are equal. */
static double between(double lower, double upper) {
    return ceil(1000 * (0.55 * lower + 0.45 * upper) + 0.5) / 1000;
}

/* The best policy for the first objective among those that the problem had before it had a threshold. */
static const tiny_policy *favourite(const trial *now) {
    const tiny_policy *best = now->all.at;
    for (const tiny_policy *policy = now->all.at; policy < now->all.at + now->all.count; policy++)
        best = policy->costs[0] < best->costs[0] ? policy : best;
    return best;
}

static void set_threshold(trial *now) {
    tiny_problem *asked = &now->asked;
    asked->threshold = between(best_guarantee(now->all), favourite(now)->worst);
    enumerate(now);
    const char *words = format("threshold %g objective=%s", asked->threshold, now->names[asked->bounded]);
    if (is_set(now, CHANCE)) {
        asked->risk = between(0, favourite(now)->breach);
        words = format("%s chance=%g", words, 1 - asked->risk);
    }
    add_command(now, words);
}

/* Each number is chosen so that it binds, where the world lets it. */
static void set_numbers(trial *now) {
    tiny_problem *asked = &now->asked;
    double optima[MOST_TERMS] = {0};
    if (is_set(now, THRESHOLD))
        set_threshold(now);
    assert_true(ranked_optima(asked, now->best, optima));
    const double least = least_cost(asked, now->best, asked->bounded);
    if (is_set(now, LIMIT | LIMIT_TOO_LOW)) {
        asked->limit = between(least, is_set(now, LIMIT) ? optima[asked->bounded] : least - 0.5);
        add_command(now, format("limit %s %g", now->names[asked->bounded], asked->limit));
    }
    if (is_set(now, SLACK)) {
        asked->slack = between(0, fabs(optima[0]) / 5);
        add_command(now, format("slack %g", asked->slack));
    }
    if (is_set(now, HEURISTIC))
        add_command(
            now, format("heuristic %s \"init\" ? %g : 0", now->names[asked->bounded], floor(10 * least) / 10));
}

static void pose(trial *now, const term *question) {
    tiny_problem *asked = &now->asked;
    const world *in = asked->in;
    ask(now, question);
    if (asked->terms == 1)
        now->settings &= ~(SLACK | ORDER_WHERE);
    asked->limit = asked->threshold = INFINITY;
    asked->discount = is_set(now, DISCOUNT) ? 0.7 : 1;
    asked->ban = is_set(now, BAN);
    asked->horizon = is_set(now, HORIZON) ? 2 : 0;
    if (asked->horizon)
        add_command(now, format("horizon %d", asked->horizon));
    if (is_set(now, DISCOUNT))
        add_command(now, format("discount %g", asked->discount));
    if (asked->ban)
        add_command(now, format("forbid %s where %s", in->action_names[in->banned], in_words(in, "$n")));
    enumerate(now);
    if (now->all.count)
        set_numbers(now);
    asked->by_state = is_set(now, ORDER_WHERE);
    if (asked->by_state)
        add_command(now, format("order %s %s where %s", now->names[1], now->names[0], in_words(in, "$n")));
}

/* ---- Running them all ---- */

static void keep_what_the_method_keeps(trial *now) {
    now->kept = now->asked;
    now->kept.by_state &= method_has(now, ORDER_WHERE);
    if (!method_has(now, SLACK))
        now->kept.slack = 0;
    if (!method_has(now, LIMIT))
        now->kept.limit = INFINITY;
    if (!method_has(now, THRESHOLD)) {
        now->kept.threshold = INFINITY;
        now->kept.risk = 0;
    }
    now->feasible = ranked_optima(&now->kept, now->best, now->optima);
}

static bool solve(trial *now) {
    now->line = "";
    json_array_clear(replies);
    now->solved = attempt(now, format("%s; solve %s", now->setup, now->method->words));
    return get_flag(now->solved, "ok");
}

/* Each follow-up begins from the session as `solve` left it. */
static void follow_up(trial *now, int turn) {
    const bool every_one = now->method == METHODS || getenv("ALL_COMBINATIONS");
    const char *line = now->line;
    bool changed = false;
    for (int i = 0; i < LW_COUNT(FOLLOW_UPS); i++) {
        if (!every_one && i != turn % (2 * LW_COUNT(FOLLOW_UPS)))
            continue;
        if (FOLLOW_UPS[i].traits & NEEDS_FINITE_POLICY && method_has(now, SAMPLES))
            continue;
        if (changed)
            expect(solve(now), "'%s' fails the second time", line);
        now->stage = FOLLOW_UPS[i].name;
        now->line = line;
        FOLLOW_UPS[i].check(now);
        changed = FOLLOW_UPS[i].traits & CHANGES_SESSION;
        follow_ups++;
    }
}

static void try_method(trial *now, int turn) {
    keep_what_the_method_keeps(now);
    now->stage = "solve";
    solves++;
    if (!solve(now)) {
        refusals++;
        judge_refusal(now, now->solved);
        return;
    }
    check_warnings(now);
    if (check_report(now, now->solved))
        follow_up(now, turn);
}

/* One test, which is small so that a crash hides few other combinations. */
typedef struct {
    int kind, question;
    char name[80];
} pairing;

/* A method for the other kind of model is tried only by its bare name, since its options mean nothing here. */
static void try_settings_and_methods(void **given) {
    const pairing *pair = *given;
    const model_kind *kind = &KINDS[pair->kind];
    if (QUESTIONS[pair->question][1].payoff == settled_total && strstr(kind->name, "unlisted"))
        skip(); /* A settled total needs a listed model. */
    const world in = kind->make();
    const char *load = format("load %s", kind->write(&in));
    const int failed_before = failed;
    own_session = lw_session_new(NULL, NULL);
    assert_int_equal(lw_session_run(own_session, "threads 1"), LW_OK);
    for (int setting = 0; setting < LW_COUNT(SETTINGS); setting++) {
        trial now = {.kind = kind, .settings = SETTINGS[setting], .setup = load, .asked.in = &in};
        pose(&now, QUESTIONS[pair->question]);
        for (int i = 0; i < LW_COUNT(METHODS); i++) {
            now.method = &METHODS[i];
            if (!is_for_the_other_kind(&now) || (setting == 0 && !strchr(now.method->words, '=')))
                try_method(&now, pair->kind + 2 * pair->question + setting + i);
        }
    }
    lw_session_free(own_session);
    expect(failed == failed_before, "%d checks fail; the list is at the end", failed - failed_before);
}

static int end_pairing(void **unused) {
    if (unfinished_line)
        fprintf(stderr, "The program crashed in\n    %s\n", unfinished_line);
    unfinished_line = NULL;
    if (getenv("KEEP_MODELS"))
        shell(&(int){0}, "cp -r %s. \"$KEEP_MODELS\"", scratch_path(""));
    return clean_up(unused);
}

TEST(every_listed_refusal_has_occurred) {
    for (int i = 0; i < LW_COUNT(FORCED); i++)
        expect(times_forced[i] > 0, "nothing is refused with '%s', so take it off the list", FORCED[i].phrase);
}

/* Each row of the page's last table begins with a phrase of the error. */
TEST(the_manual_lists_the_forced_refusals_and_no_others) {
    const char *section = strstr(read_file("docs/methods.md"), "\n## What is refused");
    assert_non_null(section);
    int rows = 0;
    for (const char *row = strstr(section, "\n| `"); row; row = strstr(row + 1, "\n| `"))
        rows++;
    assert_int_equal(rows, LW_COUNT(FORCED));
    for (int i = 0; i < LW_COUNT(FORCED); i++)
        assert_holds(section, format("\n| `%s` |", FORCED[i].phrase));
}

int main(void) {
    enum { PAIRINGS = LW_COUNT(KINDS) * LW_COUNT(QUESTIONS) };
    pairing pairs[PAIRINGS];
    struct CMUnitTest tests[PAIRINGS + 2] = {[PAIRINGS] = CASE(every_listed_refusal_has_occurred),
                                             CASE(the_manual_lists_the_forced_refusals_and_no_others)};
    for (int i = 0; i < PAIRINGS; i++) {
        pairs[i] = (pairing){.kind = i / LW_COUNT(QUESTIONS), .question = i % LW_COUNT(QUESTIONS)};
        snprintf(pairs[i].name, sizeof pairs[i].name, "%s, question %d", KINDS[pairs[i].kind].name,
                 pairs[i].question);
        tests[i] = (struct CMUnitTest){pairs[i].name, try_settings_and_methods, NULL, end_pairing, &pairs[i]};
    }
    replies = json_array();
    failures = json_object();
    const int status = cmocka_run_group_tests(tests, NULL, NULL);
    const char *kind = NULL;
    const json_t *failure = NULL;
    json_object_foreach (failures, kind, failure)
        printf("%d x %s\n    %s\n", get_count(failure, "count"), get_text(failure, "what"),
               get_text(failure, "line"));
    printf("Of %d solves, %d were refused; %d follow-ups were checked.\n", solves, refusals, follow_ups);
    json_decref(failures);
    json_decref(replies);
    return status != 0;
}
