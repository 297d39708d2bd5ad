/* The keys. Each runs a command, which the last line then shows. */
#include "tui/dashboard.h"

enum { WHEEL_ROWS = 3 };

/* Shows a view, and on the command's line how to get the same at the prompt. */
static void show_view_number(dashboard *self, int number) {
    self->view = number < 0 ? VIEW_COUNT - 1 : number < VIEW_COUNT ? number : 0;
    if (self->view < plot_kind_count)
        snprintf(self->last_command, sizeof self->last_command, "plot %s", view_name(self->view));
    else
        snprintf(self->last_command, sizeof self->last_command, self->view == SOURCE_VIEW ? "list" : "states");
    if (self->focus >= FIRST_VIEW)
        self->focus = pane_of_view(self, self->view);
}

/* Shows a view that is there to be scrolled, and so gives it the focus. */
static void enter_view(dashboard *self, int view) {
    show_view_number(self, view);
    self->focus = pane_of_view(self, self->view);
}

static void change_view(dashboard *self, int key) {
    show_view_number(self, self->view + (key == BACK_TAB_KEY ? -1 : 1));
}

static void choose_view(dashboard *self, int view) {
    if (view == find_view("graph") || view == SOURCE_VIEW || view == STATES_VIEW)
        enter_view(self, view);
    else
        show_view_number(self, view);
}

static void change_focus(dashboard *self, int key) {
    move_focus(self, key == '[' ? -1 : 1);
}

static void move_selection(dashboard *self, int key) {
    const int page = LW_MAX(self->panes[self->focus].rows - 1, 2);
    const int rows = key == HOME_KEY || key == END_KEY            ? INT32_MAX
                     : key == PAGE_UP_KEY || key == PAGE_DOWN_KEY ? page
                                                                  : 1;
    const bool up = key == UP_KEY || key == 'k' || key == PAGE_UP_KEY || key == HOME_KEY;
    kind_of(self, self->focus)->move(self, self->focus, up ? -rows : rows, false);
}

static void enter(dashboard *self, int key) {
    if (kind_of(self, self->focus)->enter)
        kind_of(self, self->focus)->enter(self, self->focus);
    else if (key != CLICK_KEY)
        enter_lesson(self);
}

/* Opens the editor at the selected line of the source if that is in sight, and else at the marked one. */
static void edit(dashboard *self, int key) {
    const int pane = FIRST_VIEW + SOURCE_VIEW;
    const int row =
        self->panes[pane].height ? self->panes[pane].selected : get_count(pane_content(self, pane), "follow");
    editor_open(self, LW_MAX(row, 0) + 1);
}

static void reload(dashboard *self, int key) {
    editor_reload(self);
}

static void slide(dashboard *self, int key) {
    const int steps =
        (key == 'H' || key == 'L' ? 10 : 1) * (key == LEFT_KEY || key == 'h' || key == 'H' ? -1 : 1);
    slider_move_to(self, self->knobs.selected, slider_place(self, self->knobs.selected) + steps);
}

static void slide_all(dashboard *self, int key) {
    sliders_move_all(self, key == '-' ? -1 : 1);
}

static void solve_again(dashboard *self, int key) {
    send_command(self, KEYED, "solve %s", method_to_repeat(self));
}

static void pick_method(dashboard *self, int key) {
    json_t *lines = json_array(), *choices = json_array();
    for (size_t i = 0; i < json_array_size(part_of(self, "methods")); i++) {
        const json_t *method = json_array_get(part_of(self, "methods"), i);
        append(lines, json_sprintf("%-6s %s", get_text(method, "name"), get_text(method, "summary")));
        append(choices, json_sprintf("solve %s", get_text(method, "name")));
    }
    open_sheet(self, "Choose a method", lines, choices);
}

static void next_device(dashboard *self, int key) {
    const json_t *device = part_of(self, "device");
    int place = 0;
    while (place < get_size(device, "devices") - 1 &&
           strcmp(get_text_at(device, "devices", place), get_text(device, "uses")) != 0)
        place++;
    send_command(self, KEYED, "device %s",
                 get_text_at(device, "devices", (place + 1) % LW_MAX(get_size(device, "devices"), 1)));
}

static void raise_last(dashboard *self, int key) {
    const json_t *info = part_of(self, "info");
    send_command(self, KEYED, "order %s; solve %s",
                 quoted(get_text_at(info, "order", get_size(info, "order") - 1)).text, method_to_repeat(self));
}

static void grow_tree(dashboard *self, int key) {
    show_view(self, "tree");
    send_command(self, KEYED, key == '.' ? "search 1" : "search 1000");
}

static void pick_model(dashboard *self, int key) {
    show_picker(self);
}

static void start_typing(dashboard *self, int key) {
    if (key == '/')
        enter_view(self, STATES_VIEW);
    static const char KEYS[] = ":/BWPTF", *const OPENINGS[] = {"",       "states ",       "break ",
                                                               "why ",   "check P=? [F ", "trace ",
                                                               "forbid "};
    command_line_open(self, OPENINGS[strchr(KEYS, key) - KEYS]);
}

static void ask(dashboard *self, int key) {
    send_command(self, TYPED, key == 'O' ? "outcomes" : "rules");
}

static void zoom(dashboard *self, int key) {
    self->zoomed = !self->zoomed;
}

static void leave(dashboard *self, int key) {
    self->leaving = true;
}

static void cancel(dashboard *self, int key) {
    if (self->latest.busy)
        worker_cancel(&self->work);
    else if (key == INTERRUPT_KEY)
        self->leaving = true;
    else
        self->focus = SETTINGS_PANE;
    self->frames.direction = 0;
    session_keep(&self->latest.message, NULL);
}

static void show_keys(dashboard *self, int key);

typedef struct {
    int keys[8];
    const char *label, *help;
    const char *line; /* The command, unless `act` makes it. */
    job_kind kind;
    void (*act)(dashboard *self, int key);
} binding;

static const binding BINDINGS[] = {
    {{'f', ']', '['}, "f ] [", "give the focus to the next pane, or the one before", .act = change_focus},
    {{UP_KEY, DOWN_KEY, 'k', 'j'},
     "up down k j",
     "choose a slider, or a row of the list in focus",
     .act = move_selection},
    {{PAGE_UP_KEY, PAGE_DOWN_KEY, HOME_KEY, END_KEY},
     "page home end",
     "move further in that list",
     .act = move_selection},
    {{'\n', '\r'}, "enter, a click", "act on the row, as the last line says", .act = enter},
    {{LEFT_KEY, RIGHT_KEY, 'h', 'l', 'H', 'L'},
     "left right h l",
     "move the slider, and solve; H and L move ten times as far",
     .act = slide},
    {{'+', '=', '-'}, "+ -", "move every slack together", .act = slide_all},
    {{'t'}, "t", "sweep the slider, and plot the curve", .act = sweep_slider},
    {{'s'}, "s", "solve again", .act = solve_again},
    {{'m'}, "m", "solve by another method", .act = pick_method},
    {{'o'}, "o", "put the last objective first", .act = raise_last},
    {{'d'}, "d", "change the device", .act = next_device},
    {{' ', 'n'}, "space n", "step; a click on an action takes that one", .line = "step", .kind = COUNTED},
    {{'b', ERASE_KEY}, "b", "go back a step", .line = "back", .kind = COUNTED},
    {{'r'}, "r", "start the episode again", .line = "reset", .kind = KEYED},
    {{'c'}, "c", "run to a breakpoint, or to the end", .line = "run", .kind = KEYED},
    {{'w'}, "w", "say why", .line = "why", .kind = TYPED},
    {{'O', 'u'}, "O u", "show the action's outcomes; the policy as rules", .act = ask},
    {{'P', 'T', 'F'}, "P T F", "how likely is it; how does it happen; forbid an action", .act = start_typing},
    {{'C'}, "C", "compare with the policy before", .line = "compare", .kind = TYPED},
    {{'S'}, "S", "simulate whole episodes", .line = "simulate", .kind = TYPED},
    {{'.', '>'}, ". >", "run one G-POMCP simulation, or a thousand", .act = grow_tree},
    {{'\t', BACK_TAB_KEY, 'v'}, "tab v digits", "change the view", .act = change_view},
    {{'z'}, "z", "zoom the view, or the list in focus", .act = zoom},
    {{':', '/', 'B', 'W'},
     ": / B W",
     "type a command; find states; set a breakpoint; ask about an action",
     .act = start_typing},
    {{'E'}, "E", "edit the model's file; saving it reloads and solves", .act = edit},
    {{'R'}, "R", "read the model's file again, and solve", .act = reload},
    {{'p'}, "p", "pick a model", .act = pick_model},
    {{'e'}, "e", "pick a lesson; enter then goes on, answers or gives a hint", .act = pick_lesson},
    {{'g'}, "g", "go on with the lesson, past its question or task", .line = "go", .kind = KEYED},
    {{'a'}, "a", "watch an algorithm at work", .act = pick_watched},
    {{'x', 'X'}, "x X", "play its frames, or rewind them; the same key pauses", .act = play_frames},
    {{'(', ')', '{', '}'}, "( ) { }", "go back or on by one frame, or by ten", .act = scrub_frames},
    {{ESCAPE_KEY, INTERRUPT_KEY},
     "esc ctrl-c",
     "stop a solve, and keep its best answer; else focus the settings",
     .act = cancel},
    {{'?'}, "?", "these keys; ':history FILE' saves their commands as a script", .act = show_keys},
    {{'q', HANG_UP_KEY}, "q", "leave", .act = leave},
};

static void show_keys(dashboard *self, int key) {
    json_t *lines = json_array();
    for (const binding *own = BINDINGS; own < BINDINGS + LW_COUNT(BINDINGS); own++)
        append(lines, json_sprintf("%-14s %s", own->label, own->help));
    open_sheet(self, "Keys", lines, NULL);
}

static const target *target_at(const dashboard *self, keystroke key) {
    for (const target *spot = self->targets; spot < self->targets + self->target_count; spot++)
        if (key.y == spot->y && key.x >= spot->x && key.x < spot->x + spot->width)
            return spot;
    return NULL;
}

static void click(dashboard *self, keystroke key) {
    const target *spot = target_at(self, key);
    const int pane = pane_at(self, key.x, key.y);
    if (pane >= 0)
        self->focus = pane;
    if (!spot)
        return;
    if (spot->kind == A_SLIDER) {
        slider_move_to(self, spot->number,
                       (double)(key.x - spot->x) * SLIDER_STEPS / LW_MAX(spot->width - 1, 1));
    } else if (spot->kind == A_FRAME_BAR) {
        seek_frame(self, (double)(key.x - spot->x) / (spot->width - 1));
    } else if (spot->kind == A_VIEW) {
        choose_view(self, spot->number);
    } else if (spot->kind == A_ROW && pane >= 0) {
        self->panes[pane].selected = spot->number;
        enter(self, key.code);
    }
}

/* The wheel moves the slider or the list that is under it, wherever the focus is. */
static void turn_wheel(dashboard *self, keystroke key) {
    const target *spot = target_at(self, key);
    const int pane = pane_at(self, key.x, key.y), direction = key.code == WHEEL_UP_KEY ? -1 : 1;
    if (spot && spot->kind == A_SLIDER)
        slider_move_to(self, spot->number, slider_place(self, spot->number) - direction);
    else if (pane == SETTINGS_PANE ||
             (pane >= 0 && (kind_of(self, pane) == &list_pane || kind_of(self, pane) == &text_pane)))
        kind_of(self, pane)->move(self, pane, direction * WHEEL_ROWS, true);
}

void press(dashboard *self, keystroke key) {
    if (key.code == RESIZE_KEY)
        return;
    if (self->typing && key.code != HANG_UP_KEY) {
        command_line_press(self, key);
        return;
    }
    if (self->sheet.lines && press_on_sheet(self, key))
        return;
    if (begin_answer(self, key.code))
        return;
    if (key.code == CLICK_KEY)
        click(self, key);
    if (key.code == WHEEL_UP_KEY || key.code == WHEEL_DOWN_KEY)
        turn_wheel(self, key);
    if (key.code >= '0' && key.code <= '9' && (key.code - '1' + 10) % 10 < VIEW_COUNT)
        choose_view(self, (key.code - '1' + 10) % 10);
    for (const binding *own = BINDINGS; own < BINDINGS + LW_COUNT(BINDINGS); own++)
        for (const int *code = own->keys; *code; code++)
            if (*code == key.code && own->act)
                own->act(self, key.code);
            else if (*code == key.code)
                send_command(self, own->kind, "%s", own->line);
}
