// What a kernel sees of CUDA when the host compiler builds it. runner.cpp is the machine behind it.
#pragma once

#define __global__
#define __device__
#define __forceinline__ inline
#define __launch_bounds__(...)
// Blocks run one after another, so one copy serves them all. Unlike `static`, this word may follow
// `extern`.
#define __shared__ thread_local

// Keeps the race detector's hooks out of a function.
#define SIMT_UNWATCHED __attribute__((no_sanitize("thread"), noinline))

namespace simt {

struct Index {
  unsigned x;
};
enum class Access { kRead, kWrite, kAtomic };

void barrier(int line);
// Waits for the 32 threads of this warp, and returns the value that each gave.
const unsigned long long* gather(unsigned mask, unsigned long long value, int line);
void touch(const void* address, unsigned long size, Access access);

template <class T, class Update>
SIMT_UNWATCHED T atomic(T* address, Update update) {
  touch(address, sizeof(T), Access::kAtomic);
  T old = *address;
  *address = update(old);
  return old;
}

}  // namespace simt

extern simt::Index threadIdx, blockIdx, blockDim, gridDim;

#define __syncthreads() simt::barrier(__LINE__)

// Only the overloads that the device has.
#define SIMT_ATOMIC(name, T, result)                                 \
  inline T name(T* address, T value) {                               \
    return simt::atomic(address, [value](T old) { return result; }); \
  }
#define SIMT_ATOMICS(T)                  \
  SIMT_ATOMIC(atomicAdd, T, old + value) \
  SIMT_ATOMIC(atomicOr, T, old | value)  \
  SIMT_ATOMIC(atomicAnd, T, old& value)  \
  SIMT_ATOMIC(atomicMax, T, old > value ? old : value)
SIMT_ATOMICS(int)
SIMT_ATOMICS(unsigned)
SIMT_ATOMICS(unsigned long long)

inline int atomicCAS(int* address, int expected, int value) {
  return simt::atomic(address, [=](int old) { return old == expected ? value : old; });
}

inline double __dsqrt_rn(double value) { return __builtin_sqrt(value); }
inline int __popc(unsigned word) { return __builtin_popcount(word); }
inline int __ffs(int word) { return __builtin_ffs(word); }

inline unsigned __ballot_sync(unsigned mask, int vote, int line = __builtin_LINE()) {
  const unsigned long long* votes = simt::gather(mask, vote != 0, line);
  unsigned ballot = 0;
  for (int lane = 0; lane < 32; lane++) ballot |= unsigned(votes[lane]) << lane;
  return ballot;
}

// Calling a kernel through ctypes. A signature lists the parameters as NumPy spells their types,
// with a star before an array: "*i4 u8". A struct of 16 bytes is V16.
namespace simt {

template <class T>
struct Parameter {
  static char* spell(char* text) {
    char kind = 'V';
    if constexpr (!__is_class(T)) kind = T(0.5) != 0 ? 'f' : T(-1) < T(0) ? 'i' : 'u';
    return text + __builtin_sprintf(text, "%c%d", kind, int(sizeof(T)));
  }
};
template <class T>
struct Parameter<T*> {
  static char* spell(char* text) { return *text = '*', Parameter<T>::spell(text + 1); }
};

template <class... Parameters>
void spell(void (*)(Parameters...), char* text) {
  ((text = Parameter<Parameters>::spell(text), *text++ = ' '), ...);
}

template <class T>
SIMT_UNWATCHED T take(const unsigned long long*& words) {
  T value;
  __builtin_memcpy(&value, words++, sizeof(T));
  return value;
}

template <class... Parameters>
void call(void (*kernel)(Parameters...), const unsigned long long* words) {
  // Braces evaluate their arguments from left to right.
  struct Call {
    Call(void (*kernel)(Parameters...), Parameters... values) { kernel(values...); }
  };
  Call{kernel, take<Parameters>(words)...};
}

}  // namespace simt

#define SIMT_EXPORT(kernel)                                                 \
  extern "C" void spell_##kernel(char* text) { simt::spell(kernel, text); } \
  extern "C" void call_##kernel(const unsigned long long* words) { simt::call(kernel, words); }
