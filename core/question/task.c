/* The memory of a task.
 *
 * Each part is open, met or missed, and changes only once. The verdict counts an open safe part as true and an
 * open co-safe part as false. So on every run it changes finitely often, and ends as the truth of the task. A
 * chance earns the verdict's changes. A total counts until the task is met.
 *
 * A run that comes to a goal of the model rests there for ever, which decides every part. */
#include "core/question/task.h"

#include "core/base/random.h"
#include "core/language/path_reader.h"
#include "core/model/steps.h"

/* ---- From a path to nodes and parts ---- */

typedef struct {
    lw_memory *memory;
    lw_task *task;
    lw_pool *scratch;
    lw_index shapes; /* For each node, what tells it from the others. */
} builder;

static bool same_expression(const lw_expression *a, const lw_expression *b) {
    if (a == b || !a || !b)
        return a == b;
    if (a->op != b->op || a->variable != b->variable || a->number != b->number || a->states != b->states)
        return false;
    for (int i = 0; i < LW_COUNT(a->operands); i++)
        if (!same_expression(a->operands[i], b->operands[i]))
            return false;
    return true;
}

static int add_condition(builder *work, const lw_expression *condition) {
    lw_task *task = work->task;
    for (int i = 0; i < task->conditions.count; i++)
        if (same_expression(task->conditions.at[i].expression, condition))
            return i;
    LW_PUSH(work->memory->pool, task->conditions, lw_formula_on(work->memory->root, condition));
    return task->conditions.count - 1;
}

static void add_reward(builder *work, int reward) {
    for (int i = 0; i < work->task->rewards.count; i++)
        if (work->task->rewards.at[i] == reward)
            return;
    LW_PUSH(work->memory->pool, work->task->rewards, reward);
}

/* Returns the node of a path, or -1 for none. Running out of memory shows in the pools. */
static int add_node(builder *work, const lw_path *path) {
    if (!path)
        return -1;
    lw_path_node node = {.path = path, .left = add_node(work, path->left)};
    node.right = add_node(work, path->right);
    if (path->kind == LW_PATH_STATE)
        node.condition = add_condition(work, path->condition);
    struct {
        int numbers[6];
        lw_path_bound bound[LW_MOST_PATH_BOUNDS];
    } shape = {
        .numbers = {(int)path->kind, node.left, node.right, node.condition, path->negated, path->bounds}};
    for (int i = 0; i < path->bounds; i++) {
        shape.bound[i] = path->bound[i];
        if (path->bound[i].spent != LW_STEPS)
            add_reward(work, path->bound[i].spent);
    }
    const int number = lw_index_add(work->scratch, &work->shapes, &shape, sizeof shape);
    if (number == work->task->obligations.nodes.count)
        LW_PUSH(work->memory->pool, work->task->obligations.nodes, node);
    return number;
}

/* A part that is both safe and co-safe goes by its first operator, which matters only if a horizon cuts it. */
static bool counts_as_safe(const lw_path *path) {
    if (!lw_path_is_co_safe(path) || !lw_path_is_safe(path))
        return lw_path_is_safe(path);
    while (path->kind == LW_PATH_NEXT)
        path = path->right;
    return path->kind == LW_PATH_RELEASE;
}

static void add_parts(builder *work, int number) {
    const lw_path_node *node = &work->task->obligations.nodes.at[number];
    if (lw_is_connective(node->path)) {
        add_parts(work, node->left);
        add_parts(work, node->right);
        return;
    }
    const bool safe = counts_as_safe(node->path);
    LW_PUSH(work->memory->pool, work->task->parts, (lw_task_part){number, safe});
}

static int refuse(const lw_memory *self, int most, const char *what, lw_monitor *monitor) {
    (void)lw_fail_as(
        LW_PAST_LIMIT, monitor,
        "the memory of the task in %.*s is past its limit of %d %s: use smaller bounds or fewer operators",
        LW_SHOW(self->term->token.word), most, what);
    return LW_MEMORY_FAILED;
}

/* Each step of such a bound would be a value of its own, so there is no need to list them to find out. */
static bool counts_too_far(const lw_path *path) {
    for (int i = 0; i < path->bounds; i++)
        if (path->bound[i].spent == LW_STEPS &&
            LW_MAX(path->bound[i].least, path->bound[i].most) > LW_LARGEST_TASK_MEMORY)
            return true;
    return false;
}

static bool build(lw_memory *self, lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    builder work = {.memory = self, .task = self->task, .scratch = &scratch};
    *work.task = (lw_task){.obligations.pool = self->pool};
    work.task->root = add_node(&work, self->term->task);
    if (!lw_pool_ok(&scratch, monitor) || !lw_pool_ok(self->pool, monitor))
        return false;
    const bool has_horizon = self->target.step != LW_NO_STEP; /* It stops the counting. */
    for (int i = 0; !has_horizon && i < work.task->obligations.nodes.count; i++)
        if (counts_too_far(work.task->obligations.nodes.at[i].path)) {
            refuse(self, LW_LARGEST_TASK_MEMORY, "steps in a bound", monitor);
            return false;
        }
    add_parts(&work, work.task->root);
    return lw_pool_ok(self->pool, monitor);
}

/* ---- Values ---- */

typedef struct {
    bool verdict;
    bool decided; /* The verdict cannot change any more. */
} standing;

/* The standing of a node whose parts begin at `*next`, which moves past them. Where a connective is decided,
 * all its parts are given its verdict, so that the memory forgets what no longer matters. */
static standing stand(const lw_task *task, int number, lw_residue *parts, int *next) {
    const lw_path_node *node = &task->obligations.nodes.at[number];
    const int begin = *next;
    if (!lw_is_connective(node->path)) {
        ++*next;
        const bool met = lw_residue_is(parts[begin], true), decided = met || lw_residue_is(parts[begin], false);
        return (standing){decided ? met : task->parts.at[begin].safe, decided};
    }
    const standing left = stand(task, node->left, parts, next);
    const standing right = stand(task, node->right, parts, next);
    const bool deciding = node->path->kind == LW_PATH_OR;
    standing both = {deciding ? left.verdict || right.verdict : left.verdict && right.verdict,
                     left.decided && right.decided};
    both.decided |= (left.decided && left.verdict == deciding) || (right.decided && right.verdict == deciding);
    for (int i = begin; both.decided && i < *next; i++)
        parts[i] = lw_residue_constant(both.verdict);
    return both;
}

static uint64_t mix(uint64_t hash, int number) {
    return lw_random_stream(hash, (uint64_t)number).state;
}

/* Adds a formula to a new value's fingerprint, and its obligations to the size of the memory. */
static void record(lw_task *task, lw_residue formula, uint64_t *hash) {
    *hash = mix(*hash, formula.count);
    for (int i = 0; i < formula.count; i++) {
        *hash = mix(*hash, formula.at[i].count);
        task->size += formula.at[i].count;
        for (int j = 0; j < formula.at[i].count; j++) {
            const lw_obligation *own = lw_obligation_at(&task->obligations, formula.at[i].at[j]);
            *hash = mix(*hash, own->node);
            for (int k = 0; k < task->obligations.nodes.at[own->node].path->bounds; k++)
                *hash = mix(mix(*hash, own->left[k].least), own->left[k].most);
        }
    }
}

static int value_of(lw_memory *self, lw_residue *parts, lw_monitor *monitor) {
    lw_task *task = self->task;
    lw_obligations *all = &task->obligations;
    if (all->too_wide)
        return refuse(self, LW_WIDEST_FORMULA, "alternatives or obligations at once", monitor);
    const standing whole = stand(task, task->root, parts, &(int){0});
    lw_ints key = {0};
    for (int i = 0; i < task->parts.count; i++)
        lw_write_formula(all, parts[i], &key);
    if (!lw_pool_ok(all->scratch, monitor) || !lw_pool_ok(self->pool, monitor))
        return LW_MEMORY_FAILED;
    if (whole.decided && (whole.verdict || self->term->chance))
        return whole.verdict ? LW_MET : LW_MISSED;
    const int number = lw_index_add(self->pool, &task->formulas, key.at, (size_t)key.count * sizeof *key.at);
    if (number == task->values.count) {
        lw_task_value added = {.verdict = whole.verdict, .missed = whole.decided};
        for (int i = 0; i < task->parts.count; i++)
            record(task, parts[i], &added.fingerprint);
        LW_PUSH(self->pool, task->values, added);
    }
    if (task->size > LW_LARGEST_TASK_MEMORY)
        return refuse(self, LW_LARGEST_TASK_MEMORY, "obligations in all", monitor);
    return lw_pool_ok(self->pool, monitor) ? 2 * number + whole.verdict : LW_MEMORY_FAILED;
}

/* A goal decides a chance at once. A total that resting will complete is left to do so, step by step. Returns
 * false if resting changes a chance's verdict under a horizon, since that may or may not happen in time. */
static bool come_to_rest(const lw_memory *self, lw_residue *parts, const uint8_t *letter) {
    const lw_task *task = self->task;
    for (int i = 0; i < task->parts.count; i++) {
        const bool holds = lw_holds_at_rest(&task->obligations, parts[i], letter);
        const bool changes = !lw_residue_is(parts[i], holds) && holds != task->parts.at[i].safe;
        if (changes && self->term->chance && self->target.step != LW_NO_STEP)
            return false;
        if (self->term->chance || !holds)
            parts[i] = lw_residue_constant(holds);
    }
    return true;
}

/* The value on entering a state with that letter, from the value with this number, or with -1 at the start. */
static int advance(lw_memory *self, int number, int letter, const int *spent, lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    lw_task *task = self->task;
    lw_obligations *all = &task->obligations;
    const lw_task_step step = {lw_index_key(&task->letters, letter), spent};
    const int *before = number < 0 ? NULL : lw_index_key(&task->formulas, number);
    lw_residue *parts = LW_NEW(&scratch, lw_residue, task->parts.count);
    if (!lw_pool_ok(&scratch, monitor))
        return LW_MEMORY_FAILED;
    all->scratch = &scratch;
    all->too_wide = false;
    for (int i = 0; i < task->parts.count; i++)
        parts[i] = before ? lw_progress_formula(all, lw_read_formula(&scratch, &before), &step)
                          : lw_progress_node(all, task->parts.at[i].node, &step);
    int value = LW_MEMORY_FAILED;
    if (!step.letter[task->conditions.count] || come_to_rest(self, parts, step.letter))
        value = value_of(self, parts, monitor);
    else
        lw_mark_error(monitor, self->term->token,
                      "this task is decided only some steps after one of the model's goals, and a horizon "
                      "cannot yet be combined with that");
    all->scratch = NULL;
    return value;
}

/* ---- The kind of memory ---- */

/* Returns the number of a state's letter, or -1 after an error. */
static int letter_of(lw_memory *self, int state, lw_monitor *monitor) {
    lw_task *task = self->task;
    const int step = self->target.step; /* Under a horizon the conditions may read it. */
    if (step == LW_NO_STEP && state < task->letter_of.count && task->letter_of.at[state])
        return task->letter_of.at[state] - 1;
    assert(task->conditions.count <= LW_LARGEST_PATH);
    uint8_t letter[LW_LARGEST_PATH + 1];
    for (int i = 0; i < task->conditions.count; i++) {
        task->conditions.at[i].step = step;
        const lw_verdict holds = lw_formula_holds(self->pool, &task->conditions.at[i], state, monitor);
        if (holds == LW_UNKNOWN)
            return -1;
        letter[i] = holds == LW_YES;
    }
    letter[task->conditions.count] = self->root->goal.at[state];
    const int number = lw_index_add(self->pool, &task->letters, letter, (size_t)task->conditions.count + 1);
    while (task->letter_of.count <= state && !self->pool->failed)
        LW_PUSH(self->pool, task->letter_of, 0);
    if (!lw_pool_ok(self->pool, monitor))
        return -1;
    task->letter_of.at[state] = number + 1;
    return number;
}

/* Nothing is paid before the first step, so an open start has the verdict false, whatever its formula. */
static int first(lw_memory *self, int state, lw_monitor *monitor) {
    if (!lw_pool_ok(self->pool, monitor) || (!self->task->parts.count && !build(self, monitor)))
        return LW_MEMORY_FAILED;
    const int letter = letter_of(self, state, monitor);
    const int value = letter < 0 ? LW_MEMORY_FAILED : advance(self, -1, letter, NULL, monitor);
    return value < 0 ? value : value - value % 2;
}

static int step(lw_memory *self, int value, const lw_transition *transition, lw_monitor *monitor) {
    lw_task *task = self->task;
    int move[2 + LW_MAX_OBJECTIVES] = {value / 2, letter_of(self, transition->next, monitor)};
    int spent[LW_MAX_OBJECTIVES];
    if (move[1] < 0)
        return LW_MEMORY_FAILED;
    for (int i = 0; i < task->rewards.count; i++) {
        const int reward = task->rewards.at[i];
        spent[reward] = move[2 + i] = lw_memory_spending(self, transition, reward, monitor);
        if (spent[reward] < 0)
            return LW_MEMORY_FAILED;
    }
    const size_t bytes = (size_t)(2 + task->rewards.count) * sizeof *move;
    const int known = lw_index_find(&task->moves, move, bytes);
    if (known >= 0)
        return task->after.at[known];
    const int after = advance(self, move[0], move[1], spent, monitor);
    if (after == LW_MEMORY_FAILED)
        return after;
    if (LW_PUSH(self->pool, task->after, after))
        lw_index_add(self->pool, &task->moves, move, bytes);
    return lw_pool_ok(self->pool, monitor) ? after : LW_MEMORY_FAILED;
}

static double reward(const lw_memory *self, int before, int after, const lw_transition *transition) {
    const lw_term *term = self->term;
    if (term->chance)
        return lw_chance_change(term, before, after, transition);
    if (before < 0)
        return 0;
    /* The steps that a task still needs at a goal count, as they would in a state that loops. */
    if (transition->row < 0 && term->reward == LW_STEPS)
        return !lw_memory_is_missed(self, before);
    return lw_transition_reward(self->root, transition, term->reward);
}

const lw_memory_kind LW_TASK_MEMORY = {first, step, reward, lw_describe_task};
