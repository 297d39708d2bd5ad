/* Turns the Markdown tables of the glossary into entries, and looks names up in them. */
#include "repl/commands/glossary.h"

#include "models/catalog.h"

#include <ctype.h>

/* Returns Markdown as plain text, without the marks of code and emphasis or the spaces around it. */
static const char *plain_text(lw_pool *pool, lw_word marked) {
    LW_LIST(char) text = {0};
    for (int i = 0; i < marked.length; i++) {
        const bool leading_space = marked.at[i] == ' ' && text.count == 0;
        if (!leading_space && !strchr("`*", marked.at[i]))
            LW_PUSH(pool, text, marked.at[i]);
    }
    while (text.count > 0 && text.at[text.count - 1] == ' ')
        text.count--;
    return LW_PUSH(pool, text, 0) ? text.at : "";
}

/* Returns the entry in a row. After its first bar, that reads "NAME, NAME | MEANING |". */
static json_t *entry_of(const char *row, const char *section) {
    LW_SCRATCH(scratch);
    lw_word names, meaning;
    if (!lw_next_word(&row, '|', &names) || !lw_next_word(&row, '|', &meaning))
        return NULL;
    json_t *entry = json_object();
    const char *rest = plain_text(&scratch, names);
    for (lw_word name; lw_next_word(&rest, ',', &name);)
        append(list_in(entry, "names"), text_json(plain_text(&scratch, name)));
    put_text(entry, "term", get_text_at(entry, "names", 0));
    put_text(entry, "meaning", plain_text(&scratch, meaning));
    put_text(entry, "section", section);
    return entry;
}

json_t *glossary_entries(void) {
    LW_SCRATCH(scratch);
    json_t *entries = json_array();
    const char *rest = lw_embedded_text("docs/glossary.md");
    const char *section = "";
    bool in_body = false; /* A table's entries begin after the rule under its head. */
    for (lw_word line; lw_next_word(&rest, '\n', &line);) {
        if (strncmp(line.at, "## ", strlen("## ")) == 0)
            section = plain_text(&scratch, (lw_word){.at = line.at + 2, .length = line.length - 2});
        if (line.at[0] != '|')
            in_body = false;
        else if (in_body)
            append(entries, entry_of(line.at + 1, section));
        else
            in_body = strncmp(line.at, "| ---", strlen("| ---")) == 0;
    }
    return entries;
}

static int folded(char letter) {
    return letter == '-' ? ' ' : tolower((unsigned char)letter);
}

static bool is_name(const char *typed, const char *name) {
    for (; *name; name++, typed++)
        if (folded(*typed) != folded(*name))
            return false;
    return !*typed || strcmp(typed, "s") == 0;
}

json_t *glossary_entry(const char *name) {
    json_t *entries = glossary_entries();
    json_t *found = NULL;
    for (size_t i = 0; i < json_array_size(entries); i++) {
        json_t *entry = json_array_get(entries, i);
        for (int k = 0; !found && k < get_size(entry, "names"); k++)
            if (is_name(name, get_text_at(entry, "names", k)))
                found = json_incref(entry);
    }
    json_decref(entries);
    return found;
}

void glossary_offer(lw_guess *guess) {
    json_t *entries = glossary_entries();
    for (size_t i = 0; i < json_array_size(entries); i++) {
        const json_t *entry = json_array_get(entries, i);
        for (int k = 0; k < get_size(entry, "names"); k++)
            lw_guess_offer(guess, lw_word_of(get_text_at(entry, "names", k)));
    }
    json_decref(entries);
}
