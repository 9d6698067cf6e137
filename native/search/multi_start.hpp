#pragma once

#include "math/random.hpp"
#include "search/quasi_newton.hpp"
#include "search/score.hpp"

namespace krige {

struct SearchPlan {
  /// A part of the unit cube.
  Box bounds;
  /// Points to search closely around, such as the best trials. A score often has narrow peaks
  /// there that uniform candidates would miss.
  Points centres;
  /// Points not to return again.
  Points taken;
  /// How many points are scored to choose the starts, and how many starts are climbed.
  Index candidates = 1;
  Index starts = 1;
  Seed seed = 0;
};

struct Optimum {
  Vector point;
  double value = -kInfinity;
};

/// The highest point of `score` that a multi-start quasi-Newton search finds, and is not taken.
/// A taken point comes back only when every point tried is one, as when all bounds are equal.
Optimum maximize(const Score& score, const SearchPlan& plan);

}  // namespace krige
