/* Each parser, fed through the commands that use it. libFuzzer and the tests share these. */
#ifndef FUZZ_TARGETS_H
#define FUZZ_TARGETS_H

#include <stdbool.h>
#include <stddef.h>

/* A target is named for its files' extension. Writes the input into `folder`, and says whether it was accepted.
 */
bool fuzz_one(const char *target, const char *folder, const void *bytes, size_t size);

#endif
