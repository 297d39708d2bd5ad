/* The runtime's calls. It is as unkind as CUDA may be: new memory holds rubbish, nothing that is queued happens
 * until the host waits, a copy needs pinned memory, and a launch past a limit is refused. */
#include "core/base/monitor.h"
#include "gpu/kernels.h"
#include "tests/gpu/launcher/launcher.h"

#include <stdlib.h>

launcher_state launcher = {.driver = CUDART_VERSION, .devices = 1};

typedef struct {
    char *at;
    size_t bytes;
    bool pinned; /* otherwise it is the card's */
} extent;

/* A launch; or without a thread, a copy; or without a source too, a filling with zeros. */
typedef struct {
    void (*thread)(void *job);
    dim3 grid, block;
    union {
        lw_gpu_pass pass;
        lw_gpu_points points;
    } job;
    void *to;
    const void *from;
    size_t bytes;
} task;

typedef LW_LIST(task) tasks;

struct CUgraph_st {
    lw_pool pool;
    tasks work;
};

/* Each stream has its own queue, so waiting for one does nothing for another's work. */
struct CUstream_st {
    struct CUgraph_st queue;
    bool non_blocking;
};

static extent blocks[64];
static struct CUstream_st default_stream; /* It stands for the legacy stream and for the thread's own. */
static int queued;                        /* The tasks that wait in all streams. */
static struct CUgraph_st *recording;
static size_t crossed; /* since the last wait */
static bool ran_graph; /* likewise */

static cudaError_t next_result(void) {
    launcher.calls++;
    const bool fails = launcher.failing && (launcher.sticky ? launcher.calls >= launcher.failing
                                                            : launcher.calls == launcher.failing);
    return fails ? launcher.fault : cudaSuccess;
}

#define MAY_FAIL()                                                                                             \
    do {                                                                                                       \
        const cudaError_t injected = recording ? cudaErrorStreamCaptureUnsupported : next_result();            \
        if (injected)                                                                                          \
            return injected;                                                                                   \
    } while (0)

static bool lies_in(bool pinned, const void *at, size_t bytes) {
    for (const extent *block = blocks; block < blocks + LW_COUNT(blocks); block++)
        if (block->at && block->pinned == pinned && (const char *)at >= block->at &&
            (const char *)at + bytes <= block->at + block->bytes)
            return true;
    return false;
}

/* A lost context does not keep the driver from answering these two. */
cudaError_t cudaDriverGetVersion(int *version) {
    if (!launcher.sticky)
        MAY_FAIL();
    *version = launcher.driver;
    return cudaSuccess;
}

cudaError_t cudaGetDeviceCount(int *count) {
    if (!launcher.sticky)
        MAY_FAIL();
    *count = launcher.devices;
    return launcher.driver < CUDART_VERSION ? cudaErrorInsufficientDriver
           : *count                         ? cudaSuccess
                                            : cudaErrorNoDevice;
}

cudaError_t cudaGetDeviceProperties(struct cudaDeviceProp *properties, int device) {
    MAY_FAIL();
    *properties = (struct cudaDeviceProp){.name = "the tests' launcher, on the CPU"};
    return cudaSuccess;
}

cudaError_t cudaFuncGetAttributes(struct cudaFuncAttributes *attributes, const void *kernel) {
    *attributes = (struct cudaFuncAttributes){0};
    return next_result();
}

static cudaError_t take(void **block, size_t bytes, bool pinned) {
    MAY_FAIL();
    const double began = lw_now();
    extent *own = blocks;
    while (own < blocks + LW_COUNT(blocks) && own->at)
        own++;
    if (own == blocks + LW_COUNT(blocks) || !(*block = malloc(bytes)))
        return cudaErrorMemoryAllocation;
    *own = (extent){memset(*block, 0xff, bytes), bytes, pinned};
    launcher.held++;
    launcher.allocations++;
    launcher.card_seconds += lw_now() - began;
    return cudaSuccess;
}

/* It frees even when it reports a failure, so that a leak is always the caller's. */
static cudaError_t give_back(void *block, bool pinned) {
    for (extent *own = blocks; own < blocks + LW_COUNT(blocks) && !queued; own++)
        if (own->at == block && own->pinned == pinned) {
            free(block);
            own->at = NULL;
            launcher.held--;
            return next_result();
        }
    abort();
}

cudaError_t cudaMalloc(void **block, size_t bytes) {
    return take(block, bytes, false);
}

cudaError_t cudaMallocHost(void **block, size_t bytes) {
    return take(block, bytes, true);
}

cudaError_t cudaFree(void *block) {
    return give_back(block, false);
}

cudaError_t cudaFreeHost(void *block) {
    return give_back(block, true);
}

cudaError_t cudaStreamCreateWithFlags(cudaStream_t *stream, unsigned flags) {
    MAY_FAIL();
    *stream = calloc(1, sizeof **stream);
    if (!*stream)
        return cudaErrorMemoryAllocation;
    (*stream)->non_blocking = flags & cudaStreamNonBlocking;
    launcher.held++;
    return cudaSuccess;
}

cudaError_t cudaStreamDestroy(cudaStream_t stream) {
    lw_pool_free(&stream->queue.pool);
    free(stream);
    launcher.held--;
    return next_result();
}

static cudaStream_t stream_named(cudaStream_t stream) {
    return !stream || stream == cudaStreamPerThread ? &default_stream : stream;
}

static cudaError_t enqueue(cudaStream_t stream, const task *work, int count) {
    struct CUgraph_st *list = recording ? recording : &stream_named(stream)->queue;
    if (!LW_APPEND(&list->pool, list->work, work, count))
        return cudaErrorMemoryAllocation;
    queued += recording ? 0 : count;
    return cudaSuccess;
}

cudaError_t cudaMemcpyAsync(void *to, const void *from, size_t bytes, enum cudaMemcpyKind kind,
                            cudaStream_t stream) {
    MAY_FAIL();
    const bool up = kind == cudaMemcpyHostToDevice;
    if (!lies_in(!up, to, bytes) || !lies_in(up, from, bytes))
        return cudaErrorInvalidValue;
    *(up ? &launcher.uploaded : &launcher.downloaded) += bytes;
    crossed += bytes;
    return enqueue(stream, &(task){.to = to, .from = from, .bytes = bytes}, 1);
}

cudaError_t cudaMemsetAsync(void *block, int byte, size_t bytes, cudaStream_t stream) {
    MAY_FAIL();
    return lies_in(false, block, bytes) && byte == 0 ? enqueue(stream, &(task){.to = block, .bytes = bytes}, 1)
                                                     : cudaErrorInvalidValue;
}

static bool carry_out(task *own) {
    if (own->thread)
        return launcher_run(own->thread, &own->job, own->grid, own->block);
    if (own->from)
        memcpy(own->to, own->from, own->bytes);
    else
        memset(own->to, 0, own->bytes);
    return true;
}

static void count_wait(double began) {
    launcher.waits++;
    if (ran_graph) {
        launcher.most_for_a_round = LW_MAX(launcher.most_for_a_round, crossed);
        launcher.last_graph_at = began - launcher.card_seconds;
        launcher.first_graph_at = launcher.first_graph_at ? launcher.first_graph_at : launcher.last_graph_at;
    }
    launcher.card_seconds += lw_now() - began;
    crossed = ran_graph = false;
}

cudaError_t cudaStreamSynchronize(cudaStream_t stream) {
    const double began = lw_now();
    cudaError_t result = recording ? cudaErrorStreamCaptureUnsupported : next_result();
    tasks *work = &stream_named(stream)->queue.work;
    for (int at = 0; at < work->count && result == cudaSuccess; at++)
        result = carry_out(&work->at[at]) ? cudaSuccess : cudaErrorLaunchFailure;
    queued -= work->count;
    work->count = 0;
    count_wait(began);
    return result;
}

// clang-format off
#define KERNELS(each) \
    each(weigh, pass) each(value_rows, pass) each(foresee_rows, pass) each(copy_chosen, pass) each(follow, pass) \
    each(evaluate, pass) each(improve, pass) each(restrict, pass) each(adopt, pass) each(begin_foresight, pass) \
    each(foresee_states, pass) each(conclude, pass) each(sum_start, pass) each(find_least_cost, pass) \
    each(cover, pass) each(multiply, pass) each(take_evaluation, pass) \
    each(choose, points) each(settle, points) each(restrict_points, points) each(arrive, points) \
    each(back_up, points) each(match_sparse, points) each(match_dense, points) each(match_impossible, points) \
    each(count_sweep, points)
// clang-format on
#define THREAD(kernel, type)                                                                                   \
    static void call_##kernel(void *job) {                                                                     \
        lw_gpu_##kernel(*(const lw_gpu_##type *)job);                                                          \
    }
#define ROW(kernel, type) {(const void *)lw_gpu_##kernel, call_##kernel, sizeof(lw_gpu_##type)},

KERNELS(THREAD)

cudaError_t cudaLaunchKernel(const void *kernel, dim3 grid, dim3 block, void **arguments, size_t shared,
                             cudaStream_t stream) {
    static const struct {
        const void *kernel;
        void (*thread)(void *job);
        size_t size;
    } KNOWN[] = {KERNELS(ROW)};
    const cudaError_t injected = next_result();
    if (injected)
        return injected;
    if (!grid.x || grid.x > 0x7fffffff || !grid.y || grid.y > 65535 || grid.z != 1 || !block.x ||
        block.x > LW_BLOCK || block.y * block.z != 1)
        return cudaErrorInvalidConfiguration;
    launcher.launches += !recording;
    if (launcher.calls < (int)sizeof launcher.launched)
        launcher.launched[launcher.calls] = true;
    for (int i = 0; i < LW_COUNT(KNOWN); i++)
        if (KNOWN[i].kernel == kernel) {
            task own = {.thread = KNOWN[i].thread, .grid = grid, .block = block};
            memcpy(&own.job, arguments[0], KNOWN[i].size);
            return enqueue(stream, &own, 1);
        }
    return cudaErrorNoKernelImageForDevice;
}

static cudaGraph_t new_graph(void) {
    cudaGraph_t graph = calloc(1, sizeof *graph);
    if (!graph)
        abort();
    launcher.held++;
    return graph;
}

cudaError_t cudaGraphDestroy(cudaGraph_t graph) {
    lw_pool_free(&graph->pool);
    free(graph);
    launcher.held--;
    return next_result();
}

cudaError_t cudaStreamBeginCapture(cudaStream_t stream, enum cudaStreamCaptureMode mode) {
    MAY_FAIL();
    recording = new_graph();
    return cudaSuccess;
}

cudaError_t cudaStreamEndCapture(cudaStream_t stream, cudaGraph_t *graph) {
    *graph = recording;
    recording = NULL;
    if (launcher.legacy_stream_in_use && !stream_named(stream)->non_blocking) {
        (void)cudaGraphDestroy(*graph);
        *graph = NULL;
        return cudaErrorStreamCaptureInvalidated;
    }
    return next_result();
}

cudaError_t cudaGraphInstantiateWithFlags(cudaGraphExec_t *ready, cudaGraph_t graph, unsigned long long flags) {
    MAY_FAIL();
    cudaGraph_t copy = new_graph();
    LW_APPEND(&copy->pool, copy->work, graph->work.at, graph->work.count);
    *ready = (cudaGraphExec_t)copy;
    return cudaSuccess;
}

cudaError_t cudaGraphLaunch(cudaGraphExec_t ready, cudaStream_t stream) {
    MAY_FAIL();
    launcher.graphs++;
    ran_graph = true;
    return enqueue(stream, ((cudaGraph_t)ready)->work.at, ((cudaGraph_t)ready)->work.count);
}

cudaError_t cudaGraphExecDestroy(cudaGraphExec_t ready) {
    return cudaGraphDestroy((cudaGraph_t)ready);
}

const char *cudaGetErrorName(cudaError_t error) {
    return error == cudaErrorMemoryAllocation ? "cudaErrorMemoryAllocation" : "another error";
}

const char *cudaGetErrorString(cudaError_t error) {
    return error == cudaErrorMemoryAllocation ? "out of memory" : "the launcher's failure";
}
