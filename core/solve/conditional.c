/* Chances and totals under a condition, on the product of a Markov chain with the memories of A and B.
 *
 * A run of a chain ends in a closed class, where no verdict changes any more. So the chance of a verdict is
 * that of reaching the states from which it is certain. With h(s) for the chance of B from state s,
 *
 *     P(A | B) = P(A & B) / (P(A & B) + P(!A & B))
 *
 *     E(total | B) = W(start) / h(start),   where   W(s) = sum over t of p(s, t) (r(s, t) h(t) + discount W(t))
 *
 * W is the expected total of runs in which those that fail B count as 0: a step's reward counts as often as B
 * follows it. Nothing is subtracted, so a condition of chance 1e-30 loses no digits. */
#include "core/solve/conditional.h"

#include "core/controller/unfold.h"
#include "core/graph/graph.h"
#include "core/mdp/chain.h"
#include "core/question/question.h"

#include <float.h>
#include <math.h>

/* The places of the two terms in the product. */
enum { A, B };

typedef struct {
    lw_pool *pool;
    const lw_model *product;
    const lw_term *terms;
    lw_engine engine;
    lw_monitor *monitor;
} conditioning;

/* Something about the verdicts with which a run ends. */
typedef struct {
    const uint8_t *certain, *possible; /* The states from which it has chance 1, and those where it is not 0. */
    double *from;                      /* For each state, its chance from there. */
    double chance;                     /* Its chance from the start. */
    bool can_happen;                   /* That chance is not 0, even if it is too small for a double. */
} event;

lw_property lw_conditional_terms(lw_pool *pool, const lw_term *term) {
    lw_term asked = *term;
    asked.given = NULL;
    asked.name = (lw_token){0};
    const lw_term condition = {.token = term->given->token,
                               .chance = true,
                               .reward = LW_STEPS,
                               .budget = -1,
                               .spent = LW_STEPS,
                               .task = term->given,
                               .sense = -1,
                               .bounded = term->bounded};
    lw_property property = {0};
    LW_PUSH(pool, property.terms, asked);
    LW_PUSH(pool, property.terms, condition);
    return property;
}

static bool verdict_in(const conditioning *work, int term, int state) {
    return lw_chance_earned(&work->terms[term], lw_state_memory(work->product, state)[term]);
}

static double mean_of(lw_distribution states, const double *values) {
    double sum = 0;
    LW_FOR_ENTRIES (entry, states)
        sum += entry->probability * values[entry->index];
    return sum;
}

/* Adds a node that moves along these edges. State s is node s + 1. */
static void add_node(lw_pool *pool, lw_chain *chain, lw_distribution edges, double discount, double paid) {
    LW_FOR_ENTRIES (edge, edges)
        LW_PUSH(pool, chain->moves.entries, (lw_entry){edge->index + 1, discount * edge->probability});
    LW_PUSH(pool, chain->costs, paid);
    lw_chain_end_node(pool, chain, edges.count ? 1 - discount : 1);
}

/* For each state, the expected total of what states are `paid` until a run leaves those that are `live`. The
 * chain's first node stands for the start, since sweeps keep that node's digits however small its value is.
 * Returns NULL after a failure. */
static double *expected_totals(const conditioning *work, const uint8_t *live, const double *paid,
                               double discount) {
    LW_SCRATCH(scratch);
    const lw_model *product = work->product;
    lw_chain chain = {.objectives = 1, .undiscounted = discount == 1};
    add_node(&scratch, &chain, LW_VIEW(product->start), 1, 0);
    for (int state = 0; state < product->states; state++)
        if (live[state])
            add_node(&scratch, &chain, lw_state_edges(product, state), discount, paid[state]);
        else
            add_node(&scratch, &chain, (lw_distribution){0}, discount, 0);
    lw_chain_values solved = {0};
    if (!lw_pool_ok(&scratch, work->monitor) ||
        !lw_chain_solve(work->pool, &work->engine, &chain, LW_EXACT, &solved, work->monitor))
        return NULL;
    return solved.values + 1;
}

/* Finds the event that a run ends outside the states that are marked as `against` it. */
static bool find_event(const conditioning *work, const uint8_t *against, event *found) {
    const lw_model *product = work->product;
    uint8_t *live = LW_NEW(work->pool, uint8_t, product->states);
    double *paid = LW_NEW(work->pool, double, product->states);
    if (!lw_pool_ok(work->pool, work->monitor))
        return false;
    found->certain = lw_prob0a(work->pool, product, NULL, against, work->monitor);
    if (!found->certain)
        return false;
    found->possible = lw_reach_backward(work->pool, product, NULL, found->certain, work->monitor);
    if (!found->possible)
        return false;
    for (int state = 0; state < product->states; state++) {
        live[state] = found->possible[state] && !found->certain[state];
        LW_FOR_ENTRIES (edge, lw_state_edges(product, state))
            paid[state] += found->certain[edge->index] ? edge->probability : 0;
    }
    found->from = expected_totals(work, live, paid, 1);
    if (!found->from)
        return false;
    for (int state = 0; state < product->states; state++)
        found->from[state] += found->certain[state];
    found->chance = mean_of(LW_VIEW(product->start), found->from);
    LW_FOR_ENTRIES (start, product->start)
        found->can_happen |= found->possible[start->index];
    return true;
}

/* Finds the event of B together with this verdict on A. With LW_UNKNOWN it is that of B alone. */
static bool find_condition_with(const conditioning *work, lw_verdict on_a, event *found) {
    uint8_t *against = LW_NEW(work->pool, uint8_t, work->product->states);
    if (!against)
        return lw_no_memory(work->monitor);
    for (int state = 0; state < work->product->states; state++)
        against[state] = !verdict_in(work, B, state) ||
                         (on_a != LW_UNKNOWN && verdict_in(work, A, state) != (on_a == LW_YES));
    return find_event(work, against, found);
}

static bool can_divide_by(const conditioning *work, bool can_happen, double chance) {
    if (!can_happen)
        return lw_fail(work->monitor, "the condition after '||' has chance 0, so nothing has a value given it");
    if (chance < DBL_MIN)
        return lw_fail_as(LW_PAST_LIMIT, work->monitor,
                          "the condition after '||' has a chance below %.0e, which is too small to divide by",
                          DBL_MIN);
    return true;
}

static bool conditional_chance(const conditioning *work, double *value) {
    event with = {0}, without = {0};
    if (!find_condition_with(work, LW_YES, &with) || !find_condition_with(work, LW_NO, &without))
        return false;
    if (!can_divide_by(work, with.can_happen || without.can_happen, with.chance + without.chance))
        return false;
    *value = with.chance / (with.chance + without.chance);
    if (with.can_happen && without.can_happen)
        *value = fmin(fmax(*value, DBL_MIN), 1 - DBL_EPSILON / 2);
    return true;
}

/* The sum over t of p(s, t) r(s, t) h(t), in the reward's own sense. */
static double weighted_reward(const lw_model *product, int state, const double *chance_from) {
    double sum = 0;
    LW_FOR_ROWS (row, product, state)
        LW_FOR_EDGES (edge, product, row)
            sum += edge->probability * lw_outcome_costs(product, row, edge, 0)[A] * chance_from[edge->index];
    return product->sense[A] * sum;
}

static bool conditional_total(const conditioning *work, double discount, double *value) {
    const lw_model *product = work->product;
    if (work->terms[A].reward != LW_STEPS && lw_root_model(product)->outcomes.by_observation)
        return lw_fail(work->monitor,
                       "a total under a condition is not supported where rewards depend on the observation");
    event condition = {0};
    if (!find_condition_with(work, LW_UNKNOWN, &condition) ||
        !can_divide_by(work, condition.can_happen, condition.chance))
        return false;
    uint8_t *done = LW_NEW(work->pool, uint8_t, product->states);
    uint8_t *live = LW_NEW(work->pool, uint8_t, product->states);
    double *paid = LW_NEW(work->pool, double, product->states);
    if (!lw_pool_ok(work->pool, work->monitor))
        return false;
    for (int state = 0; state < product->states; state++) {
        done[state] = product->goal.at[state] || lw_state_memory(product, state)[A] < 0;
        live[state] = condition.possible[state] && !done[state];
        paid[state] = weighted_reward(product, state, condition.from);
    }
    const uint8_t *may_finish = lw_reach_backward(work->pool, product, NULL, done, work->monitor);
    const uint8_t *reached =
        may_finish ? lw_reach_forward(work->pool, product, NULL, NULL, work->monitor) : NULL;
    if (!reached)
        return false;
    *value = INFINITY;
    for (int state = 0; discount == 1 && state < product->states; state++)
        if (reached[state] && condition.possible[state] && !may_finish[state])
            return true;
    const double *totals = expected_totals(work, live, paid, discount);
    if (!totals)
        return false;
    *value = mean_of(LW_VIEW(product->start), totals) / condition.chance;
    return true;
}

bool lw_conditional_value(const lw_model *product, const lw_engine *engine, double discount, double *value,
                          lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    const conditioning work = {.pool = &scratch,
                               .product = product,
                               .terms = product->derivation.question->property.terms.at,
                               .engine = lw_host_engine(*engine),
                               .monitor = monitor};
    return work.terms[A].chance ? conditional_chance(&work, value) : conditional_total(&work, discount, value);
}

/* A run that does the task is settled only by doing it, so this is the plain total, given its own task. */
static double total_given_success(const lw_policy *policy, lw_model *chain, lw_term term, lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    term.settled = false;
    term.given = term.task;
    const lw_property terms = lw_conditional_terms(&scratch, &term);
    if (scratch.failed)
        return NAN;
    lw_model *product = lw_product(chain, &terms, (lw_form){.listed = true, .cut = true}, NULL, monitor);
    const double discount = policy->problem.discount * lw_horizon_of(lw_specification_of(policy->model)).folded;
    double total = NAN;
    const bool found = product && lw_model_list(product, monitor) &&
                       lw_conditional_value(product, &policy->engine, discount, &total, monitor);
    lw_model_free(product);
    return found ? total : NAN;
}

bool lw_totals_given_success(lw_policy *policy, double *totals, const lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    const lw_question *question = policy->model->derivation.question;
    bool wanted = false;
    for (int i = 0; i < policy->model->objectives; i++) {
        totals[i] = NAN;
        wanted |= question && question->property.terms.at[i].settled;
    }
    lw_monitor quiet = {.parent = monitor};
    lw_unfolding runs;
    if (!wanted || lw_decides_online(policy) || !lw_unfold(&scratch, policy, &runs, &quiet))
        return wanted;
    lw_model *chain = lw_unfolded_model(&runs, &quiet);
    for (int i = 0; chain && i < policy->model->objectives; i++)
        if (question->property.terms.at[i].settled)
            totals[i] = total_given_success(policy, chain, question->property.terms.at[i], &quiet);
    lw_model_free(chain);
    return true;
}
