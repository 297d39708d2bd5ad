/* The command language's words. */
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

/* The quote that begins here, or 0. A word processor's curly ones count as '"'. */
static char quote_at(const char *at, int *bytes) {
    uint32_t code = 0;
    const int size = lw_utf8_next(at, &code);
    const bool curly = size && (code == 0x201c || code == 0x201d);
    *bytes = curly ? size : 1;
    return (char)(curly ? '"' : *at == '"' || *at == '\'' ? *at : 0);
}

/* A quote opens only at the start of a word or a value, so that a name such as O'Donnell needs none. */
static bool read_word(const char **line, char *word, lw_monitor *monitor) {
    const char *at = *line;
    bool straight = false; /* it was opened so, and a straight quote follows to close it */
    for (char open = 0; open || !(is_blank(*at) || ends_command(*at)); at++) {
        int bytes = 0;
        const char quote = quote_at(at, &bytes);
        if (!*at)
            return lw_fail(monitor, "a quote is not closed; add the closing %c", open);
        if (quote && (open ? quote == open && (bytes == 1 || !straight) : at == *line || at[-1] == '=')) {
            straight = bytes == 1 && strchr(at + 1, quote);
            open = (char)(open ? 0 : quote);
            at += bytes - 1;
        } else if (*at == '\\' && open != '\'' && at[1] && strchr(" \\\"';#", at[1]))
            *word++ = *++at;
        else
            *word++ = *at;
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
            *line += **line != 0;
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

const char *expand_path(lw_pool *pool, const char *path) {
    char user[LW_NAME_SIZE], room[4096];
    struct passwd entry, *found = NULL;
    const int length = (int)strcspn(path, "/");
    if (path[0] != '~')
        return path;
    snprintf(user, sizeof user, "%.*s", length - 1, path + 1);
    if (*user)
        getpwnam_r(user, &entry, room, sizeof room, &found);
    const char *home = found ? found->pw_dir : *user ? NULL : getenv("HOME");
    char *expanded = home ? LW_NEW(pool, char, (int64_t)(strlen(home) + strlen(path))) : NULL;
    if (expanded)
        sprintf(expanded, "%s%s", home, path + length);
    return expanded ? expanded : path;
}
