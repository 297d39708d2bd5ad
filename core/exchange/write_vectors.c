/* .alpha and .policy. A controller's nodes become vectors, each with those that it leads to, so the policy that
 * takes the best of them earns at least what the controller does. */
#include "core/exchange/exchange.h"
#include "core/exchange/vectors.h"
#include "core/pomdp/plan.h"

/* In place of the cost of never arriving. */
static const double HOPELESS = 1e30;

typedef struct {
    lw_pool pool;
    const lw_export *out;
    const lw_vector_policy *given; /* The policy, if it is a set of vectors already. */
    bool sarsop;
    bool counting; /* SARSOP's header has the number of vectors, so a first pass only counts them. */
    int groups, length, count;
    uint8_t *covered; /* for each group, whether it has a vector */
    double *costs;    /* for every state */
    double worst;     /* for the states outside a vector's own */
    lw_controller outline;
    lw_evaluation evaluation;
    int nodes;
} writer;

static void write_vector(writer *work, int group, int action) {
    FILE *file = work->out->file;
    work->count++;
    work->covered[group] = true;
    if (work->counting)
        return;
    if (work->sarsop)
        fprintf(file, "<Vector action=\"%d\" obsValue=\"%d\">", action, group);
    else
        fprintf(file, "%d\n", action);
    for (int i = 0; i < work->length; i++)
        fprintf(file, "%s ", LW_DIGITS(-fmin(work->costs[group * work->length + i], HOPELESS)));
    fputs(work->sarsop ? "</Vector>\n" : "\n\n", file);
}

static void write_node(writer *work, int number) {
    const lw_blocks *blocks = work->evaluation.blocks;
    const lw_node *node = &work->outline.nodes.at[number];
    const int *states = lw_block_states(blocks, node->block), size = lw_block_size(blocks, node->block);
    for (int at = 0; at < LW_MAX(size, 1); at += !size) {
        const int group = size ? states[at] / work->length : 0;
        for (int state = group * work->length; state < (group + 1) * work->length; state++)
            if (at < size && states[at] == state)
                work->costs[state] = lw_node_vector(&work->evaluation, number, 0)[at++];
            else
                work->costs[state] = blocks->ended[state] ? 0 : work->worst;
        write_vector(work, group, node->action);
    }
}

static void write_given(writer *work) {
    const lw_vector_policy *policy = work->given;
    const int actions = policy->base.model->actions;
    for (int alpha_set = 0; alpha_set < policy->groups * actions; alpha_set++)
        for (int place = 0; place < policy->alpha_sets[alpha_set].count; place++) {
            for (int state = 0; work->groups < policy->groups && state < work->length; state++)
                work->costs[state] = HOPELESS;
            lw_alpha_set_copy(&policy->alpha_sets[alpha_set], place,
                              work->costs + alpha_set / actions * policy->length);
            write_vector(work, work->sarsop ? alpha_set / actions : 0, alpha_set % actions);
        }
}

static void write_all(writer *work) {
    const lw_model *model = work->out->policy->model;
    LW_ZERO(work->covered, work->groups);
    if (work->given)
        write_given(work);
    for (int node = 0; node < work->nodes && !lw_cancelled(work->out->monitor); node++)
        write_node(work, node);
    /* SARSOP's simulator wants a vector even where the episode has ended, or cannot come. */
    const double unknown = work->given ? HOPELESS : work->worst;
    for (int group = 0; group < work->groups; group++) {
        if (work->covered[group])
            continue;
        for (int state = group * work->length; state < (group + 1) * work->length; state++)
            work->costs[state] = lw_state_is_final(model, state) ? 0 : unknown;
        write_vector(work, group, 0);
    }
}

static bool check_plan(const lw_export *out) {
    const lw_policy *policy = out->policy;
    if (!policy->kind->as_controller)
        return lw_fail(out->monitor,
                       "G-POMCP decides as it goes, so no file can list its policy; 'save' keeps it");
    if (!policy->kind->alpha_vectors)
        return lw_fail(
            out->monitor, "this format cannot hold the policy: it is %s, which .csv, .json and .dot hold",
            policy->model->observations ? "a controller without vectors" : "an MDP's table or controller");
    if (policy->model->objectives > 1 &&
        (policy->report.optimum || isnan(policy->weights[0]) || lw_is_imported(policy)))
        return lw_fail(out->monitor,
                       "alpha vectors cannot hold ranked objectives or a coin; .csv and .json can");
    if (policy->model->objectives > 1)
        lw_warn(out->monitor, "the vectors hold the weighted sum, and not each objective");
    if (policy->horizon)
        lw_warn(out->monitor, "the format cannot hold a horizon, so it has the vectors of the first step; .csv "
                              "and .json hold every step");
    else if (!policy->report.converged)
        lw_warn(out->monitor,
                "the solve had not converged, so the policy of these vectors may earn more than was reported");
    return true;
}

static bool evaluate_plan(writer *work) {
    static const double ALONE = 1;
    const lw_plan *plan = work->out->policy->kind->alpha_vectors(work->out->policy);
    const lw_model *model = plan->base.model;
    const double *weights = model->objectives > 1 ? plan->base.weights : &ALONE;
    lw_ints entrances = {0};
    work->evaluation = (lw_evaluation){.blocks = &plan->blocks,
                                       .controller = &work->outline,
                                       .discount = plan->blocks.discount,
                                       .weights = weights};
    if (!lw_plan_outline(&work->pool, plan, true, &work->outline, &entrances, work->out->monitor))
        return false;
    for (int row = 0; row < lw_model_rows(model); row++)
        work->worst = fmax(work->worst, lw_dot(weights, lw_row_costs(model, row), model->objectives));
    work->worst =
        plan->blocks.criterion == LW_DISCOUNTED ? work->worst / (1 - plan->blocks.discount) : HOPELESS;
    work->nodes = plan->base.horizon ? 0 : work->outline.nodes.count;
    for (int i = 0; i < entrances.count; i++)
        work->nodes = LW_MAX(work->nodes, entrances.at[i] + 1);
    return lw_controller_evaluate(&work->pool, &work->evaluation, &plan->base.engine, work->out->monitor);
}

static bool write_file(writer *work) {
    const lw_export *out = work->out;
    const lw_model *model = out->policy->model;
    work->groups = 1;
    if (work->sarsop)
        work->groups = work->given ? work->given->groups : LW_MAX(model->vocabulary.visible_values, 1);
    work->length = model->states / work->groups;
    work->covered = LW_NEW(&work->pool, uint8_t, work->groups);
    work->costs = LW_NEW(&work->pool, double, model->states);
    if (!lw_pool_ok(&work->pool, out->monitor))
        return false;
    if (!work->given && (!check_plan(out) || !evaluate_plan(work)))
        return false;
    if (work->sarsop) {
        work->counting = true;
        write_all(work);
        work->counting = false;
        fprintf(out->file,
                "<?xml version=\"1.0\" encoding=\"ISO-8859-1\"?>\n<Policy version=\"0.1\" type=\"value\">\n"
                "<AlphaVector vectorLength=\"%d\" numObsValue=\"%d\" numVectors=\"%d\">\n",
                work->length, work->groups, work->count);
    }
    write_all(work);
    if (work->sarsop)
        fputs("</AlphaVector> </Policy>\n", out->file);
    return true;
}

bool lw_write_alpha_vectors(const lw_export *out) {
    writer work = {
        .out = out, .given = lw_given_vectors(out->policy), .sarsop = lw_has_extension(out->path, ".policy")};
    const bool written = write_file(&work);
    lw_pool_free(&work.pool);
    return written;
}
