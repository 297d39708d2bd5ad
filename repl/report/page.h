/* What a report holds, as the JSON that page.js shows:
 *
 *   page     has a `title`, `sections` and `pieces`
 *   section  has an `id`, a `title`, `notes` and `slides`; with several slides it gets a slider
 *   slide    has a `label` and `parts`, and may have a `caption`
 *   part     has a `title`, and `lines` of text, a `note`, or a `picture` with its `description`
 *   picture  is the lines of an SVG document, each as its place among the page's `pieces`
 *
 * The pictures of one world have most of their lines in common, and so each line is kept once. */
#ifndef REPL_PAGE_H
#define REPL_PAGE_H

#include "repl/plot/plots.h"

typedef struct {
    json_t *data;
    json_t *places; /* For each piece, its place among the pieces. */
    size_t bytes;   /* About how much the parts so far take in the file. */
    lw_monitor *monitor;
    bool out_of_memory;
} page;

/* Returns a page with no sections, which page_free ends. */
page page_new(const char *title, lw_monitor *monitor);
void page_free(page *out);

/* Writes the whole HTML document. Returns false, with the reason in the monitor, if memory has run out. */
bool page_write(const page *out, FILE *file);

/* Each of these two adds an empty thing and returns it. It belongs to the page. */
json_t *add_section(page *out, const char *id, const char *title);
json_t *add_slide(json_t *section);

/* Adds a sentence under a section's title. */
void add_remark(json_t *section, const char *format, ...) LW_PRINTF(2);

/* Each of these four adds a part to a slide. Those that are given lines or a figure take them over. */
void add_note(json_t *slide, const char *title, const char *text);
void add_lines(page *out, json_t *slide, const char *title, json_t *lines);
void add_shown(page *out, json_t *slide, const char *title, const command *shown_by, const json_t *reply);
void add_figure(page *out, json_t *slide, const char *title, json_t *figure);

/* Adds a session's plot, or the reason why it has none. */
void add_plot(page *out, json_t *slide, const char *title, session *from, plotter *draw);

/* Which slides matter most, after the first and the last, if a section has no room for all. */
typedef enum { EARLIEST, EVENLY_SPREAD, EARLIEST_AND_SPREAD } preference;

/* The slides that a section could have. */
typedef struct {
    const char *noun; /* What they are, in the plural. */
    int count;
    int most;
    preference prefer;
    /* Fills the slide at a place from 0 to count - 1. The places come in no fixed order. */
    void (*fill)(page *out, json_t *slide, int place, void *context);
    void *context;
} reel;

/* Adds as many of a reel's slides as there is room for, in their order, and says so if some are left out. */
void add_reel(page *out, json_t *section, const reel *slides);

#endif
