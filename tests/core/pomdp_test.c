/* The POMDP solvers against a search of the whole tree, against each other, and against simulation. */
#include "tests/support/random_model.h"

static shape shape_for(int seed) {
    return (shape){.states = 3 + seed % 3,
                   .actions = 2 + seed % 2,
                   .observations = 2 + seed / 3 % 2,
                   .objectives = 1,
                   .discount = seed % 4 ? 0.6 : 0.3,
                   .branching = 1 + seed % 3,
                   .goal = seed % 5 == 0,
                   .gains = seed % 2,
                   .gaps = seed % 7 == 0};
}

/* The least cost of `steps` steps, from a belief that need not sum to 1. */
static double whole_tree(const dense_model *model, const double *belief, int steps) {
    const int states = model->size.states - model->size.goal;
    double least = INFINITY, mass = 0;
    for (int state = 0; state < states; state++)
        mass += belief[state];
    for (int action = 0; action < model->size.actions && steps > 0 && mass > 0; action++) {
        double cost = 0;
        for (int state = 0; state < states; state++)
            cost += belief[state] > 0 && !model->available[state][action]
                        ? INFINITY
                        : belief[state] * model->costs[state][action][0];
        for (int seen = 0; seen < model->size.observations && isfinite(cost); seen++) {
            double next[MOST_STATES] = {0};
            for (int state = 0; state < states; state++)
                for (int to = 0; to < states; to++)
                    next[to] +=
                        belief[state] * model->moves[state][action][to] * model->sensor[action][to][seen];
            cost += model->size.discount * whole_tree(model, next, steps - 1);
        }
        least = fmin(least, cost);
    }
    return steps > 0 && mass > 0 ? least : 0;
}

static double first(const json_t *reply, const char *key) {
    return get_number_at(reply, key, 0);
}

static void expect_simulation_to_agree(const json_t *solved, int seed) {
    const json_t *played = run("seed %d; simulate runs=3000", seed), *again = run("evaluate");
    for (int i = 0; i < get_size(solved, "value"); i++) {
        const double value = get_number_at(solved, "value", i);
        expect(fabs(get_number_at(played, "mean", i) - value) <= 5 * get_number_at(played, "stderr", i) + 0.02,
               "seed %d: %s earns %s, not %s", seed, get_text(solved, "method"), field(played, "mean"),
               field(solved, "value"));
        assert_near(get_number_at(again, "value", i), value, 1e-5);
    }
}

TEST(exact_solving_agrees_with_the_whole_tree) {
    for (int seed = 0; seed < 180; seed++) {
        shape size = shape_for(seed);
        size.states = seed < 120 ? size.states : 2 + size.goal; /* which are pruned without an LP */
        const dense_model *model = load_random_model(seed, size);
        const int horizon = 1 + seed % 5;
        const json_t *reply = run("solve vi horizon=%d epsilon=1e-7", horizon);
        expect(fabs(first(reply, "value") - whole_tree(model, model->start, horizon)) < 1e-6, "seed %d: %s",
               seed, shown());
        expect_simulation_to_agree(reply, seed);
    }
}

TEST(bounds_enclose_the_exact_value_and_policies_earn_theirs) {
    for (int seed = 0; seed < 60; seed++) {
        shape size = shape_for(seed);
        size.states = 3 + seed % 2;
        load_random_model(seed, size);
        const json_t *exact = run("solve vi epsilon=1e-3");
        assert_true(get_flag(exact, "converged"));
        expect_simulation_to_agree(exact, seed);
        for (const char *const *method =
                 (const char *const[]){"hsvi epsilon=1e-3", "hsvi time=0", "lpbvi beliefs=3 horizon=2",
                                       "lpbvi epsilon=1e-3", NULL};
             *method; method++) {
            const json_t *reply = run("device %s; solve %s", seed % 2 ? "cpu" : "scalar", *method);
            expect(first(reply, "bound") <= first(exact, "value") + 1e-8 &&
                       first(reply, "value") >= first(exact, "bound") - 1e-8,
                   "seed %d: %s", seed, shown());
            expect(!strstr(*method, "epsilon") || first(reply, "value") - first(exact, "value") < 0.02,
                   "seed %d: %s", seed, shown());
            expect_simulation_to_agree(reply, seed);
        }
    }
}

/* If every state has an observation of its own, the POMDP is an MDP after its first step. */
TEST(global_and_local_slack_agree_with_the_mdp_where_states_are_seen) {
    for (int seed = 0; seed < 40; seed++) {
        const int states = 4 + seed % 6;
        load_random_model(seed, (shape){.states = states,
                                        .actions = 3,
                                        .objectives = 2 + seed % 2,
                                        .discount = seed % 3 ? 0.8 : 1,
                                        .branching = 2,
                                        .goal = seed % 3 == 0});
        const char *text = read_file(scratch_path(format("seed-%d", seed))), *start = strstr(text, "start:"),
                   *rest = strchr(start, '\n');
        const char *head = format("%.*s", (int)(start - text), text), *problem = "slack 1 0.5; eta 0.3 0.3";
        run("load %s; %s", write_file("seen.mdp", format("%sstart: 0%s", head, rest)), problem);
        const json_t *global = run("solve cmmap"), *local = run("solve lvi");
        int status = 0;
        write_file("body", rest);
        const char *body = shell(&status, "sed '/^R/s/\\* /* : * /' %s", scratch_path("body"));
        run("load %s; %s",
            write_file("seen.pomdp",
                       format("%sobservations: %d\nstart: 0%sO: * identity\n", head, states, body)),
            problem);
        const json_t *reply = run("solve cmmap epsilon=1e-6");
        expect(get_flag(reply, "slack_kept") && get_flag(reply, "converged"), "seed %d: %s", seed, shown());
        expect_simulation_to_agree(reply, seed);
        const json_t *exact = run("solve lvi"), *points = seed % 3 ? run("solve lpbvi") : exact;
        for (int i = 0; i < get_size(reply, "value"); i++) {
            assert_near(get_number_at(reply, "optimum", i), get_number_at(global, "optimum", i), 1e-3);
            assert_near(get_number_at(exact, "value", i), get_number_at(local, "value", i), 1e-5);
            assert_near(get_number_at(points, "value", i), get_number_at(local, "value", i), 1e-3);
        }
    }
}

TEST(the_tiger_has_its_published_value_and_nine_vectors) {
    const json_t *reply = run("load tiger; solve vi");
    assert_numbers(reply, "value", "19.37137", 1e-4);
    assert_int_equal(get_count(reply, "vectors"), 9);
    assert_numbers(run("solve"), "value", "19.37137", 2e-4);
    assert_numbers(run("solve lvi"), "value", "19.37137", 1e-4);
}

TEST(stepping_shows_bayes_rule_and_the_policy_follows_a_set_belief) {
    const json_t *step = run("load tiger; solve; step listen hear-left; step listen hear-left");
    assert_near(get_number(json_object_get(step, "prior"), "tiger-left"), 0.85, 1e-12);
    assert_near(get_number(json_object_get(step, "likelihood"), "tiger-right"), 0.15, 1e-12);
    assert_near(get_number(json_object_get(step, "belief"), "tiger-left"), 0.7225 / 0.745, 1e-12);
    assert_string_equal(field(run("allowed"), "allowed"), "[\"open-right\"]");
    assert_string_equal(field(run("belief 0.01 0.99; allowed"), "allowed"), "[\"open-left\"]");
    assert_string_equal(field(run("belief tiger-left=0.6 tiger-right; allowed"), "allowed"), "[\"listen\"]");
    assert_string_equal(field(run("back 2; step open-left; allowed"), "allowed"), "[\"listen\"]");
    assert_holds(refusal("belief 0.5 0.7"), "sum to 1.2");
    assert_holds(refusal("load mining; step sense ore"), "possible: type1, type2");
}

TEST(local_slack_removes_actions_at_beliefs) {
    for (const char *const *method = (const char *const[]){"lvi", "lpbvi", NULL}; *method; method++) {
        assert_numbers(run("load tiger2; slack 20; solve %s", *method), "value", "1.90577 16.51316", 1e-3);
        const json_t *open = get_item(run("allowed"), "actions", 1);
        assert_string_equal(get_text(open, "removed_by"), "danger");
        assert_near(get_number(open, "loss"), 50, 1e-6);
    }
    assert_string_equal(field(run("eta 20; solve lpbvi"), "slack_kept"), "false");
    assert_holds(get_text_at(run("solve lpbvi beliefs=5 correct=yes"), "notes", 0), "eta of 0");
}

TEST(methods_that_explode_or_cannot_apply_name_another) {
    run("load rocksample variant=classic size=4 rocks=4");
    assert_holds(refusal("solve lvi time=0.2"), "lpbvi");
    assert_holds(refusal("solve vi horizon=50 time=0.2"), "hsvi");
    assert_holds(refusal("load tiger; discount 1; solve"), "goal");
    assert_holds(refusal("solve vi"), "horizon");
    assert_numbers(run("solve vi horizon=2"), "value", "-2", 1e-9);
    assert_holds(refusal("step; step; step"), "horizon");
    assert_holds(refusal("load mix; solve hsvi"), "does not solve an MDP");
}

TEST(without_a_discount_the_policy_must_arrive_blind) {
    const char *model =
        "discount: 1\nvalues: cost\nstates: a b pit done\nactions: x y wait\nobservations: 1\nstart include: a "
        "b\ngoals: done\nO: * uniform\n"
        "T: * identity\nT: x : a\n0 0 0 1\nT: y : b\n0 0 0 1\nR: x : * : * : * 1\nR: y : * : * : * 2\n";
    assert_numbers(run("load %s; solve", write_file("blind.pomdp", model)), "value", "2", 1e-4);
    assert_holds(refusal("load %s; solve",
                         write_file("risky.pomdp", format("%sT: x : b\n0 0 1 0\nT: y : a\n0 0 1 0\n", model))),
                 "surely");
}

TEST(threads_change_no_pomdp_result) {
    const char *model = "load rocksample variant=classic size=4 rocks=4",
               *points = "solve lpbvi beliefs=400 horizon=30";
    const json_t *search = run("threads 1; %s; solve epsilon=0.5", model), *sweeps = run("%s", points);
    assert_string_equal(field(run("threads 3; %s; solve epsilon=0.5", model), "bound"), field(search, "bound"));
    assert_string_equal(field(run("%s", points), "value"), field(sweeps, "value"));
}

TEST(lpbvi_earns_what_hsvi_does_on_dense_beliefs) {
    for (int seed = 0; seed < 6; seed++) {
        load_random_model(seed, (shape){.states = 12,
                                        .actions = 3,
                                        .observations = 3,
                                        .objectives = 1,
                                        .discount = 0.8,
                                        .branching = 6});
        const double best = get_number_at(run("solve hsvi epsilon=0.3"), "value", 0);
        const json_t *reply = run("solve lpbvi beliefs=300 horizon=40 epsilon=0.3");
        assert_true(get_number_at(reply, "value", 0) <= 1.02 * best);
        assert_near(get_number_at(run("evaluate"), "value", 0), get_number_at(reply, "value", 0), 1e-9);
    }
}

/* With its points linked to each other, this controller costs 6% more than hsvi's. */
TEST(lpbvi_keeps_the_plans_behind_its_vectors_where_points_are_few) {
    load_random_model(
        16,
        (shape){
            .states = 12, .actions = 3, .observations = 3, .objectives = 1, .discount = 0.8, .branching = 6});
    const double best = get_number_at(run("solve hsvi epsilon=0.1"), "value", 0);
    assert_true(get_number_at(run("solve lpbvi beliefs=12 horizon=40 epsilon=0.1"), "value", 0) <=
                1.035 * best);
}

RUN_TESTS(CASE(lpbvi_keeps_the_plans_behind_its_vectors_where_points_are_few),
          CASE(lpbvi_earns_what_hsvi_does_on_dense_beliefs), CASE(exact_solving_agrees_with_the_whole_tree),
          CASE(bounds_enclose_the_exact_value_and_policies_earn_theirs),
          CASE(global_and_local_slack_agree_with_the_mdp_where_states_are_seen),
          CASE(the_tiger_has_its_published_value_and_nine_vectors),
          CASE(stepping_shows_bayes_rule_and_the_policy_follows_a_set_belief),
          CASE(local_slack_removes_actions_at_beliefs), CASE(methods_that_explode_or_cannot_apply_name_another),
          CASE(without_a_discount_the_policy_must_arrive_blind), CASE(threads_change_no_pomdp_result))
