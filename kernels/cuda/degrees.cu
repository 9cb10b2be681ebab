// Degrees and vertex flaws. Only the list of flaws goes to the host.
#include "cuda/tracking.h"

namespace gk {

extern "C" __global__ void take_matchings(const Mate* slab, i32 width, i64 slots, i32* copies_left,
                                          i32* degrees) {
  for (i64 slot = grid_thread(); slot < slots; slot += grid_threads()) {
    Mate mate = slab[slot];
    i32 u = Item(slot, width).part;
    if (mate.vertex > u) Tracking{copies_left, degrees}.take(u, mate);
  }
}

struct alignas(8) Flaw {
  i32 vertex, degree;
};

// In no particular order.
extern "C" __global__ void list_vertex_flaws(const i32* degrees, i32 vertices, i64 limit,
                                             Flaw* flaws, u32* count) {
  for (i64 v = grid_thread(); v < vertices; v += grid_threads())
    if (degrees[v] > limit) flaws[atomicAdd(count, 1u)] = Flaw{i32(v), degrees[v]};
}

}  // namespace gk
