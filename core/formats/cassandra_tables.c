/* The statements T, O and R of a Cassandra file. Each names the first few axes of its table, and lists numbers
 * for the rest:
 *
 *     T: action : state : next  0.5           one entry
 *     T: action : state  0.5 0.5 0            a row
 *     T: action  1 0 0  0 1 0  0 0 1          a matrix
 *
 * All of them become rules. In this file, `at` holds a position on each axis, and `named` counts the axes that
 * the statement has named. */
#include "core/formats/cassandra_parser.h"

#include <math.h>

/* The table that a statement fills. */
typedef struct {
    char letter;
    int axes;
    lw_kind kinds[4]; /* What each axis counts. The first is always the action. */
    int objective;    /* The objective of a table of rewards, or -1 for probabilities. */
    lw_rules *rules;
} table;

/* Adds one rule. A reward for arriving in a state from anywhere is filed under that state, since otherwise
 * every row would have to look through all such rules. */
static bool add(lw_parser *parser, const table *into, const int *at, double value) {
    lw_rule rule = {.action = at[0], .state = at[1], .column = at[2], .observation = at[3], .value = value};
    if (into->objective < 0 || rule.state != LW_ANY || rule.column == LW_ANY)
        return lw_parser_add(parser, into->rules, rule);
    rule.state = rule.column;
    return lw_parser_add(parser, &parser->file->arrivals[into->objective], rule);
}

/* Reads one number. An error says that `read` of the `wanted` numbers were there. */
static bool parse_value(lw_parser *parser, const table *into, int64_t read, int64_t wanted, double *value) {
    const lw_scanner before = parser->scanner;
    const lw_word word = lw_scan_word(&parser->scanner);
    const bool reward = into->objective >= 0;
    if (lw_parse_number(word, value) && (reward ? fabs(*value) <= LW_MAX_COST : *value >= 0))
        return true;
    lw_parser back = *parser;
    back.scanner = before;
    if (!lw_parser_at_statement(&back))
        return lw_expect_range(word, reward ? "a reward or cost" : "a probability", reward ? -LW_MAX_COST : 0,
                               reward ? LW_MAX_COST : 1, value, parser->monitor);
    parser->scanner = before;
    return lw_fail(parser->monitor, "this '%c:' needs %lld number%s, and has %lld", into->letter,
                   (long long)wanted, wanted == 1 ? "" : "s", (long long)read);
}

/* Reads the numbers for the last one or two axes. Each row begins with a rule that clears what earlier lines
 * said, so its zeros need no rules. */
static bool parse_numbers(lw_parser *parser, const table *into, int *at, int named) {
    const int last = into->axes - 1, columns = lw_kind_count(parser->model, into->kinds[last]);
    const int rows = named < last ? lw_kind_count(parser->model, into->kinds[last - 1]) : 1;
    for (int row = 0; row < rows; row++) {
        if (named < last)
            at[last - 1] = row;
        for (int column = 0; column < columns; column++) {
            double value = 0;
            if (!parse_value(parser, into, (int64_t)row * columns + column, (int64_t)rows * columns, &value))
                return false;
            at[last] = LW_ANY;
            if (column == 0 && !add(parser, into, at, 0))
                return false;
            at[last] = column;
            if (value != 0 && !add(parser, into, at, value))
                return false;
        }
    }
    return true;
}

/* Reads a row or a matrix of probabilities, or a keyword that stands for one. */
static bool parse_probabilities(lw_parser *parser, const table *into, int *at, int named) {
    const int columns = lw_kind_count(parser->model, into->kinds[2]);
    if (lw_scan_keyword(&parser->scanner, "uniform"))
        return add(parser, into, at, 1.0 / columns);
    if (lw_scan_keyword(&parser->scanner, "identity"))
        at[2] = LW_IDENTITY_ROW;
    else if (lw_scan_keyword(&parser->scanner, "reset"))
        at[2] = LW_RESET_ROW;
    else
        return parse_numbers(parser, into, at, named);
    if (columns != parser->model->states)
        return lw_fail(parser->monitor, "'identity' and 'reset' need as many observations as states");
    return add(parser, into, at, 1);
}

/* Files made from a POMDP often keep its last `: *` in the rewards of an MDP, and some put a colon before the
 * number. */
static bool skip_spare_parts(lw_parser *parser, const table *into) {
    if (!lw_scan_mark(&parser->scanner, ':'))
        return true;
    if (into->objective >= 0 && into->axes == 3 && lw_scan_keyword(&parser->scanner, "*")) {
        lw_scan_mark(&parser->scanner, ':');
        return true;
    }
    lw_parser ahead = *parser;
    double number = 0;
    if (lw_parse_number(lw_scan_word(&ahead.scanner), &number) && lw_parser_at_statement(&ahead))
        return true;
    return lw_fail(parser->monitor, "this '%c:' has too many parts%s", into->letter,
                   parser->model->observations ? "" : "; a file without 'observations:' is an MDP");
}

/* Reads a position on one axis. If it is the same word as last time, no look-up is needed. */
static bool parse_axis(lw_parser *parser, lw_recent *recent, lw_kind kind, int *number) {
    lw_scanner *scanner = &parser->scanner;
    const size_t length = (size_t)recent->word.length;
    lw_scan_peek(scanner);
    if (length && kind == recent->kind && strncmp(scanner->at, recent->word.at, length) == 0 &&
        lw_ends_word(scanner->at[length])) {
        scanner->at += length;
        scanner->word_line = scanner->line;
        *number = recent->number;
        return true;
    }
    const lw_word word = lw_scan_word(scanner);
    *number = LW_ANY;
    if (word.length == 1 && *word.at == '*')
        return true;
    const bool known = lw_expect_name(parser->model, kind, word, number, parser->monitor);
    *recent = (lw_recent){word, kind, *number};
    return known;
}

static bool parse_table(lw_parser *parser, const table *into) {
    int at[4] = {LW_ANY, LW_ANY, LW_ANY, LW_ANY}, named = 0;
    do {
        if (!parse_axis(parser, &parser->recent[named], into->kinds[named], &at[named]))
            return false;
        named++;
    } while (named < into->axes && lw_scan_mark(&parser->scanner, ':'));
    if (named == into->axes) {
        double value = 0;
        if (!skip_spare_parts(parser, into))
            return false;
        if (!parse_value(parser, into, 0, 1, &value))
            return false;
        return add(parser, into, at, value);
    }
    if (into->objective < 0)
        return parse_probabilities(parser, into, at, named);
    if (named + 2 < into->axes)
        return lw_fail(parser->monitor, "a POMDP's 'R:' needs at least an action and a state");
    return parse_numbers(parser, into, at, named);
}

bool lw_parse_transitions(lw_parser *parser) {
    return parse_table(parser,
                       &(table){'T', 3, {LW_ACTION, LW_STATE, LW_STATE}, -1, &parser->file->transitions});
}

bool lw_parse_sensor(lw_parser *parser) {
    if (!parser->model->observations)
        return lw_fail(parser->monitor, "'O:' needs an 'observations:' line before it");
    return parse_table(parser,
                       &(table){'O', 3, {LW_ACTION, LW_STATE, LW_OBSERVATION}, -1, &parser->file->sensor});
}

bool lw_parse_rewards(lw_parser *parser) {
    const lw_model *model = parser->model;
    int objective = 0;
    parser->has_rewards = true;
    if (parser->qualifier.length && !model->objectives)
        return lw_fail(parser->monitor, "'R[%.*s]:' needs an 'objectives:' line before it",
                       LW_SHOW(parser->qualifier));
    if (parser->qualifier.length &&
        !lw_expect_name(model, LW_OBJECTIVE, parser->qualifier, &objective, parser->monitor))
        return false;
    return parse_table(parser, &(table){'R',
                                        model->observations ? 4 : 3,
                                        {LW_ACTION, LW_STATE, LW_STATE, LW_OBSERVATION},
                                        objective,
                                        &parser->file->rewards[objective]});
}
