/* Cassandra's .mdp and .pomdp format, with Leeway's extension.
 *
 * Later lines override earlier ones, and `*` stands for many rows, so reading has two passes. The parser
 * turns lines into rules. The builder then applies to each row the rules that name it, in the file's order.
 * Nothing is ever stored densely. */
#ifndef LW_CASSANDRA_H
#define LW_CASSANDRA_H

#include "core/formats/formats.h"
#include "core/model/names.h"

/* `*`, and two whole rows that a rule can have in place of a column. */
enum { LW_ANY = -1, LW_IDENTITY_ROW = -2, LW_RESET_ROW = -3 };

/* One entry, or with `*` many, that a line of the file sets. Any of the first four fields may be LW_ANY. */
typedef struct {
    int action, state;
    int column;      /* The next state, or in a rule for the sensor the observation. */
    int observation; /* The observation that a reward depends on. */
    /* The rule's line, and its place among all rules. A higher number overrides a lower. */
    int line, number;
    double value; /* The probability or the reward, as the file has it. */
} lw_rule;

typedef LW_LIST(lw_rule) lw_rules;

/* A file that has been parsed: the model with its header filled in, and the rules for its rows. */
typedef struct {
    lw_pool pool;
    lw_model *model;
    lw_monitor *monitor;
    lw_row_checker checker;
    /* The lines of those declarations, for errors about what is missing. */
    int states_line, observations_line;
    int rule_count; /* The number of rules so far, of all kinds. */
    lw_rules transitions, sensor, unavailable;
    /* Rewards for arriving in a state from anywhere are kept apart, under that state. */
    lw_rules rewards[LW_MAX_OBJECTIVES], arrivals[LW_MAX_OBJECTIVES];
} lw_cassandra;

/* Applies the rules, and so gives the model its rows and its sensor. Returns false, with the line and the
 * reason in the monitor, if a row is missing, does not sum to 1, or would make the model too large. */
bool lw_cassandra_build(lw_cassandra *file);

#endif
