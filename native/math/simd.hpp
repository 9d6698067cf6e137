// A vector register of doubles, on Eigen's packet layer (SSE2, AVX2, AVX-512, NEON).
//
// The engine's hot loops put a different point in each lane and never mix lanes, so a point's
// result does not depend on which others share its register.
#pragma once

#include "math/types.hpp"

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
EIGEN_ALWAYS_INLINE Pack sqrt(Pack a) { return {Eigen::internal::psqrt(a.lanes)}; }
EIGEN_ALWAYS_INLINE Pack exp(Pack a) { return {Eigen::internal::pexp(a.lanes)}; }

/// `value` in the lanes where a < b, and 0 in the others.
EIGEN_ALWAYS_INLINE Pack whereLess(Pack a, Pack b, Pack value) {
  return {Eigen::internal::pand(Eigen::internal::pcmp_lt(a.lanes, b.lanes), value.lanes)};
}

/// `yes` in the lanes where a < b, and `no` in the others.
EIGEN_ALWAYS_INLINE Pack selectLess(Pack a, Pack b, Pack yes, Pack no) {
  return {
      Eigen::internal::pselect(Eigen::internal::pcmp_lt(a.lanes, b.lanes), yes.lanes, no.lanes)};
}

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
