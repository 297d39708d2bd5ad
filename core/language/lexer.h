/* The tokens of the PRISM language, in which models, properties and conditions are written. */
#ifndef LW_LEXER_H
#define LW_LEXER_H

#include "core/base/text.h"
#include "core/base/words.h"

typedef enum { LW_END, LW_NAME_TOKEN, LW_WHOLE, LW_REAL, LW_QUOTED, LW_SYMBOL } lw_token_kind;

/* A token points into its text, which must outlast it. */
typedef struct {
    lw_token_kind kind;
    lw_word word;        /* The word of a quoted token leaves out the quotes. */
    const lw_text *text; /* The text's name is NULL if it was typed rather than read from a file. */
} lw_token;

/* After the first error every token is the end, so a parser need only look at `failed` when it is done. */
typedef struct {
    lw_pool *pool;       /* Holds what the parser builds. */
    lw_monitor *monitor; /* Gets the first error. It is NULL in a copy that only looks ahead. */
    lw_token next;       /* The token that is to come. */
    lw_token last;       /* The token that was taken last. */
    const char *rest;    /* The text after `next`. */
    int nesting;         /* How many expressions are open, one inside another. */
    bool in_bound;    /* A property's bound is being read, which a condition may follow with no sign between. */
    int longest_name; /* The bytes of the longest name that lw_expect_kind has taken. */
    bool warned_of_grouping; /* One warning about an operator that tools group differently is enough. */
    bool failed;
} lw_lexer;

/* Returns a lexer at the first token of a text, which must end with a zero byte. */
lw_lexer lw_lexer_open(lw_pool *pool, const lw_text *text, lw_monitor *monitor);

/* Returns the next token and moves past it. The end is returned again and again. */
lw_token lw_take(lw_lexer *lexer);

/* Returns the token that comes `count` places after the next one, and takes none. */
lw_token lw_look_ahead(const lw_lexer *lexer, int count);

/* Tests whether a token is that name or symbol. Case counts, and a quoted token is neither. */
static inline bool lw_token_is(lw_token word, const char *text) {
    return word.kind != LW_QUOTED && (size_t)word.word.length == strlen(text) &&
           memcmp(word.word.at, text, strlen(text)) == 0;
}

/* Tests whether a token is one of the names or symbols, which are separated by spaces. */
bool lw_token_is_any(lw_token token, const char *words);

/* Tests whether two tokens are spelled alike, whatever their kinds. */
static inline bool lw_tokens_equal(lw_token a, lw_token b) {
    return a.word.length == b.word.length && memcmp(a.word.at, b.word.at, (size_t)a.word.length) == 0;
}

/* Takes the next token if it is that name or symbol, and says whether it was. */
bool lw_accept(lw_lexer *lexer, const char *text);

/* Takes the next token if it is that name or symbol, and otherwise fails the lexer. */
void lw_expect(lw_lexer *lexer, const char *text);

/* Takes and returns the next token. Fails the lexer if the token is too long or of another kind; `what` names
 * the wanted kind in that message. */
lw_token lw_expect_kind(lw_lexer *lexer, lw_token_kind kind, const char *what);

/* Returns one token that runs from the beginning of `first` to the end of `last`. It is just `first` if `last`
 * comes before it or from another text. */
lw_token lw_token_span(lw_token first, lw_token last);

/* Returns a token's line, counted from 1. This reads all the text before the token. */
int lw_token_line(lw_token token);

/* Sets an error as a compiler gives it: the file, the line, the cause, and the text with a mark under the
 * token.
 */
void lw_mark_error(lw_monitor *monitor, lw_token token, const char *format, ...) LW_PRINTF(3);

/* Sends a warning that begins with the token's file and line, if it has a file. */
void lw_warn_at(lw_monitor *monitor, lw_token token, const char *format, ...) LW_PRINTF(3);

/* Fails the lexer with an error at a token, as lw_mark_error words it. Only the first error is kept. */
void lw_refuse(lw_lexer *lexer, lw_token token, const char *format, ...) LW_PRINTF(3);

/* Fails the lexer at its next token, with "expected WHAT, and found ...". */
void lw_refuse_next(lw_lexer *lexer, const char *what);

#endif
