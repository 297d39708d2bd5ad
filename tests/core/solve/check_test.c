/* Verdicts, and chances that are tiny or sure. */
#include "tests/support/support.h"

#define FAULT(name) "load tests/data/faults/" name ".prism; "

static const char *verdict(const char *commands) {
    return field(run("%s", commands), "result");
}

/* Within six digits, however small it is. */
#define assert_digits(got, wanted) assert_near(got, wanted, 1e-6 * (wanted))

static const char COIN[] = "mdp module m s : [0..2];\n"
                           "[bold] s=0 -> 0.75:(s'=1) + 0.25:(s'=2); [shy] s=0 -> 0.25:(s'=1) + 0.75:(s'=2);\n"
                           "[] s>0 -> true; endmodule rewards [bold] true : 3; [shy] true : 1; endrewards";

/* The chance of F s=1 and of G s!=2 is from 0.25 to 0.75, and the total from 1 to 3. */
TEST(min_and_max_before_a_bound_choose_the_policy) {
    static const struct {
        const char *head, *path;
        double least, most;
    } TERMS[] = {
        {"P", "F s=1", 0.25, 0.75}, {"P", "G s!=2", 0.25, 0.75}, {"R", "F s>0", 1, 3}, {"R", "C", 1, 3}};
    run("load %s", write_file("coin.prism", COIN));
    for (int i = 0; i < LW_COUNT(TERMS); i++) {
        const double middle = (TERMS[i].least + TERMS[i].most) / 2;
        static const char *const FORMS[][2] = {{"max>=", "true"}, {"min>=", "false"}, {">=", "false"},
                                               {"min<=", "true"}, {"max<=", "false"}, {"<=", "false"}};
        for (int form = 0; form < LW_COUNT(FORMS); form++)
            assert_string_equal(
                verdict(format("check %s%s%g [%s]", TERMS[i].head, FORMS[form][0], middle, TERMS[i].path)),
                FORMS[form][1]);
        assert_string_equal(
            verdict(format("check %smax>=%g [%s]", TERMS[i].head, TERMS[i].most, TERMS[i].path)), "true");
        assert_string_equal(verdict(format("check %smax>%g [%s]", TERMS[i].head, TERMS[i].most, TERMS[i].path)),
                            "false");
    }
}

/* A fair walk on 0..40 from x reaches 40 with chance x/40, and an end after x (40 - x) steps. */
static const char *walk_from(const char *starts) {
    return write_file("walk.prism",
                      format("dtmc module m x : [0..40]; [] x>0 & x<40 -> 0.5:(x'=x+1) + 0.5:(x'=x-1);\n"
                             "[] x=0 | x=40 -> true; endmodule init %s endinit",
                             starts));
}

TEST(a_verdict_holds_from_every_initial_state_and_a_number_is_their_mean) {
    run("load %s", walk_from("x>=10"));
    assert_string_equal(verdict("check P>=0.25 [F x=40]"), "true");
    assert_string_equal(verdict("check P>0.25 [F x=40]"), "false");
    assert_string_equal(verdict("check P<1 [F x=40]"), "false");
    assert_string_equal(verdict("check P>0 [F x=0]"), "false");
    assert_string_equal(verdict("check T<=400 [F x=0 | x=40]"), "true");
    assert_string_equal(verdict("check T<=399 [F x=0 | x=40]"), "false");
    assert_string_equal(verdict("check T>=0 [F x=40]"), "true");
    assert_string_equal(verdict("check multi(P>=0.3 [F x=40], P<=1 [F x=0])"), "false");
    assert_string_equal(verdict("check multi(P>=0.2 [F x=40], P<=0.8 [F x=0])"), "true");
    const json_t *mean = run("check P=? [F x=40]");
    assert_near(get_number(mean, "result"), 25.0 / 40, 1e-6);
    assert_holds(field(mean, "warnings"), "31 initial states");
    const char *file = write_file(
        "s.mdp", "discount: 1\nvalues: cost\nstates: a b\nactions: x\nstart: 0.75 0.25\nT: x identity\n");
    assert_string_equal(verdict(format("load %s; check P>=0.5 [F \"a\"]", file)), "true");
}

TEST(a_limit_of_0_or_1_is_decided_on_the_graph) {
    const char *path =
        write_file("sure.prism", "mdp module m s : [0..2]; [fast] s=0 -> 1e-12:(s'=2) + 1-1e-12:(s'=1);\n"
                                 "[slow] s=0 -> (s'=1); [] s>0 -> true; endmodule\n"
                                 "rewards \"t\" [fast] true : 1; [slow] true : 7; endrewards");
    static const char *const SURE[] = {"P>=1 [F s=1]", "P<=0 [F s=2]", "P>=1 [G s!=2]", "P<=0 [G s!=1]",
                                       "P>=1 [F<=3 s=1]"};
    run("load %s", path);
    for (int i = 0; i < LW_COUNT(SURE); i++) {
        assert_near(get_number(run("check multi(Rmin=? [C], %s)", SURE[i]), "result"), 7, 1e-9);
        assert_string_equal(verdict(format("check multi(%s, R<=6 [C])", SURE[i])), "false");
        assert_string_equal(verdict(format("check multi(%s, R<=7 [C])", SURE[i])), "true");
    }
    assert_numbers(run("objectives t, p: Pmax=? [F s=1]; limit p 1; solve"), "value", "7 1", 0);
    assert_numbers(run("save %s; open %s; evaluate", scratch_path("s"), scratch_path("s")), "value", "7 1", 0);
    assert_numbers(run("limit off; solve"), "value", "1 _", 0);
    assert_holds(refusal("forbid slow; limit p 1; solve"), "cannot be met");
}

TEST(multi_is_true_only_if_a_policy_meets_its_bounds) {
    run("load %s", write_file("coin.prism", COIN));
    assert_string_equal(verdict("check multi(P>=0.7500001 [F s=1], R<=9 [C])"), "false");
    assert_string_equal(verdict("check multi(P>=0.75 [F s=1], R<=9 [C])"), "true");
    assert_string_equal(verdict("check multi(P>0.75 [F s=1], R<=9 [C])"), "false");
    assert_string_equal(verdict("check multi(P>0.5 [F s=1], R<2.1 [C])"), "true");
    assert_string_equal(verdict("check multi(P>0.5 [F s=1], R<2 [C])"), "false");
    assert_string_equal(verdict("check multi(P>0 [F false], R<=9 [C])"), "false");
    assert_string_equal(verdict("check multi(R<=9 [C], P>0 [F s=2])"), "true");
    assert_string_equal(verdict("check P>0.9999999999 [F s>0]"), "true");
    run("load %s",
        write_file("blind.prism", format("pomdp observables s endobservables %s", COIN + strlen("mdp"))));
    assert_string_equal(verdict("check multi(P>=0.75005 [F s=1], R<=9 [C])"), "false");
}

TEST(multi_says_when_it_leaves_out_infinite_totals) {
    const char *path =
        write_file("inf.prism", "mdp module m s : [0..2]; [a] s=0 -> (s'=1); [b] s=0 -> (s'=2);\n"
                                "[] s>0 -> true; endmodule rewards s=1 : 1; endrewards");
    assert_holds(field(run("load %s; check multi(Pmax=? [F s=1], R>=0 [C])", path), "warnings"), "leaves out");
    assert_false(has(run("check multi(Pmax=? [F s=1], R>=0 [C<=2])"), "warnings"));
}

/* Knocking more makes the chance of winning as near 1 as one likes, and never 1. */
TEST(a_verdict_on_a_pomdp_tightens_its_bounds) {
    assert_string_equal(verdict(FAULT("doors") "check P<=0.99995 [F \"won\"]"), "false");
    assert_string_equal(verdict("check Pmax>=0.99999 [F \"won\"]"), "true");
    assert_string_equal(verdict("check Pmin<=0 [F \"won\"]"), "true");
    assert_string_equal(verdict("check Pmax>=1 [F \"won\"]"), "false");
    assert_string_equal(verdict("check Pmax>=1 [F s>=2]"), "true");
}

/* Each of four steps keeps the run safe with chance 1e-5 by `a`, and 1e-6 by `b`. */
static const char *ledge(const char *kind, const char *more) {
    return write_file("ledge.prism", format("%s module m s : [0..5];\n"
                                            "[a] s<4 -> 1e-5:(s'=s+1) + 1-1e-5:(s'=5);\n"
                                            "[b] s<4 -> 1e-6:(s'=s+1) + 1-1e-6:(s'=5);\n"
                                            "[] s>=4 -> true; %s endmodule rewards [a] true : 1; endrewards",
                                            kind, more));
}

TEST(a_tiny_chance_of_staying_safe_keeps_its_digits) {
    run("load %s", ledge("mdp", ""));
    assert_digits(get_number(run("check Pmax=? [G s!=5]"), "result"), 1e-20);
    assert_digits(get_number(run("check Pmin=? [G s!=5]"), "result"), 1e-24);
    assert_digits(get_number(run("check Pmax=? [G<=3 s!=5]"), "result"), 1e-15);
    assert_string_equal(verdict("check P>=1e-25 [G s!=5]"), "true");
    assert_string_equal(verdict("check P>=1e-23 [G s!=5]"), "false");
    const json_t *solved = run("objectives Pmax=? [G s!=5]; solve");
    assert_digits(get_number_at(solved, "value", 0), 1e-20);
    assert_digits(get_number_at(solved, "bound", 0), 1e-20);
    assert_digits(get_number_at(run("evaluate"), "value", 0), 1e-20);
    assert_digits(get_number(run("check P=? [G s!=5]"), "result"), 1e-20);
    assert_digits(get_number_at(get_item(run("step a s=1; allowed"), "actions", 0), "values", 0), 1e-15);
}

/* Waiting is safe, so the least chance must leave end components in which the verdict is true. */
TEST(a_tiny_chance_past_a_safe_loop_is_never_given_a_false_bound) {
    run("load %s", ledge("mdp", "[wait] s<4 -> true;"));
    assert_near(get_number(run("check Pmax=? [G s!=5]"), "result"), 1, 0);
    assert_digits(get_number(run("check Pmin=? [G s!=5]"), "result"), 1e-24);
    const json_t *solved = run("objectives Pmin=? [G s!=5]; solve");
    assert_true(get_number_at(solved, "bound", 0) >= 0 && get_number_at(solved, "bound", 0) <= 1e-24);
    assert_digits(get_number_at(solved, "value", 0), get_number(run("check P=? [G s!=5]"), "result"));
    assert_true(get_number_at(solved, "value", 0) >= 0.999e-24);
    solved = run("load %s; objectives Pmax=? [G s!=5]; solve", ledge("pomdp observables s endobservables", ""));
    assert_true(get_number_at(solved, "value", 0) >= 0.999e-24 && get_number_at(solved, "bound", 0) >= 1e-20);
}

/* From s=0 one can wait, or go round a loop that leaks into s=2 six times as often as into s=3. */
TEST(a_loop_that_rarely_leaks_adds_up_no_rounding) {
    static const double LEAKS[] = {1e-12, 1e-15, 1e-18};
    for (int i = 0; i < LW_COUNT(LEAKS); i++) {
        run("load %s", write_file("leak.prism",
                                  format("mdp const double e = %g; module m s : [0..3]; [wait] s=0 -> true;\n"
                                         "[go] s=0 -> (s'=1); [] s=1 -> 6*e:(s'=2) + e:(s'=3) + 1-7*e:(s'=0); "
                                         "[] s>1 -> true; endmodule",
                                         LEAKS[i])));
        assert_digits(get_number(run("check Pmin=? [G s!=2]"), "result"), 1.0 / 7);
        assert_digits(get_number_at(run("objectives Pmin=? [G s!=2]; solve"), "value", 0), 1.0 / 7);
        assert_near(get_number_at(run("objectives Pmax=? [G s!=2]; solve"), "value", 0), 1, 0);
    }
    run("load %s", ledge("mdp", "[again] s=4 -> (s'=0);"));
    assert_digits(get_number(run("check Pmax=? [G s!=5]"), "result"), 1e-20);
}

/* Circling between 0 and 2 for 1e30 steps ends in s=3 only half of the time, which no one step shows. */
TEST(a_gain_that_rounding_hides_gives_no_false_verdict) {
    run("load %s", write_file("hidden.prism", "mdp module m s : [0..4];\n"
                                              "[a] s=0 -> 4e-30:(s'=4) + 0.5:(s'=0) + (0.5-4e-30):(s'=2); [b] "
                                              "s=0 -> 3e-30:(s'=4) + 0.5:(s'=2) + (0.5-3e-30):(s'=3);\n"
                                              "[a] s=2 -> 4e-30:(s'=3) + 0.5:(s'=2) + (0.5-4e-30):(s'=0); [b] "
                                              "s=2 -> 4e-30:(s'=4) + (1-4e-30):(s'=3);\n"
                                              "[] s>2 -> true; endmodule"));
    assert_string_not_equal(verdict("check Pmin>=0.9 [F s=3]"), "true");
}

TEST(listing_a_questions_memory_stops_at_the_time_limit) {
    const char *path = write_file(
        "long.prism", "mdp module m s : [0..999]; [] true -> 0.5:(s'=mod(s+1, 1000)) + 0.5:(s'=0); endmodule");
    assert_holds(refusal("load %s; check Pmax=? [F<=100000000 false] time=0", path), "time ran out");
    assert_int_equal(test_session()->monitor.status, LW_PAST_LIMIT);
}

TEST(a_session_of_format_3_keeps_its_policy_for_staying_safe) {
    const json_t *old = run("open tests/data/sessions/v3-always.leeway; evaluate"), *fresh = run("solve");
    for (int i = 0; i < 2; i++)
        assert_near(get_number_at(fresh, "value", i), get_number_at(old, "value", i), 1e-5);
}

RUN_TESTS(CASE(a_gain_that_rounding_hides_gives_no_false_verdict),
          CASE(a_loop_that_rarely_leaks_adds_up_no_rounding),
          CASE(multi_is_true_only_if_a_policy_meets_its_bounds),
          CASE(min_and_max_before_a_bound_choose_the_policy),
          CASE(a_verdict_holds_from_every_initial_state_and_a_number_is_their_mean),
          CASE(a_limit_of_0_or_1_is_decided_on_the_graph), CASE(multi_says_when_it_leaves_out_infinite_totals),
          CASE(a_verdict_on_a_pomdp_tightens_its_bounds), CASE(a_tiny_chance_of_staying_safe_keeps_its_digits),
          CASE(a_tiny_chance_past_a_safe_loop_is_never_given_a_false_bound),
          CASE(listing_a_questions_memory_stops_at_the_time_limit),
          CASE(a_session_of_format_3_keeps_its_policy_for_staying_safe))
