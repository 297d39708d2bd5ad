/* Conditions on the states of any model: its variables, its labels, and the names of its states. */
#include "core/language/condition.h"

#include "core/model/names.h"
#include "core/model/steps.h"

enum { MOST_GUESSED = 20000, STATES_BETWEEN_LOOKS = 1 << 16 };

/* A model that is not listed cannot give the set of states in which a label holds. So the labels that every
 * model has are worked out for each state, and an expression reads them as further variables after the model's.
 */
enum { IS_INITIAL, IS_GOAL, IS_DEADLOCK, STATE_NUMBER, STEP_NUMBER, EXTRA_VARIABLES };
static const char *const BUILT_IN_LABELS[] = {"init", "goal", "deadlock"};

static const char NO_HORIZON[] = "'step' counts the steps under a horizon, so whatever speaks of it, such as a "
                                 "ban, needs one; 'horizon N' sets it";

static void offer_definitions(const lw_model *model, bool labels, lw_guess *guess) {
    for (int i = 0; model->vocabulary.scope && i < model->vocabulary.scope->definitions.count; i++)
        if ((model->vocabulary.scope->definitions.at[i].kind == LW_LABEL_DEFINITION) == labels)
            lw_guess_offer(guess, model->vocabulary.scope->definitions.at[i].name.word);
}

const lw_expression *lw_resolve_variable(lw_resolver *resolver, lw_token name) {
    const lw_model *model = resolver->model;
    const int variable =
        lw_index_find(&model->vocabulary.variable_names, name.word.at, (size_t)name.word.length);
    lw_guess guess = {.typed = name.word};
    /* A model that is still being read has no states, and cannot speak of the step. */
    if (variable < 0 && model->states && lw_tokens_equal(name, (lw_token){.word = lw_word_of("step")}))
        return lw_expression_new(resolver->lexer,
                                 (lw_expression){.op = LW_VARIABLE,
                                                 .type = LW_INT,
                                                 .variable = model->vocabulary.variables.count + STEP_NUMBER,
                                                 .token = name});
    if (variable < 0) {
        const bool label =
            lw_scope_find(model->vocabulary.scope, name.word, true) >= 0 ||
            lw_index_find(&model->vocabulary.label_names, name.word.at, (size_t)name.word.length) >= 0 ||
            (!model->vocabulary.variables.count && lw_lookup(model, LW_STATE, name.word) >= 0);
        for (int i = 0; i < model->vocabulary.variables.count; i++)
            lw_guess_offer(&guess, lw_word_of(lw_index_key(&model->vocabulary.variable_names, i)));
        offer_definitions(model, false, &guess);
        lw_refuse(resolver->lexer, name, "there is no variable, constant or formula '%.*s'%s",
                  LW_SHOW(name.word), label ? "; write a label in quotes" : guess.hint);
    }
    return lw_expression_new(
        resolver->lexer,
        (lw_expression){.op = LW_VARIABLE,
                        .type = variable >= 0 && model->vocabulary.variables.at[variable].boolean ? LW_BOOL
                                                                                                  : LW_INT,
                        .variable = variable,
                        .token = name});
}

/* The condition that one of the extra variables has this value. */
static const lw_expression *extra_equals(lw_resolver *resolver, lw_token name, int extra, int value) {
    lw_lexer *lexer = resolver->lexer;
    const int variable = resolver->model->vocabulary.variables.count + extra;
    const lw_expression *left = lw_expression_new(
        lexer, (lw_expression){.op = LW_VARIABLE, .type = LW_INT, .variable = variable, .token = name});
    const lw_expression *right = lw_expression_new(
        lexer, (lw_expression){.op = LW_LITERAL, .type = LW_INT, .number = value, .token = name});
    return lw_expression_new(lexer, (lw_expression){.op = LW_EQUAL, .operands = {left, right}, .token = name});
}

/* A label that the model's file gives as a list of states. */
static const lw_expression *listed_label(lw_resolver *resolver, lw_token name, int label) {
    const lw_model *model = resolver->model;
    uint8_t *states = LW_NEW(resolver->lexer->pool, uint8_t, model->states);
    if (!states)
        lw_refuse(resolver->lexer, name, "out of memory");
    for (int i = 0; states && i < model->vocabulary.labelled.count; i++)
        if (model->vocabulary.labelled.at[i].label == label)
            states[model->vocabulary.labelled.at[i].state] = true;
    return lw_expression_new(resolver->lexer,
                             (lw_expression){.op = LW_AMONG_STATES, .states = states, .token = name});
}

static const lw_expression *refuse_label(lw_resolver *resolver, lw_token name) {
    const lw_model *model = resolver->model;
    lw_guess guess = {.typed = name.word};
    offer_definitions(model, true, &guess);
    for (int i = 0; i < model->vocabulary.label_names.count; i++)
        lw_guess_offer(&guess, lw_word_of(lw_index_key(&model->vocabulary.label_names, i)));
    for (int state = 0; !model->generator.domain && state < LW_MIN(model->states, MOST_GUESSED); state++)
        lw_guess_offer(&guess, lw_word_of(LW_NAME(model, LW_STATE, state)));
    lw_refuse(resolver->lexer, name, "there is no label \"%.*s\"%s", LW_SHOW(name.word),
              guess.hint[0] ? guess.hint : "; 'info' lists them");
    return lw_expression_new(resolver->lexer, (lw_expression){.op = LW_LITERAL, .token = name});
}

/* The model's own meaning of a name comes before that of a built-in label. */
const lw_expression *lw_resolve_label(lw_resolver *resolver, lw_token name) {
    const lw_model *model = resolver->model;
    if (!model->states) /* The model itself is still being read. */
        return refuse_label(resolver, name);
    const int label = lw_index_find(&model->vocabulary.label_names, name.word.at, (size_t)name.word.length);
    if (label >= 0 && !model->generator.domain)
        return listed_label(resolver, name, label);
    const int state = model->vocabulary.scope ? -1 : lw_lookup(model, LW_STATE, name.word);
    if (state >= 0)
        return extra_equals(resolver, name, STATE_NUMBER, state);
    for (int extra = 0; extra < LW_COUNT(BUILT_IN_LABELS); extra++)
        if (lw_tokens_equal(name, (lw_token){.word = lw_word_of(BUILT_IN_LABELS[extra])}))
            return extra_equals(resolver, name, extra, true);
    return refuse_label(resolver, name);
}

/* A bit for each of the extra variables that an expression reads. */
static unsigned extras_read(const lw_expression *expression, int own_variables) {
    unsigned bits = 0;
    if (expression->op == LW_VARIABLE && expression->variable >= own_variables)
        bits = 1U << (expression->variable - own_variables);
    for (int i = 0; i < LW_COUNT(expression->operands) && expression->operands[i]; i++)
        bits |= extras_read(expression->operands[i], own_variables);
    return bits;
}

lw_state_formula lw_formula_on(lw_model *root, const lw_expression *expression) {
    return (lw_state_formula){.root = root,
                              .expression = expression,
                              .step = LW_NO_STEP,
                              .extras =
                                  expression ? extras_read(expression, root->vocabulary.variables.count) : 0};
}

static bool reads_step(const lw_state_formula *formula) {
    return formula->extras >> STEP_NUMBER & 1;
}

/* `wanted` is NULL if any type will do. */
static bool read_formula(lw_pool *pool, const lw_model *model, const char *text, const lw_type *wanted,
                         lw_state_formula *formula, lw_monitor *monitor) {
    lw_model *root = lw_root_model(model);
    const lw_text own = {NULL, lw_pool_text(pool, text), strlen(text)};
    const lw_text *kept = LW_CLONE(pool, lw_text, &own, 1);
    if (!lw_pool_ok(pool, monitor))
        return false;
    lw_lexer lexer = lw_lexer_open(pool, kept, monitor);
    const lw_expression *parsed = lw_parse_expression(&lexer);
    if (lexer.next.kind != LW_END)
        lw_refuse_next(&lexer,
                       wanted && *wanted == LW_BOOL ? "the end of the condition" : "the end of the expression");
    lw_resolver resolver = {.lexer = &lexer, .model = root};
    const lw_expression *resolved =
        wanted ? lw_resolve(&resolver, parsed, *wanted) : lw_resolve_any(&resolver, parsed);
    if (lexer.failed)
        return false;
    *formula = lw_formula_on(root, resolved);
    if (reads_step(formula) && !lw_has_horizon(model))
        return lw_fail(monitor, "%s", NO_HORIZON);
    return true;
}

bool lw_formula_read(lw_pool *pool, const lw_model *model, const char *text, lw_type wanted,
                     lw_state_formula *formula, lw_monitor *monitor) {
    return read_formula(pool, model, text, &wanted, formula, monitor);
}

bool lw_formula_read_any(lw_pool *pool, const lw_model *model, const char *text, lw_state_formula *formula,
                         lw_monitor *monitor) {
    return read_formula(pool, model, text, NULL, formula, monitor);
}

static bool read_extras(const lw_state_formula *formula, int state, int *extras, lw_monitor *monitor) {
    lw_model *root = formula->root;
    const lw_domain *domain = root->generator.domain;
    if (reads_step(formula) && formula->step < 0)
        return lw_fail(monitor, "%s", NO_HORIZON);
    extras[STEP_NUMBER] = formula->step;
    extras[STATE_NUMBER] = state;
    extras[IS_GOAL] = root->goal.at[state];
    extras[IS_INITIAL] = lw_entry_find(LW_VIEW(root->start), state) >= 0;
    if (!(formula->extras >> IS_DEADLOCK & 1))
        return true;
    if (!lw_model_expand(root, state, monitor))
        return false;
    if (domain && domain->is_deadlock)
        extras[IS_DEADLOCK] = domain->is_deadlock(root->generator.world, state);
    else
        extras[IS_DEADLOCK] = !root->goal.at[state] && !lw_row_count(root, state);
    return true;
}

bool lw_formula_value(const lw_state_formula *formula, int state, double *value, lw_monitor *monitor) {
    const lw_model *root = formula->root;
    int values[LW_MAX_VARIABLES + EXTRA_VARIABLES];
    lw_valuation at = {.values = values, .state = state};
    if (formula->expression->op != LW_LITERAL)
        lw_read_variables(root, state, values);
    if (formula->extras && !read_extras(formula, state, values + root->vocabulary.variables.count, monitor))
        return false;
    *value = lw_value_of(formula->expression, &at);
    if (at.fault)
        lw_mark_error(monitor, at.fault->token, "%s, in state %s", at.cause, LW_NAME(root, LW_STATE, state));
    return !at.fault;
}

bool lw_formula_value_in(const lw_state_formula *formula, const lw_model *model, int state, double *value,
                         lw_monitor *monitor) {
    lw_state_formula timed = *formula;
    timed.step = lw_step_of(model, state);
    return lw_formula_value(&timed, lw_root_state(model, state), value, monitor);
}

lw_verdict lw_formula_decide(lw_pool *pool, lw_state_formula *condition, int state, lw_monitor *monitor) {
    lw_flags *known = &condition->verdicts;
    if (state >= known->count) {
        const int states = condition->root->states;
        if (!LW_RESERVE(pool, *known, states)) {
            (void)lw_no_memory(monitor);
            return LW_UNKNOWN;
        }
        memset(known->at + known->count, LW_UNKNOWN, (size_t)(states - known->count));
        known->count = states;
    }
    double value = 0;
    if (!lw_formula_value(condition, state, &value, monitor))
        return LW_UNKNOWN;
    const lw_verdict verdict = value != 0 ? LW_YES : LW_NO;
    if (!reads_step(condition)) /* Otherwise the state alone does not decide it. */
        known->at[state] = verdict;
    return verdict;
}

uint8_t *lw_condition_states(lw_pool *pool, const lw_model *model, const char *condition, lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    lw_state_formula formula;
    const int count = model->states;
    uint8_t *states = LW_NEW(pool, uint8_t, count);
    if (!lw_pool_ok(pool, monitor) || !lw_formula_read(&scratch, model, condition, LW_BOOL, &formula, monitor))
        return NULL;
    for (int state = 0; state < count; state++) {
        formula.step = lw_step_of(model, state);
        const lw_verdict verdict = lw_formula_holds(&scratch, &formula, lw_root_state(model, state), monitor);
        if (verdict == LW_UNKNOWN || (state % STATES_BETWEEN_LOOKS == 0 && !lw_may_go_on(monitor)))
            return NULL;
        states[state] = verdict == LW_YES;
    }
    return states;
}

bool lw_condition_holds(const lw_model *model, const char *condition, int state, bool *holds,
                        lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    lw_state_formula formula;
    double value = 0;
    if (!lw_formula_read(&scratch, model, condition, LW_BOOL, &formula, monitor) ||
        !lw_formula_value_in(&formula, model, state, &value, monitor))
        return false;
    *holds = value != 0;
    return true;
}
