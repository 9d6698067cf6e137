#pragma once

#include <vector>

#include "math/types.hpp"

namespace krige {

/// What a trial gains in each Monte Carlo sample, given the trials before it in that sample.
class Utility {
 public:
  Utility() = default;
  virtual ~Utility() = default;
  Utility(const Utility&) = delete;
  Utility& operator=(const Utility&) = delete;

  /// Adds trials that later ones have to beat. `draws[j]` is samples × trials, for objective j.
  virtual void absorb(const std::vector<Matrix>& draws) = 0;

  /// `draws[j]` is a panel of objective j with a column for each sample. Returns each row's total
  /// over the samples. With `slopes`, each `draws[j]` is overwritten by that total's derivative in
  /// it.
  [[nodiscard]] virtual Vector total(std::vector<Matrix*>& draws, bool slopes) const = 0;

  /// Whether totals are always positive, so that their logarithm is the score.
  [[nodiscard]] virtual bool isGain() const { return true; }

  /// Roughly, in flops for each point.
  [[nodiscard]] virtual double work() const = 0;
};

/// The width of the tail that a gain keeps where a draw gains nothing, in standardised units.
inline constexpr double kTailWidth = 1e-6;

}  // namespace krige
