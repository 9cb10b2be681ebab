#include "cpu/completion/recoloring.h"

#include <numeric>

#include "cpu/completion/dense_table.h"
#include "cpu/completion/fan.h"
#include "cpu/completion/lanes.h"
#include "cpu/completion/read_back.h"
#include "cpu/completion/sparse_table.h"
#include "cpu/completion/spread_fit.h"
#include "cpu/completion/walk.h"

namespace gk {
namespace {

// The most that a dense table may take for each edge. A sparse one takes about 24 bytes.
constexpr size_t kDenseBytesPerEdge = 32;
constexpr size_t kProbedEdges = 4, kLongPath = 256;
constexpr Patience kBriefly{12, 0};

template <class T>
void shuffle(std::vector<T>& items, Random& random) {
  for (u32 i = 1; i < items.size(); i++) std::swap(items[i], items[random.below(i + 1)]);
}

template <class T>
void append(std::vector<T>& to, const std::vector<T>& items) {
  to.insert(to.end(), items.begin(), items.end());
}

std::vector<Edge> uncolored_edges(const Edges& edges, u32 palette, Control& control) {
  std::vector<std::vector<Edge>> found(edges.size() / kEdgesPerPoll + 1);
  int workers = workers_for(control, edges.size() / 4.0);
  parallel_ranges(control, workers, edges.size(), kEdgesPerPoll, [&](size_t e, size_t end, int) {
    std::vector<Edge> list;
    for (; e < end; e++)
      if (u32(edges.colors[e]) >= palette) list.push_back(edges[e]);
    found[(end - 1) / kEdgesPerPoll] = std::move(list);
  });
  std::vector<Edge> all;
  for (auto& list : found) append(all, list);
  return all;
}

template <class Table>
class RecoloringIn final : public Recoloring {
 public:
  RecoloringIn(Edges& edges, u32 palette, Table table, std::vector<Edge> left, Control& control)
      : edges_(edges),
        table_(std::move(table)),
        gaps_(table_.find_gaps(control)),
        colors_(palette),
        left_(std::move(left)) {
    std::iota(colors_.begin(), colors_.end(), 0);
    if constexpr (Table::kDense) require_proper();
    // In input order, the paths on a long thin graph could each cross all that came before.
    Random random;
    shuffle(left_, random);
  }

  u32 palette() const override { return u32(colors_.size()); }
  size_t uncolored() const override { return left_.size(); }
  size_t greedy() const override { return greedy_; }

  void widen(u32 palette) override {
    if (palette <= colors_.size()) return;
    table_.widen(palette);
    gaps_ = gaps_.widened(palette);
    group_gaps_.clear();
    // A set's list need not be complete, and must not grow with the palette.
    for (TightSet& set : tight_)
      for (u32 color = this->palette(); color < std::min(palette, this->palette() + 64); color++)
        set.roomy.push_back(color);
    while (colors_.size() < palette) colors_.push_back(u32(colors_.size()));
  }

  u64 sweep(u32 count, u64 key, Control& control) override {
    if (!Table::kDense || count < 2 || count > colors_.size()) return 0;
    Random random(key);
    std::vector<u32> order = colors_;
    shuffle(order, random);
    while (group_gaps_.size() < count) group_gaps_.emplace_back(gaps_.rows(), u32(colors_.size()));

    std::vector<Remains> remains(count);
    std::atomic<u64> steps = 0, greedy = 0;
    parallel_for(control, count, count, [&](size_t group, int) {
      std::vector<u32> colors(order.begin() + order.size() * group / count,
                              order.begin() + order.size() * (group + 1) / count);
      std::ranges::sort(colors);
      Painter<Table> painter{table_,          group_gaps_[group],         colors,
                             edges_.vertices, Random(subkey(key, group)), control};
      remains[group] = try_briefly(painter, claim(painter, subkey(key, count)));
      steps += painter.steps, greedy += painter.greedy;
    });

    std::span all_gaps(gaps_[0], gaps_.rows() * gaps_.words());
    std::copy_n(group_gaps_[0][0], all_gaps.size(), all_gaps.data());
    for (u32 group = 1; group < count; group++)
      for (const u64* word = group_gaps_[group][0]; u64& bits : all_gaps) bits |= *word++;
    left_.clear(), tight_.clear();
    for (auto& [left, tight] : remains) append(left_, left), append(tight_, tight);
    pool(tight_);
    greedy_ += greedy;
    return steps;
  }

  std::optional<DenseSet> probe(u64 key, Control& control) override {
    Painter<Table> painter = whole_palette(key, control);
    Walk<Table> walk(painter, {});
    walk.tight_sets().earn(edges_.size() / 16 + 8 * colors_.size());
    std::optional<DenseSet> dense;
    // Long paths are better left to the lanes.
    for (size_t i = 0; i < kProbedEdges && painter.steps < edges_.size() / 256; i++) {
      if (left_.empty()) break;
      std::swap(left_.back(), left_[painter.random.below(u32(left_.size()))]);
      Edge edge = left_.back();
      if (walk.color(left_.back(), {1, 0}) == Outcome::kColored) left_.pop_back();
      if (TightSet* set = walk.tight_sets().around(edge)) {
        dense = if_dense(*set, walk.tight_sets().find_roomy(*set));
        break;
      }
    }
    greedy_ += painter.greedy;
    return dense;
  }

  std::optional<DenseSet> finish(u64 attempts, u64 steps, u64 key, Control& control) override {
    Painter<Table> painter = whole_palette(key, control);
    for (size_t before = SIZE_MAX; left_.size() > 2 && left_.size() < before / 4 * 3;) {
      before = left_.size();
      Setbacks setbacks = Lanes<Table>(painter).run(left_);
      left_ = std::move(setbacks.cycled);
      append(left_, setbacks.postponed);
    }

    Walk<Table> walk(painter, tight_);
    std::optional<DenseSet> dense;
    while (!left_.empty() && !painter.expired()) {
      Edge& edge = left_.back();
      u64 start = painter.steps;
      Outcome outcome = walk.color(edge, {attempts, steps});
      // What is known of a set ages: room may have moved to other colors.
      for (u64 looks = 0; outcome == Outcome::kSetIsFull; looks++) {
        TightSet& set = *walk.tight_sets().around(edge);
        if (!walk.tight_sets().find_roomy(set) && (dense = if_dense(set, 0))) break;
        u64 steps_left = steps - std::min(steps, painter.steps - start);
        if (painter.expired() || (!steps_left && looks >= attempts / 8)) break;
        outcome = walk.color(edge, {attempts, steps_left});
      }
      if (dense || (outcome != Outcome::kColored && !color_by_fan(painter, edge))) break;
      left_.pop_back();
    }
    tight_ = walk.tight_sets().release();
    greedy_ += painter.greedy;
    return dense;
  }

  void save(Control& control) override {
    group_gaps_.clear(), gaps_ = {};
    if (edges_.vertices <= UINT16_MAX && palette() <= UINT16_MAX)
      read_back<u16>(std::move(table_), palette(), edges_, control);
    else
      read_back<u32>(std::move(table_), palette(), edges_, control);
  }

 private:
  Painter<Table> whole_palette(u64 key, Control& control) {
    return {table_, gaps_, colors_, edges_.vertices, Random(key), control};
  }

  // Edges that clash have overwritten each other, which leaves too many gaps.
  void require_proper() const {
    size_t mates = gaps_.rows() * colors_.size();
    for (u64 bits : std::span(gaps_[0], gaps_.rows() * gaps_.words())) mates -= std::popcount(bits);
    if (mates != 2 * (edges_.size() - left_.size()))
      throw std::invalid_argument("the given colors clash");
  }

  // Gives a group's painter its gaps, and returns its edges: those whose first end draws a gap of
  // the group. Every group makes the same draws, so each edge goes to exactly one.
  std::vector<Edge> claim(Painter<Table>& painter, u64 key) const {
    const size_t words = gaps_.words();
    std::vector<u64> own(words);
    for (u32 color : painter.colors) own[color / 64] |= u64(1) << color % 64;
    for (size_t row = 0; row < gaps_.rows(); row++)
      for (size_t word = 0; word < words; word++)
        painter.gaps[row][word] = gaps_[row][word] & own[word];

    std::vector<Edge> claimed(left_.size() + 1);
    size_t count = 0;
    Random random(key);
    for (size_t i = 0; i < left_.size(); i++) {
      if (i + 8 < left_.size()) prefetch(gaps_[left_[i + 8].u]);
      Edge edge = left_[i];
      u32 color = gaps_.any(edge.u, random.next());
      claimed[count] = edge;
      count += own[color / 64] >> color % 64 & 1;
    }
    claimed.resize(count);
    return claimed;
  }

  struct Remains {
    std::vector<Edge> left;
    std::vector<TightSet> tight;
  };

  Remains try_briefly(Painter<Table>& painter, std::span<const Edge> edges) const {
    auto [cycled, left] = Lanes<Table>(painter).run(edges);
    // Rare odd cycles are chance, and the other paths will have broken them by the next sweep.
    // Long ones are left to it too, since a walk waits for memory at every step.
    size_t tried = edges.size() - left.size();
    bool by_chance = (painter.steps > kLongPath * tried ? 2 : 4) * cycled.size() < tried;
    Walk<Table> walk(painter, tight_);
    for (Edge edge : cycled)
      if (by_chance || painter.expired() || walk.color(edge, kBriefly) != Outcome::kColored)
        left.push_back(edge);
    return {std::move(left), walk.tight_sets().release()};
  }

  // The set, if more edges wait inside it than it has room for.
  std::optional<DenseSet> if_dense(const TightSet& set, size_t room) const {
    std::vector<u8> inside(edges_.vertices);
    for (u32 v : set.vertices) inside[v] = true;
    size_t waiting = 0;
    for (Edge edge : left_) waiting += inside[edge.u] & inside[edge.v];
    if (waiting <= room) return std::nullopt;
    return DenseSet{set.vertices, set.vertices.size() / 2 * colors_.size() + waiting - room};
  }

  Edges& edges_;
  Table table_;
  Gaps gaps_;
  std::vector<Gaps> group_gaps_;
  std::vector<u32> colors_;
  std::vector<Edge> left_;
  std::vector<TightSet> tight_;
  size_t greedy_ = 0;
};

template <class Table>
std::unique_ptr<Recoloring> start(Edges& edges, u32 palette, bool blank, Control& control) {
  if constexpr (Table::kDense)
    if (blank) {
      Table table(edges.vertices, palette);
      auto left = SpreadFit(edges, table, palette).run(control);
      return std::make_unique<RecoloringIn<Table>>(edges, palette, std::move(table),
                                                   std::move(left), control);
    }
  if (blank) std::ranges::fill(edges.colors, kUncolored);
  return std::make_unique<RecoloringIn<Table>>(edges, palette, Table(edges, palette, control),
                                               uncolored_edges(edges, palette, control), control);
}

}  // namespace

std::unique_ptr<Recoloring> Recoloring::of(Edges& edges, u32 palette, bool blank,
                                           Control& control) {
  size_t slots = size_t(edges.vertices) * palette, room = kDenseBytesPerEdge * edges.size();
  if (edges.vertices <= DenseTable<u16>::kHeld && slots <= room / sizeof(u16))
    return start<DenseTable<u16>>(edges, palette, blank, control);
  if (slots <= room / sizeof(u32)) return start<DenseTable<u32>>(edges, palette, blank, control);
  return start<SparseTable>(edges, palette, blank, control);
}

}  // namespace gk
