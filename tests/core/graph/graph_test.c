/* Graph analysis against its definitions, by trying every policy and every set of states of small models. */
#include "core/graph/graph.h"
#include "tests/support/support.h"

enum { MOST = 7, SEEDS = 1500 };

/* A set of states, with a bit for each. */
typedef unsigned set;

typedef struct {
    lw_model *model;
    lw_monitor monitor;
    uint8_t mask[3 * MOST], target_flags[MOST];
    const uint8_t *rows; /* The mask, or NULL for all rows. */
    set targets, next[3 * MOST];
} example;

static bool is_in(set states, int state) {
    return states >> state & 1;
}

static bool is_allowed(const example *own, int row) {
    return !own->rows || own->rows[row];
}

static void draw_example(example *own, int seed) {
    lw_random random = lw_random_stream((uint64_t)seed, 0);
    const int states = 1 + seed % MOST;
    *own = (example){.rows = seed % 3 ? own->mask : NULL};
    lw_model *model = own->model = lw_model_new("random", &own->monitor);
    lw_model_name_objectives(model, "cost");
    lw_model_name_actions(model, "a b c");
    for (int state = 0; state < states; state++)
        lw_model_add_state(model, false);
    LW_PUSH(&model->pool, model->start, (lw_entry){0, 1});
    for (int i = 0; i < states; i++) {
        /* Half of the models have their rows out of order, as one that grew on demand has. */
        const int state = seed % 2 ? i : states - 1 - i, first_row = lw_model_rows(model);
        const int actions = lw_random_below(&random, 4);
        for (int action = 0; action < actions; action++) {
            const int row = lw_model_rows(model), edges = 1 + lw_random_below(&random, 2);
            for (int edge = 0; edge < edges; edge++) {
                const int next = lw_random_below(&random, states);
                own->next[row] |= 1U << next;
                lw_model_add_edge(model, next, 1.0 / edges);
            }
            own->mask[row] = lw_random_below(&random, 5) > 0;
            lw_model_end_row(model, action, &(double){1});
        }
        lw_model_end_state(model, state, first_row);
        own->target_flags[state] = lw_random_below(&random, 4) == 0;
        own->targets |= (set)own->target_flags[state] << state;
    }
}

static set set_of(const example *own, const uint8_t *flags) {
    assert_non_null(flags);
    set states = 0;
    for (int state = 0; state < own->model->states; state++)
        states |= (set)flags[state] << state;
    return states;
}

/* Returns the states that `from` leads to, itself included, where each state has the successors in `steps`. */
static set closure(const set *steps, set from) {
    for (int round = 0; round < MOST; round++)
        for (int state = 0; state < MOST; state++)
            from |= is_in(from, state) ? steps[state] : 0;
    return from;
}

/* Writes each state's successors by the allowed rows that stay within a set. */
static void steps_within(const example *own, set within, set *steps) {
    LW_ZERO(steps, MOST);
    for (int state = 0; state < own->model->states; state++)
        LW_FOR_ROWS (row, own->model, state)
            if (is_allowed(own, row) && !(own->next[row] & ~within))
                steps[state] |= own->next[row];
}

typedef struct {
    set zero_for_all, zero_for_some, one_for_all, one_for_some;
} verdicts;

/* Tries every choice in the states from `state` on. A chain arrives surely if all that it reaches can arrive.
 */
static void try_policies(const example *own, int state, set *steps, verdicts *found) {
    if (state < own->model->states) {
        steps[state] = 0;
        LW_FOR_ROWS (row, own->model, state)
            if (is_allowed(own, row) && !is_in(own->targets, state)) {
                steps[state] = own->next[row];
                try_policies(own, state + 1, steps, found);
            }
        if (!steps[state])
            try_policies(own, state + 1, steps, found);
        return;
    }
    set zero = 0, one = 0;
    for (int from = 0; from < state; from++)
        zero |= (set) !(closure(steps, 1U << from) & own->targets) << from;
    for (int from = 0; from < state; from++)
        one |= (set) !(closure(steps, 1U << from) & zero) << from;
    *found = (verdicts){found->zero_for_all & zero, found->zero_for_some | zero, found->one_for_all & one,
                        found->one_for_some | one};
}

TEST(qualitative_reachability_agrees_with_every_policy) {
    for (int seed = 0; seed < SEEDS; seed++) {
        LW_SCRATCH(pool);
        example own;
        draw_example(&own, seed);
        const lw_model *model = own.model;
        const uint8_t *rows = own.rows, *targets = own.target_flags;
        lw_monitor *monitor = &own.monitor;
        set steps[MOST] = {0};
        verdicts found = {.zero_for_all = ~0U, .one_for_all = ~0U};
        try_policies(&own, 0, steps, &found);
        assert_int_equal(set_of(&own, lw_prob0a(&pool, model, rows, targets, monitor)), found.zero_for_all);
        assert_int_equal(set_of(&own, lw_prob0e(&pool, model, rows, targets, monitor)), found.zero_for_some);
        assert_int_equal(set_of(&own, lw_prob1a(&pool, model, rows, targets, monitor)), found.one_for_all);
        assert_int_equal(set_of(&own, lw_prob1e(&pool, model, rows, targets, monitor)), found.one_for_some);
        steps_within(&own, ~0U, steps);
        assert_int_equal(set_of(&own, lw_reach_forward(&pool, model, rows, NULL, monitor)), closure(steps, 1));
        assert_int_equal(set_of(&own, lw_reach_forward(&pool, model, rows, targets, monitor)),
                         closure(steps, own.targets));
        assert_int_equal(lw_starts_within(model, targets), is_in(own.targets, 0));
        lw_model_free(own.model);
    }
}

/* Returns the union of the end components that hold the state, which is the maximal one. */
static set maximal_component(const example *own, int state) {
    set all = 0, steps[MOST];
    for (set states = 1; states < 1U << own->model->states; states++) {
        bool connected = is_in(states, state);
        steps_within(own, states, steps);
        for (int from = 0; connected && from < own->model->states; from++)
            connected = !is_in(states, from) || closure(steps, steps[from]) == states;
        all |= connected ? states : 0;
    }
    return all;
}

TEST(maximal_end_components_agree_with_every_set_of_states) {
    for (int seed = 0; seed < SEEDS; seed++) {
        LW_SCRATCH(pool);
        example own;
        draw_example(&own, seed);
        lw_end_components found;
        assert_true(lw_find_end_components(&pool, own.model, own.rows, &found, &own.monitor));
        for (int component = 0; component < found.count; component++)
            assert_true(found.first[component] < found.first[component + 1]);
        for (int state = 0; state < own.model->states; state++) {
            const int component = found.of_state[state];
            set listed = 0;
            if (component >= 0)
                for (int at = found.first[component]; at < found.first[component + 1]; at++)
                    listed |= 1U << found.states[at];
            assert_int_equal(listed, maximal_component(&own, state));
            LW_FOR_ROWS (row, own.model, state)
                assert_int_equal(found.rows[row], is_allowed(&own, row) && !(own.next[row] & ~listed));
        }
        lw_model_free(own.model);
    }
}

TEST(orders_follow_the_edges) {
    for (int seed = 0; seed < SEEDS; seed++) {
        example own;
        draw_example(&own, seed);
        const int states = own.model->states;
        set steps[MOST], on_loops = 0, listed = 0;
        int order[MOST], component[MOST];
        steps_within(&own, ~0U, steps);
        for (int state = 0; state < states; state++)
            on_loops |= closure(steps, steps[state]) & 1U << state;
        const int count = lw_topological_order(own.model, own.rows, order, &own.monitor);
        for (int at = 0; at < count; at++) {
            listed |= 1U << order[at];
            assert_false(steps[order[at]] & listed);
        }
        assert_int_equal(listed, ((1U << states) - 1) & ~closure(steps, on_loops));
        assert_true(lw_strong_components(own.model, own.rows, component, order, &own.monitor) > 0);
        for (int a = 0; a < states; a++) {
            assert_true(a == 0 || component[order[a - 1]] <= component[order[a]]);
            for (int b = 0; b < states; b++) {
                const bool there = is_in(closure(steps, 1U << a), b), back = is_in(closure(steps, 1U << b), a);
                assert_int_equal(component[a] == component[b], there && back);
                assert_true(!there || component[b] <= component[a]);
            }
        }
        lw_model_free(own.model);
    }
}

RUN_TESTS(CASE(qualitative_reachability_agrees_with_every_policy),
          CASE(maximal_end_components_agree_with_every_set_of_states), CASE(orders_follow_the_edges))
