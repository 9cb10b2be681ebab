#include "cpu/chains/tables.h"

#include <cmath>

#include "cpu/support/parallel.h"

namespace gk {
namespace {

// A head goes on with at most these odds, so every worm ends soon at any activities.
constexpr double kLargestPull = 4096;
constexpr int kMeanFieldPasses = 10;
constexpr size_t kRowsPerTask = 64;

u32 to_threshold(double probability) {
  return u32(i64(std::clamp(probability * 0x1p32, 0.0, 0x1p32 - 1)));
}

struct alignas(64) RowScratch {
  std::vector<double> weights;
  std::vector<u32> order;
};

// Walker's alias method. The weights have mean 1, and each arc starts as its own alias.
void fill_aliases(Arc* row, u32 first, u32 degree, double* weights, u32* order) {
  u32 light = 0, heavy = degree;
  for (u32 i = 0; i < degree; i++) {
    order[light] = order[heavy - 1] = i;
    bool is_light = weights[i] < 1;
    light += is_light, heavy -= !is_light;
  }
  // order[next, heavy) wait for an alias. A donor that runs low joins them, at their end.
  for (u32 next = 0; next < heavy && heavy < degree; next++) {
    u32 column = order[next], donor = order[heavy];
    row[column].keep = to_threshold(weights[column]);
    row[column].alias = first + donor;
    weights[donor] -= 1 - weights[column];
    heavy += weights[donor] < 1;
  }
}

}  // namespace

Tables::Tables(std::shared_ptr<const Adjacency> graph)
    : graph_(std::move(graph)),
      sites_(graph_->vertices(), Site{}),
      arcs_(2 * graph_->pairs(), Arc{}),
      activities_(graph_->pairs(), 0.0) {}

void Tables::set_activities(std::span<const double> activities, std::span<const double> vacancy,
                            Control& control) {
  std::copy(activities.begin(), activities.end(), activities_.begin());
  std::vector<double> g =
      vacancy.empty() ? mean_field_vacancy(control) : std::vector(vacancy.begin(), vacancy.end());
  if (build(g, control)) return;
  shorten_worms(g);
  build(g, control);
}

// The odds that a head at u goes on.
double Tables::pull(i32 u, const std::vector<double>& vacancy) const {
  double sum = 0;
  for (Mate link : graph_->row(u)) sum += activities_[link.pair] * vacancy[link.vertex];
  return sum;
}

std::vector<double> Tables::mean_field_vacancy(Control& control) const {
  std::vector<double> vacancy(sites_.size(), 1.0), next(sites_.size());
  int workers = workers_for(control, double(arcs_.size()));
  for (int pass = 0; pass < kMeanFieldPasses; pass++) {
    parallel_ranges(control, workers, next.size(), kRowsPerTask, [&](size_t u, size_t end, int) {
      // The geometric mean with the old value damps the swing between high and low.
      for (; u < end; u++) next[u] = std::sqrt(vacancy[u] / (1 + pull(i32(u), vacancy)));
    });
    vacancy.swap(next);
  }
  return vacancy;
}

void Tables::shorten_worms(std::vector<double>& vacancy) const {
  std::vector<double> excess(vacancy.size(), 1.0);
  for (i32 u = 0; u < graph_->vertices(); u++) {
    double ratio = pull(u, vacancy) / kLargestPull;
    for (Mate link : graph_->row(u))
      if (activities_[link.pair] > 0) excess[link.vertex] = std::max(excess[link.vertex], ratio);
  }
  for (size_t v = 0; v < vacancy.size(); v++) vacancy[v] /= excess[v];
}

// Returns whether every pull is within the limit.
bool Tables::build(const std::vector<double>& vacancy, Control& control) {
  int workers = workers_for(control, double(arcs_.size()));
  std::vector<RowScratch> scratch(workers);
  std::atomic<bool> short_worms = true;

  auto build_row = [&](i32 u, RowScratch& space) {
    std::span<const Mate> links = graph_->row(u);
    if (space.weights.size() < links.size())
      space.weights.resize(links.size()), space.order.resize(links.size());
    double* weights = space.weights.data();
    u32 first = graph_->start(u), degree = 0;
    Arc* row = arcs_.data() + first;
    double sum = 0, largest = 0;
    for (Mate link : links) {
      double activity = activities_[link.pair], weight = activity * vacancy[link.vertex];
      row[degree] = {link.vertex, link.pair, ~0u, first + degree};
      weights[degree] = weight;
      sum += weight, largest = std::max(largest, weight);
      degree += activity > 0;
    }
    sites_[u] = {first, degree, to_threshold(sum / (1 + sum)), to_threshold(vacancy[u])};
    if (sum > kLargestPull) short_worms = false;

    // The rounds on a simple graph give each row equal weights, which need no aliases.
    if (sites_[u].move == 0 || largest * degree <= sum * (1 + 0x1p-36)) return;
    double to_unit_mean = degree / sum;
    for (u32 i = 0; i < degree; i++) weights[i] *= to_unit_mean;
    fill_aliases(row, first, degree, weights, space.order.data());
  };
  parallel_ranges(control, workers, sites_.size(), kRowsPerTask,
                  [&](size_t u, size_t end, int worker) {
                    for (; u < end; u++) build_row(i32(u), scratch[worker]);
                  });
  return short_worms;
}

}  // namespace gk
