// From a table of mates back to one color for each edge.
#pragma once

#include <utility>

#include "cpu/completion/edges.h"
#include "cpu/support/buffer.h"
#include "cpu/support/parallel.h"

namespace gk {

// A stable counting sort of the edges by their lower ends, which can be replayed.
class EdgeSlots {
 public:
  EdgeSlots(const Edges& edges, int workers, Control& control)
      : edges_(edges),
        control_(control),
        start_(size_t(edges.vertices) + 1),
        cursors_(workers, std::vector<u32>(edges.vertices)) {
    for_each([](size_t, u32, u32) {}, false);
    u32 total = 0;
    for (u32 v = 0; v < edges.vertices; start_[++v] = total)
      for (auto& cursor : cursors_) total += std::exchange(cursor[v], total);
  }

  // The slots of the edges whose lower end is v begin here.
  u32 start(u32 v) const { return start_[v]; }

  // Calls visit(edge, higher end, slot) on every edge.
  template <class Visit>
  void for_each(Visit visit, bool rewind = true) {
    size_t shares = cursors_.size();
    parallel_for(control_, int(shares), shares, [&](size_t share, int) {
      std::vector<u32> cursors = cursors_[share];
      u32* cursor = cursors.data();
      const i32* ends = edges_.ends.data();
      const Visit local = visit;
      size_t e = edges_.size() * share / shares, last = edges_.size() * (share + 1) / shares;
      for (; e < last; control_.check_interrupt())
        for (size_t end = std::min(last, e + kEdgesPerPoll); e < end; e++) {
          u32 u = ends[2 * e], v = ends[2 * e + 1], low = std::min(u, v);
          local(e, u ^ v ^ low, cursor[low]++);
        }
      if (!rewind) cursors_[share] = std::move(cursors);
    });
  }

 private:
  const Edges& edges_;
  Control& control_;
  std::vector<u32> start_;
  std::vector<std::vector<u32>> cursors_;
};

// The copies of a pair take the pair's colors in order. Those that are left over get kUncolored.
// A Slot holds a vertex, and later one more than a color.
template <class Slot, class Table>
void read_back(const Table& table, u32 palette, Edges& edges, Control& control) {
  int workers = workers_for(control, std::min(1.0, 3e4 / (edges.vertices + 1.0)) * edges.size());
  EdgeSlots order(edges, workers, control);
  Buffer<Slot> buffer(edges.size());
  Slot* slots = buffer.data();
  order.for_each([slots](size_t, u32 higher, u32 slot) { slots[slot] = Slot(higher); });

  // A list of colors for each mate. The edges use up those of the higher mates, and the others are
  // never read, since a worker's vertices only go up.
  struct Lists {
    decltype(table.columns()) columns;
    std::vector<Slot> first, next;
  };
  std::vector<Lists> lists(workers, {table.columns(), {}, {}});
  size_t run = 32 * (kEdgesPerPoll / 128 * edges.vertices / (edges.size() + 1) + 1);
  parallel_ranges(control, workers, edges.vertices, run, [&](size_t u, size_t end, int worker) {
    const u32 no_vertex = edges.vertices;
    lists[worker].first.resize(size_t(no_vertex) + 1), lists[worker].next.resize(palette + 1);
    Slot *first = lists[worker].first.data(), *next = lists[worker].next.data();
    auto& columns = lists[worker].columns;
    for (; u < end; u++) {
      std::span own(slots + order.start(u32(u)), slots + order.start(u32(u + 1)));
      if (own.empty()) continue;
      columns.for_each_mate(u32(u), [=](size_t color, u32 mate) {
        next[color + 1] = std::exchange(first[std::min(mate, no_vertex)], Slot(color + 1));
      });
      for (Slot& slot : own) {
        Slot& head = first[slot];
        slot = head, head = next[head];
      }
    }
  });

  order.for_each([slots, colors = edges.colors.data()](size_t e, u32, u32 slot) {
    colors[e] = i32(slots[slot]) - 1;
  });
}

}  // namespace gk
