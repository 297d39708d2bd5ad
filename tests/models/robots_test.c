/* The hallway and RockSample. */
#include "tests/support/support.h"

TEST(a_guarantee_takes_the_way_round_the_trap) {
    const char *maze = write_file("ring.txt", "#####\r\n#STG#\r\n#.#.#\r\n#...#\r\n#####");
    /* It must turn once to learn its heading, and at worst twice more. The way round is 6 steps and 2 turns. */
    assert_near(get_number(run("load hallway maze=%s; solve gpo", maze), "guarantee"), 10000 * pow(0.95, 11),
                1e-6);
    assert_near(get_number(run("belief x1_y1_E; step forward wreck"), "probability"), 0.1, 1e-12);
    /* After a spin, east and west look alike, so the adversary can always send it back. */
    assert_near(get_number(run("load hallway maze=%s traps=spin; solve gpo", maze), "guarantee"),
                10000 * pow(0.95, 11), 1e-6);
    assert_near(get_number(run("belief x1_y1_E; step forward wall-rl"), "probability"), 0.7, 1e-12);
    assert_near(get_number(run("load hallway maze=%s traps=none; solve gpo", maze), "guarantee"),
                10000 * pow(0.95, 5), 1e-6);
    assert_holds(refusal("load hallway maze=%s", write_file("bad.txt", "#S#\n#?G")), "bad.txt, line 2");
}

TEST(rocksample_follows_its_rules) {
    assert_int_equal(get_count(run("load rocksample variant=classic size=7 rocks=8"), "states"), 49 * 256 + 1);
    assert_near(get_number(run("load rocksample variant=classic size=2 rocks=4; solve gpo"), "guarantee"), 9.5,
                1e-9);
    const json_t *step = run("load rocksample size=2 rocks=4 good=4; step sample");
    assert_string_equal(get_text(step, "observation"), "good");
    assert_numbers(step, "reward", "25", 0);
    assert_near(get_number(run("step sense 2-near"), "probability"), 0.7, 1e-12);
    assert_numbers(run("step sample"), "reward", "-25", 0);
}

RUN_TESTS(CASE(a_guarantee_takes_the_way_round_the_trap), CASE(rocksample_follows_its_rules))
