// An output that is to come near a value, and not to rise.
#pragma once

#include <optional>
#include <vector>

#include "acquisition/marginal.hpp"
#include "acquisition/unwarp.hpp"
#include "math/settings.hpp"

namespace krige {

/// A range of a model's output.
struct Window {
  double centre;
  /// Above 0.
  double radius;
};

/// The model is of the output itself, which is smooth where its distance from the target has a
/// crease. An output's *worth* is minus its distance from [`lower`, `upper`], after `unwarp`.
struct Target {
  double lower = 0.0;
  double upper = 0.0;
  Unwarp unwarp;

  /// Replaces a model's `values` by their worths, and returns the derivative of each.
  Matrix apply(Matrix& values) const;

  /// The outputs that are worth more than `worth`. Where none is, a very narrow window.
  [[nodiscard]] Window beating(double worth) const;
};

/// For each model, its target if it has one.
using Targets = std::vector<std::optional<Target>>;

/// Reads `target`, if it is there: `lower`, `upper`, and the `pivot` and `rate` of the warp.
std::optional<Target> readTarget(const Settings& settings);

/// log E[(radius − |f − centre|)₊] for f ~ N(mean, stdDev²): the expected improvement in a distance
/// (Uhrenholt and Jensen 2019 treat its square). It is a second difference of the expected excess.
MarginalScore logExpectedApproach(Window window, double mean, double stdDev);

/// log P(|f − centre| < radius).
MarginalScore logChanceWithin(Window window, double mean, double stdDev);

/// `reach` deviations less the root mean square distance from the target's middle, to first order
/// in the warp. Of the many settings that are predicted to be on target, a reach below 1 prefers
/// the surest, and one above it the least known, as the straddle of Bryan et al. (2005) does.
MarginalScore nearness(const Target& target, double reach, double mean, double stdDev);

}  // namespace krige
