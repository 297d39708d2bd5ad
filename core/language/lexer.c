/* Cuts a text in the PRISM language into tokens, and words errors that point at one of them. */
#include "core/language/lexer.h"

#include "core/model/model.h"

#include <stdarg.h>
#include <stdio.h>

/* Of a long line, an error shows this many bytes on either side of the mark. */
enum { CONTEXT = 56 };

static const char DIGITS[] = "0123456789";
static const char LETTERS[] = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ_0123456789";

static bool is_digit(char letter) {
    return letter >= '0' && letter <= '9';
}

/* Tests for a byte that continues a character of UTF-8. */
static bool is_inside_a_character(char byte) {
    return ((unsigned char)byte & 0xc0) == 0x80;
}

int lw_token_line(lw_token token) {
    int line = 1;
    const char *at = token.text->bytes;
    for (;;) {
        const char *line_end = memchr(at, '\n', (size_t)(token.word.at - at));
        if (!line_end)
            return line;
        line++;
        at = line_end + 1;
    }
}

/* Sets an error of three lines: the cause, the text around the token, and a row of carets under the token. */
static void mark_error(lw_monitor *monitor, lw_token token, const char *format, va_list arguments) {
    char cause[LW_MESSAGE_SIZE / 2], shown[4 * CONTEXT], marks[4 * CONTEXT];
    vsnprintf(cause, sizeof cause, format, arguments);
    const char *begin = token.word.at;
    while (begin > token.text->bytes && begin[-1] != '\n' && token.word.at - begin < CONTEXT)
        begin--;
    while (begin < token.word.at && (*begin == ' ' || *begin == '\t' || is_inside_a_character(*begin)))
        begin++;
    int length = 0, columns = 0;
    for (const char *at = begin;
         *at && *at != '\n' && (at < token.word.at + CONTEXT || is_inside_a_character(*at)); at++) {
        shown[length++] = (char)(*at == '\t' ? ' ' : *at);
        if (!is_inside_a_character(*at) && at < token.word.at + token.word.length)
            marks[columns++] = (char)(at < token.word.at ? ' ' : '^');
    }
    lw_set_error(monitor, "%s\n    %.*s\n    %.*s%s", cause, length, shown, columns, marks,
                 token.word.length ? "" : "^");
    if (token.text->name)
        lw_locate_error(monitor, token.text->name, lw_token_line(token));
}

void lw_mark_error(lw_monitor *monitor, lw_token token, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    mark_error(monitor, token, format, arguments);
    va_end(arguments);
}

void lw_warn_at(lw_monitor *monitor, lw_token token, const char *format, ...) {
    char warning[LW_MESSAGE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(warning, sizeof warning, format, arguments);
    va_end(arguments);
    if (token.text->name)
        lw_warn(monitor, "%s, line %d: %s", token.text->name, lw_token_line(token), warning);
    else
        lw_warn(monitor, "%s", warning);
}

void lw_refuse(lw_lexer *lexer, lw_token token, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    if (!lexer->failed && lexer->monitor)
        mark_error(lexer->monitor, token, format, arguments);
    va_end(arguments);
    lexer->failed = true;
    lexer->next.kind = LW_END;
    lexer->next.word.length = 0;
}

/* A file that ends too soon is at fault where its text ends, not on the blank line after it. */
void lw_refuse_next(lw_lexer *lexer, const char *what) {
    lw_token after = lexer->last;
    after.word = (lw_word){after.word.at + after.word.length, 0};
    if (lexer->next.kind == LW_END)
        lw_refuse(lexer, after, "expected %s, and the text ends", what);
    else
        lw_refuse(lexer, strcmp(what, "';'") == 0 ? after : lexer->next, "expected %s, and found '%.*s'", what,
                  LW_SHOW(lexer->next.word));
}

/* Skips spaces and comments. A block comment that is never closed is left for the parser to refuse. */
static const char *skip_comments(const char *at) {
    for (;;) {
        at += strspn(at, " \t\n\v\f\r");
        if (at[0] == '/' && at[1] == '/') {
            at = strchrnul(at, '\n');
            continue;
        }
        const char *end = at[0] == '/' && at[1] == '*' ? strstr(at + 2, "*/") : NULL;
        if (!end)
            return at;
        at = end + 2;
    }
}

/* Returns the end of the number that begins here, and says whether it is whole or real. The first point of the
 * range "0..5" is no decimal point. */
static const char *end_of_number(const char *at, lw_token_kind *kind) {
    at += strspn(at, DIGITS);
    const char *end_of_digits = at;
    if (at[0] == '.' && at[1] != '.')
        at += 1 + strspn(at + 1, DIGITS);
    if (*at == 'e' || *at == 'E') {
        const char *exponent = at[1] == '-' || at[1] == '+' ? at + 2 : at + 1;
        if (is_digit(*exponent))
            at = exponent + strspn(exponent, DIGITS);
    }
    *kind = at == end_of_digits ? LW_WHOLE : LW_REAL;
    return at;
}

/* Returns the length in bytes of the double quote that begins here, or 0. A word processor's curly quotes count
 * too. */
static int quote_at(const char *at) {
    if (*at == '"')
        return 1;
    return strncmp(at, "\u201c", 3) == 0 || strncmp(at, "\u201d", 3) == 0 ? 3 : 0;
}

/* Returns the closing quote of a quoted text, or the end of its line if it has none. */
static const char *end_of_quoted(const char *at) {
    while (*at && *at != '\n' && !quote_at(at))
        at++;
    return at;
}

/* Returns the end of the longest symbol that begins here. Any single byte is a symbol. */
static const char *end_of_symbol(const char *at) {
    static const char *const LONGEST_FIRST[] = {"<=>", "=>", "->", "<=", ">=", "!=", "..", "||"};
    for (int i = 0; i < LW_COUNT(LONGEST_FIRST); i++)
        if (strncmp(at, LONGEST_FIRST[i], strlen(LONGEST_FIRST[i])) == 0)
            return at + strlen(LONGEST_FIRST[i]);
    return at + 1;
}

/* Reads the token that follows `rest` into `next`. */
static void scan(lw_lexer *lexer) {
    lw_token *token = &lexer->next;
    const char *at = skip_comments(lexer->rest);
    const char *end = at;
    if (!*at) {
        token->kind = LW_END;
    } else if (is_digit(*at) || (*at == '.' && is_digit(at[1]))) {
        end = end_of_number(at, &token->kind);
    } else if (strchr(LETTERS, *at)) {
        token->kind = LW_NAME_TOKEN;
        end = at + strspn(at, LETTERS);
    } else if (quote_at(at)) {
        token->kind = LW_QUOTED;
        at += quote_at(at);
        end = end_of_quoted(at);
    } else {
        token->kind = LW_SYMBOL;
        end = end_of_symbol(at);
    }
    while (is_inside_a_character(*end))
        end++;
    token->word = (lw_word){at, (int)(end - at)};
    lexer->rest = end;
    if (token->kind != LW_QUOTED)
        return;
    lexer->rest += quote_at(end);
    if (!quote_at(end))
        lw_refuse(lexer, *token, "this quote is not closed");
}

lw_lexer lw_lexer_open(lw_pool *pool, const lw_text *text, lw_monitor *monitor) {
    const lw_token first = {LW_END, {text->bytes, 0}, text};
    lw_lexer lexer = {.pool = pool, .monitor = monitor, .next = first, .last = first, .rest = text->bytes};
    scan(&lexer);
    return lexer;
}

lw_token lw_take(lw_lexer *lexer) {
    if (lexer->next.kind == LW_END)
        return lexer->next;
    lexer->last = lexer->next;
    scan(lexer);
    return lexer->last;
}

lw_token lw_look_ahead(const lw_lexer *lexer, int count) {
    lw_lexer ahead = *lexer;
    ahead.monitor = NULL;
    for (int i = 0; i < count; i++)
        lw_take(&ahead);
    return ahead.next;
}

bool lw_token_is_any(lw_token token, const char *words) {
    for (lw_word word; token.kind != LW_QUOTED && lw_next_word(&words, ' ', &word);)
        if (lw_tokens_equal(token, (lw_token){.word = word}))
            return true;
    return false;
}

bool lw_accept(lw_lexer *lexer, const char *text) {
    const bool found = lw_token_is(lexer->next, text);
    if (found)
        lw_take(lexer);
    return found;
}

void lw_expect(lw_lexer *lexer, const char *text) {
    char what[32];
    if (lw_accept(lexer, text))
        return;
    snprintf(what, sizeof what, "'%s'", text);
    lw_refuse_next(lexer, what);
}

lw_token lw_expect_kind(lw_lexer *lexer, lw_token_kind kind, const char *what) {
    if (lexer->next.kind != kind)
        lw_refuse_next(lexer, what);
    else if (lexer->next.word.length > LW_LONGEST_NAME)
        lw_refuse(lexer, lexer->next, "this name is longer than the limit of %d bytes", LW_LONGEST_NAME);
    lexer->longest_name = LW_MAX(lexer->longest_name, lexer->next.word.length);
    return lw_take(lexer);
}

lw_token lw_token_span(lw_token first, lw_token last) {
    if (first.text == last.text && last.word.at >= first.word.at)
        first.word.length = (int)(last.word.at - first.word.at) + last.word.length;
    return first;
}
