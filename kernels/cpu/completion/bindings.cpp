#include <cmath>

#include "cpu/completion/first_fit.h"
#include "cpu/support/python.h"

using namespace gk;

NB_MODULE(_completion, module) {
  module.def("first_fit", [](Ends ends, Vector<int32_t> colors, int32_t vertices, int32_t palette) {
    require(ends.shape(0) < (1u << 30), "too many edges");
    require(colors.size() == ends.shape(0), "one color an edge is needed");
    require(vertices >= 0 && palette >= 0, "a count is negative");
    size_t left = 0;
    run_native(1, INFINITY, [&](Control& control) {
      Edges edges(span_of(ends), span_of(colors), vertices, control);
      left = first_fit(edges, palette, false, control);
    });
    return left;
  });
}
