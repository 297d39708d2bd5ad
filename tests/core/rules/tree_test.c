/* Trees test the memory where the policy depends on it. */
#include "tests/support/support.h"

/* With two steps left the slow way is sure. With one left, only the gamble can arrive. */
static const char DEADLINE[] = "mdp\nmodule m\n s : [0..4];\n [go] s=0 -> 0.5:(s'=1) + 0.5:(s'=0);\n"
                               " [slow] s=1 -> (s'=2);\n [gamble] s=1 -> 0.5:(s'=3) + 0.5:(s'=4);\n"
                               " [go] s=2 -> (s'=3);\n [go] s>2 -> true;\nendmodule\n";

TEST(a_tree_tests_the_steps_that_are_left) {
    run("load %s; objectives Pmax=? [F<=3 s=3]; solve", write_file("d.prism", DEADLINE));
    assert_numbers(run("rules"), "value", "0.625", 1e-12);
    assert_holds(shown(), "steps left");
}

TEST(a_searched_policy_has_rules_without_a_listing) {
    const json_t *solved = run("load rescue; solve"), *rules = run("rules size=200");
    assert_true(lw_root_model(test_session()->policy->model)->generator.unlisted);
    assert_true(isfinite(get_number_at(rules, "value", 0)));
    assert_near(get_number_at(rules, "policy", 0), get_number_at(solved, "value", 0), 0);
}

RUN_TESTS(CASE(a_tree_tests_the_steps_that_are_left), CASE(a_searched_policy_has_rules_without_a_listing))
