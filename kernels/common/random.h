// A counter-based generator (SplitMix64): word i of a stream depends on the key and i alone, so a
// result never depends on which thread drew it.
#pragma once

#include "common/portable.h"

namespace gk {

constexpr u64 kGoldenGamma = 0x9e3779b97f4a7c15ULL;

GK_INLINE u64 mix(u64 word) {
  word = (word ^ word >> 30) * 0xbf58476d1ce4e5b9ULL;
  word = (word ^ word >> 27) * 0x94d049bb133111ebULL;
  return word ^ word >> 31;
}

// The key of the stream `index` below `key`. gpukahn.job.subkey is the same function.
GK_INLINE u64 subkey(u64 key, u64 index) { return mix(key ^ mix(index + kGoldenGamma)); }

// Maps 32 uniform bits to [0, bound).
GK_INLINE u32 scale(u32 bits, u32 bound) { return u32(u64(bits) * bound >> 32); }

struct Random {
  u64 counter;

  GK_INLINE explicit Random(u64 key = 0) : counter(key) {}
  GK_INLINE u64 next() { return mix(counter += kGoldenGamma); }
  GK_INLINE u32 below(u32 bound) { return scale(u32(next() >> 32), bound); }
  // Uniform in [0, 1).
  GK_INLINE double unit() { return double(next() >> 11) * 0x1p-53; }
};

}  // namespace gk
