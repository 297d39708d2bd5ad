/* Turns a Cassandra file's rules into the model's rows.
 *
 *     count the entries that the rules stand for, and refuse too many       (`check_size`)
 *     for each action and next state: the observations                      (`build_sensor`)
 *     for each state and available action:
 *         the next states                                                   (`resolve_row`)
 *         the cost of each outcome                                          (`resolve_rewards`)
 *
 * A later rule overrides an earlier one. So a row's rules are read from the latest back, the first to set a
 * column wins, and reading stops at a rule that sets the whole row. An *outcome* is a next state, together with
 * an observation if some reward depends on that. */
#include "core/formats/rules.h"

typedef struct {
    lw_cassandra *file;
    lw_model *model;
    lw_monitor *monitor;
    lw_rule_book transitions, sensor, unavailable, rewards[LW_MAX_OBJECTIVES], arrivals[LW_MAX_OBJECTIVES];
    int64_t row_number; /* Counts the rows that have been resolved. */
    int64_t *set_in;    /* For each column, the last row in which a rule set it. So it never needs clearing. */
    lw_entries row;     /* The row in hand. */
    lw_ints first_outcome; /* For each edge of the row, the number of its first outcome. */
    lw_ints latest;        /* For each outcome, the number of the rule that set its cost. */
    lw_doubles costs;      /* For each outcome and objective, the cost. */
} builder;

/* Gives a column of the row its probability, unless a later rule has done so. */
static void set_column(builder *build, int column, double probability) {
    if (build->set_in[column] != build->row_number && probability > 0)
        LW_PUSH(&build->file->pool, build->row, (lw_entry){column, probability});
    build->set_in[column] = build->row_number;
}

/* Fills `build->row`, and returns the line of the row's last rule, or 0 if it has none. */
static int resolve_row(builder *build, const lw_rule_book *book, int state, int action, int columns) {
    lw_rule_cursor cursor = lw_rules_for(book, state, action);
    const lw_rule *rule = lw_rule_next(&cursor);
    const int line = rule ? rule->line : 0;
    build->row_number++;
    build->row.count = 0;
    for (; rule && rule->column >= 0; rule = lw_rule_next(&cursor))
        set_column(build, rule->column, rule->value);
    if (rule && rule->column == LW_IDENTITY_ROW)
        set_column(build, state, 1);
    else if (rule && rule->column == LW_RESET_ROW)
        LW_FOR_ENTRIES (entry, build->model->start)
            set_column(build, entry->index, entry->probability);
    else if (rule && rule->value > 0)
        for (int column = 0; column < columns; column++)
            set_column(build, column, rule->value);
    build->row.count = lw_entries_merge(build->row.at, build->row.count);
    return line;
}

/* Scales the row in hand to a sum of 1, or refuses it if it is far from that. */
static bool check_row(builder *build, const char *table, int state, int action, int line) {
    double sum = 0;
    if (!lw_pool_ok(&build->file->pool, build->monitor))
        return false;
    if (lw_row_normalise(build->row.at, build->row.count, &sum))
        return true;
    return lw_row_report(&build->file->checker, sum, line, build->monitor,
                         "the %s probabilities of action '%s' in state '%s'", table,
                         LW_NAME(build->model, LW_ACTION, action), LW_NAME(build->model, LW_STATE, state));
}

/* A row without rules stays empty, which is a fault only if the action can lead to that state. */
static bool build_sensor(builder *build) {
    lw_model *model = build->model;
    for (int action = 0; action < model->actions; action++)
        for (int state = 0; state < model->states; state++) {
            const int line = resolve_row(build, &build->sensor, state, action, model->observations);
            if (line && !check_row(build, "observation", state, action, line))
                return false;
            if (!LW_APPEND(&model->pool, model->sensor.entries, build->row.at, build->row.count) ||
                !lw_matrix_end_row(&model->pool, &model->sensor))
                return lw_no_memory(build->monitor);
        }
    return true;
}

/* Sets the costs of those of an edge's outcomes that the rule names, where no later rule has. */
static void apply_reward(builder *build, const lw_rule *rule, int objective, int action, int edge) {
    const lw_distribution outcomes = lw_outcomes(build->model, action, build->row.at[edge].index);
    lw_span places = {0, outcomes.count};
    if (rule->observation != LW_ANY) {
        places.begin = lw_entry_find(outcomes, rule->observation);
        places.end = places.begin < 0 ? places.begin : places.begin + 1;
    }
    for (int place = places.begin; place < places.end; place++) {
        const int outcome = build->first_outcome.at[edge] + place;
        if (rule->number > build->latest.at[outcome]) {
            build->latest.at[outcome] = rule->number;
            build->costs.at[outcome * build->model->objectives + objective] =
                build->model->sense[objective] * rule->value + 0.0;
        }
    }
}

/* Sets one objective's cost for every outcome of the row in hand. */
static void resolve_rewards(builder *build, int state, int action, int objective) {
    for (int outcome = 0; outcome < build->latest.count; outcome++)
        build->latest.at[outcome] = -1;
    lw_rule_cursor cursor = lw_rules_for(&build->rewards[objective], state, action);
    for (const lw_rule *rule = lw_rule_next(&cursor); rule; rule = lw_rule_next(&cursor)) {
        const int only = rule->column == LW_ANY ? -1 : lw_entry_find(LW_VIEW(build->row), rule->column);
        if (only >= 0)
            apply_reward(build, rule, objective, action, only);
        for (int edge = 0; rule->column == LW_ANY && edge < build->row.count; edge++)
            apply_reward(build, rule, objective, action, edge);
        if (rule->column == LW_ANY && rule->observation == LW_ANY)
            break;
    }
    for (int edge = 0; build->arrivals[objective].first && edge < build->row.count; edge++) {
        cursor = lw_rules_for(&build->arrivals[objective], build->row.at[edge].index, action);
        for (const lw_rule *rule = lw_rule_next(&cursor); rule; rule = lw_rule_next(&cursor))
            apply_reward(build, rule, objective, action, edge);
    }
}

/* Numbers the outcomes of the row in hand, and sets their costs to 0. */
static bool lay_out_outcomes(builder *build, int action) {
    lw_pool *pool = &build->file->pool;
    int64_t count = 0;
    build->first_outcome.count = 0;
    LW_FOR_ENTRIES (edge, build->row) {
        if (build->model->observations && !lw_sensor_row(build->model, action, edge->index).count)
            return lw_fail_at(build->monitor, build->model->name, build->file->observations_line,
                              "action '%s' can lead to state '%s', and no 'O:' line says what is observed then",
                              LW_NAME(build->model, LW_ACTION, action),
                              LW_NAME(build->model, LW_STATE, edge->index));
        LW_PUSH(pool, build->first_outcome, (int)count);
        count += lw_outcomes(build->model, action, edge->index).count;
    }
    if (pool->failed || !LW_RESERVE(pool, build->latest, count) ||
        !LW_RESERVE(pool, build->costs, count * build->model->objectives))
        return lw_no_memory(build->monitor);
    build->latest.count = (int)count;
    build->costs.count = (int)count * build->model->objectives;
    LW_ZERO(build->costs.at, build->costs.count);
    return true;
}

static bool build_row(builder *build, int state, int action) {
    lw_model *model = build->model;
    const int line = resolve_row(build, &build->transitions, state, action, model->states);
    if (!line)
        return lw_fail_at(build->monitor, model->name, build->file->states_line,
                          "no 'T:' line covers action '%s' in state '%s', so its probabilities sum to 0; add "
                          "one, or mark the action 'unavailable:' or the state in 'goals:'",
                          LW_NAME(model, LW_ACTION, action), LW_NAME(model, LW_STATE, state));
    if (!check_row(build, "transition", state, action, line) || !lay_out_outcomes(build, action))
        return false;
    for (int objective = 0; objective < model->objectives; objective++)
        resolve_rewards(build, state, action, objective);
    if (LW_APPEND(&model->pool, model->edges.entries, build->row.at, build->row.count))
        lw_model_end_row_by_outcome(model, action, build->costs.at);
    return lw_pool_ok(&model->pool, build->monitor);
}

static bool build_state(builder *build, int state) {
    lw_model *model = build->model;
    const int first_row = lw_model_rows(model);
    const lw_rule *prohibition = NULL;
    for (int action = 0; action < model->actions; action++) {
        lw_rule_cursor cursor = lw_rules_for(&build->unavailable, state, action);
        prohibition = lw_rule_next(&cursor);
        if (!prohibition && !build_row(build, state, action))
            return false;
    }
    lw_model_end_state(model, state, first_row);
    if (prohibition && !lw_row_count(model, state))
        return lw_fail_at(build->monitor, model->name, prohibition->line,
                          "no action is available in state '%s'; leave it one, or list it in 'goals:'",
                          LW_NAME(model, LW_STATE, state));
    return lw_may_go_on(build->monitor);
}

/* Counts a table's entries without making them, since a short line such as `T: * uniform` can stand for more
 * than fit in memory. `largest_line` gets the line of the largest row. */
static double count_entries(const builder *build, const lw_rule_book *book, int columns, int *largest_line) {
    const lw_model *model = build->model;
    double total = 0, largest = 0;
    for (int state = 0; state < model->states; state++)
        for (int action = 0; action < model->actions; action++) {
            lw_rule_cursor cursor = lw_rules_for(book, state, action);
            double entries = 0;
            const lw_rule *rule = lw_rule_next(&cursor);
            const int line = rule ? rule->line : 0;
            for (; rule && rule->column >= 0; rule = lw_rule_next(&cursor))
                entries += rule->value > 0;
            if (rule && rule->value > 0 && rule->column == LW_ANY)
                entries += columns;
            else if (rule && rule->value > 0)
                entries += rule->column == LW_RESET_ROW ? model->start.count : 1;
            if (entries > largest) {
                largest = entries;
                *largest_line = line;
            }
            total += LW_MIN(entries, columns);
            if (total > INT32_MAX)
                return total;
        }
    return total;
}

static bool check_size(const builder *build) {
    const lw_model *model = build->model;
    int line = 0, sensor_line = 0;
    const double edges = count_entries(build, &build->transitions, model->states, &line);
    const double sensed =
        model->observations ? count_entries(build, &build->sensor, model->observations, &sensor_line) : 0;
    if (lw_check_size(model->states, (double)model->states * model->actions, edges + sensed, model->objectives,
                      build->monitor))
        return true;
    lw_locate_error(build->monitor, model->name, sensed > edges ? sensor_line : line);
    return false;
}

static bool names_an_observation(const lw_rules *rules) {
    for (int i = 0; i < rules->count; i++)
        if (rules->at[i].observation != LW_ANY)
            return true;
    return false;
}

bool lw_cassandra_build(lw_cassandra *file) {
    lw_model *model = file->model;
    lw_pool *pool = &file->pool;
    builder build = {.file = file,
                     .model = model,
                     .monitor = file->monitor,
                     .transitions = lw_rule_book_make(pool, &file->transitions, model),
                     .sensor = lw_rule_book_make(pool, &file->sensor, model),
                     .unavailable = lw_rule_book_make(pool, &file->unavailable, model),
                     .set_in = LW_NEW(pool, int64_t, LW_MAX(model->states, model->observations))};
    for (int i = 0; i < model->objectives; i++) {
        build.rewards[i] = lw_rule_book_make(pool, &file->rewards[i], model);
        build.arrivals[i] = lw_rule_book_make(pool, &file->arrivals[i], model);
        model->outcomes.by_observation |=
            names_an_observation(&file->rewards[i]) || names_an_observation(&file->arrivals[i]);
    }
    if (!lw_pool_ok(pool, file->monitor) || !check_size(&build))
        return false;
    if (model->observations && !build_sensor(&build))
        return false;
    for (int state = 0; state < model->states; state++)
        if (!model->goal.at[state] && !build_state(&build, state))
            return false;

    return true;
}
