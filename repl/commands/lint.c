/* The `lint` command: what is probably a mistake in the loaded model, whatever the question and the bans.
 *
 * It visits the states breadth first from the start, so the first deadlock that it meets is a nearest one. */
#include "core/language/condition.h"
#include "core/prism/inspect.h"
#include "repl/commands/commands.h"

#include <assert.h>

enum { UNLISTED_STATES = 20000, MOST_STEPS_SHOWN = 20 };

typedef struct {
    int from, action; /* The last step of a shortest way to a state. Both are -1 at the start. */
    bool met;
} arrival;

typedef struct {
    lw_pool *pool;
    lw_model *root;
    lw_monitor *monitor;
    lw_ints queue;
    int visited; /* The states at the head of the queue that have been looked at. */
    LW_LIST(arrival) arrivals;
} linter;

static void arrive(linter *work, int state, int from, int action) {
    assert(state >= 0);
    while (work->arrivals.count <= state)
        if (!LW_PUSH(work->pool, work->arrivals, (arrival){0}))
            return;
    if (work->arrivals.at[state].met)
        return;
    work->arrivals.at[state] = (arrival){from, action, true};
    LW_PUSH(work->pool, work->queue, state);
}

static bool visit_states(linter *work, int most) {
    lw_model *root = work->root;
    LW_FOR_ENTRIES (entry, root->start)
        arrive(work, entry->index, -1, -1);
    for (; work->visited < LW_MIN(work->queue.count, most); work->visited++) {
        const int state = work->queue.at[work->visited];
        if (!lw_may_go_on(work->monitor) || !lw_model_expand(root, state, work->monitor))
            return false;
        LW_FOR_ROWS (row, root, state)
            LW_FOR_EDGES (edge, root, row)
                arrive(work, edge->index, state, root->row_action.at[row]);
    }
    return lw_pool_ok(work->pool, work->monitor);
}

static void put_way(linter *work, int state, json_t *reply) {
    lw_ints way = {0};
    for (; state >= 0; state = work->arrivals.at[state].from)
        LW_PUSH(work->pool, way, state);
    for (int i = way.count - 1; i >= 0; i--) {
        json_t *step = append(list_in(reply, "way_to_deadlock"), json_object());
        put(step, "action", name_json(work->root, LW_ACTION, work->arrivals.at[way.at[i]].action));
        put(step, "state", name_json(work->root, LW_STATE, way.at[i]));
    }
}

static void put_deadlocks(linter *work, json_t *reply) {
    const lw_model *root = work->root;
    const lw_domain *domain = root->generator.domain;
    int count = 0;
    list_in(reply, "way_to_deadlock");
    for (int i = 0; i < work->visited; i++) {
        const int state = work->queue.at[i];
        const bool stuck = domain && domain->is_deadlock ? domain->is_deadlock(root->generator.world, state)
                                                         : !root->goal.at[state] && !lw_row_count(root, state);
        if (stuck && count == 0)
            put_way(work, state, reply);
        count += stuck;
    }
    put_count(reply, "deadlocks", count);
}

static bool check_label(linter *work, lw_word name, json_t *empty) {
    LW_SCRATCH(scratch);
    lw_paragraph quoted = {""};
    lw_state_formula formula;
    double value = 0;
    lw_say(&quoted, "\"%.*s\"", name.length, name.at);
    if (!lw_formula_read(&scratch, work->root, quoted.text, LW_BOOL, &formula, work->monitor))
        return false;
    for (int i = 0; i < work->visited && value == 0; i++)
        if (!lw_may_go_on(work->monitor) ||
            !lw_formula_value(&formula, work->queue.at[i], &value, work->monitor))
            return false;
    if (value == 0)
        append(empty, json_stringn(name.at, (size_t)name.length));
    return true;
}

static bool put_empty_labels(linter *work, json_t *reply) {
    const lw_vocabulary *words = &work->root->vocabulary;
    json_t *empty = list_in(reply, "empty_labels");
    for (int i = 0; words->scope && i < words->scope->definitions.count; i++) {
        const lw_definition *own = &words->scope->definitions.at[i];
        if (own->kind == LW_LABEL_DEFINITION && own->type == LW_BOOL &&
            !check_label(work, own->name.word, empty))
            return false;
    }
    uint8_t *holds = LW_NEW(work->pool, uint8_t, words->label_names.count);
    for (int i = 0; holds && i < words->labelled.count; i++) {
        const lw_labelling own = words->labelled.at[i];
        assert(own.state >= 0);
        holds[own.label] |= own.state < work->arrivals.count && work->arrivals.at[own.state].met;
    }
    for (int i = 0; holds && !work->root->generator.domain && i < words->label_names.count; i++)
        if (!holds[i])
            append(empty, text_json(lw_index_key(&words->label_names, i)));
    return true;
}

/* A variable changes if some step changes it. One that only differs between first states does not. */
static void put_unchanged(linter *work, json_t *reply) {
    const lw_model *root = work->root;
    const int variables = root->vocabulary.variables.count;
    int before[LW_MAX_VARIABLES], after[LW_MAX_VARIABLES], left = variables;
    bool changes[LW_MAX_VARIABLES] = {0};
    for (int i = 0; i < work->visited && left > 0; i++) {
        lw_read_variables(root, work->queue.at[i], before);
        LW_FOR_ENTRIES (edge, lw_state_edges(root, work->queue.at[i])) {
            lw_read_variables(root, edge->index, after);
            for (int variable = 0; variable < variables; variable++)
                if (!changes[variable] && before[variable] != after[variable]) {
                    changes[variable] = true;
                    left--;
                }
        }
    }
    json_t *names = list_in(reply, "unchanged_variables");
    for (int variable = 0; variable < variables; variable++)
        if (!changes[variable])
            append(names, text_json(lw_index_key(&root->vocabulary.variable_names, variable)));
}

static bool is_earned(const linter *work, int objective) {
    const lw_model *root = work->root;
    for (int i = 0; i < work->visited; i++)
        LW_FOR_ROWS (row, root, work->queue.at[i])
            LW_FOR_EDGES (edge, root, row)
                for (int seen = 0; seen < lw_outcomes(root, root->row_action.at[row], edge->index).count;
                     seen++)
                    if (lw_outcome_costs(root, row, edge, seen)[objective] != 0)
                        return true;
    return false;
}

/* Marks the commands that run in the inspected state, and the lines of rewards that pay there. */
static void mark_used(const lw_inspection *at, uint8_t *used) {
    const lw_program *program = at->program;
    bool unlabelled = false; /* A command without a label runs. The commands come before the rewards. */
    for (int i = 0; i < at->holding.count; i++) {
        const int number = at->holding.at[i];
        const lw_guarded *own = &program->whole.at[number];
        if (number < program->commands) {
            used[number] |= lw_command_runs(at, number);
            unlabelled |= own->action < 0;
        } else if (!used[number] &&
                   (!own->of_action || (own->action < 0 ? unlabelled : lw_command_runs(at, number)))) {
            used[number] = lw_value_of(own->reward, &(lw_valuation){.values = at->values}) != 0;
        }
    }
}

/* Adds a line to an ascending list, unless it is there. */
static void add_line(json_t *lines, int line) {
    const size_t count = json_array_size(lines);
    if (!count || number_of(json_array_get(lines, count - 1)) != line)
        append(lines, json_integer(line));
}

/* A command or a reward is known by its place in the text, which the copies of a renamed module share. */
static bool put_unused_lines(linter *work, const lw_program *program, json_t *reply) {
    const lw_text *text = program->lexer.last.text;
    lw_inspection at = {.program = program};
    uint8_t *used = LW_NEW(work->pool, uint8_t, program->whole.count);
    enum { NOTHING, COMMAND, REWARD, USED };
    uint8_t *begins = LW_NEW(work->pool, uint8_t, (int64_t)text->size + 1);
    for (int i = 0; i < work->visited && lw_inspect(work->pool, &at, work->queue.at[i]); i++) {
        if (!lw_may_go_on(work->monitor))
            return false;
        mark_used(&at, used);
    }
    if (!lw_pool_ok(work->pool, work->monitor))
        return false;
    for (int i = 0; i < program->rewards.count; i++)
        begins[program->rewards.at[i].token.word.at - text->bytes] = REWARD;
    for (int i = 0; i < program->whole.count; i++) {
        uint8_t *own = &begins[program->whole.at[i].token.word.at - text->bytes];
        if (used[i])
            *own = USED;
        else if (*own == NOTHING)
            *own = COMMAND;
    }
    int line = 1;
    for (size_t i = 0; i < text->size; i++) {
        if (begins[i] == COMMAND || begins[i] == REWARD)
            add_line(list_in(reply, begins[i] == COMMAND ? "never_enabled" : "never_earned"), line);
        line += text->bytes[i] == '\n';
    }
    return true;
}

static bool run_lint(session *self, const call *given, json_t *reply) {
    LW_SCRATCH(scratch);
    linter work = {.pool = &scratch, .root = session_root(self), .monitor = &self->monitor};
    const lw_program *program = lw_program_of(work.root);
    int most = work.root->generator.unlisted ? UNLISTED_STATES : LW_MAX_STATES;
    if (given->count && !lw_expect_count(lw_word_of(given->words[0]), "the number of states", 1, LW_MAX_STATES,
                                         &most, &self->monitor))
        return false;
    if (!visit_states(&work, most) || !put_empty_labels(&work, reply))
        return false;
    put_count(reply, "states", work.visited);
    put_flag(reply, "complete", work.visited == work.queue.count);
    list_in(reply, "never_enabled");
    list_in(reply, "never_earned");
    put_deadlocks(&work, reply);
    put_unchanged(&work, reply);
    json_t *unearned = list_in(reply, "unearned_rewards");
    for (int i = 0; i < work.root->objectives; i++)
        if (!is_earned(&work, i))
            append(unearned, name_json(work.root, LW_OBJECTIVE, i));
    return (!program || put_unused_lines(&work, program, reply)) && lw_pool_ok(&scratch, &self->monitor);
}

static void show_deadlocks(const printer *out, const json_t *reply) {
    const int steps = get_size(reply, "way_to_deadlock");
    print(out, CAUTION, "Deadlocks: %d. A shortest way into one:\n", get_count(reply, "deadlocks"));
    for (int i = 0; i < steps; i++) {
        const json_t *step = get_item(reply, "way_to_deadlock", i);
        if (i == 0 || i >= steps - MOST_STEPS_SHOWN)
            print(out, PLAIN, "  %3d  %s %s\n", i, i ? get_text(step, "action") : "start",
                  get_text(step, "state"));
        else if (i == 1)
            print(out, FAINT, "  ...\n");
    }
}

static void show_lint(const printer *out, const json_t *reply) {
    static const struct {
        const char *key, *proven, *so_far;
    } FINDINGS[] = {
        {"never_enabled", "Commands that never run, by line", "Commands not seen to run, by line"},
        {"empty_labels", "Labels that never hold", "Labels not seen to hold"},
        {"unchanged_variables", "Variables that never change", "Variables not seen to change"},
        {"unearned_rewards", "Rewards that are always 0", "Rewards seen only as 0"},
        {"never_earned", "Rewards that are never earned, by line", "Rewards not seen earned, by line"}};
    const bool complete = get_flag(reply, "complete");
    bool found = get_count(reply, "deadlocks") > 0;
    for (int kind = 0; kind < LW_COUNT(FINDINGS); kind++) {
        lw_listing items = {0};
        for (int i = 0; i < get_size(reply, FINDINGS[kind].key); i++) {
            const json_t *item = get_item(reply, FINDINGS[kind].key, i);
            lw_listing_add(&items, json_is_string(item) ? text_of(item) : LW_DIGITS(number_of(item)));
        }
        if (*items.text)
            print(out, CAUTION, "%s: %s\n", complete ? FINDINGS[kind].proven : FINDINGS[kind].so_far,
                  items.text);
        found |= *items.text != 0;
    }
    if (get_count(reply, "deadlocks"))
        show_deadlocks(out, reply);
    if (!found)
        print(out, GOOD, "Nothing looks wrong in %d states.\n", get_count(reply, "states"));
    if (!complete)
        print(out, PLAIN,
              "Only the %d states nearest the start were looked at, so \"not met\" is not \"never\".\n"
              "'lint N' looks at N states.\n",
              get_count(reply, "states"));
}

const command lint_command = {
    .name = "lint",
    .usage = "[N]",
    .need = NEEDS_MODEL,
    .most = 1,
    .summary = "find what is probably a mistake in the model",
    .details =
        "Finds commands that never run, labels that never hold, variables that never change, rewards that "
        "are never earned, and deadlocks, with a shortest way into one. It ignores the question and the "
        "bans. Of a model that is not listed it looks at the 20000 states nearest the start, or at N.",
    .example = "lint",
    .run = run_lint,
    .show = show_lint};
