/* How one simulation of G-POMCP changes the tree. */
#include "core/gpo/pomcp.h"
#include "tests/support/random_model.h"

/* Runs the first simulation of an episode, and checks that every untried arm of the root has moved by the
 * error that the return revealed in the tried arm's estimate. Returns that error. */
static double check_first_simulation(int seed) {
    session *self = test_session();
    const lw_guarantee *policy = (const lw_guarantee *)self->policy;
    const int state = policy->base.model->start.at[0].index;
    lw_agent *agent = lw_agent_new(self->policy, state, (uint64_t)seed, &self->monitor);
    assert_non_null(agent);
    lw_trace trace = {0};
    assert_true(lw_pomcp_search(agent, 1, &trace, &self->monitor));

    const lw_planning *planning = agent->memory;
    const lw_tree *tree = &planning->tree;
    const lw_tree_node *root = &tree->nodes.at[planning->root];
    const int first_row = policy->game.rows_of.at[root->support].begin;
    const int arms = lw_arm_count(policy, root);
    double estimates[MOST_ACTIONS] = {0};
    double error = NAN;
    for (int arm = 0; arm < arms; arm++) {
        lw_row_estimate(policy, first_row + arm, root->remaining, &estimates[arm]);
        if (tree->arms.at[root->first_arm + arm].visits == 1)
            error = trace.steps.at[0].backed_up[0] - estimates[arm];
    }
    /* Where the state is known the estimates are right, and only the return is noisy, so nothing moves. */
    if (lw_support_size(&policy->game, root->support) == 1)
        error = 0;
    for (int arm = 0; arm < arms; arm++) {
        const double moved = tree->costs.at[root->first_arm + arm] - estimates[arm];
        expect(tree->arms.at[root->first_arm + arm].visits != 0 || fabs(moved - error) < 1e-9,
               "seed %d: an untried arm moved by %.12g, not by %.12g", seed, moved, error);
    }
    lw_pool_free(&trace.pool);
    lw_agent_free(agent);
    return error;
}

TEST(untried_arms_shift_by_the_error_of_the_tried_one) {
    int shifted = 0;
    for (int seed = 0; seed < 30; seed++) {
        load_random_model(seed, (shape){.states = 4,
                                        .actions = 3,
                                        .observations = seed % 5 ? 2 : 0,
                                        .objectives = 1,
                                        .discount = 0.7,
                                        .branching = 2});
        run("solve gpo epsilon=0.5");
        shifted += fabs(check_first_simulation(seed)) > 1e-3;
    }
    assert_true(shifted >= 10);
}

RUN_TESTS(CASE(untried_arms_shift_by_the_error_of_the_tried_one))
