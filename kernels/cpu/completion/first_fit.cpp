#include "cpu/completion/first_fit.h"

#include <bit>
#include <optional>

#include "cpu/support/buffer.h"

namespace gk {
namespace {

// The most words that full rows may take for each edge of the graph.
constexpr size_t kWordsPerEdge = 2;
// A folded row has at least this many bits for each edge at its vertex.
constexpr size_t kBitsPerEnd = 8;
// Rows up to this long are scanned from the start: a hint would cost more than it saves.
constexpr u32 kShortRow = 8;

// The colors in use at each vertex, a bit each.
class FullRows {
 public:
  FullRows(u32 vertices, u32 words) : words_(words), bits_(size_t(vertices) * words, 0) {}

  struct Row {
    u64* bits;
    u64 used(u32 word) const { return bits[word]; }
    void add(u32 word, u64 bit) const { bits[word] |= bit; }
  };
  Row operator[](u32 v) const { return {&bits_[v * words_]}; }

 private:
  size_t words_;
  Buffer<u64> bits_;
};

class FoldedRows {
 public:
  // A vertex that is not `wanted` gets one word, which nobody reads.
  FoldedRows(const Edges& edges, const std::vector<u8>& wanted, u32 words)
      : places_(edges.vertices) {
    size_t ends = 1, total = 0;
    for (u32 v = 0; v < edges.vertices; v++) ends += wanted[v] ? edges.degree[v] : 0;
    // The fewer vertices are wanted, the longer their rows can be.
    size_t bits_per_end = kBitsPerEnd * (2 * edges.size() + 1) / ends;
    for (u32 v = 0; v < edges.vertices; v++) {
      size_t length = wanted[v] ? std::bit_ceil(edges.degree[v] * bits_per_end / 64 + 1) : 1;
      places_[v] = {u32(total), length >= words ? ~0u : u32(length - 1)};
      total += std::min<size_t>(length, words);
    }
    bits_ = Buffer<u64>(total, 0);
  }

  struct Row {
    u64* bits;
    u32 mask, twist;
    // Most vertices use the first few colors. Each turns later laps by an amount of its own, or
    // they would all refuse the same colors of a hub.
    int turn(u32 word) const { return (word & ~mask) * twist >> 26; }
    u64 used(u32 word) const { return std::rotr(bits[word & mask], turn(word)); }
    void add(u32 word, u64 bit) const { bits[word & mask] |= std::rotl(bit, turn(word)); }
  };
  Row operator[](u32 v) const {
    return {&bits_[places_[v].start], places_[v].mask, (v + 1) * 0x9e3779b1u};
  }

 private:
  struct Place {
    u32 start, mask;
  };
  Buffer<Place> places_;
  Buffer<u64> bits_;
};

// Where a scan may start. Colors are only ever added, so what was full stays full.
class Hints {
 public:
  explicit Hints(const Edges& edges)
      : first_open_(edges.vertices, 0),
        recent_(std::bit_ceil(std::min<size_t>(edges.size() / 16 + 64, 1 << 14)), {}) {}

  template <class Row>
  u32 first_open(u32 v, Row row, u32 words) {
    u32& word = first_open_[v];
    while (word < words && !~row.used(word)) word++;
    return word;
  }

  // The word in which the last copy of this pair ended its scan, or 0 if that is forgotten.
  // Without it, many parallel edges would cost their number squared.
  u32& of_pair(u32 u, u32 v) {
    u32 low = std::min(u, v), high = u ^ v ^ low;
    u64 hash = (u64(low) << 32 | high) * 0x9e3779b97f4a7c15;
    Recent& slot = recent_[hash >> 50 & (recent_.size() - 1)];
    slot = {low, high, slot.low == low && slot.high == high ? slot.word : 0};
    return slot.word;
  }

 private:
  struct Recent {
    u32 low, high, word;
  };
  Buffer<u32> first_open_;
  Buffer<Recent> recent_;
};

template <bool kHinted, class Rows>
size_t fit(Edges& edges, const Rows& rows, u32 palette, bool blank, Control& control) {
  const u32 words = (palette + 63) / 64;
  i32* colors = edges.colors.data();
  for (size_t e = 0; e < edges.size() && !blank; e++) {
    if (e % kEdgesPerPoll == 0) control.check_interrupt();
    if (u32 c = colors[e]; c < palette)
      for (u32 v : {edges[e].u, edges[e].v}) rows[v].add(c / 64, u64(1) << c % 64);
  }

  std::optional<Hints> hints;
  if (kHinted) hints.emplace(edges);
  size_t left = 0;
  for (size_t e = 0, count = edges.size(); e < count; e++) {
    if (e % 4096 == 0) control.check_interrupt();
    if (!blank && colors[e] != kUncolored) continue;
    auto [u, v] = edges[e];
    auto at_u = rows[u], at_v = rows[v];
    u32 word = 0;
    u64 open = 0;
    auto scan = [&](u32 end) {
      while (word < end && !(open = ~(at_u.used(word) | at_v.used(word)))) word++;
    };
    if constexpr (kHinted) {
      word = std::max(hints->first_open(u, at_u, words), hints->first_open(v, at_v, words));
      scan(std::min(word + 2, words));
      if (!open) {
        u32& last = hints->of_pair(u, v);
        word = std::max(word, last);
        scan(words);
        last = word;
      }
    } else {
      scan(words);
    }
    u32 color = word * 64 + std::countr_zero(open);
    if (color < palette) {
      at_u.add(word, open & (0 - open)), at_v.add(word, open & (0 - open));
      colors[e] = color;
    } else {
      colors[e] = kUncolored, left++;
    }
  }
  return left;
}

}  // namespace

size_t first_fit(Edges& edges, u32 palette, bool blank, Control& control) {
  u32 words = (palette + 63) / 64;
  if (size_t(edges.vertices) * words <= kWordsPerEdge * edges.size() + 4096) {
    FullRows rows(edges.vertices, words);
    return words <= kShortRow ? fit<false>(edges, rows, palette, blank, control)
                              : fit<true>(edges, rows, palette, blank, control);
  }
  std::vector<u8> wanted(edges.vertices, blank);
  for (size_t e = 0; e < edges.size() && !blank; e++)
    if (edges.colors[e] == kUncolored) wanted[edges[e].u] = wanted[edges[e].v] = true;
  size_t left = fit<true>(edges, FoldedRows(edges, wanted, words), palette, blank, control);
  // The edges that are left touch fewer vertices, which can have longer rows.
  return left && blank ? first_fit(edges, palette, false, control) : left;
}

}  // namespace gk
