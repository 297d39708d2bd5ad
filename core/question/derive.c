/* From the user's model and specification to a derived model, one stage after another. */
#include "core/mdp/stay.h"
#include "core/question/question.h"

const lw_specification *lw_specification_of(const lw_model *model) {
    static const lw_specification NOTHING = {0};
    return model->derivation.recipe ? &model->derivation.recipe->specification : &NOTHING;
}

lw_form lw_form_of(const lw_model *model) {
    return model->derivation.recipe ? model->derivation.recipe->form : (lw_form){0};
}

static lw_model *with_objectives(lw_model *source, const char *objectives, lw_form form, lw_monitor *monitor) {
    LW_SCRATCH(words);
    const lw_model *root = lw_root_model(source);
    const lw_text own = {NULL, lw_pool_text(&words, objectives), strlen(objectives)};
    const lw_text *text = LW_CLONE(&words, lw_text, &own, 1);
    lw_property property;
    if (!lw_pool_ok(&words, monitor) || !lw_property_read(&words, root, text, true, &property, monitor))
        return NULL;
    for (int i = 0; i < property.terms.count; i++)
        if (!property.terms.at[i].sense && !root->provenance.is_chain) {
            lw_mark_error(monitor, property.terms.at[i].token,
                          "an objective needs min or max, as in Pmax=? or Rmin=?");
            return NULL;
        }
    lw_model *product = lw_product(source, &property, form, &words, monitor);
    if (product)
        ((lw_question *)product->derivation.question)->text = own.bytes;
    return product;
}

/* Replaces the model by the next stage, which holds it. Says whether there is one. */
static bool advance(lw_model **model, lw_model *next) {
    lw_model_free(*model);
    *model = next;
    return next != NULL;
}

static bool list_by(lw_model *model, double deadline, lw_monitor *monitor) {
    model->generator.deadline = deadline;
    const bool listed = lw_model_list(model, monitor);
    model->generator.deadline = 0;
    return listed;
}

static bool add_clock(lw_model **model, const lw_specification *specification, lw_form form, double deadline,
                      lw_monitor *monitor) {
    const int steps = lw_horizon_of(specification).steps;
    if (steps < 0)
        return lw_fail(monitor, "a horizon must be a whole number from 1 to %d", LW_LONGEST_HORIZON);
    const bool pomdp = (*model)->observations > 0;
    if (pomdp && !list_by(*model, deadline, monitor))
        return false;
    if (!advance(model, lw_model_with_clock(*model, steps, form, monitor)))
        return false;
    /* A filter shares the clock's sensor and orders, which only a listed clock has. */
    const bool shared = pomdp || (form.listed && !specification->objectives);
    return !shared || list_by(*model, deadline, monitor);
}

/* Leaves the last stage that it has made in `model`, for the caller to free. */
static bool add_stages(lw_model **model, const lw_specification *specification, lw_form form, double deadline,
                       lw_monitor *monitor) {
    lw_model *root = *model;
    /* Orders and heuristics are written into the last stage, so that must not be the root. An unlisted root
     * cannot be shared, and gets a filter that may well let everything through. */
    const bool annotated = specification->clauses.count || specification->estimator;
    const bool filtered =
        lw_specification_has_bans(specification) ||
        (annotated && !specification->objectives && !lw_specification_has(specification, LW_HORIZON) &&
         root->generator.unlisted && !form.listed);
    const lw_horizon horizon = lw_horizon_of(specification);
    if (horizon.steps && !add_clock(model, specification, form, deadline, monitor))
        return false;
    form.folds = horizon.folded < 1;
    form.discount = horizon.folded;
    form.specification = specification;
    if (filtered && !advance(model, lw_filter_by_bans(*model, specification, monitor)))
        return false;
    if (specification->objectives) {
        /* A POMDP's product reads the sensor of its source, which only a listed source has. */
        if (root->observations && !list_by(*model, deadline, monitor))
            return false;
        if (!advance(model, with_objectives(*model, specification->objectives, form, monitor)))
            return false;
    }
    if (form.listed && !list_by(*model, deadline, monitor))
        return false;
    if (form.listed && !form.before_format_4 &&
        !advance(model, lw_model_with_exact_chances(*model, form.sure, monitor)))
        return false;
    if (form.listed && !root->observations && !advance(model, lw_model_with_stays(*model, monitor)))
        return false;
    return *model != root || !annotated || advance(model, lw_model_view(root, monitor));
}

lw_model *lw_derive(lw_model *root, const lw_specification *specification, lw_form form, double deadline,
                    lw_monitor *monitor) {
    lw_model *model = lw_model_hold(root);
    form.listed |= root->observations > 0;
    if (!add_stages(&model, specification, form, deadline, monitor))
        return lw_model_finish(model, false, &(lw_monitor){0});
    if (model == root)
        return model;
    const lw_derivation_recipe recipe = {lw_specification_copy(&model->pool, specification), form};
    model->derivation.recipe = LW_CLONE(&model->pool, lw_derivation_recipe, &recipe, 1);
    const bool annotated = lw_pool_ok(&model->pool, monitor) &&
                           lw_apply_orders(model, specification, monitor) &&
                           lw_apply_heuristics(model, specification, monitor);
    return lw_model_finish(model, annotated, monitor);
}
