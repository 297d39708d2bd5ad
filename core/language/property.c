/* Reads properties in PRISM's syntax, by recursive descent:
 *
 *     item      = [name ":"] ( "multi" "(" item {"," item} ")" | operator | name of a reward or a property )
 *     operator  = ("P" | "R" [reward] | "T") ["min" | "max"] ("=?" | comparison bound) "[" (path | total) "]"
 *     path      = ("F" | "G") [path bound] condition | "X" condition | condition "U" [path bound] condition
 *     total     = "C" [path bound] | "F" condition
 *
 * Forms of PRISM and Storm that Leeway lacks are recognised, so that the error can name them. */
#include "core/language/property.h"

#include "core/model/names.h"

#include <math.h>

typedef struct {
    lw_lexer lexer;
    lw_resolver resolver;  /* Conditions and bounds are resolved as soon as they are read. */
    lw_property *property; /* The terms so far. */
} reader;

/* Tests whether a token is one of the names, which are separated by spaces. */
static bool is_any(lw_token token, const char *names) {
    for (lw_word name; token.kind == LW_NAME_TOKEN && lw_next_word(&names, ' ', &name);)
        if (lw_tokens_equal(token, (lw_token){.word = name}))
            return true;
    return false;
}

/* Tests whether the model gives a name its own meaning, as a variable called F would. */
static bool is_declared(const reader *in, lw_token name) {
    const lw_model *model = in->resolver.model;
    return lw_scope_find(model->vocabulary.scope, name.word, false) >= 0 ||
           lw_index_find(&model->vocabulary.variable_names, name.word.at, (size_t)name.word.length) >= 0;
}

/* Looks ahead to a path's closing bracket, and refuses what would be LTL. A path here has one temporal
 * operator, outside all brackets: F, G or X as its first token, or U as a later one. */
static void refuse_ltl(reader *in) {
    lw_lexer ahead = in->lexer;
    ahead.monitor = NULL;
    int depth = 0, operators = 0;
    for (int place = 0;
         ahead.next.kind != LW_END && !lw_token_is(ahead.next, "]") && !lw_token_is(ahead.next, "["); place++) {
        const lw_token token = lw_take(&ahead);
        depth += lw_token_is(token, "(") - lw_token_is(token, ")");
        const bool names_reward = is_any(token, "R") && lw_token_is(ahead.next, "{");
        if (!is_any(token, "F G X U W R") || is_declared(in, token) || names_reward)
            continue;
        operators++;
        const bool in_place = operators == 1 && depth <= 0 && is_any(token, place == 0 ? "F G X" : "U");
        const bool nested_operator = lw_token_is(lw_look_ahead(&ahead, 2), "["); /* That has its own error. */
        if (!in_place && !nested_operator)
            lw_refuse(&in->lexer, token,
                      "LTL is not supported: a path has one F, G, X or U, around conditions");
    }
}

static const lw_expression *read_condition(reader *in) {
    return lw_resolve(&in->resolver, lw_parse_expression(&in->lexer), LW_BOOL);
}

static void read_target(reader *in, lw_term *term) {
    term->subject = in->lexer.next;
    term->target = read_condition(in);
    /* A target of several tokens has no name of its own, which the kind of a symbol says. */
    if (in->lexer.last.word.at != term->subject.word.at)
        term->subject.kind = LW_SYMBOL;
}

/* Reads {"name"}, or {number} counting from 1, and returns that objective of the model. */
static int read_reward(reader *in) {
    lw_lexer *lexer = &in->lexer;
    const lw_model *model = in->resolver.model;
    lw_expect(lexer, "{");
    const lw_token name = lexer->next;
    int reward = 0;
    if (name.kind == LW_QUOTED) {
        lw_take(lexer);
        reward = lw_index_find(&model->names.objectives, name.word.at, (size_t)name.word.length);
    } else {
        reward = (int)lw_resolve_constant(&in->resolver, lw_parse_expression(lexer), LW_INT) - 1;
    }
    if (reward < 0 || reward >= model->objectives) {
        lw_guess guess = {.typed = name.word};
        for (int i = 0; i < model->objectives; i++)
            lw_guess_offer(&guess, lw_word_of(lw_model_objective_name(model, i)));
        lw_refuse(lexer, name, "there is no reward '%.*s'%s", LW_SHOW(name.word), guess.hint);
        reward = 0;
    }
    lw_expect(lexer, "}");
    return reward;
}

/* Reads a bound on a path's steps or reward, if one comes: <=k, {"r"}<=b or ^{rew{"r"}<=b}. */
static void read_path_bound(reader *in, lw_term *term) {
    lw_lexer *lexer = &in->lexer;
    const bool braced = lw_accept(lexer, "^");
    if (braced) {
        lw_expect(lexer, "{");
        if (!lw_accept(lexer, "steps") && !lw_accept(lexer, "rew"))
            lw_refuse_next(lexer, "'rew' or 'steps'");
    }
    if (lw_token_is(lexer->next, "{"))
        term->spent = read_reward(in);
    const lw_token sign = lexer->next;
    if (lw_token_is(sign, ">") || lw_token_is(sign, ">=") || lw_token_is(sign, "[") || lw_token_is(sign, "="))
        lw_refuse(lexer, sign, "lower bounds and intervals are not supported; write <= or <");
    if (lw_accept(lexer, "<=") || lw_accept(lexer, "<")) {
        const double most = lw_resolve_constant(&in->resolver, lw_parse_bound(lexer), LW_DOUBLE);
        if (most < 0 || most > INT32_MAX || (most == 0 && lw_token_is(sign, "<")))
            lw_refuse(lexer, lw_token_span(sign, lexer->last), "the bound must leave from 0 to %d", INT32_MAX);
        else
            term->budget = (int)(lw_token_is(sign, "<") ? ceil(most) - 1 : floor(most));
    } else if (braced || term->spent != LW_STEPS) {
        lw_refuse_next(lexer, "'<='");
    }
    if (lw_token_is(lexer->next, ","))
        lw_refuse(lexer, lexer->next, "several bounds on one path are not supported");
    if (braced)
        lw_expect(lexer, "}");
}

/* Tests for F, G or X as an operator. In `F = 1 U ...` it is a variable that the model has declared. */
static bool at_prefix_operator(const reader *in) {
    const lw_token after = lw_look_ahead(&in->lexer, 1);
    const bool is_operand = after.kind == LW_SYMBOL && strchr("=&|+-*", *after.word.at);
    return is_any(in->lexer.next, "F G X") && !(is_operand && is_declared(in, in->lexer.next));
}

/* Reads what is inside the brackets of P. */
static void read_path(reader *in, lw_term *term) {
    lw_lexer *lexer = &in->lexer;
    const lw_token first = lexer->next;
    if (at_prefix_operator(in)) {
        lw_take(lexer);
    } else {
        term->stay = read_condition(in);
        lw_expect(lexer, "U");
    }
    term->negated = !term->stay && lw_token_is(first, "G");
    term->next = !term->stay && lw_token_is(first, "X");
    if (term->next)
        term->budget = 1;
    else
        read_path_bound(in, term);
    read_target(in, term);
    if (term->negated)
        term->target = lw_expression_new(
            lexer, (lw_expression){.op = LW_NOT, .operands = {term->target}, .token = term->target->token});
}

/* Reads what is inside the brackets of R or T. */
static void read_total(reader *in, lw_term *term) {
    lw_lexer *lexer = &in->lexer;
    if (is_any(lexer->next, "S LRA"))
        lw_refuse(lexer, lexer->next, "long-run averages are not supported");
    else if (is_any(lexer->next, "I"))
        lw_refuse(lexer, lexer->next, "instantaneous rewards are not supported");
    else if (!is_any(lexer->next, "C F"))
        lw_refuse_next(lexer, "C, C<=k or F");
    if (lw_accept(lexer, "C"))
        read_path_bound(in, term);
    else if (lw_accept(lexer, "F") && lexer->next.kind == LW_SYMBOL && strchr("<>{^[", *lexer->next.word.at))
        lw_refuse(lexer, lexer->next, "a bound on a total until a condition is not supported");
    else
        read_target(in, term);
    if (term->spent != LW_STEPS)
        lw_refuse(lexer, lexer->last, "a total within a budget of reward is not supported");
}

/* Reads `=?`, or a comparison with a bound, which also says which side is good. */
static void read_question(reader *in, lw_term *term) {
    lw_lexer *lexer = &in->lexer;
    const lw_token sign = lexer->next;
    if (lw_accept(lexer, "=")) {
        lw_expect(lexer, "?");
        return;
    }
    if (!lw_accept(lexer, "<") && !lw_accept(lexer, "<=") && !lw_accept(lexer, ">") && !lw_accept(lexer, ">="))
        lw_refuse_next(lexer, "'=?' or a bound");
    term->bounded = true;
    term->strict = sign.word.length == 1;
    term->sense = *sign.word.at == '<' ? 1 : -1;
    term->bound = lw_resolve_constant(&in->resolver, lw_parse_bound(lexer), LW_DOUBLE);
    if (term->chance && (term->bound < 0 || term->bound > 1))
        lw_refuse(lexer, lexer->last, "a chance is from 0 to 1");
}

/* Returns the sense of a word that ends in "min" or "max", and 0 for a single letter. */
static int sense_of(lw_token word) {
    if (word.word.length == 1)
        return 0;
    return word.word.at[word.word.length - 1] == 'n' ? 1 : -1;
}

/* Reads a P, R or T with all that belongs to it. */
static void read_operator(reader *in, lw_term *term) {
    lw_lexer *lexer = &in->lexer;
    lw_token word = lw_take(lexer);
    term->chance = *word.word.at == 'P';
    term->reward = *word.word.at == 'R' ? 0 : LW_STEPS;
    if (*word.word.at == 'R' && lw_token_is(lexer->next, "{"))
        term->reward = read_reward(in);
    if (term->reward >= in->resolver.model->objectives)
        lw_refuse(lexer, word, "the model has no rewards; Tmin=? [F ...] counts steps");
    if (word.word.length == 1 && is_any(lexer->next, "min max"))
        word = lw_take(lexer);
    term->sense = term->optimum = sense_of(word);
    read_question(in, term);
    lw_expect(lexer, "[");
    refuse_ltl(in);
    if (term->chance)
        read_path(in, term);
    else
        read_total(in, term);
    if (lw_token_is(lexer->next, "{"))
        lw_refuse(lexer, lexer->next, "filters are not supported");
    if (lw_token_is(lexer->next, "|") || lw_token_is(lexer->last, "|"))
        lw_refuse(lexer, lexer->next, "conditional chances are not supported");
    lw_expect(lexer, "]");
}

static bool ends_item(lw_token token) {
    return token.kind == LW_END || lw_token_is(token, ",") || lw_token_is(token, ")");
}

/* Returns the kind of property that a word begins, if Leeway lacks that kind, or else NULL. */
static const char *unsupported_form(const lw_model *model, lw_token name) {
    if (is_any(name, "S LRA Smin Smax LRAmin LRAmax"))
        return "long-run averages";
    if (!is_any(name, "filter quantile E A") || lw_lookup(model, LW_OBJECTIVE, name.word) >= 0)
        return NULL;
    if (is_any(name, "E A"))
        return "CTL's path quantifiers";
    return is_any(name, "filter") ? "filters" : "quantiles";
}

/* Reads a term that is only the name of one of the model's objectives. */
static void read_bare_name(reader *in, lw_term *term) {
    const lw_model *model = in->resolver.model;
    const lw_token name = lw_take(&in->lexer);
    const char *unsupported = unsupported_form(model, name);
    lw_monitor reason = {0};
    term->bare = true;
    if (unsupported)
        lw_refuse(&in->lexer, name, "%s are not supported", unsupported);
    else if (name.kind == LW_SYMBOL || name.kind == LW_END || !ends_item(in->lexer.next))
        lw_refuse(&in->lexer, name,
                  "expected a property such as Pmax=? [F \"goal\"], or the name of a reward; other forms are "
                  "not supported");
    else if (!model->objectives)
        lw_refuse(&in->lexer, name, "the model has no rewards");
    else if (!lw_expect_name(model, LW_OBJECTIVE, name.word, &term->reward, &reason))
        lw_refuse(&in->lexer, name, "%s", reason.error);
    else
        term->sense = (int)model->sense[term->reward];
}

static void read_item(reader *in, bool inside);

/* If the next token names a property of the model's property file, reads that property from the file's text,
 * and then returns to this one. A property in the file cannot name another. Returns false if it names none. */
static bool read_filed_property(reader *in) {
    const lw_scope *scope = in->resolver.model->vocabulary.scope;
    for (int i = 0; scope && i < scope->properties.count; i++) {
        const lw_named_property *filed = &scope->properties.at[i];
        if (!filed->name.word.length || !lw_tokens_equal(filed->name, in->lexer.next) ||
            in->lexer.next.text == filed->text.text)
            continue;
        lw_take(&in->lexer);
        const lw_lexer outer = in->lexer;
        const int first = in->property->terms.count;
        in->lexer.next = filed->text;
        in->lexer.rest = filed->text.word.at;
        lw_take(&in->lexer);
        read_item(in, false);
        if (in->property->terms.count == first + 1)
            in->property->terms.at[first].name = filed->name;
        if (in->lexer.next.kind != LW_END &&
            in->lexer.next.word.at < filed->text.word.at + filed->text.word.length)
            lw_refuse(&in->lexer, in->lexer.next, "expressions over properties are not supported");
        if (!in->lexer.failed)
            in->lexer = outer;
        return true;
    }
    return false;
}

/* Reads one item, and adds its terms. `inside` says that it stands in a multi(...), which cannot be nested. */
static void read_item(reader *in, bool inside) {
    lw_lexer *lexer = &in->lexer;
    lw_term term = {.token = lexer->next, .name = lexer->next, .budget = -1, .spent = LW_STEPS};
    if (lw_token_is(lw_look_ahead(lexer, 1), ":")) {
        lw_expect_kind(lexer, lexer->next.kind == LW_QUOTED ? LW_QUOTED : LW_NAME_TOKEN, "a name");
        lw_take(lexer);
    } else {
        term.name.word.length = 0;
    }
    if (!inside && lw_accept(lexer, "multi")) {
        in->property->multi = true;
        lw_expect(lexer, "(");
        do
            read_item(in, true);
        while (lw_accept(lexer, ","));
        lw_expect(lexer, ")");
        return;
    }
    if (!inside && read_filed_property(in))
        return;
    /* A reward may be called P or R, and then nothing follows the name. */
    if (is_any(lexer->next, "P Pmin Pmax R Rmin Rmax T Tmin Tmax") && !ends_item(lw_look_ahead(lexer, 1)))
        read_operator(in, &term);
    else
        read_bare_name(in, &term);
    term.token = lw_token_span(term.token, lexer->last);
    if (in->property->terms.count == LW_MAX_OBJECTIVES || !LW_PUSH(lexer->pool, in->property->terms, term))
        lw_refuse(lexer, term.token, "there are more than the limit of %d objectives", LW_MAX_OBJECTIVES);
}

bool lw_property_read(lw_pool *pool, const lw_model *model, const lw_text *text, bool several,
                      lw_property *property, lw_monitor *monitor) {
    reader in = {.lexer = lw_lexer_open(pool, text, monitor), .resolver.model = model, .property = property};
    in.resolver.lexer = &in.lexer;
    *property = (lw_property){0};
    do
        read_item(&in, false);
    while (several && lw_accept(&in.lexer, ","));
    if (in.lexer.next.kind != LW_END)
        lw_refuse(&in.lexer, in.lexer.next,
                  "expected %s; expressions over properties and other forms are not supported",
                  several ? "',' or the end" : "the end");
    return !in.lexer.failed;
}

/* Returns 1 for an opening bracket of any kind, -1 for a closing one, and otherwise 0. */
static int bracket_step(lw_token token) {
    if (token.kind != LW_SYMBOL)
        return 0;
    return (strchr("([{", *token.word.at) != NULL) - (strchr(")]}", *token.word.at) != NULL);
}

/* Notes where one property of a file stands, without reading it. A property ends at a semicolon, or at the end
 * of a line on which all its brackets are closed and no operator is waiting for an operand. */
static void file_property(lw_lexer *lexer, lw_scope *scope) {
    lw_named_property filed = {.name = lexer->next};
    if (lw_token_is(lw_look_ahead(lexer, 1), ":")) {
        lw_take(lexer);
        lw_take(lexer);
    } else {
        filed.name.word.length = 0;
    }
    filed.text = lexer->next;
    if (filed.text.kind == LW_QUOTED) /* The text will be scanned again, so it must keep its quote. */
        filed.text.word.at--;
    const bool multi = lw_token_is(lexer->next, "multi");
    const bool optimised = is_any(lexer->next, "P Pmin Pmax R Rmin Rmax T Tmin Tmax");
    for (int depth = 0; lexer->next.kind != LW_END && !lw_token_is(lexer->next, ";");) {
        const lw_token token = lw_take(lexer);
        depth += bracket_step(token);
        filed.asks |= multi || (optimised && depth == 0 && lw_token_is(token, "?"));
        const bool ends_line =
            memchr(token.word.at, '\n', (size_t)(lexer->next.word.at - token.word.at)) != NULL;
        const bool awaits_operand = token.kind == LW_SYMBOL && !strchr(")]", *token.word.at);
        if (depth <= 0 && ends_line && !awaits_operand)
            break;
    }
    filed.text = lw_token_span(filed.text, lexer->last);
    lw_accept(lexer, ";");
    LW_PUSH(lexer->pool, scope->properties, filed);
}

void lw_parse_property_file(lw_lexer *lexer, lw_scope *scope) {
    while (lexer->next.kind != LW_END && !lexer->pool->failed)
        if (!lw_accept(lexer, ";") && !lw_parse_definition(lexer, scope))
            file_property(lexer, scope);
}
