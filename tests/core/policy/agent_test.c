/* The library's agents speak of the model as it was loaded. */
#include "tests/support/support.h"

#include "core/model/names.h"

TEST(an_agent_under_a_question_uses_the_loaded_numbers) {
    run("load tests/data/faults/may-miss.prism; objectives Pmax=? [F<=3 s=2]; solve");
    lw_policy *policy = test_session()->policy;
    const lw_model *root = lw_root_model(policy->model);
    lw_monitor monitor = {0};
    lw_agent *agents[] = {lw_agent_new(policy, root->start.at->index, 0, &monitor),
                          lw_agent_for_root(policy, 0, &monitor)};
    for (int i = 0; i < LW_COUNT(agents); i++) {
        assert_non_null(agents[i]);
        for (int state = 0; state < root->states; state++)
            assert_string_equal(lw_agent_name(agents[i], LW_STATE, state), LW_NAME(root, LW_STATE, state));
        assert_null(lw_agent_name(agents[i], LW_STATE, root->states));
        const int slow = lw_agent_act(agents[i], &monitor);
        assert_string_equal(LW_NAME(root, LW_ACTION, slow), "slow");
        assert_true(lw_agent_observe(agents[i], slow, lw_lookup(root, LW_STATE, lw_word_of("s=1")), &monitor));
        assert_string_equal(LW_NAME(root, LW_ACTION, lw_agent_act(agents[i], &monitor)), "fast");
        lw_agent_free(agents[i]);
    }
}

RUN_TESTS(CASE(an_agent_under_a_question_uses_the_loaded_numbers))
