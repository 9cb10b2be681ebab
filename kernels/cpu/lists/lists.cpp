#include "cpu/lists/lists.h"

#include <algorithm>
#include <numeric>
#include <utility>

namespace gk {

PackedLists pack(std::span<const int64_t> offsets, std::span<const int32_t> colors,
                 int32_t palette) {
  PackedLists packed{{0}, {}, {}};
  std::vector<uint64_t> words(palette / 64 + 1);
  for (size_t list = 0; list + 1 < offsets.size(); list++) {
    size_t first = packed.blocks.size();
    for (int64_t i = offsets[list]; i < offsets[list + 1]; i++) {
      int32_t block = colors[i] / 64;
      if (!words[block]) packed.blocks.push_back(block);
      words[block] |= bit_of(colors[i]);
    }
    std::sort(packed.blocks.begin() + first, packed.blocks.end());
    for (size_t w = first; w < packed.blocks.size(); w++)
      packed.bits.push_back(std::exchange(words[packed.blocks[w]], 0));
    packed.starts.push_back(int64_t(packed.bits.size()));
  }
  return packed;
}

Groups::Groups(std::span<const int32_t> group_of, int32_t groups, int stride)
    : starts_(size_t(groups) + 2), members_(group_of.size()) {
  for (int32_t group : group_of) starts_[size_t(group) + 2]++;
  std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
  for (size_t i = 0; i < group_of.size(); i++)
    members_[starts_[size_t(group_of[i]) + 1]++] = int32_t(i / stride);
}

}  // namespace gk
