/* From a table or a decision diagram to a factor.
 *
 * A factor has a *place* for each of its variables, parents first. Each entry of a table, and each path of a
 * diagram, sets a *box* of cells, which holds one value or all values at each place. For example,
 *
 *     <Instance>listen * -</Instance> <ProbTable>0.85 0.15</ProbTable>
 *
 * fixes the first place, treats all values of the second alike, and gives those of the third a number each, in
 * turn. A *turn* is a setting of the places marked `-`, so it is a position in the list of numbers.
 *
 * Later boxes override earlier ones. Each row keeps its cells in a list from the latest back, and
 * `gather_rows` takes the first that it finds for each column. */
#include "core/formats/pomdpx.h"

/* A place of a box holds a value, or `*`: all values alike, or `-`: all values in turn. */
enum { ALIKE = -1, IN_TURN = -2, DEEPEST_DIAGRAM = 512 };

static const double MOST_CELLS = 2e8;

typedef struct {
    int column, earlier; /* `earlier` is the row's previous cell plus one, or 0 if it has none. */
    double value;
} cell;

typedef struct {
    lw_pool pool;
    lw_pomdpx *file;
    lw_factor *factor;
    const lw_element *parameter; /* The <Parameter> that is being read. */
    bool reward;                 /* The factor holds rewards, and not probabilities. */
    int places, rows;
    int box[LW_MOST_VARIABLES];  /* For each place, a value, ALIKE or IN_TURN. */
    int size[LW_MOST_VARIABLES]; /* For each place, the number of its variable's values. */
    int *latest;                 /* For each row, its last cell plus one, or 0 if it has none. */
    LW_LIST(cell) cells;
    lw_doubles numbers; /* The numbers of the entry in hand. */
} builder;

/* Counts work against the file's limit, since a short file can describe a vast table. After each million cells
 * it also looks for a cancel, and at the memory that is left. */
static bool count_cells(builder *build, double cells) {
    lw_pomdpx *file = build->file;
    const double before = file->cells;
    file->cells += cells;
    if (file->cells > MOST_CELLS)
        return lw_fail(file->monitor, "the tables and diagrams set more than the limit of %.0f cells",
                       MOST_CELLS);
    if ((int)(before / 1e6) == (int)(file->cells / 1e6))
        return true;
    if (!lw_may_go_on(file->monitor))
        return false;
    return lw_check_size(0, 0, file->cells, 1, file->monitor);
}

/* Counts the box's settings of the places from `begin` up to `end`, or with `in_turn` only its turns. */
static double count_settings(const builder *build, int begin, int end, bool in_turn) {
    double count = 1;
    for (int place = begin; place < end; place++)
        count *=
            build->box[place] == IN_TURN || (build->box[place] == ALIKE && !in_turn) ? build->size[place] : 1;
    return count;
}

/* Returns the number, among all settings of some places, of the n-th that lies in the box. `turn` gets its
 * turn. All three numbers have a digit for each place that they cover, with the last place lowest. */
static int nth_setting(const builder *build, int begin, int end, int n, int *turn) {
    int number = 0, stride = 1, turn_stride = 1;
    *turn = 0;
    for (int place = end - 1; place >= begin; place--) {
        const int size = build->size[place];
        int value = build->box[place];
        if (value < 0) {
            value = n % size;
            n /= size;
        }
        number += stride * value;
        stride *= size;
        if (build->box[place] == IN_TURN) {
            *turn += turn_stride * value;
            turn_stride *= size;
        }
    }
    return number;
}

/* Adds a cell to a row. A zero is needed only where it may override something. */
static void set_cell(builder *build, int row, int column, double value) {
    if ((value != 0 || build->latest[row]) &&
        LW_PUSH(&build->pool, build->cells, (cell){column, build->latest[row], value}))
        build->latest[row] = build->cells.count;
}

/* Sets the cells of the box. `numbers` has one for each turn, or a single one for all. Without any, the box
 * is an identity matrix between the turns of the parents and those of the other places. */
static bool fill_box(builder *build, const double *numbers, int count) {
    const int parents = build->factor->parents, places = build->places;
    const int rows = (int)count_settings(build, 0, parents, false),
              columns = (int)count_settings(build, parents, places, false);
    const int64_t row_turns = (int64_t)count_settings(build, parents, places, true);
    /* A box of whole rows replaces them, so an identity needs one cell in each, and a zero needs none. */
    const bool whole = columns == build->factor->columns;
    const bool diagonal = whole && !count && row_turns == columns;
    const bool blank = whole && count == 1 && numbers[0] == 0;
    if (!count_cells(build, (double)rows * (diagonal || blank ? 1 : columns)))
        return false;
    for (int i = 0, row_turn = 0, turn = 0; i < rows; i++) {
        const int row = nth_setting(build, 0, parents, i, &row_turn);
        if (whole)
            build->latest[row] = 0;
        if (diagonal)
            set_cell(build, row, row_turn, 1);
        for (int j = 0; j < columns && !diagonal && !blank; j++) {
            const int column = nth_setting(build, parents, places, j, &turn);
            const int64_t position = count > 1 ? row_turn * row_turns + turn : 0;
            set_cell(build, row, column, count ? numbers[position] : turn == row_turn);
        }
    }
    return lw_pool_ok(&build->pool, build->file->monitor);
}

/* Fixes a place of the box at the named value. */
static bool read_value(builder *build, int place, lw_word word) {
    const int variable = build->factor->variables.at[place];
    build->box[place] = lw_index_find(&build->file->variables[variable].values, word.at, (size_t)word.length);
    if (build->box[place] >= 0)
        return true;
    return lw_fail(build->file->monitor, "'%s' has no value '%.*s'", lw_variable_name(build->file, variable),
                   LW_SHOW(word));
}

static bool read_numbers(builder *build, const char *text) {
    build->numbers.count = 0;
    for (lw_word word; lw_xml_word(&text, &word);) {
        double number = 0;
        if (!lw_expect_range(word, build->reward ? "a reward" : "a probability",
                             build->reward ? -LW_MAX_COST : 0, build->reward ? LW_MAX_COST : 1.01, &number,
                             build->file->monitor))
            return false;
        LW_PUSH(&build->pool, build->numbers, number);
    }
    const double turns = count_settings(build, 0, build->places, true);
    if (!lw_pool_ok(&build->pool, build->file->monitor))
        return false;
    if (build->numbers.count != turns && build->numbers.count != 1)
        return lw_fail(build->file->monitor, "%.0f numbers are expected here, not %d", turns,
                       build->numbers.count);
    return fill_box(build, build->numbers.at, build->numbers.count);
}

/* Reads the box of an entry from the words of its <Instance>. */
static bool read_instance(builder *build, const char *text) {
    lw_word word;
    int place = 0;
    for (; lw_xml_word(&text, &word) && place < build->places; place++)
        if (lw_word_is(word, "*") || lw_word_is(word, "-"))
            build->box[place] = *word.at == '*' ? ALIKE : IN_TURN;
        else if (!read_value(build, place, word))
            return false;
    if (place < build->places || (word.length && !lw_word_is(word, "null")))
        return lw_fail(build->file->monitor, "<Instance> needs %d words: one for each parent%s", build->places,
                       build->reward ? "" : ", and then for the variable");
    return true;
}

/* Reads one <Entry> of a table: a box, and then numbers, `uniform` or `identity`. */
static bool read_entry(builder *build, const lw_element *entry) {
    const lw_element *instance = lw_pomdpx_need(build->file, entry, "Instance");
    if (!instance || !read_instance(build, instance->text))
        return false;
    const bool has_values = build->reward && !lw_xml_child(entry, "ProbTable");
    const lw_element *table = lw_pomdpx_need(build->file, entry, has_values ? "ValueTable" : "ProbTable");
    if (!table)
        return false;
    const char *text = table->text;
    lw_word word;
    lw_xml_word(&text, &word);
    if (lw_word_is(word, "uniform"))
        return fill_box(build, &(double){1.0 / build->factor->columns}, 1);
    if (!lw_word_is(word, "identity"))
        return read_numbers(build, table->text);
    const int parents = build->factor->parents;
    if (count_settings(build, 0, parents, true) != count_settings(build, parents, build->places, true))
        return lw_fail(build->file->monitor,
                       "'identity' needs a '-' for the variable, and for a parent of its size");
    return fill_box(build, NULL, 0);
}

static int place_of(const builder *build, int variable) {
    for (int place = 0; place < build->places; place++)
        if (build->factor->variables.at[place] == variable)
            return place;
    return -1;
}

/* Finds the place of the variable that a node of a diagram names. */
static bool read_place(builder *build, const lw_element *element, int *place) {
    const lw_word name = lw_xml_attribute(element, "var");
    *place = place_of(build, lw_index_find(&build->file->names, name.at, (size_t)name.length));
    if (*place >= 0)
        return true;
    return lw_fail(build->file->monitor, "var=\"%.*s\" is neither this table's variable nor one of its parents",
                   LW_SHOW(name));
}

/* Fills the box for a "persistent" variable, whose value after a step is its value before. */
static bool keep_value(builder *build, int place) {
    const int variable = build->factor->variables.at[place],
              before = build->file->variables[variable].role == LW_AFTER ? place_of(build, variable - 1) : -1;
    if (before < 0)
        return lw_fail(build->file->monitor, "a persistent variable needs its earlier value among the parents");
    const int given = build->box[before];
    build->box[place] = build->box[before] = given < 0 ? IN_TURN : given;
    const bool filled = given < 0 ? fill_box(build, NULL, 0) : fill_box(build, &(double){1}, 1);
    build->box[before] = given;
    return filled;
}

static bool read_shorthand(builder *build, const lw_element *element, lw_word type, int place) {
    if (lw_word_is(type, "persistent"))
        return keep_value(build, place);
    if (lw_word_is(type, "uniform"))
        return fill_box(build, &(double){1.0 / build->size[place]}, 1);
    if (lw_word_is(type, "deterministic")) {
        if (!read_value(build, place, lw_xml_attribute(element, "val")))
            return false;
        return fill_box(build, &(double){1}, 1);
    }
    return lw_fail(build->file->monitor,
                   "a <SubDAG> is deterministic, persistent, uniform or template, not '%.*s'", LW_SHOW(type));
}

/* Reads what a <DAG>, an <Edge> or a <SubDAGTemplate> holds. */
static bool read_diagram(builder *build, const lw_element *holder, int depth) {
    const lw_element *element = holder->first;
    build->file->line = (element ? element : holder)->line;
    if (depth == DEEPEST_DIAGRAM)
        return lw_fail(build->file->monitor,
                       "the diagram is deeper than the limit of %d; does a template use itself?",
                       DEEPEST_DIAGRAM);
    if (!element || element->next ||
        !(lw_xml_is(element, "Terminal") || lw_xml_is(element, "Node") || lw_xml_is(element, "SubDAG")))
        return lw_fail(build->file->monitor, "<%s> needs one <Node>, <Terminal> or <SubDAG>", holder->name);
    if (!count_cells(build, 20))
        return false;
    if (lw_xml_is(element, "Terminal"))
        return read_numbers(build, element->text);
    const lw_word type = lw_xml_attribute(element, "type"), wanted = lw_xml_attribute(element, "idref");
    if (lw_word_is(type, "template")) {
        LW_FOR_CHILDREN(shared, build->parameter, "SubDAGTemplate")
        if (lw_word_same(lw_xml_attribute(shared, "id"), wanted))
            return read_diagram(build, shared, depth + 1);
        return lw_fail(build->file->monitor, "there is no <SubDAGTemplate> with the id '%.*s'",
                       LW_SHOW(wanted));
    }
    int place = 0;
    if (!read_place(build, element, &place))
        return false;
    const int given = build->box[place];
    bool read = lw_xml_is(element, "Node") || read_shorthand(build, element, type, place);
    for (const lw_element *edge = lw_xml_child(element, "Edge"); read && edge;
         edge = lw_xml_sibling(edge, "Edge")) {
        build->file->line = edge->line;
        read = read_value(build, place, lw_xml_attribute(edge, "val"));
        /* If a node above has fixed this variable, no path takes an edge with another value. */
        if (read && (given < 0 || given == build->box[place]))
            read = read_diagram(build, edge, depth + 1);
    }
    build->box[place] = given;
    return read;
}

/* Gives a place to each variable in a list, which must have one of the `roles`, and counts their settings. A
 * NULL list is an error that has been recorded already. */
static bool read_variables(builder *build, const lw_element *list, unsigned roles, int *settings) {
    lw_pomdpx *file = build->file;
    const char *text = list ? list->text : "";
    *settings = 1;
    for (lw_word name; lw_xml_word(&text, &name) && !lw_word_is(name, "null");) {
        const int variable = lw_index_find(&file->names, name.at, (size_t)name.length);
        if (variable < 0 || !(file->variables[variable].role & roles) || place_of(build, variable) >= 0)
            return lw_fail(file->monitor, "the variable '%.*s' %s", LW_SHOW(name),
                           variable < 0 ? "is not declared" : "cannot stand here");
        if ((double)*settings * file->variables[variable].size > MOST_CELLS)
            return count_cells(build, 2 * MOST_CELLS);
        if (file->variables[variable].role == LW_REWARDED)
            continue;
        if (!LW_PUSH(&file->pool, build->factor->variables, variable))
            return lw_no_memory(file->monitor);
        build->box[build->places] = ALIKE;
        build->size[build->places] = file->variables[variable].size;
        *settings *= file->variables[variable].size;
        build->places++;
    }
    return list != NULL;
}

/* Turns the lists of cells into the factor's sparse rows. */
static bool gather_rows(builder *build) {
    lw_matrix *rows = &build->factor->rows;
    int *set_in = LW_NEW(&build->pool, int, build->factor->columns);
    for (int row = 0; set_in && row < build->rows; row++) {
        const int first = rows->entries.count;
        for (int at = build->latest[row]; at > 0; at = build->cells.at[at - 1].earlier) {
            const cell *own = &build->cells.at[at - 1];
            if (set_in[own->column] != row + 1 && own->value != 0)
                LW_PUSH(&build->file->pool, rows->entries, (lw_entry){own->column, own->value});
            set_in[own->column] = row + 1;
        }
        if (rows->entries.count > first)
            lw_entries_merge(rows->entries.at + first, rows->entries.count - first);
        lw_matrix_end_row(&build->file->pool, rows);
    }
    if (!lw_pool_ok(&build->pool, build->file->monitor))
        return false;
    return lw_pool_ok(&build->file->pool, build->file->monitor);
}

static bool read_factor(builder *build, const lw_element *element, lw_role own, unsigned parents) {
    lw_pomdpx *file = build->file;
    if (!read_variables(build, lw_pomdpx_need(file, element, "Parent"), parents, &build->rows))
        return false;
    build->factor->parents = build->places;
    if (!read_variables(build, lw_pomdpx_need(file, element, "Var"), own, &build->factor->columns))
        return false;
    if (!count_cells(build, (double)build->rows + build->factor->columns))
        return false;
    build->parameter = lw_pomdpx_need(file, element, "Parameter");
    if (!build->parameter)
        return false;
    build->latest = LW_NEW(&build->pool, int, build->rows);
    if (!build->latest)
        return lw_no_memory(file->monitor);
    const lw_word type = lw_xml_attribute(build->parameter, "type");
    if (lw_word_is(type, "DD")) {
        const lw_element *diagram = lw_pomdpx_need(file, build->parameter, "DAG");
        if (!diagram || !read_diagram(build, diagram, 0))
            return false;
        return gather_rows(build);
    }
    if (type.length && !lw_word_is(type, "TBL"))
        return lw_fail(file->monitor, "a <Parameter> is of type TBL or DD, not '%.*s'", LW_SHOW(type));
    for (const lw_element *entry = build->parameter->first; entry; entry = entry->next)
        if (!read_entry(build, entry))
            return false;
    return gather_rows(build);
}

bool lw_pomdpx_read_factor(lw_pomdpx *file, const lw_element *element, lw_role own, unsigned parents,
                           lw_factor *factor) {
    builder build = {.file = file, .factor = factor, .reward = own == LW_REWARDED};
    const bool read = read_factor(&build, element, own, parents);
    lw_pool_free(&build.pool);
    return read;
}
