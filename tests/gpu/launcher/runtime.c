/* The runtime's calls. It is as unkind as CUDA may be: new memory holds rubbish, a download arrives only when
 * the host waits, and a launch past a limit is refused. */
#include "gpu/kernels.h"
#include "tests/gpu/launcher/launcher.h"

#include <stdlib.h>

enum { MOST_BLOCKS = 256, MOST_DOWNLOADS = 8 };

launcher_state launcher = {.driver = CUDART_VERSION, .devices = 1};

typedef struct {
    char *at;
    size_t bytes;
} extent;

static extent blocks[MOST_BLOCKS];
static struct {
    void *to;
    extent copy;
} downloads[MOST_DOWNLOADS];
static int pending;

static cudaError_t next_result(void) {
    launcher.calls++;
    const bool fails = launcher.failing && (launcher.sticky ? launcher.calls >= launcher.failing
                                                            : launcher.calls == launcher.failing);
    return fails ? launcher.fault : cudaSuccess;
}

#define MAY_FAIL()                                                                                             \
    do {                                                                                                       \
        const cudaError_t injected = next_result();                                                            \
        if (injected)                                                                                          \
            return injected;                                                                                   \
    } while (0)

static bool is_on_card(const void *at, size_t bytes) {
    for (int i = 0; i < launcher.blocks_held; i++)
        if ((const char *)at >= blocks[i].at && (const char *)at + bytes <= blocks[i].at + blocks[i].bytes)
            return true;
    return false;
}

cudaError_t cudaDriverGetVersion(int *version) {
    MAY_FAIL();
    *version = launcher.driver;
    return cudaSuccess;
}

cudaError_t cudaGetDeviceCount(int *count) {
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

cudaError_t cudaMalloc(void **block, size_t bytes) {
    MAY_FAIL();
    if (launcher.blocks_held == MOST_BLOCKS || !(*block = malloc(bytes)))
        return cudaErrorMemoryAllocation;
    blocks[launcher.blocks_held++] = (extent){memset(*block, 0xff, bytes), bytes};
    return cudaSuccess;
}

/* It frees even when it reports a failure, so that a leak is always the caller's. */
cudaError_t cudaFree(void *block) {
    for (int i = 0; i < launcher.blocks_held; i++)
        if (blocks[i].at == block) {
            free(block);
            blocks[i] = blocks[--launcher.blocks_held];
            return next_result();
        }
    abort();
}

cudaError_t cudaMemcpyAsync(void *to, const void *from, size_t bytes, enum cudaMemcpyKind kind,
                            cudaStream_t stream) {
    MAY_FAIL();
    const bool up = kind == cudaMemcpyHostToDevice;
    if (!is_on_card(up ? to : from, bytes) || is_on_card(up ? from : to, 1) || pending == MOST_DOWNLOADS)
        return cudaErrorInvalidValue;
    if (!up) {
        downloads[pending].to = to;
        downloads[pending++].copy = (extent){to = malloc(bytes), bytes};
    }
    memcpy(to, from, bytes);
    *(up ? &launcher.uploaded : &launcher.downloaded) += bytes;
    return cudaSuccess;
}

cudaError_t cudaMemsetAsync(void *block, int byte, size_t bytes, cudaStream_t stream) {
    MAY_FAIL();
    if (!is_on_card(block, bytes))
        return cudaErrorInvalidValue;
    memset(block, byte, bytes);
    return cudaSuccess;
}

cudaError_t cudaStreamSynchronize(cudaStream_t stream) {
    const cudaError_t result = next_result();
    for (; pending > 0; pending--) {
        if (result == cudaSuccess)
            memcpy(downloads[pending - 1].to, downloads[pending - 1].copy.at,
                   downloads[pending - 1].copy.bytes);
        free(downloads[pending - 1].copy.at);
    }
    return result;
}

#define KERNELS(each)                                                                                          \
    each(lw_gpu_weigh, lw_gpu_weighing) each(lw_gpu_follow, lw_gpu_sweep) each(lw_gpu_improve, lw_gpu_sweep)   \
        each(lw_gpu_conclude, lw_gpu_sweep) each(lw_gpu_restrict, lw_gpu_sweep)                                \
            each(lw_gpu_evaluate, lw_gpu_system) each(lw_gpu_match_sparse, lw_gpu_search)                      \
                each(lw_gpu_match_dense, lw_gpu_search)
#define THREAD(kernel, type)                                                                                   \
    static void call_##kernel(void *job) {                                                                     \
        kernel(*(const type *)job);                                                                            \
    }
#define ROW(kernel, type) {(const void *)kernel, call_##kernel},

KERNELS(THREAD)

cudaError_t cudaLaunchKernel(const void *kernel, dim3 grid, dim3 block, void **arguments, size_t shared,
                             cudaStream_t stream) {
    static const struct {
        const void *kernel;
        void (*thread)(void *job);
    } KNOWN[] = {KERNELS(ROW)};
    MAY_FAIL();
    if (!grid.x || grid.x > 0x7fffffff || !grid.y || grid.y > 65535 || grid.z != 1 || !block.x ||
        block.x > LW_BLOCK || block.y * block.z != 1)
        return cudaErrorInvalidConfiguration;
    launcher.launches++;
    if (launcher.calls < (int)sizeof launcher.launched)
        launcher.launched[launcher.calls] = true;
    for (size_t i = 0; i < sizeof KNOWN / sizeof *KNOWN; i++)
        if (KNOWN[i].kernel == kernel)
            return launcher_run(KNOWN[i].thread, arguments[0], grid, block) ? cudaSuccess
                                                                            : cudaErrorLaunchFailure;
    return cudaErrorNoKernelImageForDevice;
}

const char *cudaGetErrorName(cudaError_t error) {
    return error == cudaErrorMemoryAllocation ? "cudaErrorMemoryAllocation" : "another error";
}

const char *cudaGetErrorString(cudaError_t error) {
    return error == cudaErrorMemoryAllocation ? "out of memory" : "the launcher's failure";
}
