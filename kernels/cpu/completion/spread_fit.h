// First fit for graphs of even degrees, on many threads and without a scan.
#pragma once

#include "cpu/completion/edges.h"

namespace gk {

// Colors a blank graph greedily below `palette`, and returns how many edges found no color.
//
// The palette is cut into parts of one word, and the edges are dealt out to them. What does not fit
// its part moves on to the next. The parts depend on the palette alone, not on the threads.
size_t spread_fit(Edges& edges, u32 palette, Control& control);

}  // namespace gk
