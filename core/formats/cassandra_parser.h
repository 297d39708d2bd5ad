/* Shared by the two halves of the parser: the header's lines, and the tables T, O and R. */
#ifndef LW_CASSANDRA_PARSER_H
#define LW_CASSANDRA_PARSER_H

#include "core/formats/cassandra.h"
#include "core/formats/scanner.h"

/* The last name that was looked up on one axis of a table. Neighbouring lines tend to repeat it. */
typedef struct {
    lw_word word;
    lw_kind kind;
    int number;
} lw_recent;

/* To look ahead, scan with a copy of the parser. */
typedef struct {
    lw_cassandra *file;
    lw_model *model;
    lw_monitor *monitor;
    lw_scanner scanner;
    lw_word qualifier; /* The objective of `R[objective]:`, or the second word of `start include:`. */
    bool has_discount, has_rewards;
    int senses, values_line; /* The number of words after `values:`, and its line. */
    int slacks, slack_line;  /* The count of numbers after `slack:`, and its line. */
    lw_recent recent[4];     /* For each axis of a table. */
} lw_parser;

/* Returns true if a new statement, or the end of the file, comes next. */
bool lw_parser_at_statement(const lw_parser *parser);
/* Gives a rule its line and number, and adds it to a list. Returns false if memory runs out. */
bool lw_parser_add(lw_parser *parser, lw_rules *rules, lw_rule rule);

/* These read what follows `T:`, `O:` and `R:`, and add its rules. Each returns false, with the reason in the
 * monitor, if the statement is malformed. The caller adds the line to that reason. */
bool lw_parse_transitions(lw_parser *parser);
bool lw_parse_sensor(lw_parser *parser);
bool lw_parse_rewards(lw_parser *parser);

#endif
