/* libFuzzer's entry. scripts/fuzz.sh names the target and a scratch folder. */
#include "tests/fuzz/targets.h"

#include <stdint.h>
#include <stdlib.h>

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    fuzz_one(getenv("FUZZ_TARGET"), getenv("FUZZ_FOLDER"), bytes, size);
    return 0;
}
