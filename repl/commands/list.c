/* The `list` command: the program with the commands that can run here, or a state's rows if there is none. */
#include "core/prism/inspect.h"
#include "models/catalog.h"
#include "repl/commands/list_rows.h"
#include "repl/commands/position.h"

#include <sys/stat.h>

enum { SHORT_FILE = 60, CONTEXT = 2, CONTEXT_OF_A_LINE = 5, MOST_COPIES_SAID = 4 };

/* What is known of one command of the program where the episode stands. */
typedef struct {
    int action;    /* An available action that it takes part in, or -1. */
    int barred;    /* An action of the loaded model that it takes part in and that is not available, or -1. */
    double chance; /* The belief in the states where it can run. */
    bool taken;    /* It took part in the last step. */
} mark;

typedef struct {
    lw_pool *pool;
    const session *self;
    lw_inspection at;
    lw_ints commands; /* Those of the action at hand. */
    mark *marks;      /* For each command. */
} marker;

/* Sets `commands` to those of an action of the session's model, in the state that is being inspected. */
static void find_commands(marker *work, int state, int action) {
    const lw_model *model = work->self->model;
    const int own = lw_root_action(model, state, action);
    work->commands.count = 0;
    if (!lw_is_stay(model, own) && lw_model_row(lw_root_model(model), work->at.state, own) >= 0)
        lw_commands_of(work->pool, &work->at, own, &work->commands);
}

static void mark_state(marker *work, const lw_entry *entry, const uint8_t *available) {
    const lw_model *model = work->self->model, *root = lw_root_model(model);
    for (int i = 0; i < work->at.holding.count && work->at.holding.at[i] < work->at.program->commands; i++)
        if (lw_command_runs(&work->at, work->at.holding.at[i]))
            work->marks[work->at.holding.at[i]].chance += entry->probability;
    LW_FOR_ROWS (row, model, entry->index) {
        const int action = model->row_action.at[row];
        find_commands(work, entry->index, action);
        for (int i = 0; available[action] && i < work->commands.count; i++)
            if (work->marks[work->commands.at[i]].action < 0)
                work->marks[work->commands.at[i]].action = action;
    }
    LW_FOR_ROWS (row, root, work->at.state) {
        lw_commands_of(work->pool, &work->at, root->row_action.at[row], &work->commands);
        for (int i = 0; i < work->commands.count; i++)
            work->marks[work->commands.at[i]].barred = root->row_action.at[row];
    }
}

/* Takes the actions that are available under the bans in force. */
static void mark_available(marker *work, const lw_ints *actions) {
    const lw_model *model = work->self->model;
    const lw_distribution belief = lw_episode_belief(&work->self->episode);
    uint8_t *available = LW_NEW(work->pool, uint8_t, model->actions);
    if (!available)
        return;
    for (int i = 0; i < actions->count; i++)
        available[actions->at[i]] = true;
    LW_FOR_ENTRIES (entry, belief)
        if (lw_inspect(work->pool, &work->at, lw_root_state(model, entry->index)))
            mark_state(work, entry, available);
}

/* Marks the commands that can have led from one state into the present belief. The outcome matters in a chain,
 * whose one action has all its commands, and in a POMDP, where it tells which state the step began in. */
static void mark_taken_from(marker *work, int state, const lw_step *step) {
    const lw_model *model = work->self->model;
    const int row = lw_model_row(model, state, step->action);
    if (row < 0 || !lw_inspect(work->pool, &work->at, lw_root_state(model, state)))
        return;
    find_commands(work, state, step->action);
    LW_FOR_EDGES (edge, model, row) {
        if (lw_entry_find(LW_VIEW(step->belief), edge->index) < 0)
            continue;
        int next[LW_MAX_VARIABLES];
        lw_read_variables(model, edge->index, next);
        for (int i = 0; i < work->commands.count; i++)
            work->marks[work->commands.at[i]].taken |=
                work->at.program->type != LW_PRISM_DTMC ||
                lw_command_leads_to(&work->at, work->commands.at[i], next);
    }
}

static void mark_taken(marker *work) {
    const lw_episode *episode = &work->self->episode;
    const lw_step *last = &episode->steps.at[episode->steps.count - 1];
    if (last->action >= 0)
        LW_FOR_ENTRIES (entry, last[-1].belief)
            mark_taken_from(work, entry->index, last);
}

/* Puts the text's lines, and returns their number. */
static int put_source(const lw_text *text, json_t *reply) {
    json_t *lines = put(reply, "source", json_array());
    int count = 0;
    for (const char *at = text->bytes; *at; count++) {
        const size_t length = strcspn(at, "\n");
        json_t *line = json_stringn(at, length);
        append(lines, line ? line : json_string(""));
        at += length + (at[length] == '\n');
    }
    return count;
}

/* Puts `commands`, `enabled` and `taken`. The copies of a renamed module's command share its entry. */
static void put_marks(const marker *work, int lines, json_t *reply) {
    const lw_program *program = work->at.program;
    lw_index written = {0};
    uint8_t *enabled = LW_NEW(work->pool, uint8_t, lines + 1), *taken = LW_NEW(work->pool, uint8_t, lines + 1);
    for (int i = 0; i < program->commands && !work->pool->failed; i++) {
        const lw_guarded *own = &program->whole.at[i];
        const int place = lw_index_add(work->pool, &written, &own->token.word.at, sizeof own->token.word.at);
        if (place == get_size(reply, "commands"))
            append(list_in(reply, "commands"),
                   json_pack("{si si sn}", "line", own->line, "last_line", lw_last_line(own), "action"));
        json_t *entry = get_item(reply, "commands", place);
        if (work->marks[i].action >= 0 && !has(entry, "action"))
            put(entry, "action", name_json(work->self->model, LW_ACTION, work->marks[i].action));
        enabled[own->line] |= work->marks[i].action >= 0;
        taken[own->line] |= work->marks[i].taken;
    }
    for (int line = 1; line <= lines && !work->pool->failed; line++) {
        if (enabled[line])
            append(list_in(reply, "enabled"), json_integer(line));
        if (taken[line])
            append(list_in(reply, "taken"), json_integer(line));
    }
}

/* ---- Why a command runs, or does not ---- */

/* Says what holds a command back in the likeliest state where something does. Returns false if nothing does. */
static bool say_likeliest_obstacle(lw_paragraph *words, marker *work, int number) {
    const lw_model *model = work->self->model;
    const lw_distribution belief = lw_episode_belief(&work->self->episode);
    lw_paragraph likeliest = {""};
    lw_entry where = {-1, 0};
    LW_FOR_ENTRIES (entry, belief) {
        lw_paragraph own = {""};
        if (entry->probability > where.probability &&
            lw_inspect(work->pool, &work->at, lw_root_state(model, entry->index)) &&
            lw_say_obstacle(&own, &work->at, number)) {
            likeliest = own;
            where = *entry;
        }
    }
    if (where.index < 0)
        return false;
    if (belief.count > 1)
        lw_say(words, "it can run with chance %.3g; in %.200s (chance %.3g), ", work->marks[number].chance,
               LW_NAME(model, LW_STATE, where.index), where.probability);
    lw_say(words, "%s", likeliest.text);
    return true;
}

/* Says why an action of the loaded model is not available. */
static void say_bar(lw_paragraph *words, const session *self, int action) {
    const lw_model *model = self->model, *root = lw_root_model(model);
    const int state = lw_barring_state(model, lw_episode_belief(&self->episode), action);
    const lw_name name = lw_name_of(root, LW_ACTION, action);
    if (state >= 0 && lw_model_row(root, lw_root_state(model, state), action) < 0)
        lw_say(words, "%s is not available in %.200s, which is possible too", name.text,
               LW_NAME(model, LW_STATE, state));
    else if (state < 0 ? lw_episode_has_ended(&self->episode)
                       : !lw_row_count(model, state) ||
                             lw_is_stay(model, model->row_action.at[model->rows_of.at[state].begin]))
        lw_say(words, "the question is settled here, so the episode has ended");
    else
        lw_say(words, "a ban rules out %s here", name.text);
}

static void say_why(lw_paragraph *words, marker *work, int number) {
    const mark *own = &work->marks[number];
    const bool held_back = say_likeliest_obstacle(words, work, number);
    if (own->action >= 0) {
        lw_say(words, "%sit takes part in %s", held_back ? "; elsewhere " : "the guard holds, and ",
               LW_NAME(work->self->model, LW_ACTION, own->action));
    } else if (own->barred >= 0) {
        lw_say(words, "%s", held_back ? "; and " : "the guard holds, but ");
        say_bar(words, work->self, own->barred);
    }
}

/* Puts `why` for the commands on a line. There are several if its module is renamed. */
static void put_why(marker *work, int line, json_t *reply) {
    const lw_program *program = work->at.program;
    lw_ints found = {0};
    lw_paragraph words = {""};
    for (int i = 0; i < program->commands; i++)
        if (program->whole.at[i].line <= line && line <= lw_last_line(&program->whole.at[i]))
            LW_PUSH(work->pool, found, i);
    if (!found.count)
        lw_say(&words, "Line %d has no command.", line);
    for (int i = 0; i < LW_MIN(found.count, MOST_COPIES_SAID); i++) {
        const lw_guarded *own = &program->whole.at[found.at[i]];
        if (found.count > 1)
            lw_say(&words, "%sIn module %.*s, ", i ? " " : "",
                   LW_SHOW(program->modules.at[own->owner].name.word));
        else
            lw_say(&words, "Line %d: ", own->line);
        say_why(&words, work, found.at[i]);
        lw_say(&words, ".");
    }
    if (found.count > MOST_COPIES_SAID)
        lw_say(&words, " The line has %d more commands.", found.count - MOST_COPIES_SAID);
    put_count(reply, "line", line);
    put_text(reply, "why", words.text);
}

static bool put_program(session *self, const lw_program *program, const char *line_given, json_t *reply) {
    LW_SCRATCH(scratch);
    marker work = {&scratch, self, {.program = program}, {0}, LW_NEW(&scratch, mark, program->commands)};
    const int lines = put_source(program->lexer.last.text, reply);
    int line = 0;
    if (line_given && !lw_expect_count(lw_word_of(line_given), "the line", 1, lines, &line, &self->monitor))
        return false;
    lw_ints available = {0};
    if (!find_available(&scratch, self, &available) || !lw_pool_ok(&scratch, &self->monitor))
        return false;
    for (int i = 0; i < program->commands; i++)
        work.marks[i] = (mark){.action = -1, .barred = -1};
    mark_available(&work, &available);
    mark_taken(&work);
    put_marks(&work, lines, reply);
    if (line)
        put_why(&work, line, reply);
    return lw_pool_ok(&scratch, &self->monitor);
}

/* Returns the path of the file that the model was read from, or NULL if it is built in or the file is gone. */
static const char *file_of(const session *self) {
    const char *name = self->planner->request.name;
    struct stat status;
    for (const lw_built_in *entry = lw_built_ins; name && entry->name; entry++)
        if (strcmp(entry->name, name) == 0)
            return NULL;
    return name && stat(name, &status) == 0 && S_ISREG(status.st_mode) ? name : NULL;
}

static bool run_list(session *self, const call *given, json_t *reply) {
    const lw_program *program = lw_program_of(self->model);
    const bool all = given->count && lw_word_is(lw_word_of(given->words[0]), "all");
    const char *line = given->count && !all ? given->words[0] : NULL;
    put_text(reply, "file", file_of(self));
    put(reply, "source", json_null());
    put_flag(reply, "all", all);
    list_in(reply, "enabled");
    list_in(reply, "taken");
    list_in(reply, "commands");
    if (program)
        return put_program(self, program, line, reply);
    if (line)
        return lw_fail(&self->monitor,
                       "this model has no program, and so no lines; 'list' shows its rows here");
    return put_rows(self, all, reply);
}

/* ---- Showing ---- */

enum { SHOWN = 1, ENABLED = 2, TAKEN = 4 };

static void show_around(uint8_t *flags, int lines, int first, int last, int context) {
    for (int line = LW_MAX(first - context, 1); line <= LW_MIN(last + context, lines); line++)
        flags[line] |= SHOWN;
}

/* Gives each line its marks, and chooses those to show: around the line asked for, or else around the marks. */
static void choose_lines(const json_t *reply, uint8_t *flags, int lines) {
    const int asked = get_count(reply, "line");
    for (int i = 0; i < get_size(reply, "enabled"); i++)
        flags[(int)get_number_at(reply, "enabled", i)] |= ENABLED;
    for (int i = 0; i < get_size(reply, "taken"); i++)
        flags[(int)get_number_at(reply, "taken", i)] |= TAKEN;
    if (asked) {
        show_around(flags, lines, asked, asked, CONTEXT_OF_A_LINE);
        return;
    }
    if (get_flag(reply, "all") || lines <= SHORT_FILE)
        show_around(flags, lines, 1, lines, 0);
    if (!get_size(reply, "enabled") && !get_size(reply, "taken"))
        show_around(flags, lines, 1, SHORT_FILE, 0);
    for (int i = 0; i < get_size(reply, "commands"); i++) {
        const json_t *own = get_item(reply, "commands", i);
        if (flags[get_count(own, "line")] & (ENABLED | TAKEN))
            show_around(flags, lines, get_count(own, "line"), get_count(own, "last_line"), CONTEXT);
    }
}

static void show_line(const printer *out, int line, const char *text, uint8_t flags, bool asked) {
    const tone shade = flags & ENABLED ? GOOD : PLAIN;
    print(out, CAUTION, "%c", flags & TAKEN ? '*' : ' ');
    print(out, GOOD, "%c", flags & ENABLED ? '>' : ' ');
    print(out, asked ? STRONG : FAINT, "%4d  ", line);
    for (lw_word piece; *text; text += piece.length + (text[piece.length] == '\t')) {
        piece = (lw_word){text, (int)strcspn(text, "\t")};
        print(out, asked ? STRONG : shade, "%.*s%s", piece.length, piece.at, text[piece.length] ? "    " : "");
    }
    print(out, PLAIN, "\n");
}

static void show_list(const printer *out, const json_t *reply) {
    LW_SCRATCH(scratch);
    if (!has(reply, "source")) {
        show_rows(out, reply);
        return;
    }
    const int lines = get_size(reply, "source");
    uint8_t *flags = LW_NEW(&scratch, uint8_t, lines + 1);
    if (!flags)
        return;
    choose_lines(reply, flags, lines);
    int shown = 0;
    for (int line = 1; line <= lines; line++) {
        if (!(flags[line] & SHOWN))
            continue;
        if (shown && !(flags[line - 1] & SHOWN))
            print(out, FAINT, "   ...\n");
        show_line(out, line, get_text_at(reply, "source", line - 1), flags[line],
                  line == get_count(reply, "line"));
        shown++;
    }
    if (has(reply, "why"))
        print_wrapped(out, 0, get_text(reply, "why"));
    else
        print(out, FAINT, "%s%s%s\n",
              get_size(reply, "enabled") ? "> can run here." : "No command can run here.",
              get_size(reply, "taken") ? " * can have made the last step." : "",
              shown < lines ? " 'list all' shows every line." : "");
}

const command list_command = {
    .name = "list",
    .usage = "[all|LINE]",
    .need = NEEDS_MODEL,
    .most = 1,
    .summary = "show the source, and the commands that can run here",
    .details = "Marks with > the commands that take part in an available action, and with * those of the last "
               "step. A long file is cut to the parts around the marks, unless you say 'all'. 'list LINE' says "
               "what holds that command back. A model with no program shows this state's rows instead.",
    .example = "list",
    .run = run_list,
    .show = show_list};
