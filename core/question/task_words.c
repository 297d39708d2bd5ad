/* What is left of a task, in words: "errand: post done; next desk, then dock". */
#include "core/question/task.h"

#include <inttypes.h>

/* Longer words are cut, and end with the value's fingerprint, so that no two values read the same. */
enum { LONGEST_WORDS = 160 };

typedef struct {
    const lw_obligations *all;
    const lw_model *root;
    lw_paragraph words;
} speaker;

static void say_node(speaker *self, int number);

static const lw_path_node *node_at(const speaker *self, int number) {
    return &self->all->nodes.at[number];
}

static bool is_eventually(const lw_path *path) {
    return path->kind == LW_PATH_UNTIL && !path->left;
}

/* For `F (a & F b)`, gives the node of a and returns that of `F b`. For any other form it returns -1. */
static int next_stage(const speaker *self, int number, int *visit) {
    const lw_path_node *node = node_at(self, number);
    if (!is_eventually(node->path) || node_at(self, node->right)->path->kind != LW_PATH_AND)
        return -1;
    const lw_path_node *both = node_at(self, node->right);
    if (!is_eventually(node_at(self, both->right)->path))
        return -1;
    *visit = both->left;
    return both->right;
}

/* A label goes without its quotes, unless it could then be taken for something else. */
static bool needs_quotes(const speaker *self, lw_token label) {
    for (int i = 0; i < self->all->nodes.count; i++) {
        const lw_token other = node_at(self, i)->path->token;
        if (other.kind != LW_QUOTED && other.word.length == label.word.length &&
            memcmp(other.word.at, label.word.at, (size_t)label.word.length) == 0)
            return true;
    }
    return memchr(label.word.at, ' ', (size_t)label.word.length) != NULL;
}

static void say_condition(speaker *self, const lw_path *path) {
    const lw_word text = path->token.word;
    const char *before = "", *after = "";
    if (path->token.kind == LW_QUOTED && needs_quotes(self, path->token)) {
        before = after = "\"";
    } else if (path->token.kind == LW_SYMBOL && memchr(text.at, ' ', (size_t)text.length)) {
        before = "(";
        after = ")";
    }
    lw_say(&self->words, "%s%s%.*s%s", path->negated ? "not " : "", before, text.length, text.at, after);
}

static void say_operand(speaker *self, int number) {
    const bool plain = node_at(self, number)->path->kind == LW_PATH_STATE;
    lw_say(&self->words, "%s", plain ? "" : "(");
    say_node(self, number);
    lw_say(&self->words, "%s", plain ? "" : ")");
}

/* An obligation counts its steps from the next state, and its words count them from the present one. */
static void say_bounds(speaker *self, const lw_path *path, const lw_obligation *own) {
    for (int i = 0; i < path->bounds; i++) {
        const bool steps = path->bound[i].spent == LW_STEPS;
        const char *unit = steps ? "step" : lw_model_objective_name(self->root, path->bound[i].spent);
        int64_t least = own ? own->left[i].least : path->bound[i].least;
        int64_t most = own ? own->left[i].most : path->bound[i].most;
        least += own && steps && least > 0;
        most += own && steps && most >= 0;
        if (least > 0 && most >= 0)
            lw_say(&self->words, " after %" PRId64 " to %" PRId64, least, most);
        else if (least > 0)
            lw_say(&self->words, " after at least %" PRId64, least);
        else if (most >= 0)
            lw_say(&self->words, " within %" PRId64, most);
        else
            continue;
        lw_say(&self->words, " %s%s", unit, steps && LW_MAX(least, most) != 1 ? "s" : "");
    }
}

/* Says a temporal operator, with what is left of its bounds, or without `own` with all of them. */
static void say_operator(speaker *self, int number, const lw_obligation *own, const char *eventually) {
    const lw_path_node *node = node_at(self, number);
    const lw_path *path = node->path;
    int subject = node->right;
    const int stage = next_stage(self, number, &subject);
    if (path->kind == LW_PATH_NEXT) {
        lw_say(&self->words, "in one step ");
    } else if (node->left < 0) {
        lw_say(&self->words, "%s ", path->kind == LW_PATH_UNTIL ? eventually : "always");
    } else {
        say_operand(self, node->left);
        lw_say(&self->words, " %s ", path->kind == LW_PATH_UNTIL ? "until" : "releases");
    }
    say_operand(self, subject);
    say_bounds(self, path, own);
    if (stage >= 0)
        say_operator(self, stage, NULL, ", then");
}

static void say_node(speaker *self, int number) {
    const lw_path_node *node = node_at(self, number);
    if (node->path->kind == LW_PATH_STATE) {
        say_condition(self, node->path);
    } else if (lw_is_connective(node->path)) {
        say_operand(self, node->left);
        lw_say(&self->words, " %s ", node->path->kind == LW_PATH_AND ? "and" : "or");
        say_operand(self, node->right);
    } else {
        say_operator(self, number, NULL, "some time");
    }
}

/* Says the visits of a sequence that come before the stage `until`. With -1 that is all but the last visit,
 * and the last stage is returned. */
static int say_visits_done(speaker *self, int number, int until) {
    int visit = -1, stage = number;
    while (until >= 0 && stage >= 0 && stage != until)
        stage = next_stage(self, stage, &visit);
    while (stage >= 0 && number != until && next_stage(self, number, &visit) >= 0) {
        say_operand(self, visit);
        number = next_stage(self, number, &visit);
        lw_say(&self->words, "%s", number == until ? " done; " : ", ");
    }
    return number;
}

static void say_decided(speaker *self, int number, bool met) {
    if (is_eventually(node_at(self, number)->path))
        say_operand(self, node_at(self, say_visits_done(self, number, -1))->right);
    else
        say_operand(self, number);
    lw_say(&self->words, " %s", met ? "done" : "missed");
}

/* Operators that differ only in their bounds can come to read the same, so the later ones are numbered. */
static void say_which(speaker *self, int number) {
    const lw_path_node *own = node_at(self, number);
    int place = 1;
    for (int i = 0; i < number; i++) {
        const lw_path_node *other = node_at(self, i);
        place += other->path->kind == own->path->kind && other->left == own->left && other->right == own->right;
    }
    if (place > 1)
        lw_say(&self->words, " [%d]", place);
}

static void say_part(speaker *self, int number, lw_residue formula) {
    if (lw_residue_is(formula, true) || lw_residue_is(formula, false)) {
        say_decided(self, number, formula.count > 0);
        return;
    }
    if (formula.count == 1 && formula.at[0].count == 1)
        say_visits_done(self, number, lw_obligation_at(self->all, formula.at[0].at[0])->node);
    for (int i = 0; i < formula.count; i++) {
        lw_say(&self->words, "%s", i ? ", or " : "");
        for (int j = 0; j < formula.at[i].count; j++) {
            const lw_obligation *own = lw_obligation_at(self->all, formula.at[i].at[j]);
            lw_say(&self->words, "%s", j ? " and " : "");
            say_operator(self, own->node, own, "next");
            say_which(self, own->node);
        }
    }
}

static int count_parts(const speaker *self, int number) {
    const lw_path_node *node = node_at(self, number);
    return lw_is_connective(node->path) ? count_parts(self, node->left) + count_parts(self, node->right) : 1;
}

/* Says the parts under a node, which lies in a connective of the kind `outer`. The memory has forgotten which
 * part met a disjunction or missed a conjunction, so those are said as a whole. */
static void say_parts(speaker *self, int number, lw_path_kind outer, const lw_residue *parts) {
    const lw_path_node *node = node_at(self, number);
    if (!lw_is_connective(node->path)) {
        say_part(self, number, *parts);
        return;
    }
    const lw_path_kind kind = node->path->kind;
    bool decided = true;
    for (int i = count_parts(self, number) - 1; i >= 0; i--)
        decided &= lw_residue_is(parts[i], kind == LW_PATH_OR);
    if (decided) {
        say_decided(self, number, kind == LW_PATH_OR);
        return;
    }
    lw_say(&self->words, "%s", kind == outer ? "" : "(");
    say_parts(self, node->left, kind, parts);
    lw_say(&self->words, "; %s", kind == LW_PATH_OR ? "or " : "");
    say_parts(self, node->right, kind, parts + count_parts(self, node->left));
    lw_say(&self->words, "%s", kind == outer ? "" : ")");
}

static void say_open(const lw_memory *memory, int number, lw_paragraph *words) {
    LW_SCRATCH(scratch);
    const lw_task *task = memory->task;
    speaker self = {.all = &task->obligations, .root = memory->root};
    const int *cursor = lw_index_key(&task->formulas, number);
    lw_residue *parts = LW_NEW(&scratch, lw_residue, task->parts.count);
    for (int i = 0; parts && i < task->parts.count; i++)
        parts[i] = lw_read_formula(&scratch, &cursor);
    if (!scratch.failed)
        say_parts(&self, task->root, node_at(&self, task->root)->path->kind, parts);
    if (!scratch.failed && strlen(self.words.text) <= LONGEST_WORDS) {
        lw_say(words, "%s", self.words.text);
        return;
    }
    int length = LONGEST_WORDS - 24;
    while (length > 0 && self.words.text[length] != ' ')
        length--;
    lw_say(words, "%.*s ... #%016" PRIx64, length, self.words.text, task->values.at[number].fingerprint);
}

void lw_describe_task(const lw_memory *memory, int value, const char *name, lw_paragraph *words) {
    lw_say(words, "%s: ", name);
    if (value == LW_MET) {
        lw_say(words, "done");
    } else if (value < 0 || lw_memory_is_missed(memory, value)) {
        lw_say(words, "missed");
    } else {
        say_open(memory, value / 2, words);
        if (memory->task->values.at[value / 2].verdict && value % 2 == 0)
            lw_say(words, "; just begun");
    }
}
