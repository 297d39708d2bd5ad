/* Seeing a model: the graph around the present state, the world before a solve, and the model for Graphviz. */
#include "tests/support/random_model.h"

static const json_t *figure_of(const char *commands) {
    return json_object_get(run("%s", commands), "figure");
}

static const char *all_lines(const json_t *figure, const char *key) {
    const char *text = "";
    for (int i = 0; i < get_size(figure, key); i++)
        text = format("%s%s\n", text, get_text_at(figure, key, i));
    return text;
}

/* Writes a walk on a square grid, with a pond in the cells from 2 to 3 of its second row. */
static const char *write_grid(int side) {
    return write_file("grid.prism", format("mdp const N = %d; module m x : [0..N]; y : [0..N];\n"
                                           "[east] x < N -> (x' = x + 1); [north] y < N -> (y' = y + 1);\n"
                                           "endmodule label \"pond\" = y = 1 & x >= 2 & x <= 3;\n"
                                           "rewards \"time\" true : 1; endrewards",
                                           side - 1));
}

TEST(a_graph_names_what_changes) {
    const json_t *figure = figure_of("load courier; plot graph");
    assert_string_equal(all_lines(figure, "lines"), "x=0, y=0, battery=14\n"
                                                    "  - east  minutes 1\n"
                                                    "    1     x=1, battery=13  \"wet\"\n"
                                                    "  - up  minutes 1\n"
                                                    "    0.8   y=1, battery=13\n"
                                                    "    0.2   y=1, battery=12\n");
    assert_true(json_is_null(get_item(figure, "commands", 0)));
    assert_string_equal(get_text_at(figure, "commands", 3), "step up");
    assert_string_equal(get_text_at(figure, "commands", 5), "step up \"x=0,y=1,battery=12\"");
    figure = figure_of("objectives Pmax=? [F<=20 \"delivered\"]; solve; plot graph");
    assert_string_equal(get_text_at(figure, "lines", 3), "  * up");
    assert_near(get_number_at(figure, "tones", 3), GOOD, 0);
    assert_holds(get_text_at(figure, "lines", 4), "19 steps left");
    assert_holds(refusal("plot graph depth=0"), "depth");
    figure = figure_of("load courier; forbid east where x=0 & y<2; plot graph depth=2");
    assert_null(strstr(all_lines(figure, "lines"), "east"));
    assert_holds(all_lines(figure, "lines"), "- down");
}

TEST(a_graph_of_beliefs_follows_the_policy) {
    const char *lines = all_lines(figure_of("load tiger; solve; plot graph depth=3"), "lines");
    assert_holds(lines,
                 "  * listen  reward -1\n    0.5   hear-left: tiger-left (0.85), tiger-right (0.15)  [2]\n");
    assert_holds(lines, "0.255 hear-right: tiger-left (0.5), tiger-right (0.5)  same as [1]\n");
    assert_holds(lines, "          * open-right  reward 6.678\n");
    assert_int_equal(get_count(run("belief"), "time"), 0);
}

/* Runs each outcome's command, and compares the chance in its line with the one that `step` reports. */
static void follow_every_outcome(const json_t *figure) {
    for (int i = 1; i < get_size(figure, "lines"); i++) {
        const double chance = strtod(get_text_at(figure, "lines", i), NULL);
        const json_t *reply = run("%s", get_text_at(figure, "commands", i));
        if (chance > 0)
            assert_near(get_number(reply, "probability"), chance, 0.005 * chance);
        run("back %d", get_count(reply, "time"));
    }
}

TEST(every_line_has_a_command_that_goes_there) {
    for (int seed = 0; seed < 6; seed++) {
        const shape size = {5, 2, seed % 2 * 2, 2, 0.9, 2, .goal = seed > 3};
        load_random_model(seed, size);
        follow_every_outcome(figure_of("plot graph depth=2"));
    }
    follow_every_outcome(figure_of("load town size=4; plot graph depth=2"));
    follow_every_outcome(
        figure_of("load courier list=no; objectives Pmax=? [F<=3 \"wet\"]; plot graph depth=3"));
}

TEST(awkward_names_stay_names) {
    run("load %s", write_file("odd.drn", "@type: MDP\n@parameters\n\n@reward_models\nr\n@nr_states\n2\n"
                                         "@nr_choices\n2\n@model\nstate 0 [0] init\n\taction <a;\"\\&> [1]\n"
                                         "\t\t1 : 1\nstate 1 [0] end\n\taction k=v [0]\n\t\t1 : 1\n"));
    const json_t *figure = figure_of(format("plot graph %s depth=2", scratch_path("g.svg")));
    follow_every_outcome(figure);
    assert_holds(get_text_at(figure, "lines", 2), "\"end\"");
    assert_holds(read_file(scratch_path("g.svg")), "&lt;a;\"\\&amp;&gt;");
    run("export model %s", scratch_path("m.dot"));
    assert_holds(read_file(scratch_path("m.dot")), "<a;\\\"\\\\&amp;>");
}

TEST(a_large_graph_is_cut_off) {
    const json_t *figure = figure_of("load racetrack; plot graph depth=32");
    assert_true(get_flag(figure, "cut"));
    assert_in_range(get_size(figure, "lines"), 400, 420);
    assert_int_equal(get_size(figure, "commands"), get_size(figure, "lines"));
}

TEST(the_world_has_labels_before_a_solve) {
    const char *const before[] = {"load courier", "objectives Pmax=? [F<=2 \"delivered\"]", "forbid up"};
    for (int i = 0; i < LW_COUNT(before); i++) {
        const json_t *figure = figure_of(format("%s; plot world", before[i]));
        assert_string_equal(get_text_at(figure, "cells", 3), "@WWWWWWWD");
        assert_string_equal(field(figure, "legends"), "[\"D delivered\",\"W wet\"]");
        assert_holds(shown(), "W wet");
    }
    assert_true(has(figure_of("load racetrack; objectives Pmax=? [F<=9 \"goal\"]; plot world"), "cells"));
    assert_true(get_flag(figure_of("load town size=4; objectives Pmax=? [F<=9 \"goal\"]; plot world"), "map"));
    assert_true(get_flag(figure_of("solve; plot world"), "map"));
    assert_true(get_flag(figure_of("load tiger; plot world"), "is_table"));
}

TEST(the_world_follows_the_session) {
    run("load %s discount=0.9; plot world", write_grid(5));
    assert_string_equal(get_text_at(figure_of("step north; plot world"), "cells", 3), "@ PP ");
    assert_string_equal(get_text_at(figure_of("step east; plot world"), "cells", 3), " @PP ");
    assert_string_equal(get_text_at(figure_of("plot world x=y y=x"), "cells", 2), " P   ");
    assert_string_equal(get_text_at(figure_of("pin east where x<4; solve; plot world"), "cells", 4), "@>>>^");
    assert_string_equal(get_text_at(figure_of("load courier; plot world"), "cells", 3), "@WWWWWWWD");
}

TEST(a_large_grid_shows_the_surroundings) {
    const json_t *figure = figure_of(format("load %s; plot world", write_grid(210)));
    assert_string_equal(get_text(figure, "title"), "x 0 to 18 across, y 0 to 8 up, near the present state");
    assert_string_equal(get_text_at(figure, "cells", 7), "  PP               ");
    assert_int_equal(get_size(figure_of("plot world x=x y=y"), "cells"), 210);
}

TEST(a_small_model_goes_to_graphviz) {
    const char *path = scratch_path("m.dot");
    run("load tiger; export model %s", path);
    assert_holds(read_file(path), "start -> s1 [label=\"0.5\"];");
    assert_holds(read_file(path), "label=\"open-left\\nreward -100\"");
    assert_holds(read_file(path), "a0 -> s0 [label=\"1\\nsee hear-left 0.85\\nsee hear-right 0.15\"];");
    assert_holds(refusal("export %s", path), "no policy");
    run("load courier list=no; forbid east where y=0; export model %s", path);
    assert_holds(read_file(path), "x=1,y=0,battery=12\\n\\\"wet\\\"");
    assert_holds(read_file(path), "label=\"up\\nminutes 1\"];\n  s0 -> a0 ");
    assert_null(strstr(read_file(path), "s0 -> a1 "));
    assert_holds(refusal("load %s list=no; export model %s", write_grid(1000000), path),
                 "limit of 2000 states");
}

RUN_TESTS(CASE(a_graph_names_what_changes), CASE(a_graph_of_beliefs_follows_the_policy),
          CASE(every_line_has_a_command_that_goes_there), CASE(awkward_names_stay_names),
          CASE(a_large_graph_is_cut_off), CASE(the_world_has_labels_before_a_solve),
          CASE(the_world_follows_the_session), CASE(a_large_grid_shows_the_surroundings),
          CASE(a_small_model_goes_to_graphviz))
