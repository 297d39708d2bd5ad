/* Opening the editor and reloading are independent: a save from any other window is followed just the same. */
#include "models/catalog.h"
#include "tui/dashboard.h"

#include <errno.h>
#include <stdarg.h>
#include <stdlib.h>

/* Some editors write a file in several goes, which count as one save if they are this close. */
static const double SECONDS_OF_QUIET = 0.15;

void tell_user(dashboard *self, bool error, const char *format, ...) {
    char text[LINE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    session_keep(&self->latest.message, json_pack("{so sb}", "text", text_json(text), "error", error));
}

void load_then_solve(dashboard *self, const char *commands) {
    send_command(self, KEYED, "%s", commands);
    self->source_file.solve_wanted = true;
}

/* ---- The editor ---- */

static const char *editor_command(void) {
    static const char *const VARIABLES[] = {"VISUAL", "EDITOR"};
    for (int i = 0; i < LW_COUNT(VARIABLES); i++) {
        const char *value = getenv(VARIABLES[i]);
        if (value && *value)
            return value;
    }
    return "vi";
}

/* As in git, the editor's command is shell code, so that it may have options. The path is only an argument. */
static void run_editor(dashboard *self, const char *file, int line) {
    char script[LINE_SIZE], place[16], path[PATH_MAX + 2];
    snprintf(script, sizeof script, "%s \"$@\"", editor_command());
    snprintf(place, sizeof place, "+%d", LW_MAX(line, 1));
    snprintf(path, sizeof path, "%s%s", *file == '-' || *file == '+' ? "./" : "", file);
    const int status =
        screen_hand_over((const char *const[]){"/bin/sh", "-c", script, "sh", place, path, NULL});
    if (status == 126 || status == 127)
        tell_user(self, true, "the editor '%s' could not be started; set EDITOR to yours", editor_command());
    else if (status != 0)
        tell_user(self, true, "the editor '%s' ended with a failure", editor_command());
}

/* It never writes over a file. Returns false, with the reason in errno, if it fails. */
static bool write_new_file(const char *path, const char *text) {
    FILE *file = fopen(path, "wxe");
    if (!file)
        return false;
    const bool written = fputs(text, file) >= 0;
    return fclose(file) == 0 && written;
}

/* The copy is loaded as it was written, with the question and the slack in force. So whatever the editor then
 * does to it is a save like any other, and a mistake leaves a model to go on with. */
static void edit_copy(dashboard *self, const char *name) {
    const json_t *info = part_of(self, "info");
    const lw_built_in *entry = lw_built_in_named(name);
    const char *path = strrchr(entry->sample, '/') + 1;
    if (!write_new_file(path, lw_embedded_text(entry->sample))) {
        tell_user(self, true, "cannot write %s: %s", path, strerror(errno));
        return;
    }
    lw_paragraph line = {""};
    lw_say(&line, "load %s", path);
    if (has(info, "question"))
        lw_say(&line, "; objectives %s", get_text(info, "question"));
    lw_say(&line, "; order");
    for (int rank = 0; !get_flag(info, "orders_by_state") && rank < get_size(info, "order"); rank++)
        lw_say(&line, " %s", quoted(get_text_at(info, "order", rank)).text);
    lw_say(&line, "; slack");
    for (int rank = 0; rank < get_size(info, "order"); rank++)
        lw_say(&line, " %.10g", get_number_at(info, "slack", objective_at_rank(info, rank)));
    load_then_solve(self, line.text);
    self->source_file.opens_copy = true;
}

void editor_open(dashboard *self, int line) {
    const json_t *info = part_of(self, "info");
    const lw_built_in *entry = lw_built_in_named(get_text(info, "model"));
    if (has(info, "file")) {
        run_editor(self, get_text(info, "file"),
                   self->source_file.error_line ? self->source_file.error_line : line);
    } else if (entry && entry->sample) {
        self->source_file.wanted_line = line;
        open_sheet(self, "Edit a copy of this sample? It keeps only the question, the order and the slack",
                   json_pack("[o]", json_sprintf("write ./%s, load it, and open it in the editor",
                                                 strrchr(entry->sample, '/') + 1)),
                   json_pack("[s]", entry->name));
        self->sheet.take = edit_copy;
    } else {
        tell_user(self, true, "this model has no file to edit; ':export model FILE' writes one");
    }
}

/* ---- The file on the disk ---- */

static void forget_error(editor *source) {
    session_keep(&source->broken_lines, NULL);
    source->error_line = 0;
    source->error[0] = 0;
}

/* Returns the lines of a file, or none if it cannot be read as text. */
static json_t *lines_of(const char *path) {
    LW_SCRATCH(scratch);
    json_t *lines = json_array();
    lw_text text;
    if (!lw_text_read(&scratch, path, &text, &(lw_monitor){0}))
        return lines;
    for (const char *at = text.bytes; *at;) {
        const size_t length = strcspn(at, "\n");
        append(lines, json_stringn_nocheck(at, length));
        at += length + (at[length] == '\n');
    }
    return lines;
}

/* An error in the model's own file begins "FILE, line N: ". */
static void show_error(dashboard *self, const char *error) {
    editor *source = &self->source_file;
    const size_t length = strlen(source->file);
    forget_error(source);
    if (strncmp(error, source->file, length) == 0 &&
        strncmp(error + length, ", line ", strlen(", line ")) == 0) {
        char *rest = NULL;
        source->error_line = (int)strtol(error + length + strlen(", line "), &rest, 10);
        error = rest + strspn(rest, ": ");
    }
    snprintf(source->error, sizeof source->error, "%s", error);
    source->broken_lines = lines_of(source->file);
    show_view(self, "source");
}

static void watch_files(dashboard *self) {
    editor *source = &self->source_file;
    const json_t *info = part_of(self, "info");
    const char *file = get_text(info, "file"), *property_file = get_text(info, "property_file");
    if (strcmp(file, source->file) == 0 && strcmp(property_file, source->property_file) == 0)
        return;
    file_watch_close(&source->watch);
    forget_error(source);
    source->reload_at = 0;
    source->was_solved = false;
    snprintf(source->file, sizeof source->file, "%s", file);
    snprintf(source->property_file, sizeof source->property_file, "%s", property_file);
    const char *const paths[] = {file, property_file};
    for (int i = 0; i < LW_COUNT(paths); i++)
        if (*paths[i] && !file_watch_add(&source->watch, paths[i]) && errno != ENOENT)
            tell_user(self, false, "%s cannot be watched (%s); R reads it again", paths[i], strerror(errno));
}

/* The reload's output, with the values before and after, opens as a sheet by itself. */
static void finish_reload(dashboard *self) {
    editor *source = &self->source_file;
    const char *text = get_text(self->latest.message, "text");
    const bool failed = get_flag(self->latest.message, "error");
    const bool stopped = strcmp(text, "interrupted") == 0;
    if (failed && !stopped &&
        (strcmp(self->last_command, "reload") == 0 || strstr(text, source->file) == text)) {
        show_error(self, text);
        source->reload_failed = true;
    }
    if (self->latest.busy)
        return;
    if (source->reload_failed && !self->sheet.choices)
        close_sheet(self); /* It would repeat the error, over the source. */
    if (!source->reload_failed && !stopped) {
        forget_error(source);
        source->solve_wanted = source->was_solved;
    }
    source->reloading = source->reload_failed = false;
}

/* The warnings of the reading stay on the screen during the solve. */
static void solve_if_read(dashboard *self) {
    const json_t *info = part_of(self, "info");
    self->source_file.solve_wanted = false;
    if (get_flag(self->latest.message, "error") || has(info, "policy") || !get_size(info, "order"))
        return;
    json_t *message = json_incref(self->latest.message);
    send_command(self, KEYED, "solve");
    self->latest.message = message;
}

void editor_follow(dashboard *self) {
    editor *source = &self->source_file;
    watch_files(self);
    source->was_solved |= has(part_of(self, "info"), "policy");
    if (source->reloading)
        finish_reload(self);
    if (source->solve_wanted && !self->latest.busy) {
        const bool opens = source->opens_copy && *source->file;
        source->opens_copy = false;
        solve_if_read(self);
        if (opens)
            run_editor(self, source->file, source->wanted_line);
    }
    if (file_watch_saved(&source->watch)) {
        source->reload_at = lw_now() + SECONDS_OF_QUIET;
        if (source->reloading) /* It is working on a version that is gone. */
            worker_cancel(&self->work);
    }
    /* A command of the user's own is left to finish, and its end wakes the screen. */
    if (source->reload_at > 0 && lw_now() >= source->reload_at && !self->latest.busy) {
        source->reload_at = 0;
        source->reloading = true;
        send_command(self, TYPED, "reload");
    }
    screen_wake_on(source->watch.open ? source->watch.descriptor : -1,
                   self->latest.busy ? 0 : source->reload_at);
}

void editor_reload(dashboard *self) {
    self->source_file.reloading = *self->source_file.file != 0;
    send_command(self, TYPED, "reload");
}

void editor_close(dashboard *self) {
    screen_wake_on(-1, 0);
    file_watch_close(&self->source_file.watch);
    forget_error(&self->source_file);
}
