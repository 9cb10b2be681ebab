// The floor of the race: each edge in turn takes the lowest color that is free at both its ends.
// It shares no code with the package.
#include <algorithm>
#include <bit>
#include <cstdint>
#include <cstdlib>
#include <vector>

// Returns false if memory runs out.
extern "C" bool first_fit(const int32_t* ends, int64_t edges, int32_t vertices, int32_t* colors) {
  std::vector<int64_t> degree(vertices);
  for (int64_t i = 0; i < 2 * edges; i++) degree[ends[i]]++;
  size_t words = *std::max_element(degree.begin(), degree.end()) / 32 + 1;

  // Word-major, so that the pages of high colors are touched only where those are used.
  auto* used = static_cast<uint64_t*>(std::calloc(words * vertices, sizeof(uint64_t)));
  if (!used) return false;
  std::vector<uint32_t> full_words(vertices);
  for (int64_t edge = 0; edge < edges; edge++) {
    int32_t u = ends[2 * edge], v = ends[2 * edge + 1];
    size_t word = std::max(full_words[u], full_words[v]);
    uint64_t* row = used + word * vertices;
    while (~(row[u] | row[v]) == 0) word++, row += vertices;
    int bit = std::countr_one(row[u] | row[v]);
    colors[edge] = int32_t(64 * word + bit);
    for (int32_t end : {u, v}) {
      row[end] |= uint64_t(1) << bit;
      while (~used[size_t(full_words[end]) * vertices + end] == 0) full_words[end]++;
    }
  }
  std::free(used);
  return true;
}
