// The baseline for the sampler: Jerrum and Sinclair's Metropolis chain, on one thread, restarted
// from the empty matching for each sample. It shares no code with the package.
#include <algorithm>
#include <cstdint>
#include <vector>

namespace {

// A 64-bit linear congruential generator, of which only the high half is used: as cheap as any.
struct Generator {
  uint64_t state = 1;

  uint64_t bits() { return (state = state * 6364136223846793005u + 1442695040888963407u) >> 32; }
  bool chance(double probability) { return double(bits()) < probability * 0x1p32; }
};

}  // namespace

// Returns the mean size of the samples.
extern "C" double textbook_chain(const int32_t* ends, int32_t edges, int32_t vertices,
                                 double activity, int32_t sweeps, int32_t samples) {
  constexpr int32_t kFree = -1;
  Generator generator;
  std::vector<int32_t> partner;
  int64_t matched_ends = 0;
  for (int32_t sample = 0; sample < samples; sample++) {
    partner.assign(vertices, kFree);
    for (int64_t steps = int64_t(sweeps) * edges; steps > 0; steps--) {
      const int32_t* edge = ends + 2 * (generator.bits() * edges >> 32);
      int32_t a = edge[0], b = edge[1], free_ends = (partner[a] == kFree) + (partner[b] == kFree);
      if (free_ends == 0) {
        if (partner[a] == b && generator.chance(1 / activity)) partner[a] = partner[b] = kFree;
      } else if (free_ends == 1 || generator.chance(activity)) {
        if (free_ends == 1) partner[std::max(partner[a], partner[b])] = kFree;
        partner[a] = b;
        partner[b] = a;
      }
    }
    matched_ends += vertices - std::ranges::count(partner, kFree);
  }
  return double(matched_ends) / 2 / samples;
}
