// The graph that the completion works on, with its colors so far.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "common/portable.h"
#include "cpu/support/control.h"

#if defined(_MSC_VER) && defined(_M_X64)
#include <xmmintrin.h>
#endif

namespace gk {

constexpr i32 kUncolored = -1;

struct Edge {
  u32 u, v;
};

struct Edges {
  // Throws std::invalid_argument for a self-loop or an end that is not below `vertices`.
  Edges(std::span<const i32> ends, std::span<i32> colors, u32 vertices, Control& control);

  size_t size() const { return colors.size(); }
  Edge operator[](size_t e) const { return {u32(ends[2 * e]), u32(ends[2 * e + 1])}; }

  std::span<const i32> ends;
  std::span<i32> colors;
  u32 vertices, max_degree = 0;
  std::vector<u32> degree;
};

// How many edges a loop may take between two looks at Ctrl-C.
constexpr size_t kEdgesPerPoll = 1 << 16;

GK_INLINE void prefetch([[maybe_unused]] const void* address) {
#if defined(__GNUC__)
  __builtin_prefetch(address);
#elif defined(_M_X64)
  _mm_prefetch(static_cast<const char*>(address), _MM_HINT_T0);
#endif
}

}  // namespace gk
