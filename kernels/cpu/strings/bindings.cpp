#include <nanobind/stl/array.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/vector.h>

#include <cmath>

#include "cpu/strings/dictionary.h"
#include "cpu/support/parallel.h"
#include "cpu/support/python.h"

using namespace gk;

namespace {

// Each chunk is Arrow's offsets, and the bytes that they point into.
using Column = std::vector<std::pair<Vector<const int32_t>, Vector<const uint8_t>>>;

size_t checked_rows(const Column& column) {
  size_t rows = 0;
  for (const auto& [offsets, bytes] : column) {
    const auto all = span_of(offsets);
    require(!all.empty() && all.front() >= 0 && size_t(all.back()) <= bytes.size() &&
                std::ranges::is_sorted(all),
            "offsets must rise within the bytes");
    rows += all.size() - 1;
  }
  return rows;
}

}  // namespace

NB_MODULE(_strings, module) {
  module.def("number_ends", [](const std::array<Column, 2>& columns, uint64_t key) {
    const size_t rows = checked_rows(columns[0]);
    require(checked_rows(columns[1]) == rows, "the columns differ in length");
    require(rows < (1u << 30), "too many rows");
    Buffer<int32_t> ends(2 * rows);
    Dictionary labels[] = {Dictionary(key), Dictionary(key)};
    run_native(2, INFINITY, [&](Control& control) {
      const int workers = workers_for(control, double(rows));
      parallel_for(control, workers, 2, [&](size_t side, int) {
        for (size_t row = 0; const auto& [offsets, bytes] : columns[side]) {
          control.check_interrupt();
          labels[side].number(bytes.data(), span_of(offsets),
                              [&](int32_t number) { ends[2 * row++ + side] = number; });
        }
      });
      std::vector<int32_t> merged;
      labels[0].number(labels[1].text().data(), labels[1].starts(),
                       [&](int32_t number) { merged.push_back(number); });
      parallel_ranges(control, workers, rows, 1 << 16, [&](size_t row, size_t end, int) {
        for (; row < end; row++) ends[2 * row + 1] = merged[ends[2 * row + 1]];
      });
    });
    nb::list names;
    for (size_t number = 0; number < labels[0].size(); number++) {
      const auto name = labels[0][number];
      names.append(nb::str(reinterpret_cast<const char*>(name.data()), name.size()));
    }
    return nb::make_tuple(to_numpy(std::move(ends)), names);
  });
}
