/* `solve safe`, against the tree of all histories. */
#include "tests/support/random_model.h"

enum { DEPTH = 8 };
static const double DISCOUNT = 0.2;

typedef struct {
    const dense_model *model;
    double worst[MOST_STATES];
} oracle;

static double worst_of(const oracle *known, int state, int action) {
    double most = -INFINITY;
    for (int next = 0; next < known->model->size.states; next++)
        most = known->model->moves[state][action][next] > 0 ? fmax(most, known->worst[next]) : most;
    return known->model->costs[state][action][0] + DISCOUNT * most;
}

static oracle load_oracle(int seed, int objectives) {
    oracle known = {load_random_model(seed, (shape){5, 2, 0, objectives, DISCOUNT, 2, .gains = true}), {0}};
    for (int sweep = 0; sweep < 500; sweep++)
        known.worst[sweep % 5] = fmin(worst_of(&known, sweep % 5, 0), worst_of(&known, sweep % 5, 1));
    return known;
}

/* The least expected cost of an objective under the budget. With an objective of -1, minus the best chance of
 * keeping it. */
static double least_cost(const oracle *known, int objective, int state, double remaining, int depth) {
    double least = INFINITY;
    if (depth == DEPTH)
        return objective < 0 ? -(remaining >= known->worst[state]) : 0;
    for (int action = 0; action < 2; action++) {
        const double *costs = known->model->costs[state][action];
        if (objective >= 0 && worst_of(known, state, action) > fmax(remaining, known->worst[state]) + 1e-7)
            continue;
        double sum = objective < 0 ? 0 : costs[objective];
        for (int next = 0; next < known->model->size.states; next++)
            if (known->model->moves[state][action][next] > 0)
                sum += (objective < 0 ? 1 : DISCOUNT) * known->model->moves[state][action][next] *
                       least_cost(known, objective, next, (remaining - costs[0]) / DISCOUNT, depth + 1);
        least = fmin(least, sum);
    }
    return least;
}

static double from_start(const oracle *known, int objective, double remaining) {
    double sum = 0;
    for (int state = 0; state < known->model->size.states; state++)
        sum += known->model->start[state] > 0
                   ? known->model->start[state] * least_cost(known, objective, state, remaining, 0)
                   : 0;
    return sum;
}

TEST(the_optimum_is_that_of_brute_force_and_every_run_keeps_the_promise) {
    int binding = 0;
    for (int seed = 0; seed < 40; seed++) {
        const oracle known = load_oracle(seed, 2);
        const double remaining = get_number(run("solve gpo"), "guarantee") + 0.3137 * (seed % 3);
        const json_t *solved = run("threshold %.17g objective=0; order %d; solve safe", remaining, seed % 2);
        assert_true(get_flag(solved, "converged"));
        assert_near(get_number_at(solved, "optimum", seed % 2), from_start(&known, seed % 2, remaining), 2e-4);
        assert_near(get_number_at(run("evaluate"), "value", seed % 2), get_number_at(solved, "value", seed % 2),
                    1e-8);
        assert_int_equal(get_count(run("simulate runs=300"), "violations"), 0);
        assert_true(get_number(run("trace worst 0"), "payoff") <= remaining + 1e-8);
        binding += from_start(&known, seed % 2, remaining) > from_start(&known, seed % 2, INFINITY) + 1e-3;
    }
    assert_true(binding >= 10);
}

TEST(the_best_chance_is_that_of_brute_force) {
    for (int seed = 0; seed < 20; seed++) {
        const oracle known = load_oracle(seed, 1);
        const double remaining = get_number(run("solve gpo"), "guarantee") - 0.2137,
                     best = -from_start(&known, -1, remaining);
        const char *error = refusal("threshold %.17g chance=0.99999; solve", remaining);
        assert_holds(error, "the best chance is ");
        assert_near(strtod(strstr(error, "chance is ") + strlen("chance is "), NULL), best, 0.02);
        const double chance =
            get_number(run("threshold %.17g chance=%.6f; solve", remaining, 0.9 * best), "chance");
        assert_true(chance >= 0.9 * best - 1e-5);
        assert_near(1 - get_count(run("simulate runs=4000"), "violations") / 4000.0, chance, 0.035);
    }
}

TEST(a_stopped_search_is_safe_and_its_value_is_earned) {
    for (int seed = 0; seed < 6; seed++) {
        load_random_model(seed, (shape){4, 3, 3, 1, 0.8, 3, .goal = seed % 2, .gains = true});
        const double remaining = get_number(run("solve gpo"), "guarantee") + 1;
        const json_t *solved = run("threshold %.17g; solve safe time=0", remaining);
        assert_near(get_number_at(run("evaluate"), "value", 0), get_number_at(solved, "value", 0), 1e-6);
        assert_true(get_number_at(solved, "bound", 0) <= get_number_at(solved, "value", 0) + 1e-9);
        assert_int_equal(get_count(run("simulate runs=300"), "violations"), 0);
    }
}

TEST(the_policy_is_an_ordinary_one) {
    assert_numbers(run("load mining; threshold 5; solve"), "value", "37", 1e-9);
    assert_holds(get_text(run("why sense"), "text"), "would lose 12");
    assert_holds(field(run("search 50"), "root"), "\"exact\":[37");
    run("export %s; export %s", scratch_path("p.dot"), scratch_path("p.csv"));
    assert_holds(read_file(scratch_path("p.dot")), "ms / nothing");
    run("step ms nothing; save %s; load tiger; open %s", scratch_path("s.leeway"), scratch_path("s.leeway"));
    assert_numbers(run("evaluate"), "value", "37", 1e-9);
    assert_string_equal(field(run("step ms nothing; allowed"), "allowed"), "[\"sense\"]");
    assert_true(get_flag(run("step ms nothing"), "void"));
    assert_numbers(run("import %s", scratch_path("p.csv")), "value", "37", 1e-9);
    assert_near(get_number(get_item(run("sweep threshold 4 10 points=2"), "points", 0), "worst_run"), 6.25,
                1e-9);
    assert_numbers(get_item(run("sweep chance 0.95 1 points=2"), "points", 0), "value", "41.025641", 1e-5);
}

RUN_TESTS(CASE(the_optimum_is_that_of_brute_force_and_every_run_keeps_the_promise),
          CASE(the_best_chance_is_that_of_brute_force), CASE(a_stopped_search_is_safe_and_its_value_is_earned),
          CASE(the_policy_is_an_ordinary_one))
