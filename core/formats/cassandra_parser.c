/* The statements of a Cassandra file, apart from the tables T, O and R. A statement is a keyword and a colon,
 * and runs to the next one, since line ends mean nothing in this format. Each `parse_` function reads what
 * follows its colon, and returns false with the reason in the monitor. `parse_all` adds the file and the
 * line. */
#include "core/formats/cassandra_parser.h"

#include <limits.h>
#include <math.h>

static lw_word next_word(lw_parser *parser) {
    return lw_scan_word(&parser->scanner);
}

/* Returns true if another word of the current statement comes next. */
static bool in_list(lw_parser *parser) {
    return lw_scan_peek(&parser->scanner) != ':' && !lw_parser_at_statement(parser);
}

static int list_length(const lw_parser *parser) {
    lw_parser ahead = *parser;
    int length = 0;
    for (; in_list(&ahead); length++)
        next_word(&ahead);
    return length;
}

/* Reads the name or number of one thing, or `*` for all of them. */
static bool parse_reference(lw_parser *parser, lw_kind kind, int *number) {
    const lw_word word = next_word(parser);
    *number = LW_ANY;
    if (word.length == 1 && *word.at == '*')
        return true;
    return lw_expect_name(parser->model, kind, word, number, parser->monitor);
}

bool lw_parser_add(lw_parser *parser, lw_rules *rules, lw_rule rule) {
    rule.line = parser->scanner.word_line;
    rule.number = parser->file->rule_count++;
    if (rule.number >= INT_MAX - 1 || !LW_PUSH(&parser->file->pool, *rules, rule))
        return lw_no_memory(parser->monitor);
    return true;
}

/* Declares the rest of the statement's words as names. */
static bool parse_names(lw_parser *parser, lw_kind kind, lw_index *names) {
    while (in_list(parser))
        if (lw_declare_name(&parser->model->pool, names, lw_kind_name(kind), next_word(parser),
                            parser->monitor) < 0)
            return false;
    return true;
}

/* Reads a count, as in `states: 3`, or names, as in `states: left middle right`. */
static bool parse_declaration(lw_parser *parser, lw_kind kind, lw_index *names, int *count) {
    const char *what = lw_kind_name(kind);
    if (*count)
        return lw_fail(parser->monitor, "the %ss are declared twice; keep one '%ss:' line", what, what);
    lw_parser ahead = *parser;
    const lw_word first = next_word(&ahead);
    double number = 0;
    if (!in_list(&ahead) && lw_parse_number(first, &number)) {
        *parser = ahead;
        if (number > LW_MAX_STATES)
            return lw_fail(parser->monitor, "%.*s %ss are more than the limit of %d", LW_SHOW(first), what,
                           LW_MAX_STATES);
        return lw_expect_count(first, "the count", 1, LW_MAX_STATES, count, parser->monitor);
    }
    if (!parse_names(parser, kind, names))
        return false;
    *count = names->count;
    if (*count > 0)
        return true;
    return lw_fail(parser->monitor, "'%ss:' needs a count or names", what);
}

static bool check_sizes(const lw_parser *parser, int states) {
    const double rows = (double)states * LW_MAX(parser->model->actions, 1);
    return lw_check_size(states, rows, rows, LW_MAX(parser->model->objectives, 1), parser->monitor);
}

static bool parse_states(lw_parser *parser) {
    lw_model *model = parser->model;
    int count = model->states;
    parser->file->states_line = parser->scanner.word_line;
    if (!parse_declaration(parser, LW_STATE, &model->names.states, &count) || !check_sizes(parser, count))
        return false;
    while (model->states < count && !model->pool.failed)
        lw_model_add_state(model, false);
    return true;
}

static bool parse_actions(lw_parser *parser) {
    if (!parse_declaration(parser, LW_ACTION, &parser->model->names.actions, &parser->model->actions))
        return false;
    return check_sizes(parser, parser->model->states);
}

static bool parse_observations(lw_parser *parser) {
    parser->file->observations_line = parser->scanner.word_line;
    if (parser->has_rewards)
        return lw_fail(parser->monitor, "'observations:' must come before the first 'R:' line");
    return parse_declaration(parser, LW_OBSERVATION, &parser->model->names.observations,
                             &parser->model->observations);
}

static bool parse_objectives(lw_parser *parser) {
    lw_model *model = parser->model;
    if (parser->has_rewards)
        return lw_fail(parser->monitor, "'objectives:' must come before the first 'R:' line");
    if (!parse_declaration(parser, LW_OBJECTIVE, &model->names.objectives, &model->objectives))
        return false;
    if (model->objectives > LW_MAX_OBJECTIVES)
        return lw_fail(parser->monitor, "%d objectives are more than the limit of %d", model->objectives,
                       LW_MAX_OBJECTIVES);
    lw_index numbers = {0};
    for (int i = 0; !model->names.objectives.count && i < model->objectives; i++)
        lw_index_add_name(&model->pool, &numbers, LW_NAME(model, LW_OBJECTIVE, i));
    if (numbers.count)
        model->names.objectives = numbers;
    return true;
}

static bool parse_discount(lw_parser *parser) {
    parser->has_discount = true;
    return lw_expect_range(next_word(parser), "the discount", 0, 1, &parser->model->problem.discount,
                           parser->monitor);
}

static bool parse_values(lw_parser *parser) {
    parser->values_line = parser->scanner.word_line;
    for (parser->senses = 0; in_list(parser) && parser->senses < LW_MAX_OBJECTIVES; parser->senses++) {
        const lw_word word = next_word(parser);
        const bool cost = lw_word_is(word, "cost") || lw_word_is(word, "costs");
        if (!cost && !lw_word_is(word, "reward") && !lw_word_is(word, "rewards"))
            return lw_fail(parser->monitor, "'values:' takes 'cost' or 'reward', not '%.*s'", LW_SHOW(word));
        parser->model->sense[parser->senses] = cost ? 1 : -1;
    }
    if (parser->senses > 0)
        return true;
    return lw_fail(parser->monitor, "'values:' needs 'cost' or 'reward'");
}

static bool parse_slack(lw_parser *parser) {
    double *slack = parser->model->problem.slack;
    parser->slack_line = parser->scanner.word_line;
    LW_ZERO(slack, LW_MAX_OBJECTIVES);
    for (parser->slacks = 0; in_list(parser) && parser->slacks < LW_MAX_OBJECTIVES; parser->slacks++)
        if (!lw_expect_range(next_word(parser), "a slack", 0, INFINITY, &slack[parser->slacks],
                             parser->monitor))
            return false;
    return true;
}

/* Reads one or more states, each of which may be `*`. */
static bool parse_state_list(lw_parser *parser, lw_pool *pool, lw_ints *states) {
    if (!in_list(parser))
        return lw_fail(parser->monitor, "a state is missing");
    while (in_list(parser)) {
        int state = 0;
        if (!parse_reference(parser, LW_STATE, &state))
            return false;
        const lw_span named =
            state == LW_ANY ? (lw_span){0, parser->model->states} : (lw_span){state, state + 1};
        for (int each = named.begin; each < named.end; each++)
            LW_PUSH(pool, *states, each);
    }
    return lw_pool_ok(pool, parser->monitor);
}

/* Makes the start uniform over the listed states, or if they are not `included` over all the others. */
static bool parse_start_set(lw_parser *parser, bool included) {
    LW_SCRATCH(scratch);
    lw_model *model = parser->model;
    lw_ints states = {0};
    bool *listed = LW_NEW(&scratch, bool, model->states);
    if (!parse_state_list(parser, &scratch, &states))
        return false;
    for (int i = 0; i < states.count; i++)
        listed[states.at[i]] = true;
    for (int state = 0; state < model->states; state++)
        if (listed[state] == included)
            LW_PUSH(&model->pool, model->start, (lw_entry){state, 1});
    if (lw_entries_normalise(model->start.at, model->start.count) > 0)
        return true;
    return lw_fail(parser->monitor, "'start exclude:' leaves no state to start in");
}

static bool parse_start_vector(lw_parser *parser, int length) {
    lw_model *model = parser->model;
    if (length != model->states)
        return lw_fail(parser->monitor, "'start:' has %d probabilities, and there are %d states", length,
                       model->states);
    for (int state = 0; state < length; state++) {
        double probability = 0;
        if (!lw_expect_range(next_word(parser), "a start probability", 0, INFINITY, &probability,
                             parser->monitor))
            return false;
        if (probability > 0)
            LW_PUSH(&model->pool, model->start, (lw_entry){state, probability});
    }
    double sum = 0;
    if (lw_row_normalise(model->start.at, model->start.count, &sum) ||
        lw_row_report(&parser->file->checker, sum, parser->scanner.word_line, parser->monitor,
                      "the start probabilities"))
        return true;
    parser->scanner.word_line = -1; /* The report has already named the line. */
    return false;
}

/* Reads any form of `start:`. That is `uniform`, a list of states, or a probability for each state. States
 * may be numbers too, so a lone whole number is taken for a state, and several numbers for probabilities. */
static bool parse_start(lw_parser *parser) {
    parser->model->start.count = 0;
    if (parser->qualifier.length)
        return parse_start_set(parser, lw_word_is(parser->qualifier, "include"));
    lw_parser ahead = *parser;
    const lw_word first = next_word(&ahead);
    const bool is_state = lw_lookup(parser->model, LW_STATE, first) >= 0;
    const int length = list_length(parser);
    if (!is_state && lw_scan_keyword(&parser->scanner, "uniform"))
        return true;
    double number = 0;
    const bool numeric =
        lw_parse_number(first, &number) || (!is_state && first.length && strchr("0123456789.-", *first.at));
    int64_t count = 0;
    const bool one_state =
        length == 1 && (is_state || (parser->model->states > 1 && lw_parse_count(first, &count)));
    return numeric && !one_state ? parse_start_vector(parser, length) : parse_start_set(parser, true);
}

static bool parse_goals(lw_parser *parser) {
    LW_SCRATCH(scratch);
    lw_ints states = {0};
    if (!parse_state_list(parser, &scratch, &states))
        return false;
    for (int i = 0; i < states.count; i++)
        parser->model->goal.at[states.at[i]] = true;
    return true;
}

static bool parse_label(lw_parser *parser) {
    LW_SCRATCH(scratch);
    const lw_word name = next_word(parser);
    lw_ints states = {0};
    if (!name.length || name.length >= LW_NAME_SIZE || !lw_scan_mark(&parser->scanner, ':'))
        return lw_fail(parser->monitor, "write 'label: NAME : STATE...', with a name of at most %d bytes",
                       LW_NAME_SIZE - 1);
    lw_model_label(parser->model, name, -1); /* A label may hold in no state. */
    if (in_list(parser) && !parse_state_list(parser, &scratch, &states))
        return false;
    for (int i = 0; i < states.count; i++)
        lw_model_label(parser->model, name, states.at[i]);
    return true;
}

/* Reads the objectives of an `order:`, and completes the order with those that it leaves out. */
static bool parse_ranking(lw_parser *parser, int *order) {
    const lw_model *model = parser->model;
    int named[LW_MAX_OBJECTIVES], declared[LW_MAX_OBJECTIVES], count = 0;
    for (int i = 0; i < model->objectives; i++)
        declared[i] = i;
    /* An objective may be called like a keyword, so only a new line can begin a statement here. */
    while (count < model->objectives && lw_scan_peek(&parser->scanner) != ':' &&
           (parser->scanner.line == parser->scanner.word_line || in_list(parser)))
        if (!lw_expect_name(model, LW_OBJECTIVE, next_word(parser), &named[count++], parser->monitor))
            return false;
    const int repeated = lw_complete_order(named, count, declared, model->objectives, order);
    if (repeated < 0)
        return true;
    return lw_fail(parser->monitor, "the order names '%s' twice",
                   lw_model_objective_name(model, named[repeated]));
}

/* Reads `order: OBJECTIVE...`, which holds everywhere, or `order: OBJECTIVE... : STATE...`. */
static bool parse_order(lw_parser *parser) {
    LW_SCRATCH(scratch);
    lw_model *model = parser->model;
    int order[LW_MAX_OBJECTIVES];
    lw_ints states = {0};
    if (!model->objectives)
        return lw_fail(parser->monitor, "'order:' needs an 'objectives:' line before it");
    if (!parse_ranking(parser, order))
        return false;
    if (!lw_scan_mark(&parser->scanner, ':'))
        LW_COPY(model->problem.order, order, model->objectives);
    else if (!parse_state_list(parser, &scratch, &states))
        return false;
    for (int i = 0; i < states.count; i++)
        lw_model_set_order(model, states.at[i], order);
    return true;
}

static bool parse_unavailable(lw_parser *parser) {
    lw_rule rule = {0};
    if (!parse_reference(parser, LW_ACTION, &rule.action))
        return false;
    if (!lw_scan_mark(&parser->scanner, ':'))
        return lw_fail(parser->monitor, "write 'unavailable: ACTION : STATE'");
    do {
        if (!parse_reference(parser, LW_STATE, &rule.state) ||
            !lw_parser_add(parser, &parser->file->unavailable, rule))
            return false;
    } while (in_list(parser));
    return true;
}

typedef struct {
    const char *keyword;
    bool (*parse)(lw_parser *parser);
    enum { NEEDS_NOTHING, NEEDS_STATES, NEEDS_ACTIONS_TOO } needs;
} statement;

enum { TABLES = 3 }; /* The statements T, O and R, which come first in the list. */

static const statement STATEMENTS[] = {
    {"T", lw_parse_transitions, NEEDS_ACTIONS_TOO},
    {"O", lw_parse_sensor, NEEDS_ACTIONS_TOO},
    {"R", lw_parse_rewards, NEEDS_ACTIONS_TOO},
    {"unavailable", parse_unavailable, NEEDS_ACTIONS_TOO},
    {"discount", parse_discount, NEEDS_NOTHING},
    {"values", parse_values, NEEDS_NOTHING},
    {"states", parse_states, NEEDS_NOTHING},
    {"actions", parse_actions, NEEDS_NOTHING},
    {"observations", parse_observations, NEEDS_NOTHING},
    {"objectives", parse_objectives, NEEDS_NOTHING},
    {"slack", parse_slack, NEEDS_NOTHING},
    {"start", parse_start, NEEDS_STATES},
    {"goals", parse_goals, NEEDS_STATES},
    {"label", parse_label, NEEDS_STATES},
    {"order", parse_order, NEEDS_STATES},
};

/* Takes what stands between `R[` and `]:`, with or without spaces. Returns false if that is not there. */
static bool scan_objective(lw_scanner *scanner, lw_word *objective) {
    const char *begin = scanner->at + strspn(scanner->at, " \t"), *end = begin + strcspn(begin, ":\n");
    while (end > begin && lw_is_blank(end[-1]))
        end--;
    if (end == begin || end[-1] != ']')
        return false;
    scanner->at = end;
    end--;
    while (end > begin && lw_is_blank(end[-1]))
        end--;
    *objective = (lw_word){begin, (int)(end - begin)};
    return end > begin;
}

/* Takes a keyword and its colon, or returns NULL. A name may look like a keyword, but no colon follows it. */
static const statement *scan_statement(lw_scanner *scanner, lw_word *qualifier) {
    lw_word word = lw_scan_word(scanner);
    *qualifier = (lw_word){word.at, 0};
    /* Nearly every line of a large file begins with one letter and a colon, so that is tried first. */
    for (int i = 0; i < TABLES && word.length == 1 && word.at[1] == ':'; i++)
        if (*word.at == *STATEMENTS[i].keyword) {
            scanner->at++;
            return &STATEMENTS[i];
        }
    if (word.length > 1 && word.at[1] == '[') {
        word.length = 1;
        scanner->at = word.at + 1;
    }
    if (lw_word_is(word, "R") && lw_scan_mark(scanner, '[') && !scan_objective(scanner, qualifier))
        return NULL;
    const lw_scanner before = *scanner;
    if (lw_word_is(word, "start") &&
        (lw_scan_keyword(scanner, "include") || lw_scan_keyword(scanner, "exclude"))) {
        lw_scanner again = before;
        *qualifier = lw_scan_word(&again);
    }
    if (lw_scan_mark(scanner, ':'))
        for (int i = 0; i < LW_COUNT(STATEMENTS); i++)
            if (lw_word_is(word, STATEMENTS[i].keyword))
                return &STATEMENTS[i];
    return NULL;
}

bool lw_parser_at_statement(const lw_parser *parser) {
    lw_scanner ahead = parser->scanner;
    lw_word qualifier;
    if (!lw_scan_peek(&ahead))
        return true;
    /* A mistyped keyword ends a list too, so that the error is about the keyword. */
    lw_scanner mistyped = ahead;
    lw_scan_word(&mistyped);
    return lw_scan_peek(&mistyped) == ':' || scan_statement(&ahead, &qualifier);
}

/* Says why the next word begins no statement, and returns false. */
static bool refuse_word(lw_parser *parser) {
    lw_guess guess = {.typed = next_word(parser)};
    double number = 0;
    if (lw_parse_number(guess.typed, &number))
        return lw_fail(parser->monitor, "the number %.*s is one too many for the row or matrix before it",
                       LW_SHOW(guess.typed));
    if (guess.typed.length == 0)
        return lw_fail(parser->monitor, "this ':' is one too many");
    for (int i = 0; i < LW_COUNT(STATEMENTS); i++) {
        if (lw_word_is(guess.typed, STATEMENTS[i].keyword))
            return lw_fail(parser->monitor, "'%s' needs a ':' after it", STATEMENTS[i].keyword);
        lw_guess_offer(&guess, lw_word_of(STATEMENTS[i].keyword));
    }
    return lw_fail(parser->monitor, "expected a keyword such as 'states:' or 'T:', and found '%.*s'%s",
                   LW_SHOW(guess.typed), guess.hint);
}

static bool parse_statement(lw_parser *parser) {
    const lw_scanner before = parser->scanner;
    const statement *found = scan_statement(&parser->scanner, &parser->qualifier);
    if (!found) {
        parser->scanner = before;
        return refuse_word(parser);
    }
    if (found->needs >= NEEDS_STATES && !parser->model->states)
        return lw_fail(parser->monitor, "'%s:' needs a 'states:' line before it", found->keyword);
    if (found->needs >= NEEDS_ACTIONS_TOO && !parser->model->actions)
        return lw_fail(parser->monitor, "'%s:' needs an 'actions:' line before it", found->keyword);
    if (!found->parse(parser))
        return false;
    if (!lw_pool_ok(&parser->model->pool, parser->monitor))
        return false;
    return lw_may_go_on(parser->monitor);
}

/* Returns the keyword of a required line that the file lacks, or NULL. */
static const char *missing_line(const lw_parser *parser) {
    if (!parser->model->states)
        return "states";
    if (!parser->model->actions)
        return "actions";
    return parser->has_discount ? NULL : "discount";
}

/* Checks what the header's lines say together, and fills in what they leave out. */
static bool finish_header(const lw_parser *parser) {
    lw_model *model = parser->model;
    lw_monitor *monitor = parser->monitor;
    const char *missing = missing_line(parser);
    if (missing)
        return lw_fail_at(monitor, model->name, parser->scanner.word_line,
                          "the file ends without a '%s:' line; add one%s", missing,
                          model->actions && model->states ? ", or load it with discount=G" : "");
    if (parser->senses == 0)
        model->sense[0] = -1;
    if (!model->objectives)
        lw_model_name_objectives(model, model->sense[0] > 0 ? "cost" : "reward");
    if (parser->senses > 1 && parser->senses != model->objectives)
        return lw_fail_at(monitor, model->name, parser->values_line,
                          "'values:' has %d words for %d objectives; give one, or one for each", parser->senses,
                          model->objectives);
    if (parser->slacks > model->objectives)
        return lw_fail_at(monitor, model->name, parser->slack_line, "'slack:' has %d numbers for %d objectives",
                          parser->slacks, model->objectives);
    for (int i = 1; i < model->objectives && parser->senses <= 1; i++)
        model->sense[i] = model->sense[0];
    const bool starts_anywhere = model->start.count == 0;
    for (int state = 0; starts_anywhere && state < model->states; state++)
        LW_PUSH(&model->pool, model->start, (lw_entry){state, 1.0 / model->states});
    return lw_pool_ok(&model->pool, monitor);
}

static bool parse_all(lw_cassandra *file, const char *text, lw_options options) {
    lw_parser parser = {.file = file,
                        .model = file->model,
                        .monitor = file->monitor,
                        .scanner = {text, 1, 1},
                        .has_discount = lw_option_text(options, "discount") != NULL};
    while (lw_scan_peek(&parser.scanner))
        if (!parse_statement(&parser)) {
            if (parser.scanner.word_line > 0)
                lw_locate_error(file->monitor, file->model->name, parser.scanner.word_line);
            return false;
        }
    return finish_header(&parser);
}

static bool recognises(const lw_text *text) {
    lw_scanner scanner = {text->bytes, 1, 1};
    lw_word qualifier;
    return scan_statement(&scanner, &qualifier) != NULL;
}

static bool read_file(const lw_text *text, lw_options options, lw_model *model, lw_monitor *monitor) {

    lw_cassandra file = {.model = model, .monitor = monitor, .checker.file = text->name};
    bool read = parse_all(&file, text->bytes, options);
    if (read)
        read = lw_cassandra_build(&file);
    if (read)
        lw_row_warn(&file.checker, monitor);
    lw_pool_free(&file.pool);
    return read;
}

const lw_format lw_cassandra_format = {.name = "a model file",
                                       .extensions = ".mdp .pomdp",
                                       .options = "discount=G",
                                       .recognises = recognises,
                                       .read = read_file};
