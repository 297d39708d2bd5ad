/* The `plot` command. It prepares what a figure needs, has repl/plot/ describe the figure, and then draws it in
 * the terminal or writes it as SVG. The dashboard gets its figures through this command too. */
#include "core/base/output.h"
#include "repl/plot/plots.h"
#include "repl/quote.h"

static bool refuse_kind(session *self, const char *name) {
    lw_guess guess = {.typed = lw_word_of(name)};
    for (int kind = 0; kind < plot_kind_count; kind++)
        lw_guess_offer(&guess, lw_word_of(plot_kinds[kind].name));
    return lw_fail(&self->monitor, "there is no plot '%s'%s", name,
                   *guess.hint ? guess.hint : "; 'help plot' lists them");
}

/* The slack band of `plot values` starts from the best policy for one objective alone, which a short search
 * finds. The session keeps that policy, since the dashboard asks often. If the search fails, the figure has no
 * band. */
static void prepare_slack_band(session *self, lw_options options) {
    const int objective = slack_band_objective(self, options);
    if (objective < 0 || has_policy_alone(self, objective))
        return;
    lw_paragraph weights = {"weights="};
    for (int i = 0; i < session_model(self)->objectives; i++)
        snprintf(weights.text + strlen(weights.text), sizeof weights.text - strlen(weights.text), "%s%d",
                 i ? "," : "", i == objective);
    lw_problem unlimited = self->policy->problem;
    unlimited.has_threshold = false;
    lw_monitor quiet = {.parent = &self->monitor};
    lw_policy_free(self->alone);
    self->alone = lw_solve_problem(self->planner, &unlimited, "hsvi",
                                   (const char *const[]){weights.text, "time=0.05", NULL}, &quiet);
}

static bool names_svg_file(const char *path) {
    const char *extension = strrchr(path, '.');
    return extension && lw_word_is(lw_word_of(extension), ".svg");
}

/* Gives the figure the user's own title and labels. A chart's labels replace the names of its axes. */
static void put_wording(json_t *figure, lw_options options) {
    const char *title = lw_option_text(options, "title");
    const char *across = lw_option_text(options, "xlabel"), *up = lw_option_text(options, "ylabel");
    const bool has_axes = has(figure, "x");
    if (title)
        put_text(figure, "title", title);
    if (across)
        put_text(figure, has_axes ? "x" : "xlabel", across);
    if (up)
        put_text(figure, has_axes ? "y" : "ylabel", up);
}

/* Writes the options so that they read back the same, since the dashboard repeats them to draw the plot again.
 */
static void put_options(json_t *reply, lw_options options) {
    LW_SCRATCH(scratch);
    LW_LIST(char) line = {0};
    for (lw_options option = options; *option; option++) {
        const char *value = *option + strcspn(*option, "=") + 1;
        const lw_paragraph word = quoted(value);
        LW_PUSH(&scratch, line, ' ');
        LW_APPEND(&scratch, line, *option, (int)(value - *option));
        LW_APPEND(&scratch, line, word.text, (int)strlen(word.text));
    }
    LW_PUSH(&scratch, line, 0);
    if (*options && !scratch.failed)
        put_text(reply, "options", line.at);
}

static bool run_plot(session *self, const call *given, json_t *reply) {
    LW_SCRATCH(scratch);
    const int kind = find_plot(given->words[0]);
    if (kind < 0)
        return refuse_kind(self, given->words[0]);
    const char *path = given->count > 1 ? expand_path(&scratch, given->words[1]) : NULL;
    if (path && !names_svg_file(path))
        return lw_fail(&self->monitor, "plots are written as SVG, so end the file's name with .svg");
    if (plot_kinds[kind].draw == plot_values)
        prepare_slack_band(self, given->options);
    json_t *figure = plot_kinds[kind].draw(self, given->options);
    if (!figure)
        return false;
    put_text(reply, "kind", given->words[0]);
    put(reply, "figure", figure);
    put_wording(figure, given->options);
    put_options(reply, given->options);
    if (!path)
        return true;
    put_text(reply, "file", path);
    return lw_write_file(path, figure_write_svg, figure, &self->monitor);
}

static void show_plot(const printer *out, const json_t *reply) {
    show_written(out, reply);
    if (!has(reply, "file"))
        figure_print(out, json_object_get(reply, "figure"), INT32_MAX);
}

const command plot_command = {
    .name = "plot",
    .usage = "KIND [FILE]",
    .options = "objective=NAME states=A,B x=NAME y=NAME depth=N find=TEXT title=TEXT xlabel=TEXT ylabel=TEXT",
    .need = NEEDS_MODEL,
    .least = 1,
    .most = 2,
    .summary = "draw a plot here, or as an SVG figure",
    .details =
        "world is the track, map, maze or rocks, or else the table of states (find= filters it); x= and y= put "
        "it on the grid of two variables, with the model's labels; a large grid shows only the surroundings. "
        "values is the "
        "alpha vectors of one objective= between two states=, or each action's loss. belief is the prior and "
        "the posterior. convergence is the last solve's value and bound. tradeoff and payoffs are the last "
        "sweeps of slack and of the threshold. x= and y= name the trade-off's objectives, and x=slack or x=eta "
        "plots against what was swept. tree is G-POMCP's, to depth=. graph is the states or beliefs within "
        "depth= steps of this one (1 unless given), with their actions, costs and chances, in about 400 rows "
        "at most. title=, xlabel= and ylabel= word any plot your own way; put text with spaces in quotes.",
    .example = "plot world",
    .run = run_plot,
    .show = show_plot};
