/* What a policy does from the start, for Graphviz. */
#include "core/exchange/exchange.h"

enum { MANY_NODES = 2000 };

/* Graphviz reads backslashes and HTML's entities inside a label. */
void lw_write_dot_text(FILE *file, const char *text) {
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
    lw_write_dot_text(file, label);
    fprintf(file, "\"%s];\n", goal ? ", peripheries=2" : "");
}

/* From the start if `from` is -1. */
static void write_edge(FILE *file, int from, int to, const char *label, double probability) {
    fprintf(file, from < 0 ? "  start" : "  n%d", from);
    fprintf(file, " -> n%d [label=\"", to);
    lw_write_dot_text(file, label);
    if (probability < 1)
        fprintf(file, " %.3g", probability);
    fputs("\"];\n", file);
}

/* A node of the graph of a controller that reads the state. */
typedef struct {
    int node, state;
} pair;

static int number_of_pair(lw_pool *pool, lw_index *pairs, int node, int state) {
    return lw_index_add(pool, pairs, &(pair){node, state}, sizeof(pair));
}

static void write_pair(lw_pool *pool, const lw_export *out, const lw_fsc *fsc, lw_index *pairs, int number) {
    const lw_model *model = out->policy->model;
    const pair own = *(const pair *)lw_index_key(pairs, number);
    const lw_entry known = {own.state, 1};
    lw_paragraph label = {""};
    if (fsc->nodes > 1 && own.node >= 0)
        lw_say(&label, "%d: ", own.node);
    lw_say(&label, "%s", LW_NAME(model, LW_STATE, own.state));
    write_node(out->file, number, label.text, model->goal.at[own.state]);
    const lw_span moves = own.node < 0 ? (lw_span){0} : lw_fsc_moves(fsc, own.node, own.state);
    for (int i = moves.begin; i < moves.end; i++) {
        const lw_fsc_move *move = &fsc->moves.at[i];
        const int row = lw_model_row(model, own.state, move->action);
        if (row < 0)
            continue;
        LW_FOR_EDGES (edge, model, row) {
            const int next = lw_fsc_next(fsc, own.node, move->action, edge->index);
            write_edge(out->file, number, number_of_pair(pool, pairs, next, edge->index),
                       LW_LABEL(model, ((lw_distribution){&known, 1}), move->action),
                       move->probability * edge->probability);
        }
    }
}

/* Draws the states that a controller reaches, and returns their number. */
static int write_states(lw_pool *pool, const lw_export *out, const lw_fsc *fsc) {
    const lw_model *model = out->policy->model;
    lw_index pairs = {0};
    for (int place = 0; place < model->start.count; place++) {
        const lw_entry start = model->start.at[place];
        lw_entry single;
        const lw_distribution roots = lw_fsc_first_nodes(fsc, model, place, &single);
        LW_FOR_ENTRIES (root, roots)
            write_edge(out->file, -1, number_of_pair(pool, &pairs, root->index, start.index), "",
                       start.probability * root->probability);
    }
    for (int number = 0; number < pairs.count && !lw_cancelled(out->monitor); number++)
        write_pair(pool, out, fsc, &pairs, number);
    return pairs.count;
}

/* A controller that may toss coins has its actions on the edges, before the observations. */
static void write_links(const lw_export *out, const lw_fsc *fsc, const lw_fsc_move *move) {
    const lw_model *model = out->policy->model;
    const lw_span links = lw_fsc_links(fsc, move->node, move->action);
    for (int i = links.begin; i < links.end; i++) {
        const lw_fsc_link *link = &fsc->links.at[i];
        lw_paragraph label = {""};
        if (fsc->randomised && move->probability < 1)
            lw_say(&label, "%s (%.3g) / ", LW_NAME(model, LW_ACTION, move->action), move->probability);
        else if (fsc->randomised)
            lw_say(&label, "%s / ", LW_NAME(model, LW_ACTION, move->action));
        lw_say(&label, "%s", LW_NAME(model, lw_seen_kind(model), link->observation));
        if (link->next != LW_STOPS)
            write_edge(out->file, link->node, link->next, label.text, 1);
    }
}

/* Draws the nodes of a controller that does not read the state, and returns their number. */
static int write_nodes(const lw_export *out, const lw_fsc *fsc) {
    const lw_model *model = out->policy->model;
    for (int start = 0; start < lw_fsc_start_count(model); start++)
        LW_FOR_ENTRIES (root, lw_matrix_row(&fsc->roots, start))
            write_edge(out->file, -1, root->index, lw_fsc_start_name(model, start).text, root->probability);
    for (int node = 0; node < fsc->nodes; node++) {
        const lw_span moves = lw_fsc_moves(fsc, node, LW_ANY);
        lw_name label = {""};
        for (int i = moves.begin; i < moves.end; i++)
            lw_add_share(&label, LW_NAME(model, LW_ACTION, fsc->moves.at[i].action),
                         fsc->moves.at[i].probability);
        write_node(out->file, node, label.text, false);
        for (int i = moves.begin; i < moves.end; i++)
            write_links(out, fsc, &fsc->moves.at[i]);
    }
    return fsc->nodes;
}

bool lw_write_controller_dot(const lw_export *out) {
    LW_SCRATCH(scratch);
    lw_fsc fsc = {0};
    if (!lw_list_policy(&scratch, out->policy, LW_AS_IT_RUNS, &fsc, out->monitor))
        return false;
    fputs("digraph policy {\n  rankdir=LR;\n  start [shape=point];\n", out->file);
    const int nodes = fsc.reads_state ? write_states(&scratch, out, &fsc) : write_nodes(out, &fsc);
    fputs("}\n", out->file);
    if (nodes > MANY_NODES)
        lw_warn(out->monitor,
                "the graph has %d nodes; sfdp draws that many sooner than dot, and 'export rules' writes a "
                "small one",
                nodes);
    return lw_pool_ok(&scratch, out->monitor);
}

void lw_write_rules_dot(FILE *file, const lw_rules *rules) {
    fprintf(file, "digraph rules {\n  rankdir=%s;\n  start [shape=point];\n", rules->is_tree ? "TB" : "LR");
    for (int node = 0; node < rules->nodes.count; node++)
        write_node(file, node, rules->nodes.at[node], false);
    for (const lw_rule_link *link = rules->links.at; link < rules->links.at + rules->links.count; link++)
        write_edge(file, link->from, link->to, link->label, 1);
    fputs("}\n", file);
}
