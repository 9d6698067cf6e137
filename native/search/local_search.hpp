// Three ways to improve feasible points. Each moves all of its points in step, so that the score is
// called with many at once, and each leaves a point feasible and no worse than it was.
#pragma once

#include <span>

#include "math/parallel.hpp"
#include "math/random.hpp"
#include "search/domain.hpp"
#include "search/score.hpp"

namespace krige {

struct Optimum {
  Vector point;
  double value = -kInfinity;
};

struct Landscape {
  const Score* score;
  const Domain* domain;
  /// Points not to end on.
  const Points* taken;
  /// The seconds before the job's deadline that are kept for later searches.
  double reserve = 0.0;

  [[nodiscard]] bool isLate() const { return secondsLeft() < reserve; }

  /// The score of each point, or −∞ if it is taken, breaks the host's constraints or scores NaN.
  [[nodiscard]] Vector heights(const Points& points) const;
};

/// Quasi-Newton steps in the continuous coordinates, along any half-spaces in the way.
void ascendGradient(const Landscape& landscape, std::span<Optimum> points);

/// One step to the best neighbour: another level of one axis, or another choice of what is zero,
/// with the other axes giving way as constraints demand. Returns which points moved.
std::vector<bool> stepToNeighbour(const Landscape& landscape, std::span<Optimum> points, Seed seed);

/// Random steps of adaptive length, which slide along a constraint that has no gradient.
void randomWalk(const Landscape& landscape, std::span<Optimum> points, Seed seed);

}  // namespace krige
