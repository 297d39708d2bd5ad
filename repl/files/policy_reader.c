/* Reads the records of policy_records.c, and tables that users write by hand, into one controller.
 *
 * A record without a node is a row of a table, which is the controller's only node. Any other record may give
 * the node's start probability, a move, and a link. */
#include "core/mdp/solvers.h"
#include "core/question/question.h"
#include "repl/files/files.h"
#include "repl/files/state_finder.h"

typedef struct {
    lw_pool pool;
    const lw_job *job;
    const lw_mdp *mdp; /* The analysis of a listed MDP, or NULL. */
    int last_node;     /* No file can hold more nodes than it has bytes. */
    state_finder states;
    lw_fsc fsc;
    lw_flags fits;         /* For each move, the record_fit of its record. */
    lw_index nodes;        /* Those that have had a record. */
    lw_index moves, links; /* Those that have been given, since several records may repeat a move. */
    bool has_values;       /* Some record has a value, so a program wrote the file. */
    /* Older files call the added action "stay" even where the model has its own of that name. These are the
     * moves that may mean the added one, and whether the file has shown itself to be such a file. */
    lw_ints doubtful_stays;
    bool has_old_stay;
} reader;

/* Adds a key, and tells whether it was not there before. */
static bool is_new(reader *work, lw_index *index, const int *key, size_t count) {
    const int before = index->count;
    return lw_index_add(&work->pool, index, key, count * sizeof *key) == before;
}

static bool is_given(const json_t *record, const char *key) {
    return *record_field(record, key).text != 0;
}

static bool read_node(const reader *work, const json_t *record, const char *key, const char *what, int *node) {
    return lw_expect_count(lw_word_of(record_field(record, key).text), what, 0, work->last_node, node,
                           work->job->monitor);
}

static bool read_name(const reader *work, const json_t *record, lw_kind kind, int *number) {
    return lw_expect_name(work->job->model, kind, lw_word_of(record_field(record, lw_kind_name(kind)).text),
                          number, work->job->monitor);
}

static bool read_states(reader *work, const json_t *record, const char *key, const char *memory_key) {
    return find_states(&work->states, lw_word_of(record_field(record, key).text), get_text(record, memory_key),
                       work->job->monitor);
}

static bool read_probability(const reader *work, const json_t *record, double *probability) {
    *probability = 1;
    if (!has(record, "probability"))
        return true;
    return lw_expect_range(lw_word_of(record_field(record, "probability").text), "the probability", 0, 1,
                           probability, work->job->monitor);
}

/* Reads one part of the field "start", which is CHANCE or START:CHANCE. */
static bool read_entrance(const reader *work, lw_word part, lw_fsc_entrance *entrance) {
    lw_monitor *monitor = work->job->monitor;
    const char *colon = memchr(part.at, ':', (size_t)part.length);
    if (colon) {
        const lw_word start = {part.at, (int)(colon - part.at)};
        if (!lw_expect_count(start, "the start", 0, lw_fsc_start_count(work->job->model) - 1, &entrance->start,
                             monitor))
            return false;
        part = (lw_word){colon + 1, part.length - start.length - 1};
    }
    return lw_expect_range(part, "the start probability", 0, 1, &entrance->probability, monitor);
}

/* Every record of a node repeats its start, and the first counts. */
static bool read_entrances(reader *work, const json_t *record, int node) {
    const lw_name digits = record_field(record, "start");
    const char *rest =
        json_is_string(json_object_get(record, "start")) ? get_text(record, "start") : digits.text;
    const bool is_first = is_new(work, &work->nodes, &node, 1);
    if (!*rest)
        return lw_fail(work->job->monitor, "the start probability is missing");
    for (lw_word part; lw_next_word(&rest, ' ', &part);) {
        lw_fsc_entrance entrance = {node, LW_ANY, 0};
        if (!read_entrance(work, part, &entrance))
            return false;
        if (is_first && entrance.probability > 0)
            LW_PUSH(&work->pool, work->fsc.entrances, entrance);
    }
    return true;
}

static void add_move(reader *work, lw_fsc_move move, record_fit fit) {
    if (move.probability == 0)
        return;
    LW_PUSH(&work->pool, work->fsc.moves, move);
    LW_PUSH(&work->pool, work->fits, (uint8_t)fit);
}

/* Nothing that a row says can matter in a state where runs have ended, or that no row has led to. */
static bool is_ignored(const reader *work, int state) {
    const lw_model *model = work->job->model;
    return lw_row_count(model, state) <= 0 || lw_state_is_final(model, state) ||
           lw_state_is_final(lw_root_model(model), lw_root_state(model, state)) ||
           (work->mdp && work->mdp->hops[state] == 0);
}

static bool is_value_column(const char *key) {
    return strncmp(key, "value_", strlen("value_")) == 0;
}

/* Do the record's values say that nothing more is earned from the state on, as after the added action? */
static bool earns_nothing(const lw_model *model, const json_t *record, int state) {
    double settled[LW_MAX_OBJECTIVES] = {0};
    lw_add_settled_chances(model, (lw_distribution){&(lw_entry){state, 1}, 1}, settled);
    int objective = 0;
    const char *key = NULL;
    json_t *field = NULL;
    json_object_foreach ((json_t *)record, key, field) {
        double value = 0;
        if (!is_value_column(key))
            continue;
        if (objective == model->objectives ||
            !lw_parse_number(lw_word_of(record_field(record, key).text), &value) ||
            value != model->sense[objective] * settled[objective])
            return false;
        objective++;
    }
    return objective == model->objectives;
}

/* The available action that a record names in a state, or -1. Its move must be the next that is added. */
static int action_in(reader *work, const json_t *record, lw_word name, int state) {
    const lw_model *model = work->job->model;
    const int action = lw_lookup(model, LW_ACTION, name), added = model->actions - 1;
    const bool may_mean_added = model->derivation.stay_action.count && lw_word_is(name, "stay") &&
                                lw_model_row(model, state, added) >= 0;
    if (action < 0 || lw_model_row(model, state, action) < 0) {
        work->has_old_stay |= may_mean_added && work->states.fit == SAME_MEMORY;
        return may_mean_added ? added : -1;
    }
    if (may_mean_added && earns_nothing(model, record, state))
        LW_PUSH(&work->pool, work->doubtful_stays, work->fsc.moves.count);
    return action;
}

/* Reads a move that is for the states of one name. */
static bool read_row(reader *work, const json_t *record, int node) {
    const lw_model *model = work->job->model;
    const lw_name name = record_field(record, "action");
    double probability = 1;
    if (!read_states(work, record, "state", "memory") || !read_probability(work, record, &probability))
        return false;
    if (probability == 0)
        return true;
    bool taken = false;
    int refusing = -1;
    for (int i = 0; i < work->states.found.count; i++) {
        const int state = work->states.found.at[i],
                  action = action_in(work, record, lw_word_of(name.text), state);
        if (action >= 0)
            add_move(work, (lw_fsc_move){node, state, action, probability, NULL}, work->states.fit);
        else if (!is_ignored(work, state))
            refusing = state;
        taken |= action >= 0;
    }
    if (taken || refusing < 0)
        return true;
    int action = 0;
    if (!read_name(work, record, LW_ACTION, &action))
        return false;
    return lw_fail(work->job->monitor, "action '%s' is not available in state '%s'", name.text,
                   LW_NAME(model, LW_STATE, refusing));
}

/* Reads a move that is for any state. */
static bool read_move(reader *work, const json_t *record, int node, int action) {
    double probability = 1;
    if (!read_probability(work, record, &probability))
        return false;
    if (!is_new(work, &work->moves, (const int[]){node, action}, 2))
        return true;
    const bool is_first = is_new(work, &work->moves, &node, 1);
    if (!is_first && !has(record, "probability"))
        return lw_fail(work->job->monitor, "node %d has two actions, and no column gives their probability",
                       node);
    add_move(work, (lw_fsc_move){node, LW_ANY, action, probability, NULL}, SAME_MEMORY);
    return true;
}

static bool add_link(reader *work, lw_fsc_link link) {
    if (!is_new(work, &work->links, (const int[]){link.node, link.action, link.observation}, 3) &&
        !work->pool.failed)
        return lw_fail(work->job->monitor, "node %d has two links for one observation", link.node);
    LW_PUSH(&work->pool, work->fsc.links, link);
    return true;
}

static bool read_link(reader *work, const json_t *record, int node, int action) {
    lw_fsc_link link = {node, action, 0, LW_STOPS};
    if (is_given(record, "next") && !read_node(work, record, "next", "the next node", &link.next))
        return false;
    if (work->job->model->observations)
        return read_name(work, record, LW_OBSERVATION, &link.observation) && add_link(work, link);
    if (!read_states(work, record, "observation", "observation_memory"))
        return false;
    for (int i = 0; i < work->states.found.count; i++) {
        link.observation = work->states.found.at[i];
        if (!add_link(work, link))
            return false;
    }
    return true;
}

static bool has_values(const json_t *record) {
    const char *key = NULL;
    json_t *value = NULL;
    json_object_foreach ((json_t *)record, key, value)
        if (is_value_column(key))
            return true;
    return false;
}

static bool take_record(void *context, const json_t *record) {
    reader *work = context;
    const bool sees_states = !work->job->model->observations;
    if (sees_states && !json_object_get(record, "node"))
        return read_row(work, record, 0);
    int node = 0, action = 0;
    if (!read_node(work, record, "node", "the node", &node) || !read_entrances(work, record, node))
        return false;
    work->fsc.randomised |= has(record, "probability");
    work->has_values |= has_values(record);
    const bool has_state = sees_states && is_given(record, "state"), has_link = is_given(record, "observation");
    if (has_state && !read_row(work, record, node))
        return false;
    if (has_state && !has_link)
        return true;
    if (!read_name(work, record, LW_ACTION, &action))
        return false;
    const bool only_links =
        has_link && json_object_get(record, "probability") && !is_given(record, "probability");
    if (!has_state && !only_links && !read_move(work, record, node, action))
        return false;
    return !has_link || read_link(work, record, node, action);
}

/* Of the moves for one node and state, keeps those whose records fit best. */
static void keep_best_fits(reader *work) {
    lw_fsc *fsc = &work->fsc;
    lw_index places = {0};
    lw_flags best = {0};
    int *place_of = LW_NEW(&work->pool, int, fsc->moves.count);
    for (int i = 0; i < fsc->moves.count && !work->pool.failed; i++) {
        const int key[] = {fsc->moves.at[i].node, fsc->moves.at[i].state};
        place_of[i] = lw_index_add(&work->pool, &places, key, sizeof key);
        if (place_of[i] == best.count)
            LW_PUSH(&work->pool, best, work->fits.at[i]);
        else if (place_of[i] >= 0 && best.at)
            best.at[place_of[i]] = LW_MIN(best.at[place_of[i]], work->fits.at[i]);
    }
    if (work->pool.failed || !best.at)
        return;
    int kept = 0;
    for (int i = 0; i < fsc->moves.count; i++)
        if (work->fits.at[i] == best.at[place_of[i]])
            fsc->moves.at[kept++] = fsc->moves.at[i];
    fsc->moves.count = kept;
}

/* Older files of safe policies do not say which start a root is for. They give each root the probability of its
 * start's states that are no goals, in the order of the starts. If the entrances look like that, this repairs
 * them. */
static void match_roots_to_starts(reader *work) {
    const lw_model *model = work->job->model;
    lw_fsc *fsc = &work->fsc;
    double *chances = LW_NEW(&work->pool, double, lw_fsc_start_count(model));
    lw_ints starts = {0};
    for (int place = 0; chances && place < model->start.count; place++) {
        const int start = lw_fsc_start_of(model, place);
        if (model->goal.at[model->start.at[place].index])
            continue;
        if (chances[start] == 0)
            LW_PUSH(&work->pool, starts, start);
        chances[start] += model->start.at[place].probability;
    }
    if (!chances || !starts.at || starts.count != fsc->entrances.count)
        return;
    for (int i = 0; i < starts.count; i++) {
        const lw_fsc_entrance own = fsc->entrances.at[i];
        if (own.start != LW_ANY || fabs(own.probability - chances[starts.at[i]]) > LW_CLOSE * own.probability)
            return;
    }
    for (int i = 0; i < starts.count; i++)
        fsc->entrances.at[i] = (lw_fsc_entrance){fsc->entrances.at[i].node, starts.at[i], 1};
}

static lw_policy *adopt(reader *work) {
    lw_fsc *fsc = &work->fsc;
    if (!work->nodes.count)
        LW_PUSH(&work->pool, fsc->entrances, (lw_fsc_entrance){0, LW_ANY, 1});
    else if (work->has_values)
        match_roots_to_starts(work);
    if (!fsc->entrances.count) {
        lw_set_error(work->job->monitor, "the nodes' start probabilities sum to 0, not 1");
        return NULL;
    }
    /* A POMDP's file is empty only if every run has ended at the start, and a plan cannot be empty. */
    fsc->randomised |= !work->nodes.count;
    for (int i = 0; work->has_old_stay && !work->pool.failed && i < work->doubtful_stays.count; i++)
        fsc->moves.at[work->doubtful_stays.at[i]].action = work->job->model->actions - 1;
    keep_best_fits(work);
    if (!lw_fsc_index(&work->pool, fsc, work->job->model, work->job->monitor))
        return NULL;
    return lw_adopt_controller(fsc, work->job);
}

static bool read_file(reader *work, const lw_text *text) {
    lw_model *model = work->job->model;
    lw_monitor *monitor = work->job->monitor;
    if (model->generator.unlisted && !expand_named_states(model, text, monitor))
        return false;
    if (!model->observations && !model->generator.unlisted) {
        work->mdp = lw_job_mdp(work->job);
        if (!work->mdp)
            return false;
    }
    if (!model->observations && !open_state_finder(&work->states, model, monitor))
        return false;
    return read_records(text, take_record, work, monitor);
}

lw_policy *read_policy_records(const lw_text *text, lw_options options, const lw_job *job) {
    reader work = {.job = job, .last_node = (int)text->size};
    const bool read = read_file(&work, text);
    lw_policy *policy = read ? adopt(&work) : NULL;
    if (read && !policy)
        lw_locate_error(job->monitor, text->name, 0);
    lw_pool_free(&work.states.pool);
    lw_pool_free(&work.pool);
    return policy;
}
