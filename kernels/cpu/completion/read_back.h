// From a table of mates back to one color for each edge.
#pragma once

#include <utility>

#include "cpu/completion/edges.h"
#include "cpu/support/buffer.h"
#include "cpu/support/parallel.h"

namespace gk {

// The edges at their lower ends, each list in input order.
class EdgesByVertex {
 public:
  struct Entry {
    u32 other, edge;
  };

  EdgesByVertex(const Edges& edges, Control& control);
  std::span<const Entry> operator[](u32 v) const {
    return entries_.span().subspan(start_[v], start_[v + 1] - start_[v]);
  }

 private:
  std::vector<u32> start_;
  Buffer<Entry> entries_;
};

// The copies of a pair take the pair's colors in order. Those that are left over get kUncolored.
template <class Table>
void read_back(const Table& table, Edges& edges, Control& control) {
  constexpr u32 kEnd = ~0u;
  struct Scratch {
    std::vector<u32> first_copy, next_copy;
    std::vector<std::pair<u32, u32>> mates;
  };
  const EdgesByVertex by_vertex(edges, control);
  i32* colors = edges.colors.data();

  auto read_vertex = [&](u32 u, Scratch& scratch) {
    auto entries = by_vertex[u];
    if (entries.empty()) return;
    u32 *first = scratch.first_copy.data(), *next = scratch.next_copy.data();
    for (u32 i = u32(entries.size()); i--;) {
      prefetch(&colors[entries[i].edge]);
      next[i] = std::exchange(first[entries[i].other], i);
    }
    auto* mates = scratch.mates.data();
    size_t count = 0;
    table.for_each_mate(u, [&count, mates, u](u32 color, u32 mate) {
      mates[count] = {color, mate};
      count += mate - u < Table::kHeld - u;
    });
    for (auto [color, mate] : std::span(mates, count)) {
      u32 i = first[mate];
      colors[entries[i].edge] = color;
      first[mate] = next[i];
    }
    if (count < entries.size())
      for (auto [other, edge] : entries)
        for (u32& i = first[other]; i != kEnd; i = next[i]) colors[entries[i].edge] = kUncolored;
  };

  int workers = workers_for(control, std::min(1.0, 3e4 / (edges.vertices + 1.0)) * edges.size());
  std::vector<Scratch> scratches(workers);
  size_t run = std::max<size_t>(32, kEdgesPerPoll / 4 * edges.vertices / (edges.size() + 1));
  parallel_ranges(control, workers, edges.vertices, run, [&](size_t u, size_t end, int worker) {
    Scratch& scratch = scratches[worker];
    scratch.first_copy.resize(edges.vertices, kEnd);
    scratch.next_copy.resize(edges.max_degree), scratch.mates.resize(edges.max_degree + 1);
    for (; u < end; u++) read_vertex(u32(u), scratch);
  });
}

}  // namespace gk
