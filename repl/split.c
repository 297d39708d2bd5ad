/* Splits a line into commands and words, with quotes and backslashes much as a shell has them. */
#include "repl/command.h"

#include "core/base/text.h"

#include <pwd.h>
#include <stdlib.h>

static bool is_blank(char letter) {
    return letter == ' ' || letter == '\t' || letter == '\r';
}

static bool ends_command(char letter) {
    return letter == ';' || letter == '\n' || letter == 0;
}

/* Returns the quote that begins here, or 0, and sets its length in bytes. A word processor's curly quotes count
 * as '"'. */
static char quote_at(const char *at, int *bytes) {
    uint32_t code = 0;
    const int size = lw_utf8_next(at, &code);
    if (size && (code == 0x201c || code == 0x201d)) {
        *bytes = size;
        return '"';
    }
    *bytes = 1;
    return (char)(*at == '"' || *at == '\'' ? *at : 0);
}

/* Copies the next word without its quotes and backslashes, and moves the line past it. A quote opens only at
 * the start of a word or of an option's value, so that a name such as O'Donnell needs none. */
static bool read_word(const char **line, char *word, lw_monitor *monitor) {
    const char *at = *line;
    char open = 0;         /* The quote that is open, if any. */
    bool straight = false; /* A straight quote opened it and another follows, so curly ones are just text. */
    while (open || !(is_blank(*at) || ends_command(*at))) {
        if (!*at)
            return lw_fail(monitor, "a quote is not closed; add the closing %c", open);
        int bytes = 0;
        const char quote = quote_at(at, &bytes);
        const bool opens = quote && !open && (at == *line || at[-1] == '=');
        const bool closes = quote && quote == open && (bytes == 1 || !straight);
        const bool escapes = *at == '\\' && open != '\'' && at[1] && strchr(" \\\"';#", at[1]);
        if (opens) {
            open = quote;
            straight = bytes == 1 && strchr(at + 1, quote);
            at += bytes;
        } else if (closes) {
            open = 0;
            at += bytes;
        } else {
            if (escapes)
                at++;
            *word++ = *at++;
        }
    }
    *word = 0;
    *line = at;
    return true;
}

bool split_command(lw_pool *pool, const char **line, tokens *words, lw_monitor *monitor) {
    char *room = LW_NEW(pool, char, (int64_t)strlen(*line) + 1);
    while (room) {
        while (is_blank(**line))
            ++*line;
        if (**line == '#')
            *line += strcspn(*line, "\n");
        if (ends_command(**line)) {
            if (**line)
                ++*line;
            break;
        }
        token word = {room, quote_at(*line, &(int){0}) != 0, {*line, 0}};
        const bool read = read_word(line, room, monitor);
        word.typed.length = (int)(*line - word.typed.at);
        LW_PUSH(pool, *words, word);
        if (!read)
            return false;
        room += strlen(room) + 1;
    }
    return lw_pool_ok(pool, monitor);
}

const char *typed_from(lw_pool *pool, const call *given, int place) {
    if (place >= given->count)
        return "";
    const char *rest = given->typed;
    tokens words = {0};
    if (!split_command(pool, &rest, &words, &(lw_monitor){0}) || !words.at)
        return "";
    const token first = words.at[place], last = words.at[given->count - 1];
    if (place == given->count - 1 && first.quoted && (strchr(first.text, '[') || *first.typed.at == '\''))
        return first.text;
    const int length = (int)(last.typed.at - first.typed.at) + last.typed.length;
    char *text = LW_NEW(pool, char, (int64_t)length + 1);
    if (text)
        LW_COPY(text, first.typed.at, length);
    return text ? text : "";
}

/* Returns the home folder of a user, or with an empty name the user's own. Returns NULL if there is none. */
static const char *home_of(lw_pool *pool, const char *user) {
    if (!*user)
        return getenv("HOME");
    char room[4096];
    struct passwd entry, *found = NULL;
    getpwnam_r(user, &entry, room, sizeof room, &found);
    return found ? lw_pool_text(pool, found->pw_dir) : NULL;
}

const char *expand_path(lw_pool *pool, const char *path) {
    if (path[0] != '~')
        return path;
    const int length = (int)strcspn(path, "/");
    char user[LW_NAME_SIZE];
    snprintf(user, sizeof user, "%.*s", length - 1, path + 1);
    const char *home = home_of(pool, user);
    char *expanded = home ? LW_NEW(pool, char, (int64_t)(strlen(home) + strlen(path))) : NULL;
    if (!expanded)
        return path;
    sprintf(expanded, "%s%s", home, path + length);
    return expanded;
}
