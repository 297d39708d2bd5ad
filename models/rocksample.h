/* RockSample (Smith and Simmons, 2004), and a variant after the GPO paper's. docs/domains.md gives the rules.
 */
#ifndef LW_ROCKSAMPLE_H
#define LW_ROCKSAMPLE_H

#include "core/formats/formats.h"

enum { LW_MOST_ROCKS = 16 };

typedef struct {
    int size, rocks;
    bool classic;
    struct {
        int x, y;
    } places[LW_MOST_ROCKS];
} lw_field;

typedef struct {
    int16_t x, y;   /* x is `size` once it has left */
    uint16_t good;  /* a bit for each rock that is good and still there */
    uint16_t found; /* in the paper's variant: 1 just after sampling a good rock */
} lw_rover;

bool lw_rocksample_generate(lw_options options, lw_model *model, lw_monitor *monitor);

#endif
