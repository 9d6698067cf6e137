// Under heavy noise, a point's nearest sites are too few to average it away, and so close together
// that the function is all but linear over them. Then the mean of a cell of sites stands for the
// value at its centroid, and as many cells reach much farther than sites do.
#pragma once

#include "gp/form.hpp"
#include "vecchia/neighbours.hpp"
#include "vecchia/sites.hpp"

namespace krige {

inline constexpr Index kMostCellSites = 1024;

/// The leaves of a k-d tree with at most `cellSites` in each. Its `ofRow` has each site's cell.
Sites cellsOf(const Sites& sites, const Metric& metric, Index cellSites);

/// The size of cell, or 1, at which the model expects the least error: the posterior variance, and
/// that of the gap between a cell's mean and the value at its centroid.
Index bestCellSize(const Form& form, const Vector& hyperparameters, const Sites& sites,
                   Index neighbours);

}  // namespace krige
