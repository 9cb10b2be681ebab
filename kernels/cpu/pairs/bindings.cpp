#include <nanobind/stl/optional.h>

#include <cmath>

#include "cpu/pairs/collapse.h"
#include "cpu/support/python.h"

using namespace gk;

namespace {

using Counts = std::optional<Vector<const int64_t>>;

std::span<const int64_t> checked_counts(Ends ends, const Counts& counts, int32_t vertices) {
  require(ends.shape(0) < (1u << 30), "too many rows");
  require_below(span_of(ends), vertices, "a vertex is out of range");
  require(!counts || counts->size() == ends.shape(0), "one count a row is needed");
  return counts ? span_of(*counts) : std::span<const int64_t>();
}

}  // namespace

NB_MODULE(_pairs, module) {
  module.def(
      "collapse",
      [](Ends ends, Counts counts, int32_t vertices, int threads) {
        std::span<const int64_t> copies = checked_counts(ends, counts, vertices);
        Pairs pairs;
        run_native(threads, INFINITY, [&](Control& control) {
          pairs = collapse(span_of(ends), copies, vertices, control);
        });
        return nb::make_tuple(to_numpy(std::move(pairs.ends)), to_numpy(std::move(pairs.counts)),
                              to_numpy(std::move(pairs.of_row)));
      },
      nb::arg("ends"), nb::arg("counts").none(), nb::arg("vertices"), nb::arg("threads"));

  module.def(
      "degrees",
      [](Ends ends, Counts counts, int32_t vertices) {
        std::span<const int64_t> copies = checked_counts(ends, counts, vertices);
        Buffer<int64_t> result;
        run_native(1, INFINITY,
                   [&](Control&) { result = degrees(span_of(ends), copies, vertices); });
        return to_numpy(std::move(result));
      },
      nb::arg("ends"), nb::arg("counts").none(), nb::arg("vertices"));
}
