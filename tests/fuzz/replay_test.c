/* The fuzzer's samples must be accepted, and what it once broke the parsers with must be as its name says. */
#include "core/base/text.h"
#include "tests/fuzz/targets.h"
#include "tests/support/support.h"

#include <glob.h>

static void replay(const char *pattern, bool accepted) {
    glob_t found;
    assert_int_equal(glob(pattern, GLOB_BRACE, NULL, &found), 0);
    for (size_t i = 0; i < found.gl_pathc; i++) {
        const char *path = found.gl_pathv[i];
        lw_text text;
        assert_true(lw_bytes_read(test_pool(), path, &text, &test_session()->monitor));
        expect(fuzz_one(strrchr(path, '.') + 1, scratch_path(""), text.bytes, text.size) == accepted,
               "%s is %s", path, accepted ? "refused" : "accepted");
    }
    globfree(&found);
}

TEST(samples_are_accepted) {
    replay("tests/data/{*.pomdp*,*.drn,*.track,*.maze,policies/*,sessions/*.leeway,fuzz/accepted-*}", true);
}

TEST(bad_inputs_are_refused) {
    replay("tests/data/fuzz/refused-*", false);
}

RUN_TESTS(CASE(samples_are_accepted), CASE(bad_inputs_are_refused))
