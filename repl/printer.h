/* Prints text for people. All of it passes through here, so that control characters in users' names are shown
 * as escapes and never reach the terminal. If memory runs out, some text is left out. */
#ifndef REPL_PRINTER_H
#define REPL_PRINTER_H

#include "core/base/monitor.h"

#include <stdio.h>

/* The number of colours that plots use. */
enum { COLOURS = 6 };

/* What a piece of text means, from which its colour follows. The colours of plots count from FIRST_COLOUR. */
typedef enum {
    PLAIN,
    STRONG,
    FAINT,
    GOOD,
    CAUTION,
    BAD,
    FIRST_COLOUR,
    LAST_TONE = FIRST_COLOUR + COLOURS - 1
} tone;

typedef struct {
    FILE *file;
    bool colour; /* Tones are shown, by the terminal's escape codes. */
    int columns; /* The width of the terminal, or a usual width if the file is none. */
} printer;

/* Returns a printer for an open file. It has colour only on a terminal, and not under NO_COLOR. */
printer printer_for(FILE *file);

/* Prints formatted text in one tone. Line ends are kept, and other control characters are escaped. */
void print(const printer *out, tone shade, const char *format, ...) LW_PRINTF(3);

/* Prints a paragraph that is broken into lines at its spaces. Each line is indented and ended. */
void print_wrapped(const printer *out, int indent, const char *text);

/* ---- Characters. ---- */

/* One character of a text as it may be shown. */
typedef struct {
    char text[12]; /* The character itself, or an escape such as \x1b. */
    uint32_t code; /* The character's code point, or 0 if it is escaped. */
    int width;     /* The columns that it takes on the screen. */
    int bytes;     /* The bytes that it takes in the source, which are at least 1. */
} glyph;

/* Returns the first character of a text that is not empty. */
glyph glyph_at(const char *text);

/* Returns the columns that a text takes when it is printed. */
int text_width(const char *text);

/* ---- Numbers. ---- */

typedef struct {
    char text[32];
} short_text;

/* Returns a number with about seven digits, or a dash for NAN. */
short_text short_number(double number);

/* Returns a number with as many digits as fit in the width, padded on the left, or a dash for NAN. */
short_text fitted_number(double number, int width);

/* Returns a time with its unit, which is ms under a second. */
short_text short_seconds(double seconds);

/* The text of short_number, for use as an argument. It lasts until the end of the statement. */
#define NUMBER(number) (short_number(number).text)

/* ---- Tables. ---- */

typedef struct {
    const char *text;
    tone shade;
    bool numeric; /* A column that has such a cell is aligned on the right. */
} table_cell;

/* To use a table, zero it, name its columns, add its cells row by row, and print it. */
typedef struct {
    lw_pool pool;
    LW_LIST(table_cell) cells; /* Row by row, beginning with the names of the columns. */
    int columns;
} table;

/* Adds columns, whose names are separated by '|'. This must come before any cell. */
void table_head(table *grid, const char *names);

/* Adds one column, whose name may hold any character. This must come before any cell. */
void table_column(table *grid, const char *name);

/* Adds the next cell, with a text. */
void table_text(table *grid, tone shade, const char *format, ...) LW_PRINTF(3);

/* Adds the next cell, with a number as short_number gives it. */
void table_number(table *grid, tone shade, double number);

/* Prints the table, and frees it. */
void table_print(table *grid, const printer *out);

#endif
