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
  SpreadFit(const Edges& edges, Table& table, u32 palette)
      : edges_(edges),
        table_(table),
        palette_(palette),
        parts_((palette + 63) / 64),
        open_(parts_ * edges.vertices) {}

  // Fills the table. Returns the edges that found no color.
  std::vector<Edge> run(Control& control) {
    std::vector<std::vector<Edge>> misfits(parts_);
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
    for (auto& list : misfits) uncolored.insert(uncolored.end(), list.begin(), list.end());
    return uncolored;
  }

 private:
  // Edges are dealt a few at a time, so that sorted input is spread as well.
  static constexpr size_t kHand = 16;
  // Moving on ends when fewer than one edge in this many gains by it.
  static constexpr size_t kLeastYield = 12;

  struct Part {
    Table& table;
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
    return {table_, &open_[p * edges_.vertices], first, last - first};
  }

  std::vector<Edge> deal(size_t p, Control& control) {
    const Part own = part(p);
    std::fill_n(own.open, edges_.vertices, ~u64(0) >> (64 - own.width));
    table_.clear(own.first, own.first + own.width);
    std::vector<Edge> misfits;
    misfits.reserve(edges_.size() / parts_ / 8);
    const size_t count = edges_.size(), stride = parts_ * kHand;
    // The table's lines are asked for at once and written a hand later, or each store would wait.
    struct Choice {
      Edge edge;
      u32 color;
    };
    Choice hands[2][kHand];
    std::span<Choice> pending;
    for (size_t start = p * kHand, dealt = 1; start < count; start += stride, dealt++) {
      if (dealt % (kEdgesPerPoll / kHand) == 0) control.check_interrupt();
      if (size_t ahead = start + 4 * stride; ahead + kHand < count)
        for (size_t e : {ahead, ahead + kHand / 2, ahead + kHand}) prefetch(&edges_.ends[2 * e]);
      Choice *first = hands[dealt % 2], *next = first;
      for (size_t e = start, end = std::min(count, start + kHand); e < end; e++) {
        if (e + stride < count) own.prefetch_open(edges_[e + stride]);
        Edge edge = edges_[e];
        if (i32 color = own.take(edge); color != kUncolored) [[likely]] {
          table_.prefetch(color, edge.u), table_.prefetch(color, edge.v);
          *next++ = {edge, u32(color)};
        } else {
          misfits.push_back(edge);
        }
      }
      for (auto [edge, color] : std::exchange(pending, {first, next})) own.enter(edge, color);
    }
    for (auto [edge, color] : pending) own.enter(edge, color);
    return misfits;
  }

  static void retry(std::vector<Edge>& misfits, Part part) {
    std::erase_if(misfits, [&](Edge edge) {
      i32 color = part.take(edge);
      if (color != kUncolored) part.enter(edge, color);
      return color != kUncolored;
    });
  }

  const Edges& edges_;
  Table& table_;
  size_t palette_, parts_;
  Buffer<u64> open_;
};

}  // namespace gk
