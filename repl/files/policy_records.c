/* Policies as records, whole, so that they read back as they were: a table by its states and actions, and a
 * controller by its links. */
#include "core/exchange/automaton.h"
#include "core/mdp/solvers.h"
#include "core/question/question.h"
#include "repl/files/files.h"

/* A controller that draws lots also gives each action's probability and value. */
static json_t *link_json(const lw_model *model, const lw_record *link) {
    double start = 0;
    json_t *record =
        json_pack("{si so so so so}", "node", link->node, "start",
                  lw_parse_number(lw_word_of(link->start), &start) ? json_real(start) : text_json(link->start),
                  "action", name_json(model, LW_ACTION, link->action), "observation",
                  name_json(model, lw_seen_kind(model), link->observation), "next",
                  link->next < 0 ? json_null() : json_integer(link->next));
    json_t *values = link->costs ? costs_json(model, link->costs) : NULL;
    if (values) {
        put_number(record, "probability", link->probability);
        put_by_objective(record, model, "value", values);
    }
    json_decref(values);
    return record;
}

static json_t *choice_json(const lw_model *model, const lw_record *choice) {
    json_t *record = json_pack("{so so sf}", "state", name_json(model, LW_STATE, choice->state), "action",
                               name_json(model, LW_ACTION, choice->action), "probability", choice->probability);
    double costs[LW_MAX_OBJECTIVES] = {0};
    LW_COPY(costs, choice->costs, model->objectives);
    lw_add_settled_chances(model, (lw_distribution){&(lw_entry){choice->state, 1}, 1}, costs);
    if (model->derivation.origin.count)
        put_text(record, "memory", lw_describe_memory(model, choice->state).text);
    json_t *values = choice->costs ? costs_json(model, costs) : NULL;
    if (values)
        put_by_objective(record, model, "value", values);
    json_decref(values);
    return record;
}

static void take_record(void *context, const lw_record *record) {
    record_writer *writer = context;
    write_record(writer, (record->node < 0 ? choice_json : link_json)(writer->out->policy->model, record));
}

bool write_policy_records(const lw_export *out) {
    record_writer writer = {out, 0};
    return out->policy->kind->list ? out->policy->kind->list(out->policy, take_record, &writer, out->monitor) &&
                                         end_records(&writer)
                                   : lw_refuse_form(out);
}

typedef struct {
    const lw_job *job;
    int most_nodes;
    lw_automaton automaton;
    lw_index states; /* by name, since a domain finds one only by naming them all */
    lw_ints numbers;
    lw_entries flows;
    lw_digits digits;
} reader;

/* Empty if it is absent. */
static lw_word field(reader *work, const json_t *record, const char *key) {
    const json_t *value = json_object_get(record, key);
    work->digits = lw_digits_of(number_of(value));
    return lw_word_of(json_is_number(value) ? work->digits.text : text_of(value));
}

/* A derived state is known by its name and its memory. */
static lw_paragraph state_key(lw_word name, const char *memory) {
    lw_paragraph key = {""};
    lw_say(&key, "%.*s\n%s", name.length, name.at, memory);
    return key;
}

static bool read_name(reader *work, const json_t *record, lw_kind kind, int *number) {
    const lw_word name = field(work, record, lw_kind_name(kind));
    const lw_paragraph key = state_key(name, get_text(record, "memory"));
    const int known = kind == LW_STATE ? lw_index_find(&work->states, key.text, strlen(key.text)) : -1;
    *number = known < 0 ? -1 : work->numbers.at[known];
    return known >= 0 || lw_expect_name(work->job->model, kind, name, number, work->job->monitor);
}

static bool take_choice(void *context, const json_t *record) {
    reader *work = context;
    const lw_model *model = work->job->model;
    int state = 0, action = 0;
    double probability = 1;
    if (!read_name(work, record, LW_STATE, &state) || !read_name(work, record, LW_ACTION, &action) ||
        (has(record, "probability") && !lw_expect_range(field(work, record, "probability"), "the probability",
                                                        0, 1, &probability, work->job->monitor)))
        return false;
    const int row = lw_model_row(model, state, action);
    if (row < 0)
        return lw_fail(work->job->monitor, "action '%s' is not available in state '%s'",
                       LW_NAME(model, LW_ACTION, action), LW_NAME(model, LW_STATE, state));
    return probability == 0 || LW_PUSH(&work->automaton.pool, work->flows, (lw_entry){row, probability}) ||
           lw_no_memory(work->job->monitor);
}

static bool read_roots(reader *work, const char *text, int node, bool fresh) {
    lw_monitor *monitor = work->job->monitor;
    lw_word part = lw_word_of(text);
    for (const char *rest = text; lw_next_word(&rest, ' ', &part) || !*text;) {
        const char *colon = memchr(part.at, ':', (size_t)part.length);
        const int before = colon ? (int)(colon - part.at) : -1;
        int start = -1;
        double chance = 0;
        if ((colon && !lw_expect_count((lw_word){part.at, before}, "the start", 0,
                                       lw_start_count(work->job->model) - 1, &start, monitor)) ||
            !lw_expect_range((lw_word){part.at + before + 1, part.length - before - 1}, "the start probability",
                             0, 1, &chance, monitor))
            return false;
        if (chance > 0 && fresh)
            lw_automaton_add_root(&work->automaton, node, chance, start);
    }
    return true;
}

static bool take_link(void *context, const json_t *record) {
    reader *work = context;
    lw_automaton *automaton = &work->automaton;
    lw_monitor *monitor = work->job->monitor;
    int node = 0, action = 0, observation = 0, next = LW_STOPS;
    if (!lw_expect_count(field(work, record, "node"), "the node", 0, work->most_nodes, &node, monitor) ||
        !read_name(work, record, LW_ACTION, &action) ||
        !read_roots(work, field(work, record, "start").at, node,
                    node >= automaton->actions.count || automaton->actions.at[node] < 0))
        return false;
    if (!lw_automaton_set_action(automaton, node, action, monitor))
        return false;
    return !field(work, record, "observation").length ||
           (read_name(work, record, LW_OBSERVATION, &observation) &&
            (!field(work, record, "next").length ||
             lw_expect_count(field(work, record, "next"), "the next node", 0, work->most_nodes, &next,
                             monitor)) &&
            lw_automaton_link(automaton, node, observation, next, monitor));
}

/* A state that the start leads to must have its choices; any other may have none. */
static bool check_sums(reader *work, const lw_table_policy *policy) {
    const lw_model *model = work->job->model;
    lw_walk walk = {.model = model, .table = &policy->table, .discount = 1};
    if (!lw_walk_build(&work->automaton.pool, &walk, work->job->monitor))
        return false;
    for (const int *state = walk.states.at; state < walk.states.at + walk.states.count; state++) {
        double sum = 0;
        LW_FOR_ROWS (row, model, *state)
            sum += lw_probability_of(LW_VIEW(work->flows), row);
        if (fabs(sum - 1) > 1e-4 && lw_row_count(model, *state) &&
            (sum > 0 || !lw_state_is_final(model, *state)))
            return lw_fail(work->job->monitor,
                           "the policy reaches state '%s', where its probabilities sum to %.9g, not 1",
                           LW_NAME(model, LW_STATE, *state), sum);
    }
    return true;
}

static lw_policy *adopt_table(reader *work, const lw_mdp *mdp) {
    lw_table_policy *policy = lw_table_policy_new(work->job, mdp, mdp->exit);
    lw_entries copy = {0};
    work->flows.count = lw_entries_merge(work->flows.at, work->flows.count);
    if (policy && LW_APPEND(&work->automaton.pool, copy, work->flows.at, work->flows.count))
        lw_table_policy_mix(policy, copy);
    return lw_policy_finish((lw_policy *)policy,
                            policy && lw_pool_ok(&policy->base.pool, work->job->monitor) &&
                                check_sums(work, policy) &&
                                lw_table_policy_measure(policy, mdp, work->job->monitor),
                            work->job->monitor);
}

static lw_policy *adopt_controller(reader *work) {
    return work->automaton.roots.count ||
                   lw_fail(work->job->monitor, "the nodes' start probabilities sum to 0, not 1")
               ? lw_automaton_adopt(&work->automaton, work->job)
               : NULL;
}

lw_policy *read_policy_records(const lw_text *text, lw_options options, const lw_job *job) {
    const lw_model *model = job->model;
    reader work = {.job = job, .most_nodes = (int)text->size};
    lw_pool *pool = &work.automaton.pool;
    const lw_mdp *mdp = model->observations ? NULL : lw_job_mdp(job);
    for (int state = 0; mdp && (model->generator.domain || model->derivation.base) && state < model->states;
         state++)
        if (lw_index_add_name(
                pool, &work.states,
                state_key(lw_word_of(LW_NAME(model, LW_STATE, state)), lw_describe_memory(model, state).text)
                    .text) == work.numbers.count)
            LW_PUSH(pool, work.numbers, state);
    const bool read = (mdp || model->observations) && lw_pool_ok(pool, job->monitor) &&
                      read_records(text, mdp ? take_choice : take_link, &work, job->monitor);
    lw_policy *policy = !read ? NULL : mdp ? adopt_table(&work, mdp) : adopt_controller(&work);
    if (read && !policy)
        lw_locate_error(job->monitor, text->name, 0);
    lw_pool_free(pool);
    return policy;
}
