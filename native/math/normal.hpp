// Functions of the standard normal distribution, with density φ and distribution function Φ.
#pragma once

namespace krige {

inline constexpr double kLogSqrtTwoPi = 0.91893853320467274178;

double normalDensity(double z);
double normalDistribution(double z);

/// Φ⁻¹(p) for 0 < p < 1, to about 1e-15 relative.
double normalQuantile(double p);

struct ValueAndSlope {
  double value;
  double slope;
};

/// log Φ(z), and its derivative φ/Φ, for every z that `logExpectedExcess` takes.
ValueAndSlope logNormalDistribution(double z);

/// log(φ(z) + z Φ(z)), the log of E[max(z + N(0, 1), 0)], and its derivative.
/// Accurate for every z down to −1e150, where z² overflows.
ValueAndSlope logExpectedExcess(double z);

}  // namespace krige
