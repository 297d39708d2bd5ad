/* Lexicographic point-based value iteration against HSVI, and its local slack. */
#include "tests/support/oracles.h"

TEST(local_slack_removes_actions_at_beliefs) {
    for (const char *const *method = (const char *const[]){"lvi", "lpbvi", NULL}; *method; method++) {
        assert_numbers(run("load tiger2; slack 20; solve %s", *method), "value", "1.90577 16.51316", 1e-3);
        const json_t *open = get_item(run("allowed"), "actions", 1);
        assert_string_equal(get_text(open, "removed_by"), "danger");
        assert_near(get_number(open, "loss"), 50, 1e-6);
    }
    assert_string_equal(field(run("eta 20; solve lpbvi"), "slack_kept"), "false");
    assert_holds(get_text_at(run("solve lpbvi beliefs=5 correct=yes"), "notes", 0), "eta of 0");
}

TEST(equation_11_takes_from_eta_what_sparse_points_could_hide) {
    assert_int_equal(
        get_size(run("load tiger2; eta 100 0; solve lpbvi beliefs=3 horizon=30; allowed"), "allowed"), 3);
    assert_int_equal(get_size(run("solve lpbvi beliefs=3 horizon=30 correct=yes; allowed"), "allowed"), 1);
}

TEST(lpbvi_earns_what_hsvi_does_on_dense_beliefs) {
    for (int seed = 0; seed < 6; seed++) {
        load_random_model(seed, (shape){.states = 12,
                                        .actions = 3,
                                        .observations = 3,
                                        .objectives = 1,
                                        .discount = 0.8,
                                        .branching = 6});
        const double best = get_number_at(run("solve hsvi epsilon=0.3"), "value", 0);
        const json_t *reply = run("solve lpbvi beliefs=300 horizon=40 epsilon=0.3");
        assert_true(get_number_at(reply, "value", 0) <= 1.02 * best);
        assert_near(get_number_at(run("evaluate"), "value", 0), get_number_at(reply, "value", 0), 1e-9);
    }
}

/* With its points linked to each other, this controller costs 6% more than hsvi's. */
TEST(lpbvi_keeps_the_plans_behind_its_vectors_where_points_are_few) {
    load_random_model(
        16,
        (shape){
            .states = 12, .actions = 3, .observations = 3, .objectives = 1, .discount = 0.8, .branching = 6});
    const double best = get_number_at(run("solve hsvi epsilon=0.1"), "value", 0);
    assert_true(get_number_at(run("solve lpbvi beliefs=12 horizon=40 epsilon=0.1"), "value", 0) <=
                1.035 * best);
}

RUN_TESTS(CASE(local_slack_removes_actions_at_beliefs),
          CASE(equation_11_takes_from_eta_what_sparse_points_could_hide),
          CASE(lpbvi_earns_what_hsvi_does_on_dense_beliefs),
          CASE(lpbvi_keeps_the_plans_behind_its_vectors_where_points_are_few))
