/* .track files: the width, the height, and the rows from the top. */
#include "models/racetrack.h"

enum { LONGEST_SIDE = 4000 };

typedef struct {
    const lw_text *text;
    const char *rest;
    int line;
    lw_monitor *monitor;
} reader;

#define refuse(in, ...) lw_fail_at((in)->monitor, (in)->text->name, (in)->line, __VA_ARGS__)

static lw_word next_field(reader *in) {
    for (; *in->rest == ' ' || *in->rest == '\t' || *in->rest == '\n'; in->rest++)
        in->line += *in->rest == '\n';
    const lw_word field = {in->rest, (int)strcspn(in->rest, " \t\n")};
    in->rest += field.length;
    return field;
}

static bool read_side(reader *in, const char *what, int *side) {
    if (lw_expect_count(next_field(in), what, 1, LONGEST_SIDE, side, in->monitor))
        return true;
    return refuse(in, "%s", in->monitor->error);
}

static bool read_row(reader *in, lw_word row, const lw_track *track, char *cells) {
    for (int x = 0; x < row.length; x++) {
        const char letter = row.at[x],
                   cell = (char)(letter >= 'a' && letter <= 'z' ? letter - 'a' + 'A' : letter);
        uint32_t code = 0;
        if (letter == '\t')
            return refuse(in, "column %d holds a tab, whose width is unknown; use spaces for road", x + 1);
        if (!strchr("XSG. ", cell))
            return refuse(
                in, "column %d holds '%.*s'; a cell is X (wall), S (start), G (goal), . (unsafe) or a space",
                x + 1, lw_utf8_next(row.at + x, &code), row.at + x);
        if (x >= track->width)
            return refuse(in, "the row has %d cells, and the width is %d", row.length, track->width);
        cells[x] = cell;
    }
    return true;
}

static bool read_rows(reader *in, lw_track *track) {
    lw_word line = {0};
    if (lw_next_word(&in->rest, '\n', &line) && lw_word_trimmed(line).length)
        return refuse(in, "the rows must begin on the line after the height");
    int rows = 0;
    while (lw_next_word(&in->rest, '\n', &line)) {
        in->line++;
        line = lw_word_trimmed(line);
        if (rows == track->height && line.length)
            return refuse(in,
                          "there are more rows than the height of %d; an empty line counts as a row of road",
                          track->height);
        if (rows < track->height &&
            !read_row(in, line, track, track->cells + (ptrdiff_t)(track->height - ++rows) * track->width))
            return false;
    }
    return rows == track->height || refuse(in, "the file ends after %d of its %d rows", rows, track->height);
}

static bool read_track(const lw_text *text, lw_options options, lw_model *model, lw_monitor *monitor) {
    reader in = {text, text->bytes, 1, monitor};
    lw_track *track = LW_CLONE(&model->pool, lw_track, &(lw_track){.slip = 0.2}, 1);
    if (!lw_pool_ok(&model->pool, monitor) || !lw_option_number(options, "slip", 0, 1, &track->slip, monitor) ||
        !read_side(&in, "the track's width", &track->width) ||
        !read_side(&in, "the track's height", &track->height))
        return false;
    const size_t cells = (size_t)track->width * (size_t)track->height;
    if (!(track->cells = LW_NEW(&model->pool, char, (int64_t)cells)))
        return lw_no_memory(monitor);
    memset(track->cells, LW_ROAD, cells);
    if (!read_rows(&in, track))
        return false;
    if (!memchr(track->cells, LW_START, cells) || !memchr(track->cells, LW_GOAL, cells))
        return refuse(&in, "the track has no %s; mark one with %c",
                      memchr(track->cells, LW_START, cells) ? "goal" : "start",
                      memchr(track->cells, LW_START, cells) ? LW_GOAL : LW_START);
    /* Every open cell holds at least the nine slowest velocities. */
    double open = 0;
    for (size_t i = 0; i < cells; i++)
        open += track->cells[i] != LW_WALL;
    if (!lw_check_size(9 * open, 81 * open, 150 * open, 3, monitor))
        return lw_fail_at(monitor, text->name, 1, "%s", monitor->error);
    return lw_racetrack_build(track, model, monitor);
}

static bool recognises(const lw_text *text) {
    reader in = {.rest = text->bytes};
    int64_t side = 0;
    const lw_word width = next_field(&in), height = next_field(&in);
    return lw_parse_count(width, &side) && lw_parse_count(height, &side);
}

const lw_format lw_track_format = {"a track", ".track", "discount=G slip=P", recognises, read_track, false};
