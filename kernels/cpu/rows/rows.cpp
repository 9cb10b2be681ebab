#include "cpu/rows/rows.h"

#include <bit>
#include <stdexcept>

#include "common/random.h"
#include "cpu/support/parallel.h"

namespace gk {
namespace {

// These two have no early exit, so that the compiler can vectorize them.
bool all_below(std::span<const int32_t> numbers, size_t bound) {
  int outside = 0;
  for (int32_t number : numbers) outside |= u32(number) >= u32(bound);
  return !outside;
}

bool ascending(std::span<const int32_t> numbers) {
  int falls = 0;
  for (size_t i = 1; i < numbers.size(); i++) falls |= numbers[i - 1] > numbers[i];
  return !falls;
}

int32_t draw_row(const RowTable& table, int32_t pair, Random& random) {
  int32_t first = table.first[pair], end = table.first[pair + 1];
  if (end == first + 1) return table.rows[first];
  const double* bounds = table.cumulative.data();
  double point = bounds[first] + random.unit() * (bounds[end] - bounds[first]);
  return table.rows[std::upper_bound(bounds + first + 1, bounds + end, point) - bounds - 1];
}

// `marks` has a clear bit for each row, before and after.
void sort_distinct(std::span<int32_t> rows, std::vector<u64>& marks) {
  if (marks.size() > 16 * rows.size()) return void(std::ranges::sort(rows));
  for (int32_t row : rows) marks[row / 64] |= u64(1) << row % 64;
  int32_t* next = rows.data();
  for (size_t word = 0; word < marks.size(); word++)
    for (u64& bits = marks[word]; bits; bits &= bits - 1)
      *next++ = int32_t(64 * word) + std::countr_zero(bits);
}

}  // namespace

void choose_rows(const RowTable& table, std::span<const int64_t> starts,
                 std::span<const int32_t> pairs, u64 key, int32_t* indices, int32_t* ones,
                 Control& control) {
  size_t count = starts.size() - 1;
  bool pairs_are_rows = std::ranges::equal(table.first.first(table.first.size() - 1), table.rows);
  size_t per_task = 1 + size_t(double(count) * 0x1p17 / double(pairs.size() + count + 1));
  // Successive tasks lie far apart, so that threads do not wait on one another's page faults.
  size_t tasks = (count + per_task - 1) / per_task;
  size_t workers = std::clamp<size_t>(tasks, 1, control.threads());
  size_t stride = (tasks + workers - 1) / workers;
  parallel_for(control, int(workers), stride * workers, [&](size_t task, int) {
    size_t begin = std::min(count, (task % workers * stride + task / workers) * per_task);
    size_t end = std::min(count, begin + per_task);
    std::vector<u64> marks(table.row_bound / 64 + 1);
    for (size_t matching = begin; matching < end; matching++) {
      std::span<const int32_t> held =
          pairs.subspan(starts[matching], starts[matching + 1] - starts[matching]);
      std::span<int32_t> rows(indices + starts[matching], held.size());
      if (!all_below(held, table.first.size() - 1))
        throw std::invalid_argument("a pair is out of range");
      Random random(subkey(key, matching));
      if (pairs_are_rows)
        std::ranges::copy(held, rows.begin());
      else
        for (size_t i = 0; i < held.size(); i++) rows[i] = draw_row(table, held[i], random);
      if (!ascending(rows)) sort_distinct(rows, marks);
    }
    std::fill(ones + starts[begin], ones + starts[end], 1);
  });
}

}  // namespace gk
