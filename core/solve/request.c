#include "core/solve/request.h"

/* `const=` can be given many times, each for other constants, so a new one replaces none. */
static bool is_replaced(const char *option, lw_options changes) {
    const size_t key = strcspn(option, "=") + 1;
    for (; changes && *changes; changes++)
        if (strncmp(*changes, option, key) == 0 && strncmp(option, "const=", key) != 0)
            return true;
    return false;
}

lw_options lw_options_changed(lw_pool *pool, lw_options options, lw_options changes) {
    LW_LIST(const char *) all = {0};
    for (; options && *options; options++)
        if (!is_replaced(*options, changes))
            LW_PUSH(pool, all, lw_pool_text(pool, *options));
    for (; changes && *changes; changes++)
        LW_PUSH(pool, all, lw_pool_text(pool, *changes));
    LW_PUSH(pool, all, NULL);
    return pool->failed ? NULL : all.at;
}

void lw_request_copy(lw_request *to, const lw_request *from) {
    *to = (lw_request){.root = lw_model_hold(from->root), .given = from->given};
    to->name = from->name ? lw_pool_text(&to->pool, from->name) : NULL;
    to->options = lw_options_changed(&to->pool, from->options, NULL);
    to->specification = lw_specification_copy(&to->pool, &from->specification);
}

void lw_request_free(lw_request *request) {
    lw_model_free(request->root);
    lw_pool_free(&request->pool);
    *request = (lw_request){0};
}
