#include "core/base/locale.h"

#include <errno.h>
#include <langinfo.h>
#include <string.h>

/* The locale in which the host called the library on this thread. It is 0 while the host's own code runs. */
static _Thread_local locale_t host;

/* Returns a copy of the thread's locale if its decimal mark is a point. A copy is safe from a later setlocale
 * on any thread. Otherwise returns "C", for which the C library allocates nothing, so that it cannot fail. */
static locale_t with_plain_numbers(void) {
    locale_t copy = duplocale(uselocale((locale_t)0));
    if (copy && strcmp(nl_langinfo_l(RADIXCHAR, copy), ".") == 0)
        return copy;
    if (copy)
        freelocale(copy);
    return newlocale(LC_ALL_MASK, "C", (locale_t)0);
}

lw_locale_change lw_locale_enter_library(void) {
    if (host)
        return (lw_locale_change){0};
    const int reason = errno; /* A caller may be in the middle of reporting it. */
    locale_t plain = with_plain_numbers();
    errno = reason;
    host = uselocale(plain);
    return (lw_locale_change){.before = host, .made = plain};
}

lw_locale_change lw_locale_enter_host(void) {
    if (!host)
        return (lw_locale_change){0};
    const lw_locale_change change = {.before = uselocale(host), .host_before = host};
    host = (locale_t)0;
    return change;
}

void lw_locale_restore(const lw_locale_change *change) {
    if (!change->before)
        return;
    uselocale(change->before);
    host = change->host_before;
    if (change->made)
        freelocale(change->made);
}
