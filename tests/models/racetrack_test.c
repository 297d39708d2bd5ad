#include "tests/support/support.h"

static const char CORNER[] = "5\n3\nXXXXG\nS. \nXXXXX";

TEST(the_car_follows_the_rules) {
    run("load %s slip=0.25", write_file("corner.track", CORNER));
    const json_t *step = run("step right x1_y1_vx1_vy0");
    assert_near(get_number(step, "probability"), 0.75, 1e-12);
    assert_numbers(step, "reward", "1 1 1", 0);
    /* Turning by a right angle on an unsafe cell, and diagonally into the wall. */
    assert_numbers(run("step up x2_y2_vx0_vy0"), "reward", "1 4.141592654 10", 1e-9);
    assert_holds(refusal("step left"), "available here: down-left, down, down-right");
    assert_numbers(run("step down-right x3_y1_vx1_vy-1"), "reward", "10 10 10", 0);
    assert_true(get_flag(run("belief x3_y1_vx1_vy0; step up x4_y2_vx1_vy1"), "ended"));
}

TEST(a_straight_has_its_arithmetic_value) {
    /* Speeds 1, 2 and 3 cover the six cells. */
    assert_numbers(run("load %s slip=0 discount=1; solve", write_file("straight", "7 1\r\nS     G\r\n")),
                   "value", "3 3 3", 1e-9);
}

TEST(bad_tracks_name_the_line) {
    static const char *const faults[][2] = {{"3\n1\nS?G\n", "line 3: column 2 holds '?'"},
                                            {"3\n2\nS G\n", "1 of its 2 rows"},
                                            {"3\n1\nS GX\n", "width is 3"},
                                            {"3\n1\nS  \n", "no goal"},
                                            {"3\n1\nS G\nXXX\n", "line 4"},
                                            {"3\n1\nS\tG\n", "tab"},
                                            {"99999999\n1\n", "line 1"},
                                            {"3\nwide\n", "line 2"}};
    for (int i = 0; i < LW_COUNT(faults); i++) {
        const char *error = refusal("load %s", write_file("bad.track", faults[i][0]));
        assert_holds(error, faults[i][1]);
    }
}

RUN_TESTS(CASE(the_car_follows_the_rules), CASE(a_straight_has_its_arithmetic_value),
          CASE(bad_tracks_name_the_line))
