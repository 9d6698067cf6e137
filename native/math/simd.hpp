// A vector register of doubles, on Eigen's packet layer (SSE2, AVX2, AVX-512, NEON).
//
// The engine's hot loops put a different point in each lane and never mix lanes, so a point's
// result does not depend on which others share its register.
#pragma once

#include <array>
#include <numbers>

#include "math/types.hpp"

// An array of registers stays in registers only if every loop over it is unrolled.
#ifdef __GNUC__
#define KRIGE_UNROLL _Pragma("GCC unroll 16")
#else
#define KRIGE_UNROLL
#endif

namespace krige::simd {

using Register = Eigen::internal::packet_traits<double>::type;

inline constexpr int kLanes = Eigen::internal::packet_traits<double>::size;

struct Pack {
  Register lanes;
};

EIGEN_ALWAYS_INLINE Pack broadcast(double value) {
  return {Eigen::internal::pset1<Register>(value)};
}
EIGEN_ALWAYS_INLINE Pack load(const double* from) {
  return {Eigen::internal::ploadu<Register>(from)};
}
EIGEN_ALWAYS_INLINE void store(double* to, Pack a) { Eigen::internal::pstoreu(to, a.lanes); }

EIGEN_ALWAYS_INLINE Pack operator+(Pack a, Pack b) {
  return {Eigen::internal::padd(a.lanes, b.lanes)};
}
EIGEN_ALWAYS_INLINE Pack operator-(Pack a, Pack b) {
  return {Eigen::internal::psub(a.lanes, b.lanes)};
}
EIGEN_ALWAYS_INLINE Pack operator*(Pack a, Pack b) {
  return {Eigen::internal::pmul(a.lanes, b.lanes)};
}
EIGEN_ALWAYS_INLINE Pack operator/(Pack a, Pack b) {
  return {Eigen::internal::pdiv(a.lanes, b.lanes)};
}
EIGEN_ALWAYS_INLINE Pack operator*(double a, Pack b) { return broadcast(a) * b; }

/// a·b + c, fused where the processor can.
EIGEN_ALWAYS_INLINE Pack multiplyAdd(Pack a, Pack b, Pack c) {
  return {Eigen::internal::pmadd(a.lanes, b.lanes, c.lanes)};
}
EIGEN_ALWAYS_INLINE Pack min(Pack a, Pack b) { return {Eigen::internal::pmin(a.lanes, b.lanes)}; }
EIGEN_ALWAYS_INLINE Pack max(Pack a, Pack b) { return {Eigen::internal::pmax(a.lanes, b.lanes)}; }
EIGEN_ALWAYS_INLINE Pack log(Pack a) { return {Eigen::internal::plog(a.lanes)}; }
EIGEN_ALWAYS_INLINE Pack sqrt(Pack a) { return {Eigen::internal::psqrt(a.lanes)}; }

/// `value` in the lanes where a < b, and 0 in the others.
EIGEN_ALWAYS_INLINE Pack whereLess(Pack a, Pack b, Pack value) {
  return {Eigen::internal::pand(Eigen::internal::pcmp_lt(a.lanes, b.lanes), value.lanes)};
}

/// `yes` in the lanes where a < b, and `no` in the others.
EIGEN_ALWAYS_INLINE Pack selectLess(Pack a, Pack b, Pack yes, Pack no) {
  return {
      Eigen::internal::pselect(Eigen::internal::pcmp_lt(a.lanes, b.lanes), yes.lanes, no.lanes)};
}

/// exp(−a) for a ≥ 0, within 2 units in the last place, and exactly 0 from a = 700 on. With no
/// division and no overflow to guard against, it takes half the time of a general exponential.
EIGEN_ALWAYS_INLINE Pack decay(Pack a) {
  // Adding this rounds a number to a whole n, and leaves n + 1023 in its lowest bits.
  const Pack rounder = broadcast(0x1.8p52 + 1023.0);
  const Pack rounded = multiplyAdd(a, broadcast(-std::numbers::log2e), rounder);
  const Pack n = rounded - rounder;
  // r = −a − n log 2, with log 2 in two parts, of which the first times n is exact.
  const Pack r =
      multiplyAdd(n, broadcast(-1.9082149292705877e-10), n * broadcast(-0.6931471803691238) - a);
  // Taylor's series for |r| ≤ ½ log 2, as even and odd halves that do not wait for each other.
  constexpr std::array<double, 14> kFactorials{
      1, 1, 2, 6, 24, 120, 720, 5040, 40320, 362880, 3628800, 39916800, 479001600, 6227020800};
  const Pack square = r * r;
  Pack even = broadcast(1.0 / kFactorials[12]);
  Pack odd = broadcast(1.0 / kFactorials[13]);
  KRIGE_UNROLL
  for (int k = 10; k >= 0; k -= 2) {
    even = multiplyAdd(even, square, broadcast(1.0 / kFactorials[k]));
    odd = multiplyAdd(odd, square, broadcast(1.0 / kFactorials[k + 1]));
  }
  const Pack series = multiplyAdd(odd, r, even);
#ifdef EIGEN_VECTORIZE_AVX512
  const Pack power{_mm512_castsi512_pd(_mm512_slli_epi64(_mm512_castpd_si512(rounded.lanes), 52))};
#elif defined(EIGEN_VECTORIZE_AVX2)
  const Pack power{_mm256_castsi256_pd(_mm256_slli_epi64(_mm256_castpd_si256(rounded.lanes), 52))};
#elif defined(EIGEN_VECTORIZE_SSE2) && !defined(EIGEN_VECTORIZE_AVX)
  const Pack power{_mm_castsi128_pd(_mm_slli_epi64(_mm_castpd_si128(rounded.lanes), 52))};
#else
  const Pack power{Eigen::internal::pldexp(broadcast(1.0).lanes, n.lanes)};
#endif
  return whereLess(a, broadcast(700.0), series * power);
}

/// 0, 1, 2, …
EIGEN_ALWAYS_INLINE Pack laneNumbers() { return {Eigen::internal::plset<Register>(0.0)}; }

EIGEN_ALWAYS_INLINE double largest(Pack a) { return Eigen::internal::predux_max(a.lanes); }
EIGEN_ALWAYS_INLINE double sum(Pack a) { return Eigen::internal::predux(a.lanes); }

/// The instructions that this build was compiled for.
constexpr const char* instructionSet() {
#ifdef EIGEN_VECTORIZE_AVX512
  return "AVX-512";
#elif defined(EIGEN_VECTORIZE_AVX2)
  return "AVX2";
#elif defined(EIGEN_VECTORIZE_AVX)
  return "AVX";
#elif defined(EIGEN_VECTORIZE_SSE2)
  return "SSE2";
#elif defined(EIGEN_VECTORIZE_NEON)
  return "NEON";
#else
  return "portable";
#endif
}

}  // namespace krige::simd
