#include <cmath>

#include "cpu/lists/cover.h"
#include "cpu/lists/galvin.h"
#include "cpu/lists/hall.h"
#include "cpu/lists/python.h"
#include "cpu/lists/walk.h"

using namespace gk;

namespace {

std::vector<int32_t> checked_colors(const Problem& problem, const Vector<const int32_t>& given) {
  std::vector<int32_t> colors(given.data(), given.data() + given.size());
  require(colors.size() == problem.list_of.size(), "one color an edge is needed");
  for (int32_t color : colors)
    require(color >= kNone && color < problem.palette, "a color is out of range");
  return colors;
}

}  // namespace

NB_MODULE(_lists, module) {
  module.def(
      "pack", [](Vector<const int64_t> offsets, Vector<const int32_t> colors, int32_t palette) {
        require_offsets(span_of(offsets), colors.size());
        require_below(span_of(colors), palette, "a color is out of range");
        PackedLists packed;
        run_native(1, INFINITY,
                   [&](Control&) { packed = pack(span_of(offsets), span_of(colors), palette); });
        return nb::make_tuple(to_numpy(std::move(packed.starts)),
                              to_numpy(std::move(packed.blocks)), to_numpy(std::move(packed.bits)));
      });

  module.def("choices", [](ProblemArrays arrays) {
    Problem problem = checked(arrays);
    std::vector<int32_t> colors;
    run_native(1, INFINITY, [&](Control&) {
      for (int32_t edge = 0; edge < problem.edges(); edge++)
        problem.each_choice(edge, [&](int32_t color) { colors.push_back(color); });
    });
    return to_numpy(std::move(colors));
  });

  module.def("first_fit", [](ProblemArrays arrays, Vector<const int32_t> start) {
    Problem problem = checked(arrays);
    std::vector<int32_t> colors = checked_colors(problem, start);
    run_native(1, INFINITY, [&](Control& control) { first_fit(problem, colors, control); });
    return to_numpy(std::move(colors));
  });

  module.def("walk", [](ProblemArrays arrays, Vector<const int32_t> start, int64_t patience,
                        int64_t steps, uint64_t key, double seconds) {
    Problem problem = checked(arrays);
    std::vector<int32_t> colors = checked_colors(problem, start);
    run_native(1, seconds,
               [&](Control& control) { walk(problem, colors, patience, steps, key, control); });
    return to_numpy(std::move(colors));
  });

  module.def("find_shortage", [](ProblemArrays arrays) {
    Problem problem = checked(arrays);
    Shortage shortage;
    run_native(1, INFINITY, [&](Control& control) { shortage = find_shortage(problem, control); });
    return nb::make_tuple(shortage.vertex, to_numpy(std::move(shortage.edges)));
  });

  module.def("filter_lists", [](ProblemArrays arrays, int64_t steps, double seconds) {
    Problem problem = checked(arrays);
    for (int32_t edge = 0; edge < problem.edges(); edge++)
      require(problem.list_of[edge] == edge, "each edge needs a list of its own");
    std::vector<uint64_t> bits(problem.lists.bits.begin(), problem.lists.bits.end());
    problem.lists.bits = bits;
    Shortage shortage;
    run_native(1, seconds,
               [&](Control& control) { shortage = filter_lists(problem, bits, steps, control); });
    return nb::make_tuple(to_numpy(std::move(bits)), shortage.vertex,
                          to_numpy(std::move(shortage.edges)));
  });

  module.def("galvin", [](ProblemArrays arrays, Vector<const int32_t> ranks) {
    Problem problem = checked(arrays);
    require(ranks.size() == problem.list_of.size(), "one rank an edge is needed");
    std::vector<int32_t> colors;
    run_native(1, INFINITY,
               [&](Control& control) { colors = galvin(problem, span_of(ranks), control); });
    return to_numpy(std::move(colors));
  });

  module.def(
      "search_cover", [](Matrix<const int32_t> options, Vector<const bool> required, int attempts,
                         int64_t steps, uint64_t key, int threads, double seconds) {
        Cover cover{span_of(options), span_of(required)};
        require(options.shape(1) == 3 && options.shape(0) < (1u << 30), "three items an option");
        require(required.size() < (1u << 30), "too many items");
        require_below(cover.items_of, int64_t(required.size()), "an item is out of range");
        for (size_t i = 0; i < options.shape(0); i++)
          require(options(i, 0) != options(i, 1) && options(i, 1) != options(i, 2) &&
                      options(i, 0) != options(i, 2),
                  "an option's items must differ");
        require(attempts > 0, "one attempt or more is needed");
        std::vector<int32_t> chosen;
        run_native(threads, seconds, [&](Control& control) {
          chosen = search_cover(cover, attempts, steps, key, control);
        });
        return to_numpy(std::move(chosen));
      });
}
