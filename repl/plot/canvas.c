/* Draws characters, bars and braille dots into a grid of cells, and prints it. */
#include "repl/plot/canvas.h"

#include <langinfo.h>
#include <limits.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <wchar.h>

enum { BRAILLE = 0x2800, FULL_BLOCK = 0x2588 };

/* A terminal is taken to show only ASCII if its locale is not UTF-8, or if LEEWAY_ASCII is set. */
static bool terminal_is_ascii(void) {
    const char *wish = getenv("LEEWAY_ASCII");
    return (wish && *wish) || strcmp(nl_langinfo(CODESET), "UTF-8") != 0;
}

canvas canvas_new(lw_pool *pool, int width, int height) {
    canvas_cell *cells = LW_NEW(pool, canvas_cell, (int64_t)width * height);
    for (int i = 0; cells && i < width * height; i++)
        cells[i].code = ' ';
    return cells ? (canvas){cells, width, width, height, terminal_is_ascii()} : (canvas){0};
}

canvas canvas_part(canvas whole, int x, int y, int width, int height) {
    if (x < 0 || y < 0 || x >= whole.width || y >= whole.height || width <= 0 || height <= 0)
        return (canvas){.ascii = whole.ascii};
    return (canvas){whole.cells + y * whole.stride + x, whole.stride, LW_MIN(width, whole.width - x),
                    LW_MIN(height, whole.height - y), whole.ascii};
}

static canvas_cell *cell_at(canvas view, int x, int y) {
    return !view.cells || x < 0 || y < 0 || x >= view.width || y >= view.height
               ? NULL
               : &view.cells[y * view.stride + x];
}

void canvas_put(canvas view, int x, int y, tone shade, uint32_t fancy, char plain) {
    canvas_cell *cell = cell_at(view, x, y);
    if (cell)
        *cell = (canvas_cell){view.ascii ? (uint32_t)plain : fancy, shade, false};
}

/* Draws one character, or its escape, and returns the column after it. */
static int put_glyph(canvas view, int x, int y, tone shade, glyph shown) {
    if (!shown.code) {
        for (int i = 0; i < shown.width; i++)
            canvas_put(view, x + i, y, shade, (uint32_t)shown.text[i], shown.text[i]);
    } else if (shown.width > 0 && x + shown.width <= view.width) {
        canvas_put(view, x, y, shade, shown.code, (char)(shown.code < 0x80 ? shown.code : '?'));
        if (shown.width == 2)
            canvas_put(view, x + 1, y, shade, 0, '?');
    }
    return x + shown.width;
}

int canvas_text(canvas view, int x, int y, tone shade, const char *format, ...) {
    char text[2 * LW_MESSAGE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    for (const char *at = text; *at && x < view.width; at += glyph_at(at).bytes)
        x = put_glyph(view, x, y, shade, glyph_at(at));
    return x;
}

void canvas_invert(canvas view, int y) {
    for (int x = 0; cell_at(view, x, y); x++)
        cell_at(view, x, y)->inverse = true;
}

/* In Unicode the blocks from seven eighths down to one eighth follow the full block. */
void canvas_bar(canvas view, int x, int y, tone shade, double length) {
    int eighths = length > 0 ? (int)(8 * LW_MIN(length, view.width) + 0.5) : 0;
    for (int column = x; eighths > 0; column++) {
        const uint32_t missing = (uint32_t)LW_MAX(8 - eighths, 0);
        canvas_put(view, column, y, shade, FULL_BLOCK + missing, eighths >= 4 ? '#' : '|');
        eighths -= 8;
    }
}

/* A braille character is BRAILLE plus a bit for each of its dots. */
void canvas_dot(canvas view, int x, int y, tone shade, char plain) {
    static const uint8_t BITS[2][4] = {{0x01, 0x02, 0x04, 0x40}, {0x08, 0x10, 0x20, 0x80}};
    const canvas_cell *cell = x < 0 || y < 0 ? NULL : cell_at(view, x / 2, y / 4);
    if (!cell)
        return;
    const bool dotted = (cell->code & ~0xffU) == BRAILLE;
    const bool has_letter = !dotted && cell->code != ' ' && cell->shade != FAINT;
    if (has_letter && !view.ascii)
        return;
    /* A cell has one tone, so a line in front replaces the dots of a faint one. */
    const bool keeps_dots = dotted && (cell->shade != FAINT || shade == FAINT);
    canvas_put(view, x / 2, y / 4, shade, (keeps_dots ? cell->code : BRAILLE) | BITS[x % 2][y % 4], plain);
}

void canvas_print(canvas view, const printer *out) {
    for (int y = 0; y < view.height; y++) {
        const canvas_cell *row = view.cells + y * view.stride;
        int end = view.width;
        while (end > 0 && row[end - 1].code == ' ')
            end--;
        for (int x = 0; x < end;) {
            char text[32 * MB_LEN_MAX + 1];
            size_t used = 0;
            const tone shade = row[x].shade;
            for (int count = 0; x < end && row[x].shade == shade && count < 32; x++, count++) {
                const size_t bytes =
                    row[x].code ? wcrtomb(text + used, (wchar_t)row[x].code, &(mbstate_t){0}) : 0;
                used += bytes <= MB_LEN_MAX ? bytes : 0;
            }
            text[used] = 0;
            print(out, shade, "%s", text);
        }
        print(out, PLAIN, "\n");
    }
}
