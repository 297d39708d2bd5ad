#include "core/solve/methods.h"

#include "core/gpo/guarantee.h"
#include "core/gpo/safe.h"
#include "core/mdp/solvers.h"
#include "core/pomdp/solvers.h"
#include "core/search/solvers.h"
#include "core/solve/machine.h"

static bool have_same_optima(const lw_job *job, const lw_policy *a, const lw_policy *b) {
    for (int i = 0; i < job->model->objectives; i++)
        if (fabs(a->optimum[i] - b->optimum[i]) >
            2 * lw_aim(job, lw_objective_scale(job->model, i), b->optimum[i]))
            return false;
    return true;
}

/* An LP's coefficients are rounded, and where runs are very long that alone can change its answer. So its
 * policy is evaluated, and on a listed model its optima are checked by column generation, which takes a
 * fraction of the time. */
static lw_policy *second_opinion(const lw_job *job, lw_policy *first) {
    const bool unlisted = job->model->generator.unlisted;
    const bool sound = first && !first->falls_short;
    const bool needs_no_check = sound && (unlisted || job->model->objectives == 1);
    const bool failed_for_good = !first && job->monitor->status != LW_PAST_LIMIT;
    if (lw_should_stop(job->monitor) || needs_no_check || failed_for_good)
        return first;
    lw_workspace_drop(job->workspace, LW_KEPT_COLUMNS);
    lw_policy *second = unlisted ? lw_lssp_cmmap(job) : lw_mdp_cmmap(job);
    if (sound && (!second || !second->report.converged || have_same_optima(job, first, second))) {
        lw_policy_free(second);
        return first;
    }
    lw_policy_free(first);
    if (second)
        lw_policy_note(second,
                       "That way's answer did not stand up to a check, so this one is from column generation.");
    return second;
}

static lw_policy *mdp_cmmap(const lw_job *job) {
    static lw_solver *const WAYS[] = {
        [LW_BY_COLUMNS] = lw_mdp_cmmap, [LW_BY_SEARCH] = lw_lssp_cmmap, [LW_BY_LP] = lw_mdp_cmmap_by_lp,
        [LW_BY_IDUAL] = lw_lssp_idual,  [LW_BY_LRTDP] = lw_lssp_lrtdp,  [LW_BY_LAO] = lw_lssp_lao};
    const lw_cmmap_way way = job->options.way;
    if (job->options.deterministic)
        return lw_mdp_deterministic(job);
    lw_policy *policy = WAYS[way](job);
    const bool solves_a_large_lp = way != LW_BY_COLUMNS && way != LW_BY_SEARCH;
    return solves_a_large_lp ? second_opinion(job, policy) : policy;
}

/* A constrained MDP is the first level of CM-Map. */
static lw_policy *cmdp(const lw_job *given) {
    lw_job job = *given;
    job.first_only = true;
    return job.model->observations ? lw_pomdp_cmmap(&job) : mdp_cmmap(&job);
}

static const char GPO_OPTIONS[] = "sims=N supports=N plain=yes|no",
                  SAFE_SUMMARY[] = "the best policy that keeps the threshold, with a bound",
                  GPO_SUMMARY[] = "the worst-case game, and then G-POMCP at each step";

enum { KEEPS_EVERYTHING = LW_KEEPS_SLACK | LW_KEEPS_LIMITS | LW_KEEPS_THRESHOLD };

const lw_method lw_methods[] = {
    {"vi", false, lw_mdp_vi, "weights=W,W", "value iteration on a weighted sum", .threads = lw_sweep_threads,
     .weighs = true},
    {"lvi", false, lw_mdp_lvi, "", "lexicographic value iteration, with local slack", .keeps = LW_KEEPS_ETA,
     .threads = lw_sweep_threads},
    {"cmmap", false, mdp_cmmap, "using=" LW_CMMAP_WAYS " deterministic=yes|no limits=yes|no",
     "the optimal randomised policy under global slack", .needs = LW_NEEDS_ONE_ORDER, .keeps = LW_KEEPS_SLACK,
     .threads = lw_sweep_threads, .limits_if_asked = true, .may_search = true},
    {"cmdp", false, cmdp, "using=" LW_CMMAP_WAYS, "the first objective, under every limit",
     .needs = LW_NEEDS_ONE_ORDER, .keeps = LW_KEEPS_LIMITS, .threads = lw_sweep_threads, .may_search = true},
    {"safe", false, lw_solve_safe, "supports=N", SAFE_SUMMARY, .needs = LW_NEEDS_ONE_ORDER | LW_NEEDS_DISCOUNT,
     .keeps = KEEPS_EVERYTHING, .anytime = true},
    {"gpo", false, lw_solve_gpo, GPO_OPTIONS, GPO_SUMMARY, .needs = LW_NEEDS_DISCOUNT,
     .keeps = LW_KEEPS_SLACK | LW_KEEPS_THRESHOLD, .anytime = true},

    {"vi", true, lw_pomdp_vi, "weights=W,W horizon=N", "exact alpha vectors, by incremental pruning",
     .anytime = true, .weighs = true},
    {"lvi", true, lw_pomdp_lvi, "", "local slack, exactly, over the reachable beliefs",
     .needs = LW_NEEDS_ONE_ORDER, .keeps = LW_KEEPS_ETA, .threads = lw_sweep_threads, .anytime = true},
    {"lpbvi", true, lw_pomdp_lpbvi, "beliefs=N horizon=N correct=yes|no",
     "local slack, by point-based value iteration", .needs = LW_NEEDS_ONE_ORDER | LW_NEEDS_DISCOUNT,
     .keeps = LW_KEEPS_ETA, .threads = lw_point_threads, .anytime = true},
    {"hsvi", true, lw_pomdp_hsvi, "weights=W,W", "anytime search between two sound bounds", .anytime = true,
     .weighs = true},
    {"cmmap", true, lw_pomdp_cmmap, "using=columns limits=yes|no", "global slack, with a bound for each level",
     .needs = LW_NEEDS_ONE_ORDER, .keeps = LW_KEEPS_SLACK, .anytime = true, .limits_if_asked = true},
    {"cmdp", true, cmdp, "", "the first objective, under every limit, with a bound",
     .needs = LW_NEEDS_ONE_ORDER, .keeps = LW_KEEPS_LIMITS, .anytime = true},
    {"safe", true, lw_solve_safe, "supports=N", SAFE_SUMMARY, .needs = LW_NEEDS_ONE_ORDER | LW_NEEDS_DISCOUNT,
     .keeps = KEEPS_EVERYTHING, .anytime = true},
    {"gpo", true, lw_solve_gpo, GPO_OPTIONS, GPO_SUMMARY, .needs = LW_NEEDS_ONE_ORDER | LW_NEEDS_DISCOUNT,
     .keeps = LW_KEEPS_SLACK | LW_KEEPS_THRESHOLD, .anytime = true},
    {0},
};

const lw_method *lw_find_method(const char *name, bool for_pomdp, lw_monitor *monitor) {
    lw_guess guess = {.typed = lw_word_of(name)};
    lw_listing offered = {0};
    bool for_other_kind = false;
    for (const lw_method *method = lw_methods; method->name; method++) {
        const bool named = lw_word_is(guess.typed, method->name);
        if (named && method->for_pomdp == for_pomdp)
            return method;
        for_other_kind |= named;
        if (method->for_pomdp == for_pomdp) {
            lw_guess_offer(&guess, lw_word_of(method->name));
            lw_listing_add(&offered, method->name);
        }
    }
    if (for_other_kind)
        lw_set_error(monitor, "%s does not solve %s; the methods for this model are %s", name,
                     for_pomdp ? "a POMDP" : "an MDP", offered.text);
    else
        lw_set_error(monitor, "there is no method '%s' (this model takes %s)%s", name, offered.text,
                     guess.hint);
    return NULL;
}
