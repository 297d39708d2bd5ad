/* Traces, against runs that are worked by hand or enumerated. */
#include "tests/support/random_model.h"

#define FAULTS "tests/data/faults/"

enum { STATES = 5, ACTIONS = 2, OBSERVATIONS = 2, NODES = 2, LONGEST_RUN = 12, HORIZON = 200 };

/* A random model under a random controller, which tosses coins for its first node and for its actions. */
typedef struct {
    const dense_model *model;
    double first[NODES];
    double acts[NODES][STATES][ACTIONS];
    int links[NODES][ACTIONS][OBSERVATIONS];
} trial;

static int observations_of(const trial *now) {
    return LW_MAX(now->model->size.observations, 1);
}

static double step_chance(const trial *now, int state, int action, int next, int seen) {
    const dense_model *model = now->model;
    return model->moves[state][action][next] *
           (model->size.observations ? model->sensor[action][next][seen] : 1);
}

/* Draws one node's actions and links, and returns its records. */
static const char *draw_node(trial *now, int node, lw_random *random) {
    const bool hidden = now->model->size.observations;
    const char *text = "";
    double share = 0;
    for (int state = 0; state < STATES; state++) {
        if (!hidden || state == 0)
            share = (double[]){0, 0.25, 1, 1}[lw_random_bits(random) % 4];
        now->acts[node][state][0] = share;
        now->acts[node][state][1] = 1 - share;
    }
    for (int action = 0; action < ACTIONS; action++) {
        for (int seen = 0; seen < observations_of(now); seen++)
            now->links[node][action][seen] = hidden ? (int)(lw_random_bits(random) % NODES) : node;
        for (int i = 0; i < (hidden ? OBSERVATIONS : STATES); i++) {
            const double chance = now->acts[node][i][action];
            if (chance > 0)
                text = format("%s%d,%g,%d,%g,%d%s\n", text, node, now->first[node], action, chance, i,
                              hidden ? format(",%d", now->links[node][action][i]) : "");
        }
    }
    return text;
}

static trial start_trial(int seed, double discount) {
    const bool hidden = seed % 2;
    lw_random random = lw_random_stream((uint64_t)seed, 7);
    const shape size = {.states = STATES,
                        .actions = ACTIONS,
                        .observations = hidden ? OBSERVATIONS : 0,
                        .objectives = 1,
                        .discount = discount,
                        .branching = 2,
                        .goal = discount == 1,
                        .free_steps = discount == 1,
                        .gains = discount < 1};
    trial now = {.model = load_random_model(seed, size), .first = {0.375, 0.625}};
    const char *text = format("node,start,action,probability,%s\n", hidden ? "observation,next" : "state");
    for (int node = 0; node < NODES; node++)
        text = format("%s%s", text, draw_node(&now, node, &random));
    run("import %s", write_file("policy.csv", text));
    return now;
}

/* Tries every run that goes on from a prefix, whose probability in each node is given. */
static void enumerate(const trial *now, int state, const double *in_node, int target, int steps, double *best) {
    const double probability = in_node[0] + in_node[1];
    if (probability <= *best || steps > LONGEST_RUN)
        return;
    if (state == target) {
        *best = probability;
        return;
    }
    for (int action = 0; action < ACTIONS; action++)
        for (int next = 0; next < STATES; next++)
            for (int seen = 0; seen < observations_of(now); seen++) {
                double after[NODES] = {0};
                for (int node = 0; node < NODES; node++)
                    after[now->links[node][action][seen]] += in_node[node] * now->acts[node][state][action] *
                                                             step_chance(now, state, action, next, seen);
                enumerate(now, next, after, target, steps + 1, best);
            }
}

TEST(the_likeliest_run_is_the_likeliest_of_all) {
    int found = 0;
    for (int seed = 0; seed < 60; seed++) {
        const trial now = start_trial(seed, 0.5);
        for (int target = 0; target < STATES; target++) {
            const char *line = format("trace \"%d\"", target);
            if (!session_ask(test_session(), format("check P=? [F \"%d\"]", target)))
                expect(false, "seed %d has no chance for state %d", seed, target);
            if (get_number(test_session()->answer, "result") == 0) {
                assert_holds(refusal("%s", line), "never");
                continue;
            }
            const double traced = get_number(run("%s", line), "probability");
            /* Runs that are far less likely need not be tried. */
            double best = traced / 2;
            for (int state = 0; state < STATES; state++) {
                const double start = now.model->start[state];
                enumerate(&now, state, (double[]){start * now.first[0], start * now.first[1]}, target, 0,
                          &best);
            }
            expect(fabs(traced / best - 1) < 1e-7, "seed %d, state %d: %g, not %g", seed, target, traced, best);
            found++;
        }
    }
    assert_true(found > 150);
}

/* The most that a run costs from a node and a state, if `later` is that for one step less. */
static double worst_from(const trial *now, int node, int state, double later[NODES][STATES]) {
    const dense_model *model = now->model;
    if (model->size.goal && state == STATES - 1)
        return 0;
    double worst = -INFINITY;
    for (int action = 0; action < ACTIONS; action++)
        for (int next = 0; next < STATES; next++)
            for (int seen = 0; seen < observations_of(now); seen++)
                if (now->acts[node][state][action] * step_chance(now, state, action, next, seen) > 0)
                    worst = fmax(worst, model->costs[state][action][0] +
                                            model->size.discount * later[now->links[node][action][seen]][next]);
    return worst;
}

static double worst_within(const trial *now, int steps) {
    double later[NODES][STATES] = {{0}}, own[NODES][STATES], worst = -INFINITY;
    for (int step = 0; step < steps; step++) {
        for (int node = 0; node < NODES; node++)
            for (int state = 0; state < STATES; state++)
                own[node][state] = worst_from(now, node, state, later);
        memcpy(later, own, sizeof own);
    }
    for (int state = 0; state < STATES; state++)
        if (now->model->start[state] > 0)
            worst = fmax(worst, fmax(later[0][state], later[1][state]));
    return worst;
}

TEST(the_worst_run_is_the_worst_of_all) {
    int bounded = 0, unbounded = 0;
    for (int seed = 0; seed < 300; seed++) {
        const trial now = start_trial(seed, seed < 60 ? 0.8 : 1);
        const double worst = worst_within(&now, HORIZON);
        if (worst_within(&now, 2 * HORIZON) > worst + 1e-6) {
            assert_holds(refusal("trace worst"), "no worst run");
            unbounded++;
            continue;
        }
        const double traced = get_number(run("trace worst"), "payoff");
        expect(fabs(traced - worst) < 1e-8, "seed %d: %g, not %g", seed, traced, worst);
        bounded++;
    }
    assert_true(bounded > 60 && unbounded > 10);
}

TEST(the_worst_run_may_be_a_lasso) {
    const json_t *traced = run("load " FAULTS "lasso.mdp; solve; trace worst");
    assert_near(get_number(traced, "payoff"), 10, 1e-9);
    assert_true(get_flag(traced, "endless"));
    assert_near(get_number(run("discount 0.999999; trace worst"), "payoff"), 1e6, 1e-3);
    assert_holds(refusal("discount 1; solve; trace worst"), "no worst run");
    traced =
        run("load %s; objectives Pmax=? [F s=1]; solve; trace worst",
            write_file("retry.prism", "mdp module m s : [0..1]; [go] s=0 -> 0.5:true + 0.5:(s'=1); endmodule"));
    assert_near(get_number(traced, "payoff"), 0, 0);
    assert_true(get_flag(traced, "endless"));
}

TEST(a_run_that_misses_its_target_is_the_worst) {
    const json_t *traced = run("load " FAULTS "may-miss.prism; objectives R{\"r\"}min=? [F s=2]; import " FAULTS
                               "may-miss.csv; trace worst");
    assert_string_equal(field(traced, "payoff"), "null");
    assert_string_equal(get_text(traced, "state"), "s=3");
}

TEST(a_trace_counts_only_the_coins_that_it_tosses) {
    const json_t *traced = run("load " FAULTS "later-coin.prism; slack 0.3; solve; trace s=1|s=2");
    assert_near(get_number(traced, "probability"), 0.6, 1e-12);
    assert_string_equal(get_text(traced, "state"), "s=1");
}

RUN_TESTS(CASE(the_likeliest_run_is_the_likeliest_of_all), CASE(the_worst_run_is_the_worst_of_all),
          CASE(the_worst_run_may_be_a_lasso), CASE(a_run_that_misses_its_target_is_the_worst),
          CASE(a_trace_counts_only_the_coins_that_it_tosses))
