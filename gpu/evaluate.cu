/* Policy evaluation for all objectives at once. A node's four threads share each move, and read the four values
 * of its end as one sector. */
#include "gpu/reduce.cuh"

LW_KERNEL_BODY lw_gpu_evaluate(const lw_gpu_system job) {
    const long long node = thread_number() / LW_GPU_LANES;
    const int side = (int)(blockIdx.y * LW_GPU_LANES + threadIdx.x % LW_GPU_LANES);
    double change = 0;
    if (node < job.nodes) {
        const long long own = node * job.width + side;
        double sum = job.costs[own];
        for (int move = job.first[node]; move < job.first[node + 1]; move++)
            sum += job.probability[move] * job.from[(long long)job.next[move] * job.width + side];
        job.to[own] = sum;
        change = job.residuals ? change_of(job.from[own], sum) : 0;
    }
    if (job.residuals)
        raise_to_greatest(&job.residuals[side], change, LW_GPU_LANES);
}
