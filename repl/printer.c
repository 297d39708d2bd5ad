/* Prints escaped and coloured text, short numbers, and tables. */
#include "repl/printer.h"

#include "core/base/text.h"
#include "core/base/words.h"

#include <math.h>
#include <stdarg.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <unistd.h>
#include <wchar.h>

enum { USUAL_COLUMNS = 100 };

printer printer_for(FILE *file) {
    const char *refusal = getenv("NO_COLOR"), *terminal = getenv("TERM");
    const bool capable = isatty(fileno(file)) && terminal && strcmp(terminal, "dumb") != 0;
    struct winsize size = {0};
    ioctl(fileno(file), TIOCGWINSZ, &size);
    return (printer){file, capable && !(refusal && *refusal), size.ws_col ? size.ws_col : USUAL_COLUMNS};
}

/* Tests for a control character, or a mark that makes a terminal break or reorder text. */
static bool is_unsafe(uint32_t code) {
    return code < 0x20 || (code >= 0x7f && code < 0xa0) || (code >= 0x2028 && code <= 0x202e) ||
           (code >= 0x2066 && code <= 0x2069);
}

glyph glyph_at(const char *text) {
    glyph shown = {0};
    shown.bytes = lw_utf8_next(text, &shown.code);
    if (shown.bytes && !is_unsafe(shown.code)) {
        memcpy(shown.text, text, (size_t)shown.bytes);
        shown.width = wcwidth((wchar_t)shown.code) < 0 ? 1 : wcwidth((wchar_t)shown.code);
        return shown;
    }
    const unsigned code = shown.bytes ? shown.code : (unsigned char)*text;
    shown.width = snprintf(shown.text, sizeof shown.text, code > 0xff ? "\\u%04x" : "\\x%02x", code);
    shown.bytes = LW_MAX(shown.bytes, 1);
    shown.code = 0;
    return shown;
}

int text_width(const char *text) {
    int width = 0;
    for (; *text; text += glyph_at(text).bytes)
        width += glyph_at(text).width;
    return width;
}

/* Writes a text in a tone, with unsafe characters escaped. A line end is one of them unless `keep_lines`. */
static void emit(const printer *out, tone shade, const char *text, bool keep_lines) {
    static const char *const codes[] = {"",         "\033[1m",  "\033[2m",  "\033[32m", "\033[33m", "\033[31m",
                                        "\033[36m", "\033[33m", "\033[32m", "\033[35m", "\033[31m", "\033[34m"};
    if (out->colour)
        fputs(codes[shade], out->file);
    for (; *text; text += glyph_at(text).bytes)
        fputs(keep_lines && *text == '\n' ? "\n" : glyph_at(text).text, out->file);
    if (out->colour && shade != PLAIN)
        fputs("\033[0m", out->file);
}

void print(const printer *out, tone shade, const char *format, ...) {
    char *text = NULL;
    va_list arguments;
    va_start(arguments, format);
    if (vasprintf(&text, format, arguments) >= 0) {
        emit(out, shade, text, true);
        free(text);
    }
    va_end(arguments);
}

void print_wrapped(const printer *out, int indent, const char *text) {
    const int room = LW_MIN(out->columns, USUAL_COLUMNS) - 1;
    int used = 0;
    for (lw_word word; lw_next_word(&text, ' ', &word);) {
        if (used && used + 1 + word.length > room) {
            print(out, PLAIN, "\n");
            used = 0;
        }
        print(out, PLAIN, "%*s%.*s", used ? 1 : indent, "", word.length, word.at);
        used += (used ? 1 : indent) + word.length;
    }
    print(out, PLAIN, "\n");
}

short_text short_number(double number) {
    short_text shown = {"-"};
    if (!isnan(number))
        snprintf(shown.text, sizeof shown.text, fabs(number) >= 1e7 && fabs(number) < 1e12 ? "%.0f" : "%.7g",
                 number + 0.0);
    return shown;
}

short_text fitted_number(double number, int width) {
    short_text shown;
    if (isnan(number)) {
        snprintf(shown.text, sizeof shown.text, "%*s", width, "-");
        return shown;
    }
    if (number != 0 && fabs(number) < 1e-3 && width < 8) { /* An exponent would leave no room for digits. */
        const int decimals = LW_MAX(width - 2 - (number < 0), 0);
        snprintf(shown.text, sizeof shown.text, "%*.*f", width, decimals, number);
        return shown;
    }
    for (int digits = LW_MAX(width, 1); digits > 0; digits--) {
        const int length = snprintf(shown.text, sizeof shown.text, "%*.*g", width, digits, number + 0.0);
        if (length <= width)
            break;
    }
    return shown;
}

short_text short_seconds(double seconds) {
    short_text shown;
    snprintf(shown.text, sizeof shown.text, seconds < 0.9995 ? "%.3g ms" : "%.2f s",
             seconds < 0.9995 ? 1000 * seconds : seconds);
    return shown;
}

void table_head(table *grid, const char *names) {
    for (lw_word name; lw_next_word(&names, '|', &name); grid->columns++)
        table_text(grid, STRONG, "%.*s", name.length, name.at);
}

void table_column(table *grid, const char *name) {
    table_text(grid, STRONG, "%s", name);
    grid->columns++;
}

void table_text(table *grid, tone shade, const char *format, ...) {
    char text[LW_MESSAGE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    const char *kept = lw_pool_text(&grid->pool, text);
    LW_PUSH(&grid->pool, grid->cells, (table_cell){kept, shade, false});
}

void table_number(table *grid, tone shade, double number) {
    table_text(grid, shade, "%s", NUMBER(number));
    if (!grid->pool.failed)
        grid->cells.at[grid->cells.count - 1].numeric = true;
}

void table_print(table *grid, const printer *out) {
    int owed = 0; /* Spaces are printed only once text follows them, so that no line ends in them. */
    int *widths = LW_NEW(&grid->pool, int, grid->columns);
    bool *numeric = LW_NEW(&grid->pool, bool, grid->columns);
    for (int i = 0; i < grid->cells.count && !grid->pool.failed; i++) {
        widths[i % grid->columns] = LW_MAX(widths[i % grid->columns], text_width(grid->cells.at[i].text));
        numeric[i % grid->columns] |= grid->cells.at[i].numeric;
    }
    for (int i = 0; i < grid->cells.count && !grid->pool.failed; i++) {
        const table_cell *cell = &grid->cells.at[i];
        const int column = i % grid->columns, padding = widths[column] - text_width(cell->text);
        owed += 2 + (numeric[column] ? padding : 0);
        if (*cell->text) {
            fprintf(out->file, "%*s", owed, "");
            emit(out, cell->shade, cell->text, false);
            owed = 0;
        }
        owed += numeric[column] ? 0 : padding;
        if (column == grid->columns - 1) {
            fputc('\n', out->file);
            owed = 0;
        }
    }
    lw_pool_free(&grid->pool);
}
