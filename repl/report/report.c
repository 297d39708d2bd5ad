/* The sections of a report, in their order. All text is what the commands show, and all pictures are what
 * `plot` draws. */
#include "repl/report/report.h"

#include "models/catalog.h"
#include "repl/report/solutions.h"
#include "repl/watch/watch.h"

#include <sys/stat.h>

enum { MOST_STEPS = 200, MOST_FRAMES = 120, MOST_FILE_BYTES = 200000 };

/* Starts a session that borrows all that it shows from `self`. It can stand at any step of the episode, and has
 * its own agent and random stream. It must neither solve nor take a step. */
static void start_view(session *view, const session *self) {
    start_beside(view, self);
    view->planner = self->planner;
    view->model = self->model;
    view->episode = lw_episode_borrow(&self->episode);
    view->policy = self->policy;
    view->asked = self->asked;
    view->displays = self->displays;
    view->film = self->film;
}

static void end_view(session *view) {
    lw_episode_forget_policy(&view->episode);
    view->planner = NULL;
    view->model = NULL;
    view->episode = (lw_episode){0};
    view->policy = NULL;
    view->displays = NULL;
    view->film = NULL;
    session_end(view);
}

/* Makes a view's episode end after that step, where step 0 is the start. */
static void stand_at(session *view, int step) {
    lw_episode_forget_policy(&view->episode);
    view->episode.steps.count = step + 1;
}

static void add_question(page *out, session *view) {
    json_t *section = add_section(out, "question", "The question");
    const json_t *reply = session_ask(view, "info");
    if (!reply) {
        add_remark(section, "The question cannot be shown: %s.", view->monitor.error);
        return;
    }
    add_shown(out, add_slide(section), "", &info_command, reply);
}

/* A model that is no program does not keep its text. This returns that of a built-in sample, or of a short
 * Cassandra file as it is now, or else NULL. `path` is empty if the model has no file. */
static const char *find_text(lw_pool *pool, const session *view, const char *path) {
    const char *name = view->planner->request.name;
    const lw_built_in *built_in = name ? lw_built_in_named(name) : NULL;
    if (built_in)
        return built_in->sample ? lw_embedded_text(built_in->sample) : NULL;
    if (!lw_has_extension(path, ".mdp") && !lw_has_extension(path, ".pomdp"))
        return NULL;
    struct stat status;
    if (stat(path, &status) != 0 || status.st_size > MOST_FILE_BYTES)
        return NULL;
    lw_text text;
    const bool read = lw_text_read(pool, path, &text, &(lw_monitor){0});
    return read && text.size <= MOST_FILE_BYTES ? text.bytes : NULL;
}

static void add_text(page *out, json_t *slide, const session *view, const char *path) {
    LW_SCRATCH(scratch);
    const char *text = find_text(&scratch, view, path);
    if (!text)
        return;
    json_t *lines = json_array();
    for (lw_word line; lw_next_word(&text, '\n', &line);)
        append(lines, json_stringn(line.at, (size_t)line.length));
    add_lines(out, slide, *path ? "Its file, when this page was written" : "Its file", lines);
}

static void add_source(page *out, session *view) {
    json_t *section = add_section(out, "model", "The model");
    stand_at(view, 0);
    const json_t *reply = session_ask(view, "list");
    if (!reply) {
        add_remark(section, "The model cannot be listed: %s.", view->monitor.error);
    } else if (has(reply, "source")) {
        add_lines(out, add_slide(section), "", json_incref(json_object_get(reply, "source")));
    } else {
        json_t *slide = add_slide(section);
        add_text(out, slide, view, get_text(reply, "file"));
        add_shown(out, slide, "What each action does at the start", &list_command, reply);
    }
}

/* Says what was done in the view's last step, and what came of it. */
static lw_paragraph step_label(const session *view, int place) {
    const lw_model *model = session_model(view);
    const lw_step *step = &view->episode.steps.at[place];
    lw_paragraph label = {""};
    if (step->action < 0) {
        lw_say(&label, place ? "a new start" : "the start");
        return label;
    }
    lw_say(&label, "%s", LW_LABEL(model, LW_VIEW(step[-1].belief), step->action));
    lw_say(&label, ", %s %s", model->observations ? "observing" : "to",
           LW_NAME(model, lw_seen_kind(model), step->observation));
    return label;
}

static void fill_step(page *out, json_t *slide, int place, void *context) {
    session *view = context;
    stand_at(view, place);
    put_text(slide, "label", step_label(view, place).text);
    add_plot(out, slide, "World", view, plot_world);
    json_t *reply = json_object();
    if (put_position(view, reply)) {
        add_shown(out, slide, "Position", &(command){.show = show_position}, reply);
        lw_paragraph totals = {""};
        for (int i = 0; i < get_size(reply, "objectives"); i++)
            lw_say(&totals, "%s%s %s", i ? ", " : "", get_text_at(reply, "objectives", i),
                   NUMBER(get_number_at(reply, "total", i)));
        add_note(slide, "Discounted totals so far", totals.text);
    } else {
        add_note(slide, "Position", view->monitor.error);
    }
    json_decref(reply);
}

static void add_episode(page *out, session *view) {
    json_t *section = add_section(out, "episode", "The episode");
    const int count = view->episode.steps.count;
    if (count == 1) {
        add_remark(section,
                   "No step has been taken yet. Type 'step' or 'run' before you export the report, and "
                   "the episode can be replayed here.");
        return;
    }
    add_reel(out, section, &(reel){"positions", count, MOST_STEPS, EARLIEST, fill_step, view});
    stand_at(view, count - 1);
}

static void fill_frame(page *out, json_t *slide, int place, void *context) {
    session *view = context;
    const int number = film_numbers(view->film)->at[place];
    json_t *reply = json_object();
    if (put_frame(view, number, reply)) {
        put_format(slide, "label", "%s, frame %d", get_text(reply, "method"), number);
        lw_paragraph words = {""};
        lw_say(&words, "%s", get_text(reply, "caption"));
        if (has(reply, "estimate"))
            lw_say(&words, " The estimate of %s at the start is %s.", get_text(reply, "objective"),
                   NUMBER(get_number(reply, "estimate")));
        put_text(slide, "caption", words.text);
        if (has(reply, "figure"))
            add_figure(out, slide, "", json_incref(json_object_get(reply, "figure")));
        if (get_size(reply, "details"))
            add_lines(out, slide, "", json_incref(json_object_get(reply, "details")));
    } else {
        put_format(slide, "label", "frame %d", number);
        add_note(slide, "", view->monitor.error);
    }
    json_decref(reply);
}

/* Most happens in a method's first frames, so those are preferred. */
static void add_frames(page *out, session *view) {
    json_t *section = add_section(out, "frames", "The method at work");
    if (!view->film) {
        add_remark(section, "No method has been watched yet. Type one such as 'watch vi' before you export the "
                            "report, and its frames can be replayed here.");
        return;
    }
    /* A frame speaks of the present state, and there is nothing to say of one that ends the episode. */
    if (lw_episode_has_ended(&view->episode))
        stand_at(view, 0);
    const int count = film_numbers(view->film)->count, recorded = film_numbers(view->film)->at[count - 1] + 1;
    if (count < recorded)
        add_remark(section, "Of the method's %d frames, %d were kept within the limit on memory.", recorded,
                   count);
    add_reel(out, section, &(reel){"frames", count, MOST_FRAMES, EARLIEST_AND_SPREAD, fill_frame, view});
}

bool write_report(const lw_export *out) {
    const session *self = ((const session_export *)out)->self;
    const char *name = session_root(self)->name, *slash = strrchr(name, '/');
    page report = page_new(slash ? slash + 1 : name, out->monitor);
    session view;
    start_view(&view, self);
    add_question(&report, &view);
    add_result(&report, self);
    add_sweep(&report, self);
    add_episode(&report, &view);
    add_frames(&report, &view);
    add_source(&report, &view);
    end_view(&view);
    const bool written = lw_may_go_on(out->monitor) && page_write(&report, out->file);
    page_free(&report);
    return written;
}
