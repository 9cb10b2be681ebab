#include <cmath>
#include <optional>

#include "cpu/list_layers/layers.h"
#include "cpu/lists/python.h"

using namespace gk;

namespace {

using OutcomeArrays = std::tuple<Vector<const int32_t>, Vector<const int32_t>, Vector<const bool>,
                                 Vector<const double>, Vector<const uint64_t>>;

Outcome checked_outcome(const Layers& layers, const OutcomeArrays& arrays) {
  Outcome outcome =
      std::apply([](const auto&... each) { return Outcome{span_of(each)...}; }, arrays);
  size_t matched = outcome.edges.size();
  require(outcome.colors.size() == matched && outcome.active.size() == matched,
          "a matched edge needs a color and an activation");
  require(outcome.chances.size() == layers.edges() && outcome.keys.size() == layers.edges(),
          "an edge needs a chance and a key");
  require_below(outcome.edges, int64_t(layers.edges()), "an edge is out of range");
  require(std::ranges::is_sorted(outcome.colors), "the colors must ascend");
  return outcome;
}

}  // namespace

NB_MODULE(_list_layers, module) {
  nb::class_<Layers>(module, "Layers")
      .def("__init__",
           [](Layers* self, ProblemArrays arrays, int32_t longest, double load, int threads) {
             Problem problem = checked(arrays);
             require(longest > 0 && load > 0 && load < 1, "a limit is out of range");
             std::optional<Layers> layers;
             run_native(threads, INFINITY,
                        [&](Control& control) { layers.emplace(problem, longest, load, control); });
             new (self) Layers(std::move(*layers));
           })
      .def("slots",
           [](const Layers& self) {
             return nb::make_tuple(to_numpy(self.slot_starts()), to_numpy(self.slot_vertices()));
           })
      .def("pairs",
           [](const Layers& self, int threads) {
             SlotGraph graph;
             run_native(threads, INFINITY, [&](Control& control) { graph = self.pairs(control); });
             return nb::make_tuple(to_numpy(std::move(graph.ends)),
                                   to_numpy(std::move(graph.activities)),
                                   to_numpy(std::move(graph.vacancy)));
           })
      .def("choose",
           [](const Layers& self, Ends ends, Vector<const int32_t> colors,
              Vector<const uint64_t> keys, double activation) {
             require(colors.size() == ends.shape(0), "one color a pair is needed");
             require(keys.size() == self.edges(), "one key an edge is needed");
             require_below(span_of(colors), self.colors(), "a color is out of range");
             std::vector<int32_t> edges;
             std::vector<uint8_t> active;
             run_native(1, INFINITY, [&](Control&) {
               for (size_t i = 0; i < colors.size(); i++) {
                 auto choice =
                     self.choose(colors(i), ends(i, 0), ends(i, 1), span_of(keys), activation);
                 edges.push_back(choice.edge), active.push_back(choice.active);
               }
             });
             return nb::make_tuple(to_numpy(std::move(edges)), to_numpy(std::move(active)));
           })
      .def("survey",
           [](Layers& self, OutcomeArrays arrays, int threads) {
             Outcome outcome = checked_outcome(self, arrays);
             Prospects prospects;
             run_native(threads, INFINITY,
                        [&](Control& control) { prospects = self.survey(outcome, control); });
             return nb::make_tuple(to_numpy(std::move(prospects.marginal_sums)),
                                   to_numpy(std::move(prospects.choices)));
           })
      .def("shrink", [](Layers& self, OutcomeArrays arrays, int threads) {
        Outcome outcome = checked_outcome(self, arrays);
        run_native(threads, INFINITY, [&](Control& control) { self.shrink(outcome, control); });
      });
}
