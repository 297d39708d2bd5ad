/* The decoding of UTF-8, on which the safety of all printed names rests. */
#include "tests/support/support.h"

#include "core/base/text.h"

TEST(each_length_of_character_is_read_at_its_edges) {
    static const struct {
        const char *text;
        uint32_t code;
    } VALID[] = {{"\x7f", 0x7f},
                 {"\xc2\x80", 0x80},
                 {"\xdf\xbf", 0x7ff},
                 {"\xe0\xa0\x80", 0x800},
                 {"\xed\x9f\xbf", 0xd7ff},
                 {"\xee\x80\x80", 0xe000},
                 {"\xef\xbf\xbf", 0xffff},
                 {"\xf0\x90\x80\x80", 0x10000},
                 {"\xf4\x8f\xbf\xbf", 0x10ffff}};
    for (int i = 0; i < LW_COUNT(VALID); i++) {
        uint32_t code = 0;
        assert_int_equal(lw_utf8_next(VALID[i].text, &code), strlen(VALID[i].text));
        assert_int_equal(code, VALID[i].code);
    }
}

TEST(overlong_forms_surrogates_and_fragments_are_refused) {
    static const char *const INVALID[] = {
        "\x80",         "\xc1\xbf",         "\xe0\x9f\xbf",         "\xf0\x8f\xbf\xbf", "\xed\xa0\x80",
        "\xed\xbf\xbf", "\xf4\x90\x80\x80", "\xf8\x88\x80\x80\x80", "\xe2\x82"};
    for (int i = 0; i < LW_COUNT(INVALID); i++) {
        uint32_t code = 0;
        assert_int_equal(lw_utf8_next(INVALID[i], &code), 0);
    }
}

RUN_TESTS(CASE(each_length_of_character_is_read_at_its_edges),
          CASE(overlong_forms_surrogates_and_fragments_are_refused))
