/* POMDPs without a discount, against enumerated controllers and a plain decision of almost-sure arrival. */
#include "tests/support/support.h"

/* State STATES is the goal. Every state shows one of SIGHTS observations. */
enum { STATES = 4, ACTIONS = 2, SIGHTS = 2, NODES = 2, SUPPORTS = 1 << STATES, SITUATIONS = NODES * STATES };

/* Each action leads to one of two states, which may be the same, with equal chances. Runs begin in state 0. */
typedef struct {
    int next[STATES][ACTIONS][2], cost[STATES][ACTIONS], sight[STATES];
} tiny;

/* What is asked of a model: the cost until the goal, the cost of the whole run, or the chance of the goal. */
typedef enum { UNTIL_GOAL, WHOLE_RUN, BEST_CHANCE, LEAST_CHANCE } question;

static tiny draw_model(int seed) {
    lw_random random = lw_random_stream((uint64_t)seed, 7);
    tiny model;
    for (int state = 0; state < STATES; state++) {
        model.sight[state] = seed % 2 ? lw_random_below(&random, SIGHTS) : 0;
        for (int action = 0; action < ACTIONS; action++) {
            model.cost[state][action] = lw_random_below(&random, 3);
            for (int i = 0; i < 2; i++)
                model.next[state][action][i] =
                    lw_random_below(&random, 3) ? lw_random_below(&random, STATES + 1) : state;
        }
    }
    return model;
}

static const char *write_model(const tiny *model) {
    const char *moves = "", *costs = "", *seen = "false";
    for (int state = 0; state < STATES; state++) {
        if (model->sight[state])
            seen = format("%s | s=%d", seen, state);
        for (int action = 0; action < ACTIONS; action++) {
            moves = format("%s[a%d] s=%d -> 0.5:(s'=%d) + 0.5:(s'=%d);\n", moves, action, state,
                           model->next[state][action][0], model->next[state][action][1]);
            costs = format("%s[a%d] s=%d : %d;\n", costs, action, state, model->cost[state][action]);
        }
    }
    return write_file("tiny.prism",
                      format("pomdp\nobservable \"seen\" = %s;\nobservable \"done\" = s=%d;\nmodule m\n"
                             "s : [0..%d];\n%s[a0] s=%d -> true;\nendmodule\nrewards\n%sendrewards\n",
                             seen, STATES, STATES, moves, STATES, costs));
}

/* Returns the support, as a set of bits, after an action and an observation. */
static int support_after(const tiny *model, int support, int action, int sight) {
    int after = 0;
    for (int state = 0; state < STATES; state++)
        for (int i = 0; i < 2 && support >> state & 1; i++) {
            const int next = model->next[state][action][i];
            after |= next < STATES && model->sight[next] == sight ? 1 << next : 0;
        }
    return after;
}

/* Returns the states of a support that an action brings to the goal or to a state that `arrive`s. */
static int helped_by(const tiny *model, int support, int action, const bool *lost, const int *arrive) {
    int helped = 0;
    for (int sight = 0; sight < SIGHTS; sight++)
        if (lost[support_after(model, support, action, sight)])
            return 0;
    for (int state = 0; state < STATES; state++)
        for (int i = 0; i < 2; i++) {
            const int next = model->next[state][action][i];
            if (next == STATES || arrive[support_after(model, support, action, model->sight[next])] >> next & 1)
                helped |= 1 << state;
        }
    return helped & support;
}

static bool can_arrive_surely(const tiny *model) {
    bool lost[SUPPORTS] = {false};
    for (int round = 0; round < SUPPORTS; round++) {
        int arrive[SUPPORTS] = {0};
        for (int step = 0; step < SUPPORTS * STATES; step++)
            for (int at = 0; at < SUPPORTS * ACTIONS; at++)
                arrive[at / ACTIONS] |= helped_by(model, at / ACTIONS, at % ACTIONS, lost, arrive);
        for (int support = 0; support < SUPPORTS; support++)
            lost[support] |= arrive[support] != support;
    }
    return !lost[1];
}

/* A chain over situations, the goal, and a last column with the cost so far. */
typedef struct {
    double at[SITUATIONS + 1][SITUATIONS + 2];
} steps;

static steps twice(const steps *once) {
    steps both = {0};
    for (int from = 0; from <= SITUATIONS; from++) {
        both.at[from][SITUATIONS + 1] = once->at[from][SITUATIONS + 1];
        for (int via = 0; via <= SITUATIONS; via++)
            for (int to = 0; to < SITUATIONS + 2; to++)
                both.at[from][to] += once->at[from][via] * once->at[via][to];
    }
    return both;
}

/* Returns the cost of the controller whose actions and links are the bits of `code`, over 2^24 steps. */
static double cost_of(const tiny *model, int code, question asked) {
    steps chain = {0};
    chain.at[SITUATIONS][SITUATIONS] = 1;
    for (int from = 0; from < SITUATIONS; from++) {
        const int node = from / STATES, state = from % STATES, action = code >> node & 1;
        chain.at[from][SITUATIONS + 1] = model->cost[state][action];
        for (int i = 0; i < 2; i++) {
            const int next = model->next[state][action][i];
            const int link = next < STATES ? code >> (NODES + node * SIGHTS + model->sight[next]) & 1 : 0;
            chain.at[from][next < STATES ? link * STATES + next : SITUATIONS] += 0.5;
        }
    }
    for (int i = 0; i < 24; i++)
        chain = twice(&chain);
    const double chance = chain.at[0][SITUATIONS], cost = chain.at[0][SITUATIONS + 1];
    if (asked >= BEST_CHANCE)
        return asked == BEST_CHANCE ? -chance : chance;
    const bool goes_on_paying = twice(&chain).at[0][SITUATIONS + 1] > cost + 1;
    return goes_on_paying || (asked == UNTIL_GOAL && chance < 1 - 1e-6) ? INFINITY : cost;
}

static double best_controller(const tiny *model, question asked) {
    double best = INFINITY;
    for (int code = 0; code < 1 << (NODES + NODES * SIGHTS); code++)
        best = fmin(best, cost_of(model, code, asked));
    return best;
}

/* Solves one question, and compares the outcome with the controllers. Returns whether there was a policy. */
static bool compare(const tiny *model, question asked, const char *method, int seed) {
    static const char *const objectives[] = {"Rmin=? [F s=4]", "Rmin=? [C]", "Pmax=? [F s=4]",
                                             "Pmin=? [F s=4]"};
    run("load %s; objectives %s", write_model(model), objectives[asked]);
    session *self = test_session();
    const double best = best_controller(model, asked);
    const bool must_solve = isfinite(best) || can_arrive_surely(model);
    lw_policy *policy = lw_solve(self->planner, method, (const char *const[]){"epsilon=0.01", "time=0.2", NULL},
                                 &self->monitor);
    if (!policy) {
        expect(!must_solve, "seed %d, %s: %s", seed, objectives[asked], self->monitor.error);
        expect(asked != UNTIL_GOAL || self->monitor.status == LW_NO_SOLUTION, "seed %d: %s", seed,
               self->monitor.error);
        return false;
    }
    const double sense = asked == BEST_CHANCE ? -1 : 1;
    const double value = sense * policy->value[0], bound = sense * policy->bound[0];
    const bool converged = policy->report.converged;
    lw_policy_free(policy);
    expect((must_solve || asked != UNTIL_GOAL) && isfinite(value) && bound <= value + 1e-6 &&
               bound <= best + 1e-6 && (!converged || value <= best + 0.011),
           "seed %d, %s: value %g, bound %g, controller %g", seed, objectives[asked], value, bound, best);
    return true;
}

TEST(random_models_agree_with_enumerated_controllers) {
    int solved = 0, refused = 0;
    for (int seed = 0; seed < 200; seed++) {
        const tiny model = draw_model(seed);
        for (question asked = UNTIL_GOAL; asked <= LEAST_CHANCE; asked++) {
            const bool found = compare(&model, asked, seed % 3 ? "hsvi" : "cmmap", seed);
            solved += found && asked == UNTIL_GOAL;
            refused += !found;
        }
    }
    assert_true(solved > 10 && refused > 10);
}

TEST(a_controller_that_must_cycle_is_found) {
    const json_t *checked = run("load tests/data/faults/latch.prism; check Rmin=? [F \"open\"]");
    assert_near(json_number_value(json_object_get(checked, "result")), 5.807, 0.005);
    assert_numbers(run("load tests/data/faults/latch.pomdp; solve hsvi"), "value", "5.807", 0.005);
    assert_numbers(run("solve cmmap"), "value", "5.807", 0.005);
    assert_numbers(
        run("load tests/data/faults/seen-loop.prism; objectives Pmax=? [F s=3], Tmin=? [F s=3]; solve"),
        "value", "1 13", 1e-3);
    assert_numbers(run("solve lvi"), "value", "1 13", 1e-3);
}

TEST(the_bound_closes_where_a_probability_dwindles_for_ever) {
    const json_t *reply = run("load tests/data/faults/dwindling.prism; objectives Pmin=? [F s=4]; solve");
    assert_numbers(reply, "bound", "1", 1e-3);
}

TEST(a_policy_that_arrives_is_not_said_to_circle) {
    assert_null(json_object_get(run("load tests/data/faults/relay.pomdp; solve"), "warnings"));
}

RUN_TESTS(CASE(the_bound_closes_where_a_probability_dwindles_for_ever),
          CASE(a_controller_that_must_cycle_is_found), CASE(a_policy_that_arrives_is_not_said_to_circle),
          CASE(random_models_agree_with_enumerated_controllers))
