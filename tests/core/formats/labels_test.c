/* An exported model answers questions about its labels as the model did. */
#include "tests/support/support.h"

static const char *const FILES[] = {"m.mdp", "m.drn"};

static const char MODEL[] =
    "mdp module m s : [0..4];\n"
    "[a] s=0 -> 0.5:(s'=1) + 0.3:(s'=2) + 0.2:(s'=3); [b] s=0 -> 0.1:(s'=1) + 0.9:(s'=4);\n"
    "[] s=1 | s=2 | s=4 -> true; endmodule\n"
    "label \"goal\" = s=1; label \"init\" = s=2; label \"far off\" = s=4; label \"far_off\" = s=3;\n"
    "label \"never\" = false; label \"broken\" = mod(1, s) = 0;\n";

static double chance_of(const char *label) {
    return get_number(run("check Pmax=? [F \"%s\"]", label), "result");
}

/* Exports the session's model, loads the file, and returns the export's warnings. */
static const char *round_trip(const char *file) {
    const char *warnings = field(run("export %s", scratch_path(file)), "warnings");
    run("load %s discount=1", scratch_path(file));
    return warnings;
}

TEST(labels_keep_their_meaning_with_and_without_a_question) {
    static const char *const QUESTIONS[] = {"info", "objectives Pmax=? [F<=3 s=2]"};
    for (int drn = 0; drn < LW_COUNT(FILES); drn++)
        for (int asked = 0; asked < LW_COUNT(QUESTIONS); asked++) {
            run("load %s; %s", write_file("m.prism", MODEL), QUESTIONS[asked]);
            const char *warnings = round_trip(FILES[drn]);
            assert_holds(warnings, "far_off_3");
            assert_holds(warnings, "is left out");
            assert_int_equal(strstr(warnings, "present objectives") != NULL, asked);
            assert_near(chance_of("goal"), 0.5, 1e-9);
            assert_near(chance_of(drn ? "_init" : "init"), 0.3, 1e-9);
            assert_near(chance_of("deadlock"), 0.2, 1e-9);
            assert_near(chance_of("far_off"), 0.2, 1e-9);
            assert_near(chance_of("far_off_3"), 0.9, 1e-9);
            if (drn)
                assert_holds(warnings, "lacks never");
            else
                assert_near(chance_of("never"), 0, 1e-9);
        }
}

TEST(listed_labels_and_bans_survive_a_second_export) {
    for (int first = 0; first < LW_COUNT(FILES); first++) {
        run("load tests/data/faults/no-reward.prism");
        round_trip(FILES[first]);
        assert_near(chance_of("win"), 0.5, 1e-9);
        run("forbid a");
        assert_holds(round_trip(FILES[!first]), "under the bans");
        assert_near(chance_of("win"), 0.2, 1e-9);
    }
}

TEST(a_label_called_goal_is_kept_apart_from_the_goals) {
    run("load %s", write_file("g.mdp", "discount: 1\nvalues: cost\nstates: a b c\nactions: go\nstart: a\n"
                                       "goals: b c\nlabel: goal : b\nT: go : a\n0 0.25 0.75\n"));
    assert_holds(round_trip("m.drn"), "goal=end");
    assert_near(chance_of("goal"), 0.25, 1e-9);
    assert_near(chance_of("end"), 1, 1e-9);
}

TEST(a_pomdp_keeps_its_labels) {
    static const char *const POMDP_FILES[] = {"m.pomdp", "m.drn"};
    for (int i = 0; i < LW_COUNT(POMDP_FILES); i++) {
        run("load %s", write_file("p.prism", format("%slabel \"hid\" = h;\n",
                                                    read_file("tests/data/faults/number-observable.prism"))));
        round_trip(POMDP_FILES[i]);
        assert_near(chance_of("hid"), 0.5, 1e-6);
    }
}

RUN_TESTS(CASE(labels_keep_their_meaning_with_and_without_a_question),
          CASE(listed_labels_and_bans_survive_a_second_export),
          CASE(a_label_called_goal_is_kept_apart_from_the_goals), CASE(a_pomdp_keeps_its_labels))
