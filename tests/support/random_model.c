#include "tests/support/random_model.h"

/* Eighths keep ties exact, and ties are where lexicographic solvers go wrong. */
static void draw_row(lw_random *random, double *row, int columns, int most, int required) {
    int picks[8] = {0};
    const int count = 1 + lw_random_below(random, LW_MIN(most, LW_COUNT(picks)));
    for (int i = 0; i < count; i++)
        picks[i] = i == 0 && required >= 0 ? required : lw_random_below(random, columns);
    for (int eighth = 0; eighth < 8; eighth++)
        row[picks[eighth < count ? eighth : lw_random_below(random, count)]] += 0.125;
}

static void fill(dense_model *model, lw_random *random) {
    const shape size = model->size;
    draw_row(random, model->start, size.states - size.goal, size.observations ? 3 : 2, -1);
    for (int state = 0; state < size.states; state++)
        for (int action = 0; action < size.actions; action++) {
            if (size.observations)
                draw_row(random, model->sensor[action][state], size.observations, 2, -1);
            if (size.goal && state == size.states - 1)
                continue;
            model->available[state][action] = !size.gaps || action == 0 || lw_random_below(random, 5) > 0;
            draw_row(random, model->moves[state][action], size.states, size.branching,
                     size.goal && action == 0 ? state + 1 : -1);
            for (int i = 0; i < size.objectives; i++) {
                const bool is_free = size.free_steps && lw_random_below(random, 2);
                model->costs[state][action][i] = is_free ? 0 : 1 + lw_random_below(random, 6) - 4 * size.gains;
            }
        }
}

static void write_pair(FILE *file, const dense_model *model, int state, int action) {
    const shape size = model->size;
    for (int seen = 0; seen < size.observations; seen++)
        fprintf(file, "O: %d : %d : %d %g\n", action, state, seen, model->sensor[action][state][seen]);
    if (size.goal && state == size.states - 1)
        return;
    if (!model->available[state][action])
        fprintf(file, "unavailable: %d : %d\n", action, state);
    for (int next = 0; next < size.states; next++)
        if (model->moves[state][action][next] > 0)
            fprintf(file, "T: %d : %d : %d %g\n", action, state, next, model->moves[state][action][next]);
    for (int i = 0; i < size.objectives; i++)
        fprintf(file, "R[c%d]: %d : %d : *%s %g\n", i, action, state, size.observations ? " : *" : "",
                model->costs[state][action][i]);
}

const dense_model *load_random_model(int seed, shape size) {
    static dense_model model;
    lw_random random = lw_random_stream((uint64_t)seed, 0);
    memset(&model, 0, sizeof model);
    model.size = size;
    fill(&model, &random);
    const char *path = scratch_path(format("seed-%d", seed));
    FILE *file = fopen(path, "we");
    expect(file, "cannot write %s", path);
    fprintf(file, "discount: %.17g\nvalues: cost\nstates: %d\nactions: %d\n", size.discount, size.states,
            size.actions);
    if (size.observations)
        fprintf(file, "observations: %d\n", size.observations);
    for (int i = 0; i < size.objectives; i++)
        fprintf(file, "%s c%d", i ? "" : "objectives:", i);
    for (int state = 0; state < size.states; state++)
        fprintf(file, "%s %.3f", state ? "" : "\nstart:", model.start[state]);
    fprintf(file, size.goal ? "\ngoals: %d\n" : "\n", size.states - 1);
    for (int state = 0; state < size.states; state++)
        for (int action = 0; action < size.actions; action++)
            write_pair(file, &model, state, action);
    fclose(file);
    run("load %s", path);
    return &model;
}

static bool eliminate(double (*rows)[MOST_STATES + MOST_OBJECTIVES], int count, int width) {
    for (int pivot = 0; pivot < count; pivot++) {
        if (rows[pivot][pivot] < 1e-12)
            return false;
        for (int row = 0; row < count; row++) {
            const double factor = row == pivot ? 0 : rows[row][pivot] / rows[pivot][pivot];
            for (int column = 0; column < width; column++)
                rows[row][column] -= factor * rows[pivot][column];
        }
    }
    return true;
}

bool dense_value(const dense_model *model, const int *actions, double *costs) {
    const int states = model->size.states, objectives = model->size.objectives;
    double rows[MOST_STATES][MOST_STATES + MOST_OBJECTIVES] = {{0}};
    for (int state = 0; state < states; state++) {
        for (int next = 0; next < states; next++)
            rows[state][next] =
                (state == next) - model->size.discount * model->moves[state][actions[state]][next];
        LW_COPY(&rows[state][states], model->costs[state][actions[state]], objectives);
    }
    if (!eliminate(rows, states, states + objectives))
        return false;
    for (int i = 0; i < objectives; i++) {
        costs[i] = 0;
        for (int state = 0; state < states; state++)
            costs[i] += model->start[state] * rows[state][states + i] / rows[state][state];
    }
    return true;
}

bool next_policy(const dense_model *model, int *actions) {
    for (int state = 0; state < model->size.states - model->size.goal; state++) {
        while (++actions[state] < model->size.actions)
            if (model->available[state][actions[state]])
                return true;
        actions[state] = 0;
    }
    return false;
}
