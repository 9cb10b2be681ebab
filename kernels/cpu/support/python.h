// What every bindings.cpp needs: array types, argument checks, and running without the GIL.
#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>

#include <cstdint>
#include <span>
#include <stdexcept>
#include <utility>

#include "cpu/support/control.h"

namespace gk {

namespace nb = nanobind;

// Use `const T` for input. Declare output arguments with nb::arg().noconvert(), or a converted
// copy would take the result.
template <class T>
using Vector = nb::ndarray<T, nb::ndim<1>, nb::c_contig, nb::device::cpu>;
template <class T>
using Matrix = nb::ndarray<T, nb::ndim<2>, nb::c_contig, nb::device::cpu>;
using Ends = nb::ndarray<const int32_t, nb::shape<-1, 2>, nb::c_contig, nb::device::cpu>;

template <class Array>
auto span_of(const Array& array) {
  return std::span(array.data(), array.size());
}

// Hands a std::vector or a Buffer to NumPy without a copy.
template <class Container>
nb::object to_numpy(Container values) {
  using T = std::remove_reference_t<decltype(*values.data())>;
  auto* kept = new Container(std::move(values));
  nb::capsule owner(kept, [](void* p) noexcept { delete static_cast<Container*>(p); });
  nb::object array =
      nb::cast(nb::ndarray<nb::numpy, T, nb::ndim<1>>(kept->data(), {kept->size()}, owner));
  // NumPy would see C's long long, a twin of int64 that misses its fast paths.
  if constexpr (std::is_integral_v<T> && sizeof(T) == 8)
    return array.attr("view")(std::is_signed_v<T> ? "int64" : "uint64");
  return array;
}

inline void require(bool holds, const char* message) {
  if (!holds) throw std::invalid_argument(message);
}

inline void require_below(std::span<const int32_t> indices, int64_t bound, const char* message) {
  uint32_t largest = 0;
  for (int32_t index : indices) largest = std::max(largest, uint32_t(index));
  require(bound >= 0 && (indices.empty() || largest < std::min<int64_t>(bound, INT32_MAX)),
          message);
}

// Checks the offsets that cut an array of length `total` into consecutive parts.
template <class T>
void require_starts(std::span<const T> starts, size_t total) {
  require(!starts.empty() && starts.front() == 0 && size_t(starts.back()) == total &&
              std::is_sorted(starts.begin(), starts.end()),
          "starts must rise from 0 to the total length");
}

// Calls work(control) without the GIL. Ctrl-C surfaces as KeyboardInterrupt.
template <class Work>
void run_native(Team& team, double seconds, Work&& work) {
  Control control(team, seconds, [] {
    nb::gil_scoped_acquire gil;
    return PyErr_CheckSignals() != 0;
  });
  try {
    nb::gil_scoped_release released;
    work(control);
  } catch (...) {
    if (!PyErr_Occurred()) throw;
  }
  if (PyErr_Occurred()) throw nb::python_error();
}

// The same with threads that end with the call.
template <class Work>
void run_native(int threads, double seconds, Work&& work) {
  Team team(threads);
  run_native(team, seconds, work);
}

}  // namespace gk
