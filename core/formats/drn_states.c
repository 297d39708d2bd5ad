/* A DRN file's states, actions and transitions. A state's choices are gathered, and then added in the order of
 * their actions. */
#include "core/formats/drn.h"
#include "core/model/names.h"

#include <stdio.h>
#include <stdlib.h>

/* One action of the state in hand. Its costs and edges are in the reader's lists. */
typedef struct {
    int action, line, first_cost;
    lw_span edges;
} choice;

typedef struct {
    int state, times; /* The last state that named an action, and how often it did. */
} usage;

typedef struct {
    lw_drn file;
    lw_row_checker checker;
    int state, state_line;                 /* The state in hand, or -1 before the first, and its line. */
    int choices_read;                      /* The choices of all states so far. */
    double state_costs[LW_MAX_OBJECTIVES]; /* The costs that all the state's choices share. */
    double *numbers;                       /* Room for one pair of brackets' rewards, and one to spare. */
    LW_LIST(choice) choices;               /* The choices of the state in hand. */
    LW_LIST(usage) usages;                 /* For each action. */
    lw_entries edges;                      /* The edges of those choices. */
    lw_doubles costs;                      /* Their costs. */
    lw_ints observations;                  /* For each state of a POMDP, what is observed there. */
    lw_index goal_labels;                  /* The labels that the option goal= names. */
} reader;

/* Reads a number that is at least `low`. It may be a fraction, as exact exports write them. */
static bool read_number(lw_drn *file, lw_word word, const char *what, double low, double *number) {
    if ((lw_parse_number(word, number) || lw_parse_fraction(word, number)) && *number >= low &&
        *number <= LW_MAX_COST)
        return true;
    return *word.at == '[' ? lw_drn_refuse_intervals(file)
                           : lw_expect_range(word, what, low, LW_MAX_COST, number, file->monitor);
}

static bool read_index(lw_drn *file, const char *what, int count, int *number) {
    const lw_word word = lw_drn_word(file);
    int64_t read = 0;
    if (!lw_parse_count(word, &read) || read >= count)
        return lw_fail(file->monitor, "%s must be a whole number from 0 to %d, not '%.*s'", what, count - 1,
                       LW_SHOW(word));
    *number = (int)read;
    return true;
}

/* Adds `[a, b]`, if that comes next, to the costs. */
static bool read_rewards(reader *work, double *costs) {
    lw_drn *file = &work->file;
    int count = 0;
    if (!lw_drn_mark(file, '[') || lw_drn_mark(file, ']'))
        return true;
    do {
        if (!read_number(file, lw_drn_word(file), "a reward", -LW_MAX_COST,
                         &work->numbers[LW_MIN(count, file->rewards.count)]))
            return false;
        count++;
    } while (lw_drn_mark(file, ','));
    if (!lw_drn_mark(file, ']') || count != file->rewards.count)
        return lw_fail(file->monitor,
                       "the brackets must hold %d rewards, with commas between them and points for decimals",
                       file->rewards.count);
    for (int i = 0; i < file->model->objectives; i++)
        costs[i] += file->source[i] < 0 ? 0 : file->model->sense[i] * work->numbers[file->source[i]];
    return true;
}

static int by_action(const void *a, const void *b) {
    return ((const choice *)a)->action - ((const choice *)b)->action;
}

/* Gives the state in hand its rows, in the order of their actions. A goal gets none. */
static bool end_state(reader *work) {
    lw_model *model = work->file.model;
    const int first_row = lw_model_rows(model);
    if (work->state < 0 || model->goal.at[work->state])
        return true;
    if (!work->choices.count) {
        work->file.line = work->state_line;
        return lw_fail(work->file.monitor, "state %d has no action; is the file cut short?", work->state);
    }
    for (int i = 1; i < work->choices.count; i++)
        if (work->choices.at[i].action < work->choices.at[i - 1].action)
            qsort(work->choices.at, (size_t)work->choices.count, sizeof(choice), by_action);
    for (const choice *taken = work->choices.at; taken < work->choices.at + work->choices.count; taken++) {
        lw_entry *edges = work->edges.at + taken->edges.begin;
        double sum = 0;
        if (!lw_row_normalise(edges, taken->edges.end - taken->edges.begin, &sum) &&
            !lw_row_report(&work->checker, sum, taken->line, work->file.monitor,
                           "the transition probabilities of action '%s' in state '%d'",
                           LW_NAME(model, LW_ACTION, taken->action), work->state)) {
            work->file.line = -1; /* The report has already named the line. */
            return false;
        }
        LW_APPEND(&model->pool, model->edges.entries, edges, taken->edges.end - taken->edges.begin);
        lw_model_end_row(model, taken->action, work->costs.at + taken->first_cost);
    }
    lw_model_end_state(model, work->state, first_row);
    return lw_may_go_on(work->file.monitor);
}

/* Unlike other words, a label ends only at a space. */
static lw_word read_label(lw_drn *file) {
    if (strchr("\"[{", *file->at))
        return lw_drn_word(file);
    const lw_word label = {file->at, (int)strcspn(file->at, " \t\n")};
    file->at += label.length;
    return label;
}

/* Reads the labels at the end of a state's line, and sets `goal` if one of them marks goals. */
static bool read_labels(reader *work, bool *goal) {
    lw_drn *file = &work->file;
    bool initial = false;
    while (lw_drn_peek(file) && strncmp(file->at, "//", 2) != 0) {
        const lw_word label = read_label(file);
        if (!label.length)
            return lw_fail(file->monitor, "a label is expected, not '%.*s'", LW_SHOW(lw_drn_rest(file)));
        if (label.length >= LW_NAME_SIZE)
            return lw_fail(file->monitor, "the label '%.*s...' is longer than the limit of %d bytes",
                           LW_SHOW(label), LW_NAME_SIZE - 1);
        lw_model_label(file->model, label, work->state);
        *goal |= lw_index_find(&work->goal_labels, label.at, (size_t)label.length) >= 0;
        initial |= lw_word_is(label, "init");
    }
    if (initial)
        LW_PUSH(&file->model->pool, file->model->start, (lw_entry){work->state, 1});
    return true;
}

static bool read_observation(reader *work) {
    lw_drn *file = &work->file;
    int seen = 0;
    if (!lw_drn_mark(file, '{'))
        return true;
    if (!read_index(file, "an observation", LW_MIN(2 * file->states + 1000, LW_MAX_STATES), &seen))
        return false;
    if (!file->pomdp || !lw_drn_mark(file, '}') || work->observations.count != work->state)
        return lw_fail(file->monitor, "only a POMDP's state has an observation: one number, in braces");
    file->model->observations = LW_MAX(file->model->observations, seen + 1);
    LW_PUSH(&file->pool, work->observations, seen);
    return true;
}

static bool read_state(reader *work) {
    lw_drn *file = &work->file;
    int number = 0;
    bool goal = false;
    if (!end_state(work) || !read_index(file, "the state", file->states, &number))
        return false;
    work->state++;
    if (number != work->state)
        return lw_fail(file->monitor, "state %d is expected here, not %d", work->state, number);
    work->state_line = file->line;
    work->choices.count = work->edges.count = work->costs.count = 0;
    for (int i = 0; i < file->model->objectives; i++)
        work->state_costs[i] = file->source[i] < 0 ? file->model->sense[i] : 0;
    /* The observation may stand before the rewards or after them. */
    if (!read_observation(work) || !read_rewards(work, work->state_costs))
        return false;
    if (!read_observation(work) || !read_labels(work, &goal))
        return false;
    lw_model_add_state(file->model, goal);
    if (!file->pomdp || work->observations.count > work->state)
        return true;
    return lw_fail(file->monitor, "state %d has no observation, such as {0}", work->state);
}

/* Returns the action for a choice's label, or -1 if memory runs out. Choices of one state may share a label,
 * and the later ones are then LABEL.2, LABEL.3 and so on. */
static int action_named(reader *work, lw_word name) {
    lw_model *model = work->file.model;
    char other[LW_NAME_SIZE];
    for (const lw_word label = name;; name = lw_word_of(other)) {
        const int action = lw_index_add(&model->pool, &model->names.actions, name.at, (size_t)name.length);
        if (action < 0)
            return -1;
        if (action == work->usages.count && !LW_PUSH(&work->file.pool, work->usages, (usage){-1, 0}))
            return -1;
        usage *used = &work->usages.at[action];
        *used = (usage){work->state, used->state == work->state ? used->times + 1 : 1};
        if (used->times == 1)
            return action;
        snprintf(other, sizeof other, "%.*s.%d", label.length, label.at,
                 name.at == other ? work->usages.count : used->times);
    }
}

static bool read_action(reader *work) {
    lw_drn *file = &work->file;
    lw_drn_peek(file);
    const char *bracket = memchr(file->at, '[', (size_t)(file->end - file->at)),
               *end = bracket ? bracket : file->end;
    const lw_word name = lw_word_trimmed((lw_word){file->at, (int)(end - file->at)});
    if (!name.length || name.length >= LW_NAME_SIZE - 16)
        return lw_fail(file->monitor, "an action needs a name of 1 to %d bytes", LW_NAME_SIZE - 17);
    const choice taken = {
        action_named(work, name), file->line, work->costs.count, {work->edges.count, work->edges.count}};
    file->model->actions = file->model->names.actions.count;
    file->at = end;
    work->choices_read++;
    if (taken.action < 0 || !LW_PUSH(&file->pool, work->choices, taken) ||
        !LW_APPEND(&file->pool, work->costs, work->state_costs, file->model->objectives))
        return lw_no_memory(file->monitor);
    if (!read_rewards(work, work->costs.at + taken.first_cost))
        return false;
    if (lw_drn_peek(file))
        return lw_fail(file->monitor, "'%.*s' is left over after the rewards", LW_SHOW(lw_drn_rest(file)));
    return true;
}

static bool read_transition(reader *work) {
    lw_drn *file = &work->file;
    int next = 0;
    double probability = 0;
    if (!work->choices.count)
        return lw_fail(file->monitor, "a transition needs a 'state' and an 'action' line before it");
    if (!read_index(file, "the next state", file->states, &next))
        return false;
    if (!lw_drn_mark(file, ':'))
        return lw_fail(file->monitor, "a transition reads 'STATE : PROBABILITY'");
    lw_drn_peek(file);
    if (!read_number(file, lw_drn_rest(file), "a probability", 0, &probability))
        return false;
    if (probability > 0 && LW_PUSH(&file->pool, work->edges, (lw_entry){next, probability}))
        work->choices.at[work->choices.count - 1].edges.end++;
    return true;
}

static bool read_line(reader *work) {
    lw_drn *file = &work->file;
    if (*file->at >= '0' && *file->at <= '9')
        return read_transition(work);
    const lw_word word = lw_drn_word(file);
    if (lw_word_is(word, "action") && work->state >= 0)
        return read_action(work);
    if (lw_word_is(word, "state"))
        return read_state(work);
    return lw_fail(file->monitor, "'state', then 'action' and transitions are expected, not '%.*s'",
                   LW_SHOW(word));
}

/* In DRN an observation belongs to a state, whatever the action. That of the first state is seen before the
 * first action. */
static bool add_sensor(reader *work) {
    lw_model *model = work->file.model;
    const double rows = (double)model->actions * model->states;
    if (!lw_check_size(model->states, rows, rows, 1, work->file.monitor))
        return false;
    for (int action = 0; action < model->actions; action++)
        for (int state = 0; state < model->states; state++) {
            lw_model_add_observation(model, work->observations.at[state], 1);
            lw_model_end_sensor_row(model);
        }
    int *seen = LW_NEW(&work->file.pool, int, model->start.count);
    for (int i = 0; seen && i < model->start.count; i++)
        seen[i] = work->observations.at[model->start.at[i].index];
    if (seen)
        lw_model_see_start(model, seen);
    return lw_pool_ok(&work->file.pool, work->file.monitor);
}

/* Checks the file as a whole against its header and the options. */
static bool finish(reader *work) {
    lw_drn *file = &work->file;
    lw_listing labels = {0};
    if (work->state + 1 != file->states || (file->choices && file->choices != work->choices_read))
        return lw_fail(
            file->monitor,
            "the file has %d states and %d choices, which is not what its header says; is it cut short?",
            work->state + 1, work->choices_read);
    file->line = 0;
    for (int i = 0; i < file->model->vocabulary.label_names.count && !labels.full; i++)
        lw_listing_add(&labels, lw_index_key(&file->model->vocabulary.label_names, i));
    for (int i = 0; i < work->goal_labels.count; i++)
        if (lw_index_find(&file->model->vocabulary.label_names, lw_index_key(&work->goal_labels, i),
                          lw_index_bytes(&work->goal_labels, i)) < 0)
            return lw_fail(file->monitor, "no state has the label '%s'; the labels are %s",
                           (const char *)lw_index_key(&work->goal_labels, i), labels.text);
    if (!file->model->actions || !(lw_entries_normalise(file->model->start.at, file->model->start.count) > 0))
        return lw_fail(file->monitor, "it needs an action, and a state with the label 'init'");
    lw_row_warn(&work->checker, file->monitor);
    return file->pomdp ? add_sensor(work) : true;
}

static bool read_states(reader *work) {
    lw_drn *file = &work->file;
    const char *goals = lw_option_text(file->options, "goal");
    /* Commas separate labels, unless the file has one with those commas in it. */
    const char separator = goals && strchr(goals, ',') && strstr(file->end, goals) ? '\n' : ',';
    for (lw_word label; goals && lw_next_word(&goals, separator, &label);)
        lw_index_add(&file->pool, &work->goal_labels, label.at, (size_t)label.length);
    work->numbers = LW_NEW(&file->pool, double, file->rewards.count + 1);
    LW_RESERVE(&file->pool, work->edges, 1);
    while (lw_pool_ok(&file->pool, file->monitor) && lw_pool_ok(&file->model->pool, file->monitor)) {
        if (!lw_drn_next_line(file)) {
            if (!end_state(work))
                return false;
            return finish(work);
        }
        if (!read_line(work))
            return false;
    }
    return false;
}

static bool read_file(const lw_text *text, lw_options options, lw_model *model, lw_monitor *monitor) {
    reader work = {.file = {.model = model, .monitor = monitor, .options = options, .at = text->bytes},
                   .checker.file = text->name,
                   .state = -1};
    bool read = lw_drn_read_header(&work.file);
    if (read)
        read = read_states(&work);
    if (!read && work.file.line >= 0)
        lw_locate_error(monitor, text->name, work.file.line);
    lw_pool_free(&work.file.pool);
    return read;
}

static bool recognises(const lw_text *text) {
    lw_drn file = {.at = text->bytes};
    return lw_drn_next_line(&file) && lw_word_is(lw_drn_word(&file), "@type");
}

const lw_format lw_drn_format = {.name = "a DRN file",
                                 .extensions = ".drn",
                                 .options = "goal=LABEL objectives=A,B values=cost|reward discount=G",
                                 .recognises = recognises,
                                 .read = read_file};
