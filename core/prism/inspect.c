#include "core/prism/inspect.h"

#include "core/model/names.h"

#include <assert.h>

enum { MOST_PARTS_SAID = 3, MOST_VARIABLES_SAID = 8, LONGEST_PART_SAID = 120 };

static double value_in(const lw_inspection *at, const lw_expression *expression) {
    lw_valuation valuation = {.values = at->values};
    const double value = lw_value_of(expression, &valuation);
    return valuation.fault ? 0 : value;
}

/* Adds a command whose guard holds. Commands come module by module. */
static void add_holding(lw_inspection *at, int number) {
    const lw_guarded *own = &at->program->whole.at[number];
    at->holding.at[at->holding.count++] = number;
    if (number >= at->program->commands || own->action < 0)
        return;
    if (!at->joining.at[own->action] || at->last_joined.at[own->action] != own->owner)
        at->joining.at[own->action]++;
    at->last_joined.at[own->action] = own->owner;
}

bool lw_inspect(lw_pool *pool, lw_inspection *at, int state) {
    const lw_program *program = at->program;
    LW_RESERVE(pool, at->holding, program->whole.count + 1);
    LW_RESERVE(pool, at->joining, program->labels.count + 1);
    LW_RESERVE(pool, at->last_joined, program->labels.count + 1);
    if (pool->failed)
        return false;
    at->state = state;
    at->holding.count = 0;
    LW_ZERO(at->joining.at, program->labels.count);
    lw_read_variables(program->model, state, at->values);
    for (int word = 0; word < lw_guard_words(program); word++) {
        uint64_t left = program->possible[word];
        for (int i = 0; i < program->tables.count; i++)
            left &= lw_guard_row(program, &program->tables.at[i], at->values)[word];
        for (; left; left &= left - 1) {
            const int number = 64 * word + __builtin_ctzll(left);
            /* A guard of which the tables have left nothing is known to hold. */
            if (!program->guarded.at[number].guard || value_in(at, program->whole.at[number].guard) != 0)
                add_holding(at, number);
        }
    }
    return true;
}

bool lw_command_runs(const lw_inspection *at, int command) {
    const int label = at->program->whole.at[command].action;
    return label < 0 || at->joining.at[label] == at->program->users.at[label];
}

/* Keeps, of the commands with one label, those of the choice at a place. Choices are counted like a number with
 * a digit for each module, and the last module's is the lowest. */
static void keep_choice(const lw_program *program, int label, int place, lw_ints *commands) {
    if (label < 0) {
        assert(place < commands->count);
        commands->at[0] = commands->at[place];
        commands->count = 1;
        return;
    }
    int kept = commands->count;
    for (int end = commands->count; end > 0;) {
        const int module = program->whole.at[commands->at[end - 1]].owner;
        int begin = end - 1;
        while (begin > 0 && program->whole.at[commands->at[begin - 1]].owner == module)
            begin--;
        commands->at[--kept] = commands->at[begin + place % (end - begin)];
        place /= end - begin;
        end = begin;
    }
    commands->count -= kept;
    LW_COPY(commands->at, commands->at + kept, commands->count);
}

void lw_commands_of(lw_pool *pool, const lw_inspection *at, int action, lw_ints *commands) {
    const lw_program *program = at->program;
    assert(action < program->origins.count);
    const lw_action_origin *origin = &program->origins.at[action];
    commands->count = 0;
    if (origin->kind == LW_BY_COMMANDS) {
        LW_APPEND(pool, *commands, program->origin_commands.at + origin->commands.begin,
                  origin->commands.end - origin->commands.begin);
        return;
    }
    for (int i = 0; i < at->holding.count && at->holding.at[i] < program->commands; i++) {
        const int command = at->holding.at[i];
        const bool belongs = origin->kind == LW_BY_ALL || program->whole.at[command].action == origin->label;
        if (belongs && lw_command_runs(at, command))
            LW_PUSH(pool, *commands, command);
    }
    if (origin->kind == LW_BY_PLACE && !pool->failed)
        keep_choice(program, origin->label, origin->place, commands);
}

static bool module_has_label(const lw_program *program, int module, int label) {
    for (int i = 0; i < program->commands; i++)
        if (program->whole.at[i].owner == module && program->whole.at[i].action == label)
            return true;
    return false;
}

static bool update_leads_to(const lw_inspection *at, const lw_guarded *command, const lw_update *update,
                            const int *next) {
    const lw_program *program = at->program;
    bool set[LW_MAX_VARIABLES] = {0};
    if (update->probability && value_in(at, update->probability) <= 0)
        return false;
    for (int i = 0; i < update->assignments.count; i++) {
        const lw_assignment *own = &update->assignments.at[i];
        if (value_in(at, own->value) != next[own->variable])
            return false;
        set[own->variable] = true;
    }
    /* Whatever else has changed must be the work of a module that joins in. */
    for (int i = 0; i < program->fields.count; i++) {
        const int module = program->fields.at[i].module;
        if (set[i] || next[i] == at->values[i])
            continue;
        if (command->action < 0 || module == command->owner)
            return false;
        if (module >= 0 && !module_has_label(program, module, command->action))
            return false;
    }
    return true;
}

bool lw_command_leads_to(const lw_inspection *at, int command, const int *next) {
    const lw_guarded *own = &at->program->whole.at[command];
    for (int i = 0; i < own->updates.count; i++)
        if (update_leads_to(at, own, &own->updates.at[i], next))
            return true;
    return false;
}

int lw_last_line(const lw_guarded *command) {
    int line = command->line;
    for (int i = 0; i < command->token.word.length; i++)
        line += command->token.word.at[i] == '\n';
    return line;
}

/* ---- What holds a command back ---- */

/* Says a piece of the source on one line, without its comments. */
static void say_source(lw_paragraph *words, lw_word text) {
    int said = 0;
    for (int i = 0; i < text.length; i++) {
        if (text.at[i] == '/' && text.at[i + 1] == '/')
            i += (int)strcspn(text.at + i, "\n");
        const bool space = i >= text.length || strchr(" \t\n", text.at[i]);
        if (space && words->text[strlen(words->text) - 1] == ' ')
            continue;
        if (++said > LONGEST_PART_SAID) {
            lw_say(words, "...");
            return;
        }
        lw_say(words, "%c", space ? ' ' : text.at[i]);
    }
}

static void mark_variables(const lw_expression *expression, bool *read) {
    if (expression->op == LW_VARIABLE)
        read[expression->variable] = true;
    for (int i = 0; i < LW_COUNT(expression->operands) && expression->operands[i]; i++)
        mark_variables(expression->operands[i], read);
}

static void say_values(lw_paragraph *words, const lw_inspection *at, const bool *read) {
    const lw_model *model = at->program->model;
    int said = 0;
    for (int i = 0; i < at->program->fields.count && said <= MOST_VARIABLES_SAID; i++) {
        if (!read[i])
            continue;
        if (said == MOST_VARIABLES_SAID)
            lw_say(words, ", ...");
        else
            lw_say(words, "%s%.80s=%.80s", said ? ", " : ", with ",
                   (const char *)lw_index_key(&model->vocabulary.variable_names, i),
                   lw_value_name(model, i, at->values[i]).text);
        said++;
    }
}

static void say_false_parts(lw_paragraph *words, const lw_inspection *at, const lw_expression *guard) {
    LW_SCRATCH(scratch);
    lw_conjuncts parts = {0};
    bool read[LW_MAX_VARIABLES] = {0};
    int said = 0;
    lw_split_conjunction(&scratch, guard, &parts);
    for (int i = 0; i < parts.count && said < MOST_PARTS_SAID; i++) {
        lw_valuation valuation = {.values = at->values};
        /* A part that goes wrong here is one that an earlier part guards against. */
        if (lw_value_of(parts.at[i], &valuation) != 0 || valuation.fault)
            continue;
        lw_say(words, "%s'", said ? " and " : "");
        say_source(words, parts.at[i]->token.word);
        lw_say(words, "'");
        mark_variables(parts.at[i], read);
        said++;
    }
    lw_say(words, "%s %s false", said ? "" : "the guard", said > 1 ? "are" : "is");
    say_values(words, at, read);
}

static bool module_joins(const lw_inspection *at, int module, int label) {
    for (int i = 0; i < at->holding.count && at->holding.at[i] < at->program->commands; i++) {
        const lw_guarded *own = &at->program->whole.at[at->holding.at[i]];
        if (own->owner == module && own->action == label)
            return true;
    }
    return false;
}

/* Names the first module that has the label and no command for it here, and the lines to look at. */
static void say_blocker(lw_paragraph *words, const lw_inspection *at, const lw_guarded *command) {
    const lw_program *program = at->program;
    const lw_guarded *first = NULL;
    lw_listing lines = {0};
    int count = 0;
    for (const lw_guarded *own = program->whole.at; own < program->whole.at + program->commands; own++) {
        if (own->action != command->action || (first && own->owner != first->owner) ||
            module_joins(at, own->owner, own->action))
            continue;
        first = first ? first : own;
        lw_listing_add(&lines, LW_DIGITS(own->line));
        count++;
    }
    assert(first);
    lw_say(words, "the guard holds, but module %.*s blocks [%.*s]: ",
           LW_SHOW(program->modules.at[first->owner].name.word), LW_SHOW(command->label.word));
    if (count > 1) {
        lw_say(words, "none of its guards holds, on lines %s", lines.text);
        return;
    }
    lw_say(words, "on line %d, ", first->line);
    say_false_parts(words, at, first->guard);
}

bool lw_say_obstacle(lw_paragraph *words, const lw_inspection *at, int command) {
    const lw_guarded *own = &at->program->whole.at[command];
    if (value_in(at, own->guard) == 0)
        say_false_parts(words, at, own->guard);
    else if (!lw_command_runs(at, command))
        say_blocker(words, at, own);
    else
        return false;
    return true;
}
