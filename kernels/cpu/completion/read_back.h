// From a table of mates back to one color for each edge.
#pragma once

#include <utility>

#include "cpu/completion/edges.h"
#include "cpu/support/buffer.h"
#include "cpu/support/parallel.h"

namespace gk {

// One slot for each edge, in the order of a stable counting sort by the lower end. Going over the
// edges again finds the same slots, so no slot has to name its edge.
class EdgeSlots {
 public:
  EdgeSlots(const Edges& edges, int workers, Control& control)
      : edges_(edges),
        control_(control),
        start_(size_t(edges.vertices) + 1),
        cursors_(workers, std::vector<u32>(edges.vertices)) {
    parallel_for(control, workers, workers, [&](size_t share, int) {
      for_each_batch(share, [&, count = cursors_[share].data()](size_t e, size_t end) {
        for (; e < end; e++) count[lower_end(e)]++;
      });
    });
    u32 total = 0;
    for (u32 v = 0; v < edges.vertices; start_[++v] = total)
      for (auto& cursor : cursors_) total += std::exchange(cursor[v], total);
  }

  // The slots of the edges whose lower end is v.
  template <class Slot>
  std::span<Slot> at(Slot* all, size_t v) const {
    return {all + start_[v], all + start_[v + 1]};
  }

  // Calls visit(edge, slot) on every edge.
  template <class Slot, class Visit>
  void for_each(Slot* all, Visit visit) const {
    parallel_for(control_, int(cursors_.size()), cursors_.size(), [&](size_t share, int) {
      std::vector<u32> cursors = cursors_[share];
      for_each_batch(share, [&, cursor = cursors.data()](size_t first, size_t end) {
        Slot* slots[kBatch];
        for (size_t e = first; e < end; e++)
          prefetch(slots[e - first] = all + cursor[lower_end(e)]++);
        for (size_t e = first; e < end; e++) visit(e, *slots[e - first]);
      });
    });
  }

 private:
  static constexpr size_t kBatch = 128;

  u32 lower_end(size_t e) const { return std::min(edges_[e].u, edges_[e].v); }

  template <class Work>
  void for_each_batch(size_t share, Work work) const {
    size_t e = edges_.size() * share / cursors_.size(),
           last = edges_.size() * (share + 1) / cursors_.size();
    for (; e < last; e += kBatch) {
      if (e % kEdgesPerPoll < kBatch) control_.check_interrupt();
      work(e, std::min(last, e + kBatch));
    }
  }

  const Edges& edges_;
  Control& control_;
  std::vector<u32> start_;
  // For each worker's share of the edges, its first slot at each vertex.
  std::vector<std::vector<u32>> cursors_;
};

// The copies of a pair take the pair's colors in order. Those that are left over get kUncolored.
// A Slot holds a vertex, and later one more than a color.
template <class Slot, class Table>
void read_back(Table table, u32 palette, Edges& edges, Control& control) {
  const int workers = edges.workers(control);
  const EdgeSlots slots(edges, workers, control);
  // Wide slots borrow the array of colors until the table has gone, which lowers the peak.
  constexpr bool kBorrows = sizeof(Slot) == sizeof(i32);
  Buffer<Slot> buffer(kBorrows ? 0 : edges.size());
  Slot* all = kBorrows ? reinterpret_cast<Slot*>(edges.colors.data()) : buffer.data();
  slots.for_each(all, [&](size_t e, Slot& slot) { slot = Slot(std::max(edges[e].u, edges[e].v)); });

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
      std::span own = slots.at(all, u);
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

  if constexpr (kBorrows) {
    {
      Table dropped = std::move(table);
    }
    buffer = Buffer<Slot>(edges.size());
    std::copy_n(all, edges.size(), buffer.data());
  }
  slots.for_each(buffer.data(), [colors = edges.colors.data()](size_t e, Slot slot) {
    colors[e] = i32(slot) - 1;
  });
}

}  // namespace gk
