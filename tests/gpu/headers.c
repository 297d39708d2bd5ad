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
DECLARED(cudaMallocHost, void **, size_t);
DECLARED(cudaFreeHost, void *);
DECLARED(cudaStreamCreateWithFlags, cudaStream_t *, unsigned);
DECLARED(cudaStreamDestroy, cudaStream_t);
DECLARED(cudaStreamBeginCapture, cudaStream_t, enum cudaStreamCaptureMode);
DECLARED(cudaStreamEndCapture, cudaStream_t, cudaGraph_t *);
DECLARED(cudaGraphInstantiateWithFlags, cudaGraphExec_t *, cudaGraph_t, unsigned long long);
DECLARED(cudaGraphLaunch, cudaGraphExec_t, cudaStream_t);
DECLARED(cudaGraphDestroy, cudaGraph_t);
DECLARED(cudaGraphExecDestroy, cudaGraphExec_t);
DECLARED(cudaMemcpyAsync, void *, const void *, size_t, enum cudaMemcpyKind, cudaStream_t);
DECLARED(cudaMemsetAsync, void *, int, size_t, cudaStream_t);
DECLARED(cudaLaunchKernel, const void *, dim3, dim3, void **, size_t, cudaStream_t);
DECLARED(cudaStreamSynchronize, cudaStream_t);

HOLDS(cudaSuccess == 0 && cudaErrorInvalidValue == 1 && cudaErrorMemoryAllocation == 2);
HOLDS(cudaErrorInvalidConfiguration == 9 && cudaErrorStubLibrary == 34 && cudaErrorInsufficientDriver == 35);
HOLDS(cudaErrorNoDevice == 100 && cudaErrorNoKernelImageForDevice == 209 && cudaErrorLaunchFailure == 719);
HOLDS(cudaErrorECCUncorrectable == 214 && cudaErrorIllegalAddress == 700 && cudaErrorLaunchTimeout == 702);
HOLDS(cudaErrorAssert == 710 && cudaErrorHardwareStackError == 714 && cudaErrorStreamCaptureUnsupported == 900);
HOLDS(cudaStreamCaptureModeThreadLocal == 1 && cudaMemcpyHostToDevice == 1 && cudaMemcpyDeviceToHost == 2);
HOLDS(cudaStreamNonBlocking == 1 && cudaErrorStreamCaptureInvalidated == 901);
#if CUDART_VERSION >= 13000
HOLDS(cudaErrorContained == 226 && cudaErrorTensorMemoryLeak == 721);
HOLDS(cudaErrorMpsClientTerminated == 810 && cudaErrorExternalDevice == 911);
#endif
HOLDS(sizeof(dim3) == 3 * sizeof(unsigned) && sizeof((struct cudaDeviceProp){0}.name) == 256);
HOLDS(sizeof(lw_gpu_size) == sizeof(double));
/* The least limits of any architecture: a kernel's arguments, and a block's threads. */
HOLDS(sizeof(lw_gpu_pass) <= 4096 && sizeof(lw_gpu_points) <= 4096 && LW_BLOCK <= 1024 &&
      LW_BLOCK % LW_WARP == 0);
