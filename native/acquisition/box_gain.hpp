#pragma once

#include <vector>

#include "acquisition/utility.hpp"
#include "pareto/open_region.hpp"

namespace krige {

/// The most objectives whose hypervolume gain is computed from boxes.
inline constexpr Index kMostBoxObjectives = 8;

/// The hypervolume that a draw adds or, with one objective, its improvement on the best.
///
/// Each sample keeps its own boxes, and an absorbed trial is cut out of them. A batch's gain is
/// thus the sum of its members' gains, with none of the 2^q terms of inclusion and exclusion
/// (Daulton, Balandat and Bakshy 2021).
///
/// To the exact gain is added a tail τ^M / (1 + (d/τ)²), where d is how far the draw falls short
/// and τ is `kTailWidth`. It is too small to matter when any draw gains, and otherwise gives the
/// logarithm a slope towards the front. That is the purpose of the fat-tailed softplus of Ament et
/// al. (2023), at one division a sample in place of logarithms for every box.
class BoxGain final : public Utility {
 public:
  /// Nothing at or below `reference` counts, nor anything that a row of `values` dominates.
  BoxGain(const Vector& reference, const Points& values, Index samples);

  void absorb(const std::vector<Matrix>& draws) override;
  [[nodiscard]] Vector total(std::vector<Matrix*>& draws, bool slopes) const override;
  [[nodiscard]] double work() const override;

 private:
  std::vector<OpenRegion> regions_;
};

}  // namespace krige
