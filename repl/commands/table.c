#include "repl/commands/commands.h"

#define COMMANDS(...) ((const command *const[]){__VA_ARGS__, NULL})

const command_group command_groups[] = {
    {"Models and files", COMMANDS(&load_command, &reload_command, &info_command, &save_command, &open_command,
                                  &export_command, &import_command)},
    {"Looking at a model", COMMANDS(&list_command, &print_command, &display_command, &lint_command)},
    {"Settings", COMMANDS(&objectives_command, &discount_command, &horizon_command, &order_command,
                          &slack_command, &eta_command, &limit_command, &threshold_command, &forbid_command,
                          &pin_command, &heuristic_command, &device_command, &threads_command, &seed_command)},
    {"Solving", COMMANDS(&solve_command, &check_command, &evaluate_command, &simulate_command, &sweep_command,
                         &pareto_command, &watch_command, &frame_command)},
    {"Stepping", COMMANDS(&step_command, &back_command, &reset_command, &belief_command, &allowed_command,
                          &search_command, &tree_command)},
    {"Debugging",
     COMMANDS(&run_command, &break_command, &why_command, &outcomes_command, &trace_command, &rules_command,
              &compare_command, &states_command, &plot_command, &dashboard_command)},
    {"Lessons", COMMANDS(&lesson_command, &go_command, &answer_command, &hint_command, &narrate_command,
                         &pause_command, &ask_command, &reveal_command, &task_command, &assert_command)},
    {"The program", COMMANDS(&help_command, &history_command, &source_command, &echo_command, &quit_command)},
    {0},
};
