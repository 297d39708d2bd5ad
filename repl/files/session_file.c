/* The whole session in one file. The device and the threads belong to the machine, and are left out. */
#include "core/base/output.h"
#include "core/question/question.h"
#include "core/store/store.h"
#include "models/catalog.h"
#include "repl/files/files.h"

#include <assert.h>
#include <stdlib.h>

enum { LONGEST_REPLY = 16 << 20 };

static void store_reply(lw_archive *archive, const char *key, json_t **reply) {
    LW_SCRATCH(scratch);
    char *dumped = *reply ? json_dumps(*reply, JSON_COMPACT) : NULL;
    lw_archive_key(archive, key);
    const char *text = lw_archive_text(archive, &scratch, dumped ? dumped : "");
    if (archive->file && *reply && (!dumped || strlen(dumped) > LONGEST_REPLY))
        lw_archive_check(archive, lw_fail(archive->monitor, "the %s is too large to save", key));
    if (!archive->file && *text)
        lw_archive_require(archive, strlen(text) <= LONGEST_REPLY && (*reply = json_loads(text, 0, NULL)),
                           "a table");
    free(dumped);
}

static void store_progress(lw_archive *archive, progress_log *log) {
    LW_SCRATCH(scratch);
    lw_archive_key(archive, "progress");
    const char *stage = lw_archive_text(archive, &scratch, log->stage);
    if (!archive->file)
        snprintf(log->stage, sizeof log->stage, "%s", stage);
    log->count = lw_archive_int(archive, log->count, 0, MOST_PROGRESS_POINTS);
    for (int i = 0; i < log->count; i++) {
        log->points[i].seconds = lw_archive_number(archive, log->points[i].seconds, NAN, NAN);
        log->points[i].value = lw_archive_number(archive, log->points[i].value, NAN, NAN);
        log->points[i].bound = lw_archive_number(archive, log->points[i].bound, NAN, NAN);
    }
}

static void store_options(lw_archive *archive, session *self) {
    store_reply(archive, "options", &self->solved_with);
    for (size_t i = 0; i < json_array_size(self->solved_with); i++)
        lw_archive_require(archive, strchr(text_of(json_array_get(self->solved_with, i)), '='), "an option");
}

static void store_displays(lw_archive *archive, session *self) {
    store_reply(archive, "displays", &self->displays);
    const bool fits = json_is_array(self->displays) && json_array_size(self->displays) <= MOST_DISPLAYS;
    lw_archive_require(archive, !self->displays || fits, "the displays");
}

/* Was the model another before format 4? It was if it pays a chance at other steps, or has a goal of the root
 * at which a total's target is missed. */
static bool has_changed(const lw_model *model) {
    assert(model);
    for (const lw_model *stage = model; stage; stage = stage->derivation.base)
        if (stage->derivation.earned)
            return true;
    for (int state = 0; model->derivation.pending && state < model->states; state++)
        if (model->derivation.pending[state] && lw_root_model(model)->goal.at[lw_root_state(model, state)])
            return true;
    return false;
}

/* Before format 4, the episode and both policies were all on one model. */
static lw_model *old_session_model(const lw_planner *planner, lw_monitor *monitor) {
    const lw_request *request = &planner->request;
    if (!has_changed(planner->model))
        return lw_model_hold(planner->model);
    return lw_derive(request->root, &request->specification, (lw_form){.listed = true, .before_format_4 = true},
                     0, monitor);
}

static void store_session_model(lw_archive *archive, session *self) {
    if (archive->version < 4) {
        self->model = old_session_model(self->planner, archive->monitor);
        lw_archive_check(archive, self->model != NULL);
    } else if (archive->file) {
        lw_model_free(lw_store_derived_model(archive, self->planner, self->model));
    } else {
        self->model = lw_store_derived_model(archive, self->planner, NULL);
    }
    self->episode.model = self->model;
}

static void store_policies(lw_archive *archive, session *self) {
    self->policy = lw_store_policy(archive, self->planner, self->model, self->policy);
    if (!archive->file)
        self->asked = self->planner->problem;
    if (archive->version >= 4)
        lw_store_problem(archive, self->model, &self->asked);
    else if (self->policy)
        self->asked = self->policy->problem;
    const bool elsewhere = archive->version >= 4 &&
                           lw_archive_flag(archive, self->previous && self->previous->model != self->model);
    lw_model *model = elsewhere ? lw_store_derived_model(archive, self->planner,
                                                         self->previous ? self->previous->model : NULL)
                                : lw_model_hold(self->model);
    if (model)
        self->previous = lw_store_policy(archive, self->planner, model, self->previous);
    lw_model_free(model);
}

/* The columns of a model that has changed since are of no use, but must be read to get past them. */
static void skip_old_columns(lw_archive *archive, session *self) {
    lw_planner old = {.problem = self->planner->problem, .machine = self->machine, .model = self->model};
    lw_store_columns(archive, &old);
    lw_workspace_clear(&old.workspace);
}

/* All but the model and the request. */
static bool store(lw_archive *archive, session *self) {
    lw_store_problem(archive, self->planner->model, &self->planner->problem);
    lw_archive_key(archive, "seed");
    self->machine.seed = lw_archive_bits(archive, self->machine.seed) & INT64_MAX;
    store_session_model(archive, self);
    if (archive->failed)
        return false;
    store_policies(archive, self);
    lw_store_episode(archive, &self->episode);
    lw_store_breakpoints(archive, self->model, &self->breakpoints);
    if (archive->version >= 4)
        store_displays(archive, self);
    store_progress(archive, &self->progress);
    store_options(archive, self);
    store_reply(archive, "tradeoff", &self->tradeoff);
    store_reply(archive, "payoffs", &self->payoffs);
    self->swept_threshold = lw_archive_flag(archive, self->swept_threshold);
    store_reply(archive, "front", &self->front);
    if (archive->version == 3 && self->model != self->planner->model)
        skip_old_columns(archive, self);
    else
        lw_store_columns(archive, self->planner);
    return lw_archive_close(archive);
}

static bool write_session(FILE *file, const void *data, lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    session *self = (session *)data;
    lw_archive archive = lw_archive_create(file, monitor);
    lw_store_model(&archive, session_root(self), NULL);
    lw_store_request(&archive, &scratch, &self->planner->request);
    return store(&archive, self);
}

bool save_session(session *self, const char *path) {
    return lw_write_file(path, write_session, self, &self->monitor);
}

/* ---- Formats 1 to 3, which had no request ---- */

static void read_old_bans(lw_archive *archive, const char *key, lw_pool *pool,
                          lw_specification *specification) {
    json_t *bans = NULL;
    store_reply(archive, key, &bans);
    lw_archive_require(archive, json_array_size(bans) <= LW_MOST_CLAUSES, "the number of bans");
    for (size_t i = 0; i < json_array_size(bans) && !archive->failed; i++) {
        const json_t *ban = json_array_get(bans, i);
        const lw_clause clause = {get_flag(ban, "pin") ? LW_PIN : LW_FORBID, get_text(ban, "action"),
                                  get_text(ban, "where")};
        lw_specification_add(pool, specification, clause);
    }
    json_decref(bans);
}

/* Fills the request that the policy was solved for. The bans that the user has given since go into `wanted`. */
static void read_old_request(lw_archive *archive, lw_pool *pool, lw_request *request,
                             lw_specification *wanted) {
    request->name = request->root->name;
    request->options = request->root->provenance.recipe.options;
    if (archive->version < 2)
        return;
    json_t *source = NULL;
    store_reply(archive, "source", &source);
    for (size_t i = 1; i < json_array_size(source); i++)
        lw_archive_require(archive, strchr(text_of(json_array_get(source, i)), '='), "an option");
    if (json_array_size(source))
        request->name = lw_pool_text(pool, text_of(json_array_get(source, 0)));
    if (request->name && strcmp(request->name, ARRAYS_SOURCE) == 0)
        request->name = NULL;
    request->options = lw_options_changed(pool, options_of(pool, source, 1), NULL);
    json_decref(source);
    read_old_bans(archive, "bans", pool, wanted);
    read_old_bans(archive, "obeyed", pool, &request->specification);
    lw_archive_key(archive, "question");
    const char *text = lw_archive_text(archive, pool, NULL), *first = request->root->provenance.first_question;
    wanted->objectives = request->specification.objectives = *text ? text : NULL;
    request->given.objectives = *text && !(first && strcmp(first, text) == 0);
    lw_archive_check(archive, archive->failed || lw_pool_ok(pool, archive->monitor));
}

/* Those formats do not say which settings the user gave, so all that differ from the model's count as given. */
static void infer_given(lw_planner *planner) {
    const lw_problem *now = &planner->problem, *own = &planner->model->problem;
    lw_given *given = &planner->request.given;
    given->discount = now->discount != own->discount;
    given->order = now->orders_by_state != own->orders_by_state;
    for (int i = 0; i < planner->model->objectives; i++) {
        given->order |= now->order[i] != own->order[i];
        given->slack |= now->slack[i] != own->slack[i];
        given->limits |= (uint64_t)(now->limited[i] != own->limited[i] || now->limits[i] != own->limits[i])
                         << i;
    }
}

/* ---- Opening ---- */

/* Fills a zeroed session from what follows the model. */
static bool read_session(lw_archive *archive, lw_model *root, session *opened) {
    LW_SCRATCH(scratch);
    const bool old = archive->version < 4;
    lw_request request = {.root = root};
    lw_specification wanted = {0};
    if (old)
        read_old_request(archive, &scratch, &request, &wanted);
    else
        lw_store_request(archive, &scratch, &request);
    opened->planner = archive->failed ? NULL : lw_planner_for(&request, archive->monitor);
    if (!opened->planner)
        return false;
    opened->planner->machine = opened->machine;
    if (!old)
        return store(archive, opened);
    const lw_form form = {.listed = !root->generator.unlisted};
    if (!lw_planner_prepare(opened->planner, form, 0, archive->monitor) || !store(archive, opened))
        return false;
    infer_given(opened->planner);
    return lw_planner_specify(opened->planner, &wanted, archive->monitor);
}

bool open_session(session *self, const char *path) {
    LW_SCRATCH(scratch);
    lw_text text;
    session *opened = LW_NEW(&scratch, session, 1);
    if (!lw_pool_ok(&scratch, &self->monitor) || !lw_text_read(&scratch, path, &text, &self->monitor))
        return false;
    opened->machine = self->machine;
    lw_archive archive = lw_archive_open(&text, &self->monitor);
    lw_model *root = lw_store_model(&archive, NULL, lw_catalog_remake);
    const bool whole = root && read_session(&archive, root, opened);
    lw_model_free(root);
    if (whole)
        session_exchange(self, opened);
    session_end(opened);
    return whole;
}
