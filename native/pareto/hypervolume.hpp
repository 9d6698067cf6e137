#pragma once

#include "math/random.hpp"
#include "math/types.hpp"

namespace krige {

/// The volume above `reference` that the rows of `values` dominate. Other rows, repeats and ties
/// are allowed. The cost grows exponentially with the objectives: past six or so, estimate it.
double hypervolume(const PointsView& values, const Vector& reference);

/// Roughly the flops of vector code that take as long as `hypervolume` on a front of this size.
double hypervolumeWork(Index points, Index objectives);

struct Estimate {
  double value = 0.0;
  double standardError = 0.0;
};

/// An unbiased estimate of `hypervolume` from at least `samples` rays, at a cost linear in both
/// the points and the objectives.
Estimate estimateHypervolume(const PointsView& values, const Vector& reference, Index samples,
                             Seed seed);

}  // namespace krige
