/* Shared by the two halves of the parser: the header's lines, and the tables T, O and R. */
#ifndef LW_CASSANDRA_PARSER_H
#define LW_CASSANDRA_PARSER_H

#include "core/formats/cassandra.h"
#include "core/formats/scanner.h"

/* Lines in a row tend to name the same things. */
typedef struct {
    lw_word word;
    lw_kind kind;
    int number;
} lw_recent;

typedef struct {
    lw_cassandra *file;
    lw_model *model;
    lw_monitor *monitor;
    lw_scanner scanner;
    lw_word qualifier; /* the objective of `R[objective]:`, or the second word of `start include:` */
    bool has_discount, has_rewards;
    int senses, slacks, values_line, slack_line;
    lw_recent recent[4]; /* for each axis of a table */
} lw_parser;

/* Does a new statement, or the end of the file, come next? */
bool lw_parser_at_statement(const lw_parser *parser);
bool lw_parser_add(lw_parser *parser, lw_rules *rules, lw_rule rule);

bool lw_parse_transitions(lw_parser *parser);
bool lw_parse_sensor(lw_parser *parser);
bool lw_parse_rewards(lw_parser *parser);

#endif
