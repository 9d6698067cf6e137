#pragma once

#include <cmath>
#include <cstdint>

#include "math/normal.hpp"

namespace krige {

/// A prior density over a hyperparameter's value.
struct Prior {
  enum class Family : std::uint8_t { Flat, Normal, LogNormal, Gamma };

  Family family = Family::Flat;
  /// Mean and standard deviation (of the logarithm, for `LogNormal`); shape and rate for `Gamma`.
  double first = 0.0;
  double second = 1.0;

  /// The log density, up to a constant, and its derivative in `value`.
  [[nodiscard]] ValueAndSlope logDensity(double value) const {
    switch (family) {
      case Family::Normal: {
        const double z = (value - first) / second;
        return {.value = -0.5 * z * z, .slope = -z / second};
      }
      case Family::LogNormal: {
        // Measured from the mode, so that the value does not depend on the units.
        const double z = (std::log(value) - first) / second + second;
        return {.value = -0.5 * z * z, .slope = -z / (second * value)};
      }
      case Family::Gamma:
        return {.value = (first - 1.0) * std::log(second * value) - second * value,
                .slope = (first - 1.0) / value - second};
      default:
        return {.value = 0.0, .slope = 0.0};
    }
  }
};

}  // namespace krige
