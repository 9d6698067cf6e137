#pragma once

#include <vector>

#include "gp/gaussian_process.hpp"

namespace krige {

/// An entry for each setting: its rows' mean less what the other settings predict for it, and the
/// variance that the model expects of that error, noise included.
struct HeldOutErrors {
  Vector error;
  Vector variance;
};

/// Leaves out each setting in turn, with all its replicates, and keeps the hyperparameters.
///
/// With u the indicator of a setting's rows and α = K⁻¹(y − mean), the variance is 1 / uᵀK⁻¹u and
/// the error uᵀα times that. For single rows this is Rasmussen and Williams (2006), eq. 5.12.
/// Replicates are averaged with the inverses of their noise variances as weights.
///
/// `settings` numbers each row's setting from 0, in order of first appearance.
HeldOutErrors leaveOneOut(const GaussianProcess& model, const std::vector<Index>& settings);

}  // namespace krige
