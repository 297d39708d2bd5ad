/* Totals until a task is settled, and chances and totals under a condition. */
#include "tests/support/random_model.h"

#define TWO_TRIES "load tests/data/faults/two-tries.prism; "

static double result(const char *commands) {
    return get_number(run("%s", commands), "result");
}

/* A dash arrives in one step or crashes. A walk takes three steps, and then arrives with chance 0.9. */
static void load_crossing(void) {
    run("load %s",
        write_file("crossing.prism", "mdp module m s : [0..4];\n"
                                     "[dash] s=0 -> 0.5:(s'=3) + 0.5:(s'=4); [walk] s<2 -> (s'=s+1);\n"
                                     "[walk] s=2 -> 0.9:(s'=3) + 0.1:(s'=4); [wait] s!=2 -> true;\n"
                                     "endmodule label \"across\" = s=3;"));
}

TEST(two_tries_have_the_values_worked_out_by_hand) {
    assert_near(result(TWO_TRIES "check T=? [F \"won\" || F \"won\"]"), 4.0 / 3, 1e-12);
    assert_near(result("check P=? [X \"won\" || F \"won\"]"), 2.0 / 3, 1e-12);
    assert_near(result("check P=? [F tries=1 || G !\"won\"]"), 1, 0);
    assert_near(result("check T=? [F tries=2 || G !\"won\"]"), 2, 1e-12);
    assert_near(result("check T=? [settled F \"won\"]"), 1.5, 1e-9);
    assert_string_equal(field(run("check P>=1 [F \"won\" || X \"won\"]"), "result"), "true");
    assert_string_equal(field(run("check P>0.7 [X \"won\" || F \"won\"]"), "result"), "false");
    assert_string_equal(field(run("check T<=100 [F \"won\" || F tries=1]"), "result"), "false");
    assert_near(result("discount 0.5; check T=? [F \"won\" || F \"won\"]"), (0.5 + 0.25 * 1.5) / 0.75, 1e-12);
}

TEST(a_condition_of_chance_0_is_an_error) {
    assert_holds(refusal(TWO_TRIES "check P=? [F \"won\" || F (\"won\" & tries=2)]"), "chance 0");
    assert_holds(refusal("check T=? [F \"won\" || F false]"), "chance 0");
}

TEST(a_rare_condition_loses_no_digits) {
    run("load %s", write_file("rare.prism", "dtmc module m s : [0..31];\n"
                                            "[] s<30 -> 0.05:(s'=s+1) + 0.5:true + 0.45:(s'=31);\n"
                                            "[] s>=30 -> true; endmodule"));
    assert_near(result("check T=? [F s=30 || G s!=31]"), 60, 1e-9);
    assert_near(result("check P=? [X s=1 || G s!=31]"), 0.5, 1e-12);
}

TEST(the_report_shows_the_total_given_success) {
    load_crossing();
    const json_t *reply =
        run("objectives Pmax=? [F \"across\"], Tmin=? [settled F \"across\"]; slack 0.2; solve");
    assert_numbers(reply, "value", "0.7 2", 1e-6);
    assert_true(json_is_null(get_item(reply, "given_success", 0)));
    assert_near(get_number_at(reply, "given_success", 1), (0.25 * 1 + 0.45 * 3) / 0.7, 1e-6);
    assert_holds(shown(), "given_success");
    assert_near(result("check T=? [F \"across\" || F \"across\"]"), 1.6 / 0.7, 1e-6);
    assert_near(result("check T=? [settled F \"across\"]"), 2, 1e-6);
}

TEST(an_infinite_total_offers_the_settled_one) {
    load_crossing();
    assert_holds(refusal("objectives Pmax=? [F \"across\"], Tmin=? [F \"across\"]; solve"), "settled");
}

TEST(bans_decide_what_can_still_be_done) {
    load_crossing();
    assert_numbers(run("objectives Tmin=? [settled F s=2]; forbid dash; solve"), "value", "2", 1e-9);
    assert_numbers(run("forbid walk where s=1; solve"), "value", "0", 0);
    assert_near(result("check T=? [settled F s=2]"), 0, 0);
}

TEST(a_horizon_decides_too) {
    load_crossing();
    const json_t *reply = run("objectives Tmin=? [settled F \"across\"]; forbid dash; horizon 3; solve");
    assert_numbers(reply, "value", "1", 1e-9); /* After one wait it is too late. */
    assert_true(json_is_null(get_item(reply, "given_success", 0)));
    assert_numbers(run("horizon 2; solve"), "value", "0", 0);
    reply =
        run(TWO_TRIES "objectives P=? [F \"won\"], Tmin=? [settled F \"won\"]; horizon 5; discount 0.5; solve");
    assert_numbers(reply, "given_success", "_ 1.1666667", 1e-6);
    assert_near(result("check T=? [F \"won\" || F \"won\"]"), 7.0 / 6, 1e-12);
    assert_near(result("horizon 1; check P=? [X \"won\" || F \"won\"]"), 1, 0);
}

TEST(the_hidden_state_decides_on_a_pomdp) {
    run("load %s",
        write_file("hidden.pomdp", "discount: 1\nvalues: cost\nstates: near lost there\nactions: go\n"
                                   "observations: dark\nstart: 0.5 0.5 0\nT: go : near : there 1\n"
                                   "T: go : lost : lost 1\nT: go : there : there 1\n"
                                   "O: * : * : dark 1\nR: * : * : * : * 1\n"));
    const json_t *reply = run("objectives Tmin=? [settled F \"there\"]; solve");
    assert_numbers(reply, "value", "0.5", 1e-6);
    assert_numbers(reply, "given_success", "1", 1e-9);
}

TEST(an_unlisted_model_is_refused) {
    run("load tests/data/examples/errand.prism list=no");
    assert_holds(refusal("check Tmin=? [settled F \"desk\"]"), "listed");
}

enum { STATES = 6, TARGET = 3 };

/* The model in which a run ends at the target, and wherever no path leads there. */
static dense_model ended_when_settled(const dense_model *model) {
    bool hopeful[STATES] = {[TARGET] = true};
    for (int round = 0; round < STATES; round++)
        for (int state = 0; state < STATES; state++)
            for (int action = 0; action < model->size.actions; action++)
                for (int next = 0; next < STATES; next++)
                    hopeful[state] |= model->moves[state][action][next] > 0 && hopeful[next];
    dense_model ended = *model;
    for (int state = 0; state < STATES; state++)
        if (state == TARGET || !hopeful[state]) {
            LW_ZERO(&ended.moves[state], 1);
            LW_ZERO(&ended.costs[state], 1);
        }
    return ended;
}

/* Action 0 always leads towards the goal, and every cost is positive, so the best policy surely ends. */
TEST(a_settled_total_is_the_least_of_all_policies) {
    for (int seed = 1; seed <= 30; seed++) {
        const shape size = {
            .states = STATES, .actions = 2, .objectives = 1, .discount = 1, .branching = 2, .goal = true};
        const dense_model ended = ended_when_settled(load_random_model(seed, size));
        int actions[MOST_STATES] = {0};
        double least = INFINITY, cost = 0;
        do {
            if (dense_value(&ended, actions, &cost))
                least = fmin(least, cost);
        } while (next_policy(&ended, actions));
        assert_near(result("check R{\"c0\"}min=? [settled F \"3\"]"), least, 1e-5 * (1 + least));
    }
}

/* Follows the runs forward, with the chance of being in each state and the cost that those runs have paid. */
static double cost_of_arrivals(const dense_model *model, double *chance) {
    double mass[STATES], paid[STATES] = {0}, total = 0;
    LW_COPY(mass, model->start, STATES);
    *chance = 0;
    for (int step = 0; step < 20000; step++) {
        double next_mass[STATES] = {0}, next_paid[STATES] = {0};
        *chance += mass[TARGET];
        total += paid[TARGET];
        for (int state = 0; state < STATES; state++)
            for (int next = 0; state != TARGET && next < STATES; next++) {
                const double move = model->moves[state][0][next];
                next_mass[next] += move * mass[state];
                next_paid[next] += move * (paid[state] + mass[state] * model->costs[state][0][0]);
            }
        LW_COPY(mass, next_mass, STATES);
        LW_COPY(paid, next_paid, STATES);
    }
    return total;
}

TEST(a_conditional_total_is_the_mean_of_the_runs_that_arrive) {
    int compared = 0;
    for (int seed = 1; seed <= 30; seed++) {
        const shape size = {
            .states = STATES, .actions = 1, .objectives = 1, .discount = 1, .branching = 3, .goal = true};
        dense_model model = *load_random_model(seed, size);
        /* Without state 2 to pass through, some runs fail. */
        LW_ZERO(&model.moves[2], 1);
        double chance = 0;
        const double total = cost_of_arrivals(&model, &chance);
        if (chance == 0)
            continue;
        compared++;
        assert_near(result("solve; check R{\"c0\"}=? [F \"3\" || !\"2\" U \"3\"]"), total / chance, 1e-7);
    }
    assert_true(compared >= 10);
}

RUN_TESTS(CASE(two_tries_have_the_values_worked_out_by_hand), CASE(a_condition_of_chance_0_is_an_error),
          CASE(a_rare_condition_loses_no_digits), CASE(the_report_shows_the_total_given_success),
          CASE(an_infinite_total_offers_the_settled_one), CASE(bans_decide_what_can_still_be_done),
          CASE(a_horizon_decides_too), CASE(the_hidden_state_decides_on_a_pomdp),
          CASE(an_unlisted_model_is_refused), CASE(a_settled_total_is_the_least_of_all_policies),
          CASE(a_conditional_total_is_the_mean_of_the_runs_that_arrive))
