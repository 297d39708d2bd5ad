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

typedef struct {
    int action, state;
    int column;      /* the next state; in a rule for the sensor, the observation */
    int observation; /* of a reward */
    int line, number;
    double value;
} lw_rule;

typedef LW_LIST(lw_rule) lw_rules;

typedef struct {
    lw_pool pool;
    lw_model *model;
    lw_monitor *monitor;
    lw_row_checker checker;
    int states_line, observations_line;
    int rule_count;
    lw_rules transitions, sensor, unavailable;
    /* Rewards for arriving in a state from anywhere are kept apart, under that state. */
    lw_rules rewards[LW_MAX_OBJECTIVES], arrivals[LW_MAX_OBJECTIVES];
} lw_cassandra;

bool lw_cassandra_build(lw_cassandra *file);

#endif
