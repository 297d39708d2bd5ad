/* Reads a path by recursive descent, with PRISM's precedence:
 *
 *     path    = unary [("U" | "W" | "R") [bounds] unary]
 *     unary   = operand {("=>" | "<=>" | "|" | "&") operand}         with the precedence of conditions
 *     operand = ("X" | "F" [bounds] | "G" [bounds]) unary | "!" operand | "(" path ")" | comparison
 *
 * So X, F and G take all that follows, up to a U, W or R. A connective between conditions makes a condition,
 * which leaves each largest part without a temporal operator as one expression.
 *
 * The text first becomes a formula as it is written. A second pass pushes the negations inward. */
#include "core/language/path_reader.h"

#include <assert.h>

/* The connectives come first, from the loosest, so that each one's number is its precedence. */
typedef enum { IMPLIES, IFF, OR, AND, NOT, NEXT, FINALLY, GLOBALLY, UNTIL, WEAK, RELEASE, CONDITION } form;

static const char *const SIGNS[] = {"=>", "<=>", "|", "&", "!", "X", "F", "G", "U", "W", "R"};
static const lw_operator ON_CONDITIONS[] = {LW_IMPLIES, LW_IFF, LW_OR, LW_AND, LW_NOT};

typedef struct formula {
    form form;
    lw_token token;
    struct formula *left, *right; /* An operator with one operand has only `right`. */
    const lw_expression *parsed, *resolved;
    int bounds;
    lw_path_bound bound[LW_MOST_PATH_BOUNDS];
    int depth, size;
    const lw_path *pushed[2]; /* The path of the formula and of its negation, once they are made. */
} formula;

typedef struct {
    lw_lexer *lexer;
    lw_resolver *resolver;
    int brackets;           /* How many brackets around paths are open. */
    const char *total_from; /* Where a total's path begins, or NULL. */
    formula nothing;        /* This stands for any formula after a failure. */
} reader;

/* ---- Telling operators from variables ---- */

bool lw_is_declared(const lw_model *model, lw_token name) {
    return lw_scope_find(model->vocabulary.scope, name.word, false) >= 0 ||
           lw_index_find(&model->vocabulary.variable_names, name.word.at, (size_t)name.word.length) >= 0;
}

/* Tests whether the next token has an operand after it, perhaps beyond a bound. A U, W or R in that place is an
 * operand only if it is a variable with no operand of its own, which is asked `patience` times at most. */
static bool has_operand(const lw_model *model, lw_lexer ahead, int patience) {
    ahead.monitor = NULL;
    lw_take(&ahead);
    if (lw_accept(&ahead, "^"))
        return lw_token_is(ahead.next, "{");
    if (lw_token_is_any(ahead.next, "{ ["))
        return true;
    if (lw_token_is_any(ahead.next, "<= < >= > =")) {
        lw_take(&ahead);
        lw_parse_bound(&ahead);
        if (lw_token_is(ahead.next, ","))
            return true;
    }
    if (lw_token_is_any(ahead.next, "U W R"))
        return lw_is_declared(model, ahead.next) && (patience == 0 || !has_operand(model, ahead, patience - 1));
    return ahead.next.kind != LW_END && (ahead.next.kind != LW_SYMBOL || lw_token_is_any(ahead.next, "( !"));
}

static bool at_word(const lw_model *model, const lw_lexer *lexer, const char *words) {
    enum { PATIENCE = 4 };
    return lw_token_is_any(lexer->next, words) &&
           (!lw_is_declared(model, lexer->next) || has_operand(model, *lexer, PATIENCE));
}

bool lw_at_path_word(const lw_resolver *resolver, const char *words) {
    return at_word(resolver->model, resolver->lexer, words);
}

/* Tests for X, F or G as an operator. A total that begins with F is one until a target, even in `F -x<0`. */
static bool at_prefix(const reader *in) {
    const lw_token next = in->lexer->next;
    if (next.word.at == in->total_from && lw_token_is(next, "F") &&
        lw_token_is(lw_look_ahead(in->lexer, 1), "-"))
        return true;
    return lw_at_path_word(in->resolver, "X F G");
}

/* Tests whether the bracket that comes next holds a temporal operator. Otherwise it belongs to an expression,
 * as in `(x+1)*2>y`. No name follows an operand in an expression, so a U, W or R there is an operator. */
static bool at_bracketed_path(const reader *in) {
    lw_lexer ahead = *in->lexer;
    ahead.monitor = NULL;
    if (!lw_accept(&ahead, "("))
        return false;
    for (int depth = 1; depth > 0 && depth <= LW_DEEPEST_NESTING && ahead.next.kind != LW_END;) {
        const bool after_operand = ahead.last.kind != LW_SYMBOL || lw_token_is(ahead.last, ")");
        if (after_operand && lw_token_is_any(ahead.next, "U W R"))
            return true;
        if (lw_token_is_any(ahead.last, "( ! & | => <=>") && at_word(in->resolver->model, &ahead, "X F G"))
            return true;
        const lw_token token = lw_take(&ahead);
        depth += lw_token_is(token, "(") - lw_token_is(token, ")");
    }
    return false;
}

/* ---- The formula as it is written ---- */

/* Returns the text from `first` to the last token that was taken. Text of several tokens is a symbol, and keeps
 * the quotes at its ends, which take three bytes if they are curly. */
static lw_token text_from(const lw_lexer *lexer, lw_token first) {
    lw_token last = lexer->last;
    if (lexer->failed || last.word.at == first.word.at)
        return first;
    if (first.kind == LW_QUOTED)
        first.word.at -= first.word.at[-1] == '"' ? 1 : 3;
    if (last.kind == LW_QUOTED)
        last.word.length += last.word.at[last.word.length] == '"' ? 1 : 3;
    first.kind = LW_SYMBOL;
    return lw_token_span(first, last);
}

static void refuse_size(reader *in, lw_token token) {
    lw_refuse(in->lexer, token, "this path is past the limit of %d operators, or of %d in one another",
              LW_LARGEST_PATH, LW_DEEPEST_PATH);
}

/* Returns a copy in the pool of a formula that began at `first` and has just ended. */
static formula *keep(reader *in, lw_token first, formula made) {
    const formula *left = made.left ? made.left : &in->nothing;
    const formula *right = made.right ? made.right : &in->nothing;
    made.token = text_from(in->lexer, first);
    made.depth = 1 + LW_MAX(left->depth, right->depth);
    made.size = 1 + left->size + right->size;
    if (made.form == IFF)
        made.size += 2 + left->size + right->size;
    else if (made.form == WEAK)
        made.size += 1 + right->size;
    if (made.depth > LW_DEEPEST_PATH || made.size > LW_LARGEST_PATH)
        refuse_size(in, made.token);
    formula *kept = in->lexer->failed ? NULL : LW_CLONE(in->lexer->pool, formula, &made, 1);
    if (kept)
        return kept;
    lw_refuse(in->lexer, made.token, "out of memory");
    return &in->nothing;
}

static formula *condition_of(reader *in, lw_token first, const lw_expression *parsed) {
    return keep(in, first, (formula){.form = CONDITION, .parsed = parsed});
}

/* Applies a connective, where `left` is NULL for a negation. On conditions it gives a condition. */
static formula *connect(reader *in, lw_token first, form connective, formula *left, formula *right) {
    if (right->form != CONDITION || (left && left->form != CONDITION))
        return keep(in, first, (formula){.form = connective, .left = left, .right = right});
    lw_expression joined = {.op = ON_CONDITIONS[connective], .token = lw_token_span(first, in->lexer->last)};
    joined.operands[0] = left ? left->parsed : right->parsed;
    joined.operands[1] = left ? right->parsed : NULL;
    return condition_of(in, first, lw_expression_new(in->lexer, joined));
}

/* Returns the operator that a token is, among those from `first` to `last`, or else CONDITION. */
static form form_of(lw_token token, form first, form last) {
    for (int i = (int)first; i <= (int)last; i++)
        if (lw_token_is(token, SIGNS[i]))
            return (form)i;
    return CONDITION;
}

static formula *read_binary(reader *in);
static formula *read_unary(reader *in);
static formula *read_connectives(reader *in, form loosest);

/* Reads a temporal operator, its bounds and its right operand. */
static formula *read_temporal(reader *in, lw_token first, formula *left) {
    const lw_token sign = lw_take(in->lexer);
    formula made = {.form = form_of(sign, NEXT, RELEASE), .left = left};
    made.bounds = lw_read_path_bounds(in->resolver, made.bound);
    if (made.form == NEXT && in->lexer->last.word.at != sign.word.at)
        lw_refuse(in->lexer, text_from(in->lexer, sign), "X takes no bound; F=k looks exactly k steps ahead");
    made.right = read_unary(in);
    return keep(in, first, made);
}

static formula *read_bracketed(reader *in) {
    const lw_token first = lw_take(in->lexer);
    in->brackets++;
    if (in->brackets > LW_DEEPEST_PATH)
        refuse_size(in, first);
    formula *inside = read_binary(in);
    in->brackets--;
    lw_expect(in->lexer, ")");
    return inside;
}

static formula *read_operand(reader *in) {
    const lw_token first = in->lexer->next;
    if (lw_accept(in->lexer, "!"))
        return connect(in, first, NOT, NULL, read_connectives(in, NOT));
    if (at_prefix(in))
        return read_temporal(in, first, NULL);
    if (at_bracketed_path(in))
        return read_bracketed(in);
    return condition_of(in, first, lw_parse_comparison(in->lexer));
}

/* Reads operands with the connectives between them that are no looser than `loosest`. As in a condition, `=>`
 * groups to the right, and the others to the left. */
static formula *read_connectives(reader *in, form loosest) {
    lw_lexer *lexer = in->lexer;
    const lw_token first = lexer->next;
    if (lexer->nesting >= LW_DEEPEST_NESTING) {
        lw_refuse(lexer, first, "the nesting here is deeper than the limit of %d", LW_DEEPEST_NESTING);
        return &in->nothing;
    }
    lexer->nesting++;
    formula *left = read_operand(in);
    while (form_of(lexer->next, loosest, AND) != CONDITION) {
        const form connective = form_of(lw_take(lexer), loosest, AND);
        formula *right = read_connectives(in, connective == IMPLIES ? IMPLIES : (form)(connective + 1));
        left = connect(in, first, connective, left, right);
    }
    lexer->nesting--;
    return left;
}

/* Reads all up to a U, W or R. A choice `c ? a : b` is only among conditions. */
static formula *read_unary(reader *in) {
    const lw_token first = in->lexer->next;
    formula *read = read_connectives(in, IMPLIES);
    if (read->form != CONDITION || !lw_token_is(in->lexer->next, "?"))
        return read;
    return condition_of(in, first, lw_parse_choice(in->lexer, first, read->parsed));
}

static formula *read_binary(reader *in) {
    const lw_token first = in->lexer->next;
    formula *read = read_unary(in);
    if (lw_token_is_any(in->lexer->next, "U W R"))
        read = read_temporal(in, first, read);
    if (lw_token_is_any(in->lexer->next, "U W R"))
        lw_refuse(in->lexer, in->lexer->next, "a second U, W or R needs brackets, as in a U (b U c)");
    return read;
}

/* ---- Pushing negations inward ---- */

static const lw_path *keep_path(reader *in, lw_path made) {
    const lw_path *kept = LW_CLONE(in->lexer->pool, lw_path, &made, 1);
    if (!kept)
        lw_refuse(in->lexer, made.token, "out of memory");
    return kept;
}

static const lw_path *push(reader *in, formula *written, bool negated);

/* Returns the path `left | right` of a formula, with its left operand negated if `unless` is set, and with its
 * right one negated if `but_not` is. If `negated` is set, it returns the negation of that. */
static lw_path either(reader *in, formula *written, bool unless, bool but_not, bool negated) {
    lw_path made = {.kind = negated ? LW_PATH_AND : LW_PATH_OR, .token = written->token};
    made.left = push(in, written->left, unless != negated);
    made.right = push(in, written->right, but_not != negated);
    return made;
}

/* Returns the path of a formula whose outermost operator is F, G, U, W or R, or that of its negation. */
static lw_path push_temporal(reader *in, formula *written, bool negated) {
    const bool until = written->form == FINALLY || written->form == UNTIL;
    lw_path made = {.kind = until != negated ? LW_PATH_UNTIL : LW_PATH_RELEASE, .token = written->token};
    made.bounds = written->bounds;
    memcpy(made.bound, written->bound, sizeof made.bound);
    if (written->form == WEAK) { /* p W q = q R (p | q) */
        made.right = keep_path(in, either(in, written, false, false, negated));
        made.left = push(in, written->right, negated);
    } else {
        made.left = written->left ? push(in, written->left, negated) : NULL;
        made.right = push(in, written->right, negated);
    }
    return made;
}

/* Returns the path of a formula that is no negation, or that of its negation. */
static lw_path push_operator(reader *in, formula *written, bool negated) {
    lw_path made = {.token = written->token};
    switch (written->form) {
    case CONDITION:
        if (!written->resolved)
            written->resolved = lw_resolve(in->resolver, written->parsed, LW_BOOL);
        made.kind = LW_PATH_STATE;
        made.condition = written->resolved;
        made.negated = negated;
        return made;
    case OR:
        return either(in, written, false, false, negated);
    case IMPLIES:
        return either(in, written, true, false, negated);
    case AND: /* p & q = !(!p | !q) */
        return either(in, written, true, true, !negated);
    case IFF: /* p <=> q = (!p | q) & (p | !q) */
        made.kind = negated ? LW_PATH_OR : LW_PATH_AND;
        made.left = keep_path(in, either(in, written, true, false, negated));
        made.right = keep_path(in, either(in, written, false, true, negated));
        return made;
    case NEXT:
        made.kind = LW_PATH_NEXT;
        made.right = push(in, written->right, negated);
        return made;
    default:
        return push_temporal(in, written, negated);
    }
}

/* Returns the path of a formula or of its negation. Each is made once, however often it is used. */
static const lw_path *push(reader *in, formula *written, bool negated) {
    assert(written); /* A formula that was read without an error has all its operands. */
    if (written->form == NOT)
        return push(in, written->right, !negated);
    if (!written->pushed[negated])
        written->pushed[negated] = keep_path(in, push_operator(in, written, negated));
    return written->pushed[negated];
}

/* ---- What may be asked ---- */

/* Returns the first part of a Boolean combination that is neither co-safe nor safe, or NULL. */
static const lw_path *endless_part(const lw_path *path) {
    if (path->kind != LW_PATH_AND && path->kind != LW_PATH_OR)
        return lw_path_is_co_safe(path) || lw_path_is_safe(path) ? NULL : path;
    const lw_path *part = endless_part(path->left);
    return part ? part : endless_part(path->right);
}

static bool is_plain(const formula *written) {
    if (written->form < NEXT || written->form > UNTIL || written->right->form != CONDITION)
        return false;
    if (written->left && written->left->form != CONDITION)
        return false;
    return written->bounds == 0 || (written->bounds == 1 && written->bound[0].least == 0);
}

const lw_path *lw_read_path(lw_resolver *resolver, bool total, bool *plain) {
    lw_lexer *lexer = resolver->lexer;
    reader in = {.lexer = lexer, .resolver = resolver, .total_from = total ? lexer->next.word.at : NULL};
    in.nothing.form = NOT; /* Nothing then takes it for a condition, and asks for its expression. */
    formula *written = read_binary(&in);
    const lw_path *path = lexer->failed ? NULL : push(&in, written, false);
    if (lexer->failed || !path)
        return NULL;
    const lw_path *endless = endless_part(path);
    if (endless)
        lw_refuse(
            lexer, endless->token,
            "this is neither co-safe nor safe, like the paths that speak of what happens infinitely often; "
            "put a bound on the steps of an operator, as in G (a => F<=10 b)");
    else if (total && !lw_path_is_co_safe(path))
        lw_refuse(
            lexer, path->token,
            "a total counts until its task is done, so the task must be co-safe; put a bound on the steps "
            "of each G, W and R, and of each negated F and U, as in G<=10");
    *plain = is_plain(written);
    return lexer->failed ? NULL : path;
}
