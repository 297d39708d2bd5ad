/* The words of the PRISM language, in which models, properties and conditions are written. */
#ifndef LW_LEXER_H
#define LW_LEXER_H

#include "core/base/text.h"
#include "core/base/words.h"

enum { LW_LONGEST_NAME = 200 };

typedef enum { LW_END, LW_NAME_TOKEN, LW_WHOLE, LW_REAL, LW_QUOTED, LW_SYMBOL } lw_token_kind;

/* It points into its text, which must outlast it. A quoted one is without its quotes. */
typedef struct {
    lw_token_kind kind;
    lw_word word;
    const lw_text *text; /* whose name is NULL if it was typed */
} lw_token;

/* After the first error every token is the end, so a parser need only look at `failed` when it is done. */
typedef struct {
    lw_pool *pool;
    lw_monitor *monitor;
    lw_token next, last; /* the token that is to come, and the one before it */
    const char *rest;
    int nesting;
    bool in_bound; /* of a property, where a condition may follow without a sign between */
    bool failed;
} lw_lexer;

lw_lexer lw_lexer_open(lw_pool *pool, const lw_text *text, lw_monitor *monitor);
lw_token lw_take(lw_lexer *lexer);
/* The token that many after the next. */
lw_token lw_look_ahead(const lw_lexer *lexer, int count);

/* A name or a symbol, with its case. */
static inline bool lw_token_is(lw_token word, const char *text) {
    return word.kind != LW_QUOTED && (size_t)word.word.length == strlen(text) &&
           memcmp(word.word.at, text, strlen(text)) == 0;
}

static inline bool lw_tokens_equal(lw_token a, lw_token b) {
    return a.word.length == b.word.length && memcmp(a.word.at, b.word.at, (size_t)a.word.length) == 0;
}

/* Takes the next token if it is that. */
bool lw_accept(lw_lexer *lexer, const char *text);
/* These fail if something else comes. */
void lw_expect(lw_lexer *lexer, const char *text);
lw_token lw_expect_kind(lw_lexer *lexer, lw_token_kind kind, const char *what);

/* From the beginning of one token to the end of another. */
lw_token lw_token_span(lw_token first, lw_token last);
int lw_token_line(lw_token token);
/* An error as a compiler gives it: the file, the line, the cause, and the text with a mark under the token. */
void lw_mark_error(lw_monitor *monitor, lw_token token, const char *format, ...) LW_PRINTF(3);
/* The same, unless the lexer has failed before. */
void lw_refuse(lw_lexer *lexer, lw_token token, const char *format, ...) LW_PRINTF(3);
/* "expected WHAT, and found ..." */
void lw_refuse_next(lw_lexer *lexer, const char *what);

#endif
