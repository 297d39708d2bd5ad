/* Choosing a model: a built-in one, or a file. */
#include "models/catalog.h"
#include "tui/dashboard.h"

#include <dirent.h>
#include <errno.h>
#include <limits.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

enum { NAME_COLUMNS = 44 };

/* A command is read as UTF-8, so it cannot name a file whose name is not. */
static bool can_be_typed(const char *path) {
    uint32_t code = 0;
    for (int size = 0; *path; path += size) {
        size = lw_utf8_next(path, &code);
        if (!size || !lw_text_keeps(code))
            return false;
    }
    return true;
}

/* A path under the working folder is given from there, so that the session's history stays short. It keeps its
 * "./", without which it could be the name of a built-in model. */
static void load_file(dashboard *self, const char *path) {
    char here[PATH_MAX], line[LINE_SIZE];
    const size_t length = getcwd(here, sizeof here) ? strlen(here) : 0;
    const bool below = length && strncmp(path, here, length) == 0 && path[length] == '/';
    size_t used = (size_t)snprintf(line, sizeof line, "load \"%s", below ? "." : "");
    const char *rest = below ? path + length : path;
    for (; *rest && used + 4 < sizeof line; rest++) {
        if (*rest == '"' || *rest == '\\')
            line[used++] = '\\';
        line[used++] = *rest;
    }
    snprintf(line + used, sizeof line - used, "\"");
    if (*rest)
        tell_user(self, true, "the path is too long for the dashboard; load it at the prompt");
    else if (!can_be_typed(line))
        tell_user(self, true, "this file's path is not plain UTF-8 text; rename it to load it");
    else
        load_then_solve(self, line);
}

/* A choice is a folder's path with a slash at its end, or a file's path. */
static void take_path(dashboard *self, const char *path) {
    if (path[strlen(path) - 1] == '/')
        show_folder(self, path);
    else
        load_file(self, path);
}

static lw_paragraph size_in_words(double bytes) {
    static const char *const UNITS[] = {"B", "kB", "MB", "GB", "TB"};
    int unit = 0;
    for (; bytes >= 999.5 && unit < LW_COUNT(UNITS) - 1; unit++)
        bytes /= 1000;
    lw_paragraph words = {""};
    lw_say(&words, "%5.3g %s", bytes, UNITS[unit]);
    return words;
}

/* A name need not be UTF-8, so it goes into the JSON unchecked. The canvas escapes what it cannot show. */
static void add_entry(overlay *sheet, const char *folder, const char *name, bool folders) {
    char path[PATH_MAX + NAME_MAX + 2], line[LINE_SIZE];
    struct stat status;
    snprintf(path, sizeof path, "%s/%s%s", strcmp(folder, "/") == 0 ? "" : folder, name, folders ? "/" : "");
    if (stat(path, &status) != 0)
        return;
    if (folders)
        snprintf(line, sizeof line, "%s/", name);
    else if (S_ISREG(status.st_mode))
        snprintf(line, sizeof line, "%s%*s %.20s", name, LW_MAX(NAME_COLUMNS - text_width(name), 0), "",
                 size_in_words((double)status.st_size).text);
    else
        return;
    append(sheet->lines, json_string_nocheck(line));
    append(sheet->choices, json_string_nocheck(path));
}

static int is_visible(const struct dirent *entry) {
    return entry->d_name[0] != '.';
}

void show_folder(dashboard *self, const char *folder) {
    char path[PATH_MAX];
    struct dirent **entries = NULL;
    if (!realpath(folder, path))
        snprintf(path, sizeof path, "%s", folder);
    const int count = scandir(path, &entries, is_visible, versionsort);
    if (count < 0) {
        tell_user(self, true, "cannot read the folder %s: %s", path, strerror(errno));
        show_picker(self);
        return;
    }
    session_keep(&self->latest.message, NULL);
    open_sheet(self, path, json_array(), json_array());
    overlay *sheet = &self->sheet;
    sheet->take = take_path;
    sheet->is_folder = true;
    add_entry(sheet, path, "..", true);
    for (int i = 0; i < count; i++)
        if (entries[i]->d_type != DT_REG)
            add_entry(sheet, path, entries[i]->d_name, true);
    for (int i = 0; i < count; i++) {
        if (lw_is_model_path(entries[i]->d_name) || lw_has_extension(entries[i]->d_name, ".leeway"))
            add_entry(sheet, path, entries[i]->d_name, false);
        free(entries[i]);
    }
    free((void *)entries);
    sheet->selected = json_array_size(sheet->lines) > 1;
}

static void take_model(dashboard *self, const char *choice) {
    if (strcmp(choice, ".") == 0)
        show_folder(self, ".");
    else if (!*choice)
        command_line_open(self, "load ");
    else
        load_then_solve(self, choice);
}

void show_picker(dashboard *self) {
    json_t *lines = json_array(), *choices = json_array();
    for (const lw_built_in *model = lw_built_ins; model->name; model++) {
        append(lines, json_sprintf("%-10s %s", model->name, model->summary));
        append(choices, json_sprintf("load %s%s%s", model->name, model->question ? "; " : "",
                                     model->question ? model->question : ""));
    }
    append(lines, json_string("a file...  browse the folders"));
    append(choices, json_string("."));
    append(lines, json_string("a path...  type it, with any options and constants"));
    append(choices, json_string(""));
    open_sheet(self, "Choose a model", lines, choices);
    self->sheet.take = take_model;
}
