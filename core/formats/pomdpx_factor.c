/* From a table or a decision diagram to a factor. Each entry, and each path of a diagram, sets a box of cells;
 * later boxes override earlier ones. */
#include "core/formats/pomdpx.h"

/* A place of a box holds a value, or `*`: all values alike, or `-`: all values in turn. */
enum { ALIKE = -1, IN_TURN = -2, DEEPEST_DIAGRAM = 512 };

static const double MOST_CELLS = 2e8;

typedef struct {
    int column, earlier; /* in its row, plus one */
    double value;
} cell;

typedef struct {
    lw_pool pool;
    lw_pomdpx *file;
    lw_factor *factor;
    const lw_element *parameter;
    bool reward;
    int places, rows, box[LW_MOST_VARIABLES], size[LW_MOST_VARIABLES];
    int *latest; /* for each row, its last cell plus one */
    LW_LIST(cell) cells;
    lw_doubles numbers;
} builder;

static bool spend(builder *build, double cells) {
    const double before = build->file->cells, after = build->file->cells += cells;
    if (after > MOST_CELLS)
        return lw_fail(build->file->monitor, "the tables and diagrams set more than the limit of %.0f cells",
                       MOST_CELLS);
    return (int)(before / 1e6) == (int)(after / 1e6) ||
           (lw_may_go_on(build->file->monitor) && lw_check_size(0, 0, after, 1, build->file->monitor));
}

static double count_settings(const builder *build, int begin, int end, bool in_turn) {
    double count = 1;
    for (int place = begin; place < end; place++)
        count *=
            build->box[place] == IN_TURN || (build->box[place] == ALIKE && !in_turn) ? build->size[place] : 1;
    return count;
}

/* The n-th setting of some places: its number among all of theirs, and among those that go in turn. */
static int nth_setting(const builder *build, int begin, int end, int n, int *turn) {
    int number = 0;
    *turn = 0;
    for (int place = end - 1, stride = 1, turns = 1; place >= begin; stride *= build->size[place--]) {
        const int size = build->size[place], value = build->box[place] < 0 ? n % size : build->box[place];
        n /= build->box[place] < 0 ? size : 1;
        number += stride * value;
        *turn += build->box[place] == IN_TURN ? turns * value : 0;
        turns *= build->box[place] == IN_TURN ? size : 1;
    }
    return number;
}

static void set_cell(builder *build, int row, int column, double value) {
    if ((value != 0 || build->latest[row]) &&
        LW_PUSH(&build->pool, build->cells, (cell){column, build->latest[row], value}))
        build->latest[row] = build->cells.count;
}

/* `numbers` has one for each turn, or a single one for all. Without any, the box is an identity matrix. */
static bool fill_box(builder *build, const double *numbers, int count) {
    const int parents = build->factor->parents, places = build->places;
    const int rows = (int)count_settings(build, 0, parents, false),
              columns = (int)count_settings(build, parents, places, false);
    const int64_t row_turns = (int64_t)count_settings(build, parents, places, true);
    const bool whole = columns == build->factor->columns, diagonal = whole && !count && row_turns == columns,
               blank = whole && count == 1 && numbers[0] == 0;
    if (!spend(build, (double)rows * (diagonal || blank ? 1 : columns)))
        return false;
    for (int i = 0, row_turn = 0, turn = 0; i < rows; i++) {
        const int row = nth_setting(build, 0, parents, i, &row_turn);
        if (whole)
            build->latest[row] = 0;
        if (diagonal)
            set_cell(build, row, row_turn, 1);
        for (int j = 0; j < columns && !diagonal && !blank; j++) {
            const int column = nth_setting(build, parents, places, j, &turn);
            set_cell(build, row, column,
                     count ? numbers[count > 1 ? row_turn * row_turns + turn : 0] : turn == row_turn);
        }
    }
    return lw_pool_ok(&build->pool, build->file->monitor);
}

static bool read_value(builder *build, int place, lw_word word) {
    const int variable = build->factor->variables.at[place];
    build->box[place] = lw_index_find(&build->file->variables[variable].values, word.at, (size_t)word.length);
    return build->box[place] >= 0 || lw_fail(build->file->monitor, "'%s' has no value '%.*s'",
                                             lw_variable_name(build->file, variable), LW_SHOW(word));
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
    return lw_pool_ok(&build->pool, build->file->monitor) &&
           (build->numbers.count == turns || build->numbers.count == 1 ||
            lw_fail(build->file->monitor, "%.0f numbers are expected here, not %d", turns,
                    build->numbers.count)) &&
           fill_box(build, build->numbers.at, build->numbers.count);
}

static bool read_entry(builder *build, const lw_element *entry) {
    const lw_element *instance = lw_pomdpx_need(build->file, entry, "Instance");
    const char *text = instance ? instance->text : "";
    lw_word word;
    int place = 0;
    for (; lw_xml_word(&text, &word) && place < build->places; place++)
        if (lw_word_is(word, "*") || lw_word_is(word, "-"))
            build->box[place] = *word.at == '*' ? ALIKE : IN_TURN;
        else if (!read_value(build, place, word))
            return false;
    if (instance && (place < build->places || (word.length && !lw_word_is(word, "null"))))
        return lw_fail(build->file->monitor, "<Instance> needs %d words: one for each parent%s", build->places,
                       build->reward ? "" : ", and then for the variable");
    const lw_element *table =
        instance
            ? lw_pomdpx_need(build->file, entry,
                             build->reward && !lw_xml_child(entry, "ProbTable") ? "ValueTable" : "ProbTable")
            : NULL;
    if (!table)
        return false;
    text = table->text;
    lw_xml_word(&text, &word);
    if (lw_word_is(word, "uniform"))
        return fill_box(build, &(double){1.0 / build->factor->columns}, 1);
    if (!lw_word_is(word, "identity"))
        return read_numbers(build, table->text);
    return (count_settings(build, 0, build->factor->parents, true) ==
                count_settings(build, build->factor->parents, build->places, true) ||
            lw_fail(build->file->monitor,
                    "'identity' needs a '-' for the variable, and for a parent of its size")) &&
           fill_box(build, NULL, 0);
}

static int place_of(const builder *build, int variable) {
    for (int place = 0; place < build->places; place++)
        if (build->factor->variables.at[place] == variable)
            return place;
    return -1;
}

static bool read_place(builder *build, const lw_element *element, int *place) {
    const lw_word name = lw_xml_attribute(element, "var");
    *place = place_of(build, lw_index_find(&build->file->names, name.at, (size_t)name.length));
    return *place >= 0 ||
           lw_fail(build->file->monitor, "var=\"%.*s\" is neither this table's variable nor one of its parents",
                   LW_SHOW(name));
}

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
    if (lw_word_is(type, "deterministic"))
        return read_value(build, place, lw_xml_attribute(element, "val")) && fill_box(build, &(double){1}, 1);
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
    if (!spend(build, 20))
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
        read = read_value(build, place, lw_xml_attribute(edge, "val")) &&
               ((given >= 0 && given != build->box[place]) || read_diagram(build, edge, depth + 1));
    }
    build->box[place] = given;
    return read;
}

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
            return spend(build, 2 * MOST_CELLS);
        if (file->variables[variable].role == LW_REWARDED)
            continue;
        if (!LW_PUSH(&file->pool, build->factor->variables, variable))
            return lw_no_memory(file->monitor);
        build->box[build->places] = ALIKE;
        *settings *= build->size[build->places++] = file->variables[variable].size;
    }
    return list != NULL;
}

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
    return lw_pool_ok(&build->pool, build->file->monitor) &&
           lw_pool_ok(&build->file->pool, build->file->monitor);
}

static bool read_factor(builder *build, const lw_element *element, lw_role own, unsigned parents) {
    lw_pomdpx *file = build->file;
    if (!read_variables(build, lw_pomdpx_need(file, element, "Parent"), parents, &build->rows))
        return false;
    build->factor->parents = build->places;
    if (!read_variables(build, lw_pomdpx_need(file, element, "Var"), own, &build->factor->columns) ||
        !spend(build, (double)build->rows + build->factor->columns) ||
        !(build->parameter = lw_pomdpx_need(file, element, "Parameter")))
        return false;
    if (!(build->latest = LW_NEW(&build->pool, int, build->rows)))
        return lw_no_memory(file->monitor);
    const lw_word type = lw_xml_attribute(build->parameter, "type");
    if (lw_word_is(type, "DD"))
        return lw_pomdpx_need(file, build->parameter, "DAG") &&
               read_diagram(build, lw_xml_child(build->parameter, "DAG"), 0) && gather_rows(build);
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
