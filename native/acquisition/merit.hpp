// Several objectives as one number.
#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "acquisition/utility.hpp"
#include "math/settings.hpp"

namespace krige {

/// A function of each objective's *loss*, (ideal − value) / range. Lower is better.
struct Merit {
  /// Replaces each loss by the merit's derivative in it.
  using Rule = double (*)(const Merit& merit, Vector& losses);

  Rule rule = nullptr;
  Vector ideal;
  Vector ranges;
  Vector weights;
  /// Chimera's levels: the objective and the shift of each, and the threshold of all but the last.
  std::vector<Index> order;
  Vector shifts;
  Vector thresholds;
  /// If there is one, it supplies the weights.
  std::optional<Random> random;

  /// Replaces each of `values` by the merit's derivative in it.
  double operator()(Vector& values) const;

  /// Draws the weights again, uniformly from the simplex, if they are random.
  void redraw();
};

/// Reads `kind`, `ideal`, `ranges`, and then `weights` or a `seed` for them, or Chimera's levels.
Merit readMerit(const Settings& settings, Index objectives);

/// The improvement in a merit of the draws. Each objective keeps its own smooth model, whatever
/// corners or steps the merit has (Astudillo and Frazier 2019). Random weights are drawn again
/// whenever trials are absorbed, so that each member of a batch aims at another part of the front.
std::unique_ptr<Utility> makeMeritGain(Merit merit, Index samples);

}  // namespace krige
