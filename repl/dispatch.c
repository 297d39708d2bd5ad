/* From a line of text to replies. */
#include "repl/command.h"

#include "repl/lesson/lesson.h"

#include <stdlib.h>

enum { MOST_RECORDED = 100000 };

static bool is_called(const command *known, lw_word name) {
    const char *rest = known->alias ? known->alias : "";
    for (lw_word alias; lw_next_word(&rest, ' ', &alias);)
        if (lw_word_same(name, alias))
            return true;
    return lw_word_is(name, known->name);
}

const command *find_command(const char *name, lw_monitor *monitor) {
    lw_guess guess = {.typed = lw_word_of(name)};
    for (const command_group *group = command_groups; group->title; group++)
        for (const command *const *known = group->commands; *known; known++) {
            if (is_called(*known, guess.typed))
                return *known;
            lw_guess_offer(&guess, lw_word_of((*known)->name));
        }
    lw_set_error(monitor, "there is no command '%.80s'%s", name,
                 guess.hint[0] ? guess.hint : "; 'help' lists them");
    return NULL;
}

static bool is_option(token word) {
    const size_t key = strspn(word.text, "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ_0123456789");
    return !word.quoted && key > 0 && *word.text > '9' && word.text[key] == '=';
}

static bool check_call(session *self, const command *chosen, const call *given) {
    lw_monitor *monitor = &self->monitor;
    if (given->count < chosen->least || given->count > chosen->most)
        return lw_fail(monitor, "%s has too %s arguments; it reads '%s%s%s', as in: %s", chosen->name,
                       given->count < chosen->least ? "few" : "many", chosen->name, *chosen->usage ? " " : "",
                       chosen->usage, chosen->example);
    if (chosen->options && strcmp(chosen->options, ANY_OPTIONS) != 0 &&
        !lw_options_check(given->options, chosen->options, chosen->name, monitor))
        return false;
    if (chosen->need >= NEEDS_MODEL && !self->planner)
        return lw_fail(monitor, "there is no model yet; try 'load racetrack', or 'load' for a list");
    return chosen->need < NEEDS_POLICY || self->policy ||
           lw_fail(monitor, "there is no policy yet; 'solve' makes one");
}

static bool invoke(session *self, const command *chosen, const tokens *all, json_t *reply) {
    LW_SCRATCH(scratch);
    const char **words = LW_NEW(&scratch, const char *, all->count),
               **options = LW_NEW(&scratch, const char *, all->count);
    if (!lw_pool_ok(&scratch, &self->monitor))
        return false;
    call given = {.words = words, .options = options, .typed = all->at->typed.at + all->at->typed.length};
    for (int i = 1; i < all->count; i++)
        if (chosen->options && is_option(all->at[i]))
            *options++ = all->at[i].text;
        else
            words[given.count++] = all->at[i].text;
    if (self->planner)
        self->planner->machine = self->machine;
    self->monitor.began = lw_now();
    return check_call(self, chosen, &given) && chosen->run(self, &given, reply);
}

static json_t *new_reply(const char *name) {
    json_t *reply = json_object();
    put_text(reply, "command", name);
    put_flag(reply, "ok", true);
    return reply;
}

static bool deliver(session *self, const command *chosen, json_t *reply, bool ok) {
    if (!ok) {
        if (self->script)
            lw_locate_error(&self->monitor, self->script, self->line);
        json_t *failure = new_reply(get_text(reply, "command"));
        json_decref(reply);
        reply = failure;
        put_flag(reply, "ok", false);
        put_text(reply, "error", self->monitor.error);
        static const char *const STATUSES[] = {"ok", "wrong input", "no solution", "past a limit", "cancelled"};
        put_text(reply, "status", STATUSES[lw_cancelled(&self->monitor) ? LW_CANCELLED : self->monitor.status]);
    }
    if (json_array_size(self->warnings))
        json_object_set(reply, "warnings", self->warnings);
    self->listeners.reply(self->listeners.context, chosen, reply);
    json_decref(reply);
    return ok;
}

bool session_refuse(session *self, const char *name) {
    return deliver(self, NULL, new_reply(name), false);
}

/* The words as a line that reads back the same. */
static const char *join(lw_pool *pool, const tokens *words, bool verbatim) {
    LW_LIST(char) line = {0};
    const lw_word first = words->at->typed, last = words->at[words->count - 1].typed;
    if (verbatim)
        LW_APPEND(pool, line, first.at, (int)(last.at - first.at) + last.length);
    for (int i = 0; !verbatim && i < words->count; i++) {
        const bool quoted = words->at[i].quoted || !*words->at[i].text;
        LW_APPEND(pool, line, i > 0 ? " \"" : "\"", (i > 0) + quoted);
        for (const char *at = words->at[i].text; *at; at++) {
            LW_APPEND(pool, line, "\\", strchr(quoted ? "\"\\" : "\"\\' ;#", *at) != NULL);
            LW_PUSH(pool, line, *at);
        }
        LW_APPEND(pool, line, "\"", quoted);
    }
    return LW_PUSH(pool, line, 0) ? line.at : "";
}

const json_t *session_ask(session *self, const char *line) {
    LW_SCRATCH(scratch);
    tokens words = {0};
    const command *chosen = split_command(&scratch, &line, &words, &self->monitor) && words.count
                                ? find_command(words.at[0].text, &self->monitor)
                                : NULL;
    json_t *reply = new_reply(chosen ? chosen->name : "");
    const bool ok = chosen && invoke(self, chosen, &words, reply);
    session_keep(&self->answer, reply);
    return ok ? reply : NULL;
}

json_t *shown_lines(const command *shown_by, const json_t *reply, int columns) {
    char *text = NULL;
    size_t size = 0;
    const printer out = {open_memstream(&text, &size), false, columns};
    json_t *lines = json_array();
    if (!out.file)
        return lines;
    if (shown_by->show)
        shown_by->show(&out, reply);
    fclose(out.file);
    const char *rest = text;
    for (lw_word line; lw_next_word(&rest, '\n', &line);)
        append(lines, json_stringn(line.at, (size_t)line.length));
    free(text);
    return lines;
}

bool session_run_words(session *self, const tokens *words) {
    const command *chosen = find_command(words->at[0].text, &self->monitor);
    if (!chosen)
        return session_refuse(self, words->at[0].text);
    json_t *reply = new_reply(chosen->name), *outer = self->warnings;
    LW_SCRATCH(scratch);
    const char *line = join(&scratch, words, chosen->verbatim);
    if (self->narrating && !chosen->narrates && self->listeners.announce)
        self->listeners.announce(self->listeners.context, line);
    self->warnings = json_array();
    const bool ok = invoke(self, chosen, words, reply);
    if (ok)
        lesson_hear(self, chosen, line, reply);
    deliver(self, chosen, reply, ok);
    json_decref(self->warnings);
    self->warnings = outer;
    if (ok && !chosen->unrecorded && json_array_size(self->transcript) < MOST_RECORDED)
        append(self->transcript, text_json(line));
    return ok;
}

/* Runs the next command of a line, and moves the line past it. */
static bool run_next(session *self, const char **line, bool interrupted) {
    LW_SCRATCH(scratch);
    tokens words = {0};
    if (!split_command(&scratch, line, &words, &self->monitor) ||
        (interrupted && words.count && !lw_fail_as(LW_CANCELLED, &self->monitor, "interrupted")))
        return session_refuse(self, words.count ? words.at[0].text : "");
    if (words.count == 1 && lesson_takes_as_answer(self, words.at[0].text)) {
        token answer[] = {{"answer", false, lw_word_of("answer")}, words.at[0]};
        return session_run_words(self, &(tokens){.at = answer, .count = LW_COUNT(answer)});
    }
    return !words.count || session_run_words(self, &words);
}

/* Runs a line's commands until one fails or a lesson waits. The line is left where that lesson will go on. */
static bool run_commands(session *self, const char **line) {
    bool interrupted = false;
    while (**line && !self->quit && !lesson_is_leaving(self)) {
        const char *begun = *line;
        if (!run_next(self, line, interrupted)) {
            if (!lesson_is_leaving(self) && lesson_wait_after_failure(self))
                *line = begun;
            return false;
        }
        if (!self->script && !lesson_resume(self))
            return false;
        interrupted = lw_cancelled(&self->monitor);
    }
    return true;
}

bool session_run(session *self, const char *line) {
    const bool is_students = !self->script && *line;
    const bool ran = run_commands(self, &line);
    const bool went_on = !is_students || lesson_check_task(self);
    return ran && went_on;
}

/* Runs one line of a script, and saves the script's place if a lesson then waits. */
static bool run_script_line(session *self, lw_word line, const char *later_lines) {
    LW_SCRATCH(scratch);
    char *own = LW_NEW(&scratch, char, (int64_t)line.length + 1);
    if (!lw_pool_ok(&scratch, &self->monitor))
        return session_refuse(self, "");
    LW_COPY(own, line.at, line.length);
    const char *rest = own;
    bool ok = lw_may_go_on(&self->monitor);
    if (ok) {
        ok = run_commands(self, &rest);
    } else {
        session_refuse(self, "");
        lesson_wait_after_failure(self);
    }
    if (lesson_is_leaving(self))
        lesson_save_place(self, rest, later_lines ? later_lines : "");
    return ok;
}

bool session_run_script(session *self, const char *name, int first_line, const char *text) {
    const char *outer = self->script;
    const int outer_line = self->line;
    const bool narrating = self->narrating;
    self->script = name;
    self->line = first_line - 1;
    bool ok = true;
    for (lw_word line; ok && !self->quit && !lesson_is_leaving(self) && lw_next_word(&text, '\n', &line);) {
        self->line++;
        ok = run_script_line(self, line, text);
    }
    self->script = outer;
    self->line = outer_line;
    self->narrating = narrating;
    return ok;
}
