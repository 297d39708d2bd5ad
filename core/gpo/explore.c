/* clang-format off */
/* Builds the game: lists the valid belief supports of the G-POMCP paper, breadth first.
 *
 *     for each support B, in the order found (`expand`), and each action a that all states of B have:
 *         group the successors of B under a by observation                        (`gather_outcomes`)
 *         each group is a support, Delta(B, a, o), and gets an edge               (`add_edge`)
 *     if a limit stopped that, redirect the edges to unexplored supports          (`cover_the_rest`)
 *
 * An MDP is treated as a POMDP whose observation is the next state, so each of its supports is one state. */
/* clang-format on */
#include "core/gpo/game.h"

enum { SUPPORTS_BETWEEN_LOOKS = 256, MOST_STORED_STATES = 1 << 28 };

/* All that one observation can mean after the action at hand. */
typedef struct {
    int64_t row;        /* The row that the other fields describe. They are stale under any other row. */
    lw_ints states;     /* The states that the action can reach with this observation. */
    bool sorted;        /* Set while `states` is strictly increasing, and so has no repeats. */
    double least, most; /* The range of the step's cost. */
    double chance;      /* The observation's probability under a uniform belief. */
} outcome;

typedef struct {
    lw_pool *pool, *scratch;
    lw_game *game;
    outcome *outcomes; /* Slot 2 o is for observation o away from a goal, and slot 2 o + 1 for o at a goal. */
    lw_entries used;   /* The slots that the row at hand has filled. */
    lw_ints support;   /* A copy of the support being expanded, since adding supports moves the original. */
    lw_ints next;      /* Room for a new support. */
    uint64_t *marks;   /* A bit for each state, all clear between uses. */
    lw_flags explored; /* Marks the supports whose rows have been listed. */
    lw_matrix sources; /* The states that each observation can come from. Listed only after a limit. */
    int64_t row;       /* Counts the rows that have been tried. */
    double costs[LW_MAX_OBJECTIVES]; /* The expected costs of the row at hand, under a uniform belief. */
} explorer;

/* Returns the number of the support with these sorted states, new or old, or LW_ENDED if memory has run out. */
static int number_support(explorer *work, const int *states, int count) {
    lw_game *game = work->game;
    const int *key = count ? states : &count; /* Even an empty key needs an address. */
    const int support = lw_index_add(work->pool, &game->supports, key, (size_t)count * sizeof(int));
    if (support == game->rows_of.count) {
        LW_PUSH(work->pool, game->rows_of, (lw_span){0, 0});
        LW_PUSH(work->pool, game->settled, true);
        LW_PUSH(work->scratch, work->explored, support == LW_ENDED);
    }
    return work->pool->failed || work->scratch->failed ? LW_ENDED : support;
}

/* Returns the number of the support that a distribution has once its goals are left out. */
static int add_support(explorer *work, lw_distribution states) {
    work->next.count = 0;
    LW_FOR_ENTRIES (entry, states)
        if (!work->game->model->goal.at[entry->index])
            LW_PUSH(work->scratch, work->next, entry->index);
    return number_support(work, work->next.at, work->next.count);
}

/* Sorts and drops repeats by way of a bitmap, which is quicker than comparing. */
static void sort_states(const explorer *work, lw_ints *states) {
    int low = INT32_MAX, high = 0;
    for (int i = 0; i < states->count; i++) {
        const int word = states->at[i] / 64;
        work->marks[word] |= (uint64_t)1 << states->at[i] % 64;
        low = LW_MIN(low, word);
        high = LW_MAX(high, word);
    }
    states->count = 0;
    for (int word = low; word <= high; word++)
        for (; work->marks[word]; work->marks[word] &= work->marks[word] - 1)
            states->at[states->count++] = 64 * word + __builtin_ctzll(work->marks[word]);
}

/* Records that the row at hand can reach state `next` with the observation of `slot`. */
static inline void add_outcome(explorer *work, int slot, int next, double cost, double chance) {
    outcome *own = &work->outcomes[slot];
    if (own->row != work->row) {
        *own = (outcome){work->row, {own->states.at, 0, own->states.capacity}, true, cost, cost, 0};
        LW_PUSH(work->scratch, work->used, (lw_entry){slot, 1});
    }
    own->least = LW_MIN(own->least, cost);
    own->most = LW_MAX(own->most, cost);
    own->chance += chance;
    own->sorted &= !own->states.count || own->states.at[own->states.count - 1] < next;
    LW_PUSH(work->scratch, own->states, next);
}

/* Fills `outcomes`, `used` and `costs` for an action in the support at hand. Returns false if some state of the
 * support lacks the action. */
static bool gather_outcomes(explorer *work, int action) {
    const lw_model *model = work->game->model;
    const double share = 1.0 / work->support.count;
    work->row++;
    work->used.count = 0;
    LW_ZERO(work->costs, model->objectives);
    for (int i = 0; i < work->support.count; i++) {
        const int row = lw_model_row(model, work->support.at[i], action);
        if (row < 0)
            return false;
        for (int objective = 0; objective < model->objectives; objective++)
            work->costs[objective] += share * lw_row_costs(model, row)[objective];
        LW_FOR_EDGES (edge, model, row) {
            lw_entry single;
            const lw_distribution seen = lw_seen_after(model, action, edge->index, &single);
            for (int place = 0; place < seen.count; place++)
                add_outcome(work, 2 * seen.at[place].index + model->goal.at[edge->index], edge->index,
                            lw_outcome_costs(model, row, edge, place)[work->game->objective],
                            share * edge->probability * seen.at[place].probability);
        }
    }
    work->used.count = lw_entries_merge(work->used.at, work->used.count);
    return true;
}

/* Adds the edge for one filled slot to the row that is being built. */
static void add_edge(explorer *work, int support, int slot) {
    lw_game *game = work->game;
    outcome *own = &work->outcomes[slot];
    if (!own->sorted)
        sort_states(work, &own->states);
    const bool same = own->states.count == work->support.count &&
                      memcmp(own->states.at, work->support.at, (size_t)own->states.count * sizeof(int)) == 0;
    const bool at_goal = slot % 2;
    int next = support; /* A loop is common, and needs no look-up. */
    if (at_goal)
        next = LW_ENDED;
    else if (!same)
        next = number_support(work, own->states.at, own->states.count);
    game->hidden |= own->least < own->most;
    game->most_cost = LW_MAX(game->most_cost, own->most);
    game->settled.at[support] &= next == support && work->support.count == 1;
    LW_PUSH(work->pool, game->edges, (lw_game_edge){slot / 2, next, own->most, own->chance});
}

/* Lists the rows and edges of a support, and numbers the supports that they lead to. */
static void expand(explorer *work, int support) {
    lw_game *game = work->game;
    const int first_row = game->rows.count;
    work->support.count = 0;
    if (!LW_APPEND(work->scratch, work->support, lw_support_states(game, support),
                   lw_support_size(game, support)))
        return;
    for (int action = 0; action < game->model->actions; action++) {
        const int first_edge = game->edges.count;
        if (!gather_outcomes(work, action) || work->scratch->failed)
            continue;
        LW_FOR_ENTRIES (slot, work->used)
            add_edge(work, support, slot->index);
        LW_APPEND(work->pool, game->mean_costs, work->costs, game->model->objectives);
        LW_PUSH(work->pool, game->rows, (lw_game_row){action, {first_edge, game->edges.count}});
    }
    game->rows_of.at[support] = (lw_span){first_row, game->rows.count};
    work->explored.at[support] = true;
    game->explored++;
}

/* Fills `sources` from the sensor, whose rows are numbered action * states + state. Returns false if memory
 * runs out. */
static bool list_sources(explorer *work) {
    const lw_model *model = work->game->model;
    lw_matrix by_row;
    if (!lw_matrix_transpose(work->scratch, &model->sensor, model->observations, &by_row))
        return false;
    for (int observation = 0; observation < model->observations; observation++) {
        lw_entry *rows = (lw_entry *)lw_matrix_row(&by_row, observation).at;
        const int count = lw_matrix_row(&by_row, observation).count;
        for (int i = 0; rows && i < count; i++)
            rows[i].index %= model->states;
        const int distinct = lw_entries_merge(rows, count);
        LW_APPEND(work->scratch, work->sources.entries, rows, distinct);
        lw_matrix_end_row(work->scratch, &work->sources);
    }
    return !work->scratch->failed;
}

/* Redirects each edge that leads to an unexplored support to the cover of its observation: all states that the
 * observation can come from. Expanding a cover appends edges, which the loop then reaches too. It ends because
 * there is only one cover for each observation. */
static void cover_the_rest(explorer *work) {
    lw_game *game = work->game;
    int *cover = LW_NEW(work->scratch, int, game->model->observations);
    if (!cover || !list_sources(work))
        return;
    for (int at = 0; at < game->edges.count && !work->pool->failed && !work->scratch->failed; at++) {
        const int observation = game->edges.at[at].observation;
        if (work->explored.at[game->edges.at[at].next])
            continue;
        if (!cover[observation])
            cover[observation] = add_support(work, lw_matrix_row(&work->sources, observation));
        game->edges.at[at].next = cover[observation];
        if (!work->explored.at[cover[observation]])
            expand(work, cover[observation]);
    }
}

/* Numbers the empty support first, so that it is LW_ENDED, and then the supports that an episode can begin in.
 * */
static void add_roots(explorer *work) {
    lw_game *game = work->game;
    const lw_model *model = game->model;
    add_support(work, (lw_distribution){0});
    for (int start = 0; model->observations && start < lw_start_count(model); start++) {
        const int whole = add_support(work, lw_start_belief(model, start));
        LW_PUSH(work->pool, game->roots, whole);
    }
    LW_FOR_ENTRIES (entry, model->start)
        if (!model->observations || model->goal.at[entry->index]) {
            const int own = add_support(work, (lw_distribution){entry, 1});
            LW_PUSH(work->pool, game->roots, own);
        }
}

bool lw_game_explore(lw_pool *pool, lw_game *game, int most, lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    const lw_model *model = game->model;
    explorer work = {.pool = pool,
                     .scratch = &scratch,
                     .game = game,
                     .outcomes =
                         LW_NEW(&scratch, outcome,
                                2 * (int64_t)(model->observations ? model->observations : model->states))};
    work.marks = LW_NEW(&scratch, uint64_t, model->states / 64 + 1);
    if (scratch.failed)
        return lw_no_memory(monitor);
    game->most_cost = lw_model_has_goals(model) ? 0 : -INFINITY;
    add_roots(&work);
    /* Half of the time is left for the values. An MDP has only a support for each state, and no limit. */
    const double until = (lw_now() + monitor->deadline) / 2;
    int support = 1;
    for (; support < game->supports.count && !pool->failed && !scratch.failed; support++) {
        const bool late = support % SUPPORTS_BETWEEN_LOOKS == 0 && (lw_now() > until || lw_cancelled(monitor));
        if (model->observations && (support > most || late || game->supports.words.count > MOST_STORED_STATES))
            break;
        if (support % SUPPORTS_BETWEEN_LOOKS == 0)
            lw_progress(monitor, "supports", support, game->supports.count);
        expand(&work, support);
    }
    game->most = LW_MAX(support - 1, 1);
    game->complete = support >= game->supports.count;
    if (!game->complete && model->observations)
        cover_the_rest(&work);
    return lw_pool_ok(pool, monitor) && lw_pool_ok(&scratch, monitor);
}

/* Returns whether a support contains all of these sorted states. */
static bool holds(const lw_game *game, int support, const lw_ints *states) {
    int found = 0;
    for (int i = 0; i < lw_support_size(game, support) && found < states->count; i++)
        found += lw_support_states(game, support)[i] == states->at[found];
    return found == states->count;
}

int lw_game_cover(const lw_game *game, lw_distribution belief) {
    LW_SCRATCH(scratch);
    lw_ints states = {0};
    LW_FOR_ENTRIES (entry, belief)
        if (!game->model->goal.at[entry->index] && !LW_PUSH(&scratch, states, entry->index))
            return -1;
    if (!states.count)
        return LW_ENDED;
    int best = lw_index_find(&game->supports, states.at, (size_t)states.count * sizeof(int));
    if (best >= 0 && game->rows_of.at[best].end > game->rows_of.at[best].begin)
        return best;
    best = -1;
    for (int support = 1; support < game->supports.count; support++)
        if (game->rows_of.at[support].end > game->rows_of.at[support].begin &&
            (best < 0 || lw_support_size(game, support) < lw_support_size(game, best)) &&
            holds(game, support, &states))
            best = support;
    return best;
}
