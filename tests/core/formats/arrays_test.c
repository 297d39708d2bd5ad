/* Models from arrays, and the agents that a session hands out. */
#include "tests/support/random_model.h"

typedef struct {
    lw_ints indices;
    lw_doubles values;
} listing;

/* Backwards and in two halves, since entries may come in any order and add up. */
static lw_sparse_array list_entries(const dense_model *model, bool sensor) {
    const shape size = model->size;
    listing own = {0};
    for (int half = 0; half < 2; half++)
        for (int action = size.actions - 1; action >= 0; action--)
            for (int state = size.states - 1; state >= 0; state--)
                for (int last = (sensor ? size.observations : size.states) - 1; last >= 0; last--) {
                    LW_APPEND(test_pool(), own.indices, ((int[]){action, state, last}), 3);
                    LW_PUSH(test_pool(), own.values,
                            (sensor ? model->sensor[action][state][last] : model->moves[state][action][last]) /
                                2);
                }
    return (lw_sparse_array){(size_t)own.values.count, own.indices.at, own.values.at};
}

static lw_arrays arrays_of(const dense_model *model) {
    const shape size = model->size;
    lw_doubles rewards = {0};
    for (int state = 0; state < size.states; state++)
        for (int action = 0; action < size.actions; action++)
            for (int i = 0; i < size.objectives; i++)
                LW_PUSH(test_pool(), rewards, -model->costs[state][action][i]);
    return (lw_arrays){.size = sizeof(lw_arrays),
                       .states = size.states,
                       .actions = size.actions,
                       .observations = size.observations,
                       .objectives = size.objectives,
                       .discount = size.discount,
                       .transitions = list_entries(model, false),
                       .sensor = list_entries(model, true),
                       .rewards = rewards.at,
                       .start = model->start};
}

TEST(arrays_give_what_the_same_file_gives) {
    for (int seed = 0; seed < 8; seed++) {
        const lw_arrays arrays = arrays_of(load_random_model(seed, (shape){.states = 4 + seed,
                                                                           .actions = 3,
                                                                           .observations = seed % 2 * 2,
                                                                           .objectives = 1 + seed % 3,
                                                                           .discount = 0.7,
                                                                           .branching = 3}));
        const char *solve = seed % 2 ? "solve vi horizon=3" : "solve";
        const json_t *wanted = run("%s", solve);
        assert_int_equal(lw_session_load_arrays(test_session(), &arrays), LW_OK);
        const json_t *got = run("%s", solve);
        for (int i = 0; i < arrays.objectives; i++)
            assert_near(get_number_at(got, "value", i), -get_number_at(wanted, "value", i), 1e-9);
    }
}

static const int COIN_INDICES[] = {0, 0, 1, 0, 0, 2, 1, 0, 1};
static const double COIN_CHANCES[] = {0.5, 0.5, 1}, COIN_REWARDS[] = {10, 0, 2};
static const bool COIN_GOALS[] = {false, true, true};
static const lw_arrays COIN = {.size = sizeof(lw_arrays),
                               .states = 3,
                               .actions = 2,
                               .objectives = 1,
                               .discount = 0.9,
                               .transitions = {3, COIN_INDICES, COIN_CHANCES},
                               .transition_rewards = COIN_REWARDS,
                               .goals = COIN_GOALS};

TEST(a_threshold_sees_each_transitions_own_reward) {
    assert_int_equal(lw_session_load_arrays(test_session(), &COIN), LW_OK);
    assert_numbers(run("solve"), "value", "5", 1e-9);
    assert_numbers(run("threshold 1; solve"), "value", "2", 1e-9);
    assert_holds(refusal("reload"), "came from arrays");
}

TEST(what_only_c_can_get_wrong_is_refused) {
    lw_monitor monitor = {0};
    lw_arrays wrong = COIN;
    wrong.transitions.indices = (const int[]){0, 0, 1, 0, 0, 3, 1, 0, 1};
    assert_null(lw_model_from_arrays(&wrong, &monitor));
    assert_holds(monitor.error, "P[0, 0, 3] lies outside the shape (2, 3, 3)");
    wrong = COIN;
    wrong.states = INT32_MAX;
    assert_null(lw_model_from_arrays(&wrong, &monitor));
    assert_holds(monitor.error, "limit");
    assert_null(lw_model_from_arrays(&(lw_arrays){0}, &monitor));
    assert_holds(monitor.error, "sizeof");
}

TEST(an_agent_outlasts_its_policy_and_speaks_of_the_loaded_model) {
    lw_monitor monitor = {0};
    run("load courier; objectives Pmax=? [F<=14 \"delivered\"]; forbid up where y>=2; solve");
    lw_agent *agent = lw_session_agent(test_session(), 1);
    run("load mix; solve");
    const int up = lw_agent_act(agent, &monitor),
              there = lw_agent_number(agent, LW_STATE, "x=0,y=1,battery=12", &monitor);
    assert_string_equal(lw_agent_name(agent, LW_ACTION, up), "up");
    assert_false(lw_agent_observe(agent, up, 0, &monitor));
    assert_true(lw_agent_observe(agent, up, there, &monitor) && lw_agent_act(agent, &monitor) >= 0);
    assert_false(lw_agent_begin(agent, there, &monitor));
    assert_holds(monitor.error, "remembers");
    lw_agent_free(agent);
}

RUN_TESTS(CASE(arrays_give_what_the_same_file_gives), CASE(a_threshold_sees_each_transitions_own_reward),
          CASE(what_only_c_can_get_wrong_is_refused),
          CASE(an_agent_outlasts_its_policy_and_speaks_of_the_loaded_model))
