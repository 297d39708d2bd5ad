/* Reads and finds the constants, formulas and labels that models and property files define. */
#include "core/language/expression.h"

#include <stdio.h>

/* A label may share its name with a constant or a formula, so its key has a quote before it. */
static lw_name key_of(lw_word name, bool label) {
    lw_name key;
    snprintf(key.text, sizeof key.text, "%s%.*s", label ? "\"" : "", name.length, name.at);
    return key;
}

int lw_scope_find(const lw_scope *scope, lw_word name, bool label) {
    if (!scope || name.length > LW_LONGEST_NAME)
        return -1;
    const lw_name key = key_of(name, label);
    return lw_index_find(&scope->names, key.text, strlen(key.text));
}

void lw_define(lw_lexer *lexer, lw_scope *scope, lw_definition definition) {
    const bool label = definition.kind == LW_LABEL_DEFINITION;
    if (lw_scope_find(scope, definition.name.word, label) >= 0)
        lw_refuse(lexer, definition.name, "'%.*s' is defined twice", LW_SHOW(definition.name.word));
    if (lexer->failed)
        return;
    if (!LW_PUSH(lexer->pool, scope->definitions, definition) ||
        lw_index_add_name(lexer->pool, &scope->names, key_of(definition.name.word, label).text) < 0)
        lw_refuse(lexer, definition.name, "out of memory");
}

/* Reads the type that follows `const`. A constant without one is a whole number. */
static lw_type parse_type(lw_lexer *lexer) {
    if (lw_accept(lexer, "bool"))
        return LW_BOOL;
    if (lw_accept(lexer, "double"))
        return LW_DOUBLE;
    lw_accept(lexer, "int");
    return LW_INT;
}

/* `rate` and `prob` are older words for `const double`. */
bool lw_parse_definition(lw_lexer *lexer, lw_scope *scope) {
    lw_definition definition = {.kind = LW_CONSTANT, .type = LW_DOUBLE};
    if (lw_accept(lexer, "formula"))
        definition.kind = LW_FORMULA;
    else if (lw_accept(lexer, "label"))
        definition = (lw_definition){.kind = LW_LABEL_DEFINITION, .type = LW_BOOL};
    else if (lw_accept(lexer, "const"))
        definition.type = parse_type(lexer);
    else if (!lw_accept(lexer, "rate") && !lw_accept(lexer, "prob"))
        return false;
    definition.name = definition.kind == LW_LABEL_DEFINITION
                          ? lw_expect_kind(lexer, LW_QUOTED, "a name in quotes")
                          : lw_expect_kind(lexer, LW_NAME_TOKEN, "a name");
    if (definition.kind != LW_CONSTANT || lw_token_is(lexer->next, "=")) {
        lw_expect(lexer, "=");
        definition.body = lw_parse_expression(lexer);
    }
    lw_expect(lexer, ";");
    lw_define(lexer, scope, definition);
    return true;
}

lw_token lw_renamed(const lw_renaming *renaming, lw_token name) {
    if (!renaming)
        return name;
    name = lw_renamed(renaming->inner, name);
    for (int i = 0; i < renaming->from.count; i++)
        if (lw_tokens_equal(renaming->from.at[i], name))
            return renaming->to.at[i];
    return name;
}
