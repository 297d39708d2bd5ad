/* The bounds of HSVI against exact solving, and its policies against simulation. */
#include "tests/support/oracles.h"

static double first(const json_t *reply, const char *key) {
    return get_number_at(reply, key, 0);
}

TEST(bounds_enclose_the_exact_value_and_policies_earn_theirs) {
    for (int seed = 0; seed < 60; seed++) {
        shape size = pomdp_shape(seed);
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

TEST(a_solve_that_is_stopped_while_it_prepares_still_answers) {
    run("load tiger");
    session *self = test_session();
    lw_monitor_cancel(&self->monitor);
    self->monitor.cancelled_at = lw_now() - 10;
    lw_policy *policy = lw_solve(self->planner, "hsvi", NULL, &self->monitor);
    assert_non_null(policy);
    assert_false(policy->report.converged);
    assert_near(policy->value[0], -20, 1e-9);
    lw_policy_free(policy);
}

RUN_TESTS(CASE(bounds_enclose_the_exact_value_and_policies_earn_theirs),
          CASE(without_a_discount_the_policy_must_arrive_blind), CASE(threads_change_no_pomdp_result),
          CASE(a_solve_that_is_stopped_while_it_prepares_still_answers))
