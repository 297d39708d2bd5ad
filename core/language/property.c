/* Reads properties in PRISM's syntax, by recursive descent:
 *
 *     item      = [name ":"] ( "multi" "(" item {"," item} ")" | operator | name of a reward or a property )
 *     operator  = ("P" | "R" [reward] | "T") ["min" | "max"] ("=?" | comparison bound) "[" inside "]"
 *     inside    = ["settled"] path ["||" path] | "C" [bounds]
 *
 * Only R and T take `settled` and C. path_reader.c reads a path, and path_bounds.c the bounds.
 * Forms of PRISM and Storm that Leeway lacks are recognised, so that the error can name them. */
#include "core/language/property.h"

#include "core/language/path_reader.h"
#include "core/model/names.h"

typedef struct {
    lw_lexer lexer;
    lw_resolver resolver;  /* Conditions and bounds are resolved as soon as they are read. */
    lw_property *property; /* The terms so far. */
    bool objectives;       /* The text is a list of objectives. */
} reader;

/* Gives a term its path. A plain one becomes `stay U target`, unless more comes with it. */
static void read_path(reader *in, lw_term *term) {
    lw_lexer *lexer = &in->lexer;
    bool plain = false;
    const lw_path *path = lw_read_path(&in->resolver, !term->chance, &plain);
    if (!path)
        return;
    const bool until_target = path->kind == LW_PATH_UNTIL && !path->left && !path->bounds;
    if (!plain || term->settled || lw_token_is(lexer->next, "||") || (!term->chance && !until_target)) {
        term->task = path;
        term->subject = path->token;
        return;
    }
    term->stay = path->left ? path->left->condition : NULL;
    term->target = path->right->condition;
    term->subject = path->right->token;
    term->negated = path->kind == LW_PATH_RELEASE;
    term->next = path->kind == LW_PATH_NEXT;
    if (term->next)
        term->budget = 1;
    if (path->bounds) {
        term->budget = path->bound[0].most;
        term->spent = path->bound[0].spent;
    }
    if (term->negated)
        term->target = lw_expression_new(
            lexer, (lw_expression){.op = LW_NOT, .operands = {term->target}, .token = term->target->token});
}

/* Reads a C with its budget, if it has one. */
static void read_cumulative(reader *in, lw_term *term) {
    lw_lexer *lexer = &in->lexer;
    const lw_token first = lw_take(lexer);
    lw_path_bound bound[LW_MOST_PATH_BOUNDS];
    const int bounds = lw_read_path_bounds(&in->resolver, bound);
    if (bounds == 1 && bound[0].least == 0) {
        term->budget = bound[0].most;
        term->spent = bound[0].spent;
    } else if (bounds > 0) {
        lw_refuse(lexer, lw_token_span(first, lexer->last),
                  "C takes one upper bound, as in C<=k or C{\"r\"}<=b; others are not supported");
    }
    if (lw_token_is(lexer->next, "||"))
        lw_refuse(lexer, lexer->next,
                  "a conditional total counts until a task is done; C is not supported there");
}

/* Reads what is inside the brackets of R or T, up to any condition. */
static void read_total(reader *in, lw_term *term) {
    lw_lexer *lexer = &in->lexer;
    const bool declared = lw_is_declared(in->resolver.model, lexer->next);
    if (!declared && lw_token_is_any(lexer->next, "S LRA")) {
        lw_refuse(lexer, lexer->next, "long-run averages are not supported");
    } else if (!declared && lw_token_is(lexer->next, "I")) {
        lw_refuse(lexer, lexer->next, "instantaneous rewards are not supported");
    } else if (lw_token_is(lexer->next, "C") &&
               (!declared || lw_token_is_any(lw_look_ahead(lexer, 1), "] <= < { ^"))) {
        read_cumulative(in, term);
    } else {
        term->settled = lw_at_path_word(&in->resolver, "settled");
        if (term->settled)
            lw_take(lexer);
        read_path(in, term);
    }
}

/* Reads the `|| B` of a conditional chance or total. */
static void read_given(reader *in, lw_term *term) {
    const lw_token sign = lw_take(&in->lexer);
    const char *kind = term->chance ? "chances" : "totals";
    if (term->optimum)
        lw_refuse(&in->lexer, sign,
                  "conditional %s are not supported with min or max; check them with =? for the policy in hand",
                  kind);
    else if (in->objectives || in->property->multi)
        lw_refuse(&in->lexer, sign,
                  "conditional %s are not supported as objectives; check them with =? for the policy in hand",
                  kind);
    bool plain = false;
    term->given = lw_read_path(&in->resolver, false, &plain);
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
        term->reward = lw_read_reward(&in->resolver);
    if (term->reward >= in->resolver.model->objectives)
        lw_refuse(lexer, word, "the model has no rewards; Tmin=? [F ...] counts steps");
    if (word.word.length == 1 && lw_token_is_any(lexer->next, "min max"))
        word = lw_take(lexer);
    term->sense = term->optimum = sense_of(word);
    read_question(in, term);
    lw_expect(lexer, "[");
    if (term->chance && lw_at_path_word(&in->resolver, "settled"))
        lw_refuse(lexer, lexer->next, "'settled' says where a total ends, so it belongs in R or T");
    if (term->chance)
        read_path(in, term);
    else
        read_total(in, term);
    if (lw_token_is(lexer->next, "||"))
        read_given(in, term);
    if (lw_token_is(lexer->next, "{"))
        lw_refuse(lexer, lexer->next, "filters are not supported");
    lw_expect(lexer, "]");
}

static bool ends_item(lw_token token) {
    return token.kind == LW_END || lw_token_is(token, ",") || lw_token_is(token, ")");
}

/* Returns the kind of property that a word begins, if Leeway lacks that kind, or else NULL. */
static const char *unsupported_form(const lw_model *model, lw_token name) {
    if (lw_token_is_any(name, "S LRA Smin Smax LRAmin LRAmax"))
        return "long-run averages";
    if (!lw_token_is_any(name, "filter quantile E A") || lw_lookup(model, LW_OBJECTIVE, name.word) >= 0)
        return NULL;
    if (lw_token_is_any(name, "E A"))
        return "CTL's path quantifiers";
    return lw_token_is_any(name, "filter") ? "filters" : "quantiles";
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
    if (lw_token_is_any(lexer->next, "P Pmin Pmax R Rmin Rmax T Tmin Tmax") &&
        !ends_item(lw_look_ahead(lexer, 1)))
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
    in.objectives = several;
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
    const bool optimised = lw_token_is_any(lexer->next, "P Pmin Pmax R Rmin Rmax T Tmin Tmax");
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
