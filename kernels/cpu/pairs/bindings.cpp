#include <nanobind/stl/optional.h>

#include <cmath>

#include "cpu/pairs/collapse.h"
#include "cpu/support/python.h"

using namespace gk;

NB_MODULE(_pairs, module) {
  module.def(
      "collapse",
      [](Ends ends, std::optional<Vector<const int64_t>> counts, int32_t vertices, int threads) {
        require(ends.shape(0) < (1u << 30), "too many rows");
        require_below(span_of(ends), vertices, "a vertex is out of range");
        require(!counts || counts->size() == ends.shape(0), "one count a row is needed");
        Pairs pairs;
        run_native(threads, INFINITY, [&](Control& control) {
          pairs = collapse(span_of(ends), counts ? span_of(*counts) : std::span<const int64_t>(),
                           vertices, control);
        });
        return nb::make_tuple(to_numpy(std::move(pairs.ends)), to_numpy(std::move(pairs.counts)),
                              to_numpy(std::move(pairs.of_row)));
      },
      nb::arg("ends"), nb::arg("counts").none(), nb::arg("vertices"), nb::arg("threads"));
}
