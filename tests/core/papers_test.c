/* The parts of each paper's method that its final answer would not miss. */
#include "tests/support/random_model.h"

#include "core/search/solvers.h"

/* The search's graph on the racetrack, with all weight on the first objective. */
static void begin_search(lw_explicit_graph *graph) {
    run("load tests/data/small.track discount=1");
    const lw_job job = lw_planner_job(test_session()->planner, &test_session()->monitor);
    *graph = (lw_explicit_graph){.weights = {1}};
    assert_true(lw_explicit_begin(graph, &job));
}

TEST(lrtdp_s_trials_alone_come_near_the_optimum) {
    lw_explicit_graph graph;
    begin_search(&graph);
    lw_explicit_trials(&graph, 1e-6, 1);
    const double value = lw_explicit_value(&graph, LW_VIEW(graph.model->start));
    assert_true(graph.nodes.at[graph.model->start.at->index].solved);
    lw_pool_free(&graph.pool);
    assert_near(value, get_number_at(run("solve vi"), "value", 0), 1e-3);
    assert_true(get_count(run("solve cmmap using=lrtdp"), "trials") > 0);
}

/* Everything slips half of the time, which h_min does not see, and a backup does. */
TEST(the_first_search_raises_every_objective_s_heuristic) {
    run("load %s",
        write_file("slips.mdp",
                   "discount: 1\nobjectives: a b\nvalues: cost\nstates: 3\nactions: 1\nstart: 0\ngoals: 2\n"
                   "T: 0 : 0 0.5 0.5 0\nT: 0 : 1 0 0.5 0.5\nR[a]: * : * : * 1\nR[b]: * : * : * 3\n"));
    assert_near(get_number(run("solve cmmap using=idual"), "heuristic_gain"), 0, 0);
    assert_near(get_number(run("solve cmmap using=lao"), "heuristic_gain"), 6, 1e-3);
}

TEST(equation_11_takes_from_eta_what_sparse_points_could_hide) {
    assert_int_equal(
        get_size(run("load tiger2; eta 100 0; solve lpbvi beliefs=3 horizon=30; allowed"), "allowed"), 3);
    assert_int_equal(get_size(run("solve lpbvi beliefs=3 horizon=30 correct=yes; allowed"), "allowed"), 1);
}

/* Equations 4 to 6 of the LMDP paper, applied to all states at once until nothing moves. Odd states put the
 * second objective first. */
static bool naive_lvi(const dense_model *model, double eta, int *actions) {
    double values[2][MOST_STATES] = {{0}}, moved = 0;
    for (int sweep = 0; sweep < 2000; sweep++) {
        moved = 0;
        for (int state = 0; state < model->size.states; state++) {
            double q[2][MOST_ACTIONS], best[2] = {INFINITY, INFINITY};
            const int first = state % 2, second = !first;
            for (int i = 0; i < 2; i++)
                for (int action = 0; action < model->size.actions; action++)
                    q[i][action] = model->costs[state][action][i] +
                                   model->size.discount *
                                       lw_dot(model->moves[state][action], values[i], model->size.states);
            for (int action = 0; action < model->size.actions; action++)
                best[first] = fmin(best[first], q[first][action]);
            for (int action = 0; action < model->size.actions; action++)
                if (q[first][action] <= best[first] + eta && q[second][action] < best[second] - 1e-9) {
                    best[second] = q[second][action];
                    actions[state] = action;
                }
            for (int i = 0; i < 2; i++) {
                moved = fmax(moved, fabs(values[i][state] - best[i]));
                values[i][state] = best[i];
            }
        }
    }
    return moved < 1e-12;
}

/* A model can have several fixed points, or tied actions, so a few may differ. */
TEST(lvi_with_several_orders_agrees_with_the_plain_equations) {
    int compared = 0, same = 0;
    for (int seed = 0; seed < 100; seed++) {
        const dense_model *model = load_random_model(
            seed, (shape){.states = 6, .actions = 3, .objectives = 2, .discount = 0.7, .branching = 3});
        const char *path = write_file(
            "orders.mdp", format("%sorder: c1 c0 : 1 3 5\n", read_file(scratch_path(format("seed-%d", seed)))));
        const json_t *reply = run("load %s; eta 0.77 0.77; solve", path);
        int actions[MOST_STATES] = {0};
        double costs[MOST_OBJECTIVES];
        if (!naive_lvi(model, 0.77, actions) || !get_flag(reply, "converged") ||
            !dense_value(model, actions, costs))
            continue;
        compared++;
        same += fabs(get_number_at(reply, "value", 0) - costs[0]) +
                    fabs(get_number_at(reply, "value", 1) - costs[1]) <
                1e-7;
    }
    expect(compared > 70 && same >= compared - 5, "%d of %d agree", same, compared);
}

TEST(plain_g_pomcp_tries_every_allowed_action_first_and_keeps_the_promise) {
    const json_t *root =
        json_object_get(run("load mining; threshold -100; solve gpo plain=yes; search 4"), "root");
    for (int i = 0; i < get_size(root, "actions"); i++)
        assert_int_equal(get_count(get_item(root, "actions", i), "visits"), 1);
    const json_t *played = run("threshold 5; solve gpo plain=yes sims=500; simulate runs=300");
    assert_int_equal(get_count(played, "violations"), 0);
    assert_near(get_number_at(played, "mean", 0), get_number_at(run("solve gpo; simulate runs=300"), "mean", 0),
                3);
}

TEST(a_session_tells_its_failures_apart) {
    lw_session *own = lw_session_new(NULL, NULL);
    assert_int_equal(lw_session_run(own, "load mix\nslack 0.5; solve"), LW_OK);
    assert_int_equal(lw_session_replies(own), 3);
    assert_holds(lw_session_reply(own, -1), "\"value\":[0.5,0.5]");
    assert_null(lw_session_reply(own, 3));
    assert_near(lw_policy_report(lw_session_policy(own))->value[0], 0.5, 1e-12);
    assert_int_equal(lw_session_run(own, "slack x"), LW_WRONG_INPUT);
    assert_int_equal(lw_session_run(own, "limit risk -1; solve"), LW_NO_SOLUTION);
    assert_int_equal(lw_session_run(own, "load tiger; solve vi horizon=500 time=0"), LW_PAST_LIMIT);
    lw_monitor_cancel(lw_session_monitor(own));
    assert_int_equal(lw_session_run(own, "load racetrack"), LW_CANCELLED);
    assert_int_equal(lw_session_run(own, "load racetrack"), LW_OK);
    lw_session_free(own);
}

/* The second objective is tied between two actions, of which the first listed is worse on the first objective.
 */
static void load_tie(void) {
    run("load %s",
        write_file("tie.mdp", "discount: 0.5\nvalues: cost\nobjectives: first second\nstates: here done\n"
                              "actions: worse better best\nstart: here\ngoals: done\nT: * : here : done 1\n"
                              "R[first]: worse : here : * 1\nR[first]: better : here : * 0.5\n"
                              "R[second]: * : here : * 3\nR[second]: best : here : * 9\n"));
}

TEST(slack_that_buys_nothing_is_not_spent) {
    load_tie();
    assert_numbers(run("eta 1; solve lvi"), "value", "0.5 3", 1e-9);
    assert_numbers(run("slack 2; solve cmmap; slack 0.5; solve cmmap; slack 2; solve cmmap"), "value", "0.5 3",
                   1e-9);
}

TEST(a_limit_holds_where_it_is_tighter_than_its_objectives_slack) {
    const double least = get_number_at(run("load mix; solve"), "optimum", 0);
    assert_near(get_number_at(run("limit 0 %.17g; slack 1; solve", least + 0.25), "value", 0), least + 0.25,
                1e-9);
}

TEST(g_pomcp_does_not_dither_where_sensors_are_noisy) {
    const double best = get_number_at(
        run("load rocksample variant=classic size=4 rocks=3; solve hsvi epsilon=0.05"), "value", 0);
    assert_true(get_number_at(run("solve gpo; simulate runs=200 sims=100 steps=100"), "mean", 0) > 0.93 * best);
}

RUN_TESTS(CASE(slack_that_buys_nothing_is_not_spent),
          CASE(a_limit_holds_where_it_is_tighter_than_its_objectives_slack),
          CASE(g_pomcp_does_not_dither_where_sensors_are_noisy),
          CASE(lrtdp_s_trials_alone_come_near_the_optimum),
          CASE(the_first_search_raises_every_objective_s_heuristic),
          CASE(equation_11_takes_from_eta_what_sparse_points_could_hide),
          CASE(lvi_with_several_orders_agrees_with_the_plain_equations),
          CASE(plain_g_pomcp_tries_every_allowed_action_first_and_keeps_the_promise),
          CASE(a_session_tells_its_failures_apart))
