// Draws from a density on the unit cube, by sequential Monte Carlo (Del Moral, Doucet and Jasra
// 2006). Each chain is a population of its own, which goes from a uniform sample of the support to
// the density through its powers. Chains share the schedule and some proposals, and never a point.
//
// A narrow mode may have next to no weight at low powers, and so die out before it matters. Each
// chain therefore has scouts, which compete only with their neighbours and follow every mode down.
// They are never drawn, but the chain is offered jumps to wherever they are.
#pragma once

#include <functional>

#include "math/random.hpp"
#include "math/types.hpp"

namespace krige {

/// Both are asked about the points of all chains at once.
struct Density {
  /// Up to a constant. −∞ or NaN where the density is 0.
  std::function<Vector(const Points&)> logAt;
  /// 0 for each point of the support. Only asked about a move that would otherwise be made.
  std::function<Vector(const Points&)> violation;
};

struct TemperingPlan {
  /// Uniform over the support: the first chain's population, then the second's, and so on. Where
  /// they span only a plane, as under an equality, the draws keep to it.
  Points starts;
  Index chains;
  Index drawsPerChain;
  Seed seed;
  /// Hears what share of the work is done.
  std::function<void(double)> onProgress;
};

struct TemperedDraws {
  /// Chain after chain. Within one, the descendants of any point are neighbours, so that what they
  /// still have in common shows as autocorrelation.
  Points points;
  /// False if the steps ran out before the power reached 1, or before the chains stopped drifting.
  bool isComplete;
};

TemperedDraws drawByTempering(const Density& density, const TemperingPlan& plan);

}  // namespace krige
