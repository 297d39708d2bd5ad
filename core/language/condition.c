/* Conditions on the states of any model: its variables, its labels, and the names of its states. */
#include "core/language/expression.h"

#include "core/model/names.h"

enum { MOST_GUESSED = 20000, STATES_BETWEEN_LOOKS = 1 << 16 };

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

/* False if there is no such label. The model's own meaning of a name comes first. */
static bool mark_label(const lw_model *model, lw_token name, uint8_t *states) {
    const int label = lw_index_find(&model->vocabulary.label_names, name.word.at, (size_t)name.word.length);
    const int named = label < 0 && !model->vocabulary.scope ? lw_lookup(model, LW_STATE, name.word) : -1;
    name.kind = LW_NAME_TOKEN;
    for (int i = 0; label >= 0 && i < model->vocabulary.labelled.count; i++)
        states[model->vocabulary.labelled.at[i].state] |= model->vocabulary.labelled.at[i].label == label;
    if (named >= 0)
        states[named] = true;
    if (label >= 0 || named >= 0)
        return true;
    if (lw_token_is(name, "init"))
        LW_FOR_ENTRIES (entry, model->start)
            states[entry->index] = true;
    if (lw_token_is(name, "goal"))
        LW_COPY(states, model->goal.at, model->states);
    for (int state = 0; lw_token_is(name, "deadlock") && state < model->states; state++)
        states[state] =
            !model->goal.at[state] && model->rows_of.at[state].begin >= 0 && !lw_row_count(model, state);
    return lw_token_is(name, "init") || lw_token_is(name, "goal") || lw_token_is(name, "deadlock");
}

const lw_expression *lw_resolve_label(lw_resolver *resolver, lw_token name) {
    const lw_model *model = resolver->model;
    uint8_t *states = LW_NEW(resolver->lexer->pool, uint8_t, model->states);
    if (!states || !mark_label(model, name, states) || !model->states) {
        lw_guess guess = {.typed = name.word};
        offer_definitions(model, true, &guess);
        for (int i = 0; i < model->vocabulary.label_names.count; i++)
            lw_guess_offer(&guess, lw_word_of(lw_index_key(&model->vocabulary.label_names, i)));
        for (int state = 0; !model->generator.domain && state < LW_MIN(model->states, MOST_GUESSED); state++)
            lw_guess_offer(&guess, lw_word_of(LW_NAME(model, LW_STATE, state)));
        lw_refuse(resolver->lexer, name, "there is no label \"%.*s\"%s", LW_SHOW(name.word),
                  guess.hint[0] ? guess.hint : "; 'info' lists them");
    }
    return lw_expression_new(resolver->lexer,
                             (lw_expression){.op = LW_AMONG_STATES, .states = states, .token = name});
}

static bool evaluate_in(const lw_model *model, const lw_expression *condition, int state, bool *holds,
                        lw_monitor *monitor) {
    int values[LW_MAX_VARIABLES];
    lw_valuation at = {.values = values, .state = state};
    if (condition->op != LW_LITERAL)
        lw_read_variables(model, state, values);
    *holds = lw_value_of(condition, &at) != 0;
    if (at.fault)
        lw_mark_error(monitor, at.fault->token, "%s, in state %s", at.cause, LW_NAME(model, LW_STATE, state));
    return !at.fault;
}

uint8_t *lw_states_where(lw_pool *pool, const lw_model *model, const lw_expression *condition,
                         lw_monitor *monitor) {
    uint8_t *states = LW_NEW(pool, uint8_t, model->states);
    bool going = lw_pool_ok(pool, monitor), holds = false;
    for (int state = 0; going && state < model->states; state++) {
        going = evaluate_in(model, condition, state, &holds, monitor) &&
                (state % STATES_BETWEEN_LOOKS || lw_may_go_on(monitor));
        states[state] = holds;
    }
    return going ? states : NULL;
}

/* NULL after an error. */
static const lw_expression *read_condition(lw_pool *pool, const lw_model *model, const lw_text *text,
                                           lw_monitor *monitor) {
    lw_lexer lexer = lw_lexer_open(pool, text, monitor);
    const lw_expression *parsed = lw_parse_expression(&lexer);
    if (lexer.next.kind != LW_END)
        lw_refuse_next(&lexer, "the end of the condition");
    const lw_expression *condition =
        lw_resolve(&(lw_resolver){.lexer = &lexer, .model = lw_root_model(model)}, parsed, LW_BOOL);
    return lexer.failed ? NULL : condition;
}

uint8_t *lw_condition_states(lw_pool *pool, const lw_model *model, const char *condition, lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    const lw_text text = {NULL, (char *)condition, strlen(condition)};
    const lw_expression *resolved = read_condition(&scratch, model, &text, monitor);
    const uint8_t *in_root =
        resolved ? lw_states_where(&scratch, lw_root_model(model), resolved, monitor) : NULL;
    uint8_t *states = in_root ? LW_NEW(pool, uint8_t, model->states) : NULL;
    for (int state = 0; states && state < model->states; state++)
        states[state] = in_root[lw_root_state(model, state)];
    return lw_pool_ok(pool, monitor) ? states : NULL;
}

bool lw_condition_holds(const lw_model *model, const char *condition, int state, bool *holds,
                        lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    const lw_text text = {NULL, (char *)condition, strlen(condition)};
    const lw_expression *resolved = read_condition(&scratch, model, &text, monitor);
    return resolved && evaluate_in(lw_root_model(model), resolved, lw_root_state(model, state), holds, monitor);
}
