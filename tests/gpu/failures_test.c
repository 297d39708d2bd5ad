/* What only the launcher can show: missing cards, failing calls, and what crosses the bus. */
#include "tests/gpu/launcher/launcher.h"
#include "tests/support/support.h"

static void mend(void) {
    launcher = (launcher_state){.driver = CUDART_VERSION, .devices = 1, .blocks_held = launcher.blocks_held};
}

static void fail_call(int number, bool sticky) {
    mend();
    launcher.failing = number;
    launcher.sticky = sticky;
    launcher.fault = sticky ? cudaErrorLaunchFailure : cudaErrorMemoryAllocation;
}

TEST(a_missing_card_has_a_reason) {
    mend();
    launcher.driver = 0;
    assert_holds(refusal("device gpu"), "no driver");
    assert_string_equal(field(run("device"), "devices"), "[\"cpu\",\"scalar\"]");
    launcher.driver = 11040;
    assert_holds(refusal("device gpu"), "CUDA 11.4");
    mend();
    launcher.devices = 0;
    assert_holds(refusal("device gpu"), "no device");
    for (int number = 1; number <= 4; number++) {
        fail_call(number, false);
        assert_holds(refusal("device gpu"), "out of memory");
    }
    assert_string_equal(get_text(run("load mix; solve"), "device"), "cpu");
}

/* A failure to free is the only one that may pass in silence. */
static void fail_each_call(const char *load, const char *solve) {
    mend();
    run("device gpu; %s", load);
    mend();
    const char *wanted = field(run("%s", solve), "value");
    int tried = 0, refused = 0;
    const launcher_state whole = launcher;
    assert_in_range(whole.calls, 1, sizeof whole.launched - 2);
    for (int number = 1; number <= whole.calls; number++) {
        if (whole.launched[number - 1] && whole.launched[number] && whole.launched[number + 1])
            continue; /* of a run of launches, the first and the last will do */
        tried++;
        run("%s", load);
        assert_int_equal(launcher.blocks_held, 0);
        fail_call(number, number % 2);
        const json_t *reply = session_ask(test_session(), solve);
        if (reply)
            assert_string_equal(field(reply, "value"), wanted);
        else
            assert_holds(test_session()->monitor.error, "the GPU failed");
        refused += !reply;
        mend();
        if (number % 16 == 0)
            assert_string_equal(field(run("%s", solve), "value"), wanted);
    }
    expect(refused > tried * 3 / 4, "only %d of %d failures showed", refused, tried);
}

TEST(any_call_may_fail) {
    fail_each_call("load mix; slack 0.5", "solve cmmap");
    fail_each_call("load moods; discount 0.1", "solve lvi");
    fail_each_call("load tiger; discount 0.1", "solve lpbvi beliefs=3 horizon=2");
}

TEST(auto_picks_by_size_and_falls_back) {
    mend();
    assert_string_equal(get_text(run("load mix; device auto"), "uses"), "cpu");
    assert_int_equal(launcher.calls, 0);
    run("load %s",
        write_file("large.mdp",
                   "discount: 0.1\nvalues: cost\nstates: 1500\nactions: 1\nT: * uniform\nR: * : * : * 9\n"));
    assert_string_equal(get_text(run("device auto"), "uses"), "gpu");
    fail_call(launcher.calls + 12, false);
    const json_t *reply = run("solve");
    assert_string_equal(get_text(reply, "device"), "cpu");
    assert_holds(field(reply, "warnings"), "out of memory");
    assert_numbers(reply, "value", "10", 1e-6);
    assert_int_equal(launcher.blocks_held, 0);
}

TEST(the_model_stays_on_the_card) {
    mend();
    run("device gpu; load town size=4; order time; slack 1; solve cmmap");
    const int held = launcher.blocks_held;
    const size_t first = launcher.uploaded;
    mend();
    run("slack 1.01; solve cmmap");
    assert_true(held > 0 && launcher.blocks_held == held && launcher.uploaded < first / 4);
}

TEST(methods_that_stay_on_the_cpu_say_so) {
    mend();
    assert_holds(field(run("device gpu; load tiger; solve hsvi"), "notes"), "stays on the CPU");
    assert_holds(field(run("load detour; solve cmmap using=lp"), "notes"), "stays on the CPU");
    assert_string_equal(get_text(run("load mining; solve gpo"), "device"), "cpu");
    assert_int_equal(launcher.launches, 0);
}

TEST(a_cancelled_solve_keeps_a_true_value) {
    mend();
    run("device gpu; load town size=5; discount 0.999");
    session *self = test_session();
    lw_monitor_cancel(&self->monitor);
    lw_policy *policy = lw_solve(self->planner, "vi", (const char *[]){"epsilon=0", NULL}, &self->monitor);
    lw_monitor_resume(&self->monitor);
    double value[LW_MAX_OBJECTIVES] = {0};
    expect(policy && lw_set_device(self->planner, "scalar", &self->monitor) &&
               lw_evaluate(self->planner, policy, value, &self->monitor),
           "%s", self->monitor.error);
    assert_near(policy->report.value[0], value[0], 1e-8);
    lw_policy_free(policy);
}

static void racy_thread(void *job) {
    __shared__ int slots[64];
    slots[threadIdx.x] = 1;
    if (*(const int *)job)
        __syncthreads();
    ((int *)job)[1] += slots[(threadIdx.x + 63) % 64] == 1;
}

static void stranded_thread(void *job) {
    if (threadIdx.x != 5)
        __syncthreads();
}

TEST(the_launcher_shows_races_and_lost_barriers) {
    int guarded[] = {1, 0}, unguarded[] = {0, 0};
    const dim3 grid = {2, 1, 1}, block = {64, 1, 1};
    assert_false(launcher_run(stranded_thread, NULL, grid, block));
    assert_true(launcher_run(racy_thread, guarded, grid, block) &&
                launcher_run(racy_thread, unguarded, grid, block));
    assert_int_equal(guarded[1], 128);
    assert_in_range(unguarded[1], 32, 96);
}

RUN_TESTS(CASE(a_missing_card_has_a_reason), CASE(any_call_may_fail), CASE(auto_picks_by_size_and_falls_back),
          CASE(the_model_stays_on_the_card), CASE(methods_that_stay_on_the_cpu_say_so),
          CASE(a_cancelled_solve_keeps_a_true_value), CASE(the_launcher_shows_races_and_lost_barriers))
