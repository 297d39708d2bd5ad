/* Every finite policy can be exported, imported, saved and opened with the same value, and has rules. */
#include "tests/support/random_model.h"

#define POLICIES "tests/data/exports/"
#define OWN_STAY "load tests/data/faults/own-stay.prism; objectives Pmax=? [F s=1], Pmin=? [F s=2], r"
#define MAY_MISS "load tests/data/faults/may-miss.prism"

static void expect_same_value(const json_t *got, const json_t *wanted) {
    expect(get_size(wanted, "value") > 0, "there is no value");
    for (int i = 0; i < get_size(wanted, "value"); i++)
        assert_near(get_number_at(got, "value", i), get_number_at(wanted, "value", i), 1e-7);
}

/* The file is imported into a fresh session, so an unlisted model has to be expanded again. */
static void round_trip(const char *load, const char *solve) {
    const char *csv = scratch_path("p.csv"), *json = scratch_path("p.json"), *saved = scratch_path("s.leeway");
    const json_t *wanted = run("%s; %s", load, solve);
    run("export %s; export %s; rules", csv, scratch_path("p.dot"));
    expect_same_value(run("%s; import %s", load, csv), wanted);
    expect_same_value(run("export %s; %s; import %s", json, load, json), wanted);
    expect_same_value(run("save %s; load mix; open %s; evaluate", saved, saved), wanted);
    run("allowed; why; step; back; simulate runs=20; export %s", scratch_path("p.dot"));
    wanted = run("rules adopt");
    expect_same_value(run("export %s; save %s; load mix; open %s; evaluate", csv, saved, saved), wanted);
    expect_same_value(run("%s; import %s", load, csv), wanted);
}

TEST(every_kind_of_policy_reads_back) {
    round_trip("load mix", "solve");
    round_trip("load tiger", "solve");
    round_trip("load detour; threshold 1", "solve");
    round_trip("load mining; threshold 5 chance=0.95", "solve");
    round_trip("load " POLICIES "two-starts.mdp; threshold 2 chance=0.9", "solve");
    round_trip(OWN_STAY, "solve");
    round_trip(MAY_MISS "; objectives Pmax=? [F<=3 s=2]", "solve");
    round_trip(MAY_MISS "; objectives R{\"r\"}max=? [C<=2]; discount 0.9; threshold 1", "solve");
    round_trip("load rescue", "solve");
    round_trip(MAY_MISS " list=no; objectives R{\"r\"}min=? [F s>1]", "solve");
    round_trip("load tests/data/faults/own-stay.prism list=no; objectives Pmax=? [F s=1], Pmin=? [F s=2], r",
               "solve");
}

TEST(safe_policies_of_random_models_read_back) {
    for (int seed = 0; seed < 6; seed++) {
        load_random_model(seed, (shape){.states = 4,
                                        .actions = 2,
                                        .observations = seed % 2 * 2,
                                        .objectives = 1,
                                        .discount = 0.3,
                                        .branching = 2,
                                        .goal = seed < 3});
        const double guarantee = get_number(run("solve gpo"), "guarantee");
        const json_t *wanted = run("threshold %.17g; solve safe epsilon=0.01", guarantee);
        expect_same_value(run("export %s; import %s", scratch_path("p.csv"), scratch_path("p.csv")), wanted);
    }
}

TEST(files_of_earlier_releases_import) {
    assert_numbers(run("load detour; import " POLICIES "detour-safe.csv"), "value", "0.5 0", 1e-9);
    assert_numbers(run("load mining; import " POLICIES "mining-coin.json"), "value", "41.025641", 1e-5);
    assert_numbers(run("load " POLICIES "two-starts.mdp; import " POLICIES "two-starts.csv"), "value", "4.55",
                   1e-9);
    assert_numbers(run(OWN_STAY "; import " POLICIES "own-stay.csv"), "value", "1 0 2", 1e-9);
    assert_numbers(run(MAY_MISS "; objectives Pmax=? [F<=3 s=2]; import " POLICIES "may-miss-memory.csv"),
                   "value", "1", 1e-9);
}

TEST(a_table_without_memory_imports_under_any_question) {
    const char *path = write_file("t.csv", "state,action\ns=0,slow\ns=1,fast\ns=2,anything\n");
    assert_numbers(run(MAY_MISS "; objectives Pmax=? [F<=2 s=2]; import %s", path), "value", "1", 1e-12);
    assert_numbers(run("objectives Pmax=? [F<=1 s=2]; import %s", path), "value", "0", 1e-12);
    assert_numbers(run("objectives R{\"r\"}min=? [C<=5]; import %s", path), "value", "2", 1e-12);
    assert_holds(refusal("import %s", write_file("t.csv", "state,action\ns=0,slow\ns=1,slow\n")), "line 3");
    assert_holds(refusal("import %s", write_file("t.csv", "state,action\ns=0,slow\n")), "reaches state 's=1'");
    assert_holds(refusal("import %s", write_file("t.csv", "state,action\ns=9,slow\n")), "no state 's=9'");
}

TEST(a_policy_that_may_miss_its_target_has_no_finite_total) {
    run(MAY_MISS "; objectives R{\"r\"}min=? [F s=2]; import %s",
        write_file("t.csv", "state,action\ns=0,fast\n"));
    assert_true(isinf(test_session()->policy->value[0]));
    run("import %s", write_file("c.csv", "node,start,action\n0,1,fast\n"));
    assert_true(isinf(test_session()->policy->value[0]));
    assert_numbers(run("solve; rules"), "value", "2", 1e-12);
}

TEST(a_table_for_an_unlisted_model_must_cover_its_runs) {
    assert_holds(refusal("load rescue; import %s", write_file("t.csv", "state,action\n")), "sum to 0");
}

RUN_TESTS(CASE(a_policy_that_may_miss_its_target_has_no_finite_total), CASE(every_kind_of_policy_reads_back),
          CASE(safe_policies_of_random_models_read_back), CASE(files_of_earlier_releases_import),
          CASE(a_table_without_memory_imports_under_any_question),
          CASE(a_table_for_an_unlisted_model_must_cover_its_runs))
