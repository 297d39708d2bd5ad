/* The user's own objectives, and questions about a policy. */
#include "tests/support/random_model.h"

static const char COURIER[] = "load courier; objectives Pmax=? [F \"delivered\"], noise; slack 0.05; solve";
static const char GAMBLE[] =
    "discount: 1\nvalues: cost\nstates: home ledge won pit\nactions: leap climb\nstart: home\n"
    "T: * identity\nT: leap : home\n0 0 0.6 0.4\nT: climb : home\n0 1 0 0\nT: * : ledge\n0 0 0.9 0.1\nR: * : "
    "home : * : * 1\nR: * : ledge : * : * 2\n";

static void load_gamble(void) {
    run("load %s; objectives Pmax=? [F \"won\"], R min=? [C]; solve", write_file("gamble.mdp", GAMBLE));
}

TEST(every_method_takes_a_chance) {
    static const char *const METHODS[] = {"cmmap", "cmmap using=lp"};
    run(COURIER);
    for (int i = 0; i < LW_COUNT(METHODS); i++)
        assert_numbers(run("solve %s", METHODS[i]), "optimum", "0.9979823 6.190398", 1e-4);
    assert_numbers(run("solve lvi"), "value", "0.9979823 12.24328", 1e-4);
    assert_true(get_size(run("pareto"), "vertices") > 10);
    assert_numbers(run("slack 0; limit noise 6.190398; solve"), "value", "0.9479823 _", 1e-5);
    assert_holds(refusal("discount 0.9; solve"), "discount 1");
}

TEST(memory_is_shown_in_words_and_survives_files) {
    const json_t *solved =
        run("load courier; objectives Pmax=? [F<=12 \"delivered\"], noise; slack 0.1; solve");
    const json_t *stepped = run("step up x=0,y=1,battery=13");
    assert_string_equal(get_text(stepped, "memory"), "delivered: not yet; 11 steps left");
    assert_string_equal(field(stepped, "variables"), "{\"x\":0,\"y\":1,\"battery\":13}");
    run("export policy %s; save %s; load mix; open %s", scratch_path("p.csv"), scratch_path("s.leeway"),
        scratch_path("s.leeway"));
    assert_string_equal(get_text(run("belief"), "memory"), get_text(stepped, "memory"));
    assert_near(get_number_at(run("import %s", scratch_path("p.csv")), "value", 1),
                get_number_at(solved, "value", 1), 1e-8);
    run("export %s; load %s; slack 0.1", scratch_path("m.mdp"), scratch_path("m.mdp"));
    assert_near(fabs(get_number_at(run("solve"), "optimum", 1)), get_number_at(solved, "optimum", 1), 1e-5);
}

TEST(reload_keeps_the_settings_and_a_bad_file_changes_nothing) {
    const char *text = read_file("models/samples/courier.prism"), *path = write_file("own.prism", text);
    run("load %s; objectives Pmax=? [F \"delivered\"], noise; slack 0.05; solve", path);
    const json_t *reply = run("reload GUST=0.3");
    assert_numbers(reply, "before", "0.9479823 6.190398", 1e-5);
    assert_numbers(reply, "after", "0.9444 6.718182", 1e-5);
    assert_holds(field(reply, "changes"), "GUST: 0.3, was 0.1");
    assert_numbers(get_item(run("sweep GUST 0.1 0.3 points=2"), "points", 0), "value", "0.9479823 6.190398",
                   1e-5);
    write_file("own.prism", format("%s\nlabel", text));
    assert_holds(refusal("reload"), "own.prism, line");
    assert_numbers(run("evaluate"), "value", "0.9444 6.718182", 1e-5);
    assert_holds(field(run("history"), "commands"), "[F \\\"delivered\\\"]");
}

TEST(outcomes_and_traces_are_those_worked_by_hand) {
    load_gamble();
    assert_near(get_number(json_object_get(run("outcomes leap"), "outcomes"), "pit"), 0.4, 1e-12);
    assert_numbers(get_item(run("outcomes"), "worth", 0), "values", "0.9 3", 1e-9);
    assert_near(get_number(run("check P=? [F \"pit\"]"), "result"), 0.1, 1e-9);
    assert_near(get_number(run("trace \"pit\""), "probability"), 0.1, 1e-9);
    assert_string_equal(get_text(run("back"), "state"), "ledge");
    assert_near(get_number(run("trace worst"), "payoff"), 0, 0);
    assert_holds(refusal("trace \"won\" & \"pit\""), "never");
    assert_int_equal(get_count(run("reset; break when \"ledge\"; continue"), "steps"), 1);
    const json_t *played = run("load mining; threshold 5; solve; simulate runs=20000 tail=0.2");
    assert_numbers(played, "quantile", "25", 1e-9);
    assert_numbers(played, "tail_mean", "10", 0.8);
    assert_holds(shown(), "the threshold --");
    assert_near(get_number(run("load tiger; solve; trace worst"), "payoff"),
                -(1.95 + 0.9025 * 100) / (1 - 0.857375), 1e-5);
    assert_holds(refusal("load racetrack discount=1; solve; trace worst"), "no worst run");
}

TEST(a_policys_total_is_its_value) {
    for (int seed = 0; seed < 12; seed++) {
        load_random_model(seed, (shape){5, 3, seed % 2 * 2, 2, 0.6, 2, .goal = seed % 3 == 0, .gains = true});
        const json_t *solved = run("slack 0.3; solve epsilon=0.05");
        assert_near(get_number(run("check R{2}=? [C]"), "result"), get_number_at(solved, "value", 1), 1e-5);
    }
}

TEST(bans_are_obeyed_priced_shown_and_saved) {
    load_gamble();
    assert_true(get_flag(run("forbid climb where \"home\""), "stale"));
    assert_numbers(run("evaluate"), "value", "0.9 3", 1e-9);
    assert_holds(refusal("forbid leap"), "'home' with no action");
    assert_numbers(run("solve"), "ban_cost", "0.3 -2", 1e-9);
    run("save %s; load mix; open %s", scratch_path("s.leeway"), scratch_path("s.leeway"));
    assert_holds(field(run("info"), "in_force"), "forbid climb where");
    assert_numbers(run("solve"), "value", "0.6 1", 1e-9);
    assert_numbers(run("forbid off; solve"), "value", "0.9 3", 1e-9);
    assert_numbers(run("pin leap; solve"), "value", "0.6 1", 1e-9);
    assert_numbers(run("load tiger; forbid open-left; forbid open-right; solve"), "value", "-20", 1e-3);
}

TEST(rules_are_small_and_earn_what_they_say) {
    run(COURIER);
    const json_t *rules = run("rules size=8");
    assert_true(get_count(rules, "size") <= 8 && get_flag(rules, "slack_kept") &&
                get_number_at(rules, "value", 1) < 8);
    run("export rules %s; export rules %s; rules adopt", scratch_path("r.txt"), scratch_path("r.dot"));
    assert_holds(read_file(scratch_path("r.txt")), get_text_at(rules, "lines", 0));
    assert_holds(read_file(scratch_path("r.dot")), "yes");
    run("save %s; open %s; why", scratch_path("s.leeway"), scratch_path("s.leeway"));
    assert_near(get_number(run("check P=? [F \"delivered\"]"), "result"), get_number_at(rules, "value", 0),
                1e-8);
    rules = run("load tiger; solve; rules");
    assert_int_equal(get_count(rules, "size"), 5);
    assert_numbers(rules, "value", "19.3714", 1e-3);
    load_gamble();
    assert_string_equal(get_text_at(run("rules"), "lines", 0), "if \"home\": climb");
}

TEST(a_world_is_drawn_on_two_variables) {
    run(COURIER);
    const json_t *figure = json_object_get(run("plot world x=x y=y"), "figure");
    assert_string_equal(get_text_at(figure, "cells", 1), ">>>>>>>v ");
    assert_holds(refusal("plot world x=x y=z"), "no variable 'z'");
}

RUN_TESTS(CASE(every_method_takes_a_chance), CASE(memory_is_shown_in_words_and_survives_files),
          CASE(reload_keeps_the_settings_and_a_bad_file_changes_nothing),
          CASE(outcomes_and_traces_are_those_worked_by_hand), CASE(a_policys_total_is_its_value),
          CASE(bans_are_obeyed_priced_shown_and_saved), CASE(rules_are_small_and_earn_what_they_say),
          CASE(a_world_is_drawn_on_two_variables))
