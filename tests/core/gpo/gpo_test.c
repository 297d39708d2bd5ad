/* The guarantee against brute force, and against an adversary. */
#include "core/gpo/pomcp.h"
#include "tests/support/random_model.h"

static shape shape_for(int seed) {
    return (shape){.states = 3 + seed % 4,
                   .actions = 2 + seed % 2,
                   .observations = seed % 5 ? 2 + seed % 3 : 0,
                   .objectives = 1 + seed / 2 % 2,
                   .discount = seed % 3 ? 0.5 : 0.9,
                   .branching = 2,
                   .goal = seed % 4 == 0,
                   .gains = seed % 2,
                   .gaps = seed % 7 == 0};
}

/* Minimax over histories. `paid` has, for each state, the most that any path to it has cost, or minus infinity.
 * This is exact even where costs are hidden. */
static double minimax(const dense_model *model, const double *paid, double weight, int steps) {
    const int states = model->size.states, goal = model->size.goal ? states - 1 : -1;
    double least = INFINITY, so_far = -INFINITY;
    for (int state = 0; state < states; state++)
        so_far = fmax(so_far, paid[state]);
    for (int action = 0; action < model->size.actions && steps > 0 && so_far > -INFINITY; action++) {
        double most = -INFINITY;
        for (int seen = 0; seen < (model->size.observations ? model->size.observations : states); seen++) {
            double next[MOST_STATES] = {0};
            for (int to = 0; to < states; to++) {
                next[to] = -INFINITY;
                for (int state = 0; state < states; state++)
                    if (paid[state] > -INFINITY && state != goal && !model->available[state][action])
                        most = INFINITY;
                    else if (model->moves[state][action][to] > 0 &&
                             (model->size.observations ? model->sensor[action][to][seen] > 0 : to == seen))
                        next[to] = fmax(next[to], paid[state] + weight * model->costs[state][action][0]);
            }
            most = fmax(most, minimax(model, next, weight * model->size.discount, steps - 1));
        }
        least = fmin(least, fmax(most, goal < 0 ? -INFINITY : paid[goal]));
    }
    return steps > 0 && so_far > -INFINITY ? least : so_far;
}

TEST(the_guarantee_agrees_with_brute_force) {
    int exact = 0;
    for (int seed = 0; seed < 150; seed++) {
        shape size = shape_for(seed);
        size.states = 3;
        size.actions = 2;
        size.discount = 0.2;
        const dense_model *model = load_random_model(seed, size);
        double worst = -INFINITY, paid[MOST_STATES] = {0};
        for (int first = 0; first < (size.observations ? 1 : size.states); first++) {
            for (int state = 0; state < size.states; state++)
                paid[state] = model->start[state] > 0 && (size.observations || state == first) ? 0 : -INFINITY;
            worst = fmax(worst, minimax(model, paid, 1, 6));
        }
        const json_t *reply = run("solve gpo");
        const double excess = get_number(reply, "guarantee") - worst, tail = pow(0.2, 6) * 6 / 0.8;
        expect(excess >= -tail && (excess <= tail || !get_flag(reply, "guarantee_exact")),
               "seed %d: %.9g by brute force: %s", seed, worst, shown());
        exact += get_flag(reply, "guarantee_exact");
    }
    assert_in_range(exact, 30, 140);
}

/* Each outcome is the one after which the game promises least, or by lot any that is possible. */
static const lw_entry *worst_edge(const lw_guarantee *policy, int row, lw_random *random) {
    const lw_model *model = policy->base.model;
    const lw_distribution edges = lw_matrix_row(&model->edges, row);
    const lw_entry *worst = edges.at + lw_random_below(random, edges.count);
    double most = lw_random_below(random, 4) ? -INFINITY : INFINITY;
    LW_FOR_ENTRIES (edge, edges) {
        const int support = lw_game_cover(&policy->game, (lw_distribution){edge, 1});
        if (support >= 0 && policy->values[support] > most) {
            most = policy->values[support];
            worst = edge;
        }
    }
    return worst;
}

/* The agent is reckless too: it takes any allowed action, not only its best. */
static void play_against_adversary(int seed, int state, double threshold) {
    session *self = test_session();
    const lw_guarantee *policy = (const lw_guarantee *)self->policy;
    const lw_model *model = policy->base.model;
    lw_random random = lw_random_stream((uint64_t)seed, (uint64_t)state);
    lw_agent *agent = lw_agent_new(self->policy, state, (uint64_t)seed, &self->monitor);
    double paid = 0, weight = 1;
    for (; weight > 1e-13 && !model->goal.at[state]; weight *= policy->game.discount) {
        lw_advice advice[MOST_ACTIONS];
        expect(lw_agent_advise(agent, advice, &self->monitor), "seed %d: %s", seed, self->monitor.error);
        int action = lw_random_below(&random, model->actions);
        if (advice[action].removed_by != LW_NOT_REMOVED)
            action = lw_agent_act(agent, &self->monitor);
        expect(action >= 0 && advice[action].removed_by >= LW_NOT_REMOVED &&
                   !policy->base.kind->threshold_status(agent).broken,
               "seed %d: no action is allowed", seed);
        const int row = lw_model_row(model, state, action);
        paid += weight * lw_row_costs(model, row)[0];
        state = worst_edge(policy, row, &random)->index;
        const lw_distribution seen =
            model->observations ? lw_sensor_row(model, action, state) : (lw_distribution){0};
        assert_true(lw_agent_observe(agent, action,
                                     seen.count ? seen.at[lw_random_below(&random, seen.count)].index : state,
                                     &self->monitor));
    }
    lw_agent_free(agent);
    expect(paid <= threshold + 1e-9, "seed %d: paid %.12g under a threshold of %.12g", seed, paid, threshold);
}

TEST(no_adversary_breaks_the_promise_even_at_the_guarantee_or_after_a_limit) {
    for (int seed = 0; seed < 200; seed++) {
        load_random_model(seed, shape_for(seed));
        const char *method =
            format("solve gpo sims=%d%s", seed % 3 ? 1 : 20, seed % 6 == 1 ? " supports=2" : "");
        const double whole = get_number(run("solve gpo"), "guarantee"),
                     guarantee = get_number(run("%s", method), "guarantee");
        assert_true(guarantee >= whole - 1e-9);
        for (int step = 0; step < 3; step++) {
            const double threshold = guarantee + step * step * 0.3;
            run("threshold %.17g; %s", threshold, method);
            LW_FOR_ENTRIES (entry, session_model(test_session())->start)
                play_against_adversary(seed, entry->index, threshold);
            assert_int_equal(get_count(run("simulate runs=10 steps=%d", 3 + seed % 40), "violations"), 0);
        }
        assert_holds(refusal("threshold %.17g; %s", guarantee - 1e-6, method), "the best that can");
    }
}

TEST(luck_and_debts_are_not_promised) {
    assert_near(get_number(run("load tests/data/awkward/lucky-reward.pomdp; solve gpo"), "guarantee"), 0,
                1e-12);
    assert_near(get_number(run("load tests/data/awkward/debts.pomdp; solve gpo time=0"), "guarantee"), -10,
                1e-9);
    assert_holds(get_text_at(run("load tiger; solve gpo"), "notes", 0), "a lower bound");
    assert_holds(refusal("load mix; solve gpo"), "discount below 1");
}

TEST(mining_follows_the_paper) {
    assert_string_equal(field(run("load mining; threshold 6.25; solve; allowed"), "allowed"),
                        "[\"sense\",\"ms\"]");
    assert_near(get_number(run("step ms nothing"), "remaining"), 12.5, 0);
    assert_string_equal(field(run("allowed"), "allowed"), "[\"sense\",\"ms\"]");
    assert_string_equal(field(run("step ms nothing; allowed"), "allowed"), "[\"sense\"]");
    assert_holds(get_text_at(run("step m1 wreck"), "warnings", 0), "void");
    assert_true(get_flag(run("step"), "void"));
    assert_false(get_flag(run("back 2"), "void"));
    assert_holds(refusal("threshold 26; solve"), "is 25");
    const json_t *curve = run("sweep threshold 0 30 points=7 runs=1500 sims=300");
    const double optima[] = {45, 37, 35, 25, 25, 25};
    for (int i = 0; i < LW_COUNT(optima); i++) {
        assert_near(get_number_at(get_item(curve, "points", i), "value", 0), optima[i], 2);
        assert_true(get_number_at(get_item(curve, "points", i), "min", 0) >= 5 * i);
    }
    assert_false(has(get_item(curve, "points", 6), "value"));
}

TEST(other_policies_are_told_their_violations) {
    assert_holds(get_text_at(run("load mining; threshold 5; solve hsvi"), "warnings", 0),
                 "does not keep the threshold");
    assert_in_range(get_count(run("simulate"), "violations"), 60, 140);
}

TEST(a_decision_can_be_watched_and_its_tree_is_reused) {
    const json_t *reply = run("load mining; threshold 5; solve; search"), *top = get_item(reply, "path", 0);
    assert_true(get_flag(get_item(top, "actions", 1), "pruned"));
    assert_string_equal(field(top, "support"), "[\"t1\",\"t2\"]");
    assert_holds(shown(), "the rollout begins");
    assert_int_equal(get_count(json_object_get(run("search 499; tree 3"), "root"), "visits"), 500);
    assert_in_range(get_count(json_object_get(run("step ms nothing; tree"), "root"), "visits"), 100, 300);
    assert_holds(refusal("solve hsvi; tree"), "solve gpo");
}

TEST(the_tree_stays_within_its_memory) {
    run("load tiger; solve gpo; search 1000000; step listen hear-left; search 1000");
    assert_true(test_session()->episode.agent.pool.bytes < 200e6);
}

TEST(the_order_and_the_slack_choose_among_the_safe_actions) {
    assert_numbers(run("load detour; threshold 1 objective=time; solve gpo; simulate runs=5"), "mean", "0 1000",
                   0);
    assert_numbers(run("slack 6; solve gpo; simulate runs=5"), "mean", "0.5 0", 0);
    assert_numbers(run("threshold 0.1; solve gpo; simulate runs=5"), "mean", "0 1000", 0);
    assert_holds(get_text_at(run("slack 0; threshold 10 objective=risk; solve gpo"), "notes", 0),
                 "Only measured");
    assert_numbers(run("evaluate"), "value", "0.5 0", 0);
}

TEST(episodes_are_the_same_at_any_thread_count) {
    const json_t *one =
        run("load hallway traps=spin; threshold 100; solve; threads 1; simulate runs=40 sims=100");
    assert_string_equal(field(run("threads 3; simulate runs=40 sims=100"), "mean"), field(one, "mean"));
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

TEST(g_pomcp_does_not_dither_where_sensors_are_noisy) {
    const double best = get_number_at(
        run("load rocksample variant=classic size=4 rocks=3; solve hsvi epsilon=0.05"), "value", 0);
    assert_true(get_number_at(run("solve gpo; simulate runs=200 sims=100 steps=100"), "mean", 0) > 0.93 * best);
}

RUN_TESTS(CASE(plain_g_pomcp_tries_every_allowed_action_first_and_keeps_the_promise),
          CASE(g_pomcp_does_not_dither_where_sensors_are_noisy), CASE(the_guarantee_agrees_with_brute_force),
          CASE(no_adversary_breaks_the_promise_even_at_the_guarantee_or_after_a_limit),
          CASE(luck_and_debts_are_not_promised), CASE(mining_follows_the_paper),
          CASE(other_policies_are_told_their_violations),
          CASE(a_decision_can_be_watched_and_its_tree_is_reused), CASE(the_tree_stays_within_its_memory),
          CASE(the_order_and_the_slack_choose_among_the_safe_actions),
          CASE(episodes_are_the_same_at_any_thread_count))
