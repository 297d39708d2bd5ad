/* DRN and POMDPX, numbers, and the limits on what comes in. */
#include "tests/support/support.h"

#include <stdio.h>
#include <zlib.h>

TEST(numbers_read_as_strtod_reads_them) {
    lw_random random = {1};
    for (int i = 0; i < 200000; i++) {
        char text[64];
        double read = 0;
        const double number = lw_random_unit(&random) * pow(10, i % 13 - 6);
        snprintf(text, sizeof text, i % 2 ? "%.*g" : "%.*f", 1 + i % 21, number);
        expect(lw_parse_number(lw_word_of(text), &read) && read == strtod(text, NULL), "%s is read as %.17g",
               text, read);
        assert_true(lw_parse_number(lw_word_of(LW_DIGITS(number)), &read) && read == number);
    }
    double read = 0;
    assert_true(lw_parse_number(lw_word_of("9007199254740993"), &read) &&
                read == 9007199254740992.0); /* a tie */
    assert_false(lw_parse_number(lw_word_of("1e-"), &read) || lw_parse_number(lw_word_of("1e-3x"), &read));
}

TEST(drn_takes_its_goal_and_senses_from_options) {
    static const char LOAD[] = "load tests/data/ferry.drn";
    assert_numbers(run("%s goal=home values=cost discount=1; solve", LOAD), "value", "2 5.333333", 1e-6);
    assert_numbers(run("%s goal=home objectives=fare,time; solve", LOAD), "value", "-0.25 5", 1e-9);
    assert_numbers(run("%s goal=\"half way\",home objectives=steps; solve", LOAD), "value", "1", 1e-9);
    assert_holds(field(run("%s", LOAD), "warnings"), "discount=0.95 is assumed");
    assert_holds(refusal("%s goal=away", LOAD), "init, half way, home");
    assert_holds(refusal("%s objectives=fuel", LOAD), "time, fare");
    assert_holds(refusal("%s values=cost,cost,cost", LOAD), "one for each");
    assert_numbers(run("load tests/data/guess.drn goal=goal; solve"), "value", "3.4", 1e-6);
    assert_holds(field(run("step; allowed"), "actions"), "go.2");
}

static const char *edited(const char *name, const char *from, const char *to) {
    const char *text = read_file(format("tests/data/%s", name)), *at = strstr(text, from);
    assert_non_null(at);
    return write_file(name, format("%.*s%s%s", (int)(at - text), text, to, at + strlen(from)));
}

TEST(a_damaged_drn_file_names_its_line) {
    static const char *const CASES[][3] = {
        {"0.75", "0.5", "line 13: the transition probabilities of action 'ferry'"},
        {"0.75", "0,75", "line 15: a probability must be a number, not '0,75'; write decimals with a point"},
        {"[1, 4]", "[1,5, 4]", "line 13: the brackets must hold 2"},
        {"2 : 0.75", "3 : 0.75", "line 15: the next state"},
        {"state 1", "state 2", "line 18: state 1 is expected"},
        {"\n3\n", "\n4\n", "cut short"},
        {"\n3\n", "\n3000000000\n", "3000000000"},
        {"MDP", "CTMC", "line 2: the type is 'CTMC'"},
        {"@parameters\n", "@parameters\np q", "has parameters"},
        {" init", "", "'init'"}};
    for (int i = 0; i < LW_COUNT(CASES); i++)
        assert_holds(refusal("load %s", edited("ferry.drn", CASES[i][0], CASES[i][1])), CASES[i][2]);
}

TEST(pomdpx_equals_its_flat_form) {
    const json_t *flat = run("load tests/data/rover.pomdp; solve vi horizon=6"),
                 *factored = run("load tests/data/rover.pomdpx; solve vi horizon=6");
    assert_near(get_number_at(factored, "value", 0), get_number_at(flat, "value", 0), 1e-12);
    assert_true(get_number_at(flat, "value", 0) > 3);
    assert_int_equal(get_count(run("info"), "observations"), 2);
    assert_near(get_number(json_object_get(run("step check green"), "belief"), "s0,good"), 8.0 / 11, 1e-12);
}

TEST(a_visible_variable_that_moves_by_chance_is_observed) {
    run("load %s", edited("rover.pomdpx", "<ProbTable>0 1<", "<ProbTable>0.5 0.5<"));
    assert_int_equal(get_count(run("info"), "observations"), 4);
    assert_string_equal(field(run("step leave green,s1"), "belief"), "{\"s1,good\":0.5,\"s1,bad\":0.5}");
}

TEST(a_damaged_pomdpx_file_names_its_line) {
    static const char *const CASES[][3] = {
        {"0.3 0.7", "0.3 0.6", "line 33: the probabilities of 'light' given 'check,bad' sum to 0.9"},
        {"0.3 0.7", "0.3", "line 35: 4 numbers"},
        {"check - -", "chek - -", "line 35: 'act' has no value 'chek'"},
        {"check - -", "check -", "needs 3 words"},
        {"0.9<", "0,9<", "not a comma"},
        {"</pomdpx>", "", "cut short"},
        {"act rock_1", "act rock_0", "'rock_0' cannot stand here"},
        {"<SubDAG type=\"persistent\" var=\"rock_1\"/>", "<SubDAG type=\"template\" idref=\"stays\"/>",
         "use itself"},
        {"<NumValues>2", "<NumValues>2000000000", "2000000000"},
        {"<pomdpx v", "<!DOCTYPE p [<!ENTITY a \"aa\"><!ENTITY b SYSTEM \"rover.pomdp\">]><pomdpx v",
         "entities"}};
    for (int i = 0; i < LW_COUNT(CASES); i++)
        assert_holds(refusal("load %s", edited("rover.pomdpx", CASES[i][0], CASES[i][1])), CASES[i][2]);
    char nested[3001] = "";
    for (int at = 0; at < 3000; at++)
        nested[at] = "<a>"[at % 3];
    assert_holds(refusal("load %s", write_file("deep.pomdpx", nested)), "limit of 256");
}

TEST(a_file_that_unpacks_too_far_is_refused) {
    static char spaces[1 << 20];
    memset(spaces, ' ', sizeof spaces);
    gzFile part = gzopen(scratch_path("part.gz"), "wb9");
    gzwrite(part, spaces, sizeof spaces);
    gzclose(part);
    int status = 0;
    shell(&status, "for i in $(seq 3000); do echo %s; done | xargs cat > %s", scratch_path("part.gz"),
          scratch_path("bomb.mdp.gz"));
    assert_holds(refusal("load %s", scratch_path("bomb.mdp.gz")), "200 times its size");
}

#define FAULTS "tests/data/faults/"

TEST(packed_files_are_read) {
    int status = 0;
    shell(&status,
          "cd %s && cp $OLDPWD/" FAULTS
          "banned.mdp . && tar cJf one.mdp.tar.xz banned.mdp && cp banned.mdp b && tar cf two.tar banned.mdp b"
          " && head -c 100 one.mdp.tar.xz > cut.mdp.xz",
          scratch_path(""));
    assert_int_equal(status, 0);
    assert_int_equal(get_count(run("load %s", scratch_path("one.mdp.tar.xz")), "actions"), 3);
    assert_holds(refusal("load %s", scratch_path("two.tar")), "several files");
    assert_holds(refusal("load %s", scratch_path("cut.mdp.xz")), "cut short");
    assert_holds(refusal("export %s", scratch_path("m.mdp.xz")), "only with gzip");
}

TEST(a_drn_label_may_hold_a_comma) {
    const char *path = write_file(
        "m.drn",
        "@type: MDP\n@reward_models\n a \n@nr_states\n2\n@model\nstate 0 [1, 5] init\n\taction 0\n\t\t1 : 1\n"
        "state 1 [0, 0] at(1,2)\n\taction 0\n\t\t1 : 1\n");
    assert_numbers(run("load %s goal=at(1,2) objectives=a; solve", path), "value", "5", 0);
}

RUN_TESTS(CASE(packed_files_are_read), CASE(a_drn_label_may_hold_a_comma),
          CASE(numbers_read_as_strtod_reads_them), CASE(drn_takes_its_goal_and_senses_from_options),
          CASE(a_damaged_drn_file_names_its_line), CASE(pomdpx_equals_its_flat_form),
          CASE(a_visible_variable_that_moves_by_chance_is_observed), CASE(a_damaged_pomdpx_file_names_its_line),
          CASE(a_file_that_unpacks_too_far_is_refused))
