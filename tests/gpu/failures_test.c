/* What only the launcher can show: missing cards, failing calls, and what crosses the bus. */
#include "gpu/card.h"
#include "tests/gpu/launcher/launcher.h"
#include "tests/support/support.h"

#include <stdio.h>

static void mend(void) {
    launcher = (launcher_state){.driver = CUDART_VERSION, .devices = 1, .held = launcher.held};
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
    const double wanted = get_number_at(run("%s", solve), "value", 0);
    int tried = 0, refused = 0;
    const launcher_state whole = launcher;
    assert_in_range(whole.calls, 1, sizeof whole.launched - 2);
    for (int number = 1; number <= whole.calls; number++) {
        if (whole.launched[number - 1] && whole.launched[number] && whole.launched[number + 1])
            continue; /* of a run of launches, the first and the last will do */
        tried++;
        run("%s", load);
        assert_int_equal(launcher.held, 0);
        fail_call(number, number % 2);
        const json_t *reply = number % 2 ? run("%s", solve) : session_ask(test_session(), solve);
        const bool on_cpu = reply && strcmp(get_text(reply, "device"), "cpu") == 0;
        if (on_cpu)
            assert_holds(field(reply, "warnings"), "unusable until Leeway is restarted; going on with the CPU");
        if (reply)
            assert_near(get_number_at(reply, "value", 0), wanted, on_cpu ? 1e-6 : 0);
        else
            assert_holds(test_session()->monitor.error, "the GPU failed");
        assert_true(number % 2 || !on_cpu);
        refused += !reply || on_cpu;
        mend();
        if (number % 16 == 0)
            assert_near(get_number_at(run("%s", solve), "value", 0), wanted, 0);
    }
    expect(refused > tried * 3 / 4, "only %d of %d failures showed", refused, tried);
}

TEST(any_call_may_fail) {
    fail_each_call("load mix; slack 0.5", "solve cmmap");
    fail_each_call("load moods; discount 0.1", "solve lvi");
    fail_each_call("load tiger; discount 0.1", "solve lpbvi beliefs=3 horizon=2");
}

static const char *load_uniform(int states, int actions, const char *moves) {
    char text[200];
    snprintf(text, sizeof text,
             "discount: 0.1\nvalues: cost\nstates: %d\nactions: %d\nT: * %s\nR: * : * : * 9\n", states, actions,
             moves);
    return get_text(run("load %s; device auto", write_file("large.mdp", text)), "uses");
}

TEST(auto_picks_by_parallel_work_and_falls_back) {
    mend();
    assert_string_equal(load_uniform(720, 4, "uniform"), "cpu");
    assert_string_equal(get_text(run("load tiger; solve lpbvi beliefs=50 horizon=2"), "device"), "cpu");
    assert_int_equal(launcher.calls, 0);
    assert_string_equal(get_text(run("solve lpbvi beliefs=20000 horizon=2"), "device"), "gpu");
    mend();
    assert_string_equal(load_uniform(100000, 4, "identity"), "cpu"); /* It is done before a context starts. */
    assert_string_equal(get_text(run("solve vi"), "device"), "cpu");
    assert_int_equal(launcher.calls, 0);
    assert_string_equal(get_text(run("discount 0.99; device auto"), "uses"), "gpu");
    mend();
    run("solve cmmap using=search");
    assert_int_equal(launcher.calls, 0);
    fail_call(15, false);
    const json_t *reply = run("solve vi");
    assert_string_equal(get_text(reply, "device"), "cpu");
    assert_holds(field(reply, "warnings"), "out of memory");
    assert_numbers(reply, "value", "900", 1e-6);
    assert_int_equal(launcher.held, 0);
}

TEST(a_lost_card_is_named_and_left_alone) {
    mend();
    run("device gpu; load mix");
    fail_call(1, true);
    assert_holds(field(run("solve"), "warnings"), "unusable until Leeway is restarted");
    const int calls = launcher.calls;
    assert_string_equal(get_text(run("solve"), "device"), "cpu");
    assert_int_equal(launcher.calls, calls);
    assert_holds(refusal("device gpu"), "unusable until Leeway is restarted");
    mend();
}

TEST(each_error_that_needs_a_relaunch_loses_the_card) {
    static const int STICKY[] = {214, 226, 700, 702, 710, 714, 715, 716, 717, 718, 719, 721, 810, 911};
    for (int at = 0; at < LW_COUNT(STICKY); at++) {
        mend();
        run("device gpu; load mix");
        fail_call(1, true);
        launcher.fault = (cudaError_t)STICKY[at];
        assert_holds(field(run("solve"), "warnings"),
                     "unusable until Leeway is restarted; going on with the CPU");
    }
    mend();
    assert_false(lw_card_is_lost((cudaError_t)720) || lw_card_is_lost(cudaErrorStreamCaptureInvalidated));
}

TEST(another_library_may_use_the_legacy_stream) {
    mend();
    launcher.legacy_stream_in_use = true;
    cudaGraph_t graph = NULL;
    assert_int_equal(cudaStreamBeginCapture(cudaStreamPerThread, cudaStreamCaptureModeThreadLocal),
                     cudaSuccess);
    assert_int_equal(cudaStreamEndCapture(cudaStreamPerThread, &graph), cudaErrorStreamCaptureInvalidated);
    assert_string_equal(get_text(run("device gpu; load moods; solve lvi"), "device"), "gpu");
    assert_string_equal(get_text(run("load tiger; solve lpbvi beliefs=3 horizon=9"), "device"), "gpu");
    assert_true(launcher.graphs >= 2);
}

TEST(the_model_and_the_solution_stay_on_the_card) {
    mend();
    const double states = get_number(run("device gpu; load town size=8"), "states");
    run("order time; discount 0.9; slack 0.1; solve cmmap");
    assert_int_equal(launcher.allocations, 2);
    mend();
    assert_true(get_number(run("slack 2; solve cmmap"), "weighted_solves") > 0);
    assert_int_equal(launcher.allocations, 0);
    expect((double)launcher.uploaded < 4 * states, "%zu bytes for %g states", launcher.uploaded, states);
    assert_in_range(launcher.most_for_a_round, 1, 256);
    assert_true(lw_card_padding() < 1.2);
}

TEST(nothing_that_grows_crosses_the_bus_in_a_point_based_sweep) {
    mend();
    const json_t *reply = run("device gpu; load tiger; solve lpbvi beliefs=200 horizon=40");
    assert_int_equal(get_number(reply, "sweeps"), 40);
    assert_in_range(launcher.graphs, 1, 5);
    assert_in_range(launcher.most_for_a_round, 1, 256);
    assert_int_equal(launcher.allocations, 2);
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

RUN_TESTS(CASE(a_missing_card_has_a_reason), CASE(any_call_may_fail),
          CASE(auto_picks_by_parallel_work_and_falls_back), CASE(a_lost_card_is_named_and_left_alone),
          CASE(each_error_that_needs_a_relaunch_loses_the_card),
          CASE(another_library_may_use_the_legacy_stream), CASE(the_model_and_the_solution_stay_on_the_card),
          CASE(nothing_that_grows_crosses_the_bus_in_a_point_based_sweep),
          CASE(methods_that_stay_on_the_cpu_say_so), CASE(a_cancelled_solve_keeps_a_true_value),
          CASE(the_launcher_shows_races_and_lost_barriers))
