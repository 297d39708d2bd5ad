/* Watching the worst-case game of `gpo`, round by round. The film holds the game, and a frame has the values of
 * the first few supports and the worst cases of their actions. */
#include "core/gpo/guarantee.h"
#include "repl/plot/figure.h"
#include "repl/watch/pomdp.h"

enum { MOST_SUPPORTS_SHOWN = 40, MOST_STATES_NAMED = 4, USUAL_SUPPORTS = 200000 };

typedef struct {
    lw_guarantee posed; /* Only what lw_guarantee_pose sets, and the explored game. */
    lw_ints supports;   /* Those that are shown, with the roots first. */
    int roots;          /* How many of them are roots. */
} game_view;

typedef struct {
    double estimate;
    int improved;
    /* For each shown support: its value, its value before the round, and the worst case of each of its rows. */
    double costs[];
} round_frame;

typedef struct {
    film *frames;
    const game_view *view;
    round_frame *frame; /* Room for one frame. */
    size_t bytes;
    int recorded;
} recorder;

/* ---- Recording. ---- */

static void record(void *context, const lw_frame *shown) {
    recorder *work = context;
    const lw_game *game = &work->view->posed.game;
    const lw_game_frame *round = shown->detail;
    work->frame->estimate = shown->estimate;
    work->frame->improved = round->improved;
    double *cost = work->frame->costs;
    for (int i = 0; i < work->view->supports.count; i++) {
        const int support = work->view->supports.at[i];
        *cost++ = round->values[support];
        *cost++ = round->before ? round->before[support] : round->values[support];
        LW_FOR_SPAN (row, game->rows_of.at[support])
            *cost++ = round->before ? lw_game_row_cost(game, row, round->before) : NAN;
    }
    film_add(work->frames, work->frame, work->bytes);
    work->recorded++;
}

static void show_support(lw_pool *pool, game_view *view, int support) {
    for (int i = 0; i < view->supports.count; i++)
        if (view->supports.at[i] == support)
            return;
    if (support != LW_ENDED && view->supports.count < MOST_SUPPORTS_SHOWN)
        LW_PUSH(pool, view->supports, support);
}

/* Chooses the supports nearest to the start, and returns the number of costs in a frame. */
static size_t choose_supports(lw_pool *pool, game_view *view) {
    const lw_game *game = &view->posed.game;
    for (int i = 0; i < game->roots.count; i++)
        show_support(pool, view, game->roots.at[i]);
    view->roots = view->supports.count;
    size_t costs = 0;
    for (int i = 0; i < view->supports.count; i++) {
        const lw_span rows = game->rows_of.at[view->supports.at[i]];
        LW_FOR_SPAN (edge, lw_game_edges_of_rows(game, rows))
            show_support(pool, view, game->edges.at[edge].next);
        costs += 2 + (size_t)(rows.end - rows.begin);
    }
    return costs;
}

static bool run_game(session *self, film *frames, lw_options options) {
    LW_SCRATCH(scratch);
    lw_monitor monitor = {.parent = &self->monitor};
    lw_admitted admitted;
    if (!admit_watched(self, "gpo", options, frames, &monitor, &admitted))
        return false;
    const lw_job *job = &admitted.job;
    lw_pool *pool = film_pool(frames);
    game_view *view = LW_NEW(pool, game_view, 1);
    if (!view)
        return lw_no_memory(&self->monitor);
    film_set_shared(frames, view);
    lw_guarantee_pose(&view->posed, job);
    lw_game *game = &view->posed.game;
    if (!lw_game_explore(pool, game, job->options.supports ? job->options.supports : USUAL_SUPPORTS, &monitor))
        return lw_pass_error(&self->monitor, &monitor);
    recorder work = {.frames = frames, .view = view};
    work.bytes = sizeof(round_frame) + choose_supports(pool, view) * sizeof(double);
    work.frame = lw_pool_take(&scratch, 1, work.bytes);
    if (!work.frame || pool->failed)
        return lw_no_memory(&self->monitor);
    monitor.watcher = record;
    monitor.watcher_context = &work;
    bool settled = false;
    if (!lw_game_solve(&scratch, game, NULL, &settled, &monitor))
        return lw_pass_error(&self->monitor, &monitor);
    if (!game->complete)
        lw_warn(&self->monitor,
                "only %d supports were explored, so more may be guaranteed than the frames show; "
                "supports= and time= allow more",
                game->explored);
    if (!settled)
        lw_warn(&self->monitor, "gpo stopped early, after frame %d; time= allows more", work.recorded - 1);
    return true;
}

/* ---- Describing. ---- */

typedef struct {
    const game_view *view;
    const lw_game *game;
    double remaining; /* The threshold as a cost, as a solve that ended with this frame would take it. */
    json_t *reply, *figure;
} describer;

static short_text payoff_text(const lw_game *game, double cost) {
    return isinf(cost) ? (short_text){"nothing"}
                       : short_number(game->model->sense[game->objective] * cost + 0.0);
}

static lw_paragraph support_name(const lw_game *game, int support) {
    lw_paragraph name = {""};
    const int size = lw_support_size(game, support);
    for (int i = 0; i < LW_MIN(size, MOST_STATES_NAMED); i++)
        lw_say(&name, "%s%s", i ? " " : "{",
               LW_NAME(game->model, LW_STATE, lw_support_states(game, support)[i]));
    if (size > MOST_STATES_NAMED)
        lw_say(&name, " and %d more", size - MOST_STATES_NAMED);
    lw_say(&name, "}");
    return name;
}

static lw_name row_name(const lw_game *game, int support, int row) {
    const lw_entry first = {*lw_support_states(game, support), 1};
    return lw_action_label(game->model, (lw_distribution){&first, 1}, game->rows.at[row].action);
}

/* Adds a support to the reply's `supports`, and its line to the figure. A value that has moved stands out. */
static void add_support(const describer *out, int support, const double *costs) {
    const lw_game *game = out->game;
    lw_paragraph line = support_name(game, support);
    json_t *entry = append(list_in(out->reply, "supports"), json_object());
    put_text(entry, "support", line.text);
    put(entry, "worst_case", payoff_json(game->model, game->objective, costs[0]));
    const bool moved = strcmp(payoff_text(game, costs[0]).text, payoff_text(game, costs[1]).text) != 0;
    lw_say(&line, " guarantees %s", payoff_text(game, costs[0]).text);
    if (moved)
        lw_say(&line, ", was %s", payoff_text(game, costs[1]).text);
    const lw_span rows = game->rows_of.at[support];
    LW_FOR_SPAN (row, rows)
        if (!isnan(costs[2 + row - rows.begin]))
            lw_say(&line, "%s%s %s", row == rows.begin ? ":  " : ", ", row_name(game, support, row).text,
                   payoff_text(game, costs[2 + row - rows.begin]).text);
    append(list_in(out->figure, "lines"), text_json(line.text));
    append(list_in(out->figure, "tones"), json_integer(moved ? GOOD : PLAIN));
}

/* Adds the verdict of the threshold on each action at a root. `allowed` speaks of the first root. */
static void add_verdicts(const describer *out, int support, const double *worst_cases) {
    const lw_game *game = out->game;
    json_t *allowed = has(out->reply, "allowed") ? NULL : put(out->reply, "allowed", json_array());
    json_t *details = list_in(out->reply, "details");
    lw_paragraph line = {""};
    lw_say(&line, "At the start, in %s, ", support_name(game, support).text);
    if (isinf(out->remaining))
        lw_say(&line, "with no threshold:");
    else
        lw_say(&line, "with a threshold of %s:", payoff_text(game, out->remaining).text);
    append(details, text_json(line.text));
    LW_FOR_SPAN (row, game->rows_of.at[support]) {
        const double need = *worst_cases++;
        const bool allows = lw_threshold_allows(&out->view->posed, out->remaining, need);
        if (allows)
            append(allowed, text_json(row_name(game, support, row).text));
        line = (lw_paragraph){""};
        lw_say(&line, "  %s guarantees %s so far: %s", row_name(game, support, row).text,
               payoff_text(game, need).text, allows ? "allowed" : "not allowed");
        append(details, text_json(line.text));
    }
}

static void put_caption(const round_frame *round, int number, int supports, json_t *reply) {
    if (!number)
        put_text(reply, "caption",
                 "Before any round, a support can promise only the worst step, repeated for ever.");
    else if (round->improved)
        put_format(reply, "caption",
                   "Round %d looked one step further, and improved the guarantee of %d of the %d "
                   "supports.",
                   number, round->improved, supports);
    else
        put_format(reply, "caption", "Round %d changed no guarantee, so the game is solved.", number);
}

static bool describe_round(session *self, const film *frames, int number, const void *kept, size_t bytes,
                           json_t *reply) {
    const game_view *view = film_shared(frames);
    const round_frame *round = kept;
    const lw_game *game = &view->posed.game;
    describer out = {.view = view, .game = game, .remaining = view->posed.remaining, .reply = reply};
    if (lw_is_within_reach(game->model, game->objective, out.remaining, round->estimate))
        out.remaining = fmax(out.remaining, round->estimate);
    put_caption(round, number, game->explored, reply);
    put(reply, "estimate", payoff_json(game->model, game->objective, round->estimate));
    put(reply, "objective", name_json(game->model, LW_OBJECTIVE, game->objective));
    put(reply, "details", json_array());
    out.figure = put(reply, "figure", figure_new("Supports and their worst cases after round %d", number));
    put(out.figure, "lines", json_array());
    const double *costs = round->costs;
    for (int i = 0; i < view->supports.count; i++) {
        const int support = view->supports.at[i];
        add_support(&out, support, costs);
        if (number && i < view->roots)
            add_verdicts(&out, support, costs + 2);
        costs += 2 + game->rows_of.at[support].end - game->rows_of.at[support].begin;
    }
    if (game->explored > view->supports.count) {
        append(list_in(out.figure, "lines"),
               json_sprintf("and %d more", game->explored - view->supports.count));
        append(list_in(out.figure, "tones"), json_integer(FAINT));
    }
    return true;
}

const watchable watch_pomdp_gpo = {"gpo", true, "supports=N time=S", run_game, describe_round};
const watchable watch_mdp_gpo = {"gpo", false, "supports=N time=S", run_game, describe_round};
