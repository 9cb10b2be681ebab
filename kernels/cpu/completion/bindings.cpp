#include <nanobind/stl/optional.h>

#include <cmath>

#include "cpu/completion/backtrack.h"
#include "cpu/completion/first_fit.h"
#include "cpu/completion/recoloring.h"
#include "cpu/support/python.h"

using namespace gk;

namespace {

// Keeps the arrays alive, and the calls in an order that is safe.
class PartialColoring {
 public:
  PartialColoring(Ends ends, Vector<int32_t> colors, int32_t vertices, int threads)
      : ends_(ends), colors_(colors), team_(threads) {
    require(ends.shape(0) < (1u << 30), "too many edges");
    require(colors.size() == ends.shape(0), "one color an edge is needed");
    require(vertices >= 0, "the number of vertices is negative");
    run(INFINITY, [&](Control& control) {
      edges_.emplace(span_of(ends), span_of(colors), vertices, control);
    });
  }

  const Edges& edges() const { return *edges_; }

  size_t first_fit(int32_t palette, bool blank) {
    require(palette > 0 && !recoloring_, "first fit needs colors, and no recoloring under way");
    size_t left = 0;
    run(INFINITY,
        [&](Control& control) { left = gk::first_fit(*edges_, palette, blank, control); });
    return left;
  }

  void open(int32_t palette, bool blank) {
    require(palette > 0 && u32(palette) >= edges_->max_degree, "the palette is too small");
    run(INFINITY,
        [&](Control& control) { recoloring_ = Recoloring::of(*edges_, palette, blank, control); });
  }

  void widen(int32_t palette) {
    Recoloring& state = recoloring();
    run(INFINITY, [&](Control&) { state.widen(std::max(palette, 0)); });
  }

  Recoloring& recoloring() {
    require(recoloring_ && !busy_, "no recoloring is under way");
    return *recoloring_;
  }

  template <class Search>
  nb::object search(double seconds, Search search) {
    Recoloring& state = recoloring();
    std::optional<DenseSet> dense;
    run(seconds, [&](Control& control) { dense = search(state, control); });
    if (!dense) return nb::none();
    return nb::make_tuple(to_numpy(std::move(dense->vertices)), dense->edges);
  }

  // A coloring that it finds takes the place of the one under way.
  std::optional<bool> backtrack(u32 steps) {
    u32 palette = recoloring().palette();
    Verdict verdict{};
    run(INFINITY, [&](Control& control) {
      verdict = gk::backtrack(*edges_, palette, steps);
      if (verdict == Verdict::kColored)
        recoloring_ = Recoloring::of(*edges_, palette, false, control);
    });
    if (verdict == Verdict::kUndecided) return std::nullopt;
    return verdict == Verdict::kColored;
  }

  void close() {
    Recoloring& state = recoloring();
    run(INFINITY, [&](Control& control) { state.save(control); });
    recoloring_.reset();
  }

  void dismiss_threads() { team_.dismiss(); }

  // A call that is cut short leaves the tables half changed, and so `busy_` stays set.
  template <class Work>
  void run(double seconds, Work&& work) {
    require(!std::exchange(busy_, true), "an earlier call has not finished");
    run_native(team_, seconds, work);
    busy_ = false;
  }

 private:
  Ends ends_;
  Vector<int32_t> colors_;
  Team team_;
  bool busy_ = false;
  std::optional<Edges> edges_;
  std::unique_ptr<Recoloring> recoloring_;
};

}  // namespace

NB_MODULE(_completion, module) {
  using Self = PartialColoring;
  nb::class_<Self>(module, "PartialColoring")
      .def(nb::init<Ends, Vector<int32_t>, int32_t, int>(), nb::arg("ends"),
           nb::arg("colors").noconvert(), nb::arg("vertices"), nb::arg("threads"))
      .def_prop_ro("max_degree", [](Self& self) { return self.edges().max_degree; })
      .def_prop_ro("hub", [](Self& self) { return self.edges().hub; })
      .def_prop_ro("used_vertices", [](Self& self) { return self.edges().used_vertices; })
      .def("degrees", [](Self& self) { return to_numpy(self.edges().degree); })
      .def("first_fit", &Self::first_fit)
      .def("open", &Self::open)
      .def("widen", &Self::widen)
      .def_prop_ro("uncolored", [](Self& self) { return self.recoloring().uncolored(); })
      .def_prop_ro("greedy", [](Self& self) { return self.recoloring().greedy(); })
      .def("sweep",
           [](Self& self, uint32_t groups, uint64_t key, double seconds) {
             Recoloring& state = self.recoloring();
             uint64_t steps = 0;
             self.run(seconds,
                      [&](Control& control) { steps = state.sweep(groups, key, control); });
             return steps;
           })
      .def("probe",
           [](Self& self, uint64_t key, double seconds) {
             return self.search(seconds, [&](Recoloring& state, Control& control) {
               return state.probe(key, control);
             });
           })
      .def("finish",
           [](Self& self, uint64_t attempts, uint64_t steps, uint64_t key, double seconds) {
             return self.search(seconds, [&](Recoloring& state, Control& control) {
               return state.finish(attempts, steps, key, control);
             });
           })
      .def("backtrack", &Self::backtrack)
      .def("close", &Self::close)
      .def("dismiss_threads", &Self::dismiss_threads);
}
