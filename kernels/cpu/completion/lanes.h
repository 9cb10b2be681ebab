// One Kempe path for each uncolored edge, with many paths under way at once.
//
// A step along a path waits for memory, so the paths take turns. Each is carried as an uncolored
// edge (u, v) that holds a gap a at u and a gap b at v. A step gives it the color a and takes that
// color from v's edge (v, w), which goes on in its place with b and a. The coloring is proper after
// every step, and so the paths may share colors and vertices.
#pragma once

#include "cpu/completion/painter.h"

namespace gk {

struct Setbacks {
  // These met an odd cycle: their path led back to their other end.
  std::vector<Edge> cycled;
  // These had no gap to start from, met another path, or ran out of time.
  std::vector<Edge> postponed;
};

template <class Table>
class Lanes {
 public:
  explicit Lanes(Painter<Table>& painter) : painter_(painter) {}

  Setbacks run(std::span<const Edge> edges) {
    Lane lanes[kLanes];
    size_t busy = 0, next = 0;
    while ((busy || next < edges.size()) && !painter_.expired()) {
      for (; busy < kLanes && next < edges.size() && !painter_.expired(); next++) {
        if (next + 4 < edges.size()) prefetch_gaps(edges[next + 4]);
        busy += start(edges[next], lanes[busy]);
      }
      busy = advance(lanes, busy);
    }
    for (Lane& lane : std::span(lanes, busy)) setbacks_.postponed.push_back(release(lane));
    setbacks_.postponed.insert(setbacks_.postponed.end(), edges.begin() + next, edges.end());
    return std::move(setbacks_);
  }

 private:
  static constexpr size_t kLanes = 12;
  // What starting and ending a path costs, in steps.
  static constexpr u64 kStepsPerPath = 16;

  struct Lane {
    u32 u, v, a, b;
    // Another path can cut `origin` out of a cycle, so the length is bounded too.
    u32 origin, steps_left;
  };

  void prefetch_gaps(Edge edge) const {
    if constexpr (Table::kDense) prefetch(painter_.gaps[edge.u]), prefetch(painter_.gaps[edge.v]);
  }

  bool start(Edge edge, Lane& lane) {
    painter_.steps += kStepsPerPath;
    if (u32 color = painter_.shared_gap(edge); color != kNoColor) {
      painter_.paint(edge, color), painter_.greedy++;
      return false;
    }
    u32 a = painter_.any_gap(edge.u), b = painter_.any_gap(edge.v);
    if (a == kNoColor || b == kNoColor) {
      setbacks_.postponed.push_back(edge);
      return false;
    }
    painter_.table.prefetch(a, edge.v);
    painter_.change(a, edge.u, Table::kHeld), painter_.change(b, edge.v, Table::kHeld);
    lane = {edge.u, edge.v, a, b, edge.u, painter_.vertices};
    return true;
  }

  // Takes turns until a path ends. Returns how many lanes are still busy.
  size_t advance(Lane* lanes, size_t busy) {
    Table& table = painter_.table;
    for (size_t turns = 0, before = busy; busy && busy == before && turns < 1024; turns++) {
      painter_.steps += busy;
      for (Lane* lane = lanes + busy; lane-- != lanes;) {
        auto [u, v, a, b, origin, steps_left] = *lane;
        u32 w = table.mate(a, v);
        if (w >= Table::kHeld || w == origin || !steps_left) [[unlikely]] {
          end(*lane, w);
          *lane = lanes[--busy];
          continue;
        }
        table.prefetch(a, w), table.prefetch(b, w);
        table.set(a, u, v), table.set(a, v, u), table.set(a, w, Table::kHeld);
        lane->u = v, lane->v = w, lane->a = b, lane->b = a, lane->steps_left = steps_left - 1;
      }
    }
    return busy;
  }

  void end(const Lane& lane, u32 w) {
    if (w != Table::kFree) {
      (w == lane.origin ? setbacks_.cycled : setbacks_.postponed).push_back(release(lane));
      return;
    }
    painter_.table.set(lane.a, lane.u, lane.v);
    painter_.change(lane.b, lane.v, Table::kFree), painter_.change(lane.a, lane.v, lane.u);
  }

  Edge release(const Lane& lane) {
    painter_.change(lane.a, lane.u, Table::kFree), painter_.change(lane.b, lane.v, Table::kFree);
    return {lane.u, lane.v};
  }

  Painter<Table>& painter_;
  Setbacks setbacks_;
};

}  // namespace gk
