#include "gpu/card.h"

_Static_assert((int)LW_GPU_LANES == LW_LANES && LW_BLOCK == LW_GPU_TILE * LW_GPU_TILE,
               "the kernels lay data out as core does");

enum { ALIGNMENT = 256, MOST_STAGING = 1 << 23 };

static _Thread_local double last_padding;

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
    for (int at = 0; at < card->routines.count; at++)
        (void)cudaGraphExecDestroy(card->routines.at[at].graph);
    if (card->arena)
        (void)cudaFree(card->arena);
    if (card->staging)
        (void)cudaFreeHost(card->staging);
    if (card->stream)
        (void)cudaStreamDestroy(card->stream);
    lw_pool_free(&card->pool);
}

void *lw_card_keep(lw_kept *kept, size_t size, lw_monitor *monitor) {
    void *data = lw_keep(kept, size, release);
    if (!data)
        (void)lw_no_memory(monitor);
    return data;
}

void lw_card_place(lw_card *card, void *pointer, const void *items, size_t bytes) {
    LW_PUSH(&card->pool, card->arrays, (lw_card_array){pointer, items, card->arena_bytes, bytes});
    card->arena_bytes += (bytes / ALIGNMENT + 1) * ALIGNMENT;
}

void lw_card_allocate(lw_card *card) {
    card->staging_bytes = LW_MIN(card->arena_bytes, MOST_STAGING);
    if (is_sound(card))
        check(card, "making a stream", cudaStreamCreateWithFlags(&card->stream, cudaStreamNonBlocking));
    if (is_sound(card))
        check(card, "allocating", cudaMalloc((void **)&card->arena, card->arena_bytes));
    if (is_sound(card))
        check(card, "allocating", cudaMallocHost((void **)&card->staging, card->staging_bytes));
    lw_card_clear(card, card->arena, card->arena_bytes);
    for (int at = 0; at < card->arrays.count && is_sound(card); at++) {
        const lw_card_array *array = &card->arrays.at[at];
        char *place = card->arena + array->offset;
        memcpy(array->pointer, (void *)&place, sizeof place);
        if (array->items)
            lw_card_upload(card, place, array->items, array->bytes);
    }
    last_padding = card->needed ? (double)card->stored / (double)card->needed : 1;
}

double lw_card_padding(void) {
    return last_padding;
}

/* It waits even after a failure, since the card may still be using the staging buffer. */
static void wait_and_deliver(lw_card *card) {
    if (card->stream)
        check(card, "computing", cudaStreamSynchronize(card->stream));
    for (int at = 0; at < card->parcels.count && is_sound(card); at++)
        memcpy(card->parcels.at[at].to, card->staging + card->parcels.at[at].offset,
               card->parcels.at[at].bytes);
    card->parcels.count = 0;
    card->staged = 0;
}

/* How many of the bytes the staging buffer takes next. 0 after a failure. */
static size_t stage(lw_card *card, size_t bytes) {
    if (is_sound(card) && bytes && card->staged == card->staging_bytes)
        wait_and_deliver(card);
    return is_sound(card) ? LW_MIN(bytes, card->staging_bytes - card->staged) : 0;
}

void lw_card_upload(lw_card *card, void *to, const void *from, size_t bytes) {
    for (size_t done = 0, part; (part = stage(card, bytes - done)); done += part, card->staged += part) {
        memcpy(card->staging + card->staged, (const char *)from + done, part);
        check(card, "uploading",
              cudaMemcpyAsync((char *)to + done, card->staging + card->staged, part, cudaMemcpyHostToDevice,
                              card->stream));
    }
}

void lw_card_download(lw_card *card, void *to, const void *from, size_t bytes) {
    for (size_t done = 0, part; (part = stage(card, bytes - done)); done += part, card->staged += part) {
        LW_PUSH(&card->pool, card->parcels, (lw_card_parcel){(char *)to + done, card->staged, part});
        check(card, "downloading",
              cudaMemcpyAsync(card->staging + card->staged, (const char *)from + done, part,
                              cudaMemcpyDeviceToHost, card->stream));
    }
}

void lw_card_clear(lw_card *card, void *array, size_t bytes) {
    if (is_sound(card))
        check(card, "clearing memory", cudaMemsetAsync(array, 0, bytes, card->stream));
}

/* A grid may not be empty. It may have 2^31 - 1 blocks in a row, which no count of ints times a block reaches.
 */
void lw_card_launch(lw_card *card, const void *kernel, int64_t threads, int rows, void *job) {
    const dim3 grid = {(unsigned)((threads + LW_BLOCK - 1) / LW_BLOCK), (unsigned)rows, 1},
               block = {LW_BLOCK, 1, 1};
    if (is_sound(card) && threads > 0)
        check(card, "launching a kernel", cudaLaunchKernel(kernel, grid, block, &job, 0, card->stream));
}

/* A recording that has begun is ended whatever fails, or the stream would be of no use to the next solve. */
static void record(lw_card *card, int key, void (*queue)(lw_card *card, int key)) {
    cudaGraph_t recorded = NULL;
    cudaGraphExec_t graph = NULL;
    if (!is_sound(card) || !LW_RESERVE(&card->pool, card->routines, card->routines.count + 1))
        return;
    check(card, "recording", cudaStreamBeginCapture(card->stream, cudaStreamCaptureModeThreadLocal));
    if (!is_sound(card))
        return;
    queue(card, key);
    check(card, "recording", cudaStreamEndCapture(card->stream, &recorded));
    if (is_sound(card))
        check(card, "recording", cudaGraphInstantiateWithFlags(&graph, recorded, 0));
    if (is_sound(card))
        card->routines.at[card->routines.count++] = (lw_card_routine){key, graph};
    if (recorded)
        (void)cudaGraphDestroy(recorded);
}

void lw_card_repeat(lw_card *card, int key, void (*queue)(lw_card *card, int key)) {
    int at = 0;
    while (at < card->routines.count && card->routines.at[at].key != key)
        at++;
    if (at == card->routines.count)
        record(card, key, queue);
    if (is_sound(card))
        check(card, "launching a graph", cudaGraphLaunch(card->routines.at[at].graph, card->stream));
}

/* These are the errors of which CUDA's documentation says that the process must be relaunched, and
 * cudaErrorECCUncorrectable. Those that some supported toolkits do not name are given by their numbers. */
bool lw_card_is_lost(cudaError_t error) {
    enum { CONTAINED = 226, TENSOR_MEMORY_LEAK = 721, MPS_CLIENT_TERMINATED = 810, EXTERNAL_DEVICE = 911 };
    static const int STICKY[] = {cudaErrorECCUncorrectable, CONTAINED,       cudaErrorIllegalAddress,
                                 cudaErrorLaunchTimeout,    cudaErrorAssert, TENSOR_MEMORY_LEAK,
                                 MPS_CLIENT_TERMINATED,     EXTERNAL_DEVICE};
    for (int at = 0; at < LW_COUNT(STICKY); at++)
        if ((int)error == STICKY[at])
            return true;
    return error >= cudaErrorHardwareStackError && error <= cudaErrorLaunchFailure;
}

bool lw_card_finish(lw_card *card, lw_monitor *monitor) {
    wait_and_deliver(card);
    if (is_sound(card))
        return true;
    monitor->card_failed = true;
    monitor->card_lost = lw_card_is_lost(card->error);
    if (card->error == cudaSuccess)
        return lw_no_memory(monitor);
    return lw_fail_as(LW_PAST_LIMIT, monitor, "the GPU failed while %s: %s (%s)%s", card->doing,
                      cudaGetErrorString(card->error), cudaGetErrorName(card->error),
                      monitor->card_lost ? "; it is unusable until Leeway is restarted" : "");
}
