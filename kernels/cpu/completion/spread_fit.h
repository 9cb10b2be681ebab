// First fit for graphs of even degrees, on many threads and without a scan.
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
    const i32* ends = edges_.ends.data();
    Table& table = table_;
    auto edge_at = [ends](size_t e) { return Edge{u32(ends[2 * e]), u32(ends[2 * e + 1])}; };
    auto enter = [&](size_t e, size_t end) {
      for (; e < end; e++)
        if (i32 color = own.colors[e]; color != kUncolored) own.enter(edge_at(e), color);
    };
    size_t begin_last = 0, end_last = 0;
    for (size_t start = p * kHand, hands = 1; start < count; start += stride, hands++) {
      if (hands % (kEdgesPerPoll / kHand) == 0) control.check_interrupt();
      if (size_t ahead = start + 4 * stride; ahead + kHand < count) {
        for (size_t offset : {size_t(0), kHand, 2 * kHand}) prefetch(&ends[2 * ahead + offset]);
        prefetch(&own.colors[ahead]), prefetch(&own.colors[ahead + kHand]);
      }
      // The table's lines are asked for first and written a hand later, or each store would wait.
      const size_t end = std::min(count, start + kHand);
      for (size_t e = start; e < end; e++) {
        Edge edge = edge_at(e);
        if (e + stride < count)
          prefetch(&own.open[edge_at(e + stride).u]), prefetch(&own.open[edge_at(e + stride).v]);
        i32 color = own.colors[e] = own.take(edge);
        if (color == kUncolored) [[unlikely]]
          misfits.push_back({edge, u32(e)});
        else
          table.prefetch(color, edge.u), table.prefetch(color, edge.v);
      }
      enter(begin_last, end_last);
      begin_last = start, end_last = end;
    }
    enter(begin_last, end_last);
    return misfits;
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
