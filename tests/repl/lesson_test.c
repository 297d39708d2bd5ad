/* Assertions, and lessons that wait for a student. */
#include "repl/lesson/lesson.h"
#include "tests/support/support.h"

static void play(const char *script) {
    test_session()->listeners.wait = student_will_go_on;
    run("source %s", write_file("lesson.lw", script));
}

/* Returns one field of what a pane would show, as JSON. */
static const char *pane(const char *key) {
    json_t *reply = json_object();
    put_lesson(test_session(), reply);
    const char *text = field(reply, key);
    json_decref(reply);
    return text;
}

TEST(each_operator_accepts_what_it_should) {
    static const struct {
        const char *sign, *holds; /* Whether it holds of a value below, at and above the number. */
    } CASES[] = {{"<", "ynn"},  {"<=", "yyn"}, {"=", "nyn"}, {"==", "nyn"},
                 {">=", "nyy"}, {">", "nny"},  {"!=", "yny"}};
    static const char *const NUMBERS[] = {"0.8", "0.7", "0.6"};
    run("load mix; solve");
    for (int i = 0; i < LW_COUNT(CASES); i++)
        for (int at = 0; at < LW_COUNT(NUMBERS); at++) {
            const char *line = format("assert risk %s %s +- 1e-6", CASES[i].sign, NUMBERS[at]);
            expect(session_run(test_session(), line) == (CASES[i].holds[at] == 'y'), "%s", line);
        }
    assert_true(get_flag(run("assert risk<=0.68+-5%%"), "result"));
    assert_holds(refusal("assert risk <= 0.5"), "risk is 0.7");
    assert_holds(refusal("assert 1e-30 = 2e-30"), "fails");
    assert_holds(refusal("assert 1.00000000001 <= 1"), "is 1.00000000001");
}

TEST(an_assertion_needs_a_fresh_policy_only_if_it_speaks_of_one) {
    assert_holds(refusal("assert risk < 1"), "no model");
    assert_holds(refusal("load courier; assert noise < 1"), "no policy");
    run("objectives Pmax=? [F \"delivered\"], noise; solve; assert P=? [F<=500 \"delivered\"] >= 0.9");
    assert_holds(refusal("slack 0.05; assert noise < 100"), "stale");
    assert_holds(refusal("assert P=? [F \"delivered\"] > 0"), "stale");
    run("assert Pmax=? [F \"delivered\"] > 0.9; assert slack(noise) = 0");
    assert_holds(refusal("assert nosie < 1"), "did you mean 'noise'");
    assert_holds(refusal("assert Pmax=? [F \"delivered\"]"), "no comparison");
    assert_holds(refusal("assert noise =< 1"), "no comparison");
    assert_holds(refusal("assert noise = 1 +- -1"), "margin");
    run("load tiger; watch vi; frame 0; assert estimate = 0");
}

TEST(a_lesson_judges_answers_and_lets_the_student_work_meanwhile) {
    play("# Coins\nnarrate\nload mix\nask number \"Risk?\"; solve\nreveal risk \"A coin.\"\n"
         "ask choice \"Why?\" \"luck\" \"the slack\"\nreveal choice 2 \"So.\"\nplot world\n");
    assert_string_equal(pane("title"), "\"Coins\"");
    assert_string_equal(pane("waiting"), "\"number\"");
    assert_null(test_session()->policy);
    assert_holds(refusal("answer much"), "much");
    run("info; source %s", write_file("own.lw", "echo mine\n"));
    assert_null(strstr(pane("page"), "mine"));
    run("1/2");
    assert_holds(pane("page"), "You said 0.5, but it is 0.7: you were 0.2 too low.");
    assert_holds(pane("page"), "{\"text\":\"solve\",\"kind\":\"command\"}");
    assert_holds(refusal("3"), "from 1 to 2");
    run("answer the slack");
    assert_holds(pane("page"), "Right: it is 2 (the slack).");
    assert_string_equal(pane("waiting"), "null");
    assert_string_equal(pane("plot"), "\"world\"");
    run("go");
    assert_string_equal(pane("title"), "absent");
}

TEST(a_task_waits_until_it_is_done) {
    play("load mix; solve\ntask \"Halve it.\" \"risk <= 0.5 +- 1e-6 and slack(time) < 0.6\" \"Use slack.\"\n"
         "echo after; pause\n");
    assert_string_equal(get_text(run("hint"), "text"), "Use slack.");
    assert_holds(get_text(run("hint"), "text"), "no more hints");
    run("slack 1; solve");
    run("slack 0.5");
    assert_string_equal(pane("waiting"), "\"task\"");
    run("solve");
    assert_string_equal(pane("waiting"), "\"pause\"");
    assert_holds(pane("page"), "after");
    run("lesson off");
    assert_holds(refusal("go"), "no lesson");
}

TEST(nested_scripts_resume_in_order_and_a_failed_command_is_tried_again) {
    const char *inner = write_file("inner.lw", "pause; echo one\npause\nassert risk < 1\n");
    play(format("load mix; solve\nsource %s; echo two\necho three", inner));
    run("go");
    assert_string_equal(pane("page"), "[{\"text\":\"one\",\"kind\":\"say\"}]");
    assert_holds(refusal("slack 0.4; go"), "inner.lw, line 3");
    run("solve; go");
    assert_string_equal(pane("page"),
                        "[{\"text\":\"two\",\"kind\":\"say\"},{\"text\":\"three\",\"kind\":\"say\"}]");
    assert_string_equal(pane("waiting"), "null");
}

TEST(nothing_waits_without_a_student) {
    run("source %s", write_file("all.lw", "load mix; pause; ask number Risk?; task Do. \"risk < 0\"\n"
                                          "solve; reveal risk \"A coin.\"\n"));
    assert_null(test_session()->lesson);
    assert_string_equal(get_text(run("reveal risk So."), "verdict"), "The answer is 0.7.");
    assert_holds(refusal("task Do. risk"), "no comparison");
}

TEST(the_course_has_each_lesson_once) {
    const json_t *reply = run("lesson");
    const int count = get_size(reply, "lessons");
    assert_int_equal(get_size(reply, "course"), count);
    unsigned seen = 0;
    for (int i = 0; i < count; i++)
        seen |= 1U << ((int)get_number_at(reply, "course", i) - 1);
    assert_int_equal(seen, (1U << count) - 1);
}

TEST(the_prompt_has_a_student) {
    terminal_start(80, 24, "$LEEWAY");
    terminal_wait("leeway>");
    terminal_type(format("source %s", write_file("short.lw", "pause\nask number Sum?\nreveal 4 Easy.\n")));
    terminal_wait("'go' goes on");
    terminal_keys("Enter");
    terminal_wait("Sum?");
    terminal_type("4.1");
    assert_holds(terminal_wait("Easy."), "Right: you said 4.1, and it is 4.");
}

TEST(import_says_what_a_policy_breaks) {
    const char *path = scratch_path("policy.json");
    const json_t *reply = run("load mix; slack 0.5; solve; export %s; import %s", path, path);
    assert_false(has(reply, "warnings"));
    assert_true(get_flag(reply, "slack_kept"));
    reply = run("slack 0.3; import %s", path);
    assert_holds(field(reply, "warnings"), "breaks the slack of 'time': it has 0.5");
    assert_false(get_flag(reply, "slack_kept"));
    assert_holds(field(run("slack 0.5; limit risk 0.2; import %s", path), "warnings"), "limit on 'risk'");
    path = scratch_path("policy.alpha");
    reply = run("load mining; solve; export %s; threshold 5; import %s", path, path);
    assert_holds(field(reply, "warnings"), "breaks the threshold of 5");
    assert_false(has(run("threshold 0; import %s", path), "warnings"));
}

TEST(import_judges_the_slack_of_what_is_to_be_great) {
    const char *path = scratch_path("bold.csv"),
               *question = "load courier; objectives delivered: Pmax=? [F \"delivered\"], noise";
    run("%s; slack 0.2; solve; export policy %s", question, path);
    assert_false(has(run("import %s", path), "warnings"));
    assert_holds(field(run("slack 0.1; import %s", path), "warnings"), "breaks the slack");
    assert_false(has(run("slack 0.2; limit delivered 0.7; import %s", path), "warnings"));
    assert_holds(field(run("limit delivered 0.9; import %s", path), "warnings"), "breaks the limit");
}

RUN_TESTS(CASE(import_judges_the_slack_of_what_is_to_be_great), CASE(each_operator_accepts_what_it_should),
          CASE(an_assertion_needs_a_fresh_policy_only_if_it_speaks_of_one),
          CASE(a_lesson_judges_answers_and_lets_the_student_work_meanwhile),
          CASE(a_task_waits_until_it_is_done),
          CASE(nested_scripts_resume_in_order_and_a_failed_command_is_tried_again),
          CASE(nothing_waits_without_a_student), CASE(the_course_has_each_lesson_once),
          CASE(the_prompt_has_a_student), CASE(import_says_what_a_policy_breaks))
