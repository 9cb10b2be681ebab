#include "cpu/completion/spread_fit.h"

#include <bit>
#include <utility>

#include "cpu/support/buffer.h"
#include "cpu/support/parallel.h"

namespace gk {
namespace {

// Edges are dealt a cache line of colors at a time, so that sorted input is spread as well.
constexpr size_t kHand = 16;
// Moving on ends when fewer than one edge in this many gains by it.
constexpr size_t kLeastYield = 12;

struct Misfit {
  Edge edge;
  u32 index;
};

struct Part {
  u64* open;  // for each vertex, the colors of this part that are free
  u32 first, width;

  i32 take(Edge edge) const {
    u64 both = open[edge.u] & open[edge.v], lowest = both & (0 - both);
    open[edge.u] ^= lowest, open[edge.v] ^= lowest;
    return both ? i32(first + std::countr_zero(both)) : kUncolored;
  }
};

std::vector<Misfit> deal(Edges& edges, Part part, size_t start, size_t stride, Control& control) {
  std::fill_n(part.open, edges.vertices, ~u64(0) >> (64 - part.width));
  std::vector<Misfit> misfits;
  misfits.reserve(edges.size() / stride * kHand / 8);
  i32* colors = edges.colors.data();
  for (size_t hands = 1, count = edges.size(); start < count; start += stride, hands++) {
    if (hands % (kEdgesPerPoll / kHand) == 0) control.check_interrupt();
    if (size_t ahead = start + 4 * stride; ahead + kHand < count) {
      for (size_t offset : {size_t(0), kHand, 2 * kHand}) prefetch(&edges.ends[2 * ahead + offset]);
      prefetch(&colors[ahead]), prefetch(&colors[ahead + kHand]);
    }
    Misfit hand[kHand];
    size_t failed = 0;
    for (size_t e = start, end = std::min(count, start + kHand); e < end; e++) {
      hand[failed] = {edges[e], u32(e)};
      failed += (colors[e] = part.take(edges[e])) == kUncolored;
    }
    misfits.insert(misfits.end(), hand, hand + failed);
  }
  return misfits;
}

void retry(std::vector<Misfit>& misfits, Part part, i32* colors) {
  size_t failed = 0;
  for (Misfit misfit : misfits) {
    i32 color = part.take(misfit.edge), unused;
    *(color == kUncolored ? &unused : &colors[misfit.index]) = color;
    misfits[failed] = misfit;
    failed += color == kUncolored;
  }
  misfits.resize(failed);
}

}  // namespace

size_t spread_fit(Edges& edges, u32 palette, Control& control) {
  size_t parts = (palette + 63) / 64;
  Buffer<u64> open(parts * edges.vertices);
  auto part = [&](size_t p) {
    u32 first = u32(palette * p / parts), last = u32(palette * (p + 1) / parts);
    return Part{&open[p * edges.vertices], first, last - first};
  };

  std::vector<std::vector<Misfit>> misfits(parts);
  size_t left = edges.size();
  for (size_t turn = 0; turn < parts && left; turn++) {
    parallel_for(control, workers_for(control, left), parts, [&](size_t p, int) {
      if (turn == 0)
        misfits[p] = deal(edges, part(p), p * kHand, parts * kHand, control);
      else
        retry(misfits[p], part((p + turn) % parts), edges.colors.data());
    });
    size_t before = std::exchange(left, 0);
    for (auto& list : misfits) left += list.size();
    if ((before - left) * kLeastYield < before) break;
  }
  return left;
}

}  // namespace gk
