#!/bin/sh
# suits.sh NVCC BUILD: can this nvcc build and link the back end? A success is remembered in the build folder.
nvcc=$1 folder=$2/probe
tools=$("$nvcc" --version 2>&1; c++ --version 2>&1)
[ "$tools" = "$(cat "$folder/suits" 2>/dev/null)" ] && exit 0
mkdir -p "$folder"
cat > "$folder/probe.cu" <<END
#include "gpu/kernels.h"
__global__ void kernel(double *sum) { *sum = __shfl_xor_sync(~0U, *sum, 1); }
int main() { cudaGraphExec_t graph; return cudaGraphInstantiateWithFlags(&graph, 0, 0); }
END
if "$nvcc" -I. -arch=all-major "$folder/probe.cu" -o "$folder/probe" > "$folder/log" 2>&1; then
    printf '%s\n' "$tools" > "$folder/suits"
else
    echo "$nvcc cannot build the GPU back end, so it is left out; $folder/log says why" >&2
    exit 1
fi
