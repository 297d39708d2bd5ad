/* A PRISM program as a generator: the rows of one state, from the commands whose guards hold there.
 *
 * A command without a label is a choice by itself. One with a label is taken together with one command of that
 * label from every other module that has any, and the probabilities multiply. An update is kept as the bits
 * that it flips in the packed state, so the updates of several modules combine by XOR. That is sound
 * because no two of them may set the same variable. */
#include "core/prism/program.h"

#include "core/model/names.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

enum { MOST_WORDS = LW_LARGEST_KEY / sizeof(uint32_t), MOST_OUTCOMES = 1000000, MOST_MODULES_JOINING = 256 };
/* 1 - 0.7 - 0.3 is a little under 0. */
static const double ROUNDED_ZERO = -1e-12;

/* One way of acting in a state: a command, or one command from each module that shares a label. */
typedef struct {
    int label;        /* The label's number, or -1. */
    lw_span commands; /* Its commands, in the explorer's `joined`. */
    lw_span edges;    /* Its outcomes, in the explorer's `edges`. */
    int action;
} choice;

typedef struct {
    lw_pool pool;
    lw_program *program;
    lw_model *model;
    lw_monitor *monitor;
    bool failed; /* The program has an error in the state at hand, and the monitor has the reason. */

    /* The state at hand, as its number, its variables and its packed key. */
    int state, values[LW_MAX_VARIABLES];
    uint32_t key[MOST_WORDS];
    lw_valuation at;

    uint64_t *bits;           /* A bit for each guard that the tables do not rule out here. */
    lw_ints enabled, rewards; /* The commands and the reward lines whose guards hold here. */
    lw_ints group;            /* The enabled commands of one label, module by module. */
    /* For each command, its outcomes in `chances` and `flips`. The span is empty until they are needed. */
    lw_span *outcomes_of;
    lw_doubles chances;
    LW_LIST(uint32_t) flips;
    LW_LIST(choice) choices;
    lw_ints joined;
    lw_entries edges;

    /* Actions are numbered as they are met: by their label, or where that is not enough by their commands. */
    lw_ints action_of_label;
    lw_index action_keys;
    lw_ints action_of_key;

    /* In a POMDP, the distinct values of the observables, and which of them each state shows. */
    lw_index observation_keys;
    lw_ints observation_of;

    int deadlocks, first_deadlock;
} explorer;

/* Records the first error in the state at hand. */
LW_PRINTF(3) static void refuse(explorer *work, lw_token token, const char *format, ...) {
    char cause[LW_MESSAGE_SIZE / 2];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(cause, sizeof cause, format, arguments);
    va_end(arguments);
    if (!work->failed)
        lw_mark_error(work->monitor, token, "%s, in state %s", cause,
                      LW_NAME(work->model, LW_STATE, work->state));
    work->failed = true;
}

static double value_of(explorer *work, const lw_expression *expression) {
    const double value = lw_value_of(expression, &work->at);
    if (work->at.fault)
        refuse(work, work->at.fault->token, "%s", work->at.cause);
    return value;
}

/* Finds the commands and reward lines whose guards hold. The tables rule most of them out, a variable at a
 * time. */
static void find_enabled(explorer *work) {
    const lw_program *program = work->program;
    const int words = lw_guard_words(program);
    LW_COPY(work->bits, program->possible, words);
    for (const lw_guard_table *table = program->tables.at;
         table && table < program->tables.at + program->tables.count; table++) {
        const uint64_t *row = lw_guard_row(program, table, work->values);
        for (int word = 0; word < words; word++)
            work->bits[word] &= row[word];
    }
    work->enabled.count = work->rewards.count = 0;
    for (int word = 0; word < words; word++)
        for (uint64_t left = work->bits[word]; left; left &= left - 1) {
            const int guard = 64 * word + __builtin_ctzll(left);
            lw_ints *list = guard < program->commands ? &work->enabled : &work->rewards;
            if (!program->guarded.at[guard].guard || value_of(work, program->guarded.at[guard].guard) != 0)
                list->at[list->count++] = guard;
        }
}

/* Writes the bits of the packed state that an update flips. */
static void add_flips(explorer *work, const lw_update *update, uint32_t *flips) {
    LW_ZERO(flips, work->program->words);
    for (int i = 0; i < update->assignments.count; i++) {
        const lw_assignment *own = &update->assignments.at[i];
        const lw_field_layout *field = &work->program->fields.at[own->variable];
        const double value = value_of(work, own->value);
        if (value >= field->low && value <= field->high && value == (int)value)
            flips[field->word] |= (((uint32_t)(int)value - (uint32_t)field->low) ^
                                   ((uint32_t)work->values[own->variable] - (uint32_t)field->low))
                                  << field->shift;
        else
            refuse(work, lw_token_span(own->name, own->value->token),
                   "%.100s would become %.12g, which is not a whole number in its range %d..%d",
                   (const char *)lw_index_key(&work->model->vocabulary.variable_names, own->variable), value,
                   field->low, field->high);
    }
}

/* A command's updates are evaluated only if it is taken, since otherwise they may well be out of range. */
static lw_span outcomes_of(explorer *work, int number) {
    const lw_guarded *command = &work->program->guarded.at[number];
    const int words = work->program->words, first = work->chances.count;
    double sum = 0;
    if (work->outcomes_of[number].end ||
        !LW_RESERVE(&work->pool, work->chances, first + command->updates.count) ||
        !LW_RESERVE(&work->pool, work->flips, ((int64_t)first + command->updates.count) * words))
        return work->outcomes_of[number];
    for (const lw_update *update = command->updates.at; update < command->updates.at + command->updates.count;
         update++) {
        const double chance = update->probability ? value_of(work, update->probability) : 1;
        if (update->probability && chance < ROUNDED_ZERO)
            refuse(work, update->probability->token, "this probability is negative: %.9g", chance);
        if (chance > 0) {
            add_flips(work, update, work->flips.at + (ptrdiff_t)work->chances.count * words);
            sum += work->chances.at[work->chances.count++] = chance;
        }
    }
    if (fabs(sum - 1) > LW_SILENT_SUM)
        refuse(work, command->token, "the probabilities sum to %.9g, not 1", sum);
    for (int i = first; sum != 1 && i < work->chances.count; i++)
        work->chances.at[i] /= sum;
    work->outcomes_of[number] = (lw_span){first, work->chances.count};
    return work->outcomes_of[number];
}

/* Adds an edge for each way of picking one outcome from each of the commands. */
static void multiply(explorer *work, const int *commands, int count, const uint32_t *key, double chance) {
    const int words = work->program->words;
    const lw_span outcomes = outcomes_of(work, *commands);
    if (work->edges.count > MOST_OUTCOMES)
        refuse(work, work->program->guarded.at[*commands].token, "there are more than the limit of %d outcomes",
               MOST_OUTCOMES);
    for (ptrdiff_t outcome = outcomes.begin; outcome < outcomes.end && !work->failed; outcome++) {
        uint32_t next[MOST_WORDS];
        for (int word = 0; word < words; word++)
            /* NOLINTNEXTLINE(clang-analyzer-core.UndefinedBinaryOperatorResult): `words` never changes */
            next[word] = key[word] ^ work->flips.at[outcome * words + word];
        if (count > 1)
            multiply(work, commands + 1, count - 1, next, chance * work->chances.at[outcome]);
        else
            LW_PUSH(&work->pool, work->edges,
                    (lw_entry){lw_model_state_of(work->model, next), chance * work->chances.at[outcome]});
    }
}

/* Marks the global variables that an update sets as those of the command at `place`, and refuses one that an
 * earlier command of the choice has marked. An update with a probability of 0 sets nothing. */
static void claim_globals(explorer *work, const lw_update *update, const int *commands, int place,
                          int *setters) {
    const lw_program *program = work->program;
    for (int i = 0; i < update->assignments.count; i++) {
        const lw_assignment *own = &update->assignments.at[i];
        if (own->variable >= program->globals.count)
            continue;
        if (update->probability && value_of(work, update->probability) <= 0)
            return;
        const int earlier = setters[own->variable];
        if (earlier >= 0 && earlier != place) {
            const lw_guarded *first = &program->guarded.at[commands[earlier]];
            const lw_guarded *second = &program->guarded.at[commands[place]];
            refuse(work, own->name,
                   "the modules '%.*s' (line %d) and '%.*s' both set the global variable '%.80s' in one step",
                   LW_SHOW(program->modules.at[first->owner].name.word), first->line,
                   LW_SHOW(program->modules.at[second->owner].name.word),
                   (const char *)lw_index_key(&work->model->vocabulary.variable_names, own->variable));
        }
        setters[own->variable] = place;
    }
}

/* Refuses commands that are taken together if two of them set one global variable, whatever the values. */
static void check_globals(explorer *work, const int *commands, int count) {
    int setters[LW_MAX_VARIABLES]; /* The globals are the first variables. */
    memset(setters, -1, (size_t)work->program->globals.count * sizeof *setters);
    for (int place = 0; place < count; place++) {
        const lw_guarded *command = &work->program->guarded.at[commands[place]];
        for (int i = 0; i < command->updates.count; i++)
            claim_globals(work, &command->updates.at[i], commands, place, setters);
    }
}

static void add_choice(explorer *work, const int *commands, int count) {
    choice made = {work->program->guarded.at[*commands].action,
                   {work->joined.count, work->joined.count + count},
                   {work->edges.count, 0},
                   -1};
    LW_APPEND(&work->pool, work->joined, commands, count);
    if (count > 1 && work->program->globals.count)
        check_globals(work, commands, count);
    multiply(work, commands, count, work->key, 1);
    made.edges.end = work->edges.count;
    LW_PUSH(&work->pool, work->choices, made);
}

/* Picks one command from each module's run in `group`, from `from` on. */
static void join(explorer *work, int from, int *picked, int count) {
    const lw_guarded *commands = work->program->guarded.at;
    int end = from;
    while (end < work->group.count &&
           commands[work->group.at[end]].owner == commands[work->group.at[from]].owner)
        end++;
    if (from == end)
        add_choice(work, picked, count);
    for (int at = from; at < end && !work->failed; at++) {
        picked[count] = work->group.at[at];
        join(work, end, picked, count + 1);
    }
}

/* Groups the enabled commands by label. A label gives choices only if every module that has it joins in. */
static void find_choices(explorer *work) {
    const lw_guarded *commands = work->program->guarded.at;
    int *enabled = work->enabled.at, picked[MOST_MODULES_JOINING];
    work->choices.count = work->edges.count = work->joined.count = work->chances.count = 0;
    for (int i = 0; i < work->enabled.count; i++)
        work->outcomes_of[enabled[i]].end = 0;
    for (int i = 0; i < work->enabled.count; i++) {
        if (enabled[i] < 0)
            continue;
        const int label = commands[enabled[i]].action;
        int modules = 1;
        work->group.count = 0;
        work->group.at[work->group.count++] = enabled[i];
        for (int other = i + 1; label >= 0 && other < work->enabled.count; other++)
            if (enabled[other] >= 0 && commands[enabled[other]].action == label) {
                modules +=
                    commands[enabled[other]].owner != commands[work->group.at[work->group.count - 1]].owner;
                work->group.at[work->group.count++] = enabled[other];
                enabled[other] = -1;
            }
        if (modules > MOST_MODULES_JOINING)
            refuse(work, commands[enabled[i]].token, "more than the limit of %d modules share this label",
                   MOST_MODULES_JOINING);
        else if (label < 0 || modules == work->program->users.at[label])
            join(work, 0, picked, 0);
    }
}

/* ---- Actions and observations ---- */

/* Adds a name, cut to its room, and returns its number. A name that is taken gets a number after it. */
static int add_distinct(const lw_program *program, lw_index *names, const char *name) {
    lw_pool *pool = &program->model->pool;
    char other[LW_NAME_SIZE];
    const int known = names->count, room = lw_name_room(program, 200);
    snprintf(other, sizeof other, "%.*s", room, name);
    while (lw_index_add_name(pool, names, other) != known && !pool->failed) {
        const size_t used = strlen(other);
        snprintf(other + used, sizeof other - used, (int)used < room + 30 ? ".%d" : "+", known);
    }
    return known;
}

/* Returns how many bytes of a module's or an observable's name go into a name that is joined from several. */
static int shown(const lw_program *program, lw_word name) {
    return LW_MIN(name.length, lw_name_room(program, 80));
}

/* Notes which commands the next action stands for. `place` is as new_action takes it. */
static void note_origin(explorer *work, const choice *own, int place) {
    lw_program *program = work->program;
    lw_action_origin origin = {.kind = LW_BY_LABEL, .label = own->label, .place = place};
    if (place >= 0) {
        const int first = program->origin_commands.count, count = own->commands.end - own->commands.begin;
        origin.kind = program->type == LW_PRISM_POMDP ? LW_BY_PLACE : LW_BY_COMMANDS;
        origin.commands = (lw_span){first, first + count};
        LW_APPEND(&work->model->pool, program->origin_commands, work->joined.at + own->commands.begin, count);
    }
    LW_PUSH(&work->model->pool, program->origins, origin);
}

/* Adds an action such as "east", "east@drone:20" or "drone:20". `place` is the choice's place among those with
 * its label, or -1 if the label alone tells it. */
static int new_action(explorer *work, const choice *own, int place) {
    const lw_program *program = work->program;
    const bool placed = place >= 0;
    note_origin(work, own, place);
    lw_paragraph name = {""};
    lw_say(&name, "%s", own->label >= 0 ? (const char *)lw_index_key(&program->labels, own->label) : "");
    for (int at = own->commands.begin; placed && at < own->commands.end; at++) {
        const lw_guarded *command = &program->guarded.at[work->joined.at[at]];
        lw_say(&name, "%s%.*s:%d",
               at > own->commands.begin ? "+"
               : own->label >= 0        ? "@"
                                        : "",
               shown(program, program->modules.at[command->owner].name.word),
               program->modules.at[command->owner].name.word.at, command->line);
    }
    work->model->actions++;
    return add_distinct(work->program, &work->model->names.actions, name.text);
}

/* In a POMDP, states that look the same must share their actions, whatever commands make them. */
static int action_of(explorer *work, int place) {
    const choice *own = &work->choices.at[place];
    int same = 0, before = 0;
    for (int other = 0; other < work->choices.count && work->choices.count > 1; other++)
        if (other != place && work->choices.at[other].label == own->label) {
            same++;
            before += other < place;
        }
    if (own->label >= 0 && !same) {
        int *action = &work->action_of_label.at[own->label];
        if (*action < 0)
            *action = new_action(work, own, -1);
        return *action;
    }
    const int seen[] = {work->observation_of.count ? work->observation_of.at[work->state] : 0, own->label,
                        before};
    const int key = work->observation_of.count
                        ? lw_index_add(&work->pool, &work->action_keys, seen, sizeof seen)
                        : lw_index_add(&work->pool, &work->action_keys, work->joined.at + own->commands.begin,
                                       (size_t)(own->commands.end - own->commands.begin) * sizeof(int));
    if (key == work->action_of_key.count)
        LW_PUSH(&work->pool, work->action_of_key, new_action(work, own, before));
    return work->pool.failed ? 0 : work->action_of_key.at[key];
}

/* Numbers and names what the state at hand shows. A POMDP is always listed, so states come in order. */
static void observe(explorer *work) {
    const lw_program *program = work->program;
    lw_paragraph name = {""};
    work->chances.count = 0; /* lent, for the observables' values */
    LW_PUSH(&work->pool, work->chances, 0);
    for (int i = 0; i < program->observables.count; i++)
        LW_PUSH(&work->pool, work->chances, value_of(work, program->observables.at[i].value) + 0.0);
    const int seen = work->pool.failed ? -1
                                       : lw_index_add(&work->pool, &work->observation_keys, work->chances.at,
                                                      (size_t)work->chances.count * sizeof(double));
    LW_PUSH(&work->pool, work->observation_of, seen);
    if (seen != work->model->observations)
        return;
    for (int i = 0; i < program->observables.count; i++) {
        const double value = work->chances.at[i + 1];
        lw_say(&name, "%s%.*s=%s", i ? "," : "", shown(program, program->observables.at[i].name.word),
               program->observables.at[i].name.word.at,
               program->observables.at[i].value->type != LW_BOOL ? LW_DIGITS(value)
               : value != 0                                      ? "true"
                                                                 : "false");
    }
    add_distinct(work->program, &work->model->names.observations, *name.text ? name.text : "nothing");
    work->model->observations++;
}

/* ---- Rows ---- */

/* Adds a share of the rewards for taking a choice, or with NULL those for being in the state. */
static void add_rewards(explorer *work, const choice *taken, double share, double *costs) {
    for (int i = 0; i < work->rewards.count; i++) {
        const lw_guarded *item = &work->program->guarded.at[work->rewards.at[i]];
        if (item->of_action != (taken != NULL) || (taken && item->action != taken->label))
            continue;
        costs[item->owner] += share * value_of(work, item->reward);
        if (fabs(costs[item->owner]) > LW_MAX_COST)
            refuse(work, item->reward->token, "this reward is past the limit of %g", LW_MAX_COST);
    }
}

static int by_action(const void *a, const void *b) {
    return ((const choice *)a)->action - ((const choice *)b)->action;
}

/* Makes a row of each choice, in the order of their actions. */
static void add_choices(explorer *work, const double *state_costs) {
    bool sorted = true;
    for (int place = 0; place < work->choices.count; place++) {
        work->choices.at[place].action = action_of(work, place);
        sorted &= place == 0 || work->choices.at[place - 1].action < work->choices.at[place].action;
    }
    if (!sorted)
        qsort(work->choices.at, (size_t)work->choices.count, sizeof(choice), by_action);
    for (const choice *own = work->choices.at; own < work->choices.at + work->choices.count; own++) {
        double costs[LW_MAX_OBJECTIVES];
        LW_COPY(costs, state_costs, work->model->objectives);
        add_rewards(work, own, 1, costs);
        LW_APPEND(&work->model->pool, work->model->edges.entries, work->edges.at + own->edges.begin,
                  own->edges.end - own->edges.begin);
        lw_model_end_row(work->model, own->action, costs);
    }
}

static void note_deadlock(explorer *work) {
    lw_model *model = work->model;
    lw_flags *deadlocked = &work->program->deadlocked;
    if (work->deadlocks++ == 0) {
        work->first_deadlock = work->state;
        lw_model_label(model, lw_word_of("deadlock"), -1);
    }
    while (deadlocked->count <= work->state)
        if (!LW_PUSH(&model->pool, *deadlocked, false))
            return;
    deadlocked->at[work->state] = true;
}

/* A chain takes each of its choices equally often, and a state without any loops. */
static void add_only_row(explorer *work, double *costs) {
    lw_model *model = work->model;
    int *action = &work->action_of_label.at[work->program->labels.count];
    if (*action < 0) {
        *action = add_distinct(work->program, &model->names.actions,
                               model->provenance.is_chain ? "step" : "deadlock");
        LW_PUSH(&model->pool, work->program->origins, (lw_action_origin){.kind = LW_BY_ALL});
    }
    model->actions = model->names.actions.count;
    for (int place = 0; place < work->choices.count; place++)
        add_rewards(work, &work->choices.at[place], 1.0 / work->choices.count, costs);
    LW_FOR_ENTRIES (edge, work->edges)
        lw_model_add_edge(model, edge->index, edge->probability / work->choices.count);
    if (!work->choices.count) {
        note_deadlock(work);
        lw_model_add_edge(model, work->state, 1);
    }
    lw_model_end_row(model, *action, costs);
}

static bool expand_state(explorer *work) {
    lw_model *model = work->model;
    const int first_row = lw_model_rows(model);
    double costs[LW_MAX_OBJECTIVES];
    LW_ZERO(costs, model->objectives);
    LW_COPY(work->key, (const uint32_t *)lw_index_key(&model->names.states, work->state), work->program->words);
    lw_program_unpack(work->program, work->key, work->values);
    if (work->program->type == LW_PRISM_POMDP)
        observe(work);
    find_enabled(work);
    find_choices(work);
    add_rewards(work, NULL, 1, costs);
    if (work->failed || !lw_pool_ok(&work->pool, work->monitor) || !lw_pool_ok(&model->pool, work->monitor))
        return false;
    if (model->provenance.is_chain || !work->choices.count)
        add_only_row(work, costs);
    else
        add_choices(work, costs);
    if (work->failed)
        return false;
    lw_model_end_state(model, work->state, first_row);
    return true;
}

static bool expand(lw_model *model, const int *states, int count, lw_monitor *monitor) {
    explorer *work = model->generator.work;
    work->monitor = monitor;
    work->failed = false;
    work->at.fault = NULL;
    for (int i = 0; i < count; i++) {
        work->state = states[i];
        if (!expand_state(work))
            return false;
    }
    return true;
}

static bool add_sensor(explorer *work) {
    lw_model *model = work->model;
    const double rows = (double)model->actions * model->states;
    if (!lw_check_size(model->states, rows, rows, 1, work->monitor))
        return false;
    for (int action = 0; action < model->actions; action++)
        for (int state = 0; state < model->states; state++) {
            lw_model_add_observation(model, work->observation_of.at[state], 1);
            lw_model_end_sensor_row(model);
        }
    lw_model_see_start(model, work->observation_of.at); /* the start's states are the first */
    return true;
}

static bool finish(lw_model *model, lw_monitor *monitor) {
    explorer *work = model->generator.work;
    work->monitor = monitor;
    if (work->deadlocks)
        lw_warn(monitor, "%s: %d state%s no command, such as %s, and will loop; \"deadlock\" is their label",
                model->name, work->deadlocks, work->deadlocks > 1 ? "s have" : " has",
                LW_NAME(model, LW_STATE, work->first_deadlock));
    return work->program->type != LW_PRISM_POMDP || add_sensor(work);
}

static void release(void *work) {
    lw_pool_free(&((explorer *)work)->pool);
}

static const lw_generator_kind PROGRAM = {.expand = expand, .finish = finish, .release = release};

/* A model that is not listed declares its labels as actions at once, so that a ban can name any of them. */
static void declare_labels(explorer *work) {
    for (int label = 0; label < work->program->labels.count && !work->model->provenance.is_chain; label++)
        work->action_of_label.at[label] = new_action(work, &(choice){.label = label}, -1);
}

bool lw_program_generate(lw_program *program, bool listed, lw_monitor *monitor) {
    lw_model *model = program->model;
    explorer *work = LW_NEW(&model->pool, explorer, 1);
    if (!work)
        return lw_no_memory(monitor);
    const int guards = program->guarded.count;
    work->program = program;
    work->model = model;
    work->at.values = work->values;
    lw_generator_begin(model, &PROGRAM, work, !listed);

    work->bits = LW_NEW(&work->pool, uint64_t, lw_guard_words(program));
    work->outcomes_of = LW_NEW(&work->pool, lw_span, guards);
    LW_RESERVE(&work->pool, work->enabled, guards + 1);
    LW_RESERVE(&work->pool, work->rewards, guards + 1);
    LW_RESERVE(&work->pool, work->group, guards + 1);
    /* The entry after the last label is for the action of a chain or a deadlock. */
    for (int label = 0; label <= program->labels.count; label++)
        LW_PUSH(&work->pool, work->action_of_label, -1);
    lw_program_tabulate(&work->pool, program);
    if (!lw_pool_ok(&work->pool, monitor) || !lw_program_start(program, monitor))
        return false;
    if (listed) {
        monitor->began = lw_now();
        return lw_model_list(model, monitor);
    }
    declare_labels(work);
    model->generator.first_actions = model->actions;
    return true;
}

bool lw_program_is_deadlock(const void *world, int state) {
    const lw_program *program = world;
    return state < program->deadlocked.count && program->deadlocked.at[state];
}
