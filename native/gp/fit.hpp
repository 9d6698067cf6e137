#pragma once

#include <functional>
#include <limits>
#include <vector>

#include "gp/gaussian_process.hpp"
#include "gp/likelihood.hpp"
#include "gp/prior.hpp"

namespace krige {

/// Where to look for hyperparameters. Each member has an entry for each, in the model's order.
struct HyperparameterSearch {
  /// Equal bounds freeze a hyperparameter. All but those of the mean are positive unless frozen.
  Vector lower;
  Vector upper;
  std::vector<Prior> priors;
  /// One start of the search a row.
  Points starts;
  /// Lengthscales that may well be alike, each measured against its prior's log mean. If there are
  /// any, the second start climbs under a prior that also draws them together.
  std::vector<Index> pool = {};
  /// For the constant and the trend, a change that matters about as much as a factor of e in a
  /// lengthscale. It is 0 for the others, which are searched by their logarithms.
  Vector units = {};
  /// A climb ends when its steps gain less log density than this.
  double tolerance = 1e-3;
  /// With more rows than this, the search climbs a `BlockLikelihood`.
  Index blockRows = std::numeric_limits<Index>::max();
};

using LogLikelihood = std::function<ValueAndGradient(const Vector& hyperparameters)>;

/// The hyperparameters of the highest posterior density that any start leads to. Some must be free.
/// Starts climb in parallel, each on the likelihood that is made for it.
Vector highestPeak(const HyperparameterSearch& search,
                   const std::function<LogLikelihood(Index start)>& likelihoodFor);

/// The model whose hyperparameters have the highest posterior density that any start leads to.
GaussianProcess fitGaussianProcess(const Form& form, const Observations& data,
                                   const HyperparameterSearch& search);

}  // namespace krige
