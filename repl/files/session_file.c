/* The whole session in one file. The device and the threads belong to the machine, and are left out. */
#include "core/base/output.h"
#include "core/question/question.h"
#include "core/store/store.h"
#include "models/catalog.h"
#include "repl/derive.h"
#include "repl/files/files.h"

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

/* All but the model. */
static bool store(lw_archive *archive, session *self) {
    lw_store_problem(archive, session_model(self), &self->planner->problem);
    lw_archive_key(archive, "seed");
    self->machine.seed = lw_archive_bits(archive, self->machine.seed) & INT64_MAX;
    self->policy = lw_store_policy(archive, self->planner, self->policy);
    self->previous = lw_store_policy(archive, self->planner, self->previous);
    lw_store_episode(archive, &self->episode);
    lw_store_breakpoints(archive, session_model(self), &self->breakpoints);
    store_progress(archive, &self->progress);
    store_reply(archive, "options", &self->solved_with);
    for (size_t i = 0; i < json_array_size(self->solved_with); i++)
        lw_archive_require(archive, strchr(text_of(json_array_get(self->solved_with, i)), '='), "an option");
    store_reply(archive, "tradeoff", &self->tradeoff);
    store_reply(archive, "payoffs", &self->payoffs);
    self->swept_threshold = lw_archive_flag(archive, self->swept_threshold);
    store_reply(archive, "front", &self->front);
    lw_store_columns(archive, self->planner);
    return lw_archive_close(archive);
}

/* The model is stored as the user gave it, and these derive it again. NULL stands for its own objectives. */
static const char *store_question(lw_archive *archive, lw_pool *pool, session *self) {
    const lw_question *question = archive->file ? session_model(self)->derivation.question : NULL;
    if (archive->version < 2)
        return NULL;
    store_reply(archive, "source", &self->source);
    store_reply(archive, "bans", &self->bans);
    store_reply(archive, "obeyed", &self->obeyed);
    for (size_t i = 1; i < json_array_size(self->source); i++)
        lw_archive_require(archive, strchr(text_of(json_array_get(self->source, i)), '='), "an option");
    lw_archive_key(archive, "question");
    const char *text = lw_archive_text(archive, pool, question ? question->text : "");
    return *text ? text : NULL;
}

static bool write_session(FILE *file, const void *data, lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    session *self = (session *)data;
    lw_archive archive = lw_archive_create(file, monitor);
    lw_store_model(&archive, session_root(self), NULL);
    store_question(&archive, &scratch, self);
    return store(&archive, self);
}

bool save_session(session *self, const char *path) {
    return lw_write_file(path, write_session, self, &self->monitor);
}

bool open_session(session *self, const char *path) {
    LW_SCRATCH(scratch);
    lw_text text;
    session *opened = LW_NEW(&scratch, session, 1);
    if (!lw_pool_ok(&scratch, &self->monitor) || !lw_text_read(&scratch, path, &text, &self->monitor))
        return false;
    lw_archive archive = lw_archive_open(&text, &self->monitor);
    lw_model *root = lw_store_model(&archive, NULL, lw_catalog_remake);
    const char *question = root ? store_question(&archive, &scratch, opened) : NULL;
    opened->planner =
        root && !archive.failed ? derive_planner(root, question, opened->obeyed, &self->monitor) : NULL;
    if (opened->planner) {
        opened->planner->machine = self->machine;
        opened->episode.model = opened->planner->model;
    }
    if (root && !json_array_size(opened->source))
        session_keep(&opened->source, json_pack("[o]", text_json(root->name)));
    for (lw_options option = root && archive.version < 2 ? root->provenance.recipe.options : NULL;
         option && *option; option++)
        append(opened->source, text_json(*option));
    lw_model_free(root);
    const bool whole = opened->planner && store(&archive, opened);
    if (whole)
        session_exchange(self, opened);
    session_end(opened);
    return whole;
}
