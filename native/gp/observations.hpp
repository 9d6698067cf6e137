#pragma once

#include "math/types.hpp"

namespace krige {

/// Stands for a row's noise variance when it is not known, and the model's own is to be used.
inline constexpr double kUnknownNoise = -1.0;

/// Training data: n points, their n values, and each row's noise variance or `kUnknownNoise`.
struct Observations {
  Points x;
  Vector y;
  Vector knownNoise;

  [[nodiscard]] Vector noise(double whereUnknown) const {
    return (knownNoise.array() < 0.0).select(whereUnknown, knownNoise);
  }
};

}  // namespace krige
