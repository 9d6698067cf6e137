#pragma once

#include <vector>

#include "pareto/open_region.hpp"

namespace krige {

/// The most objectives whose hypervolume gain is computed from boxes.
inline constexpr Index kMostBoxObjectives = 8;

/// Replaces draws by gains. `draws[j]` is a panel of objective j with a column for each sample, and
/// sample s is measured against `regions[s]`. Returns the panel of gains; with `slopes`, each
/// `draws[j]` is overwritten by the gains' derivative in it.
///
/// A gain is the exact hypervolume added, plus a tail τ^M / (1 + (d/τ)²), where d is how far the
/// draw falls short of the region and τ = 1e-6. The tail is too small to matter when any draw
/// gains, and otherwise gives the logarithm a slope towards the region. That is the purpose of the
/// fat-tailed softplus of Ament et al. (2023), at one division a sample in place of logarithms for
/// every box.
Matrix boxGains(const std::vector<OpenRegion>& regions, std::vector<Matrix*>& draws, bool slopes);

}  // namespace krige
