/* Every method on tiny models with penalties, mixed scales, rare exits and discounts near 1, against
 * enumeration in extended precision. */
#include "tests/support/support.h"

enum { STATES = 4, ACTIONS = 3, POLICIES = 81, MODELS = 150, PADDING = 400 };

#ifdef __SIZEOF_FLOAT128__
typedef __float128 wide;
#else
typedef long double wide;
#endif

/* State STATES is the goal. */
typedef struct {
    double discount, scale[2], slack;
    double moves[STATES][ACTIONS][STATES + 1], costs[STATES][ACTIONS][2];
    int count;
    wide values[POLICIES][2];
} tiny;

static double pick(lw_random *random, const double *choices, int count) {
    return choices[lw_random_below(random, count)];
}
#define PICK(random, ...) pick(random, (const double[]){__VA_ARGS__}, LW_COUNT(((const double[]){__VA_ARGS__})))

/* Probabilities are multiples of 2^-30, so that each row sums to exactly 1. Action 0 may always arrive. */
static tiny draw_model(int seed) {
    lw_random random = lw_random_stream((uint64_t)seed, 12);
    tiny model = {.discount = PICK(&random, 1, 1, 1, 0.95, 0.999999, 0.999999999)};
    for (int i = 0; i < 2; i++)
        model.scale[i] = PICK(&random, 1, 1, 1e-9, 1e-3, 1e6, 1e9);
    model.slack = PICK(&random, 0, 0, 0.5, 3) * model.scale[0];
    for (int state = 0; state < STATES; state++)
        for (int action = 0; action < ACTIONS; action++) {
            const double chance = PICK(&random, 1, 1, 0.5, 0.3125, 0x1p-20, 0x1p-30),
                         penalty = lw_random_below(&random, 12) ? 1 : 1e9;
            model.moves[state][action][action ? lw_random_below(&random, STATES + 1) : state + 1] += chance;
            model.moves[state][action][lw_random_below(&random, STATES + 1)] += 1 - chance;
            for (int i = 0; i < 2; i++)
                model.costs[state][action][i] = PICK(&random, 0, 0, 1, 2, 7) * model.scale[i] * penalty;
        }
    return model;
}

/* Idle states make a model large enough to be swept. */
static void load_model(const tiny *model, int idle_states) {
    const char *text = format("discount: %.17g\nobjectives: a b\nvalues: cost\nslack: %.17g\nstates: "
                              "%d\nactions: %d\nstart: 0\ngoals: %d\nT: * : * : %d 1\n",
                              model->discount, model->slack, STATES + 1 + idle_states, ACTIONS, STATES, STATES);
    for (int state = 0; state < STATES; state++)
        for (int action = 0; action < ACTIONS; action++) {
            for (int next = 0; next <= STATES; next++)
                text = format("%sT: %d : %d : %d %.17g\n", text, action, state, next,
                              model->moves[state][action][next]);
            text = format("%sR[a]: %d : %d : * %.17g\nR[b]: %d : %d : * %.17g\n", text, action, state,
                          model->costs[state][action][0], action, state, model->costs[state][action][1]);
        }
    run("load %s", write_file("tiny.mdp", text));
}

/* Removes the states from the last to the first. False if the start may never arrive. */
static bool evaluate(const tiny *model, int policy, wide *values) {
    wide moves[STATES][STATES + 1], costs[STATES][2];
    bool stuck[STATES] = {false};
    for (int state = 0; state < STATES; state++, policy /= ACTIONS) {
        for (int next = 0; next <= STATES; next++)
            moves[state][next] = (wide)model->discount * model->moves[state][policy % ACTIONS][next];
        moves[state][STATES] += 1 - (wide)model->discount;
        for (int i = 0; i < 2; i++)
            costs[state][i] = model->costs[state][policy % ACTIONS][i];
    }
    for (int gone = STATES - 1; gone >= 0; gone--) {
        wide leaving = moves[gone][STATES];
        for (int next = 0; next < gone; next++)
            leaving += moves[gone][next];
        stuck[gone] |= leaving == 0;
        for (int state = 0; state < gone; state++) {
            const wide visits = stuck[gone] ? 0 : moves[state][gone] / leaving;
            stuck[state] |= stuck[gone] && moves[state][gone] > 0;
            for (int next = 0; next <= STATES; next++)
                moves[state][next] += next < gone || next == STATES ? visits * moves[gone][next] : 0;
            for (int i = 0; i < 2; i++)
                costs[state][i] += visits * costs[gone][i];
        }
        for (int i = 0; i < 2 && !stuck[gone]; i++)
            values[i] = costs[gone][i] / leaving;
    }
    return !stuck[0];
}

/* The least of the second objective with the first at most `limit`. One limit never needs more than two
 * policies. */
static double least_second(const tiny *model, wide limit, bool mixing) {
    wide least = INFINITY;
    for (const wide(*a)[2] = model->values; a < model->values + model->count; a++)
        for (const wide(*b)[2] = model->values; (*a)[0] <= limit && b < model->values + model->count; b++) {
            const wide share = mixing && (*b)[0] > limit ? (limit - (*a)[0]) / ((*b)[0] - (*a)[0]) : 0;
            const wide mixed = (1 - share) * (*a)[1] + share * (*b)[1];
            least = mixed < least ? mixed : least;
        }
    return (double)least;
}

/* A limit is only known to its rounding, so the truth lies between the answers for a tight and a loose one. */
static void check_method(const tiny *model, int seed, const char *method) {
    wide best = INFINITY;
    for (int policy = 0; policy < model->count; policy++)
        best = model->values[policy][0] < best ? model->values[policy][0] : best;
    const bool mixing = !strstr(method, "deterministic");
    const double slack = strstr(method, "lvi") ? 0 : model->slack, floor = 1e-11 * model->scale[1];
    const double most = least_second(model, best * (1 + (wide)1e-25) + slack, mixing),
                 least = least_second(model, best * (1 + (wide)1e-10) + slack, mixing);
    const json_t *reply = run("slack %.17g; solve %s", slack, method);
    const double first = get_number_at(reply, "value", 0), second = get_number_at(reply, "value", 1);
    expect(first >= (double)best * (1 - 1e-9) &&
               first <= ((double)best + slack) * (1 + 2e-6) + 1e-11 * model->scale[0],
           "seed %d, %s: the first value is %.12g, and its optimum %.12g", seed, method, first, (double)best);
    expect(second >= least * (1 - 1e-6) - floor &&
               (!get_flag(reply, "converged") || second <= most * (1 + 2e-6) + floor),
           "seed %d, %s: the second value is %.12g, not from %.12g to %.12g", seed, method, second, least,
           most);
    expect(!(get_number_at(reply, "bound", 0) > (double)best * (1 + 1e-9)) &&
               !(get_number_at(reply, "bound", 1) > most * (1 + 1e-6) + floor),
           "seed %d, %s: the bound %s is false", seed, method, field(reply, "bound"));
    expect(strcmp(field(reply, "slack_kept"), "false") != 0 &&
               (get_flag(reply, "converged") || strstr(method, "search") || model->discount > 0.9999999),
           "seed %d, %s: %s", seed, method, shown());
}

static void check_models(int first_seed, int idle_states) {
    for (int seed = first_seed; seed < first_seed + MODELS; seed++) {
        tiny model = draw_model(seed);
        for (int policy = 0; policy < POLICIES; policy++)
            model.count += evaluate(&model, policy, model.values[model.count]);
        load_model(&model, idle_states);
        for (const char *const *method =
                 (const char *const[]){"cmmap", "lvi", "cmmap using=lp", "cmmap using=search",
                                       "cmmap using=idual", "cmmap using=lao", "cmmap using=lrtdp",
                                       "cmmap deterministic=yes", NULL};
             *method; method++)
            check_method(&model, seed, *method);
        clean_up(NULL);
    }
}

TEST(small_models_are_solved_at_any_scale) {
    check_models(0, 0);
}

TEST(so_are_those_that_are_swept) {
    check_models(MODELS, PADDING);
}

static const char *scaled_tiger(double scale) {
    return write_file(
        "tiger.pomdp",
        format("discount: 0.9\nvalues: cost\nstates: 2\nactions: listen left right\nobservations: 2\n"
               "T: listen identity\nT: left uniform\nT: right uniform\nO: * uniform\nO: listen\n0.85 "
               "0.15\n0.15 0.85\n"
               "R: listen : * : * : * %g\nR: left : 0 : * : * %g\nR: right : 1 : * : * %g\n",
               scale, 30 * scale, 30 * scale));
}

TEST(a_pomdp_s_value_follows_its_scale) {
    const double usual = get_number_at(run("load %s; solve epsilon=1e-8", scaled_tiger(1)), "value", 0);
    const double guarantee = get_number(run("solve gpo"), "guarantee");
    for (int power = -9; power <= 9; power += 18) {
        const double scale = pow(10, power);
        for (const char *const *method = (const char *const[]){"hsvi", "vi", "lpbvi", "cmmap", NULL}; *method;
             method++)
            assert_near(get_number_at(run("load %s; solve %s", scaled_tiger(scale), *method), "value", 0) /
                            scale,
                        usual, 5e-3);
        assert_near(get_number(run("solve gpo"), "guarantee") / scale, guarantee, 1e-9);
        assert_holds(refusal("threshold %.17g; solve gpo", 0.999 * guarantee * scale), "cannot be");
    }
}

RUN_TESTS(CASE(small_models_are_solved_at_any_scale), CASE(so_are_those_that_are_swept),
          CASE(a_pomdp_s_value_follows_its_scale))
