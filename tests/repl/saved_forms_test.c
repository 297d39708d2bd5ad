/* However an editor or a system saved a file, it reads as the clean one does, or the error names the cause. */
#include "core/base/text.h"
#include "tests/support/support.h"

#include <iconv.h>
#include <zlib.h>

typedef struct {
    const char *name, *before, *from, *to, *encoding;
    enum { ANYWHERE, NOT_IN_GRIDS, MAY_BE_REFUSED } where;
} form;

static const form FORMS[] = {{"a byte-order mark", .before = "\xef\xbb\xbf"},
                             {"UTF-16", "\xef\xbb\xbf", .encoding = "UTF-16LE"},
                             {"UTF-16 without a mark", .encoding = "UTF-16BE"},
                             {"UTF-32", "\xef\xbb\xbf", .encoding = "UTF-32LE"},
                             {"CRLF", .from = "\n", .to = "\r\n"},
                             {"CR", .from = "\n", .to = "\r"},
                             {"CRLF in UTF-16", "\xef\xbb\xbf", "\n", "\r\n", .encoding = "UTF-16LE"},
                             {"non-breaking spaces", .from = " ", .to = "\xc2\xa0"},
                             {"those in Latin-1", .from = " ", .to = "\xc2\xa0", .encoding = "ISO-8859-1"},
                             {"a typographic minus", .from = "-", .to = "\xe2\x88\x92", .where = NOT_IN_GRIDS},
                             {"trailing spaces", .from = "\n", .to = " \t \n"},
                             {"tabs", .from = " ", .to = "\t", .where = NOT_IN_GRIDS},
                             {"blank lines", "\n\n", "\n", "\n\n", .where = NOT_IN_GRIDS},
                             {"decimal commas", .from = ".", .to = ",", .where = MAY_BE_REFUSED}};

static const struct {
    const char *path, *commands;
    bool grid;
} SAMPLES[] = {{"models/samples/tiger2.pomdp", .commands = "load %s; solve vi horizon=3 weights=1,1"},
               {"models/samples/moods.mdp", .commands = "load %s; solve"},
               {"tests/data/rover.pomdpx", .commands = "load %s; solve vi horizon=4"},
               {"tests/data/ferry.drn", .commands = "load %s goal=home objectives=fare,time; slack 1; solve"},
               {"tests/data/small.track", .commands = "load %s; solve", true},
               {"tests/data/small.maze", .commands = "load hallway maze=%s; solve vi horizon=3", true},
               {"tests/data/corner.osm", .commands = "load %s; solve"},
               {"tests/data/policies/tiger.alpha", .commands = "load tiger; import %s"},
               {"tests/data/policies/tiger.pg", .commands = "load tiger; import %s"},
               {"tests/data/policies/tiger.policy", .commands = "load tiger; import %s"},
               {"tests/data/policies/mix.csv", .commands = "load mix; import %s"},
               {"tests/data/policies/tiger2.json", .commands = "load tiger2; import %s"},
               {"tests/data/sessions/v1-table.leeway", .commands = "open %s; evaluate"},
               {"tests/data/limits.lw", .commands = "source %s; evaluate"}};

static const char *replaced(const char *text, const char *from, const char *to) {
    LW_LIST(char) result = {0};
    while (*text) {
        const bool found = from && strncmp(text, from, strlen(from)) == 0;
        LW_APPEND(test_pool(), result, found ? to : text, found ? (int)strlen(to) : 1);
        text += found ? strlen(from) : 1;
    }
    LW_PUSH(test_pool(), result, 0);
    return result.at;
}

static const char *write_form(const char *name, const char *clean, const form *saved) {
    char *text =
        (char *)format("%s%s", saved->before ? saved->before : "", replaced(clean, saved->from, saved->to));
    size_t left = strlen(text), room = 4 * left;
    char *bytes = LW_NEW(test_pool(), char, (int64_t)room), *end = bytes;
    iconv_t converter = iconv_open(saved->encoding ? saved->encoding : "UTF-8", "UTF-8");
    iconv(converter, &text, &left, &end, &room);
    iconv_close(converter);
    assert_int_equal(left, 0);
    return write_bytes(name, bytes, (size_t)(end - bytes));
}

static void expect_clean_result(const char *commands, const char *path, const char *wanted, const form *saved) {
    const char *line = format(commands, format("\"%s\"", path));
    test_session()->monitor.error[0] = 0;
    if (saved->where == MAY_BE_REFUSED && !session_run(test_session(), line))
        assert_holds(test_session()->monitor.error, path);
    else
        expect(strcmp(field(run("%s", line), "value"), wanted) == 0, "%s is misread with %s", path,
               saved->name);
}

TEST(every_form_of_every_format) {
    for (int i = 0; i < LW_COUNT(SAMPLES); i++) {
        lw_text clean;
        assert_true(lw_bytes_read(test_pool(), SAMPLES[i].path, &clean, &test_session()->monitor));
        const char *commands = SAMPLES[i].commands, *wanted = field(run(commands, SAMPLES[i].path), "value");
        char *name = (char *)format("caf\xc3\xa9 au lait%s", strrchr(SAMPLES[i].path, '.'));
        for (const form *saved = FORMS; saved < FORMS + LW_COUNT(FORMS); saved++)
            if (saved->where != NOT_IN_GRIDS || !SAMPLES[i].grid)
                expect_clean_result(commands, write_form(name, clean.bytes, saved), wanted, saved);
        for (char *at = strrchr(name, '.') + 1; *at; at++)
            *at = (char)(*at - 'a' + 'A');
        expect_clean_result(commands, write_bytes(name, clean.bytes, clean.size - 1), wanted,
                            &(form){.name = "no last newline, and capitals in its name"});
        const char *packed = scratch_path(format("%s.GZ", name));
        gzFile file = gzopen(packed, "wb");
        gzputs(file, clean.bytes);
        gzclose(file);
        expect_clean_result(commands, packed, wanted, &(form){.name = "gzip"});
    }
}

TEST(keywords_in_capitals_accents_and_the_home_folder) {
    const char *drn =
        replaced(replaced(replaced(read_file("tests/data/ferry.drn"), "state", "STATE"), "action", "Action"),
                 "home", "ch\xc3\xa2teau");
    write_form("f.drn", drn, &(form){.encoding = "ISO-8859-1"});
    write_file("m.maze", read_file("tests/data/small.maze"));
    write_file("p.csv", "sep=;\nMy policy;;\nState;Action;Probability\nhome;lane;1\n");
    int status = 0;
    assert_holds(shell(&status,
                       "HOME=%s LC_ALL=C $LEEWAY -c 'load hallway maze=~/m.maze; load mix; import ~/p.csv; "
                       "load ~/f.drn goal=ch\xc3\xa2teau; solve; save ~/s; open ~/s; evaluate' 2>&1",
                       scratch_path("")),
                 "5.333333");
    assert_int_equal(status, 0);
    assert_numbers(
        run("load %s; solve vi horizon=1",
            write_file("r.pomdpx", replaced(read_file("tests/data/rover.pomdpx"), "CondProb", "CONDPROB"))),
        "value", "2.5", 0);
}

TEST(curly_quotes_are_text_in_files_and_quotes_in_commands) {
    const char *named = "\xe2\x80\x9cHigh\xe2\x80\x9d";
    write_file("a map.osm", replaced(read_file("tests/data/corner.osm"), "High", named));
    write_file("s.lw", format("load \xe2\x80\x9c%s\xe2\x80\x9d from=1 to=2", scratch_path("a map.osm")));
    const char *wanted = field(run("source %s; slack 100; solve", scratch_path("s.lw")), "value");
    for (int i = 0; i < 2; i++) {
        const char *path = scratch_path(i ? "p.csv" : "p.json");
        assert_string_equal(field(run("export %s; import %s", path, path), "value"), wanted);
        assert_holds(read_file(path), named);
    }
}

RUN_TESTS(CASE(every_form_of_every_format), CASE(curly_quotes_are_text_in_files_and_quotes_in_commands),
          CASE(keywords_in_capitals_accents_and_the_home_folder))
