/* The request: what the user has said, and nothing that was worked out from it. Every derived model is made
 * from the request alone. The values of the settings are in the planner's problem, and the request says which
 * the user gave. */
#ifndef LW_REQUEST_H
#define LW_REQUEST_H

#include "core/base/options.h"
#include "core/question/question.h"

/* Which settings the user gave. The others follow the model, so they change when its file does. */
typedef struct {
    bool discount, order, slack;
    uint64_t limits; /* A bit for each objective whose limit was set or removed. */
    /* The objectives are the user's own, and not the first question of the model's property file. */
    bool objectives;
} lw_given;

typedef struct {
    lw_pool pool;
    const char *name;   /* What `load` was given, or NULL for a model that cannot be read again. */
    lw_options options; /* The options of `load`. */
    lw_model *root;     /* The model as it was loaded. */
    lw_specification specification;
    lw_given given;
} lw_request;

/* Fills a request with copies of another's texts, and holds its root. Running out of memory shows in its pool.
 * It must be freed either way. */
void lw_request_copy(lw_request *to, const lw_request *from);
void lw_request_free(lw_request *request);

/* A copy of some options, in which `changes` replace those with the same keys. It is NULL if memory has run
 * out. */
lw_options lw_options_changed(lw_pool *pool, lw_options options, lw_options changes);

#endif
