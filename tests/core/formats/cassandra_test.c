#include "tests/support/support.h"

#define HEAD "discount: 0.5\nvalues: reward\nstates: a b c\nactions: x y\n"
#define SEEN HEAD "observations: p q\n"

static const lw_model *load(const char *text) {
    run("load %s", write_file("model.pomdp", text));
    return session_model(test_session());
}

static const char *entries(lw_distribution distribution) {
    const char *text = "";
    LW_FOR_ENTRIES (entry, distribution)
        text = format("%s%s%d:%.4g", text, *text ? " " : "", entry->index, entry->probability);
    return text;
}

static const char *moves(const lw_model *model, int state, int action) {
    return entries(lw_matrix_row(&model->edges, lw_model_row(model, state, action)));
}

static double reward(const lw_model *model, int state, int action) {
    return -lw_row_costs(model, lw_model_row(model, state, action))[0];
}

TEST(every_form_of_transition_is_read_and_later_lines_win) {
    const lw_model *model =
        load(HEAD "start: b\nT: x\n0 1 0\n0 0 1\n1 0 0\nT: y identity\nT: y : b uniform\nT: y : c reset\nT: * "
                  ": a\n0.25 0.75 0\nT: x : a : b 0\nT: 0 : 0 : 2 0.75\n");
    assert_string_equal(moves(model, 0, 0), "0:0.25 2:0.75");
    assert_string_equal(moves(model, 0, 1), "0:0.25 1:0.75");
    assert_string_equal(moves(model, 1, 0), "2:1");
    assert_string_equal(moves(model, 1, 1), "0:0.3333 1:0.3333 2:0.3333");
    assert_string_equal(moves(model, 2, 1), "1:1");
}

TEST(every_form_of_start_is_read) {
    static const char *const forms[][2] = {{"", "0:0.3333 1:0.3333 2:0.3333"},
                                           {"start: uniform", "0:0.3333 1:0.3333 2:0.3333"},
                                           {"start: c", "2:1"},
                                           {"start: 0.5 0 0.5", "0:0.5 2:0.5"},
                                           {"start include: a b", "0:0.5 1:0.5"},
                                           {"start exclude: a", "1:0.5 2:0.5"}};
    for (int i = 0; i < LW_COUNT(forms); i++) {
        const lw_model *model = load(format(HEAD "%s\nT: * identity\n", forms[i][0]));
        assert_string_equal(entries(LW_VIEW(model->start)), forms[i][1]);
    }
}

TEST(rewards_may_depend_on_the_next_state_and_the_observation) {
    const lw_model *model =
        load(SEEN "T: * : * \n0.5 0.5 0\nO: * uniform\nO: y : b\n0.25 0.75\nR: * : * : * : * 1\nR: y : a : b : "
                  "q 9\nR: x : b : a\n2 4\nR: x : c\n1 3\n5 7\n100 100\n");
    assert_near(reward(model, 0, 0), 1, 1e-12);
    assert_near(reward(model, 0, 1), 0.5 + 0.5 * (0.25 + 0.75 * 9), 1e-12);
    assert_near(reward(model, 1, 0), 0.5 * 3 + 0.5, 1e-12);
    assert_near(reward(model, 2, 0), 4, 1e-12);
    assert_numbers(run("belief a; step y q"), "reward", "5.8", 1e-12);
}

TEST(sums_are_normalised_warned_of_or_refused) {
    assert_false(
        has(run("load %s", write_file("a.mdp", HEAD "T: * : *\n0.33333 0.33333 0.33333\n")), "warnings"));
    assert_int_equal(
        get_size(run("load %s", write_file("b.mdp", HEAD "T: * : *\n0.33 0.33 0.33\n")), "warnings"), 1);
    const char *error = refusal("load %s", write_file("c.mdp", HEAD "T: * identity\nT: y : b : c 0.5\n"));
    assert_holds(error, "c.mdp, line 6");
    assert_holds(error, "action 'y' in state 'b' sum to 1.5");
}

TEST(faults_name_the_line_and_leave_the_session) {
    static const char *const faults[][2] = {
        {HEAD "T: * identity\nT: x : d : a 1\n", "line 6"},
        {HEAD "T: * identity\nR: x : a : * 1,5\n", "comma"},
        {HEAD "T: * identity\nT: x : a : a -1\n", "line 6"},
        {HEAD "T: x identity\n", "action 'y'"},
        {HEAD "T: *\n1 0 0\n0 1\n", "line"},
        {HEAD "T: * identity\nR[fun]: x : a : * 1\n", "fun"},
        {SEEN "T: * identity\n", "'O:'"},
        {"discount: 2\nstates: 1\nactions: 1\n", "line 1"},
        {HEAD "T: * identity\nR: x : a : * nan\n", "line 6"},
        {"", "model.mdp"},
        {"discount: 1\nstates: 3000000\nactions: 2\nT: * uniform\n", "line 4"}};
    run("load mix; slack 0.5; solve");
    for (int i = 0; i < LW_COUNT(faults); i++) {
        const char *error = refusal("load %s", write_file("model.mdp", faults[i][0]));
        assert_holds(error, faults[i][1]);
    }
    assert_holds(refusal("load tests/data/awkward/huge-header.pomdp"), "2000000000");
    assert_holds(refusal("load tests/data/awkward/no-start.pomdp"), "start");
    assert_numbers(run("evaluate"), "value", "0.5 0.5", 1e-9);
}

TEST(names_may_look_like_keywords) {
    assert_numbers(run("load tests/data/awkward/keyword-names.mdp; solve"), "value", "4", 1e-5);
}

TEST(files_read_the_same_however_they_were_saved) {
    static const char *const filters[] = {"cat",
                                          "gzip",
                                          "sed 's/$/\\r/'",
                                          "tr '\\n' '\\r'",
                                          "iconv -t UTF-16",
                                          "iconv -t UTF-16BE",
                                          "iconv -t LATIN1",
                                          "sed '1s/^/\\xef\\xbb\\xbf/'",
                                          "head -c -1",
                                          "tr ' ' '\\t'",
                                          "sed 's/ /\\xc2\\xa0/g; s/-/\\xe2\\x88\\x92/'",
                                          "sed 's/^states/STATES/; G'"};
    const char *clean = write_file("clean", "discount: 0.5\nvalues: reward\nstates: caf\xc3\xa9\nactions: "
                                            "x\nT: * identity\nR: x : caf\xc3\xa9 : * -2\n");
    for (int i = 0; i < LW_COUNT(filters); i++) {
        int status = 0;
        shell(&status, "export LC_ALL=C.UTF-8; %s < %s > '%s'", filters[i], clean,
              scratch_path("My Model.MDP"));
        assert_int_equal(status, 0);
        assert_numbers(run("load '%s'; solve", scratch_path("My Model.MDP")), "value", "-4", 1e-6);
        assert_string_equal(get_text(run("belief"), "state"), "caf\xc3\xa9");
    }
}

RUN_TESTS(CASE(every_form_of_transition_is_read_and_later_lines_win), CASE(every_form_of_start_is_read),
          CASE(rewards_may_depend_on_the_next_state_and_the_observation),
          CASE(sums_are_normalised_warned_of_or_refused), CASE(faults_name_the_line_and_leave_the_session),
          CASE(names_may_look_like_keywords), CASE(files_read_the_same_however_they_were_saved))
