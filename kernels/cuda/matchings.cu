// Matchings on their way to and from the host, as lists of pairs, and counts over them. A pair is
// seen at its lower end.
#include "cuda/slab.h"

namespace gk {

extern "C" __global__ void clear_matchings(Mate* slab, i64 slots) {
  for (i64 slot = grid_thread(); slot < slots; slot += grid_threads())
    slab[slot] = Mate{kNone, kNone};
}

// Adds pairs[starts[m]] up to pairs[starts[m + 1]] to the empty matching m, and counts the ends
// that were taken already.
extern "C" __global__ void load_matchings(Mate* slab, i32 width, const i32* ends, const i64* starts,
                                          const i32* pairs, u32* clashes) {
  for (i64 index = grid_thread(); index < 2 * starts[width]; index += grid_threads()) {
    i32 matching = 0;
    for (i32 beyond = width; beyond - matching > 1;) {
      i32 middle = matching + (beyond - matching) / 2;
      (starts[middle] <= index / 2 ? matching : beyond) = middle;
    }
    i32 pair = pairs[index / 2];
    i64 end = 2 * i64(pair) + index % 2;
    Mate& mate = matching_of(slab, width, matching)[ends[end]];
    if (atomicCAS(&mate.vertex, kNone, ends[end ^ 1]) == kNone) {
      mate.pair = pair;
    } else {
      atomicAdd(clashes, 1u);
    }
  }
}

extern "C" __global__ void count_pairs(const Mate* slab, i32 width, i64 slots, u32* counts) {
  for (i64 slot = grid_thread(); slot < slots; slot += grid_threads()) {
    Mate mate = slab[slot];
    if (mate.vertex > Item(slot, width).part) atomicAdd(counts + mate.pair, 1u);
  }
}

// Compaction gives each thread a strip of `strip` vertices in one matching.
template <class Visit>
__device__ void visit_strip(const Mate* slab, i32 width, i32 vertices, i32 strip, i64 index,
                            Visit visit) {
  Item item(index, width);
  i64 first = i64(item.part) * strip;
  for (i64 u = first; u < first + strip && u < vertices; u++) {
    Mate mate = slab[u * width + item.matching];
    if (mate.vertex > u) visit(mate.pair);
  }
}

extern "C" __global__ void measure_strips(const Mate* slab, i32 width, i32 vertices, i32 strip,
                                          i64 strips, i32* sizes) {
  for (i64 index = grid_thread(); index < strips; index += grid_threads()) {
    i32 size = 0;
    visit_strip(slab, width, vertices, strip, index, [&](i32) { size++; });
    sizes[index] = size;
  }
}

extern "C" __global__ void compact_strips(const Mate* slab, i32 width, i32 vertices, i32 strip,
                                          i64 strips, const i64* places, i32* pairs) {
  for (i64 index = grid_thread(); index < strips; index += grid_threads()) {
    i64 place = places[index];
    visit_strip(slab, width, vertices, strip, index, [&](i32 pair) { pairs[place++] = pair; });
  }
}

}  // namespace gk
