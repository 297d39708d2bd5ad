/* Which thread this is, and how threads put their results together. */
#ifndef LW_GPU_THREADS_CUH
#define LW_GPU_THREADS_CUH

#include "gpu/kernels.h"

#define LW_DEVICE static __device__ __forceinline__
#define LW_WHOLE_WARP 0xffffffffU

LW_DEVICE long long thread_number(void) {
    return (long long)blockIdx.x * blockDim.x + threadIdx.x;
}

LW_DEVICE double change_of(double before, double after) {
    return fabs(after - before) - LW_ROUNDING * fabs(after);
}

LW_DEVICE double number_of(lw_gpu_size bits) {
    return __longlong_as_double((long long)bits);
}

/* The plain read spares all but a few atomics: what it misses is larger still. */
LW_DEVICE void raise_to(lw_gpu_size *most, double size) {
    const lw_gpu_size bits = (lw_gpu_size)__double_as_longlong(size);
    if (size > 0 && bits > *(volatile lw_gpu_size *)most)
        atomicMax(most, bits);
}

#endif
