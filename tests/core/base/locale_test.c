/* The library inside a program that has chosen a decimal comma. */
#include "tests/support/support.h"

#include "core/base/locale.h"

#include <stdio.h>

/* Makes a locale with German numbers, and has the whole process use it. */
static void choose_a_comma(void) {
    int status = 0;
    shell(&status, "localedef -i de_DE -f ISO-8859-1 %s", scratch_path("comma"));
    expect(status == 0, "localedef failed; it needs the package 'locales'");
    setenv("LOCPATH", scratch_path(""), 1);
    assert_non_null(setlocale(LC_ALL, "comma"));
    unsetenv("LOCPATH");
    assert_string_equal(format("%g", 0.5), "0,5");
}

/* Counts the events, each of which must arrive in the host's locale. */
static void count_event(void *context, const lw_event *event) {
    assert_string_equal(format("%g", 0.5), "0,5");
    ++*(int *)context;
}

static void check_nesting(void) {
    LW_PLAIN_NUMBERS();
    int events = 0;
    lw_monitor *monitor = lw_monitor_new(count_event, &events);
    lw_warn(monitor, "a warning");
    lw_monitor_free(monitor);
    assert_int_equal(events, 1);
    assert_string_equal(format("%g", 0.5), "0.5");
}

static void check_direct_calls(void) {
    lw_monitor *monitor = lw_monitor_new(NULL, NULL);
    lw_model *model = lw_model_read("models/samples/mix.mdp",
                                    (const char *const[]){"discount=0.987654321987654321", NULL}, monitor);
    assert_near(model->problem.discount, 0.987654321987654321, 0);
    lw_planner *planner = lw_planner_new(model, monitor);
    assert_false(lw_set_discount(planner, 1.5, monitor));
    assert_holds(lw_monitor_error(monitor), "not 1.5");
    assert_true(lw_set_slack(planner, (const double[]){0.25, 0}, monitor));
    lw_policy *policy = lw_solve(planner, "cmmap", (const char *const[]){"time=60.5", NULL}, monitor);
    assert_near(lw_policy_report(policy)->value[1], 0.75, 1e-9);
    lw_policy_free(policy);
    lw_planner_free(planner);
    lw_model_free(model);
    lw_monitor_free(monitor);
}

static const char *const FILES[] = {"a.mdp", "a.drn", "a.lp", "a.mps", "a.csv", "a.json", "a.dot"};
enum { MODEL_FILES = 4 }; /* The others hold the policy. */

static void export_all(lw_session *own, const char **texts) {
    assert_int_equal(lw_session_run(own, "load mix; discount 0.5; slack 0.25; solve"), LW_OK);
    assert_holds(lw_session_reply(own, -1), "\"value\":[0.25,0.75]");
    for (int i = 0; i < LW_COUNT(FILES); i++) {
        const lw_status status = lw_session_run(
            own, format("export %s %s", i < MODEL_FILES ? "model" : "policy", scratch_path(FILES[i])));
        expect(status == LW_OK, "%s", lw_session_reply(own, -1));
        texts[i] = read_file(scratch_path(FILES[i]));
    }
}

TEST(a_decimal_comma_changes_nothing_and_is_kept) {
    const char *wanted[LW_COUNT(FILES)], *got[LW_COUNT(FILES)];
    lw_session *own = lw_session_new(NULL, NULL);
    export_all(own, wanted);
    lw_session_free(own);

    choose_a_comma();
    int events = 0;
    own = lw_session_new(count_event, &events);
    export_all(own, got);
    for (int i = 0; i < LW_COUNT(FILES); i++)
        assert_string_equal(got[i], wanted[i]);
    const char *saved = scratch_path("a.leeway");
    assert_int_equal(lw_session_run(own, format("save %s; load tiger; open %s; solve", saved, saved)), LW_OK);
    assert_holds(lw_session_reply(own, -1), "\"value\":[0.25,0.75]");
    assert_int_equal(lw_session_run(own, "load tiger; solve hsvi"), LW_OK);
    assert_true(events > 0);
    lw_session_free(own);
    check_nesting();
    check_direct_calls();
    assert_true(uselocale((locale_t)0) == LC_GLOBAL_LOCALE);
    assert_string_equal(format("%g", 0.5), "0,5");
    setlocale(LC_ALL, "C");
}

RUN_TESTS(CASE(a_decimal_comma_changes_nothing_and_is_kept))
