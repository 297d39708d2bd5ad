/* A block's threads run on coroutines, which switch without a system call. A coroutine takes one thread after
 * another, so a second is needed only when a thread must wait. */
#include "core/base/random.h"
#include "tests/gpu/launcher/launcher.h"

#include <stdlib.h>
#include <ucontext.h>

/* A stack is no power of two in size, or all their tops would fight for one line of the cache. */
enum { WARP = 32, MOST_THREADS = 1024, STACK = (1 << 16) + 448 };

typedef struct {
    unsigned arrived, passed;
} barrier;

typedef struct {
    void *place[5];
    bool made, running;
    const barrier *awaited;
    unsigned ticket, thread;
} coroutine;

dim3 threadIdx, blockIdx, blockDim;

static coroutine threads[MOST_THREADS], scheduler, *current;
static unsigned starting_order[MOST_THREADS], rotation, started;
static barrier block_barrier, warp_barriers[MOST_THREADS / WARP];
static double offered[2][MOST_THREADS];
static void (*body)(void *job), *body_job;
static lw_random order_source;

extern char __start_launcher_shared[], __stop_launcher_shared[]; // NOLINT(bugprone-reserved-identifier)

/* ASan takes a jump for a stack that is given up, and these are not. GCC would trust registers to outlast one.
 */
#if __has_attribute(noipa)
#define UNWATCHED __attribute__((noipa, no_sanitize("address", "undefined")))
#else
#define UNWATCHED __attribute__((noinline, no_sanitize("address", "undefined")))
#endif

UNWATCHED static void jump(coroutine *to) {
    __builtin_longjmp(to->place, 1);
}

UNWATCHED static void hand_over(coroutine *from, coroutine *to) {
    if (!__builtin_setjmp(from->place))
        jump(to);
}

static void serve(void) {
    for (coroutine *self = current;; hand_over(self, &scheduler)) {
        while (started < blockDim.x) {
            threadIdx.x = self->thread = starting_order[(rotation + started++) % blockDim.x];
            body(body_job);
        }
        self->running = false;
    }
}

UNWATCHED static void begin(void) {
    static char stacks[MOST_THREADS][STACK];
    static ucontext_t context;
    getcontext(&context);
    context.uc_stack = (stack_t){.ss_sp = stacks[current - threads], .ss_size = STACK};
    makecontext(&context, serve, 0);
    current->made = true;
    if (!__builtin_setjmp(scheduler.place))
        setcontext(&context);
}

/* Even the last to arrive gives way, so that any thread may be the first to go on. */
static void wait_at(barrier *gate, unsigned party) {
    coroutine *self = current;
    self->awaited = gate;
    self->ticket = gate->passed;
    if (++gate->arrived == party)
        *gate = (barrier){0, gate->passed + 1};
    hand_over(self, &scheduler);
    self->awaited = NULL;
}

void __syncthreads(void) { // NOLINT(bugprone-reserved-identifier)
    wait_at(&block_barrier, blockDim.x);
}

/* What each thread of the warp offered. */
static const double *exchange(unsigned mask, double value) {
    barrier *gate = &warp_barriers[threadIdx.x / WARP];
    double *all = offered[gate->passed % 2] + threadIdx.x / WARP * WARP;
    if (mask != 0xffffffffU)
        abort();
    all[threadIdx.x % WARP] = value;
    wait_at(gate, WARP);
    return all;
}

double launcher_shuffle(unsigned mask, double value, int distance, int width) {
    if (distance >= width)
        abort();
    return exchange(mask, value)[threadIdx.x % WARP ^ (unsigned)distance];
}

static void shuffle(unsigned *order, unsigned count) {
    for (unsigned i = 0; i < count; i++) {
        const unsigned other = (unsigned)(lw_random_unit(&order_source) * (i + 1));
        order[i] = other < i ? order[other] : i;
        order[other] = i;
    }
}

/* Returns whether it has more to do. */
static bool resume(coroutine *next) {
    current = next;
    threadIdx.x = next->thread;
    if (next->made)
        hand_over(&scheduler, next);
    else
        begin();
    return next->running;
}

static bool run_block(void) {
    unsigned order[MOST_THREADS], used = 0, left = 0;
    memset(__start_launcher_shared, 0xff,
           (size_t)((uintptr_t)__stop_launcher_shared - (uintptr_t)__start_launcher_shared));
    rotation = (unsigned)(lw_random_unit(&order_source) * blockDim.x);
    for (started = 0; started < blockDim.x; used++) {
        threads[used].running = true;
        left += resume(&threads[used]);
    }
    for (bool moved = true; left > 0 && moved;) {
        moved = false;
        shuffle(order, used);
        for (unsigned i = 0; i < used; i++) {
            coroutine *next = &threads[order[i]];
            if (!next->running || next->awaited->passed == next->ticket)
                continue;
            left -= !resume(next);
            moved = true;
        }
    }
    if (left > 0) {
        memset(threads, 0, sizeof threads);
        memset(warp_barriers, 0, sizeof warp_barriers);
        block_barrier = (barrier){0};
    }
    return left == 0;
}

bool launcher_run(void (*thread)(void *job), void *job, dim3 grid, dim3 block) {
    unsigned *order = calloc((size_t)grid.x * grid.y, sizeof *order);
    bool ended = order != NULL;
    body = thread;
    body_job = job;
    blockDim = block;
    shuffle(starting_order, block.x);
    if (order)
        shuffle(order, grid.x * grid.y);
    for (unsigned i = 0; ended && i < grid.x * grid.y; i++) {
        blockIdx = (dim3){order[i] % grid.x, order[i] / grid.x, 0};
        ended = run_block();
    }
    free(order);
    return ended;
}
