/* The figure of the states around the present one. It puts the tree of around.h into words, once as the lines
 * of a terminal and once as the `nodes` that svg_graph.c draws. figure.h lists the fields of both. */
#include "core/question/question.h"
#include "repl/plot/around.h"
#include "repl/plot/labels.h"
#include "repl/plot/plots.h"
#include "repl/quote.h"

enum { DEEPEST_GRAPH = 32, MOST_STATES_NAMED = 3 };

/* Probabilities that differ by less than this share count as unchanged, since rounding can do that. */
static const double ROUNDING = 1e-9;

typedef struct {
    lw_pool *pool;
    const lw_model *model;
    around_tree tree;
    lw_entries states; /* All the root's states that the tree's beliefs hold, in rising order. */
    state_labels labels;
    int *marks; /* For each node that others refer to, the number by which they do. Otherwise 0. */
    json_t *figure;
} wording;

static const char *separator(const lw_paragraph *words, const char *between) {
    return *words->text ? between : "";
}

/* Adds a probability, unless it is 1. It gets more digits where three would make it look like 1. */
static void say_share(lw_paragraph *words, double probability) {
    if (probability < 1 - ROUNDING)
        lw_say(words, " (%.*g)", probability > 0.999 ? 10 : 3, probability);
}

/* ---- Naming a node. ---- */

static void add_to_marginal(lw_pool *pool, lw_entries *marginal, int value, double probability) {
    for (int i = marginal->count - 1; i >= 0; i--)
        if (marginal->at[i].index == value) {
            marginal->at[i].probability += probability;
            return;
        }
    LW_PUSH(pool, *marginal, (lw_entry){value, probability});
}

/* Returns each variable's likeliest value under a belief, with its probability, or NULL without memory. */
static const lw_entry *likeliest_values(lw_pool *pool, const lw_model *model, lw_distribution belief) {
    LW_SCRATCH(scratch);
    const int count = lw_root_model(model)->vocabulary.variables.count;
    lw_entries *marginals = LW_NEW(&scratch, lw_entries, count);
    lw_entry *likeliest = LW_NEW(pool, lw_entry, count);
    if (!marginals || !likeliest)
        return NULL;
    LW_FOR_ENTRIES (entry, belief) {
        int values[LW_MAX_VARIABLES];
        lw_read_variables(model, entry->index, values);
        for (int i = 0; i < count; i++)
            add_to_marginal(&scratch, &marginals[i], values[i], entry->probability);
    }
    for (int i = 0; i < count; i++)
        LW_FOR_ENTRIES (value, marginals[i])
            if (value->probability > likeliest[i].probability * (1 + ROUNDING))
                likeliest[i] = *value;
    return likeliest;
}

/* Names the variables that differ from `before`, or all if that is NULL. */
static void say_variables(lw_paragraph *words, const lw_model *root, const lw_entry *now,
                          const lw_entry *before) {
    for (int i = 0; i < root->vocabulary.variables.count; i++) {
        if (before && now[i].index == before[i].index &&
            fabs(now[i].probability - before[i].probability) <= ROUNDING * now[i].probability)
            continue;
        lw_say(words, "%s%s=%s", separator(words, ", "),
               (const char *)lw_index_key(&root->vocabulary.variable_names, i),
               lw_value_name(root, i, now[i].index).text);
        say_share(words, now[i].probability);
    }
}

/* Names the likeliest states of a belief. */
static void say_states(lw_paragraph *words, const lw_model *model, lw_distribution belief) {
    LW_SCRATCH(scratch);
    lw_entries ranked = in_root(&scratch, model, belief);
    lw_entries_rank(ranked.at, ranked.count);
    for (int i = 0; i < LW_MIN(ranked.count, MOST_STATES_NAMED); i++) {
        lw_say(words, "%s%s", separator(words, ", "),
               LW_NAME(lw_root_model(model), LW_STATE, ranked.at[i].index));
        say_share(words, ranked.at[i].probability);
    }
    if (ranked.count > MOST_STATES_NAMED)
        lw_say(words, ", and %d more", ranked.count - MOST_STATES_NAMED);
}

static int parent_of(const around_tree *tree, int node) {
    const int arm = tree->nodes.at[node].arm;
    return arm < 0 ? -1 : tree->arms.at[arm].node;
}

static bool changes_only_memory(const wording *work, int node) {
    const lw_distribution now = work->tree.nodes.at[node].belief;
    const lw_distribution before = work->tree.nodes.at[parent_of(&work->tree, node)].belief;
    return now.count == 1 && before.count == 1 &&
           lw_root_state(work->model, now.at->index) == lw_root_state(work->model, before.at->index);
}

/* Names a node by the variables that change on the way to it, or by its states if no variable tells. */
static lw_paragraph name_node(const wording *work, int node, const lw_entry *now, const lw_entry *before) {
    const around_node *own = &work->tree.nodes.at[node];
    lw_paragraph name = {""};
    if (own->first == parent_of(&work->tree, node))
        lw_say(&name, "no change");
    else if (now)
        say_variables(&name, lw_root_model(work->model), now, before);
    if (!*name.text && node > 0 && changes_only_memory(work, node))
        lw_say(&name, "same state");
    if (!*name.text)
        say_states(&name, work->model, own->belief);
    return name;
}

/* Returns what the question remembers under a belief. It is empty unless all the states agree on that. */
static lw_paragraph memory_of(const lw_model *model, lw_distribution belief) {
    lw_paragraph memory = lw_describe_memory(model, belief.at->index);
    for (int i = 1; i < belief.count && *memory.text; i++)
        if (strcmp(memory.text, lw_describe_memory(model, belief.at[i].index).text) != 0)
            *memory.text = 0;
    return memory;
}

/* Adds the parts of the question's memory that the step to a node has changed. */
static void say_memory(lw_paragraph *words, const wording *work, int node) {
    const int parent = parent_of(&work->tree, node);
    const lw_paragraph now = memory_of(work->model, work->tree.nodes.at[node].belief);
    const lw_paragraph before =
        parent < 0 ? (lw_paragraph){""} : memory_of(work->model, work->tree.nodes.at[parent].belief);
    const char *parts = now.text, *earlier_parts = before.text;
    for (lw_word part, earlier; lw_next_word(&parts, ';', &part);) {
        if (lw_next_word(&earlier_parts, ';', &earlier) && lw_word_same(part, earlier))
            continue;
        const int indent = (int)strspn(part.at, " ");
        lw_say(words, "%s%.*s", separator(words, "; "), part.length - indent, part.at + indent);
    }
}

static double goal_chance(const lw_model *model, lw_distribution belief) {
    double chance = 0;
    LW_FOR_ENTRIES (entry, belief)
        chance += model->goal.at[entry->index] ? entry->probability : 0;
    return chance;
}

/* Says what is remarkable at a node: a goal, labels, a change of memory, and where else it is shown. */
static lw_paragraph remark_on(const wording *work, int node) {
    const around_node *own = &work->tree.nodes.at[node];
    lw_paragraph remarks = {""};
    if (goal_chance(work->model, own->belief) > 0) {
        lw_say(&remarks, "goal");
        say_share(&remarks, goal_chance(work->model, own->belief));
    }
    double chances[MOST_LABELS] = {0};
    for (int i = 0; work->labels.count && i < own->belief.count; i++) {
        const int place =
            lw_entry_find(LW_VIEW(work->states), lw_root_state(work->model, own->belief.at[i].index));
        for (int label = 0; label < work->labels.count; label++)
            if (work->labels.holding[place] >> label & 1)
                chances[label] += own->belief.at[i].probability;
    }
    for (int label = 0; label < work->labels.count; label++) {
        if (chances[label] == 0)
            continue;
        lw_say(&remarks, "%s\"%s\"", separator(&remarks, " "), work->labels.names[label]);
        say_share(&remarks, chances[label]);
    }
    say_memory(&remarks, work, node);
    if (own->first == node && own->repeated)
        lw_say(&remarks, "%s[%d]", separator(&remarks, " "), work->marks[node]);
    else if (own->first != node && own->first != parent_of(&work->tree, node))
        lw_say(&remarks, "%ssame as [%d]", separator(&remarks, "; "), work->marks[own->first]);
    return remarks;
}

/* ---- Commands. ---- */

typedef LW_LIST(char) letters;

static void type_word(lw_pool *pool, letters *line, const char *name) {
    const lw_paragraph word = quoted(name);
    LW_PUSH(pool, *line, ' ');
    LW_APPEND(pool, *line, word.text, (int)strlen(word.text));
}

/* Adds the steps from the root through an arm, and on to one of its nodes unless `node` is -1. */
static void type_steps(lw_pool *pool, const wording *work, int arm, int node, letters *line) {
    const around_arm *own = &work->tree.arms.at[arm];
    if (own->node > 0) {
        type_steps(pool, work, work->tree.nodes.at[own->node].arm, own->node, line);
        LW_APPEND(pool, *line, "; ", 2);
    }
    LW_APPEND(pool, *line, "step", 4);
    type_word(pool, line, LW_NAME(work->model, LW_ACTION, own->action));
    if (node >= 0)
        type_word(pool, line,
                  LW_NAME(work->model, lw_seen_kind(work->model), work->tree.nodes.at[node].observation));
}

/* Adds a line, with the command that type_steps gives it. An `arm` of -1 gives it none. */
static void add_line(const wording *work, const lw_paragraph *line, tone shade, int arm, int node) {
    LW_SCRATCH(scratch);
    letters steps = {0};
    if (arm >= 0) {
        type_steps(&scratch, work, arm, node, &steps);
        LW_PUSH(&scratch, steps, 0);
    }
    append(list_in(work->figure, "lines"), text_json(line->text));
    append(list_in(work->figure, "tones"), json_integer(shade));
    append(list_in(work->figure, "commands"), text_json(scratch.failed ? NULL : steps.at));
}

/* ---- The rows of the tree. ---- */

/* Adds a node of the drawing, and returns it. Its `level` counts states and actions alike. */
static json_t *add_drawn(const wording *work, const char *kind, int level, const char *text, const char *note) {
    json_t *drawn = append(list_in(work->figure, "nodes"), json_object());
    put_text(drawn, "kind", kind);
    put_count(drawn, "level", level);
    put_text(drawn, "text", text);
    put_text(drawn, "note", note);
    return drawn;
}

/* Adds a row that stands for what is left out. */
static void add_omission(const wording *work, int level, const char *text) {
    lw_paragraph line = {""};
    lw_say(&line, "%*s%s", 2 * level, "", text);
    add_line(work, &line, FAINT, -1, -1);
    add_drawn(work, "more", level, text, "");
}

static void add_action_row(const wording *work, int arm) {
    const around_arm *own = &work->tree.arms.at[arm];
    const around_node *from = &work->tree.nodes.at[own->node];
    lw_paragraph name = {""}, costs = {""}, line = {""};
    lw_say(&name, "%s%s", own->share > 0 ? "* " : "", LW_LABEL(work->model, from->belief, own->action));
    if (own->share > 0)
        say_share(&name, own->share);
    for (int i = 0; i < work->model->objectives; i++)
        if (own->costs[i] != 0)
            lw_say(&costs, "%s%s %.4g", separator(&costs, ", "), LW_NAME(work->model, LW_OBJECTIVE, i),
                   work->model->sense[i] * own->costs[i]);
    lw_say(&line, "%*s%s%s%s%s", 4 * from->depth + 2, "", own->share > 0 ? "" : "- ", name.text,
           separator(&costs, "  "), costs.text);
    add_line(work, &line, own->share > 0 ? GOOD : STRONG, arm, -1);
    json_t *drawn = add_drawn(work, "action", 2 * from->depth + 1, name.text, costs.text);
    put_text(drawn, "action", LW_LABEL(work->model, from->belief, own->action));
    put_flag(drawn, "chosen", own->share > 0);
}

static void add_state_row(const wording *work, int node, const char *name) {
    const around_node *own = &work->tree.nodes.at[node];
    const lw_paragraph remarks = remark_on(work, node);
    lw_paragraph arrow = {""}, line = {""};
    if (node > 0) {
        lw_say(&arrow, "%.*g", own->chance > 0.999 ? 10 : 3, own->chance);
        lw_say(&line, "%*s%-5s ", 4 * own->depth, "", arrow.text);
    }
    if (node > 0 && work->model->observations) {
        lw_say(&arrow, " %s", LW_NAME(work->model, LW_OBSERVATION, own->observation));
        lw_say(&line, "%s: ", LW_NAME(work->model, LW_OBSERVATION, own->observation));
    }
    lw_say(&line, "%s%s%s", name, separator(&remarks, "  "), remarks.text);
    add_line(work, &line, own->first == node ? PLAIN : FAINT, own->arm, node);
    json_t *drawn = add_drawn(work, "state", 2 * own->depth, name, remarks.text);
    put_text(drawn, "arrow", arrow.text);
    put_flag(drawn, "repeat", own->first != node);
    put_flag(drawn, "goal", goal_chance(work->model, own->belief) > 1 - ROUNDING);
}

/* Adds the rows of a node and of all below it. `before` has the likeliest values at its parent. */
static void add_subtree(const wording *work, int node, const lw_entry *before) {
    const around_node *own = &work->tree.nodes.at[node];
    const lw_entry *now = likeliest_values(work->pool, work->model, own->belief);
    add_state_row(work, node, name_node(work, node, now, before).text);
    for (int arm = own->arms.begin; arm < own->arms.end; arm++) {
        const around_arm *action = &work->tree.arms.at[arm];
        add_action_row(work, arm);
        for (int next = action->outcomes.begin; next < action->outcomes.end; next++)
            add_subtree(work, next, now);
        if (!action->hidden)
            continue;
        lw_paragraph rest = {""};
        lw_say(&rest, "%-5.3g in %d more outcome%s", action->hidden_chance, action->hidden,
               action->hidden > 1 ? "s" : "");
        add_omission(work, 2 * own->depth + 2, rest.text);
    }
    if (own->cut && own->arms.end > own->arms.begin)
        add_omission(work, 2 * own->depth + 1, "and more actions");
}

/* Finds the labels of the tree's states and the marks of its nodes. Returns whether any node is cut. */
static bool survey(wording *work) {
    bool cut = false;
    int marked = 0;
    work->marks = LW_NEW(work->pool, int, work->tree.nodes.count);
    for (int node = 0; work->marks && node < work->tree.nodes.count; node++) {
        const around_node *own = &work->tree.nodes.at[node];
        cut |= own->cut;
        if (own->repeated)
            work->marks[node] = ++marked;
        if (own->first == node)
            LW_APPEND(work->pool, work->states, own->belief.at, own->belief.count);
    }
    work->states = in_root(work->pool, work->model, LW_VIEW(work->states));
    work->labels = find_labels(work->pool, lw_root_model(work->model), LW_VIEW(work->states));
    return cut;
}

json_t *plot_graph(session *self, lw_options options) {
    LW_SCRATCH(scratch);
    wording work = {.pool = &scratch, .model = session_model(self)};
    int depth = 1;
    if (!lw_option_count(options, "depth", 1, DEEPEST_GRAPH, &depth, &self->monitor))
        return NULL;
    if (!look_around(&scratch, self, depth, &work.tree))
        return NULL;
    const bool cut = survey(&work);
    if (!lw_pool_ok(&scratch, &self->monitor))
        return NULL;
    lw_paragraph title = {""};
    lw_say(&title, "%s within %d step%s", work.model->observations ? "Beliefs" : "States", depth,
           depth > 1 ? "s" : "");
    if (cut)
        lw_say(&title, ", cut off at the limit of %d rows", MOST_GRAPH_ROWS);
    work.figure = figure_new("%s%s", title.text, self->policy ? "; * is the policy's choice" : "");
    put_flag(work.figure, "cut", cut);
    add_subtree(&work, 0, NULL);
    return work.figure;
}
