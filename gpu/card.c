#include "gpu/card.h"

_Static_assert((int)LW_GPU_TILE == LW_TILE && (int)LW_GPU_LANES == LW_LANES &&
                   (int)LW_GPU_OBJECTIVES == LW_MAX_OBJECTIVES && LW_BLOCK == LW_GPU_TILE * LW_GPU_TILE,
               "the kernels lay data out as core does");

static bool is_sound(const lw_card *card) {
    return card->error == cudaSuccess && !card->pool.failed;
}

static void check(lw_card *card, const char *doing, cudaError_t result) {
    if (card->error == cudaSuccess) {
        card->error = result;
        card->doing = doing;
    }
}

/* A card that cannot free has failed for good, and the next call that matters will say so. */
static void release(void *data) {
    lw_card *card = data;
    for (int at = 0; at < card->blocks.count; at++)
        (void)cudaFree(card->blocks.at[at]);
    lw_pool_free(&card->pool);
}

void *lw_card_keep(lw_kept *kept, size_t size, lw_monitor *monitor) {
    void *data = lw_keep(kept, size, release);
    if (!data)
        (void)lw_no_memory(monitor);
    return data;
}

void *lw_card_take(lw_card *card, const void *items, int64_t count, size_t size) {
    void *block = NULL;
    if (!is_sound(card) || !LW_RESERVE(&card->pool, card->blocks, card->blocks.count + 1))
        return NULL;
    check(card, "allocating", cudaMalloc(&block, (size_t)LW_MAX(count, 1) * size));
    if (!is_sound(card))
        return NULL;
    card->blocks.at[card->blocks.count++] = block;
    if (items)
        lw_card_upload(card, block, items, (size_t)count * size);
    return block;
}

void lw_card_drop(lw_card *card, void *block) {
    for (int at = 0; at < card->blocks.count; at++)
        if (card->blocks.at[at] == block) {
            check(card, "freeing", cudaFree(block));
            card->blocks.at[at] = card->blocks.at[--card->blocks.count];
        }
}

/* The host's memory may change as soon as this returns, so it waits. */
void lw_card_upload(lw_card *card, void *to, const void *from, size_t bytes) {
    if (is_sound(card) && bytes)
        check(card, "uploading", cudaMemcpyAsync(to, from, bytes, cudaMemcpyHostToDevice, cudaStreamPerThread));
    if (is_sound(card) && bytes)
        check(card, "uploading", cudaStreamSynchronize(cudaStreamPerThread));
}

void lw_card_download(lw_card *card, void *to, const void *from, size_t bytes) {
    if (is_sound(card) && bytes)
        check(card, "downloading",
              cudaMemcpyAsync(to, from, bytes, cudaMemcpyDeviceToHost, cudaStreamPerThread));
}

void lw_card_clear(lw_card *card, void *block, size_t bytes) {
    if (is_sound(card))
        check(card, "clearing memory", cudaMemsetAsync(block, 0, bytes, cudaStreamPerThread));
}

void lw_card_take_entries(lw_card *card, lw_distribution entries, const int **indices,
                          const double **probabilities) {
    int *left = LW_NEW(&card->pool, int, entries.count);
    double *right = LW_NEW(&card->pool, double, entries.count);
    for (int at = 0; left && right && at < entries.count; at++) {
        left[at] = entries.at[at].index;
        right[at] = entries.at[at].probability;
    }
    *indices = LW_TAKE(card, int, left, entries.count);
    *probabilities = LW_TAKE(card, double, right, entries.count);
    lw_pool_drop(&card->pool, left);
    lw_pool_drop(&card->pool, right);
}

void lw_card_take_values(lw_card *card, const double *values, int64_t numbers) {
    card->numbers = numbers;
    card->values[0] = LW_TAKE(card, double, values, numbers);
    card->values[1] = LW_TAKE(card, double, NULL, numbers);
}

void lw_card_swap_values(lw_card *card) {
    double *written = card->values[1];
    card->values[1] = card->values[0];
    card->values[0] = written;
}

/* A grid may not be empty. It may have 2^31 - 1 blocks in a row, which no count of ints times 16 threads
 * reaches. */
void lw_card_launch(lw_card *card, const void *kernel, int64_t threads, int rows, void *job) {
    const dim3 grid = {(unsigned)((threads + LW_BLOCK - 1) / LW_BLOCK), (unsigned)rows, 1},
               block = {LW_BLOCK, 1, 1};
    if (is_sound(card) && threads > 0)
        check(card, "launching a kernel", cudaLaunchKernel(kernel, grid, block, &job, 0, cudaStreamPerThread));
}

/* It waits even after a failure, since an earlier download may still be writing to the caller's memory. */
bool lw_card_finish(lw_card *card, lw_monitor *monitor) {
    check(card, "computing", cudaStreamSynchronize(cudaStreamPerThread));
    if (is_sound(card))
        return true;
    monitor->card_failed = true;
    return card->error == cudaSuccess ? lw_no_memory(monitor)
                                      : lw_fail(monitor, "the GPU failed while %s: %s (%s)", card->doing,
                                                cudaGetErrorString(card->error), cudaGetErrorName(card->error));
}
