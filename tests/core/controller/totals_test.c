/* What is said of policies that may never arrive. */
#include "tests/support/support.h"

/* Going fast reaches s=2 or s=3, with even chances. */
static const char FORK[] =
    "module m s : [0..3];\n[slow] s=0 -> (s'=1);\n[fast] s=0 -> 0.5:(s'=2) + 0.5:(s'=3);\n"
    "[fast] s=1 -> (s'=2);\n[fast] s>1 -> true;\nendmodule\n"
    "rewards \"r\" s<2 : 1; endrewards\n";

static void expect_one_lost_total(const json_t *reply) {
    assert_string_equal(field(reply, "value"), "[1.0,0.5,1.0,null]");
    assert_holds(field(reply, "warnings"), "no finite value");
}

TEST(only_the_total_whose_target_is_missed_is_lost) {
    static const char *const cases[][2] = {
        {"mdp\n", "state,action\ns=0,fast\n"},
        {"mdp\n", "node,start,action\n0,1,fast\n"},
        {"pomdp observables s endobservables\n", "node,start,action\n0,1,fast\n"}};
    for (int i = 0; i < LW_COUNT(cases); i++) {
        run("load %s; objectives R{\"r\"}min=? [F s>1], Pmax=? [F s=2], R{\"r\"}min=? [C], Tmin=? [F s=2]",
            write_file("fork.prism", format("%s%s", cases[i][0], FORK)));
        const json_t *imported = run("import %s", write_file("p.csv", cases[i][1]));
        expect_one_lost_total(imported);
        assert_string_equal(field(imported, "slack_kept"), "false");
        expect_one_lost_total(run("evaluate"));
        const json_t *rules = run("rules adopt size=1");
        expect_one_lost_total(rules);
        assert_string_equal(field(rules, "slack_kept"), "false");
        expect_one_lost_total(run("evaluate"));
    }
}

TEST(circling_is_warned_of_only_where_a_goal_can_be_reached) {
    const char *model = "discount: 0.9\nvalues: cost\nstates: loop trap home\nactions: wait go\nstart: loop\n"
                        "goals: home\nT: wait : loop : loop 1\nT: go : loop : %s 1\nT: * : trap : trap 1\n"
                        "R: wait : loop : * 1\nR: go : loop : * 100\n";
    const char *place = strstr(model, "%s");
    for (int arrives = 0; arrives < 2; arrives++) {
        const char *text =
            format("%.*s%s%s", (int)(place - model), model, arrives ? "home" : "trap", place + 2);
        assert_int_equal(has(run("load %s; solve", write_file("m.mdp", text)), "warnings"), arrives);
    }
}

TEST(lvi_exports_what_its_policy_earns) {
    const json_t *solved = run("load detour; slack 100; solve lvi");
    run("export policy %s", scratch_path("p.json"));
    json_t *records = json_loads(read_file(scratch_path("p.json")), 0, NULL);
    const double time = get_number(json_array_get(records, 0), "value_time");
    const double risk = get_number(json_array_get(records, 0), "value_risk");
    json_decref(records);
    assert_near(time, get_number_at(solved, "value", 0), 1e-7);
    assert_near(risk, get_number_at(solved, "value", 1), 1e-7);
}

RUN_TESTS(CASE(only_the_total_whose_target_is_missed_is_lost),
          CASE(circling_is_warned_of_only_where_a_goal_can_be_reached), CASE(lvi_exports_what_its_policy_earns))
