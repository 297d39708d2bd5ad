#include "tui/dashboard.h"

#include <stdarg.h>

const json_t *part_of(const dashboard *self, const char *name) {
    const json_t *newer = strcmp(name, "info") == 0          ? self->latest.info
                          : strcmp(name, "convergence") == 0 ? self->latest.convergence
                                                             : NULL;
    return newer ? newer : json_object_get(self->latest.snapshot, name);
}

void send_command(dashboard *self, job_kind kind, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    const int length = vsnprintf(self->last_command, sizeof self->last_command, format, arguments);
    va_end(arguments);
    if (length >= LINE_SIZE) {
        tell_user(self, true, "that command is too long for the dashboard, and was not run");
        return;
    }
    session_keep(&self->latest.message, NULL);
    worker_send(&self->work, self->last_command, kind, self->frame.width - 2);
    self->latest.busy = self->latest.commanded = true;
}

void show_view(dashboard *self, const char *name) {
    self->view = LW_MAX(find_view(name), 0);
}

/* Returns the first row that the worker should send of a long list: the same as before while all the rows in
 * sight are there, and else one that puts them in the middle. */
static int first_row_wanted(const dashboard *self, int pane, int sent) {
    const pane_state *state = &self->panes[pane];
    if (!state->height || kind_of(self, pane) != &list_pane ||
        (state->top >= sent && state->top + state->rows <= sent + ROWS_SENT))
        return sent;
    return LW_MAX(state->top - LW_MAX(ROWS_SENT - state->rows, 0) / 2, 0);
}

/* Tells the worker what the last frame had in sight, and asks for a snapshot if the last one was made for
 * something else. */
static void share_sight(dashboard *self) {
    const sight sent = self->latest.made_for;
    const bool chooses = self->panes[ACTIONS_PANE].height && has(part_of(self, "actions"), "rows");
    const sight wanted = {.view = self->view,
                          .views_beside = self->large ? VIEWS_BESIDE : 0,
                          .action = chooses ? self->panes[ACTIONS_PANE].selected : sent.action,
                          .first_step = first_row_wanted(self, TIMELINE_PANE, sent.first_step),
                          .first_state = first_row_wanted(self, FIRST_VIEW + STATES_VIEW, sent.first_state)};
    worker_look(&self->work, wanted);
    if (!self->latest.busy && part_of(self, "info") && memcmp(&wanted, &sent, sizeof sent) != 0)
        worker_send(&self->work, "", KEYED, self->frame.width - 2);
}

/* Keeps the source pane's list in step with the file's error. */
static void follow_broken_file(dashboard *self) {
    const editor *file = &self->source_file;
    if (json_object_get(self->broken_source, "lines") == file->broken_lines)
        return;
    session_keep(&self->broken_source,
                 file->broken_lines ? broken_source_list(file->broken_lines, file->error_line, file->error)
                                    : NULL);
    put(self->broken_source, "lines", json_incref(file->broken_lines));
}

static void take_news(dashboard *self) {
    news fresh = worker_news(&self->work), *kept = &self->latest;
    const bool first = !kept->snapshot && fresh.snapshot;
    if (fresh.snapshot) {
        session_keep(&kept->snapshot, fresh.snapshot);
        kept->made_for = fresh.made_for;
        session_keep(&kept->info, NULL);
        session_keep(&kept->convergence, NULL);
    }
    if (fresh.info)
        session_keep(&kept->info, fresh.info);
    if (fresh.convergence)
        session_keep(&kept->convergence, fresh.convergence);
    if (fresh.message)
        session_keep(&kept->message, fresh.message);
    memcpy(kept->progress, fresh.progress, sizeof kept->progress);
    kept->busy = fresh.busy;
    kept->commanded = fresh.commanded;
    if (*fresh.view)
        show_view(self, fresh.view);
    self->leaving |= fresh.quit;
    if (json_array_size(fresh.output) > 1)
        open_sheet(self, self->last_command, json_incref(fresh.output), NULL);
    else if (fresh.output && !fresh.message)
        session_keep(&kept->message,
                     json_pack("{sO sb}", "text", json_array_get(fresh.output, 0), "plain", true));
    json_decref(fresh.output);
    sliders_follow(self);
    if (first && !part_of(self, "info"))
        show_picker(self);
}

static void run_frames(dashboard *self) {
    while (!self->leaving) {
        LW_SCRATCH(scratch);
        take_news(self);
        editor_follow(self);
        player_follow(self);
        follow_broken_file(self);
        self->frame = screen_canvas(&scratch);
        self->redraw = false;
        draw_dashboard(self);
        share_sight(self);
        /* All the keys that have come are taken before the next frame, so that drawing never falls behind. */
        const bool patient = !self->leaving && !self->redraw;
        for (keystroke key = screen_wait(patient); key.code && !self->leaving; key = screen_wait(false))
            press(self, key);
    }
}

bool dashboard_open(session *owned) {
    LW_SCRATCH(scratch);
    dashboard *self = LW_NEW(&scratch, dashboard, 1);
    const int wake = lw_pool_ok(&scratch, &owned->monitor) ? screen_open(&owned->monitor) : -1;
    if (wake < 0)
        return false;
    const session outside = *owned;
    owned->open_dashboard = NULL;
    owned->script = NULL;
    owned->warnings = NULL;
    const bool started = worker_start(&self->work, owned, wake);
    if (started) {
        worker_send(&self->work, "", KEYED, 80);
        run_frames(self);
        if (self->typing)
            command_line_press(self, (keystroke){.code = ESCAPE_KEY});
        worker_stop(&self->work);
    }
    screen_close();
    close_sheet(self);
    editor_close(self);
    news_free(&self->latest);
    json_decref(self->broken_source);
    owned->listeners = outside.listeners;
    owned->open_dashboard = outside.open_dashboard;
    owned->script = outside.script;
    owned->warnings = outside.warnings;
    return started;
}
