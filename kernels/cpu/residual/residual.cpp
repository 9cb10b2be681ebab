#include "cpu/residual/residual.h"

#include <stdexcept>
#include <vector>

#include "cpu/support/prefetch.h"

namespace gk {
namespace {

constexpr size_t kLookAhead = 16;

// These loops visit a few pairs of many, so they check indices as they go.
template <class T>
T& at(std::span<T> values, int64_t index) {
  if (uint64_t(index) >= values.size()) throw std::invalid_argument("an index is out of range");
  return values[index];
}

}  // namespace

size_t Residual::take(std::span<const int32_t> matching, int32_t color) const {
  size_t taken = 0;
  for (size_t i = 0; i < matching.size(); i++) {
    if (i + kLookAhead < matching.size()) {
      size_t soon = matching[i + kLookAhead];
      prefetch(copies.data() + soon), prefetch(&first_slot[soon]), prefetch(&ends[2 * soon]);
    }
    if (i + kLookAhead / 2 < matching.size()) {
      size_t soon = matching[i + kLookAhead / 2];
      prefetch(slot_colors.data() + first_slot[soon] + copies[soon] - 1);
    }
    size_t pair = matching[i];
    if (copies[pair] <= 0) continue;
    at(slot_colors, first_slot[pair] + --copies[pair]) = color;
    at(degrees, ends[2 * pair])--, at(degrees, ends[2 * pair + 1])--;
    taken++;
  }
  return taken;
}

Buffer<int32_t> deal_colors(std::span<const int32_t> pair_of_row,
                            std::span<const int32_t> first_slot,
                            std::span<const int32_t> slot_colors) {
  std::vector<int32_t> next(first_slot.begin(), first_slot.end());
  Buffer<int32_t> colors(pair_of_row.size());
  // Two passes, so that neither's cache misses wait for the other's.
  for (size_t row = 0; row < colors.size(); row++)
    colors[row] = pair_of_row[row] < 0 ? -1 : at(std::span(next), pair_of_row[row])++;
  for (int32_t& slot : colors) slot = slot < 0 ? -1 : at(slot_colors, slot);
  return colors;
}

void bethe_activities(std::span<const int32_t> ends, std::span<const double> targets,
                      std::span<const double> vacancy, std::span<double> activities) {
  std::vector<double> odds(vacancy.size());
  for (size_t v = 0; v < odds.size(); v++) odds[v] = 1 / vacancy[v];
  for (size_t pair = 0; pair < targets.size(); pair++) {
    double x = targets[pair];
    activities[pair] = x * (1 - x) * odds[ends[2 * pair]] * odds[ends[2 * pair + 1]];
  }
}

}  // namespace gk
