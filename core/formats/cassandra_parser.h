/* Shared by the two halves of the parser: the header's lines, and the tables T, O and R. */
#ifndef LW_CASSANDRA_PARSER_H
#define LW_CASSANDRA_PARSER_H

#include "core/formats/cassandra.h"
#include "core/formats/scanner.h"

typedef struct {
    lw_cassandra *file;
    lw_model *model;
    lw_monitor *monitor;
    lw_scanner scanner;
    lw_word qualifier; /* the objective of `R[objective]:`, or the second word of `start include:` */
    bool has_discount, has_rewards;
    int senses, slacks, values_line, slack_line;
} lw_parser;

/* Does a new statement, or the end of the file, come next? */
bool lw_parser_at_statement(const lw_parser *parser);
/* A name, a number or `*`. */
bool lw_parse_reference(lw_parser *parser, lw_kind kind, int *number);
bool lw_parser_add(lw_parser *parser, lw_rules *rules, lw_rule rule);

bool lw_parse_transitions(lw_parser *parser);
bool lw_parse_sensor(lw_parser *parser);
bool lw_parse_rewards(lw_parser *parser);

#endif
