#pragma once

#include "acquisition/acquisition.hpp"

namespace krige {

/// A function of a mean and a standard deviation, with its derivatives in both.
struct MarginalScore {
  double value;
  double meanSlope;
  double stdDevSlope;
};

using MarginalFunction = std::function<MarginalScore(double mean, double stdDev)>;

/// `function` of the model's posterior at each row of `panel`. With `gradient`, also adds its
/// gradient.
Vector scoreMarginals(const GaussianProcess& model, const Matrix& panel,
                      const MarginalFunction& function, Matrix* gradient);

/// The noise variance that a new row is likely to have: the average of the model's own.
double typicalNoise(const GaussianProcess& model);

/// Makes `model` one in which trials at `points` returned their predicted means, with typical noise
/// (Ginsbourger et al. 2010). Returns those means.
Vector believe(SharedModel& model, const PointsView& points);

}  // namespace krige
