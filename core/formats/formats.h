/* What the readers of model files share. */
#ifndef LW_FORMATS_H
#define LW_FORMATS_H

#include "core/base/options.h"
#include "core/base/text.h"
#include "core/model/model.h"

typedef struct {
    const char *name;
    const char *extensions; /* separated by spaces */
    const char *options;
    bool (*recognises)(const lw_text *text);
    /* Fills a new model. */
    bool (*read)(const lw_text *text, lw_options options, lw_model *model, lw_monitor *monitor);
    bool any_options; /* the reader checks and applies them all itself */
} lw_format;

extern const lw_format lw_cassandra_format, lw_drn_format, lw_pomdpx_format;

/* Beside props=, an option that holds that file's text, so that a saved session needs no file. */
#define LW_PROPERTY_TEXT "props text="

/* Every way of loading goes through these. The first checks the options, and the second applies `discount`. */
lw_model *lw_model_begin(const char *name, const char *kind, const char *known, lw_options options,
                         lw_monitor *monitor);
lw_model *lw_model_end(lw_model *model, bool built, lw_options options, lw_monitor *monitor);

/* A sum of probabilities this near 1 is scaled without a word. */
#define LW_SILENT_SUM (1e-4 + 1e-12)

/* Scales probabilities that nearly sum to 1, and refuses those that do not. */
typedef struct {
    const char *file;
    int rounded;                 /* rows that deserve the warning */
    char first[LW_MESSAGE_SIZE]; /* the first of them */
} lw_row_checker;

/* True if the sum needs no comment. Otherwise describe the row to lw_row_report. */
bool lw_row_normalise(lw_entry *entries, int count, double *sum);
bool lw_row_report(lw_row_checker *checker, double sum, int line, lw_monitor *monitor, const char *format, ...)
    LW_PRINTF(5);
void lw_row_warn(const lw_row_checker *checker, lw_monitor *monitor);

/* A name that a file declares. Gives its number, or -1 with the reason. */
int lw_declare_name(lw_pool *pool, lw_index *names, const char *what, lw_word name, lw_monitor *monitor);

/* Refuses a model of this many states, rows and edges if it is past a limit or would not fit in memory. */
bool lw_check_size(double states, double rows, double edges, int objectives, lw_monitor *monitor);

#endif
