#include "repl/quote.h"

#include <stdio.h>

lw_paragraph quoted(const char *name) {
    lw_paragraph word = {0};
    bool plain = *name != 0;
    for (const char *at = name; *at; at++)
        plain = plain && (unsigned char)*at > ' ' && (unsigned char)*at < 0x7f && !strchr("\"'\\;#=", *at);
    if (plain) {
        snprintf(word.text, sizeof word.text, "%s", name);
        return word;
    }
    size_t used = 0;
    word.text[used++] = '"';
    for (; *name && used + 4 < sizeof word.text; name++) {
        if (*name == '"' || *name == '\\')
            word.text[used++] = '\\';
        word.text[used++] = *name;
    }
    word.text[used] = '"';
    return word;
}
