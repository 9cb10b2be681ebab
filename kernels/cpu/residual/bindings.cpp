#include <cmath>

#include "cpu/residual/residual.h"
#include "cpu/support/python.h"

using namespace gk;

namespace {

nb::object take(Ends ends, Vector<const int32_t> first_slot, Vector<int64_t> copies,
                Vector<int64_t> degrees, Vector<int32_t> slot_colors, Vector<const int64_t> starts,
                Vector<const int32_t> pairs, int32_t color) {
  require(first_slot.size() == ends.shape(0) && copies.size() == ends.shape(0),
          "one slot and one count a pair are needed");
  require_starts(span_of(starts), pairs.size());
  require_below(span_of(pairs), ends.shape(0), "a pair is out of range");
  Residual residual{span_of(ends), span_of(first_slot), span_of(copies), span_of(degrees),
                    span_of(slot_colors)};
  run_native(1, INFINITY, [&](Control&) {
    for (size_t i = 0; i + 1 < starts.size(); i++)
      color +=
          residual.take(span_of(pairs).subspan(starts(i), starts(i + 1) - starts(i)), color) > 0;
  });
  return nb::int_(color);
}

nb::object deal(Vector<const int32_t> pair_of_row, Vector<const int32_t> first_slot,
                Vector<const int32_t> slot_colors) {
  Buffer<int32_t> colors;
  run_native(1, INFINITY, [&](Control&) {
    colors = deal_colors(span_of(pair_of_row), span_of(first_slot), span_of(slot_colors));
  });
  return to_numpy(std::move(colors));
}

void bethe(Ends ends, Vector<const double> targets, Vector<const double> vacancy,
           Vector<double> activities) {
  require(targets.size() == ends.shape(0) && activities.size() == ends.shape(0),
          "one target and one activity a pair are needed");
  require_below(span_of(ends), vacancy.size(), "a vertex is out of range");
  nb::gil_scoped_release released;
  bethe_activities(span_of(ends), span_of(targets), span_of(vacancy), span_of(activities));
}

}  // namespace

NB_MODULE(_residual, module) {
  module.def("take", take, nb::arg("ends"), nb::arg("first_slot"), nb::arg("copies").noconvert(),
             nb::arg("degrees").noconvert(), nb::arg("slot_colors").noconvert(), nb::arg("starts"),
             nb::arg("pairs"), nb::arg("color"));
  module.def("deal_colors", deal);
  module.def("bethe_activities", bethe, nb::arg("ends"), nb::arg("targets"), nb::arg("vacancy"),
             nb::arg("activities").noconvert());
}
