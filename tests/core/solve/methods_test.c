/* What the methods have in common: small inputs with awkward numbers or in rare forms, stopping early, and
 * refusals. The right values are from enumerating the policies in exact fractions, or from each file's first
 * comment. */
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

TEST(a_stopped_solve_is_sound) {
    const json_t *best = run("load racetrack; slack 1 1; solve");
    for (const char *const *method = (const char *const[]){"vi", "lvi", "cmmap", "cmmap using=lp", NULL};
         *method; method++) {
        const json_t *stopped = run("load racetrack; slack 1 1; solve %s time=0", *method);
        assert_false(get_flag(stopped, "converged") || get_flag(stopped, "slack_kept"));
        assert_true(get_number_at(stopped, "bound", 0) <= get_number_at(best, "optimum", 0) ||
                    json_is_null(json_object_get(stopped, "bound")));
        assert_near(get_number_at(run("evaluate"), "value", 2), get_number_at(stopped, "value", 2), 1e-8);
    }
    assert_near(get_number_at(run("solve"), "optimum", 2), get_number_at(best, "optimum", 2), 1e-4);
}

TEST(methods_that_explode_or_cannot_apply_name_another) {
    run("load rocksample variant=classic size=4 rocks=4");
    assert_holds(refusal("solve lvi time=0.2"), "lpbvi");
    assert_holds(refusal("solve vi horizon=50 time=0.2"), "hsvi");
    assert_holds(refusal("load tiger; discount 1; solve"), "goal");
    assert_holds(refusal("solve vi"), "horizon");
    assert_numbers(run("solve vi horizon=2"), "value", "-2", 1e-9);
    assert_holds(refusal("step; step; step"), "horizon");
    assert_holds(refusal("load mix; solve hsvi"), "does not solve an MDP");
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

RUN_TESTS(CASE(each_gets_its_right_value), CASE(the_first_observation_is_seen_by_every_method_and_file),
          CASE(a_stopped_solve_is_sound), CASE(methods_that_explode_or_cannot_apply_name_another),
          CASE(the_screen_shows_only_what_is_known))
