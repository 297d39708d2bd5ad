/* Memory and launches on the card.
 *
 * As with a pool, the first failure is remembered and makes the later calls do nothing, so a function queues
 * all its work and checks once, in lw_card_finish. Work goes to the calling thread's own stream. */
#ifndef LW_GPU_CARD_H
#define LW_GPU_CARD_H

#include "core/kernels/kernels.h"
#include "gpu/kernels.h"

/* What each kernel keeps in an lw_kept begins with this. */
typedef struct {
    lw_pool pool;
    LW_LIST(void *) blocks;
    cudaError_t error;
    const char *doing;
    double *values[2]; /* the current ones, and where the next sweep writes */
    int64_t numbers;   /* of each */
} lw_card;

/* `size` is that of the struct which begins with the card. */
void *lw_card_keep(lw_kept *kept, size_t size, lw_monitor *monitor);
/* Room on the card, with a copy of the items unless they are NULL. */
void *lw_card_take(lw_card *card, const void *items, int64_t count, size_t size);
void lw_card_drop(lw_card *card, void *block);
void lw_card_upload(lw_card *card, void *to, const void *from, size_t bytes);
void lw_card_download(lw_card *card, void *to, const void *from, size_t bytes);
void lw_card_clear(lw_card *card, void *block, size_t bytes);
/* Uploads entries as two arrays, which warps read better than packed pairs. */
void lw_card_take_entries(lw_card *card, lw_distribution entries, const int **indices,
                          const double **probabilities);
void lw_card_take_values(lw_card *card, const double *values, int64_t numbers);
void lw_card_swap_values(lw_card *card);
void lw_card_launch(lw_card *card, const void *kernel, int64_t threads, int rows, void *job);
/* Waits for all that is queued. */
bool lw_card_finish(lw_card *card, lw_monitor *monitor);

#define LW_TAKE(card, type, items, count) ((type *)lw_card_take(card, items, count, sizeof(type)))
#define LW_UPLOAD(card, to, from, count) lw_card_upload(card, to, from, (size_t)(count) * sizeof *(to))
#define LW_DOWNLOAD(card, to, from, count) lw_card_download(card, to, from, (size_t)(count) * sizeof *(to))

static inline double lw_gpu_number(lw_gpu_size bits) {
    double number;
    memcpy(&number, &bits, sizeof number);
    return number;
}

/* The kernel interface. */
typedef struct {
    lw_card card;
    lw_gpu_model model;
} lw_card_model;

bool lw_card_open(lw_sweeper *sweeper, lw_monitor *monitor);
bool lw_card_weigh(lw_sweeper *sweeper, const double *weights, const lw_solution *solution,
                   lw_monitor *monitor);
bool lw_card_sweep(lw_sweeper *sweeper, lw_solution *solution, lw_round *round, lw_monitor *monitor);
bool lw_card_restrict(lw_sweeper *sweeper, double eta, lw_solution *solution, lw_monitor *monitor);
bool lw_card_evaluate(lw_system *system, int threads, int sweeps, double *values, double *residuals,
                      lw_monitor *monitor);
bool lw_card_match(lw_kept *kept, lw_query *queries, int count, int threads, lw_monitor *monitor);
bool lw_card_fetch_solution(lw_sweeper *sweeper, lw_solution *solution, lw_monitor *monitor);
bool lw_card_fetch_values(lw_system *system, double *values, lw_monitor *monitor);

#endif
