/* Small inputs with awkward numbers or in rare forms. The right values are from enumerating their policies in
 * exact fractions, or from each file's first comment. */
#include "tests/support/support.h"

#define FAULTS "tests/data/faults/"

static const struct {
    const char *commands, *key, *wanted;
    double margin;
} CASES[] = {
    {"mix-breaks-slack.mdp; slack 0.5 0 500000; solve", "value", "0.5 0.0421783 _ _", 1e-5},
    {"master-stalls.mdp; slack 500000 1e-5 1e-5; solve", "value", "_ _ _ 0.5666667", 1e-3},
    {"lp-unbounded.mdp; slack 1 0; solve cmmap using=lp", "value", "_ 2.0833333 _", 1e-5},
    {"lp-unbounded.mdp; slack 1 0; solve cmmap using=idual", "value", "_ 2.0833333 _", 1e-5},
    {"gives-up.mdp; slack 3 10000; solve", "bound", "_ _ 3979359.034", 1},
    {"tie-adds-up.mdp; solve", "value", "0 1", 1e-5},
    {"tie-adds-up.mdp; solve lvi", "value", "0 1", 1e-5},
    {"tie-adds-up.mdp; solve cmmap using=lp", "value", "0 1", 1e-5},
    {"paying-limit.mdp; limit time 10; solve cmdp", "value", "10 10", 1e-5},
    {"paying-limit.mdp; order time gain; slack 10; solve cmmap deterministic=yes", "value", "0 0", 1e-5},
    {"paying-cut-off.mdp; solve", "value", "0 0", 1e-5},
    {"paying-cut-off.mdp; solve lvi", "value", "0 0", 1e-5},
    {"negative-value.mdp; solve", "value", "1e9 0", 1e4},
    {"false-alarm.mdp; slack 0.5; solve", "value", "-0.5 8999982", 1e-3},
    {"idual-null.mdp; solve cmmap using=idual", "value", "0 1e6", 1e-2},
    {"lao-no-goal.mdp; solve cmmap using=lao", "value", "-333334.722 -3333330.556", 20},
    {"free-loop-bound.pomdp; solve time=2", "bound", "1.5", 1e-3},
    {"penalty.pomdp; solve vi horizon=3", "value", "16.069867", 1e-4},
    {"penalty-million.pomdp; solve vi horizon=3", "value", "11.613733", 1e-4},
    {"banned.mdp; slack 0.3; solve cmmap using=lp", "optimum", "0 0.7", 1e-4},
    {"penalty-lao.mdp; solve cmmap using=lao", "optimum", "3.840156 9.699479 10.896404", 1e-3},
    {"penalty-lrtdp.mdp; solve cmmap using=lrtdp", "optimum", "34 14", 1e-3},
    {"millions.mdp; solve cmmap using=lp", "optimum", "4900000 11.734021 0.067341", 1e-3},
    {"colon-before-number.pomdp; solve", "value", "1.5", 1e-3},
    {"no-discount.pomdp discount=0.5; solve", "value", "1.5", 1e-3},
    {"archived.drn.gz goal=goal; solve", "value", "2", 1e-6},
    {"long-fraction.drn goal=goal; solve", "value", "2", 1e-6},
    {"two-arms.mdp; solve", "value", "0.7", 2e-6},
    {"seen-start.pomdpx; solve", "value", "2", 1e-3},
    {"seen-start.pomdpx; import " FAULTS "seen-start.policy; evaluate", "value", "2", 1e-3},
    {"storm-unnamed-reward.drn goal=goal objectives=fuel; solve", "value", "6", 1e-6},
    {"access-no.osm from=1 to=2; order time fatigue; solve", "value", "171.2061 _", 1e-3},
    {"circular-wrong-way.osm from=1 to=2; order time fatigue; solve", "value", "171.2061 _", 1e-3},
    {"no-turn.osm from=4 to=2; order time fatigue; solve", "value", "275.7005 _", 1e-3},
    {"overpass-geom.osm from=1 to=2; order time fatigue; solve", "value", "104.4944 _", 1e-3},
    {"paying-cut-off.mdp; order gain time; limit time 0; solve", "value", "0 0", 1e-9},
    {"paying-cut-off.mdp; solve cmmap using=lp", "value", "0 0", 1e-9},
    {"no-turn.osm from=4 to=2 rules=simple; order time fatigue; solve", "value", "208.9888 _", 1e-3},
    {"granularity-1000.osm.pbf from=1 to=2; solve", "value", "104.4944 _", 1e-3},
    {"osmium-locations.osm.pbf from=1 to=2; solve", "value", "104.4944 _", 1e-3},
    {"osmium-lz4.osm.pbf from=1 to=2; solve", "value", "104.4944 _", 1e-3},
    {"osmium-nodense.osm.pbf from=1 to=2; solve", "value", "104.4944 _", 1e-3},
    {"lane.osm.bz2; discount 0; solve", "value", "_ 0.01", 1e-9},
};

TEST(each_gets_its_right_value) {
    for (int i = 0; i < LW_COUNT(CASES); i++) {
        const json_t *reply = run("load " FAULTS "%s", CASES[i].commands);
        assert_numbers(reply, CASES[i].key, CASES[i].wanted, CASES[i].margin);
        expect(!json_is_false(json_object_get(reply, "converged")) &&
                   !json_is_false(json_object_get(reply, "slack_kept")),
               "%s: %s", CASES[i].commands, shown());
    }
    assert_holds(refusal("load " FAULTS "uncertain.drn goal=goal"), "line 13: this is an interval model");
    assert_holds(refusal("load tiger; discount 1; solve"), "horizon=N");
    assert_holds(refusal("load " FAULTS "paying-limit.mdp; solve"), "unbounded");
}

TEST(the_first_observation_is_seen_by_every_method_and_file) {
    for (const char *const *method = (const char *const[]){"vi", "lvi", "lpbvi", "cmmap", "hsvi", NULL};
         *method; method++)
        assert_numbers(run("load " FAULTS "seen-start.pomdpx; solve %s", *method), "value", "2", 1e-3);
    assert_numbers(run("simulate runs=20"), "min", "2", 1e-3);
    for (const char *const *kind = (const char *const[]){"csv", "json", "pg", "policy", "alpha", NULL}; *kind;
         kind++) {
        const char *path = scratch_path(format("p.%s", *kind));
        assert_numbers(run("solve; export %s; import %s", path, path), "value", "2", 1e-3);
    }
    assert_numbers(
        run("solve; save %s; load mix; open %s; evaluate", scratch_path("s.leeway"), scratch_path("s.leeway")),
        "value", "2", 1e-3);
    const double discount = get_number(run("info"), "discount");
    assert_numbers(
        run("export %s; load %s discount=%g; solve", scratch_path("m.drn"), scratch_path("m.drn"), discount),
        "value", "2", 1e-3);
}

static double trip_time(const char *tags, const char *more, const char *options) {
    const char *path = write_file(
        "m.osm",
        format(
            "<osm><node id='1' lat='48' lon='15'/><node id='2' lat='48.01' lon='15'/><node id='3' lat='48.005' "
            "lon='15.01'/>"
            "<way id='1' %s><nd ref='1'/><nd ref='2'/><tag k='highway' v='residential'/>%s</way>"
            "<way id='2'><nd ref='1'/><nd ref='3'/><nd ref='2'/><tag k='highway' v='residential'/></way></osm>",
            more, tags));
    return get_number_at(run("load %s %s; order time fatigue; slack 0; solve", path, options), "value", 0);
}

TEST(a_map_s_tags_say_where_a_car_may_go) {
    const double direct = 104.4944, detour = 171.2061, metres = 1111.9493;
    assert_near(trip_time("<tag k='access' v='no'/><tag k='motorcar' v='yes'/>", "", "from=1 to=2"), direct,
                1e-3);
    assert_near(trip_time("<tag k='access' v='yes'/><tag k='vehicle' v='private'/>", "", "from=1 to=2"), detour,
                1e-3);
    assert_near(trip_time("", "action='delete'", "from=1 to=2"), detour, 1e-3);
    assert_near(trip_time("", "action='delete'", "from=1 to=2 rules=simple"), direct, 1e-3);
    assert_near(trip_time("<tag k='maxspeed' v='DE:zone30'/>", "", "from=1 to=2"), 5 + metres / 30 * 3.6, 1e-3);
    assert_near(trip_time("<tag k='maxspeed:backward' v='100'/>", "", "from=1 to=2"), direct, 1e-3);
    assert_near(trip_time("<tag k='maxspeed:backward' v='100'/>", "", "from=2 to=1"), 5 + metres / 100 * 3.6,
                1e-3);
}

TEST(a_session_of_format_1_keeps_the_simple_rules) {
    assert_numbers(run("open " FAULTS "v1-no-turn.leeway; solve"), "value", "208.9888 _", 1e-3);
    assert_numbers(run("load " FAULTS "no-turn.osm from=4 to=2; order time fatigue; save %s; open %s; solve",
                       scratch_path("s.leeway"), scratch_path("s.leeway")),
                   "value", "275.7005 _", 1e-3);
}

TEST(packed_files_are_read) {
    int status = 0;
    shell(&status,
          "cd %s && cp $OLDPWD/" FAULTS
          "banned.mdp . && tar cJf one.mdp.tar.xz banned.mdp && cp banned.mdp b && tar cf two.tar banned.mdp b"
          " && head -c 100 one.mdp.tar.xz > cut.mdp.xz",
          scratch_path(""));
    assert_int_equal(status, 0);
    assert_int_equal(get_count(run("load %s", scratch_path("one.mdp.tar.xz")), "actions"), 3);
    assert_holds(refusal("load %s", scratch_path("two.tar")), "several files");
    assert_holds(refusal("load %s", scratch_path("cut.mdp.xz")), "cut short");
    assert_holds(refusal("export %s", scratch_path("m.mdp.xz")), "only with gzip");
}

TEST(a_drn_label_may_hold_a_comma) {
    const char *path = write_file(
        "m.drn",
        "@type: MDP\n@reward_models\n a \n@nr_states\n2\n@model\nstate 0 [1, 5] init\n\taction 0\n\t\t1 : 1\n"
        "state 1 [0, 0] at(1,2)\n\taction 0\n\t\t1 : 1\n");
    assert_numbers(run("load %s goal=at(1,2) objectives=a; solve", path), "value", "5", 0);
}

TEST(the_screen_shows_only_what_is_known) {
    const json_t *reply = run("load mining; threshold 5; solve gpo; search 1; allowed");
    int untried = 0;
    for (int i = 0; i < get_size(reply, "actions"); i++) {
        const json_t *row = get_item(reply, "actions", i);
        assert_false(get_number_at(row, "values", 0) < get_number(row, "worst_case"));
        untried += isnan(get_number_at(row, "values", 0));
    }
    assert_int_equal(untried, get_size(reply, "actions") - 1);
    reply = run("load moods; solve lvi; solve vi weights=1,0; compare");
    assert_true(get_number_at(get_item(reply, "differences", 0), "visits", 0) <=
                1 / (1 - get_number(run("info"), "discount")));
    run("load mix; slack 0.5; solve; export %s; import %s; why", scratch_path("p.csv"), scratch_path("p.csv"));
    assert_true(!strstr(shown(), "weights") && !strstr(shown(), "slack"));
    assert_string_equal(
        get_text(json_object_get(run("load tiger; solve; plot convergence"), "figure"), "title"),
        "Convergence: reward");
}

TEST(a_solve_that_is_stopped_while_it_prepares_still_answers) {
    run("load tiger");
    session *self = test_session();
    lw_monitor_cancel(&self->monitor);
    self->monitor.cancelled_at = lw_now() - 10;
    lw_policy *policy = lw_solve(self->planner, "hsvi", NULL, &self->monitor);
    assert_non_null(policy);
    assert_false(policy->report.converged);
    assert_near(policy->value[0], -20, 1e-9);
    lw_policy_free(policy);
}

RUN_TESTS(CASE(each_gets_its_right_value), CASE(the_first_observation_is_seen_by_every_method_and_file),
          CASE(a_map_s_tags_say_where_a_car_may_go), CASE(a_session_of_format_1_keeps_the_simple_rules),
          CASE(packed_files_are_read), CASE(a_drn_label_may_hold_a_comma),
          CASE(the_screen_shows_only_what_is_known),
          CASE(a_solve_that_is_stopped_while_it_prepares_still_answers))
