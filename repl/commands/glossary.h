/* Reads docs/glossary.md, which is built into the program, so that `help` and the manual say the same.
 *
 * An entry is a row of one of that page's tables: its names, separated by commas, and then its meaning. As JSON
 * it has "term", which is the first name, and "names", "meaning" and "section". The caller owns what is
 * returned. If memory runs out, a part of it is missing. */
#ifndef REPL_GLOSSARY_H
#define REPL_GLOSSARY_H

#include "core/base/words.h"
#include "repl/json.h"

/* Returns an array of all the entries, in the page's order. */
json_t *glossary_entries(void);

/* Returns the entry with that name, or NULL. Case does not count, a hyphen is as good as a space, and the name
 * may end in an extra s. */
json_t *glossary_entry(const char *name);

/* Offers every name as the correction of a mistyped word. */
void glossary_offer(lw_guess *guess);

#endif
