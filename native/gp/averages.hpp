#pragma once

#include "gp/gaussian_process.hpp"

namespace krige {

/// An entry for each group of points. A group's first point is its probe, and the others are
/// averaged.
struct Averages {
  /// Of the function's average.
  Vector mean;
  Vector variance;
  /// Of the function at the probe, and between that and the average.
  Vector probeVariance;
  Vector covariance;
};

/// `points` holds groups of `size` ≥ 2 rows, one after another. Memory does not grow with `size`.
Averages predictAverages(const GaussianProcess& model, const PointsView& points, Index size);

}  // namespace krige
