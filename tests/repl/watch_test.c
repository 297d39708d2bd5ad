/* Watching the methods for MDPs, and the film that keeps their frames. */
#include "tests/support/random_model.h"

static double estimate_at(int frame) {
    return get_number(run("frame %d", frame), "estimate");
}

/* Turns the least costs of k steps on the first objective into those of k + 1, and returns the start's. */
static double one_more_step(const dense_model *model, double *values) {
    const shape size = model->size;
    double next[MOST_STATES] = {0}, start = 0;
    for (int state = 0; state < size.states - size.goal; state++) {
        next[state] = INFINITY;
        for (int action = 0; action < size.actions; action++) {
            double cost = model->costs[state][action][0];
            for (int to = 0; to < size.states; to++)
                cost += size.discount * model->moves[state][action][to] * values[to];
            if (model->available[state][action])
                next[state] = fmin(next[state], cost);
        }
        start += model->start[state] * next[state];
    }
    LW_COPY(values, next, size.states);
    return start;
}

static const dense_model *load_varied_model(int seed) {
    const bool undiscounted = seed % 2;
    return load_random_model(seed, (shape){.states = 9,
                                           .actions = 3,
                                           .objectives = 2,
                                           .discount = undiscounted ? 1 : 0.8,
                                           .branching = 3,
                                           .goal = undiscounted,
                                           .gains = seed % 4 == 0,
                                           .gaps = seed % 3 == 0});
}

TEST(frame_k_of_vi_is_the_value_of_k_steps) {
    for (int seed = 1; seed <= 16; seed++) {
        const dense_model *model = load_varied_model(seed);
        const json_t *first = run("watch vi");
        assert_int_equal(get_count(first, "frame"), 0);
        assert_near(get_number(first, "estimate"), 0, 0);
        double values[MOST_STATES] = {0};
        for (int k = 1; k < LW_MIN(get_count(first, "frames"), 15); k++) {
            const double wanted = one_more_step(model, values), got = estimate_at(k);
            assert_near(got, wanted, 1e-9);
        }
    }
}

TEST(each_method_ends_at_what_the_solver_finds) {
    for (int seed = 1; seed <= 12; seed++) {
        const dense_model *model = load_varied_model(seed);
        const json_t *solved = run("slack 0.5 0; eta 0.2 0; solve cmmap");
        const double highest = get_number_at(solved, "optimum", 0),
                     lowest = get_number_at(solved, "optimum", 1);
        double last = get_number(run("watch vi; frame last"), "estimate");
        assert_near(last, highest, 1e-5);
        last = get_number(run("watch cmmap; frame last"), "estimate");
        assert_near(last, lowest, 1e-5);
        last = model->size.gains ? highest : get_number(run("watch search; frame last"), "estimate");
        assert_near(last, highest, 1e-5);
        const double by_lvi = get_number_at(run("solve lvi"), "value", 1);
        last = get_number(run("watch lvi; frame last"), "estimate");
        assert_near(last, by_lvi, 1e-5);
    }
}

TEST(a_free_loop_keeps_vi_from_the_optimum_and_it_says_so) {
    run("load %s", write_file("loop.mdp", "discount: 1\nvalues: cost\nstates: a g\nactions: wait go\ngoals: g\n"
                                          "start: a\nT: wait : a : a 1\nT: go : a : g 1\nT: * : g : g 1\n"
                                          "R: go : a : * : * 2\n"));
    assert_holds(field(run("watch vi"), "warnings"), "which at the start is 2");
    assert_string_equal(field(run("frame last"), "estimate"), "0.0");
    assert_string_equal(field(run("watch search; frame last"), "estimate"), "2.0");
}

TEST(lvi_says_what_it_removes_and_why) {
    assert_string_equal(field(run("load detour; watch lvi"), "allowed"), "[\"direct\",\"detour\"]");
    const json_t *restriction = run("frame 2");
    assert_string_equal(field(restriction, "allowed"), "[\"direct\"]");
    assert_int_equal(get_count(restriction, "removed"), 1);
    assert_holds(shown(), "loses 0.5: removed, since it misses eta by 0.4");
    assert_string_equal(field(run("eta 0.5 0; watch lvi; frame last"), "allowed"), "[\"direct\",\"detour\"]");
    assert_holds(shown(), "detour: 0 + 0.9 * (1 * 0) = 0  <- best");
}

TEST(frames_follow_questions_bans_limits_and_the_episode) {
    const double chance =
        get_number_at(run("load courier; objectives Pmax=? [F<=12 \"delivered\"]; solve"), "value", 0);
    double last = get_number(run("watch vi; frame last"), "estimate");
    assert_near(last, chance, 1e-9);
    run("step up; frame");
    assert_holds(shown(), "The backup at x=0,y=1");
    assert_string_equal(field(run("load detour; forbid direct; watch lvi"), "allowed"), "[\"detour\"]");
    last = get_number(run("load mix; limit risk 0.2; watch cmmap; frame last"), "estimate");
    const double limited = get_number_at(run("solve"), "value", 1);
    assert_near(last, limited, 1e-6);
}

TEST(a_long_film_is_thinned_and_keeps_its_numbers) {
    load_random_model(3, (shape){.states = 9, .actions = 2, .objectives = 1, .discount = 0.99, .branching = 3});
    const int frames = get_count(run("watch vi"), "frames");
    const double at_512 = estimate_at(512), at_end = estimate_at(frames - 1);
    const json_t *thinned = run("watch vi memory=0.06");
    assert_int_equal(get_count(thinned, "frames"), frames);
    assert_holds(field(thinned, "warnings"), "the first 100 and the last");
    for (int k = 1; k < 100; k++)
        assert_int_equal(get_count(run("frame next"), "frame"), k);
    assert_true(get_count(run("frame next"), "frame") > 100);
    assert_int_equal(get_count(run("frame back"), "frame"), 99);
    assert_holds(refusal("frame 513"), "the nearest frames are 512 and ");
    assert_near(estimate_at(512), at_512, 0);
    assert_near(estimate_at(frames - 1), at_end, 0);
    assert_int_equal(get_count(run("watch vi memory=0; frame next"), "frame"), frames - 1);
}

TEST(watching_changes_nothing) {
    static const char START[] =
        "load courier; objectives Pmax=? [F \"delivered\"], noise; slack 0.05; seed 7; solve; step";
    static const char *const KEYS[] = {"value", "weighted_solves", "columns", "device"};
    const char *path = field(run("%s; step; step; step; step", START), "state");
    const json_t *plain = run("solve");
    run("%s", START);
    const lw_policy *policy = test_session()->policy;
    run("watch vi; watch lvi; watch cmmap; frame last");
    assert_ptr_equal(test_session()->policy, policy);
    assert_false(session_policy_is_stale(test_session()));
    assert_string_equal(field(run("step; step; step; step"), "state"), path);
    const json_t *watched = run("solve");
    for (int i = 0; i < LW_COUNT(KEYS); i++)
        assert_string_equal(field(watched, KEYS[i]), field(plain, KEYS[i]));
}

static void cancel_at_third_sweep(void *context, const lw_event *event) {
    static int sweeps;
    if (strcmp(event->text, "sweeping") == 0 && ++sweeps == 3)
        lw_monitor_cancel(&test_session()->monitor);
}

TEST(an_interrupted_method_keeps_its_frames) {
    run("load racetrack");
    test_session()->listeners.progress = cancel_at_third_sweep;
    const json_t *reply = run("watch vi");
    lw_monitor_resume(&test_session()->monitor);
    assert_int_equal(get_count(reply, "frames"), 4);
    assert_holds(field(reply, "warnings"), "interrupted");
}

TEST(wrong_requests_leave_the_film) {
    assert_holds(refusal("load mix; frame 1"), "nothing has been watched");
    run("watch vi; frame 1");
    assert_holds(refusal("watch cmap"), "did you mean 'cmmap'");
    assert_holds(refusal("watch vi x=speed"), "no variable 'speed'");
    assert_holds(refusal("watch cmmap using=lp"), "using");
    assert_holds(refusal("frame 99"), "there is no frame 99");
    assert_holds(refusal("frame -1"), "is no frame");
    assert_int_equal(get_count(run("frame"), "frame"), 1);
    assert_holds(refusal("load detour; frame"), "nothing has been watched");
}

TEST(frames_say_when_the_settings_have_changed) {
    for (const char *const *change = (const char *const[]){"discount 0.5", "forbid highway", "slack 0.1", NULL};
         *change; change++) {
        assert_false(get_flag(run("load mix; watch vi; frame 1"), "stale"));
        assert_holds(get_text_at(run("%s; frame", *change), "details", 0), "stale");
        assert_holds(refusal("assert estimate = 0"), "stale");
    }
}

TEST(the_last_frame_repeats_what_the_method_ignored) {
    assert_holds(field(run("load mining; threshold 5 chance=0.9; watch gpo; frame last"), "details"),
                 "ignores the threshold's chance");
}

RUN_TESTS(CASE(frames_say_when_the_settings_have_changed), CASE(the_last_frame_repeats_what_the_method_ignored),
          CASE(frame_k_of_vi_is_the_value_of_k_steps), CASE(each_method_ends_at_what_the_solver_finds),
          CASE(a_free_loop_keeps_vi_from_the_optimum_and_it_says_so), CASE(lvi_says_what_it_removes_and_why),
          CASE(frames_follow_questions_bans_limits_and_the_episode),
          CASE(a_long_film_is_thinned_and_keeps_its_numbers), CASE(watching_changes_nothing),
          CASE(an_interrupted_method_keeps_its_frames), CASE(wrong_requests_leave_the_film))
