#include "cpu/pairs/collapse.h"

#include <numeric>
#include <vector>

namespace gk {

Pairs collapse(std::span<const int32_t> ends, std::span<const int64_t> counts, int32_t vertices,
               Control& control) {
  size_t rows = ends.size() / 2;
  auto count = [&](size_t row) { return counts.empty() ? 1 : counts[row]; };
  auto low = [&](size_t row) { return std::min(ends[2 * row], ends[2 * row + 1]); };
  auto high = [&](size_t row) { return std::max(ends[2 * row], ends[2 * row + 1]); };
  auto kept = [&](size_t row) { return low(row) != high(row) && count(row) > 0; };

  // A counting sort by the lower end.
  std::vector<int32_t> start(size_t(vertices) + 2);
  for (size_t row = 0; row < rows; row++) start[size_t(low(row)) + 2] += kept(row);
  std::partial_sum(start.begin(), start.end(), start.begin());
  struct Entry {
    int32_t other, row;
  };
  Buffer<Entry> sorted(start.back());
  Pairs pairs;
  pairs.of_row = Buffer<int32_t>(rows, -1);
  for (size_t row = 0; row < rows; row++) {
    if (row % 65536 == 0) control.check_interrupt();
    if (kept(row)) sorted[start[low(row) + 1]++] = {high(row), int32_t(row)};
  }

  std::vector<int32_t> last(vertices, -1);
  size_t total = 0;
  for (int32_t u = 0; u < vertices; u++)
    for (int32_t i = start[u]; i < start[u + 1]; i++) {
      total += last[sorted[i].other] != u;
      last[sorted[i].other] = u;
    }
  pairs.ends = Buffer<int32_t>(2 * total);
  pairs.counts = Buffer<int64_t>(total, 0);

  // From here on last[v] is the newest pair that ends in v.
  std::fill(last.begin(), last.end(), -1);
  int32_t next = 0;
  for (int32_t u = 0; u < vertices; u++) {
    if (u % 1024 == 0) control.check_interrupt();
    int32_t first = next;
    for (int32_t i = start[u]; i < start[u + 1]; i++) {
      auto [v, row] = sorted[i];
      if (last[v] < first) {
        pairs.ends[2 * size_t(next)] = u, pairs.ends[2 * size_t(next) + 1] = v;
        last[v] = next++;
      }
      pairs.of_row[row] = last[v];
      pairs.counts[last[v]] += count(row);
    }
  }
  return pairs;
}

Buffer<int64_t> degrees(std::span<const int32_t> ends, std::span<const int64_t> counts,
                        int32_t vertices) {
  Buffer<int64_t> sums(vertices, 0);
  for (size_t half = 0; half < ends.size(); half++)
    sums[ends[half]] += counts.empty() ? 1 : counts[half / 2];
  return sums;
}

}  // namespace gk
