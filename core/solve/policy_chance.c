/* A run of a Markov chain ends in a closed class, in which the verdict no longer changes. So the chance of a
 * verdict is that of reaching the states from which it can never change, and that is a sum of terms that are
 * not negative. */
#include "core/solve/policy_chance.h"

#include "core/controller/unfold.h"
#include "core/graph/graph.h"
#include "core/mdp/walk.h"
#include "core/question/question.h"

/* A difference of numbers near 1 has about 15 digits after the point, so above this it has six of its own. */
static const double SMALL = 1e-6;

/* The chain with one objective, which pays 1 on entering `certain`. It ends there, and where that is out of
 * reach. */
static lw_model *paying_chain(const lw_model *chain, const uint8_t *certain, const uint8_t *possible,
                              lw_monitor *monitor) {
    lw_model *model = lw_model_new(chain->name, monitor);
    if (!model)
        return NULL;
    lw_model_name_objectives(model, "chance");
    model->actions = 1;
    LW_APPEND(&model->pool, model->start, chain->start.at, chain->start.count);
    for (int state = 0; state < chain->states && !model->pool.failed; state++) {
        const bool ended = certain[state] || !possible[state];
        const int first_row = lw_model_rows(model);
        lw_model_add_state(model, ended);
        if (ended || model->pool.failed)
            continue;
        double paid = 0;
        LW_FOR_ENTRIES (edge, lw_state_edges(chain, state)) {
            lw_model_add_edge(model, edge->index, edge->probability);
            paid += certain[edge->index] ? edge->probability : 0;
        }
        lw_model_end_row(model, 0, &paid);
        lw_model_end_state(model, state, first_row);
    }
    return lw_model_finish(model, true, monitor);
}

static bool reach(const lw_model *chain, const uint8_t *certain, const lw_engine *engine, double *chance,
                  lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    const uint8_t *possible = lw_reach_backward(&scratch, chain, NULL, certain, monitor);
    int *choice = LW_NEW(&scratch, int, chain->states);
    lw_model *model =
        possible && lw_pool_ok(&scratch, monitor) ? paying_chain(chain, certain, possible, monitor) : NULL;
    if (!model)
        return false;
    for (int state = 0; state < model->states; state++)
        choice[state] = model->goal.at[state] ? -1 : model->rows_of.at[state].begin;
    lw_walk walk = {.model = model, .table = &(lw_table){.choice = choice}, .discount = 1};
    const bool found = lw_walk_build(&scratch, &walk, monitor) && lw_walk_value(&walk, engine, chance, monitor);
    LW_FOR_ENTRIES (start, chain->start)
        *chance += certain[start->index] ? start->probability : 0;
    lw_model_free(model);
    return found;
}

bool lw_chance_of_verdict(lw_policy *policy, int objective, bool verdict, double *chance, lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    lw_unfolding runs;
    *chance = 0;
    lw_model *chain = lw_unfold(&scratch, policy, &runs, monitor) ? lw_unfolded_model(&runs, monitor) : NULL;
    if (!chain)
        return false;
    const lw_term *term = &chain->derivation.question->property.terms.at[objective];
    uint8_t *other = LW_NEW(&scratch, uint8_t, chain->states);
    for (int state = 0; other && state < chain->states; state++)
        other[state] = lw_chance_earned(term, lw_state_memory(chain, state)[objective]) != verdict;
    uint8_t *certain = lw_pool_ok(&scratch, monitor) ? lw_prob0a(&scratch, chain, NULL, other, monitor) : NULL;
    const lw_engine engine = lw_host_engine(policy->engine);
    const bool found = certain && reach(chain, certain, &engine, chance, monitor);
    lw_model_free(chain);
    return found;
}

bool lw_chance_cancels(const lw_model *model, int objective, double value) {
    return model->chance[objective] && model->ranges[objective].lowest < 0 &&
           model->ranges[objective].highest > 0 && value < SMALL;
}

void lw_sharpen_chances(lw_policy *policy, double *values, lw_monitor *monitor) {
    lw_monitor quiet = {.parent = monitor};
    for (int i = 0; i < policy->model->objectives; i++) {
        double chance = 0;
        if (lw_chance_cancels(policy->model, i, values[i]) &&
            lw_chance_of_verdict(policy, i, true, &chance, &quiet))
            values[i] = chance;
    }
}
