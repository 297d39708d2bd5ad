#include "repl/derive.h"

#include "core/question/question.h"
#include "models/catalog.h"
#include "repl/json.h"

lw_options options_of(lw_pool *pool, const json_t *texts, size_t first) {
    const char **options = LW_NEW(pool, const char *, (int64_t)json_array_size(texts) + 1);
    for (size_t i = first; options && i < json_array_size(texts); i++)
        options[i - first] = text_of(json_array_get(texts, i));
    return options;
}

lw_planner *derive_planner(lw_model *root, const char *objectives, const json_t *bans, lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    LW_LIST(lw_ban) list = {0};
    for (size_t i = 0; i < json_array_size(bans); i++) {
        const json_t *ban = json_array_get(bans, i);
        LW_PUSH(&scratch, list,
                (lw_ban){get_flag(ban, "pin"), get_text(ban, "action"), get_text(ban, "where")});
    }
    lw_model *banned =
        lw_pool_ok(&scratch, monitor) ? lw_model_with_bans(root, list.at, list.count, monitor) : NULL;
    lw_model *model = banned ? lw_model_for(banned, objectives, monitor) : NULL;
    lw_planner *planner = model ? lw_planner_new(model, monitor) : NULL;
    lw_model_free(model);
    lw_model_free(banned);
    return planner;
}

/* What the user has set goes over by the objectives' names. What the old model itself said does not. */
static void carry_settings(const lw_planner *from, lw_planner *to, lw_monitor *monitor) {
    const lw_problem *old = &from->problem, *own = &from->model->problem;
    lw_problem *problem = &to->problem;
    int order[LW_MAX_OBJECTIVES], count = 0;
    bool reordered = old->orders_by_state != own->orders_by_state;
    problem->discount = old->discount != own->discount ? old->discount : problem->discount;
    problem->eta_given = old->eta_given;
    for (int rank = 0; rank < from->model->objectives; rank++) {
        const int was = old->order[rank];
        const char *name = lw_model_objective_name(from->model, was);
        const int now = lw_index_find(&to->model->names.objectives, name, strlen(name));
        reordered |= was != own->order[rank];
        if (now < 0) {
            lw_warn(monitor, "the objective '%s' is gone, and its settings with it", name);
            continue;
        }
        order[count++] = now;
        problem->slack[now] = old->slack[was] != own->slack[was] ? old->slack[was] : problem->slack[now];
        problem->eta[now] = old->eta[was];
        const double limit = from->model->sense[was] * old->limits[was],
                     threshold = from->model->sense[was] * old->threshold;
        if (old->limited[was] != own->limited[was] || old->limits[was] != own->limits[was])
            lw_set_limit(to, now, old->limited[was] ? &limit : NULL, monitor);
        if (old->has_threshold && old->threshold_objective == was) {
            lw_set_threshold(to, now, &threshold, monitor);
            problem->risk = old->risk;
        }
    }
    if (reordered)
        lw_set_order(to, order, count, monitor);
}

lw_planner *derive_again(session *self, lw_model *root, const json_t *bans) {
    const lw_question *question = session_model(self)->derivation.question;
    const char *first = session_root(self)->provenance.first_question;
    const bool users = question && !(first && strcmp(first, question->text) == 0);
    lw_planner *planner =
        derive_planner(root, users ? question->text : root->provenance.first_question, bans, &self->monitor);
    if (planner) {
        planner->machine = self->machine;
        carry_settings(self->planner, planner, &self->monitor);
    }
    return planner;
}

lw_planner *derive_from_file(session *self, lw_options changes, json_t **source) {
    LW_SCRATCH(scratch);
    *source = json_deep_copy(self->source);
    if (strcmp(text_of(json_array_get(*source, 0)), ARRAYS_SOURCE) == 0) {
        lw_set_error(&self->monitor, "this model came from arrays, so there is no file to read again");
        return NULL;
    }
    for (; *changes; changes++) {
        const size_t key = strcspn(*changes, "=") + 1;
        for (size_t i = json_array_size(*source); i > 1; i--)
            if (strncmp(text_of(json_array_get(*source, i - 1)), *changes, key) == 0 &&
                strncmp(*changes, "const=", key) != 0)
                json_array_remove(*source, i - 1);
        append(*source, text_json(*changes));
    }
    lw_options options = options_of(&scratch, *source, 1);
    lw_model *root = lw_pool_ok(&scratch, &self->monitor)
                         ? lw_catalog_load(text_of(json_array_get(*source, 0)), options, &self->monitor)
                         : NULL;
    lw_planner *planner = root ? derive_again(self, root, self->bans) : NULL;
    lw_model_free(root);
    return planner;
}

bool obey_bans(session *self) {
    return !session_has_new_bans(self) ||
           session_adopt_planner(self, derive_again(self, session_root(self), self->bans));
}
