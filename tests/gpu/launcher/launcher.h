/* Runs CUDA kernels on the CPU, to test them. It is no GPU, and only tests are linked with it. */
#ifndef LAUNCHER_H
#define LAUNCHER_H

#include <cuda_runtime_api.h>

typedef struct {
    int driver, devices;
    int calls;   /* of the runtime, so far */
    int failing; /* the call that gets `fault`, counted from 1 */
    cudaError_t fault;
    bool sticky; /* all later calls get it too, as after a kernel's fault */
    /* Another library keeps using the legacy stream, which invalidates a recording on any blocking one. */
    bool legacy_stream_in_use;
    size_t uploaded, downloaded;
    size_t most_for_a_round; /* bytes that crossed the bus between two waits with a graph in between */
    int launches, graphs, waits, allocations; /* a graph's kernels are no launches */
    int held;                                 /* blocks, streams and graphs */
    bool launched[1 << 14];                   /* which of the first calls were launches, recorded or not */
    /* Seconds inside the runtime, which stand for the card's. The marks are on a clock that leaves them out. */
    double card_seconds, first_graph_at, last_graph_at;
} launcher_state;

extern launcher_state launcher;

/* Blocks, and the threads of each, run in a shuffled order. A thread runs until it must wait for others. False
 * if some wait for a thread that has ended. */
bool launcher_run(void (*thread)(void *job), void *job, dim3 grid, dim3 block);

#endif
