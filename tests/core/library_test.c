/* Programs that use only the public header. */
#include "core/leeway.h"
#include "tests/support/support.h"

TEST(a_client_solves_and_acts) {
    lw_monitor *monitor = lw_monitor_new(NULL, NULL);
    assert_null(lw_model_read("no/such.mdp", NULL, monitor));
    assert_holds(lw_monitor_error(monitor), "no/such.mdp");
    lw_model *model = lw_model_read("models/samples/mix.mdp", NULL, monitor);
    lw_planner *planner = lw_planner_new(model, monitor);
    lw_model_free(model);
    assert_false(lw_set_slack(planner, (const double[]){-1, 0}, monitor) ||
                 lw_set_order(planner, (const int[]){1, 1}, 2, monitor));
    assert_true(lw_set_slack(planner, (const double[]){0.25, 0}, monitor));
    assert_null(lw_solve(planner, "cmmap", (const char *const[]){"usnig=lp", NULL}, monitor));
    assert_holds(lw_monitor_error(monitor), "did you mean 'using'");
    lw_policy *policy = lw_solve(planner, NULL, NULL, monitor);
    lw_planner_free(planner);
    assert_near(lw_policy_report(policy)->value[1], 0.75, 1e-9);
    assert_int_equal(lw_policy_report(policy)->slack_kept, LW_YES);
    int lanes = 0;
    for (uint64_t seed = 0; seed < 1000; seed++) {
        lw_agent *agent = lw_agent_new(policy, 0, seed, monitor);
        const int action = lw_agent_act(agent, monitor);
        lanes += action;
        assert_false(lw_agent_observe(agent, action, 0, monitor));
        assert_true(lw_agent_observe(agent, action, 1, monitor));
        assert_int_equal(lw_agent_act(agent, monitor), -1);
        lw_agent_free(agent);
    }
    assert_in_range(lanes, 200, 300);
    lw_policy_free(policy);
    lw_monitor_free(monitor);
}

TEST(a_session_tells_its_failures_apart) {
    lw_session *own = lw_session_new(NULL, NULL);
    assert_int_equal(lw_session_run(own, "load mix\nslack 0.5; solve"), LW_OK);
    assert_int_equal(lw_session_replies(own), 3);
    assert_holds(lw_session_reply(own, -1), "\"value\":[0.5,0.5]");
    assert_null(lw_session_reply(own, 3));
    assert_near(lw_policy_report(lw_session_policy(own))->value[0], 0.5, 1e-12);
    assert_int_equal(lw_session_run(own, "slack x"), LW_WRONG_INPUT);
    assert_int_equal(lw_session_run(own, "limit risk -1; solve"), LW_NO_SOLUTION);
    assert_int_equal(lw_session_run(own, "load tiger; solve vi horizon=500 time=0"), LW_PAST_LIMIT);
    lw_monitor_cancel(lw_session_monitor(own));
    assert_int_equal(lw_session_run(own, "load racetrack"), LW_CANCELLED);
    assert_int_equal(lw_session_run(own, "load racetrack"), LW_OK);
    lw_session_free(own);
}

/* A model with two states, whose guard is a sum that is nearly as deep as the language allows. */
static const char *deep_model(void) {
    enum { TERMS = 4990 };
    char sum[2 * TERMS + 1] = {0};
    for (int at = 0; at < 2 * TERMS; at++)
        sum[at] = at % 2 ? '+' : 'x';
    return write_file("deep.prism", format("mdp module m x : [0..1]; [go] %s0 = 0 -> (x'=1); endmodule", sum));
}

TEST(a_deep_expression_fits_under_a_small_stack_limit) {
    int status = 0;
    const char *reply = shell(&status, "ulimit -s 256; $LEEWAY --json -c 'load %s'", deep_model());
    assert_int_equal(status, 0);
    assert_holds(reply, "\"states\":2");
}

TEST(the_dashboard_has_a_stack_of_its_own_size) {
    const char *path = deep_model();
    terminal_start(120, 40, "sh -c 'ulimit -s 256; $LEEWAY --dashboard mix'");
    terminal_wait("mix");
    terminal_type(format(":load %s", path));
    terminal_wait("2 states");
    terminal_stop();
}

RUN_TESTS(CASE(a_deep_expression_fits_under_a_small_stack_limit),
          CASE(the_dashboard_has_a_stack_of_its_own_size), CASE(a_client_solves_and_acts),
          CASE(a_session_tells_its_failures_apart))
