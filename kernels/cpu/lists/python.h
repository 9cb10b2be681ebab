// Checks and converts a gpukahn.backends.lists.ListProblem.
#pragma once

#include <nanobind/stl/tuple.h>

#include "cpu/lists/lists.h"
#include "cpu/support/python.h"

namespace gk {

// Ends, vertices, palette, the three arrays of the lists, and each edge's list.
using ProblemArrays =
    std::tuple<Ends, int32_t, int32_t, Vector<const int64_t>, Vector<const int32_t>,
               Vector<const uint64_t>, Vector<const int32_t>>;

inline void require_offsets(std::span<const int64_t> offsets, size_t total) {
  require(!offsets.empty() && offsets.front() == 0 && offsets.back() == int64_t(total) &&
              std::ranges::is_sorted(offsets),
          "the offsets must rise from 0 to the number of entries");
}

inline Problem checked(const ProblemArrays& arrays) {
  const auto& [ends, vertices, palette, starts, blocks, bits, list_of] = arrays;
  Lists lists{span_of(starts), span_of(blocks), span_of(bits)};
  Problem problem{span_of(ends), vertices, palette, lists, span_of(list_of)};
  require(ends.shape(0) < (1u << 30) && list_of.size() == ends.shape(0), "one list an edge");
  require(palette >= 0 && palette < (1 << 30), "the palette is out of range");
  require_below(problem.ends, vertices, "a vertex is out of range");
  for (int32_t edge = 0; edge < problem.edges(); edge++)
    require(problem.end(edge, 0) != problem.end(edge, 1), "an edge is a self-loop");
  require(blocks.size() == bits.size(), "one block a word is needed");
  require_offsets(lists.starts, bits.size());
  require_below(problem.list_of, int64_t(starts.size()) - 1, "a list is out of range");
  require_below(lists.blocks, palette / 64 + 1, "a block is out of range");
  for (size_t list = 0; list + 1 < starts.size(); list++)
    for (int64_t w = lists.starts[list]; w < lists.starts[list + 1]; w++) {
      require(w == lists.starts[list] || lists.blocks[w - 1] < lists.blocks[w], "blocks must rise");
      require(lists.blocks[w] * 64 + int(std::bit_width(lists.bits[w])) <= palette,
              "a color is out of range");
    }
  return problem;
}

}  // namespace gk
