#include <cmath>

#include "cpu/support/python.h"
#include "cpu/verify/proper.h"

using namespace gk;

NB_MODULE(_verify, module) {
  module.def("is_proper", [](Ends ends, Vector<const int32_t> colors, int32_t vertices,
                             int32_t palette, int threads) {
    require(ends.shape(0) < (1u << 30), "too many edges");
    require(colors.size() == ends.shape(0), "one color an edge is needed");
    require(vertices >= 0 && palette >= 0, "a count is negative");
    bool proper = false;
    run_native(threads, INFINITY, [&](Control& control) {
      proper = is_proper(span_of(ends), span_of(colors), vertices, palette, control);
    });
    return proper;
  });
  module.def("has_loops", [](Ends ends) {
    const int32_t* end = ends.data();
    int found = 0;
    for (size_t e = 0, edges = ends.shape(0); e < edges; e++) found |= end[2 * e] == end[2 * e + 1];
    return found != 0;
  });
}
