#include <cmath>

#include "cpu/odd_sets/odd_sets.h"
#include "cpu/support/python.h"

using namespace gk;

NB_MODULE(_odd_sets, module) {
  module.def("violated", [](Ends ends, Vector<const int64_t> counts, int32_t vertices,
                            int64_t numerator, int64_t denominator) {
    require(ends.shape(0) < (1u << 30), "too many pairs");
    require_below(span_of(ends), vertices, "a vertex is out of range");
    require(counts.size() == ends.shape(0), "one count a pair is needed");
    require(0 <= numerator && numerator < kNumeratorLimit && denominator > 0,
            "the bound is out of range");
    std::vector<std::vector<int32_t>> sets;
    run_native(1, INFINITY, [&](Control& control) {
      sets = violated_odd_sets(span_of(ends), span_of(counts), vertices, numerator, denominator,
                               control);
    });
    nb::list arrays;
    for (std::vector<int32_t>& set : sets) arrays.append(to_numpy(std::move(set)));
    return arrays;
  });
}
