// The points that a design's runs may be exchanged for.
#pragma once

#include <vector>

#include "math/random.hpp"
#include "search/domain.hpp"

namespace krige::design {

/// Distinct feasible points where the runs of optimal designs tend to lie: vertices, the middles of
/// edges and faces, and a coarse grid. Some of `sample` is added, or all if the domain is a list.
Points candidatePool(const Domain& domain, const Points& sample, Seed seed);

/// Other values to try for one coordinate: all labels, or the ends, the middle and steps nearby.
std::vector<double> otherValues(const Axis& axis, double own, Random& random);

}  // namespace krige::design
