#include <cmath>
#include <memory>

#include "cpu/support/python.h"
#include "cpu/sweeps/sweeps.h"

using namespace gk;

namespace {

// The read-out trusts that chains hold matchings, so a set of chains keeps its graph for life, and
// only one call at a time may use it.
struct Chains {
  std::vector<int32_t> ends;
  std::unique_ptr<SweepPlan> plan;
  std::unique_ptr<Blocks> now, remembered;
  Width width;
  int threads;
  std::atomic<bool> busy = false;

  template <class Work>
  void run(Work&& work, double seconds = INFINITY) {
    require(!busy.exchange(true), "these chains are in use");
    struct Release {
      std::atomic<bool>& busy;
      ~Release() { busy = false; }
    } release{busy};
    run_native(threads, seconds, work);
  }
};

std::unique_ptr<SweepPlan> plan_for(std::span<const int32_t> ends, int32_t vertices,
                                    std::span<const double> activities) {
  require(2 * activities.size() == ends.size(), "one activity a pair is needed");
  for (double activity : activities)
    require(activity >= 0 && activity <= 1e300, "an activity is out of range");
  return std::make_unique<SweepPlan>(ends, vertices, activities);
}

Chains* create(Ends ends, int32_t vertices, Vector<const double> activities, int64_t count,
               int width, int threads) {
  require(ends.shape(0) < (1u << 30), "too many pairs");
  require(count > 0 && count < INT32_MAX, "the number of chains is out of range");
  require(width >= 0 && width <= int(widest_supported()), "this processor lacks that width");
  auto chains = std::make_unique<Chains>();
  chains->ends.assign(ends.data(), ends.data() + ends.size());
  require_below(chains->ends, vertices, "a vertex is out of range");
  for (size_t end = 0; end < ends.size(); end += 2)
    require(chains->ends[end] != chains->ends[end + 1], "a pair is a self-loop");
  chains->width = Width(width);
  chains->threads = threads;
  chains->run([&](Control& control) {
    chains->plan = plan_for(chains->ends, vertices, span_of(activities));
    chains->now = std::make_unique<Blocks>(ends.shape(0), vertices, count, Width(width), control);
  });
  return chains.release();
}

}  // namespace

NB_MODULE(_sweeps, module) {
  module.attr("LANES") = kLanes;
  module.def("widest_supported", [] { return int(widest_supported()); });
  nb::class_<Chains>(module, "Chains")
      .def(nb::new_(&create))
      .def("set_activities",
           [](Chains& self, Vector<const double> activities) {
             self.run([&](Control&) {
               self.plan = plan_for(self.ends, int32_t(self.now->vertices()), span_of(activities));
             });
           })
      .def("advance",
           [](Chains& self, int64_t sweeps, uint64_t key, double seconds) {
             bool finished = false;
             self.run(
                 [&](Control& control) {
                   finished = self.now->advance(*self.plan, sweeps, key, control);
                 },
                 seconds);
             return finished;
           })
      .def("remember",
           [](Chains& self) {
             self.run([&](Control& control) {
               const Blocks& now = *self.now;
               if (!self.remembered)
                 self.remembered = std::make_unique<Blocks>(now.pairs(), now.vertices(),
                                                            now.chains(), self.width, control);
               self.remembered->assign(now, control);
             });
           })
      .def("counts",
           [](Chains& self, bool kept) {
             Buffer<int64_t> counts;
             self.run([&](Control& control) {
               require(!kept || self.remembered, "no matchings are remembered");
               counts = self.now->shared_counts(kept ? *self.remembered : *self.now, control);
             });
             return to_numpy(std::move(counts));
           })
      .def("unblocked_counts",
           [](Chains& self) {
             Buffer<int64_t> counts;
             self.run([&](Control& control) {
               counts = self.now->unblocked_counts(*self.plan, control);
             });
             return to_numpy(std::move(counts));
           })
      .def("sizes",
           [](Chains& self) {
             Buffer<int64_t> sizes;
             self.run([&](Control& control) { sizes = self.now->sizes(control); });
             return to_numpy(std::move(sizes));
           })
      .def("lists", [](Chains& self) {
        Blocks::Lists lists;
        self.run([&](Control& control) { lists = self.now->lists(control); });
        return nb::make_tuple(to_numpy(std::move(lists.starts)), to_numpy(std::move(lists.pairs)));
      });
}
