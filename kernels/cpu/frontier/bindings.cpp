#include <nanobind/stl/optional.h>

#include <cmath>

#include "cpu/frontier/diagram.h"
#include "cpu/support/python.h"

using namespace gk;

NB_MODULE(_frontier, module) {
  nb::class_<Diagram>(module, "Diagram");
  module.def("build_diagram", [](Ends ends, int32_t vertices, int32_t most_nodes, double seconds) {
    require(most_nodes >= 0, "the number of nodes is negative");
    require_below(span_of(ends), vertices, "a vertex is out of range");
    std::optional<Diagram> diagram;
    run_native(1, seconds, [&](Control& control) {
      diagram = build_diagram(span_of(ends), vertices, size_t(most_nodes), control);
    });
    return diagram;
  });

  nb::class_<ExactLaw>(module, "ExactLaw")
      .def(
          "__init__",
          [](ExactLaw* self, const Diagram& diagram, Vector<const double> activities) {
            require(activities.size() == diagram.levels(), "one activity a pair is needed");
            for (double activity : span_of(activities))
              require(activity >= 0 && std::isfinite(activity), "an activity is out of range");
            std::optional<ExactLaw> law;
            run_native(1, INFINITY, [&](Control& control) {
              law.emplace(diagram, span_of(activities), control);
            });
            new (self) ExactLaw(std::move(*law));
          },
          nb::keep_alive<1, 2>())
      .def("log_partition", &ExactLaw::log_partition)
      .def("marginals",
           [](const ExactLaw& self) {
             std::vector<double> marginals;
             run_native(1, INFINITY, [&](Control&) { marginals = self.marginals(); });
             return to_numpy(std::move(marginals));
           })
      .def("draw", [](const ExactLaw& self, uint32_t count, uint64_t key, int threads) {
        ExactLaw::Lists lists;
        run_native(threads, INFINITY,
                   [&](Control& control) { lists = self.draw(count, key, control); });
        return nb::make_tuple(to_numpy(std::move(lists.starts)), to_numpy(std::move(lists.pairs)));
      });
}
