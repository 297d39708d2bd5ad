/* Huge costs, tiny chances and tight limits, against closed forms and exact arithmetic. */
#include "core/base/random.h"
#include "tests/support/support.h"

#include <math.h>

static const char *const DEVICES[] = {"scalar", "cpu"};

#define assert_digits(got, wanted) assert_near(got, wanted, 1e-6 * fabs(wanted))

/* A fair walk to N, with a leap that risks a fall back to 0. Walking alone takes N (N + 1) steps. */
static const char *write_chain(int length, int leap, double luck, double walk_cost, double leap_cost) {
    return write_file("chain.prism", format("mdp const int N=%d; const double p=%.17g; module m s:[0..N];\n"
                                            "[walk] s<N -> 0.5:(s'=s+1) + 0.5:(s'=max(s-1,0));\n"
                                            "[leap] s>N/2 & s<N-100 -> p:(s'=s+%d) + (1-p):(s'=0); endmodule\n"
                                            "rewards \"r\" [walk] true:%.17g; [leap] true:%.17g; endrewards\n",
                                            length, luck, leap, walk_cost, leap_cost));
}

/* Walking from s costs V(s) = N (N + 1) - s (s + 1). Past N / 2 that is under 3/4 of V(0), and a leap that
 * succeeds at most 4 times in 10 and goes at most 5 states is worse. So walking is optimal. */
TEST(a_risky_short_cut_does_not_hide_the_optimum) {
    const char *const methods[] = {
        "vi", "lvi", "cmmap", "cmdp", "cmmap using=search", "cmmap deterministic=yes"};
    for (int seed = 0; seed < 24; seed++) {
        lw_random random = lw_random_stream((uint64_t)seed, 0);
        const int length = 300 + lw_random_below(&random, 3000), leap = 2 + lw_random_below(&random, 4);
        const double luck = 0.4 * pow(10, -3 * lw_random_unit(&random));
        const double cost = pow(10, lw_random_below(&random, 19) - 9);
        const char *path = write_chain(length, leap, luck, cost, cost * (0.1 + 2 * lw_random_unit(&random)));
        const json_t *reply = run("load %s; device %s; objectives Rmin=? [F s=N]; solve %s", path,
                                  DEVICES[seed / 6 % 2], methods[seed % 6]);
        assert_true(get_flag(reply, "converged"));
        assert_digits(get_number_at(reply, "value", 0), cost * length * (length + 1));
        assert_digits(get_number_at(reply, "bound", 0), cost * length * (length + 1));
    }
}

TEST(sweeps_do_not_take_a_stalled_evaluation_for_a_proof) {
    const json_t *reply = run("load %s; solve", write_chain(30000, 2, 0.3, 1, 1));
    assert_digits(get_number_at(reply, "value", 0), 30000.0 * 30001);
}

TEST(an_optimum_that_overflows_is_refused) {
    const char *path = write_file("leaps.prism", "mdp module m s:[0..2000];\n"
                                                 "[] s<2000 -> 0.3:(s'=s+1) + 0.7:(s'=0); endmodule\n"
                                                 "rewards s<2000:1; endrewards\n");
    assert_holds(refusal("load %s; solve", path), "cannot be computed");
}

/* Each of N stages is passed with a chance of 1e-5 for a cost of 1, or of 2e-5 for a cost of 3. Idling is free.
 */
static const char *write_stages(int stages, int idle_states) {
    return write_file("stages.prism",
                      format("mdp const int N=%d; const int W=%d; module m s:[0..N+1]; w:[0..W];\n"
                             "[low] s<N -> 0.00001:(s'=s+1) + 0.99999:(s'=N+1);\n"
                             "[high] s<N -> 0.00002:(s'=s+1) + 0.99998:(s'=N+1);\n"
                             "[idle] s<N & W>0 -> (w'=mod(w+1,W+1)); endmodule\n"
                             "rewards \"r\" [low] true:1; [high] true:3; endrewards\n",
                             stages, idle_states));
}

TEST(tiny_chances_have_six_digits) {
    const int lengths[] = {3, 4, 40};
    for (int i = 0; i < 6; i++) {
        const int stages = lengths[i % 3];
        run("load %s; device %s", write_stages(stages, 0), DEVICES[i % 2]);
        assert_digits(get_number(run("check Pmin=? [F s=N]"), "result"), pow(1e-5, stages));
        run("load %s", write_stages(stages, i < 3 ? 1 : 200));
        const json_t *reply = run("objectives Pmax=? [F s=N], Rmin=? [C]; solve");
        assert_digits(get_number_at(reply, "value", 0), pow(2e-5, stages));
        /* The slack buys a low first stage half of the time, or a high one a sixth of the time, which is worse.
         */
        reply = run("objectives Rmin=? [C], Pmax=? [F s=N]; slack 0.5; solve");
        const double onward = 3 / (1 - 2e-5);
        assert_digits(get_number_at(reply, "value", 1), 0.5 / (1 + 1e-5 * onward) * pow(2e-5, stages) / 2);
    }
}

enum { ROADS = 5 };

/* Returns the least mean cost over mixtures of roads whose mean excess is at most `room`. A vertex mixes at
 * most two roads, and all numbers are whole, so only the last division rounds. */
static double best_mixture(const int *costs, const int *excess, int room) {
    double best = INFINITY;
    for (int i = 0; i < ROADS; i++)
        for (int j = 0; j < ROADS && excess[i] <= room; j++) {
            const int span = excess[j] - excess[i];
            const int sum = costs[i] * (excess[j] - room) + costs[j] * (room - excess[i]);
            best = fmin(best, excess[j] > room ? (double)sum / span : costs[i]);
        }
    return best;
}

/* The roads differ in the limited objective only from its ninth to twelfth digit on, so the duals are huge. */
TEST(a_tight_limit_or_slack_leaves_the_bound_true) {
    const char *const ways[] = {"columns", "search", "lp"};
    for (int seed = 0; seed < 120; seed++) {
        lw_random random = lw_random_stream((uint64_t)seed, 1);
        const int digits = 9 + seed % 4, scale = lw_random_below(&random, 19) - 9;
        const int room = 1 + lw_random_below(&random, 5);
        int costs[ROADS], excess[ROADS];
        const char *text = "discount: 1\nobjectives: a b\nvalues: cost cost\nstates: 2\nactions: 5\nstart: 0\n"
                           "goals: 1\nT: * : 0 : 0 0.3\nT: * : 0 : 1 0.7\n";
        for (int i = 0; i < ROADS; i++) {
            costs[i] = 1 + lw_random_below(&random, 20);
            excess[i] = i ? lw_random_below(&random, 10) : 0;
            text = format("%sR[a]: %d : 0 : * %d\nR[b]: %d : 0 : * 7.%0*de%d\n", text, i, 7 * costs[i], i,
                          digits, 7 * excess[i], scale - 1);
        }
        run("load %s; device %s", write_file("roads.mdp", text), DEVICES[seed / 12 % 2]);
        const double optimum = 10 * best_mixture(costs, excess, room);
        const char *way = ways[seed % 3];
        const json_t *reply =
            seed < 60 ? run("limit b 1.%0*de%d; solve cmdp using=%s", digits, room, scale, way)
                      : run("order b a; slack %de%d; solve cmmap using=%s", room, scale - digits, way);
        const double bound = get_number_at(reply, "bound", 0);
        expect(bound <= optimum * (1 + 1e-12), "seed %d: the bound %.15g is over %.15g", seed, bound, optimum);
        expect(bound >= optimum - 200 * pow(10, digits - 12), "seed %d: the bound %.15g is weak", seed, bound);
    }
}

TEST(a_limit_that_only_just_fails_is_not_passed_in_silence) {
    const json_t *reply = run("load mix; slack 0; limit time 0.5; limit risk 0.4999999; solve cmdp");
    assert_holds(get_text_at(reply, "warnings", 0), "cannot quite be met");
}

RUN_TESTS(CASE(a_risky_short_cut_does_not_hide_the_optimum),
          CASE(sweeps_do_not_take_a_stalled_evaluation_for_a_proof), CASE(an_optimum_that_overflows_is_refused),
          CASE(tiny_chances_have_six_digits), CASE(a_tight_limit_or_slack_leaves_the_bound_true),
          CASE(a_limit_that_only_just_fails_is_not_passed_in_silence))
