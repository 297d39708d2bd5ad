/* `watch` records a method at work, and `frame` shows one moment of it. The methods are in repl/watch/. */
#include "repl/plot/figure.h"
#include "repl/watch/film.h"

#include <limits.h>
#include <stdlib.h>

enum { SMALL_TERMINAL = 100, SMALL_CHART = 12, MOST_MEGABYTES = 1 << 20 };

/* Returns the options that are the method's own, or NULL if memory has run out. */
static lw_options without_memory(lw_pool *pool, lw_options options) {
    LW_LIST(const char *) rest = {0};
    for (lw_options option = options; *option; option++)
        if (!lw_option_text((const char *const[]){*option, NULL}, "memory"))
            LW_PUSH(pool, rest, *option);
    LW_PUSH(pool, rest, NULL);
    return rest.at;
}

/* Says which of the settings in force the method knows nothing of. */
static void warn_of_ignored(session *self, const watchable *method) {
    const lw_problem *problem = &self->planner->problem;
    const bool plays_game = strcmp(method->name, "gpo") == 0;
    if (plays_game && problem->has_threshold && problem->risk > 0)
        lw_warn(&self->monitor, "the game is about every run, so it ignores the threshold's chance");
    if ((strcmp(method->name, "vi") == 0 || strcmp(method->name, "search") == 0) && problem->orders_by_state)
        lw_warn(&self->monitor, "%s works on one objective, and ignores the orders by state", method->name);
}

static bool run_watch(session *self, const call *given, json_t *reply) {
    LW_SCRATCH(scratch);
    lw_monitor *monitor = &self->monitor;
    const watchable *method = find_watchable(given->words[0], session_model(self)->observations > 0, monitor);
    if (!method)
        return false;
    lw_paragraph known = {""};
    lw_say(&known, "%s%smemory=MB", method->options, *method->options ? " " : "");
    double megabytes = FILM_MEGABYTES;
    if (!lw_options_check(given->options, known.text, method->name, monitor) ||
        !lw_option_number(given->options, "memory", 0, MOST_MEGABYTES, &megabytes, monitor))
        return false;
    lw_options options = without_memory(&scratch, given->options);
    if (!lw_pool_ok(&scratch, monitor))
        return false;
    warn_of_ignored(self, method);
    film *old = self->film, *recorded = film_record(self, method, options, (size_t)(megabytes * (1 << 20)));
    if (!recorded)
        return false;
    self->film = recorded;
    if (!put_frame(self, 0, reply)) {
        self->film = old;
        film_free(recorded);
        return false;
    }
    film_free(old);
    return true;
}

/* Finds the number of the frame that a word asks for. */
static bool choose_frame(const film *frames, const char *word, int *number, lw_monitor *monitor) {
    const lw_word typed = lw_word_of(word);
    const lw_ints *kept = film_numbers(frames);
    if (lw_word_is(typed, "next") || lw_word_is(typed, "back")) {
        const bool forward = lw_word_is(typed, "next");
        *number = film_neighbour(frames, film_position(frames), forward ? 1 : -1);
        if (*number == film_position(frames))
            lw_warn(monitor, "this is the %s frame", forward ? "last" : "first");
        return true;
    }
    if (lw_word_is(typed, "last")) {
        *number = kept->at[kept->count - 1];
        return true;
    }
    char *end = NULL;
    const long parsed = strtol(word, &end, 10);
    if (end == word || *end || parsed < 0 || parsed > INT_MAX)
        return lw_fail(monitor, "'%.80s' is no frame; give a number from 0 to %d, or next, back or last", word,
                       kept->at[kept->count - 1]);
    *number = (int)parsed;
    return true;
}

static bool run_frame(session *self, const call *given, json_t *reply) {
    if (!self->film || given->count == 0)
        return put_frame(self, -1, reply);
    int number = 0;
    if (!choose_frame(self->film, given->words[0], &number, &self->monitor) || !put_frame(self, number, reply))
        return false;
    film_move_to(self->film, number);
    return true;
}

static void show_frame(const printer *out, const json_t *reply) {
    print(out, STRONG, "%s, frame %d of 0 to %d\n", get_text(reply, "method"), get_count(reply, "frame"),
          get_count(reply, "frames") - 1);
    print_wrapped(out, 0, get_text(reply, "caption"));
    if (has(reply, "estimate"))
        print(out, PLAIN, "The estimate of %s at the start is %s.\n", get_text(reply, "objective"),
              NUMBER(get_number(reply, "estimate")));
    else
        print(out, PLAIN, "There is no finite estimate of %s at the start.\n", get_text(reply, "objective"));
    for (int i = 0; i < get_size(reply, "details"); i++) {
        const char *line = get_text_at(reply, "details", i);
        if (text_width(line) + 2 < out->columns)
            print(out, PLAIN, "  %s\n", line);
        else
            print_wrapped(out, 2 + (int)strspn(line, " "), line + strspn(line, " "));
    }
    /* On a small terminal a chart leaves room for the caption above it. */
    const json_t *figure = json_object_get(reply, "figure");
    if (figure)
        figure_print(out, figure,
                     has(figure, "series") && out->columns <= SMALL_TERMINAL ? SMALL_CHART : INT_MAX);
}

const command watch_command = {
    .name = "watch",
    .usage = "METHOD [memory=MB]",
    .options = ANY_OPTIONS,
    .need = NEEDS_MODEL,
    .least = 1,
    .most = 1,
    .summary = "record a method at work, frame by frame",
    .details =
        "Runs the method as its paper states it, and shows frame 0, which comes before any work. On an "
        "MDP it takes vi, lvi, cmmap, search and gpo, and on a POMDP vi, lpbvi and gpo. The settings and the "
        "policy stay as they are. Past memory= (256 MB unless given) the frames are thinned out, but "
        "keep their numbers. Ctrl-C keeps the frames so far.",
    .example = "watch vi",
    .run = run_watch,
    .show = show_frame};

const command frame_command = {
    .name = "frame",
    .usage = "[N|next|back|last]",
    .need = NEEDS_MODEL,
    .most = 1,
    .summary = "show one frame of the method that was watched",
    .details = "A frame says what just happened, and gives the method's own estimate for the start, which is "
               "not what any policy is known to earn. On an MDP its details are for the state in which the "
               "episode stands, and for beliefs and gpo they are for the start. Without an argument it shows "
               "the same frame again.",
    .example = "watch vi; frame next",
    .run = run_frame,
    .show = show_frame};
