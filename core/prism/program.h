/* A model in the PRISM language: parser.c reads it, compile.c resolves it, and explore.c expands its states. */
#ifndef LW_PROGRAM_H
#define LW_PROGRAM_H

#include "core/formats/formats.h"
#include "core/language/expression.h"

extern const lw_format lw_prism_format;

/* ---- As it is written ---- */

typedef struct {
    lw_token name;
    const lw_expression *low, *high, *first; /* each may be NULL */
    bool boolean;
} lw_declaration;

typedef struct {
    lw_token name;
    int variable; /* once it is compiled */
    const lw_expression *value;
} lw_assignment;

typedef struct {
    const lw_expression *probability; /* NULL for 1 */
    LW_LIST(lw_assignment) assignments;
} lw_update;

/* A command, or one line of a reward structure. */
typedef struct {
    lw_token token, label; /* the label may be empty */
    bool of_action;        /* a reward for an action, and not for a state */
    const lw_expression *guard, *reward;
    LW_LIST(lw_update) updates;

    /* Once it is compiled. */
    int owner;  /* its module, or its reward structure */
    int action; /* its label's number, or -1 */
    int line;
} lw_guarded;

typedef LW_LIST(lw_guarded) lw_guarded_list;

typedef struct {
    lw_token name, copies; /* the second is empty unless it is a renaming */
    lw_renaming renaming;
    LW_LIST(lw_declaration) variables;
    lw_guarded_list commands;
} lw_module;

typedef struct {
    lw_token name;
    const lw_expression *value;
} lw_observable;

/* ---- As it is run ---- */

/* Where a variable lies in a packed state. */
typedef struct {
    int low, high, first;
    int word, shift;
    uint32_t mask;
    int module; /* -1 for a global */
} lw_field_layout;

/* For each value of one variable, a bit for each guard that the value does not rule out. */
typedef struct {
    int variable;
    uint64_t *bits;
} lw_guard_table;

typedef struct {
    lw_model *model;
    lw_lexer lexer;
    lw_scope scope;
    enum { LW_PRISM_MDP, LW_PRISM_POMDP, LW_PRISM_DTMC } type;
    bool type_given; /* The file has a keyword for its type. */
    LW_LIST(lw_declaration) globals;
    LW_LIST(lw_module) modules;
    LW_LIST(lw_token) reward_names;
    lw_guarded_list rewards;
    LW_LIST(lw_observable) observables;
    const lw_expression *initial; /* of init ... endinit */

    LW_LIST(lw_field_layout) fields;
    int words;               /* of 32 bits, in a state */
    lw_guarded_list guarded; /* the commands, module by module, and then the rewards. A guard is what no table
                                holds of it */
    int commands;
    lw_index labels;
    lw_ints users; /* for each label, how many modules must join in */
    LW_LIST(lw_guard_table) tables;
    uint64_t *possible;  /* the guards that are not simply false */
    lw_flags deadlocked; /* For the states up to the last deadlock that was met, whether each is one. */
    lw_domain domain;
} lw_program;

/* The first two leave their errors in the lexer. */
void lw_program_parse(lw_program *program);
void lw_program_compile(lw_program *program);
/* Makes the compiled program its model's generator, and with `listed` lists it. Returns false, with the reason
 * in the monitor, if the program has an error in a state that this meets, or is past a limit. */
bool lw_program_generate(lw_program *program, bool listed, lw_monitor *monitor);
/* The domain's `is_deadlock`. */
bool lw_program_is_deadlock(const void *world, int state);
/* Speeds up the expressions in `guarded`, which from then on last only as long as the pool. */
void lw_program_tabulate(lw_pool *pool, lw_program *program);

/* Adds the parts of a condition that `&` joins. */
typedef LW_LIST(const lw_expression *) lw_conjuncts;
void lw_split_conjunction(lw_pool *pool, const lw_expression *condition, lw_conjuncts *parts);
/* Widens `span` to the first variable that an expression reads, and one past the last. */
void lw_variables_read(const lw_expression *expression, lw_span *span);

/* Adds the states that a model begins in. */
bool lw_program_start(lw_program *program, lw_monitor *monitor);
void lw_program_pack(const lw_program *program, const int *values, uint32_t *key);
void lw_program_unpack(const void *world, const void *key, int *values);
void lw_program_name_state(const void *world, const void *key, lw_name *name);

/* Returns where a name that is joined from the program's names is cut. That is `usual`, which keeps the names
 * of states and actions in policy files as they are, unless the program has a name that would hardly fit. */
static inline int lw_name_room(const lw_program *program, int usual) {
    enum { LONG_NAME = 200 };
    return program->lexer.longest_name < LONG_NAME ? usual : LW_LONGEST_NAME + 40;
}

static inline int lw_guard_words(const lw_program *program) {
    return program->guarded.count / 64 + 1;
}

#endif
