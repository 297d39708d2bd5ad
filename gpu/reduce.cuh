/* Reductions. Every thread of a warp must call them, so no kernel that uses one lets a single thread leave
 * early. */
#ifndef LW_GPU_REDUCE_CUH
#define LW_GPU_REDUCE_CUH

#include "core/kernels/ties.h"
#include "gpu/kernels.h"

#include <math.h>

#define LW_DEVICE static __device__ __forceinline__
#define LW_WHOLE_WARP 0xffffffffU

LW_DEVICE long long thread_number(void) {
    return (long long)blockIdx.x * blockDim.x + threadIdx.x;
}

LW_DEVICE double change_of(double before, double after) {
    return fabs(after - before) - LW_ROUNDING * fabs(after);
}

/* Raises `most` to the greatest size among the threads whose numbers differ by multiples of `stride`. The plain
 * read only spares atomics: what it misses is larger still. */
LW_DEVICE void raise_to_greatest(lw_gpu_size *most, double size, int stride) {
    for (int distance = LW_WARP / 2; distance >= stride; distance /= 2)
        size = fmax(size, __shfl_xor_sync(LW_WHOLE_WARP, size, distance, LW_WARP));
    const lw_gpu_size bits = (lw_gpu_size)__double_as_longlong(size);
    if ((int)(threadIdx.x % LW_WARP) < stride && size > 0 && bits > *(volatile lw_gpu_size *)most)
        atomicMax(most, bits);
}

#endif
