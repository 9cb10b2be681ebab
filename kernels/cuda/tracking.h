// The degrees that would be left if the matchings were taken out of a multigraph.
#pragma once

#include "cuda/slab.h"

namespace gk {

// A pair lowers its ends' degrees only while it has copies left. Each update sees the count that
// the one before it left, so the totals do not depend on the order.
struct Tracking {
  i32* copies_left;  // negative where the matchings want more copies than there are
  i32* degrees;

  __device__ void take(i32 u, Mate mate) const {
    if (mate.pair != kNone && atomicAdd(copies_left + mate.pair, -1) > 0) shift(u, mate, -1);
  }
  __device__ void give_back(i32 u, Mate mate) const {
    if (mate.pair != kNone && atomicAdd(copies_left + mate.pair, 1) >= 0) shift(u, mate, 1);
  }
  __device__ void shift(i32 u, Mate mate, i32 change) const {
    atomicAdd(degrees + u, change);
    atomicAdd(degrees + mate.vertex, change);
  }
};

}  // namespace gk
