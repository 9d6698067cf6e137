#pragma once

#include <cmath>

#include "math/types.hpp"

namespace krige {

/// Undoes the logarithmic warp that a model's output was fitted under, up to a change of units.
///
/// Values are left alone on one side of `pivot`. On the other, a distance t from it becomes
/// (e^(rate · t) − 1)/rate, where `rate` is negative for the low side and 0 for no warp. Volumes
/// and trade-offs between objectives are only right after this.
struct Unwarp {
  double pivot = 0.0;
  double rate = 0.0;

  /// Replaces `values`, and returns the derivative of each.
  Matrix apply(Matrix& values) const {
    // The cap is far beyond any data, and keeps a product over many objectives finite.
    constexpr double kLargestExponent = 60.0;
    const Eigen::ArrayXXd exponents =
        (rate * (values.array() - pivot)).max(0.0).min(kLargestExponent);
    Matrix slopes = exponents.exp();
    values.array() += (slopes.array() - 1.0 - exponents) / rate;
    return slopes;
  }

  /// The model's own value that `apply` turns into `value`.
  [[nodiscard]] double inverse(double value) const {
    const double reach = rate * (value - pivot);
    return reach > 0.0 ? pivot + std::log1p(reach) / rate : value;
  }
};

}  // namespace krige
