#include "tui/snapshot.h"

#include "repl/lesson/lesson.h"
#include "repl/watch/film.h"
#include "tui/lists.h"
#include "tui/texts.h"

/* Up to this many states every view is made, even those out of sight, so that they can be shown during a solve.
 */
enum { FEW_STATES = 5000 };
/* How much the source wishes to go beside the chosen view, on the scale of plot_kind. */
enum { SOURCE_WISH = 6, MOST_WISH = 9 };
enum { TEXT_COLUMNS = 100 };

void viewing_free(viewing *self) {
    state_cache_free(&self->states);
    session_keep(&self->printed, NULL);
    session_keep(&self->said, NULL);
}

void viewing_follow(viewing *self, const command *done, const json_t *reply) {
    if (done == &load_command)
        self->filter[0] = self->plot_options[0] = 0;
    if (done == &step_command || done == &back_command || done == &run_command)
        self->stepped = true;
    if (done == &states_command) {
        self->is_condition = has(reply, "where");
        snprintf(self->filter, sizeof self->filter, "%s",
                 get_text(reply, self->is_condition ? "where" : "find"));
    }
    if (done == &plot_command && has(reply, "options"))
        snprintf(self->plot_options, sizeof self->plot_options, "%s%s", get_text(reply, "kind"),
                 get_text(reply, "options"));
}

/* Returns a part that has only the reason why it is empty. */
static json_t *missing(const session *self) {
    json_t *part = json_object();
    put_format(part, "missing", "%.*s", (int)strcspn(self->monitor.error, "\n"), self->monitor.error);
    return part;
}

/* Returns the reply to a command, or one part of it. */
static json_t *answer_to(session *self, const char *line, const char *part) {
    const json_t *reply = session_ask(self, line);
    if (!reply)
        return missing(self);
    return json_incref(part ? json_object_get(reply, part) : (json_t *)reply);
}

/* ---- The episode ---- */

static void put_actions(session *self, sight *wanted, json_t *snapshot) {
    json_t *allowed = answer_to(self, "allowed", NULL);
    put(snapshot, "actions", actions_list(allowed));
    if (wanted->action < 0 || wanted->action >= get_size(allowed, "actions"))
        wanted->action = likeliest_action(allowed);
    const json_t *chosen = get_item(allowed, "actions", wanted->action);
    const json_t *around = chosen ? session_ask(self, "plot graph depth=1") : NULL;
    if (around)
        put(snapshot, "outcomes", outcomes_list(json_object_get(around, "figure"), get_text(chosen, "action")));
    json_decref(allowed);
}

static void put_episode(session *self, sight *wanted, json_t *snapshot) {
    json_t *position = json_object();
    if (wanted->first_step < 0 || wanted->first_step >= self->episode.steps.count)
        wanted->first_step = LW_MAX(self->episode.steps.count - ROWS_SENT, 0);
    put_position(self, position);
    put_timeline_rows(self, wanted->first_step, ROWS_SENT, position);
    put(snapshot, "variables", variables_list(position));
    put(snapshot, "timeline", timeline_list(position));
    json_decref(position);
}

/* ---- The views ---- */

static json_t *states_view(session *self, viewing *kept, sight *wanted) {
    json_t *page = json_object();
    put_flag(page, "hidden", session_model(self)->observations > 0);
    const bool made = put_state_rows(self, &kept->states, kept->filter, kept->is_condition, wanted->first_state,
                                     ROWS_SENT, page);
    json_t *list = made ? states_list(page, kept->filter, kept->is_condition) : missing(self);
    if (made)
        wanted->first_state = get_count(page, "first");
    else if (*kept->filter)
        put_format(list, "missing", "The search for '%s' fails: %s. An empty search shows all states.",
                   kept->filter, get_text(list, "missing"));
    json_decref(page);
    return list;
}

/* A model with no program has the text of `list` instead, which is this state's rows. */
static json_t *source_view(session *self) {
    const json_t *listed = session_ask(self, "list");
    if (!listed)
        return missing(self);
    if (has(listed, "source"))
        return source_list(listed);
    json_t *figure = figure_new("The model's rows here");
    put(figure, "lines", shown_lines(&list_command, listed, TEXT_COLUMNS));
    json_t *list = lines_list(figure);
    json_decref(figure);
    put_flag(list, "no_program", true);
    return list;
}

static json_t *plot_view(session *self, const viewing *kept, const char *name) {
    char line[2 * LINE_SIZE];
    snprintf(line, sizeof line, "plot %s",
             strncmp(kept->plot_options, name, strlen(name)) == 0 ? kept->plot_options : name);
    json_t *figure = answer_to(self, line, "figure");
    if (!has(figure, "lines") || get_flag(figure, "is_table"))
        return figure;
    json_t *list = lines_list(figure);
    json_decref(figure);
    return list;
}

/* Returns the figure of the frame that is shown, and gives the snapshot its caption. */
static json_t *frame_view(session *self, json_t *snapshot) {
    json_t *frame = json_object(), *figure = NULL;
    if (put_frame(self, -1, frame)) {
        put(snapshot, "caption", frame_text(frame));
        figure = json_object_get(frame, "figure");
        figure = has(figure, "lines") ? lines_list(figure) : json_incref(figure);
    } else {
        figure = missing(self);
    }
    json_decref(frame);
    return figure ? figure : json_pack("{ss}", "missing", "This frame has no picture.");
}

static json_t *make_view(session *self, viewing *kept, sight *wanted, int view, json_t *snapshot) {
    if (view == STATES_VIEW)
        return states_view(self, kept, wanted);
    if (view == SOURCE_VIEW)
        return source_view(self);
    return view == FRAME_VIEW ? frame_view(self, snapshot) : plot_view(self, kept, view_name(view));
}

/* Returns the snapshot's part for a view, and makes it first if it is not there. */
static const json_t *put_view(session *self, viewing *kept, sight *wanted, int view, json_t *snapshot) {
    const char *name = view_name(view);
    if (has(snapshot, name))
        return json_object_get(snapshot, name);
    const json_t *made = put(snapshot, name, make_view(self, kept, wanted, view, snapshot));
    if (get_flag(made, "is_table"))
        put(snapshot, view_name(STATES_VIEW), states_view(self, kept, wanted));
    return made;
}

/* Lists under `beside` the views that wish most to be shown and have something to show. */
static void put_views_beside(session *self, viewing *kept, sight *wanted, json_t *snapshot) {
    json_t *beside = list_in(snapshot, "beside");
    for (int wish = MOST_WISH; wish > 0; wish--) {
        for (int view = 0; view <= SOURCE_VIEW && (int)json_array_size(beside) < wanted->views_beside; view++) {
            /* A POMDP's belief has a pane of its own, and an MDP's says nothing. */
            if (view == wanted->view || view == find_view("belief") ||
                wish != (view == SOURCE_VIEW ? SOURCE_WISH : plot_kinds[view].wish))
                continue;
            const json_t *made = put_view(self, kept, wanted, view, snapshot);
            const bool repeats = get_flag(made, "is_table") && wanted->view == STATES_VIEW;
            if (!has(made, "missing") && !get_flag(made, "no_program") && !repeats)
                append(beside, json_integer(view));
        }
    }
}

static void put_views(session *self, viewing *kept, sight *wanted, json_t *snapshot) {
    const lw_model *root = session_root(self);
    const bool small = !root->generator.unlisted && root->states <= FEW_STATES;
    for (int view = 0; view < VIEW_COUNT; view++) {
        /* The editor is opened at the source's marked line, and a POMDP's belief is always in sight. */
        const bool needed = view == SOURCE_VIEW || (root->observations && view == find_view("belief"));
        if (small || needed || view == wanted->view)
            put_view(self, kept, wanted, view, snapshot);
    }
    /* The other views show the policy, which a frame knows nothing of. */
    if (wanted->view == FRAME_VIEW)
        put_view(self, kept, wanted, FRAME_VIEW, snapshot);
    else
        put_views_beside(self, kept, wanted, snapshot);
}

/* ---- Teaching ---- */

/* Puts what can be watched, and the `numbers` of the film's frames with the `place` of the one that is shown.
 */
static void put_film(const session *self, json_t *snapshot) {
    for (const watchable *const *method = watchables; *method; method++)
        if ((*method)->for_pomdp == (session_model(self)->observations > 0))
            append(list_in(snapshot, "watchable"), text_json((*method)->name));
    if (!self->film)
        return;
    json_t *kept = put(snapshot, "film", json_object());
    const lw_ints *numbers = film_numbers(self->film);
    for (int i = 0; i < numbers->count; i++) {
        append(list_in(kept, "numbers"), json_integer(numbers->at[i]));
        if (numbers->at[i] == film_position(self->film))
            put_count(kept, "place", i);
    }
}

/* A page of nothing but commands is a figure that needs the whole screen at the prompt. Here there is room, so
 * it begins with the last words of the page before, which tell what to look for. */
static void carry_words_over(viewing *kept, json_t *page) {
    bool has_words = false;
    for (size_t i = 0; i < json_array_size(page); i++) {
        json_t *paragraph = json_array_get(page, i);
        const char *kind = get_text(paragraph, "kind");
        if (strcmp(kind, "command") == 0)
            continue;
        has_words = true;
        session_keep(&kept->said, strcmp(kind, "say") == 0 ? json_incref(paragraph) : NULL);
    }
    if (!has_words && kept->said)
        json_array_insert(page, 0, kept->said);
}

static void put_lesson_page(session *self, viewing *kept, json_t *snapshot) {
    json_t *lesson = json_object();
    if (put_lesson(self, lesson)) {
        carry_words_over(kept, json_object_get(lesson, "page"));
        json_t *text = put(snapshot, "lesson", lesson_text(lesson, kept->printed));
        put_count(text, "page", kept->page);
        put_flag(text, "stepped", kept->stepped);
    } else {
        session_keep(&kept->said, NULL);
    }
    json_decref(lesson);
}

json_t *snapshot_of(session *self, viewing *kept, sight *wanted) {
    json_t *snapshot = json_object();
    put(snapshot, "lessons", answer_to(self, "lesson", NULL));
    put_lesson_page(self, kept, snapshot);
    put(snapshot, "device", answer_to(self, "device", NULL));
    if (!self->planner)
        return snapshot;
    put(snapshot, "info", answer_to(self, "info", NULL));
    for (const lw_method *method = lw_methods; method->name; method++)
        if (method->for_pomdp == (session_model(self)->observations > 0))
            append(list_in(snapshot, "methods"),
                   json_pack("{ss ss}", "name", method->name, "summary", method->summary));
    put_film(self, snapshot);
    put_actions(self, wanted, snapshot);
    put_episode(self, wanted, snapshot);
    put_views(self, kept, wanted, snapshot);
    return snapshot;
}
