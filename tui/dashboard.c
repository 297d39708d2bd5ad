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
    vsnprintf(self->last_command, sizeof self->last_command, format, arguments);
    va_end(arguments);
    session_keep(&self->latest.message, NULL);
    worker_send(&self->work, self->last_command, kind, self->frame.width - 2);
    self->latest.busy = true;
}

lw_listing quoted(const char *name) {
    lw_listing word = {0};
    const bool plain = !strpbrk(name, " \t\"'\\;#=");
    size_t used = !plain;
    word.text[0] = '"';
    for (; *name && used + 4 < sizeof word.text; name++) {
        if (*name == '"' || *name == '\\')
            word.text[used++] = '\\';
        word.text[used++] = *name;
    }
    word.text[used] = plain ? 0 : '"';
    return word;
}

static void take_news(dashboard *self) {
    news fresh = worker_news(&self->work), *kept = &self->latest;
    const bool first = !kept->snapshot && fresh.snapshot;
    if (fresh.snapshot) {
        session_keep(&kept->snapshot, fresh.snapshot);
        session_keep(&kept->info, NULL);
        session_keep(&kept->convergence, NULL);
    }
    json_t **const places[] = {&kept->info, &kept->convergence, &kept->message}, *const values[] = {
                                                                                     fresh.info,
                                                                                     fresh.convergence,
                                                                                     fresh.message};
    for (int i = 0; i < LW_COUNT(places); i++)
        if (values[i])
            session_keep(places[i], values[i]);
    memcpy(kept->progress, fresh.progress, sizeof kept->progress);
    kept->busy = fresh.busy;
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
        self->frame = screen_canvas(&scratch);
        draw_dashboard(self);
        /* All the keys that have come are taken before the next frame, so that drawing never falls behind them.
         */
        for (keystroke key = screen_wait(!self->leaving); key.code && !self->leaving; key = screen_wait(false))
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
    owned->listeners = outside.listeners;
    owned->open_dashboard = outside.open_dashboard;
    owned->script = outside.script;
    owned->warnings = outside.warnings;
    return started;
}
