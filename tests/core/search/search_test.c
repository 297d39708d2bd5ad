/* LAO*, LRTDP and I-dual against the full LP, and the parts of each that its answer would not miss. */
#include "core/search/solvers.h"
#include "tests/support/oracles.h"

TEST(every_search_agrees_with_the_full_lp) {
    int second_opinions = 0;
    for (int seed = 0; seed < 150; seed++) {
        shape size = mdp_shape(seed, 6 + seed % 30);
        size.gains = false;
        size.goal = true;
        size.discount = seed % 5 ? 1 : 0.9;
        double slack[MOST_OBJECTIVES] = {0}, optimum[MOST_OBJECTIVES] = {0};
        load_random_model(seed, size);
        draw_slack(seed, size.objectives, slack);
        const json_t *reply = run("solve cmmap using=lp");
        for (int i = 0; i < size.objectives; i++)
            optimum[i] = get_number_at(reply, "optimum", i);
        for (const char *const *way = (const char *const[]){"search", "idual", "lrtdp", "lao", NULL}; *way;
             way++) {
            const json_t *own = run("solve cmmap using=%s", *way);
            expect_optimal(own, slack, optimum, seed);
            second_opinions += !has(own, "generated");
            assert_int_equal(get_count(run("simulate runs=5"), "cut"), 0);
        }
    }
    assert_in_range(second_opinions, 0, 12);
    assert_holds(refusal("load moods; order speed; solve cmmap using=search"), "using=columns");
}

TEST(unlisted_models_are_solved_and_left_and_can_be_listed) {
    for (const char *const *model = (const char *const[]){"rescue n=3 d=2", "engine size=4", NULL}; *model;
         model++) {
        assert_false(has(run("load %s", *model), "states"));
        const json_t *searched = run("slack 0.5; solve"), *played = run("simulate runs=3000");
        assert_near(get_number_at(played, "mean", 1), get_number_at(searched, "value", 1),
                    5 * get_number_at(played, "stderr", 1) + 1e-9);
        for (int i = 0; i < 3; i++) { /* the worst actions lead out of the solved part */
            const json_t *actions = run("allowed");
            run("step %s", get_text(get_item(actions, "actions",
                                             get_flag(get_item(actions, "actions", 0), "allowed") &&
                                                 get_size(actions, "actions") > 1),
                                    "action"));
        }
        assert_true(get_flag(run("run"), "ended"));
        assert_near(get_number_at(run("solve cmmap using=columns"), "optimum", 1),
                    get_number_at(searched, "optimum", 1), 1e-5);
        assert_true(has(run("info"), "states"));
    }
    int status = 0;
    assert_holds(shell(&status, "$(dirname $LEEWAY)/examples/climb"), "with slack");
    assert_int_equal(status, 0);
}

TEST(a_simplex_that_cycles_on_tiny_probabilities_starts_afresh) {
    const json_t *best = run("load tests/data/small.track slip=1e-7 discount=1; slack 1 1; solve");
    assert_near(get_number_at(run("solve cmmap using=idual"), "value", 2), get_number_at(best, "value", 2),
                1e-9);
}

static void cancel_on_the_last_level(void *context, const lw_event *event) {
    if (strcmp(event->text, "unsafe") == 0)
        atomic_store(&test_session()->monitor.cancels, 1);
}

TEST(a_stopped_search_still_covers_what_its_lp_rounds_away) {
    const char *load = "load tests/data/small.track slip=1e-7 discount=1; slack 1 1";
    const json_t *best = run("%s; solve", load);
    test_session()->listeners.progress = cancel_on_the_last_level;
    const json_t *stopped = run("%s; solve cmmap using=idual", load);
    test_session()->listeners.progress = NULL;
    atomic_store(&test_session()->monitor.cancels, 0);
    assert_true(get_number_at(stopped, "value", 0) <= get_number_at(best, "optimum", 0) + 1 + 1e-6);
    assert_near(get_number_at(run("evaluate"), "value", 2), get_number_at(stopped, "value", 2), 1e-8);
}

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

RUN_TESTS(CASE(every_search_agrees_with_the_full_lp),
          CASE(unlisted_models_are_solved_and_left_and_can_be_listed),
          CASE(a_simplex_that_cycles_on_tiny_probabilities_starts_afresh),
          CASE(a_stopped_search_still_covers_what_its_lp_rounds_away),
          CASE(lrtdp_s_trials_alone_come_near_the_optimum),
          CASE(the_first_search_raises_every_objective_s_heuristic))
