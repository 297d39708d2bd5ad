/* Writes a policy as records, whole, so that it reads back as it was. A table has a record for each state and
 * action. Any other controller has one for each link, and one for each move that no link's record gives.
 * policy_reader.c reads them. */
#include "core/question/question.h"
#include "repl/files/files.h"

#include <stdio.h>

typedef struct {
    record_writer records;
    const lw_model *model;
    lw_fsc fsc;
    json_t *start; /* The field "start" of the node in hand. */
} policy_writer;

/* Only a model that stands on one with states of its own has a memory. A state of -1 gives an empty field. */
static void put_memory(json_t *record, const char *key, const lw_model *model, int state) {
    bool remembers = false;
    for (const lw_model *stage = model; stage->derivation.base; stage = stage->derivation.base)
        remembers |= stage->derivation.origin.count > 0;
    if (remembers && !model->observations)
        put_text(record, key, state < 0 ? "" : lw_describe_memory(model, state).text);
}

static void put_values(json_t *record, const lw_model *model, const lw_fsc_move *move) {
    if (!move->costs)
        return;
    double costs[LW_MAX_OBJECTIVES] = {0};
    LW_COPY(costs, move->costs, model->objectives);
    if (move->state != LW_ANY)
        lw_add_settled_chances(model, (lw_distribution){&(lw_entry){move->state, 1}, 1}, costs);
    json_t *values = costs_json(model, costs);
    put_by_objective(record, model, "value", values);
    json_decref(values);
}

static void write_table_row(policy_writer *work, const lw_fsc_move *move) {
    const lw_model *model = work->model;
    json_t *record = json_pack("{so so sf}", "state", name_json(model, LW_STATE, move->state), "action",
                               name_json(model, LW_ACTION, move->action), "probability", move->probability);
    put_memory(record, "memory", model, move->state);
    put_values(record, model, move);
    write_record(&work->records, record);
}

/* Writes a move with one of its links. The link may be NULL, and a probability of NAN leaves the move out. */
static void write_link(policy_writer *work, const lw_fsc_move *move, const lw_fsc_link *link) {
    const lw_model *model = work->model;
    const int observation = link ? link->observation : -1;
    json_t *record = json_pack("{si sO so so so}", "node", move->node, "start", work->start, "action",
                               name_json(model, LW_ACTION, move->action), "observation",
                               name_json(model, lw_seen_kind(model), observation), "next",
                               link && link->next != LW_STOPS ? json_integer(link->next) : json_null());
    if (work->fsc.randomised)
        put_number(record, "probability", move->probability);
    if (work->fsc.reads_state) {
        put(record, "state", name_json(model, LW_STATE, move->state));
        put_memory(record, "memory", model, move->state);
    }
    put_memory(record, "observation_memory", model, observation);
    put_values(record, model, move);
    write_record(&work->records, record);
}

/* With one start, the field is the chance of beginning in the node. With several, it is START:CHANCE for each
 * that may begin there. `entrances` are the node's own. */
static json_t *start_json(const policy_writer *work, lw_span entrances) {
    LW_SCRATCH(scratch);
    LW_LIST(char) text = {0};
    double chance = 0;
    for (int i = entrances.begin; i < entrances.end; i++) {
        const lw_fsc_entrance *own = &work->fsc.entrances.at[i];
        if (own->start == LW_ANY || lw_fsc_start_count(work->model) == 1) {
            chance += own->probability;
            continue;
        }
        char part[64];
        const int length = snprintf(part, sizeof part, "%s%d:%s", text.count ? " " : "", own->start,
                                    LW_DIGITS(own->probability));
        LW_APPEND(&scratch, text, part, length);
    }
    if (!text.count)
        return json_real(chance);
    return LW_PUSH(&scratch, text, 0) ? text_json(text.at) : json_null();
}

/* Where moves depend on the state, many share a link, so the links get records of their own. */
static void write_node(policy_writer *work, int node) {
    const lw_fsc *fsc = &work->fsc;
    for (int i = fsc->first_move[node]; i < fsc->first_move[node + 1]; i++) {
        const lw_fsc_move *move = &fsc->moves.at[i];
        const lw_span links = fsc->reads_state ? (lw_span){0} : lw_fsc_links(fsc, node, move->action);
        if (links.begin == links.end)
            write_link(work, move, NULL);
        for (int at = links.begin; at < links.end; at++)
            write_link(work, move, &fsc->links.at[at]);
    }
    for (int at = fsc->first_link[node]; fsc->reads_state && at < fsc->first_link[node + 1]; at++)
        write_link(work, &(lw_fsc_move){node, LW_ANY, fsc->links.at[at].action, NAN, NULL}, &fsc->links.at[at]);
}

static void write_controller(policy_writer *work) {
    const lw_fsc *fsc = &work->fsc;
    lw_span entrances = {0};
    for (int node = 0; node < fsc->nodes && !lw_cancelled(work->records.out->monitor); node++) {
        entrances.begin = entrances.end;
        while (entrances.end < fsc->entrances.count && fsc->entrances.at[entrances.end].node == node)
            entrances.end++;
        work->start = start_json(work, entrances);
        write_node(work, node);
        json_decref(work->start);
    }
}

bool write_policy_records(const lw_export *out) {
    LW_SCRATCH(scratch);
    policy_writer work = {.records = {out, 0}, .model = out->policy->model};
    if (!lw_list_policy(&scratch, out->policy, LW_WITH_VALUES, &work.fsc, out->monitor))
        return false;
    if (lw_fsc_is_table(&work.fsc))
        for (int i = 0; i < work.fsc.moves.count && !lw_cancelled(out->monitor); i++)
            write_table_row(&work, &work.fsc.moves.at[i]);
    else
        write_controller(&work);
    /* A policy whose runs have ended at the start has no record, but a CSV file needs its header. */
    if (!work.records.count && !lw_has_extension(out->path, ".json"))
        fputs("state,action,probability\n", out->file);
    return end_records(&work.records);
}
