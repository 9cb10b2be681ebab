#include "cpu/completion/read_back.h"

namespace gk {

// A counting sort. It is stable, so the number of shares does not show in the result.
EdgesByVertex::EdgesByVertex(const Edges& edges, Control& control)
    : start_(size_t(edges.vertices) + 1), entries_(edges.size()) {
  size_t shares = workers_for(control, std::min(1.0, 3e4 / (edges.vertices + 1.0)) * edges.size());
  std::vector<std::vector<u32>> places(shares, std::vector<u32>(edges.vertices));
  auto for_each_edge = [&](auto visit) {
    parallel_for(control, int(shares), shares, [&](size_t share, int) {
      u32* place = places[share].data();
      size_t e = edges.size() * share / shares, last = edges.size() * (share + 1) / shares;
      for (; e < last; control.check_interrupt())
        for (size_t end = std::min(last, e + kEdgesPerPoll); e < end; e++) {
          auto [u, v] = edges[e];
          u32 low = std::min(u, v);
          visit(place[low], Entry{u ^ v ^ low, u32(e)});
        }
    });
  };

  for_each_edge([](u32& count, Entry) { count++; });
  u32 total = 0;
  for (u32 v = 0; v < edges.vertices; start_[++v] = total)
    for (auto& place : places) total += std::exchange(place[v], total);
  for_each_edge([entries = entries_.data()](u32& place, Entry entry) {
    prefetch(&entries[place]);
    entries[place++] = entry;
  });
}

}  // namespace gk
