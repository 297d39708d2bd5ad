/* Reads and measures quantities, and compares them. The grammar is in quantity.h. */
#include "repl/lesson/quantity.h"

#include "core/language/property.h"
#include "core/solve/check.h"
#include "repl/watch/watch.h"

/* Two numbers that differ by less than this share of their size differ only by rounding. */
static const double ROUNDING = 1e-12;

/* ---- Reading ---- */

static lw_word between(const char *from, const char *to) {
    while (from < to && (*from == ' ' || *from == '\t'))
        from++;
    return lw_word_trimmed((lw_word){from, (int)(to - from)});
}

/* Copies a word, without the quotes that may be round the whole of it. Returns NULL if memory has run out. */
static char *unquoted(lw_pool *pool, lw_word word, lw_monitor *monitor) {
    if (word.length >= 2 && strchr("\"'", word.at[0]) && word.at[word.length - 1] == word.at[0])
        word = (lw_word){word.at + 1, word.length - 2};
    char *text = LW_NEW(pool, char, (int64_t)word.length + 1);
    if (!lw_pool_ok(pool, monitor))
        return NULL;
    LW_COPY(text, word.at, word.length);
    return text;
}

/* Returns the first place where a mark stands outside all brackets and double quotes, or else the text's end.
 */
static const char *find_outside(lw_word text, const char *mark) {
    const char *end = text.at + text.length;
    int depth = 0;
    bool quoted = false;
    for (const char *at = text.at; (size_t)(end - at) >= strlen(mark); at++) {
        if (!quoted && depth == 0 && strncmp(at, mark, strlen(mark)) == 0)
            return at;
        if (*at == '"')
            quoted = !quoted;
        else if (!quoted)
            depth += (*at == '[' || *at == '(') - (*at == ']' || *at == ')');
    }
    return end;
}

const char *read_with_margin(lw_pool *pool, lw_word text, margin *within, lw_monitor *monitor) {
    const char *end = text.at + text.length, *sign = find_outside(text, "+-");
    if (sign < end) {
        lw_word amount = between(sign + strlen("+-"), end);
        within->in_percent = amount.length > 0 && amount.at[amount.length - 1] == '%';
        amount.length -= within->in_percent;
        if (!lw_expect_range(amount, "the margin", 0, INFINITY, &within->amount, monitor))
            return NULL;
    }
    return unquoted(pool, between(text.at, sign), monitor);
}

static bool read_number(const char *text, double *number, lw_monitor *monitor) {
    const bool negative = *text == '-';
    if (lw_word_is(lw_word_of(text + negative), "infinity")) {
        *number = negative ? -INFINITY : INFINITY;
        return true;
    }
    return lw_parse_fraction(lw_word_of(text), number) ||
           lw_expect_number(lw_word_of(text), "what the quantity is compared with", number, monitor);
}

/* A property holds operators of its own, and a number holds none, so the comparison's is the last. */
bool read_comparison(lw_pool *pool, lw_word text, comparison *read, lw_monitor *monitor) {
    static const struct {
        const char *sign;
        unsigned accepted;
    } OPERATORS[] = {{"<", BELOW},          {"<=", BELOW | EQUAL}, {"=", EQUAL},         {"==", EQUAL},
                     {">=", ABOVE | EQUAL}, {">", ABOVE},          {"!=", BELOW | ABOVE}};
    const char *end = text.at + text.length, *after = end;
    while (after > text.at && !strchr("<=>?]", after[-1]))
        after--;
    const char *sign = after;
    while (sign > text.at && strchr("<=>!", sign[-1]))
        sign--;
    *read = (comparison){0};
    for (int i = 0; i < LW_COUNT(OPERATORS); i++)
        if (lw_word_is(between(sign, after), OPERATORS[i].sign))
            read->accepted = OPERATORS[i].accepted;
    const lw_word quantity = between(text.at, sign);
    if (!read->accepted || !quantity.length)
        return lw_fail(monitor,
                       "'%.*s' is no comparison; one reads 'QUANTITY OP NUMBER [+- MARGIN]', where OP is one "
                       "of < <= = >= > !=",
                       LW_MIN(text.length, 200), text.at);
    read->quantity = unquoted(pool, quantity, monitor);
    if (!read->quantity)
        return false;
    const char *number = read_with_margin(pool, between(after, end), &read->within, monitor);
    return number && read_number(number, &read->number, monitor);
}

/* ---- Measuring ---- */

static bool expect_fresh_policy(const session *self, lw_monitor *monitor) {
    if (!self->policy)
        return lw_fail(monitor, "there is no policy yet; 'solve' makes one");
    if (session_policy_is_stale(self) && lw_is_imported(self->policy))
        return lw_fail(monitor,
                       "the imported policy breaks a ban, or the settings have changed since 'import'");
    if (session_policy_is_stale(self))
        return lw_fail(monitor, "the policy is stale: it was solved for other settings; 'solve' renews it");
    return true;
}

static bool measure_objective(session *self, int objective, double *value, lw_monitor *monitor) {
    if (!expect_fresh_policy(self, monitor))
        return false;
    if (self->policy->report.value && !self->policy->sampled) {
        *value = self->policy->report.value[objective];
        return true;
    }
    double values[LW_MAX_OBJECTIVES], errors[LW_MAX_OBJECTIVES];
    if (!lw_evaluate_with_errors(self->planner, self->policy, values, errors, monitor))
        return false;
    *value = values[objective];
    if (!isnan(errors[objective]))
        lw_warn(monitor, "%s is a mean of sampled runs, with a standard error of %s", NUMBER(*value),
                NUMBER(errors[objective]));
    return true;
}

static bool measure_property(session *self, const char *property, double *value, lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    const lw_text text = {NULL, (char *)property, strlen(property)};
    lw_property read;
    if (!lw_property_read(&scratch, session_root(self), &text, false, &read, monitor))
        return false;
    const bool about_policy = !read.multi && !read.terms.at[0].sense;
    if (about_policy && !session_root(self)->provenance.is_chain && !expect_fresh_policy(self, monitor))
        return false;
    lw_answer answer;
    if (!lw_check(&scratch, self->planner, self->policy, property, (const char *const[]){NULL}, &answer,
                  monitor))
        return false;
    if (answer.kind != LW_A_NUMBER)
        return lw_fail(monitor, "'%.200s' does not ask for one number", property);
    if (!answer.converged)
        return lw_fail_as(LW_PAST_LIMIT, monitor, "'%.200s' did not converge; 'check' shows its bounds",
                          property);
    *value = answer.value;
    return true;
}

static bool measure_estimate(session *self, double *value, lw_monitor *monitor) {
    json_t *frame = json_object();
    const bool found = put_frame(self, -1, frame);
    if (get_flag(frame, "stale")) {
        json_decref(frame);
        return lw_fail(monitor, "the frames are stale: the settings have changed since 'watch'");
    }
    *value = get_number(frame, "estimate");
    json_decref(frame);
    return found;
}

static bool measure_threshold(const session *self, double *value, lw_monitor *monitor) {
    const lw_problem *problem = &self->planner->problem;
    if (!problem->has_threshold)
        return lw_fail(monitor, "no threshold is set; 'threshold T' sets one");
    *value = session_model(self)->sense[problem->threshold_objective] * problem->threshold;
    return true;
}

/* Measures a quantity that is no objective's name. */
static bool measure_other(session *self, const char *quantity, double *value, lw_monitor *monitor) {
    const lw_word word = lw_word_of(quantity);
    int objective = 0;
    if (strstr(quantity, "=?"))
        return measure_property(self, quantity, value, monitor);
    if (lw_word_is(word, "estimate"))
        return measure_estimate(self, value, monitor);
    if (lw_word_is(word, "threshold"))
        return measure_threshold(self, value, monitor);
    if (strncmp(quantity, "slack(", strlen("slack(")) == 0 && quantity[word.length - 1] == ')') {
        const lw_word name = between(quantity + strlen("slack("), quantity + word.length - 1);
        if (!lw_expect_name(session_model(self), LW_OBJECTIVE, name, &objective, monitor))
            return false;
        *value = self->planner->problem.slack[objective];
        return true;
    }
    if (strchr(quantity, '['))
        return lw_fail(monitor, "a property must ask for a number with =?, as in P=? [F \"goal\"]");
    /* The name is no objective's, so this fails, and suggests one. */
    return lw_expect_name(session_model(self), LW_OBJECTIVE, word, &objective, monitor);
}

bool measure_quantity(session *self, const char *quantity, double *value, lw_monitor *monitor) {
    const lw_word word = lw_word_of(quantity);
    /* Elsewhere a number may stand for an objective, but here it is itself. */
    if (lw_parse_fraction(word, value))
        return true;
    const int objective = self->planner ? lw_lookup(session_model(self), LW_OBJECTIVE, word) : -1;
    if (!self->planner)
        return lw_fail(monitor, "there is no model yet; try 'load racetrack', or 'load' for a list");
    const bool found = objective >= 0 ? measure_objective(self, objective, value, monitor)
                                      : measure_other(self, quantity, value, monitor);
    if (found && isnan(*value))
        return lw_fail(monitor, "'%.200s' has no value here", quantity);
    return found;
}

/* ---- Comparing ---- */

standing compare_within(double value, double number, margin within) {
    if (value == number)
        return EQUAL;
    const double allowed = within.in_percent ? within.amount / 100 * fabs(number) : within.amount;
    const double rounding = ROUNDING * fmax(fabs(value), fabs(number));
    if (isfinite(rounding) && fabs(value - number) <= allowed + rounding)
        return EQUAL;
    return value < number ? BELOW : ABOVE;
}

typedef LW_LIST(comparison) comparisons;

static bool read_condition(lw_pool *pool, const char *condition, comparisons *all, lw_monitor *monitor) {
    const char *end = condition + strlen(condition);
    for (const char *at = condition;;) {
        const char *joint = find_outside((lw_word){at, (int)(end - at)}, " and ");
        comparison read;
        if (!read_comparison(pool, between(at, joint), &read, monitor))
            return false;
        LW_PUSH(pool, *all, read);
        if (joint == end)
            return lw_pool_ok(pool, monitor);
        at = joint + strlen(" and ");
    }
}

bool condition_is_readable(session *self, const char *condition) {
    LW_SCRATCH(scratch);
    comparisons all = {0};
    if (!read_condition(&scratch, condition, &all, &self->monitor))
        return false;
    /* The task may be to bring the objective about, so an unknown name is no error. */
    for (int i = 0; self->planner && i < all.count; i++) {
        const char *name = all.at[i].quantity;
        double number = 0;
        const bool is_name = !strpbrk(name, "[(") && strcmp(name, "estimate") != 0 &&
                             strcmp(name, "threshold") != 0 && !lw_parse_fraction(lw_word_of(name), &number);
        if (is_name && lw_lookup(session_model(self), LW_OBJECTIVE, lw_word_of(name)) < 0)
            lw_warn(&self->monitor, "the task speaks of '%.200s', which is no objective now", name);
    }
    return true;
}

bool condition_holds(session *self, const char *condition) {
    LW_SCRATCH(scratch);
    lw_monitor quiet = {.parent = &self->monitor};
    comparisons all = {0};
    if (!read_condition(&scratch, condition, &all, &quiet))
        return false;
    for (int i = 0; i < all.count; i++) {
        const comparison *wanted = &all.at[i];
        double value = NAN;
        if (!measure_quantity(self, wanted->quantity, &value, &quiet) ||
            !(compare_within(value, wanted->number, wanted->within) & wanted->accepted))
            return false;
    }
    return true;
}
