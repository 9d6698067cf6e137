// The shape of each stationary kernel as a function of the squared scaled distance q = r²: its
// value, and its slope d/dq. Rasmussen and Williams (2006), section 4.2.
#pragma once

#include "math/simd.hpp"

namespace krige::profiles {

using simd::broadcast;
using simd::Pack;

/// exp(−q/2).
struct Rbf {
  EIGEN_ALWAYS_INLINE static Pack value(Pack q) { return simd::decay(0.5 * q); }
  EIGEN_ALWAYS_INLINE static Pack slope(Pack q) { return -0.5 * value(q); }
};

/// exp(−r). It has a kink at r = 0, where the slope is taken as 0.
struct Matern12 {
  EIGEN_ALWAYS_INLINE static Pack value(Pack q) { return simd::decay(simd::sqrt(q)); }
  EIGEN_ALWAYS_INLINE static Pack slope(Pack q) {
    const Pack r = simd::sqrt(q);
    return simd::whereLess(broadcast(0.0), r, -0.5 * simd::decay(r) / r);
  }
};

/// (1 + s) exp(−s), with s = √3 r.
struct Matern32 {
  EIGEN_ALWAYS_INLINE static Pack value(Pack q) {
    const Pack s = simd::sqrt(3.0 * q);
    return (broadcast(1.0) + s) * simd::decay(s);
  }
  EIGEN_ALWAYS_INLINE static Pack slope(Pack q) { return -1.5 * simd::decay(simd::sqrt(3.0 * q)); }
};

/// (1 + s + s²/3) exp(−s), with s = √5 r.
struct Matern52 {
  EIGEN_ALWAYS_INLINE static Pack value(Pack q) {
    const Pack s = simd::sqrt(5.0 * q);
    return simd::multiplyAdd(broadcast(5.0 / 3.0), q, broadcast(1.0) + s) * simd::decay(s);
  }
  EIGEN_ALWAYS_INLINE static Pack slope(Pack q) {
    const Pack s = simd::sqrt(5.0 * q);
    return -5.0 / 6.0 * (broadcast(1.0) + s) * simd::decay(s);
  }
};

/// (1 + q/2α)^−α: a mixture of `Rbf` over many lengthscales, which a small α spreads wide.
struct RationalQuadratic {
  double alpha;

  [[nodiscard]] Pack value(Pack q) const { return simd::decay(alpha * simd::log(base(q))); }
  [[nodiscard]] Pack slope(Pack q) const { return -0.5 * value(q) / base(q); }

  /// The derivative in log α.
  [[nodiscard]] Pack shapeSlope(Pack q) const {
    return value(q) * (0.5 * q / base(q) - alpha * simd::log(base(q)));
  }

  [[nodiscard]] Pack base(Pack q) const { return broadcast(1.0) + 0.5 / alpha * q; }
};

}  // namespace krige::profiles
