/* Collects the data of a report, and writes it between the page's markup and its script. */
#include "repl/report/page.h"

#include "models/catalog.h"

#include <stdarg.h>
#include <stdlib.h>

/* A reel takes no more slides once it has this many bytes. */
enum { REEL_BYTES = 550000 };
/* The bytes that a picture needs to refer to a piece. */
enum { REFERENCE_BYTES = 5 };
enum { TEXT_COLUMNS = 90, MOST_LINES = 5000 };

page page_new(const char *title, lw_monitor *monitor) {
    const page out = {.data = json_object(), .places = json_object(), .monitor = monitor};
    put_text(out.data, "title", title);
    list_in(out.data, "pieces");
    return out;
}

void page_free(page *out) {
    json_decref(out->data);
    json_decref(out->places);
}

/* Inside a script element only '<' means anything to HTML. JSON has that character only in strings, where it
 * can be spelled as an escape, so no name can end the element. */
bool page_write(const page *out, FILE *file) {
    char *data = out->out_of_memory ? NULL : json_dumps(out->data, JSON_COMPACT);
    if (!data)
        return lw_no_memory(out->monitor);
    fputs(lw_embedded_text("repl/report/page.html"), file);
    fputs("<script id=\"data\" type=\"application/json\">", file);
    for (const char *at = data; *at; at++)
        if (*at == '<')
            fputs("\\u003c", file);
        else
            fputc(*at, file);
    fprintf(file, "</script>\n<script>\n%s</script>\n", lw_embedded_text("repl/report/page.js"));
    free(data);
    return true;
}

json_t *add_section(page *out, const char *id, const char *title) {
    return append(list_in(out->data, "sections"),
                  json_pack("{ss ss s[] s[]}", "id", id, "title", title, "notes", "slides"));
}

static json_t *new_slide(void) {
    return json_pack("{ss s[]}", "label", "", "parts");
}

json_t *add_slide(json_t *section) {
    return append(list_in(section, "slides"), new_slide());
}

void add_remark(json_t *section, const char *format, ...) {
    lw_paragraph words;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(words.text, sizeof words.text, format, arguments);
    va_end(arguments);
    append(list_in(section, "notes"), text_json(words.text));
}

static json_t *add_part(json_t *slide, const char *title) {
    return append(list_in(slide, "parts"), json_pack("{ss}", "title", title));
}

void add_note(json_t *slide, const char *title, const char *text) {
    put_text(add_part(slide, title), "note", text);
}

void add_lines(page *out, json_t *slide, const char *title, json_t *lines) {
    json_t *part = add_part(slide, title);
    const size_t count = json_array_size(lines);
    for (size_t i = 0; i < LW_MIN(count, (size_t)MOST_LINES); i++) {
        append(list_in(part, "lines"), json_incref(json_array_get(lines, i)));
        out->bytes += json_string_length(json_array_get(lines, i)) + strlen("\"\",");
    }
    if (count > MOST_LINES)
        put_format(part, "note", "These are the first %d of %zu lines.", MOST_LINES, count);
    json_decref(lines);
}

void add_shown(page *out, json_t *slide, const char *title, const command *shown_by, const json_t *reply) {
    add_lines(out, slide, title, shown_lines(shown_by, reply, TEXT_COLUMNS));
}

/* Returns the place of a line of SVG among the pieces, and adds it if it is new. The page owns the number. */
static json_t *place_of(page *out, const char *line) {
    json_t *known = json_object_get(out->places, line);
    if (known)
        return known;
    json_t *pieces = list_in(out->data, "pieces");
    const json_int_t place = (json_int_t)json_array_size(pieces);
    out->bytes += json_dumpb(append(pieces, text_json(line)), NULL, 0, JSON_ENCODE_ANY) + strlen("u003c,");
    return put(out->places, line, json_integer(place));
}

static void add_picture(page *out, json_t *part, const json_t *figure) {
    char *text = NULL, *rest = NULL;
    size_t size = 0;
    FILE *file = open_memstream(&text, &size);
    if (!file) {
        out->out_of_memory = true;
        return;
    }
    out->out_of_memory |= !figure_write_svg(file, figure, out->monitor);
    out->out_of_memory |= fclose(file) != 0;
    put_text(part, "description", get_text(figure, "title"));
    for (char *line = text ? strtok_r(text, "\n", &rest) : NULL; line; line = strtok_r(NULL, "\n", &rest)) {
        out->out_of_memory |= !append(list_in(part, "picture"), json_incref(place_of(out, line)));
        out->bytes += REFERENCE_BYTES;
    }
    free(text);
}

void add_figure(page *out, json_t *slide, const char *title, json_t *figure) {
    const bool only_text = has(figure, "lines") && !has(figure, "series") && !has(figure, "nodes");
    if (only_text)
        add_lines(out, slide, title, json_incref(json_object_get(figure, "lines")));
    else
        add_picture(out, add_part(slide, title), figure);
    json_decref(figure);
}

void add_plot(page *out, json_t *slide, const char *title, session *from, plotter *draw) {
    json_t *figure = draw(from, (const char *const[]){NULL});
    if (figure)
        add_figure(out, slide, title, figure);
    else
        add_note(slide, title, from->monitor.error);
}

/* Returns the place of the slide to make in that turn. `made` has NULL for each that is still missing. */
static int next_place(const reel *slides, json_t *const *made, int turn) {
    if (turn < 2)
        return turn ? slides->count - 1 : 0;
    const bool spread =
        slides->prefer == EVENLY_SPREAD || (slides->prefer == EARLIEST_AND_SPREAD && turn % 4 == 3);
    int before = 0, widest = 1, middle = 0;
    for (int place = 1; place < slides->count; place++) {
        if (!made[place] && !spread)
            return place;
        if (!made[place])
            continue;
        if (place - before > widest) {
            widest = place - before;
            middle = before + widest / 2;
        }
        before = place;
    }
    return middle;
}

void add_reel(page *out, json_t *section, const reel *slides) {
    LW_SCRATCH(scratch);
    json_t **made = LW_NEW(&scratch, json_t *, slides->count);
    out->out_of_memory |= scratch.failed;
    const size_t full = out->bytes + REEL_BYTES;
    int turn = 0;
    for (; turn < LW_MIN(slides->count, slides->most) && (turn < 2 || out->bytes < full); turn++) {
        if (out->out_of_memory || lw_cancelled(out->monitor))
            break;
        const int place = next_place(slides, made, turn);
        made[place] = new_slide();
        out->out_of_memory |= !made[place];
        slides->fill(out, made[place], place, slides->context);
        lw_progress(out->monitor, slides->noun, turn + 1, LW_MIN(slides->count, slides->most));
    }
    for (int place = 0; made && place < slides->count; place++)
        if (made[place])
            append(list_in(section, "slides"), made[place]);
    if (turn < slides->count)
        add_remark(section, "To stay small, this page has %d of the %d %s, with the first and the last.", turn,
                   slides->count, slides->noun);
}
