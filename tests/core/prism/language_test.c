/* The corners of the PRISM language that other people's files use. */
#include "tests/support/support.h"

static double result_of(const char *property) {
    return get_number(run("check %s", property), "result");
}

static const char *program(const char *text) {
    return write_file("m.prism", text);
}

/* A chain whose only reward is an expression, earned once, where x is 0. */
static const char *earning(const char *expression) {
    return program(format("dtmc module m x : [0..1]; [] true -> (x'=1); endmodule\n"
                          "rewards x=0 : %s; endrewards\n",
                          expression));
}

static double value_of(const char *expression) {
    run("load %s", earning(expression));
    return result_of("R=? [C]");
}

static const char *two_writers(const char *first, const char *second) {
    return program(format("mdp global g : [0..3]; global h : [0..3];\nmodule a [go] true -> %s; endmodule\n"
                          "module b [go] true -> %s; endmodule\n",
                          first, second));
}

TEST(two_modules_cannot_set_one_global_in_one_step) {
    assert_holds(refusal("load tests/data/faults/clashing-writes.prism"), "clashing-writes.prism, line 9");
    for (int first = 0; first < 4; first++)
        for (int second = 0; second < 4; second++)
            assert_holds(refusal("load %s", two_writers(format("(g'=%d)", first), format("(g'=%d)", second))),
                         "both set the global variable 'g'");
    run("load %s", two_writers("0.5 : (g'=1) + 0.5 : (g'=2)", "0 : (g'=3) + 1 : (h'=2)"));
    assert_near(result_of("Pmax=? [X g=1 & h=2]"), 0.5, 1e-12);
}

TEST(a_renaming_reaches_functions) {
    static const char TEXT[] = "dtmc module a x : [0..9] init 5; [go] true -> (x'=max(1, 2, floor(x/2)));\n"
                               "endmodule module b = a [x=y, %s] endmodule\n";
    run("load tests/data/faults/renamed-function.prism");
    assert_near(result_of("P=? [X x=2 & y=3]"), 1, 1e-12);
    run("load %s", program(format(TEXT, "max=min")));
    assert_near(result_of("P=? [X x=2 & y=1]"), 1, 1e-12);
    assert_holds(refusal("load %s", program(format(TEXT, "max=pow"))), "pow takes two numbers");
    assert_holds(refusal("load %s", program(format(TEXT, "floor=ciel"))), "no function");
}

TEST(the_percent_sign_is_read_as_storm_reads_it) {
    assert_near(value_of("(x - 7) % 4"), 1, 1e-9);
    assert_near(value_of("1 + 7 % 4 * 2"), 7, 1e-9);
    assert_near(value_of("2 * 7 % 4"), 6, 1e-9);
    assert_holds(field(run("load %s", earning("2 * 7 % 4")), "warnings"), "a*(b%c)");
    assert_null(json_object_get(run("load %s", earning("2 * (7 % 4) + (2^3)^2 + pow(2, 3)^2")), "warnings"));
    assert_holds(field(run("load %s", earning("2^3^2")), "warnings"), "line 2: a^b^c");
    assert_near(result_of("R=? [C]"), 64, 1e-9);
}

TEST(an_infinity_is_an_error_unless_it_is_absorbed) {
    assert_near(value_of("min(3, 1/x)"), 3, 1e-9);
    assert_near(value_of("min(3, 2 * (1/x) + x + x + 1)"), 3, 1e-9);
    assert_near(value_of("max(2, -1/x)"), 2, 1e-9);
    assert_near(value_of("1/(x * -1) > 5 ? 4 : 1"), 4, 1e-9);
    static const char *const WRONG[] = {"1/x",
                                        "max(3, 1/x)",
                                        "min(3, x/x)",
                                        "min(3, 1/x - 1/x)",
                                        "min(3, x*(1/x))",
                                        "min(3, floor(1/x))",
                                        "mod(3, 1/x)"};
    for (int i = 0; i < LW_COUNT(WRONG); i++)
        assert_holds(refusal("load %s", earning(WRONG[i])), "division by zero");
}

TEST(conditions_can_name_observables) {
    assert_holds(field(run("load tests/data/faults/mdp-observable.prism"), "warnings"), "no pomdp");
    assert_near(result_of("Tmin=? [F \"there\"]"), 2, 1e-6);
    run("load tests/data/faults/number-observable.prism");
    assert_near(result_of("Pmax=? [F \"pos\"=1]"), 1, 1e-6);
    assert_holds(refusal("check Pmax=? [F \"pos\"]"), "this is a number");
}

/* Every name has 1,000 bytes, and they differ only in the last. */
TEST(long_names_stay_apart) {
    const char *stem = format("n%0998d", 0);
    const char *text = "mdp const int $c = 1; module $m $x : [0..2]; $y : bool;\n"
                       "[$a] $x=0 -> ($x'=$c); [$b] $x=0 -> ($x'=2); [] $x>0 -> true; endmodule\n"
                       "label \"$k\" = $x=1; label \"$l\" = $x>0;\n"
                       "rewards \"$r\" [$a] true : 3; endrewards rewards \"$s\" [$a] true : 5; endrewards\n";
    for (const char *at = strchr(text, '$'); at; at = strchr(text, '$'))
        text = format("%.*s%s%s", (int)(at - text), text, stem, at + 1);
    static const char *const FILES[] = {"m.leeway", "m.mdp", "m.drn"};
    for (int i = 0; i < LW_COUNT(FILES); i++) {
        const char *path = scratch_path(FILES[i]);
        run("load %s; %s %s", program(text), i ? "export" : "save", path);
        run("load %s%s", path, i ? " discount=1" : "");
        assert_near(result_of(format("R{\"%ss\"}max=? [C]", stem)), 5, 1e-6);
        run("objectives Pmax=? [F \"%sk\"], Pmax=? [F \"%sl\"]", stem, stem);
        assert_numbers(run("solve"), "value", "1 1", 1e-9);
        assert_numbers(run("forbid %sa; solve", stem), "value", "0 1", 1e-9);
    }
    assert_holds(refusal("load %s", program(format("module m %sxy : bool; endmodule", stem))), "limit of 1000");
}

TEST(load_passes_over_queries_that_it_cannot_read) {
    const char *properties = write_file("m.props", "\"odd\": Pmax=? [F \"win\" || s=2];\nPmin=? [F t=1];\n"
                                                   "\"wins\": Pmax=? [F \"win\"];\n");
    const json_t *reply = run("load tests/data/faults/no-reward.prism props=%s", properties);
    assert_string_equal(get_text(reply, "question"), "\"wins\"");
    assert_holds(field(reply, "warnings"), "passes over 'odd'");
    assert_holds(field(reply, "warnings"), "m.props, line 2");
    assert_near(result_of("wins"), 0.5, 1e-9);
    assert_holds(refusal("check odd"), "m.props, line 1");
}

RUN_TESTS(CASE(two_modules_cannot_set_one_global_in_one_step), CASE(a_renaming_reaches_functions),
          CASE(the_percent_sign_is_read_as_storm_reads_it), CASE(an_infinity_is_an_error_unless_it_is_absorbed),
          CASE(conditions_can_name_observables), CASE(long_names_stay_apart),
          CASE(load_passes_over_queries_that_it_cannot_read))
