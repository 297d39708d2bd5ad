/* Keeps the decimal mark a point, whatever locale the program that hosts the library has chosen.
 *
 * printf, strtod, Jansson and GLPK all follow the calling thread's locale. So each function of leeway.h that
 * reads or writes numbers begins with LW_PLAIN_NUMBERS(), and the code below it need not care. A function that
 * calls the host back begins with LW_HOST_LOCALE(). Both last to the end of their block, may be nested in any
 * order, and touch only the calling thread. */
#ifndef LW_LOCALE_H
#define LW_LOCALE_H

#include <locale.h>

/* What the end of a block has to undo. It is all zero if the block changed nothing. */
typedef struct {
    locale_t before;      /* The thread's locale before the block. */
    locale_t host_before; /* The host's locale as it was then known. */
    locale_t made;        /* A locale that was made for the block, or 0. */
} lw_locale_change;

/* The macros below call these. None of them fails. */
lw_locale_change lw_locale_enter_library(void);
lw_locale_change lw_locale_enter_host(void);
void lw_locale_restore(const lw_locale_change *change);

#define LW_LOCALE_GUARD const lw_locale_change locale_change __attribute__((cleanup(lw_locale_restore), unused))
/* Reads and writes numbers as the "C" locale does. */
#define LW_PLAIN_NUMBERS() LW_LOCALE_GUARD = lw_locale_enter_library()
/* Brings back the locale in which the host called the library. */
#define LW_HOST_LOCALE() LW_LOCALE_GUARD = lw_locale_enter_host()

#endif
