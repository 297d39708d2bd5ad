/* DRN, the explicit format of Storm and PRISM. It is read line by line, straight into the model:
 *
 *     @type: MDP                     sections of the header, up to `@model`
 *     state 0 [1] init               a state, with its rewards and labels
 *         action go [2]              one of its choices, with its rewards
 *             1 : 0.5                a next state, with its probability */
#ifndef LW_DRN_H
#define LW_DRN_H

#include "core/formats/formats.h"

typedef struct {
    lw_pool pool;
    lw_model *model;
    lw_monitor *monitor;
    lw_options options;
    const char *at;  /* The next character of the current line. */
    const char *end; /* The end of that line, or NULL before the first. */
    int line;        /* Its number, or -1 once an error has named its own line. */

    bool pomdp;
    int states, choices;           /* The counts that the header declares. That of the choices may be 0. */
    lw_index rewards;              /* The names of the file's reward models. */
    lw_word reward_names;          /* The line that lists them. */
    int source[LW_MAX_OBJECTIVES]; /* For each objective, its reward model, or -1 if it counts the steps. */
} lw_drn;

/* Skips spaces, and returns the next character of the line, or 0 at its end. */
static inline char lw_drn_peek(lw_drn *file) {
    while (*file->at == ' ' || *file->at == '\t')
        file->at++;
    return (char)(file->at < file->end ? *file->at : 0);
}

/* Goes to the next line that is neither blank nor a comment. Returns false at the end of the file. */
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

/* Takes the next word, which ends at a space or at one of `:,[]{}`. In quotes it may hold any of them. */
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

/* Takes `mark` if it comes next, and says whether it did. */
static inline bool lw_drn_mark(lw_drn *file, char mark) {
    const bool found = lw_drn_peek(file) == mark;
    file->at += found;
    return found;
}

/* Returns the rest of the line, without taking it. */
static inline lw_word lw_drn_rest(const lw_drn *file) {
    return lw_word_trimmed((lw_word){file->at, (int)(file->end - file->at)});
}

/* Records that interval models are not read, and returns false. */
static inline bool lw_drn_refuse_intervals(const lw_drn *file) {
    return lw_fail(file->monitor,
                   "this is an interval model, and Leeway needs one number for each probability and reward");
}

/* Reads up to `@model`, and gives the model its objectives, senses and discount, as the options ask. Returns
 * false, with the reason in the monitor and the line in `file`, if the header or an option is wrong. */
bool lw_drn_read_header(lw_drn *file);

#endif
