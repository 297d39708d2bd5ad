/* .alpha and .policy. A controller's nodes become vectors, each with those that it leads to, so the policy that
 * takes the best of them earns at least what the controller does. */
#include "core/exchange/automaton.h"
#include "core/exchange/exchange.h"
#include "core/exchange/vectors.h"

/* In place of the cost of never arriving. */
static const double HOPELESS = 1e30;

typedef struct {
    lw_pool pool;
    const lw_export *out;
    bool sarsop, counting;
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
            work->costs[state] = at < size && states[at] == state
                                     ? lw_node_vector(&work->evaluation, number, 0)[at++]
                                 : blocks->ended[state] ? 0
                                                        : work->worst;
        write_vector(work, group, node->action);
    }
}

static void write_all(writer *work) {
    const lw_vector_policy *policy = (const lw_vector_policy *)work->out->policy;
    const int actions = policy->base.model->actions;
    LW_ZERO(work->covered, work->groups);
    for (int node = 0; node < work->nodes && !lw_cancelled(work->out->monitor); node++)
        write_node(work, node);
    for (int alpha_set = 0; !work->nodes && alpha_set < policy->groups * actions; alpha_set++)
        for (int place = 0; place < policy->alpha_sets[alpha_set].count; place++) {
            for (int state = 0; work->groups < policy->groups && state < work->length; state++)
                work->costs[state] = HOPELESS;
            lw_alpha_set_copy(&policy->alpha_sets[alpha_set], place,
                              work->costs + alpha_set / actions * policy->length);
            write_vector(work, work->sarsop ? alpha_set / actions : 0, alpha_set % actions);
        }
    /* SARSOP's simulator wants a vector even where the episode has ended, or cannot come. */
    for (int group = 0; group < work->groups; group++) {
        for (int state = group * work->length; !work->covered[group] && state < (group + 1) * work->length;
             state++)
            work->costs[state] = lw_state_is_final(policy->base.model, state) ? 0
                                 : work->nodes                                ? work->worst
                                                                              : HOPELESS;
        if (!work->covered[group])
            write_vector(work, group, 0);
    }
}

static bool check_plan(const lw_export *out) {
    const lw_policy *policy = out->policy;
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
    const lw_plan *plan = (const lw_plan *)work->out->policy;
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

static bool write_file(const lw_export *out, bool given) {
    const lw_model *model = out->policy->model;

    writer work = {.out = out, .sarsop = lw_has_extension(out->path, ".policy"), .counting = true};
    work.groups = !work.sarsop ? 1
                  : given      ? ((const lw_vector_policy *)out->policy)->groups
                               : LW_MAX(model->vocabulary.visible_values, 1);
    work.length = model->states / work.groups;
    work.covered = LW_NEW(&work.pool, uint8_t, work.groups);
    work.costs = LW_NEW(&work.pool, double, model->states);
    const bool ready =
        lw_pool_ok(&work.pool, out->monitor) && (given || (check_plan(out) && evaluate_plan(&work)));
    if (ready && work.sarsop) {
        write_all(&work);
        fprintf(out->file,
                "<?xml version=\"1.0\" encoding=\"ISO-8859-1\"?>\n<Policy version=\"0.1\" type=\"value\">\n"
                "<AlphaVector vectorLength=\"%d\" numObsValue=\"%d\" numVectors=\"%d\">\n",
                work.length, work.groups, work.count);
    }
    work.counting = false;
    if (ready)
        write_all(&work);
    fputs(work.sarsop ? "</AlphaVector> </Policy>\n" : "", out->file);
    lw_pool_free(&work.pool);
    return ready;
}

bool lw_write_plan_vectors(const lw_export *out) {
    return write_file(out, false);
}

bool lw_write_given_vectors(const lw_export *out) {
    return write_file(out, true);
}
