#include "cpu/peeling/peel.h"
#include "cpu/support/python.h"

using namespace gk;

NB_MODULE(_peeling, module) {
  module.def(
      "peel",
      [](Ends ends, Vector<int64_t> counts, int32_t vertices, int64_t length,
         Vector<const int64_t> offsets, Vector<const int32_t> members, Vector<int64_t> slacks,
         int64_t least_repeat, size_t most_matchings, double seconds) {
        require(ends.shape(0) < (1u << 30), "too many pairs");
        require_below(span_of(ends), vertices, "a vertex is out of range");
        require_below(span_of(members), vertices, "a vertex of a set is out of range");
        for (size_t pair = 0; pair < ends.shape(0); pair++)
          require(ends(pair, 0) != ends(pair, 1), "a pair is a self-loop");
        require(counts.size() == ends.shape(0), "one count a pair is needed");
        require(offsets.size() == slacks.size() + 1 && offsets(0) == 0 &&
                    std::ranges::is_sorted(span_of(offsets)) &&
                    size_t(offsets(slacks.size())) == members.size(),
                "the offsets do not fit the sets");
        require(std::ranges::all_of(span_of(slacks), [](int64_t slack) { return slack >= 0; }),
                "a set has outgrown the length");
        require(length >= 0 && least_repeat > 0, "the length or the least repeat is out of range");
        Peeled peeled;
        run_native(1, seconds, [&](Control& control) {
          peeled = peel(span_of(ends), span_of(counts), vertices, length,
                        {span_of(offsets), span_of(members), span_of(slacks)}, least_repeat,
                        most_matchings, control);
        });
        return nb::make_tuple(to_numpy(std::move(peeled.offsets)),
                              to_numpy(std::move(peeled.pairs)),
                              to_numpy(std::move(peeled.repeats)));
      },
      nb::arg("ends"), nb::arg("counts").noconvert(), nb::arg("vertices"), nb::arg("length"),
      nb::arg("offsets"), nb::arg("members"), nb::arg("slacks").noconvert(),
      nb::arg("least_repeat"), nb::arg("most_matchings"), nb::arg("seconds"));
}
