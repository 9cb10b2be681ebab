// Turns activities into the tables that the chain reads. Both back ends use these very tables.
#pragma once

#include <memory>

#include "cpu/chains/adjacency.h"
#include "cpu/support/control.h"

namespace gk {

// Sums and products of activities up to this stay finite.
constexpr double kLargestActivity = 1e100;

class Tables {
 public:
  // Every activity starts at zero.
  explicit Tables(std::shared_ptr<const Adjacency> graph);

  // `vacancy` is the chain's g, each in (0, 1]. If it is empty, a mean-field estimate is used.
  void set_activities(std::span<const double> activities, std::span<const double> vacancy,
                      Control& control);

  const Adjacency& graph() const { return *graph_; }
  Model model() const { return {sites_.data(), arcs_.data(), activities_.data()}; }

 private:
  double pull(i32 u, const std::vector<double>& vacancy) const;
  std::vector<double> mean_field_vacancy(Control& control) const;
  bool build(const std::vector<double>& vacancy, Control& control);
  void shorten_worms(std::vector<double>& vacancy) const;

  std::shared_ptr<const Adjacency> graph_;
  Buffer<Site> sites_;
  Buffer<Arc> arcs_;  // a row keeps its place in the graph, so unused arcs follow the live ones
  Buffer<double> activities_;
};

}  // namespace gk
