/* The user's request, and the models that were derived for it. A derived model is stored as its recipe. */
#include "core/store/store.h"

enum { MOST_OPTIONS = 1024 };

static const char *store_optional_text(lw_archive *archive, lw_pool *pool, const char *text) {
    return lw_archive_flag(archive, text != NULL) ? lw_archive_text(archive, pool, text) : NULL;
}

/* What is read lies in the pool. */
static lw_specification store_specification(lw_archive *archive, lw_pool *pool, const lw_specification *given) {
    lw_specification own = {0};
    lw_archive_key(archive, "question");
    own.objectives = store_optional_text(archive, pool, given->objectives);
    const int count = lw_archive_int(archive, given->clauses.count, 0, LW_MOST_CLAUSES);
    for (int i = 0; i < count && !archive->failed; i++) {
        lw_clause clause = i < given->clauses.count ? given->clauses.at[i] : (lw_clause){0};
        lw_archive_key(archive, "clause");
        clause.kind = (lw_clause_kind)lw_archive_int(archive, (int)clause.kind, 0, LW_CLAUSE_KINDS - 1);
        clause.subject = lw_archive_text(archive, pool, clause.subject);
        clause.expression = lw_archive_text(archive, pool, clause.expression);
        LW_PUSH(pool, own.clauses, clause);
    }
    lw_archive_check(archive, archive->failed || lw_pool_ok(pool, archive->monitor));
    return own;
}

void lw_store_request(lw_archive *archive, lw_pool *pool, lw_request *request) {
    lw_request own = *request;
    lw_archive_key(archive, "request");
    own.name = store_optional_text(archive, pool, own.name);
    int count = 0;
    while (own.options && own.options[count])
        count++;
    lw_archive_require(archive, count <= MOST_OPTIONS, "the number of options");
    count = lw_archive_int(archive, count, 0, MOST_OPTIONS);
    const char **options = LW_NEW(pool, const char *, count + 1);
    for (int i = 0; options && i < count && !archive->failed; i++) {
        options[i] = lw_archive_text(archive, pool, own.options ? own.options[i] : NULL);
        lw_archive_require(archive, strchr(options[i], '='), "an option");
    }
    own.options = options;
    own.given.discount = lw_archive_flag(archive, own.given.discount);
    own.given.order = lw_archive_flag(archive, own.given.order);
    own.given.slack = lw_archive_flag(archive, own.given.slack);
    own.given.objectives = lw_archive_flag(archive, own.given.objectives);
    own.given.limits = lw_archive_bits(archive, own.given.limits);
    own.specification = store_specification(archive, pool, &own.specification);
    if (!archive->file)
        *request = own;
}

/* The stages below a model come first, since it numbers its states by theirs. */
static void store_growth(lw_archive *archive, lw_model *model) {
    if (!model->derivation.base)
        return;
    store_growth(archive, model->derivation.base);
    lw_store_expansions(archive, model);
}

lw_form lw_store_form(lw_archive *archive, const lw_model *model, lw_form form) {
    form.listed = lw_archive_flag(archive, form.listed);
    form.cut = lw_archive_flag(archive, form.cut);
    form.before_format_4 = lw_archive_flag(archive, form.before_format_4);
    form.sure = lw_archive_bits(archive, form.sure);
    for (int i = 0; i < LW_MAX_OBJECTIVES; i++)
        if (!lw_archive_require(archive, model->chance[i] || !(form.sure & lw_objective_bit(i)), "a chance"))
            form.sure = 0;
    return form;
}

static bool is_cached(const lw_planner *planner, const lw_model *model, lw_form form) {
    return planner->derived[form.listed][form.cut] == model;
}

lw_model *lw_store_derived_model(lw_archive *archive, lw_planner *planner, lw_model *model) {
    LW_SCRATCH(scratch);
    lw_model *root = planner->request.root;
    lw_archive_key(archive, "derived");
    if (!lw_archive_flag(archive, model && model != root))
        return archive->failed ? NULL : lw_model_hold(root);
    lw_derivation_recipe recipe = model ? *model->derivation.recipe : (lw_derivation_recipe){0};
    recipe.form = lw_store_form(archive, planner->model, recipe.form);
    const bool planners = lw_archive_flag(archive, model && is_cached(planner, model, recipe.form));
    lw_archive_require(archive, !planners || !recipe.form.before_format_4, "the form of the model");
    if (!planners) {
        recipe.specification = store_specification(archive, &scratch, &recipe.specification);
        lw_archive_require(archive,
                           lw_have_same_objectives(&recipe.specification, &planner->request.specification),
                           "the objectives");
    }
    if (archive->failed)
        return NULL;
    if (model)
        lw_model_hold(model);
    else if (!planners)
        model = lw_derive(root, &recipe.specification, recipe.form, 0, archive->monitor);
    else if (lw_planner_prepare(planner, recipe.form, 0, archive->monitor))
        model = lw_model_hold(planner->model);
    if (lw_archive_check(archive, model != NULL) && model && !recipe.form.listed)
        store_growth(archive, model);
    return lw_model_finish(model, !archive->failed, &(lw_monitor){0});
}
