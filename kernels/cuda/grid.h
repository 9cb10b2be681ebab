// Where a thread stands in its launch. Grids and blocks have one dimension, and blocks are whole
// warps.
#pragma once

#include "common/portable.h"

namespace gk {

// In 64 bits, since matchings times vertices may pass 2^31.
__device__ inline i64 grid_thread() { return i64(blockIdx.x) * blockDim.x + threadIdx.x; }
__device__ inline i64 grid_threads() { return i64(gridDim.x) * blockDim.x; }

}  // namespace gk
