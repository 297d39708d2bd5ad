/* Search with the user's heuristic, and on models that have no end. */
#include "tests/support/random_model.h"

#include "core/search/solvers.h"

static const char *const WAYS[] = {"using=search", "using=lao", "using=lrtdp", "using=idual"};

/* The last warning of a solve about its heuristic. */
static char warning[LW_MESSAGE_SIZE];
static lw_monitor monitor;

static void note_warning(void *context, const lw_event *event) {
    if (event->kind == LW_WARNING && strstr(event->text, "heuristic"))
        snprintf(warning, sizeof warning, "%s", event->text);
}

static lw_policy *solve(lw_planner *planner, const char *way, const char *time) {
    warning[0] = 0;
    monitor = (lw_monitor){.listener = note_warning};
    return lw_solve(planner, "cmmap", (const char *const[]){way, time, NULL}, &monitor);
}

static bool assumes_heuristic(const lw_policy *policy) {
    for (int i = 0; i < policy->facts.count; i++)
        if (strcmp(policy->facts.at[i].name, "bound_assumes_heuristic") == 0)
            return policy->facts.at[i].value == 1;
    return false;
}

/* ---- Random models, with a heuristic that is a table. ---- */

static double estimates[MOST_STATES][2];

static bool look_up(const lw_model *model, int state, double *costs, lw_monitor *unused) {
    LW_COPY(costs, estimates[state], model->objectives);
    return true;
}

/* Fills the table with each state's optimal costs, by trying every deterministic policy from there. */
static void tabulate_optima(const dense_model *given) {
    static dense_model model;
    model = *given;
    LW_ZERO(estimates, MOST_STATES);
    for (int state = 0; state < model.size.states - model.size.goal; state++) {
        int actions[MOST_STATES] = {0};
        LW_ZERO(model.start, MOST_STATES);
        model.start[state] = 1;
        estimates[state][0] = estimates[state][1] = INFINITY;
        do {
            double costs[MOST_OBJECTIVES];
            if (dense_value(&model, actions, costs))
                for (int i = 0; i < 2; i++)
                    estimates[state][i] = fmin(estimates[state][i], costs[i]);
        } while (next_policy(&model, actions));
    }
}

static lw_planner *random_planner(int seed) {
    const shape size = {.states = 6,
                        .actions = 3,
                        .objectives = 2,
                        .discount = seed % 3 ? 1 : 0.9,
                        .branching = 2,
                        .goal = true,
                        .free_steps = seed % 2};
    tabulate_optima(load_random_model(seed, size));
    run("slack 0.5");
    return test_session()->planner;
}

TEST(an_admissible_heuristic_changes_no_optimum) {
    for (int seed = 0; seed < 40; seed++) {
        lw_planner *planner = random_planner(seed);
        lw_policy *listed = solve(planner, "using=columns", NULL);
        /* Some entries stay exact, and the others make the heuristic inconsistent or negative. */
        lw_random random = lw_random_stream((uint64_t)seed, 1);
        for (int state = 0; state < MOST_STATES; state++)
            for (int i = 0; i < 2; i++)
                estimates[state][i] *= fmin(2 * lw_random_unit(&random) - 0.25, 1);
        planner->model->heuristic =
            (lw_heuristic){.objectives = 1 + (uint64_t)seed / 6 % 3, .estimate = look_up};
        for (int way = 0; way < LW_COUNT(WAYS); way++) {
            lw_policy *policy = solve(planner, WAYS[way], NULL);
            expect(policy, "seed %d, %s: %s", seed, WAYS[way], monitor.error);
            expect(!warning[0], "seed %d, %s: %s", seed, WAYS[way], warning);
            assert_true(policy->report.converged && assumes_heuristic(policy));
            assert_near(policy->optimum[0], listed->optimum[0], 1e-5);
            assert_near(policy->optimum[1], listed->optimum[1], 1e-4);
            lw_policy_free(policy);
        }
        lw_policy_free(listed);
    }
}

TEST(a_heuristic_that_is_too_high_proves_nothing_and_leaves_nothing_behind) {
    for (int seed = 0; seed < 20; seed++) {
        lw_planner *planner = random_planner(seed);
        lw_policy *listed = solve(planner, "using=columns", NULL);
        for (int state = 0; state < 5; state++)
            estimates[state][0] += 1000;
        planner->model->heuristic = (lw_heuristic){.objectives = 1, .estimate = look_up};
        lw_policy *policy = solve(planner, WAYS[0], NULL);
        assert_holds(warning, "the heuristic for 'c0' is too high in state");
        assert_true(policy && !policy->report.converged && !policy->report.bound);
        assert_int_not_equal(policy->report.slack_kept, LW_YES);
        lw_policy_free(policy);

        planner->model->heuristic = (lw_heuristic){0};
        policy = solve(planner, WAYS[0], NULL);
        assert_true(policy->report.converged && !assumes_heuristic(policy));
        assert_near(policy->optimum[1], listed->optimum[1], 1e-4);
        lw_policy_free(policy);
        lw_policy_free(listed);
    }
}

/* The way through state 1 costs 2, and the direct way 5. */
static lw_planner *shortcut_planner(void) {
    run("load %s", write_file("shortcut.mdp", "discount: 1\nvalues: cost\nstates: 3\nactions: 2\nstart: 0\n"
                                              "goals: 2\nT: 0 : 0 : 1 1\nT: 1 : 0 : 2 1\nT: * : 1 : 2 1\n"
                                              "R: * : * : * 1\nR: 1 : 0 : * 5\n"));
    LW_ZERO(estimates, MOST_STATES);
    test_session()->planner->model->heuristic = (lw_heuristic){.objectives = 1, .estimate = look_up};
    return test_session()->planner;
}

TEST(every_way_notices_an_excess_beside_its_policy_or_at_a_goal) {
    lw_planner *planner = shortcut_planner();
    for (int way = 0; way < LW_COUNT(WAYS); way++)
        for (int state = 1; state <= 2; state++) {
            LW_ZERO(estimates, MOST_STATES);
            estimates[state][0] = 9;
            lw_policy *policy = solve(planner, WAYS[way], NULL);
            assert_holds(warning, state == 1 ? "state '1': it says 9, but a policy from there costs only 1"
                                             : "state '2': it says 9, but that is a goal");
            assert_true(policy && !policy->report.bound);
            assert_near(policy->value[0], state == 1 ? 5 : 2, 1e-9);
            lw_policy_free(policy);
        }
}

TEST(a_wrong_heuristic_does_not_make_a_limit_impossible) {
    lw_planner *planner = shortcut_planner();
    assert_true(lw_set_limit(planner, 0, &(double){3}, &monitor));
    estimates[1][0] = INFINITY;
    assert_null(lw_solve(planner, "cmdp", (const char *const[]){WAYS[0], NULL}, &monitor));
    assert_int_equal(monitor.status, LW_PAST_LIMIT);
    assert_holds(monitor.error, "one may exist");
    estimates[1][0] = NAN;
    assert_null(solve(planner, WAYS[0], NULL));
    assert_holds(monitor.error, "is not a number in state '1'");
}

/* ---- Random models that are not listed, with two starts, deadlocks, traps and free loops. ---- */

enum { MAZE_STATES = 30, MAZE_GOAL = MAZE_STATES - 1, DEADLOCK = MAZE_STATES - 2, TRAP = MAZE_STATES - 4 };

static bool leaves_maze(void *context, const void *key) {
    return *(const int *)key == MAZE_GOAL;
}

/* The two states from TRAP on lead only to each other. Action 0 keeps all earlier states clear of them. */
static void expand_maze(void *context, const void *key, lw_model *model) {
    const int state = *(const int *)key;
    lw_random random = lw_random_stream(*(const uint64_t *)context, (uint64_t)state);
    for (int action = 0; action < 3; action++) {
        for (int outcome = 0; outcome < 2; outcome++) {
            int next = lw_random_below(&random, action == 0 ? TRAP : MAZE_STATES);
            if (action == 0 && outcome == 0)
                next = state + 1 < TRAP ? state + 1 : MAZE_GOAL;
            if (state >= TRAP)
                next = state == DEADLOCK ? DEADLOCK : TRAP + (state == TRAP);
            lw_add_outcome(model, &next, 0.5);
        }
        double costs[2];
        for (int i = 0; i < 2; i++)
            costs[i] = fmax(lw_random_below(&random, 6) - 2, 0);
        lw_add_action(model, action, costs);
    }
}

/* No policy pays less than the cheapest first step. */
static bool cheapest_step(const lw_model *model, int state, double *costs, lw_monitor *unused) {
    const int key = *(const int *)lw_index_key(&model->names.states, state);
    const lw_model *listed = model->heuristic.context;
    const int twin = lw_model_find_state(listed, &key);
    for (int i = 0; i < 2; i++) {
        costs[i] = key == MAZE_GOAL ? 0 : INFINITY;
        LW_FOR_ROWS (row, listed, twin)
            costs[i] = fmin(costs[i], lw_row_costs(listed, row)[i]);
    }
    return true;
}

static lw_planner *maze_planner(uint64_t *seed) {
    lw_model *model = lw_model_from_successors("a b", "x y z", &(int){0}, sizeof(int), leaves_maze, expand_maze,
                                               seed, &monitor);
    const int second = lw_model_state_of(model, &(int){7});
    model->start.at->probability = 0.75;
    LW_PUSH(&model->pool, model->start, (lw_entry){second, 0.25});
    model->problem.slack[0] = 0.5;
    lw_planner *planner = lw_planner_new(model, &monitor);
    lw_model_free(model);
    return planner;
}

TEST(search_without_a_list_agrees_with_the_listed_solver) {
    for (uint64_t seed = 0; seed < 60; seed++) {
        lw_planner *listed = maze_planner(&seed);
        lw_policy *best = solve(listed, "using=columns", NULL);
        expect(best, "seed %d: %s", (int)seed, monitor.error);
        for (int way = 0; way < LW_COUNT(WAYS); way++) {
            lw_planner *planner = maze_planner(&seed);
            planner->model->heuristic = (lw_heuristic){seed % 4, cheapest_step, listed->model};
            lw_policy *policy = solve(planner, WAYS[way], NULL);
            expect(policy && policy->report.converged && !warning[0], "seed %d, %s: %s%s", (int)seed, WAYS[way],
                   monitor.error, warning);
            assert_near(policy->optimum[0], best->optimum[0], 1e-5);
            assert_near(policy->optimum[1], best->optimum[1], 1e-4);
            lw_policy_free(policy);
            lw_planner_free(planner);
        }
        lw_policy_free(best);
        lw_planner_free(listed);
    }
}

/* ---- A walker on an endless plain, who wants to reach the cell (far, 0). ---- */

typedef struct {
    int x, y, broken;
} walker;

typedef struct {
    int far;
    double step_cost;
    double breaking; /* The chance that a run breaks the walker, who then wanders and never arrives. */
} plain;

static bool at_well(void *context, const void *key) {
    const walker *here = key;
    return here->x == ((const plain *)context)->far && here->y == 0 && !here->broken;
}

static void walk(void *context, const void *key, lw_model *model) {
    static const int MOVES[][2] = {{0, 1}, {0, -1}, {-1, 0}, {1, 0}};
    const plain *world = context;
    const walker *here = key;
    for (int action = 0; action < 4; action++) {
        lw_add_outcome(model, &(walker){here->x + MOVES[action][0], here->y + MOVES[action][1], here->broken},
                       0.9);
        lw_add_outcome(model, here, 0.1);
        lw_add_action(model, action, &world->step_cost);
    }
    lw_add_outcome(model, &(walker){here->x + 2, here->y, here->broken}, 1 - world->breaking);
    lw_add_outcome(model, &(walker){here->x, here->y, 1}, world->breaking);
    lw_add_action(model, 4, &(double){1});
    lw_add_outcome(model, here, 1);
    lw_add_action(model, 5, &(double){0});
}

static bool half_the_distance(const lw_model *model, int state, double *costs, lw_monitor *unused) {
    const plain *world = model->heuristic.context;
    const walker *here = lw_index_key(&model->names.states, state);
    *costs = world->step_cost * (abs(world->far - here->x) + abs(here->y)) / 2;
    return true;
}

/* Returns the optimum, or NAN if the solve fails. `states` gets the number that the model then has. */
static double cross(plain world, bool guided, const char *way, const char *time, int *states) {
    lw_model *model = lw_model_from_successors("time", "north south west east run wait", &(walker){0},
                                               sizeof(walker), at_well, walk, &world, &monitor);
    if (guided)
        model->heuristic = (lw_heuristic){1, half_the_distance, &world};
    lw_planner *planner = lw_planner_new(model, &monitor);
    lw_policy *policy = solve(planner, way, time);
    const double value = policy && policy->report.converged ? policy->value[0] : NAN;
    *states = model->states;
    lw_policy_free(policy);
    lw_planner_free(planner);
    lw_model_free(model);
    return value;
}

TEST(a_heuristic_keeps_the_search_small) {
    for (int way = 0; way < LW_COUNT(WAYS); way++) {
        int states = 0;
        const double value = cross((plain){.far = 200, .step_cost = 1}, true, WAYS[way], NULL, &states);
        assert_near(value, 100, 1e-6);
        assert_true(states < 2000);
    }
}

TEST(an_endless_dead_end_is_avoided) {
    for (int guided = 0; guided < 2; guided++) {
        int states = 0;
        const double value =
            cross((plain){.far = 4, .step_cost = 1, .breaking = 0.25}, guided, WAYS[0], NULL, &states);
        assert_near(value, 4 / 0.9, 1e-6);
    }
}

TEST(an_endless_plateau_is_crossed) {
    for (int way = 0; way < 3; way++) {
        int states = 0;
        const double value = cross((plain){.far = 12}, way > 0, WAYS[way], NULL, &states);
        assert_near(value, 0, 0);
    }
}

TEST(a_search_that_runs_out_of_time_does_not_say_impossible) {
    for (int way = 0; way < LW_COUNT(WAYS); way++) {
        int states = 0;
        assert_true(
            isnan(cross((plain){.far = 1 << 30, .step_cost = 1}, false, WAYS[way], "time=0.05", &states)));
        assert_int_equal(monitor.status, LW_PAST_LIMIT);
        assert_holds(monitor.error, "stopped before it had a whole policy");
    }
}

RUN_TESTS(CASE(search_without_a_list_agrees_with_the_listed_solver),
          CASE(an_admissible_heuristic_changes_no_optimum),
          CASE(a_heuristic_that_is_too_high_proves_nothing_and_leaves_nothing_behind),
          CASE(every_way_notices_an_excess_beside_its_policy_or_at_a_goal),
          CASE(a_wrong_heuristic_does_not_make_a_limit_impossible), CASE(a_heuristic_keeps_the_search_small),
          CASE(an_endless_dead_end_is_avoided), CASE(an_endless_plateau_is_crossed),
          CASE(a_search_that_runs_out_of_time_does_not_say_impossible))
