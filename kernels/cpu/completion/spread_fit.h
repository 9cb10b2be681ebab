// First fit for graphs whose degrees are alike, on many threads and without a scan.
//
// The palette is cut into parts of one word, and the edges are dealt out to them. What does not fit
// its part moves on to the next. The parts depend on the palette alone, not on the threads.
#pragma once

#include <bit>
#include <utility>

#include "cpu/completion/edges.h"
#include "cpu/support/buffer.h"
#include "cpu/support/parallel.h"

namespace gk {

template <class Table>
class SpreadFit {
 public:
  SpreadFit(Edges& edges, Table& table, u32 palette)
      : edges_(edges),
        table_(table),
        palette_(palette),
        parts_((palette + 63) / 64),
        open_(parts_ * edges.vertices) {}

  // Overwrites the edges' colors and the table. Returns the edges that found no color.
  std::vector<Edge> run(Control& control) {
    std::vector<std::vector<Misfit>> misfits(parts_);
    size_t left = edges_.size();
    for (size_t turn = 0; turn < parts_ && left; turn++) {
      parallel_for(control, workers_for(control, left), parts_, [&](size_t p, int) {
        if (turn == 0)
          misfits[p] = deal(p, control);
        else
          retry(misfits[p], part((p + turn) % parts_));
      });
      size_t before = std::exchange(left, 0);
      for (auto& list : misfits) left += list.size();
      if ((before - left) * kLeastYield < before) break;
    }
    std::vector<Edge> uncolored;
    uncolored.reserve(left);
    for (auto& list : misfits)
      for (Misfit misfit : list) uncolored.push_back(misfit.edge);
    return uncolored;
  }

 private:
  // Edges are dealt a cache line of colors at a time, so that sorted input is spread as well.
  static constexpr size_t kHand = 16;
  // Moving on ends when fewer than one edge in this many gains by it.
  static constexpr size_t kLeastYield = 12;

  struct Misfit {
    Edge edge;
    u32 index;
  };

  struct Part {
    Table& table;
    i32* colors;
    u64* open;  // for each vertex, the colors of this part that are free
    u32 first, width;

    void prefetch_open(Edge edge) const { prefetch(&open[edge.u]), prefetch(&open[edge.v]); }
    i32 take(Edge edge) const {
      u64 both = open[edge.u] & open[edge.v], lowest = both & (0 - both);
      open[edge.u] ^= lowest, open[edge.v] ^= lowest;
      return both ? i32(first + std::countr_zero(both)) : kUncolored;
    }
    void enter(Edge edge, u32 color) const {
      table.set(color, edge.u, edge.v), table.set(color, edge.v, edge.u);
    }
  };

  Part part(size_t p) const {
    u32 first = u32(palette_ * p / parts_), last = u32(palette_ * (p + 1) / parts_);
    return {table_, edges_.colors.data(), &open_[p * edges_.vertices], first, last - first};
  }

  std::vector<Misfit> deal(size_t p, Control& control) {
    const Part own = part(p);
    std::fill_n(own.open, edges_.vertices, ~u64(0) >> (64 - own.width));
    table_.clear(own.first, own.first + own.width);
    std::vector<Misfit> misfits;
    misfits.reserve(edges_.size() / parts_ / 8);
    const size_t count = edges_.size(), stride = parts_ * kHand;
    // The table's lines are asked for at once and written a hand later, or each store would wait.
    size_t pending = 0, pending_end = 0;
    auto enter_pending = [&] {
      for (; pending < pending_end; pending++)
        if (i32 color = own.colors[pending]; color != kUncolored) own.enter(edges_[pending], color);
    };
    for (size_t start = p * kHand, hands = 1; start < count; start += stride, hands++) {
      if (hands % (kEdgesPerPoll / kHand) == 0) control.check_interrupt();
      if (start + 4 * stride + kHand < count) prefetch_hand(start + 4 * stride);
      const size_t end = std::min(count, start + kHand);
      for (size_t e = start; e < end; e++) {
        if (e + stride < count) own.prefetch_open(edges_[e + stride]);
        Edge edge = edges_[e];
        if (i32 color = own.colors[e] = own.take(edge); color != kUncolored) [[likely]]
          table_.prefetch(color, edge.u), table_.prefetch(color, edge.v);
        else
          misfits.push_back({edge, u32(e)});
      }
      enter_pending();
      pending = start, pending_end = end;
    }
    enter_pending();
    return misfits;
  }

  void prefetch_hand(size_t start) const {
    for (size_t e : {start, start + kHand / 2, start + kHand}) prefetch(&edges_.ends[2 * e]);
    prefetch(&edges_.colors[start]), prefetch(&edges_.colors[start + kHand]);
  }

  static void retry(std::vector<Misfit>& misfits, Part part) {
    std::erase_if(misfits, [&](Misfit misfit) {
      i32 color = part.take(misfit.edge);
      if (color != kUncolored) part.enter(misfit.edge, part.colors[misfit.index] = color);
      return color != kUncolored;
    });
  }

  Edges& edges_;
  Table& table_;
  size_t palette_, parts_;
  Buffer<u64> open_;
};

}  // namespace gk
