/* CM-Map against brute force and the full LP, and on models that are solved by arithmetic. */
#include "tests/support/oracles.h"

TEST(cmmap_and_the_full_lp_agree_with_brute_force) {
    int second_opinions = 0;
    for (int seed = 0; seed < 300; seed++) {
        const dense_model *model = load_random_model(seed, mdp_shape(seed, 5));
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

TEST(branch_and_bound_agrees_with_enumeration) {
    for (int seed = 0; seed < 150; seed++) {
        shape size = mdp_shape(seed, 5);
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
    assert_holds(refusal("pareto"), "cannot be met");
    assert_true(get_size(run("limit off; pareto epsilon=0.05"), "vertices") >= 4);
    assert_near(get_number_at(run("pareto 1"), "value", 1), 0, 1e-6);
    assert_numbers(json_object_get(get_item(run("load mix; sweep slack 0 1 points=3 overlay=lvi"), "points", 1),
                                   "overlay"),
                   "value", "0 1", 0);
}

TEST(a_limit_holds_where_it_is_tighter_than_its_objectives_slack) {
    const double least = get_number_at(run("load mix; solve"), "optimum", 0);
    assert_near(get_number_at(run("limit 0 %.17g; slack 1; solve", least + 0.25), "value", 0), least + 0.25,
                1e-9);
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

RUN_TESTS(CASE(cmmap_and_the_full_lp_agree_with_brute_force), CASE(branch_and_bound_agrees_with_enumeration),
          CASE(limits_are_met_or_the_error_names_the_best),
          CASE(a_limit_holds_where_it_is_tighter_than_its_objectives_slack),
          CASE(the_teaching_models_have_their_arithmetic_values),
          CASE(a_paying_loop_is_taken_as_often_as_the_slack_above_allows),
          CASE(slack_that_buys_nothing_is_not_spent),
          CASE(global_and_local_slack_agree_with_the_mdp_where_states_are_seen))
