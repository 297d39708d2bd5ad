/* The commands, and the pieces of replies that several share. */
#ifndef REPL_COMMANDS_H
#define REPL_COMMANDS_H

#include "repl/command.h"

extern const command load_command, info_command, export_command, import_command, save_command, open_command;
extern const command discount_command, horizon_command, order_command, slack_command, eta_command,
    limit_command, threshold_command;
extern const command objectives_command, check_command, reload_command;
extern const command forbid_command, pin_command, heuristic_command, outcomes_command, trace_command,
    rules_command;
extern const command device_command, threads_command, seed_command;
extern const command solve_command, evaluate_command, simulate_command, sweep_command, pareto_command;
extern const command step_command, back_command, reset_command, belief_command, allowed_command;
extern const command search_command, tree_command;
extern const command watch_command, frame_command;
extern const command run_command, break_command, why_command, compare_command, states_command, plot_command;
extern const command list_command, lint_command, print_command, display_command;
extern const command lesson_command, narrate_command, pause_command, history_command, dashboard_command;
extern const command go_command, ask_command, answer_command, reveal_command, task_command, hint_command,
    assert_command;
extern const command help_command, source_command, echo_command, quit_command;

/* `objectives`, `senses`, and `order`, which names them from the highest. */
void put_objectives(const session *self, json_t *reply);
/* Those, and every setting that a solve depends on. */
void put_settings(const session *self, json_t *reply);
/* Sets `stale`, with a warning if so. For commands that use the policy. */
void put_staleness(session *self, json_t *reply);
void put_report(const lw_policy *policy, json_t *reply);
/* Plays episodes with the call's `runs`, `steps` and `sims`, and puts what they earned. */
bool put_simulation(session *self, lw_policy *policy, const lw_problem *problem, const call *given,
                    json_t *reply);
/* A cost of one objective in its own sense, or null if it is infinite. */
json_t *payoff_json(const lw_model *model, int objective, double cost);
void show_search(const printer *out, const json_t *reply);
void show_tree(const printer *out, const json_t *reply);
/* The episode's agent, and room for its advice. */
lw_agent *agent_to_consult(lw_pool *pool, session *self, lw_advice **advice);
json_t *advice_json(const lw_agent *agent, int action, const lw_advice *advice);
void show_written(const printer *out, const json_t *reply);
void show_position(const printer *out, const json_t *reply);
/* The episode's steps from `first` on. */
void put_timeline(session *self, int first, json_t *reply);
void show_threshold_status(const printer *out, const json_t *reply);
/* Puts `displays`, which has the `expression`, `result` and `text` of each that `display` keeps on show. One
 * that cannot be evaluated here has a null result, and the cause as its text. */
void put_displays(session *self, json_t *reply);
void show_displays(const printer *out, const json_t *reply);
/* Where the episode stands. */
bool put_position(session *self, json_t *reply);

/* The declared place of the objective at a rank of the reply's order. */
int objective_at_rank(const json_t *reply, int rank);
int objective_place(const json_t *reply, const char *name);
bool is_cost(const json_t *reply, const char *objective);
/* A row for each objective, from the highest, and a column for each of the reply's arrays that `keys` names. */
void show_by_objective(const printer *out, const json_t *reply, const char *keys);
/* Adds a column for each objective, or the cells of one array under them. */
void table_objectives(table *grid, const json_t *reply);
void table_values(table *grid, tone shade, const json_t *reply, const json_t *values);

#endif
