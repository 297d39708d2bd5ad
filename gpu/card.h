/* Memory and launches on the card.
 *
 * As with a pool, the first failure is remembered and makes the later calls do nothing, so a function queues
 * all its work and checks once, in lw_card_finish.
 *
 * Work goes to a non-blocking stream that belongs to the lw_card. Any other kind, cudaStreamPerThread among
 * them, synchronises with the legacy stream. Another library's use of that would invalidate a recording. */
#ifndef LW_GPU_CARD_H
#define LW_GPU_CARD_H

#include "core/kernels/kernels.h"
#include "gpu/kernels.h"

/* An array that is waiting for its place in the arena. */
typedef struct {
    void *pointer; /* to the pointer that gets the place */
    const void *items;
    size_t offset, bytes;
} lw_card_array;

/* A download that lies in the staging buffer, or will once the card is done. */
typedef struct {
    void *to;
    size_t offset, bytes;
} lw_card_parcel;

typedef struct {
    int key;
    cudaGraphExec_t graph;
} lw_card_routine;

/* What each owner keeps in an lw_kept begins with this. All its arrays lie in one allocation, the arena. All
 * its copies pass through one pinned buffer, which the card reads and writes without the host's help. */
typedef struct {
    lw_pool pool;
    cudaError_t error;
    const char *doing;
    cudaStream_t stream; /* NULL until lw_card_allocate has made it. */
    LW_LIST(lw_card_array) arrays;
    LW_LIST(lw_card_parcel) parcels;
    LW_LIST(lw_card_routine) routines;
    char *arena, *staging;
    size_t arena_bytes, staging_bytes, staged;
    int64_t stored, needed; /* the entries of its matrices, with their padding and without */
} lw_card;

/* `size` is that of the struct which begins with the card. */
void *lw_card_keep(lw_kept *kept, size_t size, lw_monitor *monitor);
/* Asks for an array, with a copy of the items, or zeroed if they are NULL. */
void lw_card_place(lw_card *card, void *pointer, const void *items, size_t bytes);
/* Makes the stream and the arena, and sets the pointers. The items must have lasted until now. */
void lw_card_allocate(lw_card *card);

/* The host's memory may change as soon as an upload returns. A download arrives in lw_card_finish. */
void lw_card_upload(lw_card *card, void *to, const void *from, size_t bytes);
void lw_card_download(lw_card *card, void *to, const void *from, size_t bytes);
void lw_card_clear(lw_card *card, void *array, size_t bytes);
void lw_card_launch(lw_card *card, const void *kernel, int64_t threads, int rows, void *job);
/* Runs what `queue` launches as one CUDA graph. That is recorded once for each key, so whatever varies between
 * runs must lie on the card. */
void lw_card_repeat(lw_card *card, int key, void (*queue)(lw_card *card, int key));
/* Waits for all that is queued. */
bool lw_card_finish(lw_card *card, lw_monitor *monitor);
/* After these errors CUDA refuses every call of the process. */
bool lw_card_is_lost(cudaError_t error);

#define LW_PLACE(card, pointer, items, count)                                                                  \
    lw_card_place(card, (void *)&(pointer), items, (size_t)(count) * sizeof *(pointer))
#define LW_UPLOAD(card, to, from, count) lw_card_upload(card, to, from, (size_t)(count) * sizeof *(to))
#define LW_DOWNLOAD(card, to, from, count) lw_card_download(card, to, from, (size_t)(count) * sizeof *(to))

/* Entries stored for each that is needed, in the last arena that this thread made. For benchmarks. */
double lw_card_padding(void);

static inline double lw_gpu_number(lw_gpu_size bits) {
    double number;
    memcpy(&number, &bits, sizeof number);
    return number;
}

extern const lw_point_kernels lw_card_points;

#endif
