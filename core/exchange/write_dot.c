/* What a policy does from the start, for Graphviz. */
#include "core/exchange/automaton.h"
#include "core/exchange/exchange.h"
#include "core/mdp/table.h"

enum { MANY_NODES = 2000 };

/* Graphviz reads backslashes and HTML's entities inside a label. */
static void write_label(FILE *file, const char *text) {
    uint32_t code = 0;
    for (int bytes = 0; *text; text += LW_MAX(bytes, 1)) {
        bytes = lw_utf8_next(text, &code);
        if (!bytes || code < ' ' || (code >= 0x7f && code < 0xa0))
            fputc('?', file);
        else if (code == '&')
            fputs("&amp;", file);
        else
            fprintf(file, "%s%.*s", code == '"' || code == '\\' ? "\\" : "", bytes, text);
    }
}

static void write_node(FILE *file, int node, const char *label, bool goal) {
    fprintf(file, "  n%d [label=\"", node);
    write_label(file, label);
    fprintf(file, "\"%s];\n", goal ? ", peripheries=2" : "");
}

/* From the start if `from` is -1. */
static void write_edge(FILE *file, int from, int to, const char *label, double probability) {
    fprintf(file, from < 0 ? "  start" : "  n%d", from);
    fprintf(file, " -> n%d [label=\"", to);
    write_label(file, label);
    if (probability < 1)
        fprintf(file, " %.3g", probability);
    fputs("\"];\n", file);
}

/* Both return the number of nodes, or -1. */
static int write_table(lw_pool *pool, const lw_export *out) {
    const lw_model *model = out->policy->model;
    lw_walk walk = {.model = model, .table = &((const lw_table_policy *)out->policy)->table, .discount = 1};
    if (!lw_walk_build(pool, &walk, out->monitor))
        return -1;
    LW_FOR_ENTRIES (entry, model->start)
        write_edge(out->file, -1, entry->index, "", entry->probability);
    for (const int *state = walk.states.at; state < walk.states.at + walk.states.count; state++) {
        lw_entry single, known = {*state, 1};
        const lw_distribution rows = lw_table_rows(walk.table, *state, &single);
        write_node(out->file, *state, LW_NAME(model, LW_STATE, *state), model->goal.at[*state]);
        LW_FOR_ENTRIES (row, rows)
            LW_FOR_EDGES (edge, model, row->index)
                write_edge(out->file, *state, edge->index,
                           LW_LABEL(model, ((lw_distribution){&known, 1}), model->row_action.at[row->index]),
                           row->probability * edge->probability);
    }
    return walk.states.count;
}

static int write_plan(lw_pool *pool, const lw_export *out) {
    const lw_plan *plan = (const lw_plan *)out->policy;
    lw_controller outline = {0};
    lw_ints entrances = {0};
    if (!lw_plan_outline(pool, plan, false, &outline, &entrances, out->monitor))
        return -1;
    for (int start = 0, at = 0, starts = lw_start_count(plan->base.model); start < starts; start++)
        LW_FOR_ENTRIES (root, plan->roots[start])
            write_edge(out->file, -1, entrances.at[at++],
                       starts > 1 ? LW_NAME(plan->base.model, LW_STATE,
                                            lw_start_belief(plan->base.model, start).at->index)
                                  : "",
                       root->probability);
    for (int number = 0; number < outline.nodes.count; number++) {
        const lw_node *node = &outline.nodes.at[number];
        const lw_span branches = lw_block_move(&plan->blocks, node->block, node->action)->branches;
        write_node(out->file, number, LW_NAME(plan->base.model, LW_ACTION, node->action), false);
        LW_FOR_SPAN (branch, branches)
            if (outline.links.at[node->first_link + branch - branches.begin] >= 0)
                write_edge(
                    out->file, number, outline.links.at[node->first_link + branch - branches.begin],
                    LW_NAME(plan->base.model, LW_OBSERVATION, plan->blocks.branches.at[branch].observation), 1);
    }
    return outline.nodes.count;
}

typedef struct {
    const lw_export *out;
    int nodes;
} link_writer;

static void write_link(void *context, const lw_record *link) {
    link_writer *writer = context;
    const lw_model *model = writer->out->policy->model;
    lw_paragraph label = {""};
    double start = 0;
    if (link->node == writer->nodes) {
        write_node(writer->out->file, writer->nodes++, LW_DIGITS(link->node), false);
        if (lw_parse_number(lw_word_of(link->start), &start) && start > 0)
            write_edge(writer->out->file, -1, link->node, "", start);
    }
    lw_say(&label, "%s", LW_NAME(model, LW_ACTION, link->action));
    if (link->probability < 1)
        lw_say(&label, " (%.3g)", link->probability);
    if (link->next < 0)
        return;
    lw_say(&label, " / %s", LW_NAME(model, lw_seen_kind(model), link->observation));
    write_edge(writer->out->file, link->node, link->next, label.text, 1);
}

/* For a controller that draws lots, the actions are on the edges. */
static int write_links(lw_pool *pool, const lw_export *out) {
    link_writer writer = {out, 0};
    return out->policy->kind->list(out->policy, write_link, &writer, out->monitor) ? writer.nodes : -1;
}

static bool write_graph(const lw_export *out, int (*write_nodes)(lw_pool *pool, const lw_export *out)) {
    LW_SCRATCH(scratch);

    fputs("digraph policy {\n  rankdir=LR;\n  start [shape=point];\n", out->file);
    const int nodes = write_nodes(&scratch, out);
    fputs("}\n", out->file);
    if (nodes > MANY_NODES)
        lw_warn(out->monitor,
                "the graph has %d nodes; sfdp draws that many sooner than dot, and 'export rules' writes a "
                "small one",
                nodes);
    return nodes >= 0;
}

bool lw_write_table_dot(const lw_export *out) {
    return write_graph(out, write_table);
}

bool lw_write_plan_dot(const lw_export *out) {
    return write_graph(out, write_plan);
}

bool lw_write_links_dot(const lw_export *out) {
    return write_graph(out, write_links);
}

void lw_write_rules_dot(FILE *file, const lw_rules *rules) {
    fprintf(file, "digraph rules {\n  rankdir=%s;\n  start [shape=point];\n", rules->is_tree ? "TB" : "LR");
    for (int node = 0; node < rules->nodes.count; node++)
        write_node(file, node, rules->nodes.at[node], false);
    for (const lw_rule_link *link = rules->links.at; link < rules->links.at + rules->links.count; link++)
        write_edge(file, link->from, link->to, link->label, 1);
    fputs("}\n", file);
}
