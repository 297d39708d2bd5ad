/* Text for people. All of it passes through here, where control characters in users' names become visible. */
#ifndef REPL_PRINTER_H
#define REPL_PRINTER_H

#include "core/base/monitor.h"

#include <stdio.h>

/* The last six are the colours of plots. */
enum { COLOURS = 6 };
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
    bool colour;
    int columns; /* of the terminal */
} printer;

/* Colour only on a terminal, and not under NO_COLOR. */
printer printer_for(FILE *file);
void print(const printer *out, tone shade, const char *format, ...) LW_PRINTF(3);
/* Breaks a paragraph at spaces, indents its lines, and ends it. */
void print_wrapped(const printer *out, int indent, const char *text);

/* One character of a text as it may be shown: itself, or an escape such as \x1b. */
typedef struct {
    char text[12];
    uint32_t code;    /* 0 if it is an escape */
    int width, bytes; /* on the screen, and in the source */
} glyph;

glyph glyph_at(const char *text);
int text_width(const char *text);

/* Seven digits at most, and a dash for what is unknown. */
typedef struct {
    char text[32];
} short_text;

short_text short_number(double number);
/* As many digits as fit, padded on the left. */
short_text fitted_number(double number, int width);
short_text short_seconds(double seconds);
#define NUMBER(number) (short_number(number).text)

typedef struct {
    const char *text;
    tone shade;
    bool numeric;
} table_cell;

/* Zero it, name its columns, add its cells row by row, and print it. Numbers align on the right. */
typedef struct {
    lw_pool pool;
    LW_LIST(table_cell) cells;
    int columns;
} table;

/* `names` are separated by '|'. */
void table_head(table *grid, const char *names);
/* One more column, whose name may hold anything. */
void table_column(table *grid, const char *name);
void table_text(table *grid, tone shade, const char *format, ...) LW_PRINTF(3);
void table_number(table *grid, tone shade, double number);
/* Also frees the table. */
void table_print(table *grid, const printer *out);

#endif
