/* The table of methods. Each row says what its method needs and which settings it keeps, and the gate (gate.h)
 * holds every solve to that. */
#ifndef LW_METHODS_H
#define LW_METHODS_H

#include "core/policy/policy.h"

typedef lw_policy *lw_solver(const lw_job *job);

/* The time limit of an anytime method, if the user gives none. */
#define LW_ANYTIME_SECONDS 30.0

/* What a method cannot do without. */
enum {
    LW_NEEDS_ONE_ORDER = 1, /* It cannot follow orders that depend on the state. */
    LW_NEEDS_DISCOUNT = 2   /* The discount must be below 1. */
};

/* The settings that a method honours. The gate warns of any other that is in force. */
enum {
    LW_KEEPS_SLACK = 1,
    LW_KEEPS_ETA = 2, /* It keeps the slack by way of a local slack. */
    LW_KEEPS_LIMITS = 4,
    LW_KEEPS_THRESHOLD = 8
};

/* One way of solving one kind of model. */
typedef struct {
    const char *name;
    bool for_pomdp;
    lw_solver *solve;
    const char
        *options; /* Its own, as lw_options_check takes them. Every method also takes time and epsilon. */
    const char *summary;
    unsigned needs, keeps;
    /* How many threads of a GPU it would keep busy. NULL if its work comes in pieces too small for one. */
    double (*threads)(const lw_job *job);
    bool weighs;          /* It optimises a weighted sum, and does not rank the objectives. */
    bool may_search;      /* It can work by heuristic search, and then needs no listed model. */
    bool limits_if_asked; /* It keeps the limits if it is told to, or if the user has named no method. */
    bool anytime;         /* It gets a time limit if the user gives none. */
} lw_method;

/* It ends with a row that has no name. */
extern const lw_method lw_methods[];

/* The values of `using=`, in the order of lw_cmmap_way. */
#define LW_CMMAP_WAYS "columns|search|lp|idual|lrtdp|lao"

/* Is this a way that searches, and so needs no listed model? */
static inline bool lw_way_searches(lw_cmmap_way way) {
    return way != LW_BY_COLUMNS && way != LW_BY_LP;
}

/* The method of that name for that kind of model. NULL, with a suggestion in the monitor, if there is none. */
const lw_method *lw_find_method(const char *name, bool for_pomdp, lw_monitor *monitor);

#endif
