/* The PRISM language: against a naive interpreter, and its errors. */
#include "tests/support/support.h"

enum { MODULES = 2, RANGE = 4, STATES = RANGE * RANGE, COMMANDS = 4, STEPS = 5, MOST_CHOICES = 64 };

/* [label] v[tested] <= level -> p : own' = mod(own + other + shifts[0], 4) + (1 - p) : the same with shifts[1]
 */
typedef struct {
    int label; /* 0 for none */
    int tested, level, shifts[2];
    double chance;
} guarded;

typedef struct {
    guarded commands[MODULES][COMMANDS];
} program;

typedef struct {
    int label;
    double next[STATES];
} choice;

static const char *const LABELS[] = {"", "a", "b"};

static program load_random_program(int seed) {
    lw_random random = lw_random_stream((uint64_t)seed, 0);
    program own;
    const char *text = "mdp\n";
    for (int module = 0; module < MODULES; module++) {
        text = format("%smodule m%d\n v%d : [0..3];\n", text, module, module);
        for (guarded *c = own.commands[module]; c < own.commands[module] + COMMANDS; c++) {
            c->label = lw_random_below(&random, 3);
            c->tested = lw_random_below(&random, MODULES);
            c->level = lw_random_below(&random, RANGE);
            c->chance = (1 + lw_random_below(&random, 7)) / 8.0;
            text = format("%s [%s] v%d <= %d -> ", text, LABELS[c->label], c->tested, c->level);
            for (int side = 0; side < 2; side++) {
                c->shifts[side] = lw_random_below(&random, RANGE);
                text = format("%s%s%g : (v%d' = mod(v0 + v1 + %d, 4))%s", text, side ? "1 - " : "", c->chance,
                              module, c->shifts[side], side ? ";\n" : " + ");
            }
        }
        text = format("%sendmodule\n", text);
    }
    run("load %s",
        write_file("random.prism", format("%srewards \"r\" v0 > 1 : v1; [a] true : 2; endrewards\n", text)));
    return own;
}

static bool is_enabled(const guarded *c, int state) {
    return (c->tested ? state % RANGE : state / RANGE) <= c->level;
}

/* A module without a command stands still. */
static choice choice_of(const guarded *first, const guarded *second, int state) {
    choice own = {.label = (first ? first : second)->label};
    const int sum = state / RANGE + state % RANGE;
    for (int i = 0; i < 2; i++)
        for (int j = 0; j < 2; j++)
            own.next[(first ? (sum + first->shifts[i]) % RANGE : state / RANGE) * RANGE +
                     (second ? (sum + second->shifts[j]) % RANGE : state % RANGE)] += (!first ? 0.5
                                                                                       : i ? 1 - first->chance
                                                                                           : first->chance) *
                                                                                      (!second ? 0.5
                                                                                       : j ? 1 - second->chance
                                                                                           : second->chance);
    return own;
}

static bool is_shared(const program *own, int label) {
    bool used[MODULES] = {false};
    for (int module = 0; module < MODULES; module++)
        for (int i = 0; i < COMMANDS; i++)
            used[module] |= own->commands[module][i].label == label;
    return label && used[0] && used[1];
}

static int choices_in(const program *own, int state, choice *choices) {
    int count = 0;
    for (int i = 0; i < COMMANDS; i++) {
        const guarded *first = &own->commands[0][i], *second = &own->commands[1][i];
        if (is_enabled(first, state) && !is_shared(own, first->label))
            choices[count++] = choice_of(first, NULL, state);
        if (is_enabled(second, state) && !is_shared(own, second->label))
            choices[count++] = choice_of(NULL, second, state);
        for (const guarded *other = own->commands[1]; other < own->commands[1] + COMMANDS; other++)
            if (is_shared(own, first->label) && other->label == first->label && is_enabled(first, state) &&
                is_enabled(other, state))
                choices[count++] = choice_of(first, other, state);
    }
    if (!count) {
        choices[count++] = (choice){0};
        choices->next[state] = 1;
    }
    return count;
}

/* Of reaching v0=3, or of the reward, within so many steps. `side` is 1 for the most. */
static double induce(const program *own, bool chance, double side, int steps) {
    double values[STATES] = {0}, next[STATES];
    for (int step = 0; step <= steps; step++) {
        for (int state = 0; state < STATES; state++) {
            choice choices[MOST_CHOICES];
            const bool met = chance && state / RANGE == 3;
            next[state] = !step || met ? met : -side * INFINITY;
            for (int i = step && !met ? choices_in(own, state, choices) - 1 : -1; i >= 0; i--) {
                const double reward =
                    chance ? 0 : (state / RANGE > 1) * (state % RANGE) + 2 * (choices[i].label == 1);
                next[state] =
                    side * fmax(side * next[state], side * (reward + lw_dot(choices[i].next, values, STATES)));
            }
        }
        memcpy(values, next, sizeof values);
    }
    return values[0];
}

static int count_reachable(const program *own) {
    bool reached[STATES] = {true};
    int count = 0;
    for (int pass = 0; pass < STATES * STATES; pass++) {
        choice choices[MOST_CHOICES];
        for (int i = reached[pass % STATES] ? choices_in(own, pass % STATES, choices) - 1 : -1; i >= 0; i--)
            for (int next = 0; next < STATES; next++)
                reached[next] |= choices[i].next[next] > 0;
    }
    for (int state = 0; state < STATES; state++)
        count += reached[state];
    return count;
}

static double result_of(const char *property) {
    return get_number(run("check %s", property), "result");
}

TEST(random_programs_agree_with_a_naive_interpreter) {
    for (int seed = 0; seed < 60; seed++) {
        const program own = load_random_program(seed);
        assert_int_equal(get_count(run("info"), "states"), count_reachable(&own));
        for (int side = -1; side <= 1; side += 2) {
            const char *sense = side > 0 ? "max" : "min", *other = side > 0 ? "min" : "max";
            assert_near(result_of(format("P%s=? [F<=%d v0=3]", sense, STEPS)), induce(&own, true, side, STEPS),
                        1e-9);
            assert_near(result_of(format("R%s=? [C<=%d]", sense, STEPS)), induce(&own, false, side, STEPS),
                        1e-6);
            const double ever = induce(&own, true, side, 3000);
            assert_near(result_of(format("P%s=? [F v0=3]", sense)), ever, 1e-6);
            assert_near(result_of(format("P%s=? [G v0!=3]", other)), 1 - ever, 1e-6);
            assert_near(
                get_number_at(run("objectives P%s=? [G v0!=3], Pmin=? [X v1=0]; solve", other), "value", 0),
                1 - ever, 1e-6);
            assert_near(result_of("P=? [F v0=3]"), ever, 1e-6);
        }
    }
}

static const char *error_in(const char *body) {
    return refusal("load %s", write_file("bad.prism", format("mdp\nconst int N = 2;\n%s\n", body)));
}

TEST(errors_name_the_line_the_text_and_the_state) {
    const char *error = error_in("module m count : [0..N]; [] cuont < N -> true; endmodule");
    assert_holds(error, "bad.prism, line 3");
    assert_holds(error, "did you mean 'count'");
    assert_holds(error, "^^^^^");
    assert_holds(error_in("module m x : [0..N]; [] true -> (x' = x + 1); endmodule"), "x=2");
    assert_holds(error_in("module m x : [0..N]; [] true -> 0.5 : true + 0.4 : (x' = 1); endmodule"), "0.9");
    assert_holds(error_in("module m x : [0..N]; [] true -> 1.5 : true + -0.5 : (x' = 1); endmodule"), "-0.5");
    assert_holds(error_in("module m x : [0..N]; [] 0 / x > 0 -> true; endmodule"), "zero");
    assert_holds(error_in("const int B = 2000000000 + 2000000000; module m x : [0..B]; endmodule"), "line 3");
    assert_holds(error_in("formula a = b; formula b = a; module m x : [0..N]; [] a -> true; endmodule"),
                 "circular");
    assert_holds(error_in("const K; module m x : [0..K]; endmodule"), "K=VALUE");
    assert_holds(refusal("load %s", write_file("rates.prism", "ctmc\nmodule m x : bool; endmodule\n")), "ctmc");
    assert_holds(refusal("load courier; check Pmax=? [F G \"wet\"]"), "infinitely often");
    assert_holds(refusal("check Rmax=? [S]"), "long-run");
}

TEST(the_graph_settles_certainty_and_infinity) {
    run("load %s",
        write_file("rare.prism", "module m s : [0..2];\n [go] s=0 -> 1e-20 : (s'=2) + 1 - 1e-20 : (s'=1);\n "
                                 "[wait] s=0 -> true; endmodule\nrewards [wait] true : 1; endrewards\n"));
    assert_string_equal(field(run("check P<1 [F s=1]"), "result"), "true");
    assert_string_equal(field(run("check P<=0 [F s=2]"), "result"), "false");
    assert_string_equal(field(run("check P>0 [F s>0]"), "result"), "false");
    assert_near(result_of("Pmax=? [F s=2]"), 1e-20, 1e-26);
    assert_string_equal(get_text(run("check Rmin=? [F s=1]"), "result"), "infinity");
    assert_string_equal(get_text(run("check Rmax=? [C]"), "result"), "infinity");
    assert_string_equal(get_text(run("check Tmax=? [F s>0]"), "result"), "infinity");
    assert_near(result_of("Tmin=? [F s>0]"), 1, 1e-9);
}

/* `risk` may fall into a trap that pays gold for ever, and takes time for ever. */
static const char TRAP[] =
    "module m s : [0..2];\n [safe] s=0 -> (s'=1);\n [risk] s=0 -> 0.5 : (s'=1) + 0.5 : (s'=2);\n"
    " [rest] s=1 -> true;\n [dig] s=2 -> true; endmodule\n"
    "rewards \"gold\" [safe] true : 3; [dig] true : 1; endrewards\n"
    "rewards \"time\" [safe] true : 2; [dig] true : 1; endrewards\n"
    "rewards \"fee\" [safe] true : 5; endrewards\n";
static const char *const TRAP_KINDS[] = {"mdp", "pomdp observables s endobservables"};

TEST(a_trap_that_gains_for_ever_is_no_finite_optimum) {
    for (int i = 0; i < LW_COUNT(TRAP_KINDS); i++) {
        run("load %s", write_file("trap.prism", format("%s\n%s", TRAP_KINDS[i], TRAP)));
        assert_string_equal(get_text(run("check R{\"gold\"}max=? [C]"), "result"), "infinity");
        assert_holds(refusal("objectives R{\"gold\"}max=? [C]; solve"),
                     "unbounded: a loop through state 's=2'");
        assert_holds(refusal("solve lvi"), "unbounded");
        if (i > 0)
            assert_numbers(run("solve vi horizon=11"), "value", "5", 1e-9);
        assert_numbers(run("discount 0.5; solve"), "value", "3", 1e-6);
    }
    run("load %s",
        write_file("sure.prism", "pomdp observables s endobservables module m s : [0..1];\n"
                                 "[go] true -> (s'=1); endmodule rewards [go] true : 1; endrewards\n"));
    assert_string_equal(get_text(run("check Rmax=? [C]"), "result"), "infinity");
    assert_string_equal(get_text(run("check Rmin=? [C]"), "result"), "infinity");
}

TEST(a_gain_that_is_left_out_is_named) {
    for (int i = 0; i < LW_COUNT(TRAP_KINDS); i++) {
        run("load %s", write_file("trap.prism", format("%s\n%s", TRAP_KINDS[i], TRAP)));
        const json_t *reply = run("objectives R{\"time\"}min=? [C], R{\"gold\"}max=? [C]; solve");
        assert_numbers(reply, "value", "2 3", 1e-9);
        assert_holds(field(reply, "warnings"), "'gold' may gain for ever in a loop through state 's=2'");
        assert_holds(field(run("pareto"), "warnings"), "'gold' may gain for ever");
        reply = run("objectives R{\"time\"}min=? [C], R{\"fee\"}max=? [C]; solve");
        assert_numbers(reply, "value", "2 5", 1e-9);
        assert_null(json_object_get(reply, "warnings"));
    }
}

TEST(a_property_file_gives_objectives_and_names) {
    run("load courier props=tests/data/courier.props; slack 0.05");
    assert_numbers(run("solve"), "optimum", "0.9979823 6.190398", 1e-5);
    run("save %s; load tiger; open %s", scratch_path("c.leeway"), scratch_path("c.leeway"));
    assert_near(result_of("dry"), 1, 1e-9);
    assert_numbers(run("evaluate"), "value", "0.9479823 6.190398", 1e-5);
}

TEST(a_model_with_no_rewards_says_what_to_type) {
    run("load %s", write_file("bare.prism", "module m s : [0..1]; [] true -> (s'=1); endmodule\n"));
    assert_holds(refusal("solve"), "objectives Pmax");
    run("info; states; step 0; plot world; save %s; open %s", scratch_path("b.leeway"),
        scratch_path("b.leeway"));
    assert_numbers(run("objectives Tmin=? [F s=1]; solve"), "value", "1", 1e-9);
}

TEST(a_tabulated_expression_still_names_its_fault_and_its_state) {
    const char *path = write_file("t.prism", "mdp\nmodule m\n x : [0..3];\n far : [0..100000];\n [] x < 3 -> "
                                             "(x'=x+1) & (far'=far+floor(6/(2-x))*(x+1));\nendmodule\n");
    const char *error = refusal("load %s", path);
    assert_holds(error, "division by zero, in state x=2,far=15");
}

RUN_TESTS(CASE(a_tabulated_expression_still_names_its_fault_and_its_state),
          CASE(random_programs_agree_with_a_naive_interpreter),
          CASE(errors_name_the_line_the_text_and_the_state), CASE(the_graph_settles_certainty_and_infinity),
          CASE(a_trap_that_gains_for_ever_is_no_finite_optimum), CASE(a_gain_that_is_left_out_is_named),
          CASE(a_property_file_gives_objectives_and_names), CASE(a_model_with_no_rewards_says_what_to_type))
