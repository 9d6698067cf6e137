#pragma once

#include "kernels/expression.hpp"
#include "vecchia/neighbours.hpp"

namespace krige {

/// Each input in units of the shortest lengthscale that a stationary part of `kernel` has for it.
/// One that only other parts read is in units of its range over `points`, and the rest count for
/// nothing.
Metric metricOf(const KernelExpression& kernel, const Vector& hyperparameters,
                const Points& points);

}  // namespace krige
