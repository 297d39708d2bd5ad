/* What `help` says of methods and terms. */
#include "tests/support/support.h"

TEST(a_term_is_explained_in_the_words_of_the_glossary) {
    const char *meaning = get_text(run("help rollout"), "meaning");
    assert_holds(meaning, "past the edge of the tree");
    assert_holds(read_file("docs/glossary.md"), format("| rollout | %s |", meaning));
    assert_string_equal(get_text(run("help policy"), "meaning"),
                        "what to do in each situation. A randomised one may toss a coin");
}

TEST(a_name_may_be_typed_in_several_ways) {
    assert_string_equal(get_text(run("help alpha vector"), "term"), "alpha vector");
    assert_string_equal(get_text(run("help Alpha-Vectors"), "term"), "alpha vector");
    assert_string_equal(get_text(run("help \"local slack\""), "term"), "eta");
    assert_string_equal(get_text(run("help G-POMCP"), "term"), "gpo");
}

TEST(a_command_comes_first_and_its_term_follows) {
    const json_t *reply = run("help belief");
    assert_string_equal(get_text(reply, "name"), "belief");
    assert_holds(get_text(reply, "meaning"), "the chance of each state");
    assert_holds(strstr(shown(), "Example:"), "In the glossary: belief");
    assert_false(has(run("help load"), "term"));
}

TEST(every_method_is_explained_with_its_options) {
    for (const lw_method *method = lw_methods; method->name; method++) {
        assert_string_equal(get_text(run("help %s", method->name), "term"), method->name);
        assert_holds(shown(), method->summary);
        assert_holds(shown(), method->options);
    }
}

TEST(every_listed_name_leads_to_its_own_entry) {
    json_t *list = json_deep_copy(run("help terms"));
    assert_string_equal(get_text(get_item(list, "terms", 0), "term"), "MDP");
    for (int i = 0; i < get_size(list, "terms"); i++) {
        const json_t *entry = get_item(list, "terms", i);
        for (int k = 0; k < get_size(entry, "names"); k++)
            assert_string_equal(get_text(run("help %s", get_text_at(entry, "names", k)), "meaning"),
                                get_text(entry, "meaning"));
    }
    json_decref(list);
}

TEST(an_unknown_topic_gets_a_suggestion) {
    assert_holds(refusal("help rolout"), "did you mean 'rollout'");
    assert_holds(refusal("help slove"), "did you mean 'solve'");
    assert_holds(refusal("help xyzzy"), "'help terms'");
    assert_holds(refusal("help term"), "no command, method or term");
}

RUN_TESTS(CASE(a_term_is_explained_in_the_words_of_the_glossary), CASE(a_name_may_be_typed_in_several_ways),
          CASE(a_command_comes_first_and_its_term_follows), CASE(every_method_is_explained_with_its_options),
          CASE(every_listed_name_leads_to_its_own_entry), CASE(an_unknown_topic_gets_a_suggestion))
