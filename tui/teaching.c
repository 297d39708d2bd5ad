#include "tui/dashboard.h"

static const double SECONDS_OF_A_FRAME = 0.15;
enum { LONG_SCRUB = 10 };

/* ---- Frames ---- */

void pick_watched(dashboard *self, int key) {
    json_t *lines = json_array(), *choices = json_array();
    const json_t *names = part_of(self, "watchable");
    for (size_t i = 0; i < json_array_size(names); i++) {
        append(lines, json_sprintf("watch %s", text_of(json_array_get(names, i))));
        append(choices, json_sprintf("watch %s", text_of(json_array_get(names, i))));
    }
    open_sheet(self, "Watch a method at work", lines, choices);
}

/* Returns the place of the shown frame among those that the film keeps, or -1 if nothing has been watched. */
static int frame_place(const dashboard *self) {
    const json_t *film = part_of(self, "film");
    return has(film, "place") ? get_count(film, "place") : -1;
}

/* Asks for the frame at a place among those that are kept. A held key replaces its own last request. */
static void go_to_place(dashboard *self, int place) {
    const json_t *film = part_of(self, "film");
    const int kept = LW_MAX(LW_MIN(place, get_size(film, "numbers") - 1), 0);
    send_command(self, KEYED, "frame %.0f", get_number_at(film, "numbers", kept));
}

void play_frames(dashboard *self, int key) {
    if (frame_place(self) < 0) {
        pick_watched(self, key);
        return;
    }
    const int direction = key == 'x' ? 1 : -1, last = get_size(part_of(self, "film"), "numbers") - 1;
    self->frames = (player){.direction = self->frames.direction == direction ? 0 : direction,
                            .next_at = lw_now() + SECONDS_OF_A_FRAME};
    show_view(self, "frame");
    if (self->frames.direction > 0 && frame_place(self) == last) /* A film that has ended begins again. */
        go_to_place(self, 0);
}

void scrub_frames(dashboard *self, int key) {
    self->frames.direction = 0;
    if (key == '(' || key == ')' || frame_place(self) < 0)
        send_command(self, COUNTED, key == ')' || key == '}' ? "frame next" : "frame back");
    else
        go_to_place(self, frame_place(self) + (key == '}' ? LONG_SCRUB : -LONG_SCRUB));
}

void seek_frame(dashboard *self, double share) {
    const json_t *film = part_of(self, "film");
    const int count = get_size(film, "numbers");
    const double wanted = share * get_number_at(film, "numbers", count - 1);
    int place = 0;
    while (place < count - 1 && get_number_at(film, "numbers", place) < round(wanted))
        place++;
    self->frames.direction = 0;
    if (count > 0)
        go_to_place(self, place);
}

void player_follow(dashboard *self) {
    player *frames = &self->frames;
    if (frames->direction && !self->latest.busy && lw_now() >= frames->next_at) {
        const int next = frame_place(self) + frames->direction;
        const bool goes_on = self->view == FRAME_VIEW && frame_place(self) >= 0 && next >= 0 &&
                             next < get_size(part_of(self, "film"), "numbers");
        if (goes_on)
            go_to_place(self, next);
        else
            frames->direction = 0;
        frames->next_at = lw_now() + SECONDS_OF_A_FRAME;
    }
    /* While the worker is busy, its answer wakes the screen. */
    if (frames->direction && !self->latest.busy)
        screen_wake_by(frames->next_at);
}

/* ---- Lessons ---- */

void pick_lesson(dashboard *self, int key) {
    const json_t *listed = part_of(self, "lessons");
    json_t *lines = json_array(), *choices = json_array();
    for (int i = 0; i < get_size(listed, "course"); i++) {
        const int number = (int)get_number_at(listed, "course", i);
        append(lines, json_sprintf("%2d  %s", number, get_text_at(listed, "lessons", number - 1)));
        append(choices, json_sprintf("lesson %d", number));
    }
    open_sheet(self, "Choose a lesson; they are in the order of the course", lines, choices);
}

bool enter_lesson(dashboard *self) {
    const json_t *lesson = part_of(self, "lesson");
    if (!lesson)
        return false;
    const char *waiting = get_text(lesson, "waiting");
    if (text_has_more(self, LESSON_PANE))
        text_pane.move(self, LESSON_PANE, LW_MAX(self->panes[LESSON_PANE].rows - 1, 1), false);
    else if (self->latest.commanded) /* The page that is drawn may not be the one that waits. */
        return true;
    else if (strcmp(waiting, "pause") == 0)
        send_command(self, KEYED, "go");
    else if (strcmp(waiting, "task") == 0)
        send_command(self, KEYED, "hint");
    else if (*waiting)
        command_line_open(self, "answer ");
    else
        send_command(self, KEYED, "lesson off");
    return true;
}

bool begin_answer(dashboard *self, int key) {
    const char *waiting = get_text(part_of(self, "lesson"), "waiting");
    const bool asks = strcmp(waiting, "number") == 0 || strcmp(waiting, "choice") == 0;
    const bool begins_number = (key >= '0' && key <= '9') || key == '.' || key == '-';
    if (!asks || !begins_number)
        return false;
    char line[sizeof "answer 0"];
    snprintf(line, sizeof line, "answer %c", key);
    command_line_open(self, line);
    return true;
}
