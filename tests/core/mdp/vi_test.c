/* Value iteration, backward induction and the evaluation of chains, above all without a discount. */
#include "core/mdp/series.h"
#include "tests/support/oracles.h"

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

RUN_TESTS(CASE(undiscounted_policies_arrive_or_the_error_says_why),
          CASE(a_paying_loop_that_the_start_never_meets_is_no_error), CASE(slow_loops_are_solved_exactly),
          CASE(circling_is_warned_of), CASE(induction_agrees_with_sweeps),
          CASE(a_long_random_walk_is_solved_exactly), CASE(a_large_chain_of_far_jumps_is_solved_exactly),
          CASE(rounding_is_excused_for_one_jump_after_a_clean_one))
