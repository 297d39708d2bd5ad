#include "tests/support/support.h"

#define CORNER "load tests/data/corner.osm"

/* A hundredth of a degree on the equator at 25 mph, and half its diagonal at 50 km/h and at 30 mph. */
static const double METRES = 6371000 * M_PI / 18000, STREET = METRES / (25 * 0.44704);
static const double HIGH_ROAD = METRES * M_SQRT1_2 / (50 / 3.6), LINK = METRES * M_SQRT1_2 / (30 * 0.44704);

TEST(a_map_becomes_its_largest_connected_part) {
    const json_t *reply = run(CORNER " from=1 to=0,0.011");
    assert_int_equal(get_count(reply, "intersections"), 3);
    assert_int_equal(get_count(reply, "segments"), 5);
    assert_int_equal(get_count(reply, "to"), 2);
    assert_numbers(run("solve"), "value", format("%.6f 0.01", STREET + 5), 1e-3);
    assert_string_equal(field(run("allowed"), "allowed"), "[\"Rue_d_\xc3\x89t\xc3\xa9-E\"]");
    assert_numbers(run("step High_Road-NE High_Road-1-tired"), "reward", format("%.6f 0.01", HIGH_ROAD + 5),
                   1e-3);
    assert_string_equal(get_text(run("step"), "action"), "secondary_link-SE-auto");
    assert_numbers(run("back; step secondary_link-SE"), "reward", format("%.6f %.6f", LINK + 5, LINK), 1e-3);
}

TEST(hidden_tiredness_is_traded_against_time) {
    const double slower = HIGH_ROAD + 5 + 0.999 * (LINK + 5) - (STREET + 5), share = 10 / slower;
    const json_t *reply = run(CORNER " from=1 to=2 hidden=yes; solve");
    assert_numbers(reply, "value",
                   format("%.6f %.6f", STREET + 15, (1 - share) * (STREET + 0.01) / 2 + share * 0.01999), 1e-3);
    assert_true(get_flag(reply, "slack_kept"));
    assert_int_equal(get_size(run("allowed"), "allowed"), 2);
    assert_near(get_number(json_object_get(run("step High_Road-NE-auto looks-tired"), "belief"),
                           "High_Road-1-tired-auto"),
                0.4125 / 0.525, 1e-12);
}

TEST(the_route_is_written_for_a_map_viewer) {
    run(CORNER " from=1 to=2; order fatigue; solve; export %s", scratch_path("route.geojson"));
    json_t *map = json_load_file(scratch_path("route.geojson"), 0, NULL);
    assert_int_equal(get_size(map, "features"), 2);
    assert_string_equal(field(json_object_get(get_item(map, "features", 0), "geometry"), "coordinates"),
                        "[[0.0,0.0],[0.002,0.0],[0.01,0.0]]");
    json_decref(map);
    assert_holds(refusal("export /no/such/route.geojson"), "No such file");
    assert_holds(refusal("load mix; solve; export %s", scratch_path("route.geojson")), "street map");
}

TEST(maps_open_gzipped_and_under_any_name) {
    int status = 0;
    shell(&status, "gzip < tests/data/corner.osm > %s; iconv -f UTF-8 -t LATIN1 tests/data/corner.osm > %s",
          scratch_path("MAP.OSM.GZ"), scratch_path("map"));
    assert_int_equal(get_count(run("load %s", scratch_path("MAP.OSM.GZ")), "segments"), 5);
    assert_int_equal(get_count(run("load %s", scratch_path("map")), "segments"), 5);
}

TEST(bad_maps_and_ends_are_explained) {
    assert_holds(refusal(CORNER " from=6"), "node 6 is not on a road");
    assert_holds(refusal(CORNER " to=4"), "cut off");
    assert_holds(refusal(CORNER " from=1 to=5"), "same intersection");
    assert_holds(refusal("load %s", write_file("empty.osm", "<osm><node id='1' lat='0' lon='0'/></osm>")),
                 "no roads");
    assert_holds(refusal("load %s", write_file("cut.osm", "<osm>\n<node id='1' lat")), "cut.osm, line 2");
    assert_holds(
        refusal("load %s", write_file("comma.osm", "<osm>\n\n<node id='1' lat='48,2' lon='0'/></osm>")),
        "line 3");
    assert_holds(refusal("load %s", write_bytes("cut.osm.pbf", "\0\0\0\015\012\011OSMHeader\030\177", 17)),
                 "damaged");
}

TEST(a_low_discount_makes_circling_cheaper_and_says_so) {
    assert_holds(get_text_at(run("load town size=20 discount=0.5; solve"), "warnings", 0),
                 "never reaches a goal");
    assert_holds(
        get_text_at(run("load town size=20 hidden=yes discount=0.5; slack 0; solve hsvi"), "warnings", 0),
        "never reaches a goal");
    assert_false(has(run("load town; solve"), "warnings"));
}

#define FAULTS "tests/data/faults/"

static double trip_time(const char *tags, const char *more, const char *options) {
    const char *path = write_file(
        "m.osm",
        format(
            "<osm><node id='1' lat='48' lon='15'/><node id='2' lat='48.01' lon='15'/><node id='3' lat='48.005' "
            "lon='15.01'/>"
            "<way id='1' %s><nd ref='1'/><nd ref='2'/><tag k='highway' v='residential'/>%s</way>"
            "<way id='2'><nd ref='1'/><nd ref='3'/><nd ref='2'/><tag k='highway' v='residential'/></way></osm>",
            more, tags));
    return get_number_at(run("load %s %s; order time fatigue; slack 0; solve", path, options), "value", 0);
}

TEST(a_map_s_tags_say_where_a_car_may_go) {
    const double direct = 104.4944, detour = 171.2061, metres = 1111.9493;
    assert_near(trip_time("<tag k='access' v='no'/><tag k='motorcar' v='yes'/>", "", "from=1 to=2"), direct,
                1e-3);
    assert_near(trip_time("<tag k='access' v='yes'/><tag k='vehicle' v='private'/>", "", "from=1 to=2"), detour,
                1e-3);
    assert_near(trip_time("", "action='delete'", "from=1 to=2"), detour, 1e-3);
    assert_near(trip_time("", "action='delete'", "from=1 to=2 rules=simple"), direct, 1e-3);
    assert_near(trip_time("<tag k='maxspeed' v='DE:zone30'/>", "", "from=1 to=2"), 5 + metres / 30 * 3.6, 1e-3);
    assert_near(trip_time("<tag k='maxspeed:backward' v='100'/>", "", "from=1 to=2"), direct, 1e-3);
    assert_near(trip_time("<tag k='maxspeed:backward' v='100'/>", "", "from=2 to=1"), 5 + metres / 100 * 3.6,
                1e-3);
}

TEST(a_session_of_format_1_keeps_the_simple_rules) {
    assert_numbers(run("open " FAULTS "v1-no-turn.leeway; solve"), "value", "208.9888 _", 1e-3);
    assert_numbers(run("load " FAULTS "no-turn.osm from=4 to=2; order time fatigue; save %s; open %s; solve",
                       scratch_path("s.leeway"), scratch_path("s.leeway")),
                   "value", "275.7005 _", 1e-3);
}

RUN_TESTS(CASE(a_map_s_tags_say_where_a_car_may_go), CASE(a_session_of_format_1_keeps_the_simple_rules),
          CASE(a_map_becomes_its_largest_connected_part), CASE(hidden_tiredness_is_traded_against_time),
          CASE(the_route_is_written_for_a_map_viewer), CASE(maps_open_gzipped_and_under_any_name),
          CASE(bad_maps_and_ends_are_explained), CASE(a_low_discount_makes_circling_cheaper_and_says_so))
