// Turns matchings of pairs into the entries of a sparse matrix over rows.
#pragma once

#include <cstdint>
#include <span>

#include "common/portable.h"
#include "cpu/support/control.h"

namespace gk {

// Pair p stands for rows[first[p] : first[p + 1]], and row i of those has the weight
// cumulative[i + 1] - cumulative[i].
struct RowTable {
  std::span<const int32_t> first, rows;
  std::span<const double> cumulative;
  int32_t row_bound;
};

// Draws a row for each entry of `pairs`. Each matching's `indices` ascend; `ones` is filled with 1.
void choose_rows(const RowTable& table, std::span<const int64_t> starts,
                 std::span<const int32_t> pairs, u64 key, int32_t* indices, int32_t* ones,
                 Control& control);

}  // namespace gk
