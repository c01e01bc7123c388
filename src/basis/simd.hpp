#pragma once

#include <cstddef>
#include <utility>
#include <vector>

#include "basis/stepper.hpp"

// The build is for the oldest processors. A kernel is a template on the width of its vectors, and
// gets a body for each. All that it calls must be inlined, to be compiled for that processor too.
#define RANDDIAG_INLINE [[gnu::always_inline]] inline
#define RANDDIAG_UNROLL _Pragma("GCC unroll 16")
#define RANDDIAG_KEEP_LOOP _Pragma("GCC unroll 1")

// No vector crosses a call that is left after inlining.
#pragma GCC diagnostic ignored "-Wpsabi"

namespace randdiag::basis {

enum class VectorWidth { portable, avx2, avx512 };

/// Those that this processor has, the widest last.
const std::vector<VectorWidth>& vector_widths();

/// Arithmetic on a part of a StateRow, as real and imaginary parts in turn.
template <class Doubles>
struct Simd {
  using Vector = Doubles;
  static constexpr int doubles = sizeof(Vector) / sizeof(double);
  /// The vectors in a row.
  static constexpr int parts = sizeof(StateRow) / sizeof(Vector);
  using Row = Vector[parts];

  RANDDIAG_INLINE static Vector load(const StateRow& row, int part) {
    Vector x;
    __builtin_memcpy(&x, reinterpret_cast<const Vector*>(&row) + part, sizeof x);
    return x;
  }
  /// For a vector with several uses, for each of which GCC would otherwise read it again.
  RANDDIAG_INLINE static Vector load_once(const StateRow& row, int part) {
    return reinterpret_cast<const volatile Vector*>(&row)[part];
  }
  RANDDIAG_INLINE static void store(StateRow& row, int part, const Vector& x) {
    __builtin_memcpy(reinterpret_cast<Vector*>(&row) + part, &x, sizeof x);
  }
  RANDDIAG_INLINE static void load_once(const StateRow& row, Row& x) {
    RANDDIAG_UNROLL
    for (int part = 0; part < parts; ++part) x[part] = load_once(row, part);
  }
  RANDDIAG_INLINE static void store(StateRow& row, const Row& x) {
    RANDDIAG_UNROLL
    for (int part = 0; part < parts; ++part) store(row, part, x[part]);
  }

  /// For the entries of a row that need not be aligned.
  RANDDIAG_INLINE static void add_to(Complex* row, int part, const Vector& x) {
    double* const place = reinterpret_cast<double*>(row) + part * doubles;
    Vector sum;
    __builtin_memcpy(&sum, place, sizeof sum);
    sum += x;
    __builtin_memcpy(place, &sum, sizeof sum);
  }

  /// Entry k is entry Source::of(k) of x, counted around its end.
  template <class Source>
  RANDDIAG_INLINE static Vector shuffled(const Vector& x) {
    return shuffled<Source>(x, std::make_index_sequence<doubles>{});
  }
  /// Real and imaginary parts exchanged.
  RANDDIAG_INLINE static Vector swapped(const Vector& x) { return shuffled<WithinPairs<1, 0>>(x); }
  /// The real parts, or the imaginary ones, in both places.
  RANDDIAG_INLINE static Vector doubled(const Vector& x, bool imaginary) {
    return imaginary ? shuffled<WithinPairs<1, 1>>(x) : shuffled<WithinPairs<0, 0>>(x);
  }
  /// imaginary(b)·swapped(x) is i·b·x.
  RANDDIAG_INLINE static Vector imaginary(double b) {
    return b * signs(std::make_index_sequence<doubles>{});
  }
  /// sum += factor·x, without std::complex's slow care for infinities.
  RANDDIAG_INLINE static void add(Vector& sum, const Complex& factor, const Vector& x) {
    sum += factor.real() * x;
    sum += factor.imag() * (imaginary(1) * swapped(x));
  }
  /// i·x, with no multiplication.
  RANDDIAG_INLINE static Vector times_i(const Vector& x) {
    using Bits = decltype(x < Vector{});
    return reinterpret_cast<Vector>(reinterpret_cast<Bits>(swapped(x)) ^
                                    reinterpret_cast<Bits>(imaginary(0)));
  }
  RANDDIAG_INLINE static Vector times(const Complex& factor, const Vector& x) {
    const Vector real = factor.real() * x;
    return real + imaginary(factor.imag()) * swapped(x);
  }

 private:
  template <class Source, std::size_t... K>
  RANDDIAG_INLINE static Vector shuffled(const Vector& x, std::index_sequence<K...> /*all*/) {
#if defined(__clang__)
    return __builtin_shufflevector(x, x, Source::of(K) % doubles...);
#else
    return __builtin_shuffle(x, decltype(x < x){Source::of(K) % doubles...});
#endif
  }
  template <int First, int Second>
  struct WithinPairs {
    static constexpr int of(int k) { return k % 2 == 0 ? k + First : k - 1 + Second; }
  };
  template <std::size_t... K>
  RANDDIAG_INLINE static Vector signs(std::index_sequence<K...> /*all*/) {
    return Vector{(K % 2 == 0 ? -1.0 : 1.0)...};
  }
};

using TwoDoubles = double __attribute__((vector_size(16)));

#if defined(__x86_64__)
using FourDoubles = double __attribute__((vector_size(32)));
using EightDoubles = double __attribute__((vector_size(64)));

template <class Kernel, class... Arguments>
[[gnu::target("avx2,fma")]] void run_with_avx2(const Arguments&... arguments) {
  Kernel::template run<Simd<FourDoubles>>(arguments...);
}

template <class Kernel, class... Arguments>
[[gnu::target("avx512f,fma")]] void run_with_avx512(const Arguments&... arguments) {
  Kernel::template run<Simd<EightDoubles>>(arguments...);
}
#endif

/// Calls Kernel::run<Simd<…>>(arguments...). Requires one of vector_widths().
template <class Kernel, class... Arguments>
void run_kernel([[maybe_unused]] VectorWidth width, const Arguments&... arguments) {
#if defined(__x86_64__)
  if (width == VectorWidth::avx512) return run_with_avx512<Kernel>(arguments...);
  if (width == VectorWidth::avx2) return run_with_avx2<Kernel>(arguments...);
#endif
  Kernel::template run<Simd<TwoDoubles>>(arguments...);
}

}  // namespace randdiag::basis
