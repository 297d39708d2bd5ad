/* Writing names into commands. It undoes what split.c does. */
#ifndef REPL_QUOTE_H
#define REPL_QUOTE_H

#include "core/base/words.h"

/* Returns a name as one word of a command, which is never taken for an option. */
lw_paragraph quoted(const char *name);

#endif
