// Takes matchings off a multigraph, each many times over, while the rest still fits the time left.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "cpu/support/control.h"

namespace gk {

struct OddSets {
  std::span<const int64_t> offsets;
  std::span<const int32_t> vertices;
  // How many more edges each set could hold: length * (size - 1) / 2, less those inside.
  std::span<int64_t> slacks;
};

struct Peeled {
  std::vector<int64_t> offsets{0}, repeats;
  std::vector<int32_t> pairs;
};

// Takes at most `most_matchings`, each at least `least_repeat` times, and stops sooner when there
// is no such matching or the time limit has passed. No degree and none of `sets` ever outgrows what
// is left of `length`. The counts and the slacks are updated.
Peeled peel(std::span<const int32_t> ends, std::span<int64_t> counts, int32_t vertices,
            int64_t length, OddSets sets, int64_t least_repeat, size_t most_matchings,
            Control& control);

}  // namespace gk
