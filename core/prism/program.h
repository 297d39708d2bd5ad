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

/* Which commands an action stands for. */
typedef struct {
    enum {
        LW_BY_LABEL,    /* The only choice with its label. */
        LW_BY_COMMANDS, /* Certain commands, in an MDP. */
        LW_BY_PLACE,    /* The choice at some place among those with its label, in a POMDP. */
        LW_BY_ALL       /* Every choice of a chain, or none at a deadlock. */
    } kind;
    int label, place;
    lw_span commands; /* In the program's `origin_commands`. */
} lw_action_origin;

/* A constant that stands for one value of a variable. */
typedef struct {
    int value;
    lw_word name;
} lw_named_value;

typedef LW_LIST(lw_named_value) lw_enumeration;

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

    /* What lets a person look at the program, also once it is listed. */
    lw_guarded_list whole;             /* As `guarded`, but with whole guards and no tables. */
    LW_LIST(lw_action_origin) origins; /* For each action. */
    lw_ints origin_commands;
    lw_enumeration *enumerations; /* For each variable. Most are empty. */
    uint8_t *assigned;            /* For each variable, whether some update sets it. */
} lw_program;

/* Returns the program of a model's root, or NULL if it has none. */
const lw_program *lw_program_of(const lw_model *model);
/* Fills `enumerations` and `assigned` from `whole`. Running out of memory shows in the lexer's pool. */
void lw_program_find_enumerations(lw_program *program);
/* The domain's `name_value`, `find_value`, `may_change` and `pack`. */
lw_word lw_program_name_value(const void *world, int variable, int value);
bool lw_program_find_value(const void *world, int variable, lw_word name, int *value);
bool lw_program_may_change(const void *world, int variable);
bool lw_program_pack_checked(const void *world, const int *values, void *key);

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

/* Returns a table's row for the value that its variable has among these. */
static inline const uint64_t *lw_guard_row(const lw_program *program, const lw_guard_table *table,
                                           const int *values) {
    const ptrdiff_t row = values[table->variable] - program->fields.at[table->variable].low;
    return table->bits + row * lw_guard_words(program);
}

#endif
