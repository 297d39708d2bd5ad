#include "tests/support/worlds.h"

static const char *const LABEL_NAMES[WORLD_LABELS] = {"done", "over", "wet", "narrow"};

/* States that look alike cost alike, so the observations tell a run's payoff and guarantees are exact. */
world marsh(void) {
    return (world){
        .states = 7,
        .rewards = 2,
        .state = {{0, 0, .moves = {{{1, 2}, {0.5, 0.5}, {2, 1}}, {{2, 3}, {0.25, 0.75}, {1, 3.5}}}},
                  {NARROW, 1, .moves = {{{3, 4}, {0.25, 0.75}, {3, 0.5}}, {{5, 6}, {0.5, 0.5}, {1.25, 6}}}},
                  {0, 1, .moves = {{{3, 4}, {0.625, 0.375}, {3, 0.5}}, {{5, 6}, {0.875, 0.125}, {1.25, 6}}}},
                  {WET, 2, .moves = {{{4}, {1}, {2.5, 0.75}}, {{4, 5}, {0.5, 0.5}, {1.5, 4.25}}}},
                  {NARROW, 3, .moves = {{{5}, {1}, {4, 1.125}}, {{5, 6}, {0.75, 0.25}, {0.5, 2.75}}}},
                  {DONE | OVER, .seen = 4},
                  {OVER, .seen = 5}},
        .banned = 1,
        .action_names = {"walk", "dash"},
        .reward_names = {"time", "fuel"},
        .conditions = {"\"done\"", "\"over\"", "\"wet\"", "\"narrow\""}};
}

world foggy_marsh(void) {
    world own = marsh();
    own.hidden = true;
    return own;
}

world marsh_with_a_bench(void) {
    world own = marsh();
    own.state[3].may_wait = true;
    return own;
}

world marsh_chain(void) {
    world own = marsh();
    for (int state = 0; state < own.states; state++)
        own.state[state].moves[1] = (world_move){0};
    own.banned = 0;
    own.action_names[0] = "step";
    return own;
}

/* Intersection i lies i hundredths of a degree north of the first. The last road only closes the circle,
 * without which the map would be refused. */
static const struct {
    int from, to, speed;
} ROADS[] = {{0, 1, 40}, {1, 2, 60}, {1, 3, 45}, {2, 3, 50}, {3, 0, 50}};
enum { DESTINATION = 3, FULL_BATTERY = 2 };

/* The start is state 0. */
static int engine_state(int road, int battery, bool running) {
    return 1 + (road * (FULL_BATTERY + 1) + battery) * 2 + running;
}

static world_move drive(int road, int battery, bool was_running, bool running) {
    const double kilometres = 6371 * M_PI / 180 * 0.01 * abs(ROADS[road].to - ROADS[road].from);
    const double hours = kilometres / ROADS[road].speed + 5.0 / 3600;
    const double charge = fmin(battery + (20 * running - 8) * hours * FULL_BATTERY, FULL_BATTERY);
    if (charge < 0)
        return (world_move){0};
    const int lower = (int)charge;
    return (world_move){{engine_state(road, lower, running), engine_state(road, lower + 1, running)},
                        {1 - (charge - lower), charge - lower},
                        {60 * hours, (running ? 60 : 8) * hours, running != was_running}};
}

static world_state at_intersection(int place, int battery, bool running) {
    world_state own = {.labels = battery == 0 ? WET : 0};
    if (place == DESTINATION) {
        own.labels |= battery > 0 ? OVER | DONE : OVER;
        return own;
    }
    if (place > 0 && battery == 1)
        own.labels |= NARROW;
    int action = 0;
    for (int road = 0; road < LW_COUNT(ROADS); road++)
        if (ROADS[road].from == place) {
            own.moves[action++] = drive(road, battery, running, false);
            own.moves[action++] = drive(road, battery, running, true);
        }
    return own;
}

world engine_trip(void) {
    const int roads = LW_COUNT(ROADS) - 1;
    world own = {
        .states = engine_state(roads, 0, false),
        .rewards = 3,
        .state = {at_intersection(0, 1, false)},
        .banned = 0,
        .action_names = {"road1"},
        .reward_names = {"time", "energy", "switches"},
        .conditions = {"(\"goal\" & battery>0)", "\"goal\"", "(battery=0)", "(segment>=0 & battery=1)"}};
    for (int road = 0; road < roads; road++)
        for (int battery = 0; battery <= FULL_BATTERY; battery++)
            for (int running = 0; running < 2; running++)
                own.state[engine_state(road, battery, running)] =
                    at_intersection(ROADS[road].to, battery, running);
    return own;
}

const char *as_engine_map(const world *own) {
    const char *text = "<osm>\n";
    for (int place = 0; place <= DESTINATION; place++)
        text = format("%s<node id='%d' lat='48.0%d' lon='15'/>\n", text, place + 1, place);
    for (int road = 0; road < LW_COUNT(ROADS); road++)
        text = format("%s<way id='%d'><nd ref='%d'/><nd ref='%d'/><tag k='highway' v='residential'/>"
                      "<tag k='oneway' v='yes'/><tag k='maxspeed' v='%d'/></way>\n",
                      text, road + 1, ROADS[road].from + 1, ROADS[road].to + 1, ROADS[road].speed);
    return format("engine map=%s from=1 to=%d levels=%d", write_file("trip.osm", format("%s</osm>\n", text)),
                  DESTINATION + 1, FULL_BATTERY);
}

/* The states that have a label, each after the prefix. */
static const char *states_with(const world *own, int label, const char *prefix) {
    const char *text = "";
    for (int state = 0; state < own->states; state++)
        if (own->state[state].labels & label)
            text = format("%s%s%d", text, prefix, state);
    return text;
}

static const char *cassandra_move(const world *own, int state, int action) {
    const world_move *move = &own->state[state].moves[action];
    const char *text = "";
    for (int i = 0; i < WORLD_OUTCOMES && move->probability[i] > 0; i++)
        text = format("%sT: %d : %d : %d %g\n", text, action, state, move->next[i], move->probability[i]);
    for (int i = 0; i < own->rewards && move->probability[0] > 0; i++)
        text = format("%sR[%s]: %d : %d : *%s %g\n", text, own->reward_names[i], action, state,
                      own->hidden ? " : *" : "", move->costs[i]);
    return text;
}

const char *as_cassandra(const world *own) {
    const char *text = format("discount: 1\nvalues: cost\nobjectives: %s %s\nstates: %d\nactions: %s %s\n",
                              own->reward_names[0], own->reward_names[1], own->states, own->action_names[0],
                              own->action_names[1]);
    if (own->hidden)
        text = format("%sobservations: %d\n", text, own->state[own->states - 1].seen + 1);
    text = format("%sstart: 0\ngoals:%s\n", text, states_with(own, OVER, " "));
    for (int label = 0; label < WORLD_LABELS; label++)
        text = format("%slabel: %s :%s\n", text, LABEL_NAMES[label], states_with(own, 1 << label, " "));
    for (int state = 0; state < own->states; state++) {
        text = format("%s%s%s", text, cassandra_move(own, state, 0), cassandra_move(own, state, 1));
        if (own->hidden)
            text = format("%sO: * : %d : %d 1\n", text, state, own->state[state].seen);
    }
    return write_file(own->hidden ? "marsh.pomdp" : "marsh.mdp", text);
}

static const char *prism_commands(const world *own, int state) {
    const world_state *here = &own->state[state];
    const char *text = "";
    if (here->may_wait || here->labels & OVER)
        text = format(" [wait] s=%d -> true;\n", state);
    for (int action = 0; action < WORLD_ACTIONS && here->moves[action].probability[0] > 0; action++) {
        const world_move *move = &here->moves[action];
        text = format("%s [%s] s=%d ->", text, own->action_names[action], state);
        for (int i = 0; i < WORLD_OUTCOMES && move->probability[i] > 0; i++)
            text = format("%s%s %g : (s'=%d) & (seen'=%d)", text, i ? " +" : "", move->probability[i],
                          move->next[i], own->state[move->next[i]].seen);
        text = format("%s;\n", text);
    }
    return text;
}

static const char *write_prism(const world *own, const char *name, const char *header) {
    const char *text =
        format("%s\nmodule m\n s : [0..%d];\n seen : [0..%d];\n", header, own->states - 1, own->states - 1);
    for (int state = 0; state < own->states; state++)
        text = format("%s%s", text, prism_commands(own, state));
    text = format("%sendmodule\n", text);
    for (int label = 0; label < WORLD_LABELS; label++)
        text = format("%slabel \"%s\" = false%s;\n", text, LABEL_NAMES[label],
                      states_with(own, 1 << label, " | s="));
    for (int i = 0; i < own->rewards; i++) {
        text = format("%srewards \"%s\"\n", text, own->reward_names[i]);
        for (int state = 0; state < own->states; state++)
            for (int action = 0; action < WORLD_ACTIONS; action++)
                if (own->state[state].moves[action].probability[0] > 0)
                    text = format("%s [%s] s=%d : %g;\n", text, own->action_names[action], state,
                                  own->state[state].moves[action].costs[i]);
        text = format("%sendrewards\n", text);
    }
    return write_file(name, text);
}

const char *as_prism(const world *own) {
    if (own->hidden)
        return write_prism(own, "fog.prism", "pomdp\nobservables seen endobservables");
    return write_prism(own, own->state[3].may_wait ? "bench.prism" : "marsh.prism", "mdp");
}

const char *as_unlisted_prism(const world *own) {
    return format("%s list=no", as_prism(own));
}

const char *as_dtmc(const world *own) {
    return write_prism(own, "chain.prism", "dtmc");
}
