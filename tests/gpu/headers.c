/* What gpu/ assumes of CUDA. This is compiled against the toolkit's headers and against the launcher's, so the
 * two cannot drift apart. */
#include "gpu/kernels.h"

#define HOLDS(fact) _Static_assert(fact, #fact)
#define DECLARED(function, ...) HOLDS(_Generic(function, cudaError_t(*)(__VA_ARGS__) : 1, default : 0))

DECLARED(cudaDriverGetVersion, int *);
DECLARED(cudaGetDeviceCount, int *);
DECLARED(cudaGetDeviceProperties, struct cudaDeviceProp *, int);
DECLARED(cudaFuncGetAttributes, struct cudaFuncAttributes *, const void *);
DECLARED(cudaMalloc, void **, size_t);
DECLARED(cudaFree, void *);
DECLARED(cudaMemcpyAsync, void *, const void *, size_t, enum cudaMemcpyKind, cudaStream_t);
DECLARED(cudaMemsetAsync, void *, int, size_t, cudaStream_t);
DECLARED(cudaLaunchKernel, const void *, dim3, dim3, void **, size_t, cudaStream_t);
DECLARED(cudaStreamSynchronize, cudaStream_t);

HOLDS(cudaSuccess == 0 && cudaErrorInvalidValue == 1 && cudaErrorMemoryAllocation == 2);
HOLDS(cudaErrorInvalidConfiguration == 9 && cudaErrorStubLibrary == 34 && cudaErrorInsufficientDriver == 35);
HOLDS(cudaErrorNoDevice == 100 && cudaErrorNoKernelImageForDevice == 209 && cudaErrorLaunchFailure == 719);
HOLDS(cudaMemcpyHostToDevice == 1 && cudaMemcpyDeviceToHost == 2);
HOLDS(sizeof(dim3) == 3 * sizeof(unsigned) && sizeof((struct cudaDeviceProp){0}.name) == 256);
HOLDS(sizeof(lw_gpu_size) == sizeof(double));
/* The least limits of any architecture: a kernel's arguments, and a block's threads. */
HOLDS(sizeof(lw_gpu_weighing) <= 4096 && LW_BLOCK <= 1024 && LW_BLOCK % LW_WARP == 0);
