#include "tui/worker.h"

#include "core/base/threads.h"
#include "repl/lesson/lesson.h"

#include <signal.h>
#include <unistd.h>

static const double SECONDS_BETWEEN_REPORTS = 0.1, SECONDS_BETWEEN_KEYS = 0.03;

static void wake_screen(const worker *self) {
    if (write(self->wake, "w", 1) < 0)
        return; /* The pipe is full, so the screen will wake anyway. */
}

static void hand_over(worker *self, json_t **place, json_t *value) {
    json_t *own = json_deep_copy(value); /* It may share parts with the session's replies. */
    json_decref(value);
    pthread_mutex_lock(&self->lock);
    session_keep(place, own);
    pthread_mutex_unlock(&self->lock);
    wake_screen(self);
}

static void hear_progress(void *context, const lw_event *event) {
    worker *self = context;
    if (event->seconds < SECONDS_BETWEEN_REPORTS || lw_now() < self->reported_at + SECONDS_BETWEEN_REPORTS)
        return;
    self->reported_at = lw_now();
    pthread_mutex_lock(&self->lock);
    snprintf(self->ready.progress, sizeof self->ready.progress, "%.1f s %.100s %s%s%s", event->seconds,
             event->text, isnan(event->value) ? "" : NUMBER(event->value), isfinite(event->bound) ? " .. " : "",
             isfinite(event->bound) ? NUMBER(event->bound) : "");
    pthread_mutex_unlock(&self->lock);
    hand_over(self, &self->ready.convergence,
              self->session->solving && self->session->progress.count ? plot_convergence(self->session, NULL)
                                                                      : NULL);
}

static void tell(worker *self, const char *text, bool error) {
    hand_over(self, &self->ready.message,
              json_pack("{so sb}", "text", json_stringn(text, strcspn(text, "\n")), "error", error));
}

static void ask_for_view(worker *self, const char *name) {
    pthread_mutex_lock(&self->lock);
    snprintf(self->ready.view, sizeof self->ready.view, "%s", name);
    self->wanted.view = find_view(name) >= 0 ? find_view(name) : self->wanted.view;
    pthread_mutex_unlock(&self->lock);
}

static bool is_among(const command *done, const char *names) {
    for (lw_word name; lw_next_word(&names, ' ', &name);)
        if (lw_word_is(name, done->name))
            return true;
    return false;
}

/* Returns the view in which a reply stays live, or NULL. A lesson also opens views for its lists, since it has
 * no room to print them. */
static const char *view_of(const command *done, const json_t *reply, bool in_lesson) {
    if (done == &plot_command && !has(reply, "file"))
        return get_text(reply, "kind");
    if (is_among(done, "watch frame"))
        return "frame";
    if (in_lesson && done == &sweep_command)
        return strcmp(get_text(reply, "setting"), "threshold") == 0 ? "payoffs" : "tradeoff";
    if (in_lesson && done == &list_command && !has(reply, "why"))
        return "source";
    return in_lesson && done == &states_command ? "states" : NULL;
}

/* Returns the view that the screen has, or that it will have once it has taken the news. */
static int coming_view(worker *self) {
    pthread_mutex_lock(&self->lock);
    const int view = *self->ready.view ? find_view(self->ready.view) : self->wanted.view;
    pthread_mutex_unlock(&self->lock);
    return view;
}

/* Takes away a view that would hide or contradict what a command has done. A frame knows nothing of a later
 * model or policy, and a lesson cannot know which view the student has left open. */
static void clear_the_way(worker *self, const command *done, bool in_lesson) {
    const bool outdates_frame = is_among(done, "solve allowed load reload open import objectives");
    const bool needs_room = in_lesson && is_among(done, "load allowed");
    /* Under a lesson, deeper levels would push the root's later actions out of sight. */
    if (in_lesson && done == &search_command)
        snprintf(self->kept.plot_options, sizeof self->kept.plot_options, "tree depth=1");
    if (is_among(done, "search tree"))
        ask_for_view(self, "tree");
    else if (needs_room || (outdates_frame && coming_view(self) == FRAME_VIEW))
        ask_for_view(self, "world");
}

/* Tests whether a reply says what no pane shows, such as the likelihoods in the update of a belief. */
static bool is_only_printed(const worker *self, const command *done) {
    if (done == &step_command)
        return session_model(self->session)->observations > 0;
    return is_among(done, "why check print lint rules compare simulate evaluate outcomes trace help reload");
}

static void show_reply(worker *self, const command *done, const json_t *reply, int columns) {
    /* The lesson's pane shows the answers of these. */
    static const char OF_THE_LESSON[] = "go answer hint ask task pause source lesson";
    const bool in_lesson = lesson_is_running_a_line(self->session);
    const char *view = view_of(done, reply, in_lesson);
    /* A script that comes to wait turns out to be a lesson, and what it has printed would cover its pane. */
    if (is_among(done, "ask task pause"))
        json_array_clear(self->output);
    clear_the_way(self, done, in_lesson);
    if (view) {
        ask_for_view(self, view);
    } else if (in_lesson && done == &list_command) {
        append(self->kept.printed, text_json(get_text(reply, "why")));
    } else if (in_lesson
                   ? is_only_printed(self, done)
                   : self->running.kind == TYPED && !(self->session->lesson && is_among(done, OF_THE_LESSON))) {
        json_t *lines = shown_lines(done, reply, columns);
        json_array_extend(in_lesson ? self->kept.printed : self->output, lines);
        json_decref(lines);
    }
}

/* Begins a new page when the first of a lesson's lines runs in this job. */
static void turn_page(worker *self) {
    if (self->turned || !lesson_is_running_a_line(self->session))
        return;
    self->turned = true;
    self->kept.page++;
    self->kept.stepped = false;
    session_keep(&self->kept.printed, json_array());
}

static void hear_reply(void *context, const command *done, const json_t *reply) {
    worker *self = context;
    pthread_mutex_lock(&self->lock);
    const bool superseded = self->superseded;
    const int columns = self->columns;
    pthread_mutex_unlock(&self->lock);
    if (!get_flag(reply, "ok")) {
        const char *rest = get_text(reply, "error");
        if (!superseded)
            tell(self, rest, true);
        for (lw_word line; strchr(get_text(reply, "error"), '\n') &&
                           lw_next_word(&rest, '\n', &line);) /* a mark under a line needs room */
            append(self->output, json_stringn(line.at, (size_t)line.length));
        return;
    }
    turn_page(self);
    viewing_follow(&self->kept, done, reply);
    show_reply(self, done, reply, columns);
    if (has(reply, "warnings") || has(reply, "breakpoint"))
        tell(self, has(reply, "breakpoint") ? "stopped at a breakpoint" : get_text_at(reply, "warnings", 0),
             false);
    if (done == &solve_command)
        hand_over(self, &self->ready.info, json_incref((json_t *)session_ask(self->session, "info")));
}

static void announce(void *context, const char *line) {
    worker *self = context;
    if (!lesson_is_running_a_line(self->session))
        append(self->output, json_sprintf("> %s", line));
}

/* Waits for a job. False when it is time to stop. */
static bool take_job(worker *self) {
    pthread_mutex_lock(&self->lock);
    if (self->running.kind == COUNTED)
        self->slow = lw_now() - self->began > SECONDS_BETWEEN_KEYS;
    self->working = false;
    self->ready.progress[0] = 0;
    self->ready.quit = self->session->quit;
    wake_screen(self);
    while (!self->count && !self->stopping)
        pthread_cond_wait(&self->called, &self->lock);
    self->working = !self->stopping;
    if (self->working) {
        self->running = self->waiting[0];
        self->count--;
        LW_COPY(self->waiting, self->waiting + 1, self->count);
        self->superseded = false;
        self->began = lw_now();
        lw_monitor_resume(&self->session->monitor);
    }
    const bool going = self->working;
    pthread_mutex_unlock(&self->lock);
    return going;
}

static void send_snapshot(worker *self) {
    pthread_mutex_lock(&self->lock);
    const bool stopping = self->stopping;
    sight wanted = self->wanted;
    /* A slider does not cancel a snapshot, or a held key would freeze the panes. */
    if (self->running.kind == SLIDING)
        self->running.kind = KEYED;
    lw_monitor_resume(&self->session->monitor);
    pthread_mutex_unlock(&self->lock);
    if (stopping)
        return;
    if (*self->running.line) /* The command may have moved the present, and the lists go with it. */
        wanted.action = wanted.first_step = wanted.first_state = -1;
    json_t *shared = snapshot_of(self->session, &self->kept, &wanted), *own = json_deep_copy(shared);
    json_decref(shared);
    pthread_mutex_lock(&self->lock);
    session_keep(&self->ready.snapshot, own);
    self->ready.made_for = wanted;
    session_keep(&self->ready.info, NULL);
    session_keep(&self->ready.convergence, NULL);
    pthread_mutex_unlock(&self->lock);
    wake_screen(self);
}

static void *work(void *context) {
    worker *self = context;
    while (take_job(self)) {
        self->output = json_array();
        self->turned = false;
        if (!self->session->quit)
            lw_session_run(self->session, self->running.line);
        if (json_array_size(self->output))
            hand_over(self, &self->ready.output, self->output);
        else
            json_decref(self->output);
        send_snapshot(self);
    }
    viewing_free(&self->kept);
    return NULL;
}

bool worker_start(worker *self, session *owned, int wake) {
    *self = (worker){.session = owned,
                     .wake = wake,
                     .wanted = {.action = -1, .first_step = -1, .first_state = -1},
                     .lock = PTHREAD_MUTEX_INITIALIZER,
                     .called = PTHREAD_COND_INITIALIZER};
    owned->listeners =
        (audience){.context = self, .reply = hear_reply, .progress = hear_progress, .announce = announce};
    owned->listeners.wait = student_will_go_on;
    sigset_t all, before; /* Signals are the screen's business. */
    sigfillset(&all);
    for (const int *fault = (const int[]){SIGSEGV, SIGBUS, SIGFPE, SIGABRT, 0}; *fault; fault++)
        sigdelset(&all, *fault);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    const bool started = lw_thread_start(&self->thread, work, self);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    return started || lw_fail(&owned->monitor, "the dashboard could not start a thread");
}

void worker_stop(worker *self) {
    pthread_mutex_lock(&self->lock);
    self->stopping = true;
    lw_monitor_cancel(&self->session->monitor);
    pthread_cond_signal(&self->called);
    pthread_mutex_unlock(&self->lock);
    pthread_join(self->thread, NULL);
    lw_monitor_resume(&self->session->monitor);
    news_free(&self->ready);
}

void worker_send(worker *self, const char *line, job_kind kind, int columns) {
    pthread_mutex_lock(&self->lock);
    const job *last = self->count ? &self->waiting[self->count - 1] : NULL;
    const bool merges = kind != TYPED && (kind != COUNTED || self->slow);
    if (last && merges && last->kind == kind && (kind == SLIDING || strcmp(last->line, line) == 0))
        self->count--;
    if (kind == SLIDING && self->working && self->running.kind == SLIDING && !self->superseded) {
        self->superseded = true;
        lw_monitor_cancel(&self->session->monitor);
    }
    if (self->count < MOST_WAITING) {
        snprintf(self->waiting[self->count].line, LINE_SIZE, "%s", line);
        self->waiting[self->count++].kind = kind;
    }
    self->columns = columns;
    pthread_cond_signal(&self->called);
    pthread_mutex_unlock(&self->lock);
}

void worker_look(worker *self, sight wanted) {
    pthread_mutex_lock(&self->lock);
    self->wanted = wanted;
    pthread_mutex_unlock(&self->lock);
}

void worker_cancel(worker *self) {
    pthread_mutex_lock(&self->lock);
    self->count = 0;
    lw_monitor_cancel(&self->session->monitor);
    pthread_mutex_unlock(&self->lock);
}

news worker_news(worker *self) {
    pthread_mutex_lock(&self->lock);
    news taken = self->ready;
    taken.busy = self->working || self->count > 0;
    taken.commanded = self->working && *self->running.line;
    for (int i = 0; i < self->count; i++)
        taken.commanded |= *self->waiting[i].line != 0;
    self->ready.view[0] = 0;
    self->ready.snapshot = self->ready.info = self->ready.convergence = self->ready.output =
        self->ready.message = NULL;
    pthread_mutex_unlock(&self->lock);
    return taken;
}

void news_free(news *old) {
    json_t **const parts[] = {&old->snapshot, &old->info, &old->convergence, &old->output, &old->message};
    for (int i = 0; i < LW_COUNT(parts); i++)
        session_keep(parts[i], NULL);
}
