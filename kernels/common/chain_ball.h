// The paper's Resample for one ball and one matching, for both back ends.
//
// Only pairs that touch the ball's interior change. A boundary vertex whose partner is not in the
// interior never looks free, so it needs no special case. Nothing beyond the boundary is read.
#pragma once

#include "common/chain.h"

namespace gk {

// Draws u's pair from its exact law given the rest of the matching. Returns the old one.
GK_INLINE Mate redraw_vertex(const Model& model, Mates mates, i32 u, Random& random) {
  Mate old = mates[u];
  if (old.vertex != kNone) mates.release(old.vertex);
  mates.release(u);

  // No product feeds a sum here, so fused multiply-adds cannot make the back ends differ.
  Site site = model.sites[u];
  Mate chosen{kNone, kNone};
  double total = 1;
  for (u32 index = site.first; index < site.first + site.degree; index++) {
    const Arc& arc = model.arcs[index];
    if (mates[arc.vertex].vertex != kNone) continue;
    double activity = model.activities[arc.pair];
    total += activity;
    if (random.unit() * total < activity) chosen = Mate{arc.vertex, arc.pair};
  }
  if (chosen.vertex != kNone) mates.join(u, chosen.vertex, chosen.pair);
  return old;
}

// Calls changed(u, old, now) after each redraw. One redraw is exact for an interior of one vertex.
template <class Changed>
GK_INLINE void resample_ball(const Model& model, Mates mates, const i32* interior, i32 size,
                             i32 sweeps, Random& random, Changed&& changed) {
  for (i32 sweep = 0; sweep < (size == 1 ? 1 : sweeps); sweep++)
    for (i32 index = 0; index < size; index++) {
      i32 u = interior[index];
      Mate old = redraw_vertex(model, mates, u, random);
      changed(u, old, mates[u]);
    }
}

}  // namespace gk
