#include <nanobind/stl/optional.h>
#include <nanobind/stl/shared_ptr.h>

#include <cmath>

#include "cpu/chains/chains.h"
#include "cpu/support/python.h"

using namespace gk;

namespace {

VertexSets vertex_sets(const Adjacency& graph, Vector<const i32> starts,
                       Vector<const i32> vertices) {
  require_starts(span_of(starts), vertices.size());
  require_below(span_of(vertices), graph.vertices(), "a vertex is out of range");
  return {span_of(starts), span_of(vertices)};
}

bool all_within(std::span<const double> values, double least, double most) {
  size_t inside = 0;
  for (double value : values) inside += (value >= least) & (value <= most);
  return inside == values.size();
}

template <class Work>
auto computed(int threads, Work&& work) {
  std::invoke_result_t<Work, Control&> result;
  run_native(threads, INFINITY, [&](Control& control) { result = work(control); });
  return result;
}

using Vacancy = std::optional<Vector<const double>>;

void check_activities(const Adjacency& graph, Vector<const double> activities, Vacancy vacancy) {
  require(activities.size() == graph.pairs(), "one activity a pair is needed");
  require(all_within(span_of(activities), 0, kLargestActivity), "an activity is out of range");
  if (!vacancy) return;
  require(vacancy->size() == size_t(graph.vertices()), "one vacancy a vertex is needed");
  require(all_within(span_of(*vacancy), 1 / kLargestActivity, 1), "a vacancy is out of range");
}

void bind_adjacency(nb::module_& module) {
  nb::class_<Adjacency>(module, "Adjacency")
      .def("__init__",
           [](Adjacency* self, Ends ends, i32 vertices) {
             require(ends.shape(0) < (1u << 30), "too many pairs");
             require_below(span_of(ends), vertices, "a vertex is out of range");
             for (size_t pair = 0; pair < ends.shape(0); pair++)
               require(ends(pair, 0) != ends(pair, 1), "a pair is a self-loop");
             nb::gil_scoped_release released;
             new (self) Adjacency(span_of(ends), vertices);
           })
      .def_prop_ro("starts",
                   [](const Adjacency& self) {
                     return nb::ndarray<nb::numpy, const u32>(self.starts().data(),
                                                              {self.starts().size()});
                   })
      .def_prop_ro("links",
                   [](const Adjacency& self) {
                     return nb::ndarray<nb::numpy, const i32>(self.links().data(),
                                                              {self.links().size(), 2});
                   })
      .def("check_activities", check_activities, nb::arg("activities"), nb::arg("vacancy").none())
      .def("disjoint_balls", [](const Adjacency& self, Vector<const i32> starts,
                                Vector<const i32> vertices, i32 radius) {
        Batch batch = self.disjoint_balls(vertex_sets(self, starts, vertices), radius);
        return nb::make_tuple(to_numpy(std::move(batch.chosen)), to_numpy(std::move(batch.starts)),
                              to_numpy(std::move(batch.interiors)));
      });
}

void bind_tables(nb::module_& module) {
  module.attr("MEAN_FIELD_PASSES") = kMeanFieldPasses;
  nb::class_<Tables>(module, "Tables")
      .def(nb::init<std::shared_ptr<const Adjacency>>())
      .def(
          "set_activities",
          [](Tables& self, Vector<const double> activities, Vacancy vacancy, int threads) {
            check_activities(self.graph(), activities, vacancy);
            std::span<const double> guess = vacancy ? span_of(*vacancy) : std::span<const double>();
            run_native(threads, INFINITY, [&](Control& control) {
              self.set_activities(span_of(activities), guess, control);
            });
          },
          nb::arg("activities"), nb::arg("vacancy").none(), nb::arg("threads"));
}

void construct_chains(Chains* self, std::shared_ptr<const Tables> tables,
                      Vector<const i32> layers) {
  const Adjacency& graph = tables->graph();
  std::span<const i32> starts = span_of(layers);
  require_starts(starts, graph.vertices());
  // Layers run on different threads, so a pair between two of them would be a race.
  if (starts.size() > 2)
    for (size_t layer = 0; layer + 1 < starts.size(); layer++)
      for (i32 u = starts[layer]; u < starts[layer + 1]; u++)
        for (Mate link : graph.row(u))
          require(link.vertex >= starts[layer], "a pair joins two layers");
  new (self) Chains(std::move(tables), {starts.begin(), starts.end()});
}

void reset(Chains& self, size_t count) {
  require(count < (1u << 31), "too many matchings");
  self.reset(count);
}

void load(Chains& self, Vector<const int64_t> starts, Vector<const i32> pairs, Ends ends) {
  require_starts(span_of(starts), pairs.size());
  require(ends.shape(0) == self.graph().pairs(), "the ends are not this graph's");
  require_below(span_of(ends), self.graph().vertices(), "a vertex is out of range");
  require_below(span_of(pairs), ends.shape(0), "a pair is out of range");
  reset(self, starts.size() - 1);
  for (size_t i = 0; i < self.count(); i++)
    require(self.add_pairs(i, span_of(pairs).subspan(starts(i), starts(i + 1) - starts(i)),
                           span_of(ends)),
            "two pairs of a matching share a vertex");
}

void bind_chains(nb::module_& module) {
  nb::class_<Chains>(module, "Chains")
      .def("__init__", construct_chains)
      .def("reset", reset)
      .def("load", load)
      .def("run",
           [](Chains& self, u32 length, u64 key, int threads) {
             run_native(threads, INFINITY,
                        [&](Control& control) { self.run(length, key, control); });
           })
      .def("resample",
           [](Chains& self, Vector<const i32> starts, Vector<const i32> interiors, i32 sweeps,
              u64 key, int threads) {
             VertexSets balls = vertex_sets(self.graph(), starts, interiors);
             run_native(threads, INFINITY,
                        [&](Control& control) { self.resample(balls, sweeps, key, control); });
           })
      .def("sizes",
           [](Chains& self, int threads) {
             return to_numpy(computed(threads, [&](Control& c) { return self.sizes(c); }));
           })
      .def("pair_counts",
           [](Chains& self) {
             return to_numpy(computed(1, [&](Control& c) { return self.pair_counts(c); }));
           })
      .def("matchings",
           [](Chains& self, int threads) {
             MatchingList list = computed(threads, [&](Control& c) { return self.matchings(c); });
             return nb::make_tuple(to_numpy(std::move(list.starts)),
                                   to_numpy(std::move(list.pairs)));
           })
      .def("track",
           [](Chains& self, Vector<const int64_t> copies, Vector<const int64_t> degrees) {
             require(copies.size() == self.graph().pairs(), "one count a pair is needed");
             require(degrees.size() == size_t(self.graph().vertices()),
                     "one degree a vertex is needed");
             run_native(1, INFINITY, [&](Control& control) {
               self.track(span_of(copies), span_of(degrees), control);
             });
           })
      .def("vertex_flaws", [](Chains& self, int64_t limit) {
        require(self.tracking(), "call track first");
        std::vector<i32> vertices, degrees;
        std::span<const i32> left = self.degrees_left();
        for (size_t v = 0; v < left.size(); v++)
          if (left[v] > limit) vertices.push_back(i32(v)), degrees.push_back(left[v]);
        return nb::make_tuple(to_numpy(std::move(vertices)), to_numpy(std::move(degrees)));
      });
}

}  // namespace

NB_MODULE(_chains, module) {
  // Chains that a program still holds when it ends are no leak.
  nb::set_leak_warnings(false);
  bind_adjacency(module);
  bind_tables(module);
  bind_chains(module);
}
