/* What stands for the back end in a build without nvcc. */
#include "core/kernels/kernels.h"

const lw_device *lw_find_card(lw_name *description, lw_monitor *monitor) {
    lw_set_error(monitor,
                 "no GPU: the CUDA back end is not built; install the CUDA Toolkit and run make again");
    return NULL;
}
