/* CSV and JSON tables. A text that a spreadsheet would take for a formula gets an apostrophe before it, which
 * reading takes off. */
#include "repl/files/files.h"

/* What jansson may need for each byte of a file. */
enum { JSON_GROWTH = 80, MOST_COLUMNS = 1000 };

static const char FORMULA_MARKS[] = "=+-@\t\r'";

static void write_field(FILE *file, const char *text) {
    const bool guarded = *text && strchr(FORMULA_MARKS, text[strspn(text, " ")]),
               quoted = guarded || strpbrk(text, "\",; \t\r\n");
    fputs(quoted ? "\"" : "", file);
    fputs(guarded ? "'" : "", file);
    for (; *text; text++)
        fprintf(file, *text == '"' ? "%c\"" : "%c", *text);
    fputs(quoted ? "\"" : "", file);
}

static void write_row(FILE *file, json_t *record, bool header) {
    const char *key = NULL, *separator = "";
    json_t *value = NULL;
    json_object_foreach (record, key, value) {
        fputs(separator, file);
        separator = ",";
        if (header || json_is_string(value))
            write_field(file, header ? key : text_of(value));
        else if (json_is_number(value))
            fputs(LW_DIGITS(number_of(value)), file);
        else if (json_is_boolean(value))
            fputs(json_is_true(value) ? "true" : "false", file);
    }
    fputc('\n', file);
}

void write_record(record_writer *writer, json_t *record) {
    FILE *file = writer->out->file;
    if (lw_has_extension(writer->out->path, ".json")) {
        fputs(writer->count ? ",\n" : "[\n", file);
        json_dumpf(record, file, 0);
    } else {
        if (!writer->count)
            write_row(file, record, true);
        write_row(file, record, false);
    }
    writer->count++;
    json_decref(record);
}

bool end_records(const record_writer *writer) {
    if (lw_has_extension(writer->out->path, ".json"))
        fputs(writer->count ? "\n]\n" : "[]\n", writer->out->file);
    return true;
}

void put_by_objective(json_t *record, const lw_model *model, const char *prefix, const json_t *numbers) {
    for (int i = 0; i < model->objectives; i++) {
        char key[2 * LW_NAME_SIZE];
        snprintf(key, sizeof key, "%s_%s", prefix, LW_NAME(model, LW_OBJECTIVE, i));
        put_number(record, key, number_of(json_array_get(numbers, (size_t)i)));
    }
}

typedef struct {
    lw_pool pool;
    const char *at;
    char separator;
    int line;
    LW_LIST(char) field;
} csv;

/* False if its quotes are never closed. */
static bool read_field(csv *file) {
    file->at += strspn(file->at, file->separator == '\t' ? " " : " \t");
    bool quoted = *file->at == '"';
    int kept = file->field.count = 0;
    for (file->at += quoted; *file->at && (quoted || (*file->at != file->separator && *file->at != '\n'));
         file->at++) {
        /* Inside quotes, a doubled quote stands for one, and a single quote closes them. */
        if (quoted && *file->at == '"') {
            quoted = file->at[1] == '"';
            if (!quoted)
                continue;
            file->at++;
        }
        file->line += *file->at == '\n';
        LW_PUSH(&file->pool, file->field, *file->at);
        kept = quoted || (*file->at != ' ' && *file->at != '\t') ? file->field.count : kept;
    }
    file->field.count = kept;
    return LW_PUSH(&file->pool, file->field, 0) && !quoted;
}

/* An empty array for a blank line, and NULL after an error. */
static json_t *read_row(csv *file, lw_monitor *monitor) {
    json_t *row = json_array();
    bool blank = true;
    file->line++;
    do {
        if (json_array_size(row) == MOST_COLUMNS || !read_field(file)) {
            json_decref(row);
            lw_set_error(monitor, "a quote is never closed, or there are more than %d columns", MOST_COLUMNS);
            return NULL;
        }
        blank &= !*file->field.at;
        append(row, text_json(file->field.at + (*file->field.at == '\'')));
    } while (*file->at && *file->at++ == file->separator);
    if (blank)
        json_array_clear(row);
    return row;
}

static bool take_row(const json_t *header, const json_t *row, record_taker *take, void *context,
                     lw_monitor *monitor) {
    if (json_array_size(row) != json_array_size(header))
        return lw_fail(monitor,
                       "it has %zu fields, and the header has %zu; write decimals with a point, not a comma",
                       json_array_size(row), json_array_size(header));
    json_t *record = json_object();
    for (size_t i = 0; i < json_array_size(row); i++) {
        char key[32];
        snprintf(key, sizeof key, "%s", text_of(json_array_get(header, i)));
        for (char *at = key; *at; at++)
            *at = (char)(*at >= 'A' && *at <= 'Z' ? *at - 'A' + 'a' : *at);
        json_object_set(record, key, json_array_get(row, i));
    }
    const bool taken = take(context, record);
    json_decref(record);
    return taken;
}

/* A title, or the "sep=;" of a spreadsheet, has only one cell. */
static bool is_header(const json_t *row) {
    int cells = 0;
    for (size_t i = 0; i < json_array_size(row); i++)
        cells += *text_of(json_array_get(row, i)) != 0;
    return cells > 1;
}

static bool read_csv(const lw_text *text, record_taker *take, void *context, lw_monitor *monitor) {
    const char *first = strpbrk(text->bytes + strspn(text->bytes, " \t\n"), ",;\t");
    csv file = {.at = text->bytes, .separator = (char)(first ? *first : ',')};
    json_t *header = NULL;
    bool read = true;
    while (read && *file.at) {
        json_t *row = read_row(&file, monitor);
        read = row && (!header || !json_array_size(row) || take_row(header, row, take, context, monitor));
        header = !header && is_header(row) ? json_incref(row) : header;
        json_decref(row);
    }
    read = read && (header || lw_fail(monitor, "the file ends without a row that names its columns"));
    if (!read)
        lw_locate_error(monitor, text->name, file.line);
    json_decref(header);
    lw_pool_free(&file.pool);
    return read;
}

bool read_records(const lw_text *text, record_taker *take, void *context, lw_monitor *monitor) {
    const char first = text->bytes[strspn(text->bytes, " \t\n")];
    if (first != '[' && first != '{' && !lw_has_extension(text->name, ".json"))
        return read_csv(text, take, context, monitor);
    if (text->size > 1000000 && (double)text->size * JSON_GROWTH > lw_memory_available())
        return lw_fail_at(monitor, text->name, 0, "as JSON it may not fit in memory; CSV needs far less");
    json_error_t error;
    json_t *all = json_loadb(text->bytes, text->size, JSON_REJECT_DUPLICATES, &error);
    bool read = json_is_array(all) || lw_fail_at(monitor, text->name, all ? 1 : error.line, "%s",
                                                 all ? "an array of records is expected" : error.text);
    for (size_t i = 0; read && i < json_array_size(all); i++) {
        read = take(context, json_array_get(all, i));
        if (!read) {
            char place[LW_MESSAGE_SIZE];
            snprintf(place, sizeof place, "%.900s, record %zu", text->name, i + 1);
            lw_locate_error(monitor, place, 0);
        }
    }
    json_decref(all);
    return read;
}

lw_name record_field(const json_t *record, const char *key) {
    const json_t *value = json_object_get(record, key);
    lw_name field;
    snprintf(field.text, sizeof field.text, "%s",
             json_is_number(value) ? LW_DIGITS(number_of(value)) : text_of(value));
    return field;
}
