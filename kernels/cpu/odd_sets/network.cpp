#include "cpu/odd_sets/network.h"

#include <numeric>

namespace gk {

Network::Network(std::span<const int32_t> ends, std::span<const int64_t> weights, int64_t scale,
                 std::span<const int64_t> to_root, int64_t bound, Control& control)
    : bound_(bound), control_(control), first_(to_root.size() + 2), arcs_(ends.size()) {
  nodes_.reserve(to_root.size());
  for (int64_t capacity : to_root) nodes_.push_back({capacity, 0, kUnseen});
  for (int32_t end : ends) first_[size_t(end) + 2]++;
  std::partial_sum(first_.begin(), first_.end(), first_.begin());
  for (size_t edge = 0; edge < weights.size(); edge++) {
    int32_t u = ends[2 * edge], v = ends[2 * edge + 1];
    uint32_t forward = first_[u + 1]++, backward = first_[v + 1]++;
    arcs_[forward] = {v, backward, scale * weights[edge]};
    arcs_[backward] = {u, forward, scale * weights[edge]};
  }
}

void Network::merge_into_root(int32_t node) {
  if (in_root(node)) return;
  nodes_[node] = {0, bound_, kUnseen};
  for (const Arc& arc : arcs_of(node)) {
    Node& next = nodes_[arc.head];
    next.to_root = next.level == bound_ ? 0 : capped_sum(next.to_root, arc.residual);
  }
}

void Network::merge_bipartite_components() {
  std::vector<int8_t> side(size());
  std::vector<int32_t> component;
  for (int32_t start = 0; start < size(); start++) {
    if (side[start]) continue;
    side[start] = 1;
    component.assign(1, start);
    bool odd_cycle = false;
    // Once every node is seen and an odd cycle too, there is nothing left to learn.
    for (size_t i = 0; i < component.size() && !(odd_cycle && component.size() == side.size()); i++)
      for (int8_t here = side[component[i]]; const Arc& arc : arcs_of(component[i])) {
        odd_cycle |= side[arc.head] == here;
        if (!side[arc.head]) side[arc.head] = int8_t(-here), component.push_back(arc.head);
      }
    if (!odd_cycle)
      for (int32_t node : component) nodes_[node] = {0, bound_, kUnseen};
  }
}

Network::Cut Network::minimum_cut(int32_t source) {
  if (saturates_in_two_steps(source)) return {bound_, {}};
  Cut near = flow(source, bound_, 1);
  if (lowest_sink_ >= near.capacity) return near;
  // Some of that flow ended at nodes too weakly tied to the root to vouch for it.
  Cut far = flow(source, near.capacity, near.capacity);
  return far.capacity < near.capacity ? std::move(far) : std::move(near);
}

Network Network::inside(const Cut& cut) {
  int32_t rest = int32_t(cut.side.size());
  for (int32_t i = 0; i < rest; i++) nodes_[cut.side[i]].place = i;
  std::vector<int32_t> ends;
  std::vector<int64_t> weights;
  auto join = [&](int32_t u, int32_t v, int64_t weight) {
    ends.push_back(u), ends.push_back(v), weights.push_back(weight);
  };
  for (int32_t i = 0; i < rest; i++) {
    int64_t leaving = nodes_[cut.side[i]].to_root;
    for (const Arc& arc : arcs_of(cut.side[i])) {
      int32_t j = nodes_[arc.head].place;
      if (j > i) join(i, j, arc.residual);
      if (j == kUnseen && !in_root(arc.head)) leaving += arc.residual;
    }
    if (leaving) join(i, rest, leaving);
  }
  for (int32_t node : cut.side) nodes_[node].place = kUnseen;
  return Network(ends, weights, 1, std::vector<int64_t>(rest + 1), bound_, control_);
}

void Network::contract(const Cut& cut) {
  for (int32_t node : cut.side) nodes_[node].place = kCutOff;
  for (int32_t node : cut.side)
    for (Arc& arc : arcs_of(node))
      if (nodes_[arc.head].place == kCutOff) arc.residual = bound_;
  for (int32_t node : cut.side) nodes_[node].place = kUnseen, nodes_[node].level = cut.capacity;
}

bool Network::saturates_in_two_steps(int32_t source) const {
  int64_t total = nodes_[source].to_root;
  for (const Arc& arc : arcs_of(source))
    total = capped_sum(total, std::min(arc.residual, nodes_[arc.head].to_root));
  return total == bound_;
}

// Sends up to `goal` to the root and to the nodes of at least `sink_level`, then takes it back.
// Each arc of the source is drained by searches of its own, which stay small where sinks are near.
Network::Cut Network::flow(int32_t source, int64_t goal, int64_t sink_level) {
  sink_level_ = sink_level, lowest_sink_ = bound_;
  Cut cut{std::min(goal, nodes_[source].to_root), {source}};
  nodes_[source].place = kCutOff;
  for (uint32_t arc = first_[source]; arc < first_[source + 1]; arc++) {
    int32_t head = arcs_[arc].head;
    while (!in_root(head) && nodes_[head].place != kCutOff) {
      int64_t wanted = std::min(goal - cut.capacity, arcs_[arc].residual);
      if (wanted == 0) break;
      bool reached = grow_tree(arc, wanted);
      if (reached) cut.capacity += push_down_tree(wanted);
      for (const Visit& visit : tree_) {
        nodes_[visit.node].place = reached ? kUnseen : kCutOff;
        if (!reached) cut.side.push_back(visit.node);
      }
      if ((unpolled_ += tree_.size()) > 1 << 14) unpolled_ = 0, control_.check_interrupt();
    }
  }
  for (int32_t node : cut.side) nodes_[node].place = kUnseen;
  for (; !journal_.empty(); journal_.pop_back()) *journal_.back().first = journal_.back().second;
  if (cut.capacity == goal) cut.side.clear();
  return cut;
}

// Searches breadth first behind `arc` until sinks for `wanted` are in sight. Says whether any is.
bool Network::grow_tree(uint32_t arc, int64_t wanted) {
  int64_t in_sight = 0;
  tree_.clear();
  auto visit = [&](uint32_t by, int32_t parent, int64_t width) {
    int32_t node = arcs_[by].head;
    nodes_[node].place = int32_t(tree_.size());
    tree_.push_back({node, parent, by, width, 0});
    in_sight += std::min(width, intake(node));
  };
  visit(arc, 0, wanted);
  for (int32_t i = 0; size_t(i) < tree_.size() && in_sight < wanted; i++) {
    int32_t node = tree_[i].node;
    if (nodes_[node].level >= sink_level_) continue;
    for (uint32_t by = first_[node]; by < first_[node + 1] && in_sight < wanted; by++) {
      int64_t width = std::min(tree_[i].width, arcs_[by].residual);
      if (width == 0 || in_root(arcs_[by].head)) continue;
      int32_t place = nodes_[arcs_[by].head].place;
      if (place == kUnseen) {
        visit(by, i, width);
      } else if (place > i && width > tree_[place].width) {
        tree_[place] = {arcs_[by].head, i, by, width, 0};
      }
    }
  }
  return in_sight > 0;
}

// Sends as much of `wanted` as the tree's arcs and sinks allow.
int64_t Network::push_down_tree(int64_t wanted) {
  for (size_t i = tree_.size(); i--;) {
    Visit& visit = tree_[i];
    visit.flow = std::min(visit.width, visit.flow + intake(visit.node));
    if (i) tree_[visit.parent].flow = capped_sum(tree_[visit.parent].flow, visit.flow);
  }
  int64_t sent = std::min(wanted, tree_[0].flow);
  // On the way down, a visit's flow becomes what it has yet to hand to its children.
  for (size_t i = 0; i < tree_.size(); i++) {
    Visit& visit = tree_[i];
    int64_t share = i ? std::min(visit.flow, tree_[visit.parent].flow) : sent;
    int64_t kept = std::min(share, intake(visit.node));
    if (i) tree_[visit.parent].flow -= share;
    visit.flow = share - kept;
    if (share == 0) continue;
    add(arcs_[visit.arc].residual, -share);
    // No search enters the source, so its twins can stay as they are.
    if (i) add(arcs_[arcs_[visit.arc].twin].residual, share);
    Node& node = nodes_[visit.node];
    if (node.level >= sink_level_) {
      lowest_sink_ = std::min(lowest_sink_, node.level);
    } else if (kept) {
      add(node.to_root, -kept);
    }
  }
  return sent;
}

void Network::add(int64_t& capacity, int64_t change) {
  journal_.emplace_back(&capacity, capacity);
  capacity += change;
}

}  // namespace gk
