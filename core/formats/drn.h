/* Storm's and PRISM's explicit format. It is read line by line, straight into the model. */
#ifndef LW_DRN_H
#define LW_DRN_H

#include "core/formats/formats.h"

typedef struct {
    lw_pool pool;
    lw_model *model;
    lw_monitor *monitor;
    lw_options options;
    const char *at;  /* in the present line */
    const char *end; /* of that line */
    int line;

    bool pomdp;
    int states, choices;           /* as declared; the choices may be 0 */
    lw_index rewards;              /* the file's reward models */
    lw_word reward_names;          /* their line */
    int source[LW_MAX_OBJECTIVES]; /* for each objective, one of those; -1 counts the steps */
} lw_drn;

static inline char lw_drn_peek(lw_drn *file) {
    while (*file->at == ' ' || *file->at == '\t')
        file->at++;
    return (char)(file->at < file->end ? *file->at : 0);
}

/* Goes to the next line that is neither blank nor a comment. */
static inline bool lw_drn_next_line(lw_drn *file) {
    do {
        if (file->end && !*file->end)
            return false;
        file->at = file->end ? file->end + 1 : file->at;
        file->end = strchrnul(file->at, '\n');
        file->line++;
    } while (!lw_drn_peek(file) || (file->at[0] == '/' && file->at[1] == '/'));
    return true;
}

/* A word ends at a space or at one of `:,[]{}`. In quotes it may hold any of them. */
static inline lw_word lw_drn_word(lw_drn *file) {
    static const bool ENDS[256] = {[0] = true,   ['\n'] = true, [' '] = true, ['\t'] = true, [':'] = true,
                                   [','] = true, ['['] = true,  [']'] = true, ['{'] = true,  ['}'] = true};
    const char *closing =
        lw_drn_peek(file) == '"' ? memchr(file->at + 1, '"', (size_t)(file->end - file->at - 1)) : NULL;
    const char *begin = file->at + (closing != NULL), *at = closing ? closing : begin;
    while (!closing && !ENDS[(unsigned char)*at])
        at++;
    file->at = at + (closing != NULL);
    return (lw_word){begin, (int)(at - begin)};
}

static inline bool lw_drn_mark(lw_drn *file, char mark) {
    const bool found = lw_drn_peek(file) == mark;
    file->at += found;
    return found;
}

static inline lw_word lw_drn_rest(const lw_drn *file) {
    return lw_word_trimmed((lw_word){file->at, (int)(file->end - file->at)});
}

static inline bool lw_drn_refuse_intervals(const lw_drn *file) {
    return lw_fail(file->monitor,
                   "this is an interval model, and Leeway needs one number for each probability and reward");
}

/* Reads up to `@model`, and applies the options. */
bool lw_drn_read_header(lw_drn *file);

#endif
