/* Reads paths, and the bounds on their operators, for the reader of properties. docs/questions.md has the
 * syntax. Each function reads from the resolver's lexer, and fails that lexer if the text is wrong. */
#ifndef LW_PATH_READER_H
#define LW_PATH_READER_H

#include "core/language/path.h"

/* The limits on a path's operators: in one another, and in all once each <=> and W is written out. */
enum { LW_DEEPEST_PATH = 200, LW_LARGEST_PATH = 10000 };

/* Reads a path, up to the first token that cannot continue it. It must be a Boolean combination of co-safe and
 * safe parts, and co-safe if it ends a `total`. Returns NULL if the lexer has failed.
 *
 * A path that is `F c`, `G c`, `X c` or `c U d` as written, with conditions c and d and at most one bound, an
 * upper one, is called plain. `plain` says whether this one is. */
const lw_path *lw_read_path(lw_resolver *resolver, bool total, bool *plain);

/* Reads the bounds of an operator, if any come, and returns how many are left once those on the same quantity
 * are joined and those that always hold are dropped. */
int lw_read_path_bounds(lw_resolver *resolver, lw_path_bound bound[LW_MOST_PATH_BOUNDS]);

/* Reads {"name"}, or {number} counting from 1, and returns that objective of the model. */
int lw_read_reward(lw_resolver *resolver);

/* Tests whether the next token is one of the words, which are separated by spaces, and stands before an operand
 * as an operator does. A model may have a variable called F, and in `F<=3 U done` that is what is meant. */
bool lw_at_path_word(const lw_resolver *resolver, const char *words);

/* Tests whether the model gives a name its own meaning, as a variable called F would. */
bool lw_is_declared(const lw_model *model, lw_token name);

#endif
