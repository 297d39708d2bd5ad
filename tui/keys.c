/* The keys. Each runs a command, which the last line then shows. */
#include "tui/dashboard.h"

static void show_view_number(dashboard *self, int number) {
    self->view = (number + plot_kind_count) % plot_kind_count;
    snprintf(self->last_command, sizeof self->last_command, "plot %s", plot_kinds[self->view].name);
}

void show_view(dashboard *self, const char *name) {
    self->view = find_plot(name);
}

static void change_view(dashboard *self, int key) {
    show_view_number(self, key == '\t' || key == 'v' ? self->view + 1
                           : key == BACK_TAB_KEY     ? self->view - 1
                                                     : key - '1');
}

static void choose_slider(dashboard *self, int key) {
    const int count = LW_MAX(slider_count(self), 1);
    self->knobs.selected = (self->knobs.selected + count + (key == UP_KEY || key == 'k' ? -1 : 1)) % count;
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
    self->view = find_plot("tree");
    send_command(self, KEYED, key == '.' ? "search 1" : "search 1000");
}

static void pick_lesson(dashboard *self, int key) {
    json_t *choices = json_array();
    for (size_t i = 0; i < json_array_size(part_of(self, "lessons")); i++)
        append(choices, json_sprintf("lesson %zu", i + 1));
    open_sheet(self, "Choose a lesson; at the prompt it also waits for your predictions",
               json_deep_copy(part_of(self, "lessons")), choices);
}

static void pick_model(dashboard *self, int key) {
    show_picker(self);
}

static void start_typing(dashboard *self, int key) {
    if (key == '/')
        self->view = find_plot("world");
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
    else
        self->leaving = key == INTERRUPT_KEY;
    session_keep(&self->latest.message, NULL);
}

static void show_keys(dashboard *self, int key);

typedef struct {
    int keys[8];
    const char *label, *help;
    const char *line; /* the command, unless `act` makes it */
    job_kind kind;
    void (*act)(dashboard *self, int key);
} binding;

static const binding BINDINGS[] = {
    {{UP_KEY, DOWN_KEY, 'k', 'j'}, "up down k j", "choose a slider", .act = choose_slider},
    {{LEFT_KEY, RIGHT_KEY, 'h', 'l', 'H', 'L'},
     "left right h l",
     "move it, and solve; H and L move ten times as far",
     .act = slide},
    {{'+', '=', '-'}, "+ -", "move every slack together", .act = slide_all},
    {{'t'}, "t", "sweep it, and plot the curve", .act = sweep_slider},
    {{'s'}, "s", "solve again", .act = solve_again},
    {{'m'}, "m", "solve by another method", .act = pick_method},
    {{'o'}, "o", "put the last objective first", .act = raise_last},
    {{'d'}, "d", "change the device", .act = next_device},
    {{' ', 'n'}, "space n", "step; a click on an action takes that one", .line = "step", .kind = KEYED},
    {{'b', ERASE_KEY}, "b", "go back a step", .line = "back", .kind = KEYED},
    {{'r'}, "r", "start the episode again", .line = "reset", .kind = KEYED},
    {{'c'}, "c", "run to a breakpoint, or to the end", .line = "run", .kind = KEYED},
    {{'w'}, "w", "say why", .line = "why", .kind = TYPED},
    {{'O', 'u'}, "O u", "show the action's outcomes; the policy as rules", .act = ask},
    {{'P', 'T', 'F'}, "P T F", "how likely is it; how does it happen; forbid an action", .act = start_typing},
    {{'C'}, "C", "compare with the policy before", .line = "compare", .kind = TYPED},
    {{'S'}, "S", "simulate whole episodes", .line = "simulate", .kind = TYPED},
    {{'.', '>'}, ". >", "run one G-POMCP simulation, or a thousand", .act = grow_tree},
    {{'\t', BACK_TAB_KEY, 'v'}, "tab v digits", "change the view", .act = change_view},

    {{'z'}, "z", "zoom the view", .act = zoom},
    {{':', '/', 'B', 'W'},
     ": / B W",
     "type a command; find states; set a breakpoint; ask about an action",
     .act = start_typing},
    {{'R'}, "R", "read the model's file again, and solve", .line = "reload", .kind = TYPED},
    {{'p'}, "p", "pick a model", .act = pick_model},
    {{'e'}, "e", "pick a lesson", .act = pick_lesson},
    {{ESCAPE_KEY, INTERRUPT_KEY}, "esc ctrl-c", "stop a solve, and keep its best answer", .act = cancel},
    {{'?'}, "?", "these keys; ':history FILE' saves their commands as a script", .act = show_keys},
    {{'q', HANG_UP_KEY}, "q", "leave", .act = leave},
};

static void show_keys(dashboard *self, int key) {
    json_t *lines = json_array();
    for (const binding *own = BINDINGS; own < BINDINGS + LW_COUNT(BINDINGS); own++)
        append(lines, json_sprintf("%-14s %s", own->label, own->help));
    open_sheet(self, "Keys", lines, NULL);
}

static void point(dashboard *self, keystroke key) {
    for (const target *spot = self->targets; spot < self->targets + self->target_count; spot++) {
        if (key.y != spot->y || key.x < spot->x || key.x >= spot->x + spot->width)
            continue;
        if (spot->kind == A_SLIDER)
            slider_move_to(self, spot->number,
                           key.code == CLICK_KEY
                               ? (double)(key.x - spot->x) * SLIDER_STEPS / LW_MAX(spot->width - 1, 1)
                               : slider_place(self, spot->number) + (key.code == WHEEL_UP_KEY ? 1 : -1));
        else if (key.code == CLICK_KEY && spot->kind == A_VIEW)
            show_view_number(self, spot->number);
        else if (key.code == CLICK_KEY && spot->kind == AN_ACTION)
            send_command(
                self, KEYED, "step %s",
                quoted(get_text(get_item(part_of(self, "actions"), "actions", spot->number), "action")).text);
    }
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
    if (key.code >= CLICK_KEY && key.code <= WHEEL_DOWN_KEY)
        point(self, key);
    if (key.code >= '1' && key.code < '1' + plot_kind_count)
        change_view(self, key.code);
    for (const binding *own = BINDINGS; own < BINDINGS + LW_COUNT(BINDINGS); own++)
        for (const int *code = own->keys; *code; code++)
            if (*code == key.code && own->act)
                own->act(self, key.code);
            else if (*code == key.code)
                send_command(self, own->kind, "%s", own->line);
}
