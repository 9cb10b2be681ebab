#include <cmath>
#include <vector>

#include "cpu/balance/balance.h"
#include "cpu/support/python.h"

using namespace gk;

NB_MODULE(_balance, module) {
  module.def(
      "balance",
      [](Ends ends, int32_t vertices, Vector<const int32_t> colors, int32_t num_colors) {
        require(ends.shape(0) < (1u << 30), "too many edges");
        require(colors.size() == ends.shape(0), "one color an edge is needed");
        require_below(span_of(ends), vertices, "a vertex is out of range");
        require_below(span_of(colors), num_colors, "a color is out of range");
        std::vector<int32_t> balanced(colors.data(), colors.data() + colors.size());
        run_native(1, INFINITY, [&](Control& control) {
          balance(span_of(ends), vertices, balanced, num_colors, control);
        });
        return to_numpy(std::move(balanced));
      },
      nb::arg("ends"), nb::arg("vertices"), nb::arg("colors"), nb::arg("num_colors"));
}
