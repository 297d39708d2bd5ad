/* Where a question's meaning is easy to get slightly wrong: at the first state, at a chance of exactly 0 or 1,
 * in states where a run has ended or stays, and across `reload`. Every value follows by arithmetic. */
#include "tests/support/support.h"

static void load_program(const char *commands, const char *rewards) {
    run("load %s",
        write_file("model.prism", format("mdp\nmodule m\n s : [0..3];\n%sendmodule\n%s", commands, rewards)));
}

static double chance_of(const char *property) {
    return get_number(run("check %s", property), "result");
}

static const char *verdict_on(const char *property) {
    return field(run("check %s", property), "result");
}

TEST(next_speaks_of_the_second_state_alone) {
    load_program(" [go] s=0 -> 0.25 : (s'=0) + 0.75 : (s'=1);\n [go] s=1 -> (s'=2);\n [go] s=2 -> true;\n", "");
    assert_near(chance_of("Pmax=? [X s=0]"), 0.25, 1e-12);
    assert_near(chance_of("Pmin=? [X s=1]"), 0.75, 1e-12);
    assert_near(chance_of("Pmax=? [X s=2]"), 0, 0);
    assert_near(chance_of("Pmax=? [F<=1 s=0]"), 1, 0);
    assert_numbers(run("objectives Pmax=? [X s=0]; solve"), "value", "0.25", 1e-12);
    assert_near(chance_of("P=? [X s=0]"), 0.25, 1e-12);
}

/* In doubles 1 - 1e-18 is 1, and 1e-200 squared is 0, so only the graph can tell. */
TEST(the_graph_decides_whether_a_chance_is_exactly_0_or_1) {
    load_program(" [go] s=0 -> 1 - 1e-18 : (s'=1) + 1e-18 : (s'=2);\n [go] s>0 -> true;\n", "");
    assert_string_equal(verdict_on("P>=1 [F s=1]"), "false");
    assert_string_equal(verdict_on("P<1 [F s=1]"), "true");
    assert_string_equal(verdict_on("P>=1 [G s!=2]"), "false");
    assert_string_equal(verdict_on("P>=1 [F s>0]"), "true");

    load_program(" [go] s<2 -> 1e-200 : (s'=s+1) + 1 - 1e-200 : (s'=3);\n [go] s>=2 -> true;\n", "");
    assert_string_equal(verdict_on("P>0 [F s=2]"), "true");
    assert_string_equal(verdict_on("P<=0 [F s=2]"), "false");

    load_program(" [go] s=0 -> 1e-12 : (s'=1) + 1 - 1e-12 : (s'=0);\n [go] s=1 -> true;\n", "");
    assert_string_equal(verdict_on("P>=1 [F s=1]"), "true");
    assert_string_equal(verdict_on("P<=0 [F s=2]"), "true");
}

TEST(reload_keeps_the_limits) {
    assert_numbers(run("load mix; slack 0; limit risk 0.25; solve; reload"), "after", "0.75 0.25", 1e-9);
    assert_numbers(run("solve"), "value", "0.75 0.25", 1e-9);
    assert_numbers(run("limit off; reload; solve"), "value", "0 1", 1e-9);
}

TEST(reload_keeps_the_order) {
    assert_numbers(run("load mix; slack 0; order risk time; solve; reload"), "after", "1 0", 1e-9);
    assert_string_equal(field(run("info"), "order"), "[\"risk\",\"time\"]");
    /* One order for all states replaces those of the file, even if it is the declared one. */
    assert_numbers(run("load moods; order speed comfort; reload; solve"), "value", "4 0", 1e-6);
}

/* On every run the threshold leaves 37. If one run in twenty may fall short, it leaves 1600 / 39. */
TEST(reload_keeps_the_chance_of_the_threshold) {
    assert_numbers(run("load mining; threshold 5 chance=0.95; solve; reload"), "after", "41.025641", 1e-4);
    assert_near(get_number(run("info"), "threshold_chance"), 0.95, 1e-12);
    assert_numbers(run("threshold 5; reload"), "after", "37", 1e-4);
}

/* The run has ended at s=1, where the only action is the one that is banned. */
TEST(a_ban_spares_the_states_where_a_run_has_ended) {
    load_program(" [fast] s=0 -> (s'=1);\n [slow] s=0 -> (s'=1);\n [fast] s=1 -> true;\n",
                 "rewards \"time\" [fast] s=0 : 1; [slow] true : 3; endrewards\n");
    assert_numbers(run("solve"), "value", "1", 1e-9);
    assert_numbers(run("forbid fast; solve"), "value", "3", 1e-9);
    assert_numbers(run("forbid off; forbid fast where s>=0; solve"), "value", "3", 1e-9);
    assert_numbers(run("forbid off; pin slow where true; solve"), "value", "3", 1e-9);
}

/* Waiting is free, so the best policy waits for ever. Inside, that is an action of its own. */
TEST(staying_for_ever_is_listed_once_under_the_name_of_the_user_s_action) {
    load_program(" [wait] s=0 -> true;\n [go] s=0 -> (s'=1);\n [go] s=1 -> true;\n",
                 "rewards \"time\" [go] s=0 : 1; endrewards\n");
    assert_numbers(run("solve"), "value", "0", 0);
    const json_t *reply = run("allowed");
    assert_string_equal(field(reply, "allowed"), "[\"wait\"]");
    assert_int_equal(get_size(reply, "actions"), 2);
    for (int i = 0; i < 2; i++) {
        const json_t *row = get_item(reply, "actions", i);
        assert_near(get_number(row, "probability"), strcmp(get_text(row, "action"), "wait") == 0, 0);
    }
}

RUN_TESTS(CASE(next_speaks_of_the_second_state_alone),
          CASE(the_graph_decides_whether_a_chance_is_exactly_0_or_1), CASE(reload_keeps_the_limits),
          CASE(reload_keeps_the_order), CASE(reload_keeps_the_chance_of_the_threshold),
          CASE(a_ban_spares_the_states_where_a_run_has_ended),
          CASE(staying_for_ever_is_listed_once_under_the_name_of_the_user_s_action))
