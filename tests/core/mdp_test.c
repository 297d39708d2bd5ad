/* The MDP solvers against brute force, against each other, and on models that are solved by arithmetic. */
#include "core/lp/lp.h"
#include "core/mdp/series.h"
#include "tests/support/random_model.h"

static shape shape_for(int seed, int states) {
    static const double discounts[] = {0.9, 1, 0.5, 1, 0.999};
    const double discount = discounts[seed % 5];
    return (shape){.states = states,
                   .actions = 3,
                   .objectives = 2 + seed % 4,
                   .discount = discount,
                   .branching = 1 + seed % 3,
                   .goal = discount == 1 || seed % 7 == 0,
                   .free_steps = seed % 4 < 2,
                   .gains = discount < 1 && seed % 2,
                   .gaps = seed % 3 == 0};
}

static void draw_slack(int seed, int objectives, double *slack) {
    static const double amounts[] = {0, 0, 0.05, 0.5, 3};
    lw_random random = lw_random_stream((uint64_t)seed, 1);
    const char *line = "slack";
    for (int i = 0; i < objectives; i++)
        line = format("%s %g", line, slack[i] = amounts[lw_random_below(&random, 5)]);
    run("%s", line);
}

/* One LP over the value vectors of all deterministic policies. */
static void brute_force(const dense_model *model, const double *slack, double *optimum) {
    LW_LP(lp);
    const int objectives = model->size.objectives;
    lw_doubles all = {0};
    for (int i = 0; i <= objectives; i++)
        lw_lp_add_row(&lp, i < objectives ? -INFINITY : 1, i < objectives ? INFINITY : 1, (lw_distribution){0});
    int actions[MOST_STATES] = {0};
    do {
        double costs[MOST_OBJECTIVES];
        lw_entry entries[MOST_OBJECTIVES + 1];
        if (!dense_value(model, actions, costs))
            continue;
        for (int i = 0; i <= objectives; i++)
            entries[i] = (lw_entry){i, i < objectives ? costs[i] : 1};
        lw_lp_add_column(&lp, 0, INFINITY, 0, (lw_distribution){entries, objectives + 1});
        LW_APPEND(test_pool(), all, costs, objectives);
    } while (next_policy(model, actions));
    for (int i = 0; i < objectives; i++) {
        for (int at = i; at < all.count; at += objectives)
            lw_lp_set_cost(&lp, at / objectives, all.at[at]);
        const lw_lp_status status = lw_lp_solve(&lp, NULL);
        expect(status == LW_LP_OPTIMAL, "the oracle's LP ends with status %d", status);
        optimum[i] = lp.objective;
        lw_lp_bound_row(&lp, i, -INFINITY, optimum[i] + slack[i] + 1e-10 + 1e-13 * fabs(optimum[i]));
    }
}

static void expect_optimal(const json_t *reply, const double *slack, const double *optimum, int seed) {
    expect(get_flag(reply, "converged") && get_flag(reply, "slack_kept"), "seed %d: not proven: %s %s %s", seed,
           shown(), field(reply, "optimum"), field(reply, "bound"));
    for (int i = 0; i < get_size(reply, "optimum"); i++) {
        const double margin = 1e-4 * (1 + fabs(optimum[i]));
        expect(fabs(get_number_at(reply, "optimum", i) - optimum[i]) <= margin,
               "seed %d: optimum %d is %.9g: %s", seed, i, optimum[i], shown());
        expect(get_number_at(reply, "bound", i) <= optimum[i] + margin, "seed %d: bound %d is unsound", seed,
               i);
        expect(get_number_at(reply, "value", i) <= optimum[i] + slack[i] + margin,
               "seed %d: value %d breaks the slack", seed, i);
    }
}

TEST(cmmap_and_the_full_lp_agree_with_brute_force) {
    int second_opinions = 0;
    for (int seed = 0; seed < 300; seed++) {
        const dense_model *model = load_random_model(seed, shape_for(seed, 5));
        for (int change = 0; change < 3; change++) { /* later slacks meet the kept columns */
            double slack[MOST_OBJECTIVES] = {0}, optimum[MOST_OBJECTIVES] = {0};
            draw_slack(3 * seed + change, model->size.objectives, slack);
            brute_force(model, slack, optimum);
            expect_optimal(run("solve cmmap"), slack, optimum, seed);
            const json_t *own = run("solve cmmap using=lp");
            expect_optimal(own, slack, optimum, seed);
            second_opinions += has(own, "notes");
        }
    }
    assert_in_range(second_opinions, 0, 20);
}

TEST(columns_agree_with_the_full_lp_on_larger_models_on_both_devices) {
    for (int seed = 0; seed < 120; seed++) {
        const int objectives = load_random_model(seed, shape_for(seed, 17 + seed % 30))->size.objectives;
        double slack[MOST_OBJECTIVES] = {0}, optimum[MOST_OBJECTIVES] = {0};
        draw_slack(seed, objectives, slack);
        const json_t *reply = run("solve cmmap using=lp");
        for (int i = 0; i < objectives; i++)
            optimum[i] = get_number_at(reply, "optimum", i);
        expect_optimal(run("device scalar; solve cmmap"), slack, optimum, seed);
        expect_optimal(run("device cpu; solve cmmap"), slack, optimum, seed);
    }
}

TEST(every_search_agrees_with_the_full_lp) {
    int second_opinions = 0;
    for (int seed = 0; seed < 150; seed++) {
        shape size = shape_for(seed, 6 + seed % 30);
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

TEST(branch_and_bound_agrees_with_enumeration) {
    for (int seed = 0; seed < 150; seed++) {
        shape size = shape_for(seed, 5);
        size.discount = size.discount == 0.999 ? 0.95 : size.discount;
        const dense_model *model = load_random_model(seed, size);
        double slack[MOST_OBJECTIVES] = {0}, best[MOST_OBJECTIVES] = {0}, costs[MOST_OBJECTIVES];
        draw_slack(seed, size.objectives, slack);
        const json_t *reply = run("solve cmmap deterministic=yes");
        for (int level = 0; level < size.objectives; level++) {
            int actions[MOST_STATES] = {0};
            best[level] = INFINITY;
            do {
                bool feasible = dense_value(model, actions, costs);
                for (int i = 0; feasible && i < level; i++)
                    feasible = costs[i] <= best[i] + slack[i] + 1e-9;
                best[level] = feasible ? fmin(best[level], costs[level]) : best[level];
            } while (next_policy(model, actions));
            expect(fabs(get_number_at(reply, "optimum", level) - best[level]) < 1e-5 &&
                       get_number_at(reply, "bound", level) <= best[level] + 1e-6,
                   "seed %d: level %d is %.9g: %s", seed, level, best[level], shown());
        }
    }
}

TEST(the_front_is_best_at_any_weights_and_its_vertices_can_be_adopted) {
    for (int seed = 0; seed < 60; seed++) {
        shape size = shape_for(seed, 7);
        size.objectives = 2 + seed % 3;
        size.discount = size.discount == 0.999 ? 0.95 : size.discount;
        load_random_model(seed, size);
        const json_t *front = run("pareto");
        assert_true(get_flag(front, "converged"));
        lw_random random = lw_random_stream((uint64_t)seed, 2);
        for (int trial = 0; trial < 10; trial++) {
            double weights[MOST_OBJECTIVES] = {0}, least = INFINITY, best = 0;
            const char *line = "solve vi weights=";
            for (int i = 0; i < size.objectives; i++)
                line = format("%s%s%g", line, i ? "," : "", weights[i] = 1 + lw_random_below(&random, 50));
            const json_t *solved = run("%s", line);
            for (int vertex = 0; vertex < get_size(front, "vertices"); vertex++) {
                double own = best = 0;
                for (int i = 0; i < size.objectives; i++) {
                    own +=
                        weights[i] * number_of(json_array_get(get_item(front, "vertices", vertex), (size_t)i));
                    best += weights[i] * get_number_at(solved, "value", i);
                }
                assert_true(!isnan(own));
                least = fmin(least, own);
            }
            assert_near(least, best, 2e-4);
        }
        const int last = get_size(front, "vertices");
        assert_near(get_number_at(run("pareto %d", last), "value", 0),
                    number_of(json_array_get(get_item(front, "vertices", last - 1), 0)), 1e-4);
    }
    assert_string_equal(field(run("load mix; pareto"), "vertices"), "[[0.0,1.0],[1.0,0.0]]");
}

TEST(limits_are_met_or_the_error_names_the_best) {
    assert_numbers(run("load mix; limit risk 0.2; slack 0.1; solve"), "value", "0.9 0.1", 1e-8);
    for (const char *const *way =
             (const char *const[]){"columns", "search", "lp", "idual", "lao", "lrtdp", NULL};
         *way; way++)
        assert_numbers(run("solve using=%s", *way), "optimum", "0.8 0.1", 1e-8);
    assert_numbers(run("solve deterministic=yes"), "value", "1 0", 1e-8);
    assert_holds(get_text_at(run("solve cmmap"), "warnings", 0), "does not keep the limits");
    assert_numbers(run("limit risk 0.25; solve cmdp"), "value", "0.75 0.25", 1e-8);
    assert_string_equal(get_text(run("slack 0; solve"), "method"), "cmdp");
    assert_holds(refusal("limit time 0.5; solve cmdp"), "within the limits above it, is 0.5");
    assert_numbers(run("limit off; solve cmdp using=search"), "value", "0 1", 1e-8);
    assert_numbers(run("load tiger2; order delay; limit danger 10; solve cmdp"), "value", "10 15.5351", 1e-3);
    assert_holds(refusal("limit danger -1; solve"), "cannot be met");
    assert_true(get_size(run("pareto epsilon=0.05"), "vertices") >= 4);
    assert_near(get_number_at(run("pareto 1"), "value", 1), 0, 1e-6);
    assert_numbers(json_object_get(get_item(run("load mix; sweep slack 0 1 points=3 overlay=lvi"), "points", 1),
                                   "overlay"),
                   "value", "0 1", 0);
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

TEST(vi_and_strict_lvi_agree_with_brute_force) {
    for (int seed = 0; seed < 200; seed++) {
        shape size = shape_for(seed, 5);
        size.objectives = 2;
        const dense_model *model = load_random_model(seed, size);
        double best = INFINITY, costs[2], strict[2] = {INFINITY, INFINITY};
        int actions[MOST_STATES] = {0};
        do {
            if (!dense_value(model, actions, costs))
                continue;
            best = fmin(best, 2 * costs[0] + 3 * costs[1]);
            if (costs[0] < strict[0] - 1e-8 || (costs[0] < strict[0] + 1e-8 && costs[1] < strict[1]))
                LW_COPY(strict, costs, 2);
        } while (next_policy(model, actions));
        const json_t *reply = run("solve vi weights=2,3");
        assert_near(2 * get_number_at(reply, "value", 0) + 3 * get_number_at(reply, "value", 1), best, 2e-6);

        assert_numbers(run("solve lvi"), "value", format("%.9f %.9f", strict[0], strict[1]), 1e-4);
    }
}

TEST(lvi_keeps_the_slack_with_automatic_eta_and_simulations_agree) {
    for (int seed = 0; seed < 30; seed++) {
        shape size = shape_for(seed, 20);
        size.discount = 0.8;
        load_random_model(seed, size);
        assert_true(get_flag(run("slack 4 2; solve lvi"), "slack_kept"));
        const json_t *solved = run("solve cmmap"), *played = run("simulate runs=2000");
        for (int i = 0; i < size.objectives; i++)
            assert_near(get_number_at(played, "mean", i), get_number_at(solved, "value", i),
                        5 * get_number_at(played, "stderr", i) + 1e-5);
    }
}

TEST(the_teaching_models_have_their_arithmetic_values) {
    assert_numbers(run("load mix; solve"), "value", "0.3 0.7", 1e-9);
    assert_near(get_number(get_item(run("allowed"), "actions", 1), "probability"), 0.3, 1e-9);
    assert_numbers(run("load detour; solve lvi"), "value", "0 1000", 1e-9);
    assert_string_equal(get_text(get_item(run("allowed"), "actions", 1), "removed_by"), "time");
    assert_numbers(run("solve cmmap"), "value", "0.5 0", 1e-9);
    assert_string_equal(field(run("slack 0.1; eta 1; solve lvi"), "slack_kept"), "false");
    assert_numbers(run("load moods; solve"), "value", "3.333333 2.666667", 1e-5);
    assert_holds(refusal("solve cmmap"), "'order'");
    assert_numbers(run("order speed; solve cmmap"), "value", "4 0", 1e-6);
}

TEST(undiscounted_policies_arrive_or_the_error_says_why) {
    assert_numbers(run("load tests/data/awkward/free-loop.mdp; solve"), "value", "1 2", 1e-9);
    assert_numbers(run("order fuel; solve lvi"), "value", "1 2", 1e-9);
    assert_numbers(run("load tests/data/awkward/dead-end.mdp; solve"), "value", "6", 1e-9);
    assert_string_equal(get_text(get_item(run("allowed"), "actions", 0), "removed_by"), "dead end");
    assert_holds(refusal("load tests/data/awkward/endless-reward.mdp; solve"), "'lobby'");
    const char *stuck =
        write_file("stuck.mdp", "discount: 1\nstates: a b\nactions: x\nstart: a\ngoals: b\nT: x : a : a 1\n");
    assert_holds(refusal("load %s; solve", stuck), "none does from state 'a'");
}

TEST(a_paying_loop_is_taken_as_often_as_the_slack_above_allows) {
    const char *path = write_file(
        "fun.mdp",
        "discount: 1\nobjectives: time fun\nvalues: cost reward\nstates: home fair done\nactions: go ride\n"
        "start: home\ngoals: done\nT: go : * : done 1\nT: ride : * : fair 1\nR[time]: * : * : * 1\nR[fun]: "
        "ride : fair : * 3\n");
    /* Rarely going to the fair, and then staying very long, makes the trip there all but free. */
    assert_numbers(run("load %s; slack 4; solve", path), "value", "5 12", 1e-5);
    assert_numbers(run("slack 0; solve"), "value", "1 0", 1e-9);
}

TEST(a_paying_loop_that_the_start_never_meets_is_no_error) {
    const char *path = write_file(
        "aside.mdp",
        "discount: 1\nvalues: reward\nstates: home aside done\nactions: go stay\nstart: home\ngoals: done\n"
        "T: go : * : done 1\nT: stay identity\nR: go : home : * 2\nR: stay : aside : * 1\n");
    assert_numbers(run("load %s; solve", path), "value", "2", 1e-9);
}

TEST(slow_loops_are_solved_exactly) {
    const char *path = write_file(
        "slow.mdp",
        "discount: 1\nvalues: cost\nstates: a b done\nactions: x y\nstart: a\ngoals: done\nT: x : a : b 1\n"
        "T: x : b : a 0.9999999\nT: x : b : done 0.0000001\nT: y : * : done 1\nR: x : * : * 0.01\nR: y : * : * "
        "300000\n");
    assert_numbers(run("load %s; solve", path), "value", "200000", 1e-3);
}

TEST(lvi_reports_orders_that_cycle) {
    int cycles = 0;
    for (int seed = 0; seed < 150; seed++) {
        load_random_model(seed,
                          (shape){.states = 6, .actions = 3, .objectives = 2, .discount = 0.9, .branching = 2});
        const char *path = write_file(
            "orders.mdp", format("%sorder: c1 c0 : 1 3 5\n", read_file(scratch_path(format("seed-%d", seed)))));
        const json_t *reply = run("load %s; eta 1 1; solve", path);
        if (!get_flag(reply, "converged")) {
            assert_holds(get_text_at(reply, "warnings", 0), "cycle");
            cycles++;
        }
        assert_numbers(run("evaluate"), "value",
                       format("%.9f %.9f", get_number_at(reply, "value", 0), get_number_at(reply, "value", 1)),
                       1e-8);
    }
    assert_in_range(cycles, 1, 50);
}

TEST(a_stopped_solve_is_sound) {
    const json_t *best = run("load racetrack; slack 1 1; solve");
    for (const char *const *method = (const char *const[]){"vi", "lvi", "cmmap", "cmmap using=lp", NULL};
         *method; method++) {
        const json_t *stopped = run("load racetrack; slack 1 1; solve %s time=0", *method);
        assert_false(get_flag(stopped, "converged") || get_flag(stopped, "slack_kept"));
        assert_true(get_number_at(stopped, "bound", 0) <= get_number_at(best, "optimum", 0) ||
                    json_is_null(json_object_get(stopped, "bound")));
        assert_near(get_number_at(run("evaluate"), "value", 2), get_number_at(stopped, "value", 2), 1e-8);
    }
    assert_near(get_number_at(run("solve"), "optimum", 2), get_number_at(best, "optimum", 2), 1e-4);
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

TEST(threads_change_nothing_and_columns_survive) {
    const json_t *one = run("threads 1; load racetrack; slack 1 1; solve"), *played = run("simulate");
    const json_t *three = run("threads 3; load racetrack; slack 1 1; solve");
    assert_string_equal(field(one, "value"), field(three, "value"));
    assert_string_equal(field(played, "mean"), field(run("simulate"), "mean"));
    assert_int_equal(get_count(run("slack 2 2; solve; slack 1 1; solve"), "weighted_solves"), 0);
    assert_near(get_number_at(run("device scalar; solve"), "optimum", 2), get_number_at(one, "optimum", 2),
                1e-4);
}

TEST(warm_starts_without_a_discount_agree_with_search_on_a_large_model) {
    const json_t *swept = run("load racetrack discount=1; slack 1 1; solve"),
                 *searched = run("solve cmmap using=search");
    for (int i = 0; i < 3; i++)
        assert_near(get_number_at(swept, "optimum", i), get_number_at(searched, "optimum", i), 1e-4);
}

TEST(circling_is_warned_of) {
    assert_holds(get_text_at(run("load tests/data/awkward/free-loop.mdp discount=0.9; order fuel; solve"),
                             "warnings", 0),
                 "never reaches a goal");
    assert_string_equal(field(run("slack 0; solve; discount 1; evaluate"), "value"), "[null,0.0]");
}

/* A counter makes every loop small. With a rare way back to its start, the same model is one large loop. */
TEST(induction_agrees_with_sweeps) {
    const char *path =
        write_file("ladder.prism",
                   "const double BACK; const int RING; const int SEED;\nmodule m t : [0..150]; x : [0..7];\n"
                   " [a] t < 150 -> 0.5 : (x' = x < RING ? mod(x + 1, RING) : x) + 0.5 : (t' = t + 1) & (x' = "
                   "mod(3 * x + t, 8));\n"
                   " [b] t < 150 -> 0.3 : (t' = min(t + 2, 150)) + 0.7 - BACK : (t' = t + 1) & (x' = mod(x + "
                   "SEED, 8)) + BACK : (t' = 0);\n"
                   " [c] t < 150 & x < RING -> (x' = mod(x + 2, RING));\n [] t = 150 -> true; endmodule\n"
                   "rewards \"one\" [a] true : mod(7 * t + x * SEED, 5); [b] true : 2; endrewards\nrewards "
                   "\"two\" [b] true : mod(t + x, 3); [c] x = 1 : 1; endrewards\n");
    for (int seed = 0; seed < 12; seed++) {
        const char *settings = format("RING=%d SEED=%d; objectives R{1}min=? [F t=150], R{2}min=? [F t=150]; "
                                      "discount %g; slack %d; solve",
                                      1 + 3 * (seed % 3), seed, seed < 8 ? 1 : 0.97, seed % 2 * 3);
        const json_t *swept = run("load %s BACK=1e-14 %s", path, settings),
                     *induced = run("load %s BACK=0 %s", path, settings);
        assert_true(get_flag(induced, "converged"));
        for (int i = 0; i < 1 + seed % 2; i++) /* without slack, the way back breaks ties */
            assert_near(get_number_at(induced, "optimum", i), get_number_at(swept, "optimum", i), 1e-5);
        assert_near(get_number_at(run("solve cmmap using=lp"), "optimum", 1),
                    get_number_at(induced, "optimum", 1), 1e-5);
    }
}

TEST(a_long_random_walk_is_solved_exactly) {
    /* A fair walk from the middle of 0..N takes N * N / 4 steps, so sweeps alone would need as many. */
    const json_t *reply =
        run("load %s; objectives Tmin=? [F x=0 | x=4000]; solve",
            write_file("walk.prism",
                       "mdp\nmodule m\n x : [0..4000] init 2000;\n"
                       " [step] true -> 0.5 : (x'=max(x-1,0)) + 0.5 : (x'=min(x+1,4000));\n [dawdle] true -> "
                       "0.25 : (x'=max(x-1,0)) + 0.25 : (x'=min(x+1,4000)) + 0.5 : true;\nendmodule\n"));
    assert_true(get_flag(reply, "converged"));
    assert_numbers(reply, "value", "4000000", 1e-3);
}

TEST(a_large_chain_of_far_jumps_is_solved_exactly) {
    /* A step costs 10, plus h(x) = 1 + x mod 7, less what h is expected to be next. So 1,000 steps cost 10,000
     * + h(0). */
    const json_t *reply = run(
        "load %s; objectives Rmin=? [F x=N]; solve",
        write_file("jumps.prism",
                   "mdp\nconst int N = 70001;\nformula a = mod(7*x+1, N);\nformula b = mod(11*x+3, N);\n"
                   "module m\n x : [0..N];\n [go] x<N -> 0.5 : (x'=a) + 0.499 : (x'=b) + 0.001 : (x'=N);\n"
                   " [stay] x=N -> true;\nendmodule\n"
                   "rewards [go] true : 11 + mod(x,7) - 0.5*(1+mod(a,7)) - 0.499*(1+mod(b,7)); endrewards\n"));
    assert_true(get_flag(reply, "converged"));
    assert_numbers(reply, "value", "10001", 1e-7);
}

/* Sets the values to 1000 - gap * 0.99^look, give or take `noise`, for two looks. Returns what is then left. */
static double gap_after_two_looks(lw_series *series, double gap, double noise) {
    double values[64];
    for (int look = 0; look <= 2; look++) {
        for (int node = 0; node < 64; node++)
            values[node] = 1000 - gap * pow(0.99, look) + (node % 2 ? noise : -noise) * (look == 2);
        if (look > 0) {
            lw_series_extrapolate(series, values);
            continue;
        }
        LW_COPY(series->before, values, 64);
        LW_ZERO(series->change, 64);
    }
    return 1000 - (values[0] + values[1]) / 2;
}

TEST(rounding_is_excused_for_one_jump_after_a_clean_one) {
    lw_series series = lw_series_begin(test_pool(), (double[64]){0}, 64, 1);
    assert_true(gap_after_two_looks(&series, 100, 1e-3) > 98);
    assert_true(gap_after_two_looks(&series, 3e-8, 5e-13) > 2.9e-8);
    assert_near(gap_after_two_looks(&series, 100, 0), 0, 1e-7);
    assert_near(gap_after_two_looks(&series, 3e-8, 5e-13), 0, 6e-9);
    assert_true(gap_after_two_looks(&series, 3e-8, 5e-13) > 2.9e-8);
}

RUN_TESTS(CASE(a_long_random_walk_is_solved_exactly), CASE(a_large_chain_of_far_jumps_is_solved_exactly),
          CASE(rounding_is_excused_for_one_jump_after_a_clean_one), CASE(induction_agrees_with_sweeps),
          CASE(every_search_agrees_with_the_full_lp), CASE(branch_and_bound_agrees_with_enumeration),
          CASE(the_front_is_best_at_any_weights_and_its_vertices_can_be_adopted),
          CASE(limits_are_met_or_the_error_names_the_best),
          CASE(unlisted_models_are_solved_and_left_and_can_be_listed),
          CASE(cmmap_and_the_full_lp_agree_with_brute_force),
          CASE(columns_agree_with_the_full_lp_on_larger_models_on_both_devices),
          CASE(vi_and_strict_lvi_agree_with_brute_force),
          CASE(lvi_keeps_the_slack_with_automatic_eta_and_simulations_agree),
          CASE(the_teaching_models_have_their_arithmetic_values),
          CASE(undiscounted_policies_arrive_or_the_error_says_why),
          CASE(a_paying_loop_is_taken_as_often_as_the_slack_above_allows),
          CASE(a_paying_loop_that_the_start_never_meets_is_no_error), CASE(slow_loops_are_solved_exactly),
          CASE(lvi_reports_orders_that_cycle), CASE(a_stopped_solve_is_sound),
          CASE(a_simplex_that_cycles_on_tiny_probabilities_starts_afresh),
          CASE(a_stopped_search_still_covers_what_its_lp_rounds_away),
          CASE(threads_change_nothing_and_columns_survive),
          CASE(warm_starts_without_a_discount_agree_with_search_on_a_large_model), CASE(circling_is_warned_of))
