/* Looks for a card. CUDA_VISIBLE_DEVICES chooses among several. */
#include "gpu/model.h"

#include <stdio.h>

static const lw_device CARD = {.name = "gpu",
                               .is_card = true,
                               .sweeper_size = sizeof(lw_sweeper),
                               .open = lw_card_open,
                               .weigh = lw_card_weigh,
                               .sweep = lw_card_sweep,
                               .restrict_actions = lw_card_restrict,
                               .fetch_solution = lw_card_fetch_solution,
                               .on_card = &lw_card_extras,
                               .points = &lw_card_points};

static bool find_device(lw_monitor *monitor) {
    int driver = 0, devices = 0;
    cudaError_t error = cudaDriverGetVersion(&driver);
    if (error == cudaSuccess && driver > 0)
        error = cudaGetDeviceCount(&devices);
    if ((error == cudaSuccess && driver == 0) || error == cudaErrorStubLibrary)
        return lw_fail(monitor, "no GPU: there is no driver for NVIDIA cards on this machine");
    if (error == cudaErrorInsufficientDriver)
        return lw_fail(monitor, "no GPU: the driver is for CUDA %d.%d, and this build needs %d.0",
                       driver / 1000, driver % 1000 / 10, CUDART_VERSION / 1000);
    if (error == cudaErrorNoDevice || (error == cudaSuccess && devices == 0))
        return lw_fail(monitor, "no GPU: the driver finds no device");
    return error == cudaSuccess ||
           lw_fail(monitor, "no GPU: %s (%s)", cudaGetErrorString(error), cudaGetErrorName(error));
}

/* A context that has been lost fails here. The stream is a new one, since the host may be using the others. */
static cudaError_t try_a_stream(void) {
    cudaStream_t stream = NULL;
    const cudaError_t made = cudaStreamCreateWithFlags(&stream, cudaStreamNonBlocking);
    if (made != cudaSuccess)
        return made;
    const cudaError_t waited = cudaStreamSynchronize(stream);
    const cudaError_t destroyed = cudaStreamDestroy(stream);
    return waited != cudaSuccess ? waited : destroyed;
}

const lw_device *lw_find_card(lw_name *description, lw_monitor *monitor) {
    if (!find_device(monitor))
        return NULL;
    struct cudaDeviceProp card;
    struct cudaFuncAttributes kernel;
    cudaError_t error = cudaGetDeviceProperties(&card, 0);
    if (error == cudaSuccess) /* this fails on a card that is too old for the kernels */
        error = cudaFuncGetAttributes(&kernel, (const void *)lw_gpu_improve);
    if (error == cudaSuccess)
        error = try_a_stream();
    if (error != cudaSuccess) {
        lw_set_error(monitor, "no GPU: the device %s: %s (%s)",
                     lw_card_is_lost(error) ? "has failed, and is unusable until Leeway is restarted"
                                            : "cannot run this build",
                     cudaGetErrorString(error), cudaGetErrorName(error));
        return NULL;
    }
    snprintf(description->text, sizeof description->text, "%.128s, compute capability %d.%d, %.1f GB",
             card.name, card.major, card.minor, (double)card.totalGlobalMem / 1e9);
    return &CARD;
}
