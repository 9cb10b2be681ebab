#include <cmath>
#include <functional>

#include "cpu/rows/rows.h"
#include "cpu/support/python.h"

using namespace gk;
using namespace nb::literals;

NB_MODULE(_rows, module) {
  module.def(
      "choose_rows",
      [](Vector<const int32_t> first, Vector<const int32_t> rows, Vector<const double> cumulative,
         int32_t row_bound, Vector<const int64_t> starts, Vector<const int32_t> pairs, uint64_t key,
         Vector<int32_t> indices, Vector<int32_t> ones, int threads) {
        RowTable table{span_of(first), span_of(rows), span_of(cumulative), row_bound};
        require(
            first.size() && first(0) == 0 && size_t(table.first.back()) == rows.size() &&
                std::ranges::adjacent_find(table.first, std::greater_equal()) == table.first.end(),
            "each pair needs at least one row");
        require(cumulative.size() == rows.size() + 1, "one weight a row is needed");
        require_below(table.rows, row_bound, "a row is out of range");
        require(starts.size() && starts(0) == 0 && std::ranges::is_sorted(span_of(starts)) &&
                    size_t(span_of(starts).back()) == pairs.size(),
                "the starts do not divide the pairs");
        require(indices.size() == pairs.size() && ones.size() == pairs.size(),
                "the output has the wrong length");
        run_native(threads, INFINITY, [&](Control& control) {
          choose_rows(table, span_of(starts), span_of(pairs), key, indices.data(), ones.data(),
                      control);
        });
      },
      "first"_a, "rows"_a, "cumulative"_a, "row_bound"_a, "starts"_a, "pairs"_a, "key"_a,
      "indices"_a.noconvert(), "ones"_a.noconvert(), "threads"_a);
}
