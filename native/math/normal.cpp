#include "math/normal.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace krige {
namespace {

/// Above this, φ + z Φ loses under two digits to cancellation. Below, the fraction is short.
constexpr double kTailStart = -4.0;

/// The c in Mills' ratio Φ(−t)/φ(t) = 1/(t + c), by Laplace's continued fraction
/// c = 1/(t + 2/(t + 3/(t + …))). The number of terms gives full precision for t ≥ 4.
double millsRemainder(double t) {
  double remainder = 0.0;
  for (int term = 8 + static_cast<int>(160.0 / t); term >= 1; --term) {
    remainder = term / (t + remainder);
  }
  return remainder;
}

}  // namespace

double normalDensity(double z) { return std::exp(-0.5 * z * z - kLogSqrtTwoPi); }

double normalDistribution(double z) { return 0.5 * std::erfc(-z / std::numbers::sqrt2); }

double normalQuantile(double p) {
  const double tail = std::min(p, 1.0 - p);
  // Abramowitz and Stegun 26.2.23 starts within 4.5e-4. One step of the Taylor series of Φ⁻¹ in
  // u = (p − Φ(z))/φ(z), to the fifth order, leaves only rounding error.
  const double t = std::sqrt(-2.0 * std::log(tail));
  const double z = (2.515517 + t * (0.802853 + t * 0.010328)) /
                       (1.0 + t * (1.432788 + t * (0.189269 + t * 0.001308))) -
                   t;
  const double u = (tail - normalDistribution(z)) / normalDensity(z);
  const double square = z * z;
  const double fifth = (7.0 + square * (46.0 + 24.0 * square)) / 120.0;
  const double fourth = z * (7.0 + 6.0 * square) / 24.0;
  const double third = (1.0 + 2.0 * square) / 6.0;
  const double quantile = z + u * (1.0 + u * (z / 2.0 + u * (third + u * (fourth + u * fifth))));
  return p < 0.5 ? quantile : -quantile;
}

ValueAndSlope logNormalDistribution(double z) {
  if (z > kTailStart) {
    const double below = normalDistribution(z);
    return {.value = z > 0.0 ? std::log1p(-normalDistribution(-z)) : std::log(below),
            .slope = normalDensity(z) / below};
  }
  const double hazard = millsRemainder(-z) - z;
  return {.value = -0.5 * z * z - kLogSqrtTwoPi - std::log(hazard), .slope = hazard};
}

ValueAndSlope logExpectedExcess(double z) {
  if (z > kTailStart) {
    const double below = normalDistribution(z);
    const double excess = normalDensity(z) + z * below;
    return {.value = std::log(excess), .slope = below / excess};
  }
  // With t = −z: φ + z Φ = φ · c/(t + c), which has no difference left to cancel.
  const double remainder = millsRemainder(-z);
  return {.value = -0.5 * z * z - kLogSqrtTwoPi + std::log(remainder) - std::log(remainder - z),
          .slope = 1.0 / remainder};
}

}  // namespace krige
