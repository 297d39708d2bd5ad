/* The command language's words. */
#include "repl/command.h"

#include <readline/tilde.h>
#include <stdlib.h>

static bool is_blank(char letter) {
    return letter == ' ' || letter == '\t' || letter == '\r';
}

static bool ends_command(char letter) {
    return letter == ';' || letter == '\n' || letter == 0;
}

/* A quote opens only at the start of a word or a value, so that a name such as O'Donnell needs none. */
static bool read_word(const char **line, char *word, lw_monitor *monitor) {
    const char *at = *line;
    for (char quote = 0; quote || !(is_blank(*at) || ends_command(*at)); at++) {
        if (!*at)
            return lw_fail(monitor, "a quote is not closed; add the closing %c", quote);
        if (*at == quote)
            quote = 0;
        else if (!quote && (*at == '"' || *at == '\'') && (at == *line || at[-1] == '='))
            quote = *at;
        else if (*at == '\\' && quote != '\'' && at[1] && strchr(" \\\"';#", at[1]))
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
        LW_PUSH(pool, *words, (token){room, **line == '"' || **line == '\''});
        if (!read_word(line, room, monitor))
            return false;
        room += strlen(room) + 1;
    }
    return lw_pool_ok(pool, monitor);
}

const char *expand_path(lw_pool *pool, const char *path) {
    char *expanded = path[0] == '~' ? tilde_expand_word(path) : NULL;
    const char *kept = expanded ? lw_pool_text(pool, expanded) : NULL;
    free(expanded);
    return kept ? kept : path;
}
