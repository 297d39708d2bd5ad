/* pomdp-solve's .pg has a line for each node: its number, its action, and the next node for each observation.
 * An X stands for an observation that cannot follow. */
#include "core/exchange/exchange.h"
#include "core/formats/scanner.h"

typedef struct {
    lw_pool pool;
    const lw_job *job;
    lw_scanner scanner;
    int last_node;  /* No file can hold more nodes than it has bytes. */
    lw_index given; /* The nodes that have had their line. */
    lw_fsc fsc;
} reader;

static bool read_links(reader *work, int node, int action) {
    lw_monitor *monitor = work->job->monitor;
    int observation = 0;
    for (; !lw_scan_line_ends(&work->scanner); observation++) {
        const lw_word word = lw_scan_word(&work->scanner);
        int next = 0;
        if (lw_word_is(word, "X") || lw_word_is(word, "-"))
            continue;
        if (!lw_expect_count(word, "a node", 0, work->last_node, &next, monitor))
            return false;
        LW_PUSH(&work->pool, work->fsc.links, (lw_fsc_link){node, action, observation, next});
    }
    if (observation != work->job->model->observations)
        return lw_fail(monitor, "the policy is for another model: it has %d observations, and this one has %d",
                       observation, work->job->model->observations);
    return true;
}

static bool read_node(reader *work) {
    const lw_model *model = work->job->model;
    lw_monitor *monitor = work->job->monitor;
    int node = 0, action = 0;
    if (!lw_expect_count(lw_scan_word(&work->scanner), "a node", 0, work->last_node, &node, monitor))
        return false;
    const lw_word word = lw_scan_line_ends(&work->scanner) ? lw_word_of("") : lw_scan_word(&work->scanner);
    if (!lw_expect_count(word, "the action", 0, INT32_MAX, &action, monitor))
        return false;
    if (action >= model->actions)
        return lw_fail(monitor,
                       "the policy is for another model: it takes action %d, and this one has %d actions",
                       action, model->actions);
    if (lw_index_find(&work->given, &node, sizeof node) >= 0)
        return lw_fail(monitor, "node %d has two lines", node);
    lw_index_add(&work->pool, &work->given, &node, sizeof node);
    LW_PUSH(&work->pool, work->fsc.moves, (lw_fsc_move){node, LW_ANY, action, 1, NULL});
    return read_links(work, node, action);
}

static bool read_graph(reader *work, lw_options options) {
    lw_monitor *monitor = work->job->monitor;
    int start = -1;
    if (!lw_option_count(options, "start", 0, INT32_MAX, &start, monitor))
        return false;
    while (lw_scan_peek(&work->scanner))
        if (!read_node(work))
            return false;
    if (start >= 0 && lw_index_find(&work->given, &start, sizeof start) < 0)
        return lw_fail(monitor, "there is no node %d to start in", start);
    if (start >= 0)
        LW_PUSH(&work->pool, work->fsc.entrances, (lw_fsc_entrance){start, LW_ANY, 1});
    return lw_fsc_index(&work->pool, &work->fsc, work->job->model, monitor);
}

lw_policy *lw_read_policy_graph(const lw_text *text, lw_options options, const lw_job *job) {
    reader work = {.job = job, .scanner = {text->bytes, 1, 1}, .last_node = (int)text->size};
    const bool read = read_graph(&work, options);
    lw_policy *policy = read ? lw_adopt_controller(&work.fsc, job) : NULL;
    if (!policy)
        lw_locate_error(job->monitor, text->name, read ? 0 : work.scanner.word_line);
    lw_pool_free(&work.pool);
    return policy;
}

/* What the format has no place for, or NULL. */
static const char *find_obstacle(const lw_policy *policy, const lw_fsc *fsc) {
    if (!policy->model->observations)
        return "the policy of an MDP";
    if (lw_matrix_row(&fsc->roots, 0).count > 1)
        return "the coin that this policy tosses at the start";
    if (lw_fsc_mixes_actions(fsc))
        return "the coins that this policy tosses";
    return policy->horizon ? "a horizon" : NULL;
}

bool lw_write_controller_pg(const lw_export *out) {
    LW_SCRATCH(scratch);
    lw_fsc fsc = {0};
    if (!lw_list_policy(&scratch, out->policy, LW_WITH_ANCHORS, &fsc, out->monitor))
        return false;
    const char *obstacle = find_obstacle(out->policy, &fsc);
    if (obstacle)
        return lw_fail(out->monitor, ".pg cannot hold %s; .csv and .json can", obstacle);
    for (int i = 0; i < fsc.moves.count; i++) {
        const lw_fsc_move *move = &fsc.moves.at[i];
        fprintf(out->file, "%d %d ", move->node, move->action);
        for (int observation = 0; observation < out->policy->model->observations; observation++) {
            const int next = lw_fsc_link_of(&fsc, move->node, move->action, observation);
            if (next >= 0)
                fprintf(out->file, " %d", next);
            else
                fputs(" X", out->file);
        }
        fputc('\n', out->file);
    }
    return true;
}
