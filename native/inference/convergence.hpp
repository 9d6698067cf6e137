// Whether chains have mixed. Vehtari, Gelman, Simpson, Carpenter and Bürkner (2021),
// "Rank-normalization, folding, and localization: an improved R̂", Bayesian Analysis 16.
#pragma once

#include "math/types.hpp"

namespace krige {

struct Convergence {
  /// The larger split R̂ of the rank-normalised draws, and of their distances from the median.
  double rHat;
  /// The bulk effective sample size, and at most the number of draws.
  double effectiveDraws;
};

/// `draws` has a row for each chain, of at least 8 draws. A constant has converged.
Convergence convergenceOf(const Points& draws);

}  // namespace krige
