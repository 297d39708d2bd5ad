/* The rules that are shown are those that are evaluated, adopted and exported. */
#include "tests/support/support.h"

#define BANNED "load tests/data/faults/unavailable-action.prism; forbid fast where y>0; solve"

TEST(rules_are_evaluated_at_the_present_discount) {
    const json_t *rules = run("load tiger; solve; discount 0.5; rules size=1");
    assert_numbers(rules, "value", "-2", 1e-6);
    assert_near(get_number_at(rules, "policy", 0), get_number_at(run("evaluate"), "value", 0), 1e-6);
    assert_numbers(run("rules adopt; discount 0.75; rules"), "value", "-4", 1e-6);
    rules = run("load racetrack; solve; discount 0.5; rules adopt size=3");
    assert_near(get_number_at(rules, "value", 0), get_number_at(run("evaluate"), "value", 0), 1e-6);
}

static void expect_exported(const json_t *rules) {
    const char *lines = "";
    for (int i = 0; i < get_size(rules, "lines"); i++)
        lines = format("%s%s\n", lines, get_text_at(rules, "lines", i));
    run("export rules %s", scratch_path("rules.txt"));
    assert_string_equal(read_file(scratch_path("rules.txt")), lines);
}

TEST(the_exported_rules_are_those_that_were_shown) {
    static const char *const models[] = {"racetrack", "tiger2", "town size=5"};
    for (int i = 0; i < LW_COUNT(models); i++) {
        expect_exported(run("load %s; solve; rules size=15", models[i]));
        const json_t *adopted = run("rules adopt");
        expect_exported(adopted);
        run("save %s; load %s", scratch_path("s.leeway"), scratch_path("s.leeway"));
        expect_exported(adopted);
        assert_string_equal(field(run("rules"), "lines"), field(adopted, "lines"));
    }
}

TEST(a_rule_names_the_actions_that_it_takes) {
    assert_holds(field(run(BANNED "; rules size=1"), "lines"), ", or else ");
    assert_null(strstr(field(run("rules size=12"), "lines"), "or else"));
    run("load %s; objectives Pmax=? [F s=2]; solve",
        write_file("two.prism", "pomdp observables s endobservables module m s : [0..2];\n"
                                "[a] s=0 -> (s'=1); [b] s=1 -> (s'=2); [b] s=2 -> true; endmodule\n"));
    assert_holds(field(run("rules size=1"), "lines"), "a, or else b");
}

RUN_TESTS(CASE(rules_are_evaluated_at_the_present_discount), CASE(the_exported_rules_are_those_that_were_shown),
          CASE(a_rule_names_the_actions_that_it_takes))
