/* pomdp-solve's .pg: a line for each node, with its number, its action, and the next node for each observation.
 */
#include "core/exchange/automaton.h"
#include "core/exchange/exchange.h"
#include "core/formats/scanner.h"

static bool read_node(lw_scanner *scanner, int most, lw_automaton *automaton, const lw_job *job) {
    const lw_model *model = job->model;
    int node = 0, action = 0, links = 0;
    if (!lw_expect_count(lw_scan_word(scanner), "a node", 0, most, &node, job->monitor) ||
        !lw_expect_count(lw_scan_line_ends(scanner) ? lw_word_of("") : lw_scan_word(scanner), "the action", 0,
                         INT32_MAX, &action, job->monitor))
        return false;
    if (action >= model->actions)
        return lw_fail(job->monitor,
                       "the policy is for another model: it takes action %d, and this one has %d actions",
                       action, model->actions);
    for (; !lw_scan_line_ends(scanner); links++) {
        const lw_word word = lw_scan_word(scanner);
        int next = 0;
        if (!lw_word_is(word, "X") && !lw_word_is(word, "-") &&
            !(lw_expect_count(word, "a node", 0, most, &next, job->monitor) &&
              lw_automaton_link(automaton, node, links, next, job->monitor)))
            return false;
    }
    return links == model->observations
               ? lw_automaton_set_action(automaton, node, action, job->monitor)
               : lw_fail(job->monitor,
                         "the policy is for another model: it has %d observations, and this one has %d", links,
                         model->observations);
}

lw_policy *lw_read_policy_graph(const lw_text *text, lw_options options, const lw_job *job) {
    lw_automaton automaton = {0};
    lw_scanner scanner = {text->bytes, 1, 1};
    int start = -1;
    bool read = lw_option_count(options, "start", 0, INT32_MAX, &start, job->monitor);
    while (read && lw_scan_peek(&scanner))
        read = read_node(&scanner, (int)text->size, &automaton, job);
    if (start >= 0)
        lw_automaton_add_root(&automaton, start, 1, -1);
    lw_policy *policy = read ? lw_automaton_adopt(&automaton, job) : NULL;
    if (!policy)
        lw_locate_error(job->monitor, text->name, read ? 0 : scanner.word_line);
    lw_pool_free(&automaton.pool);
    return policy;
}

bool lw_write_plan_graph(const lw_export *out) {
    LW_SCRATCH(scratch);
    const lw_plan *plan = (const lw_plan *)out->policy;
    lw_controller outline = {0};
    lw_ints entrances = {0};

    const char *lacks = plan->roots->count > 1 ? "the coin that this policy tosses at the start"
                        : plan->base.horizon   ? "a horizon"
                                               : NULL;
    if (lacks)
        return lw_fail(out->monitor, ".pg cannot hold %s; .csv and .json can", lacks);
    if (!lw_plan_outline(&scratch, plan, true, &outline, &entrances, out->monitor))
        return false;
    for (const lw_node *node = outline.nodes.at; node < outline.nodes.at + outline.nodes.count; node++) {
        const lw_span branches = lw_block_move(&plan->blocks, node->block, node->action)->branches;
        fprintf(out->file, "%d %d ", (int)(node - outline.nodes.at), node->action);
        for (int observation = 0, at = branches.begin; observation < plan->base.model->observations;
             observation++)
            if (at < branches.end && plan->blocks.branches.at[at].observation == observation)
                fprintf(out->file, " %d", outline.links.at[node->first_link + at++ - branches.begin]);
            else
                fputs(" X", out->file);
        fputc('\n', out->file);
    }
    return true;
}
