// Throughout native/pareto, each row of `values` is a point and every column is maximised.
#pragma once

#include <vector>

#include "math/types.hpp"

namespace krige {

/// Whether `a` is at least `b` in each of the first `count` objectives.
inline bool covers(const double* a, const double* b, Index count) {
  for (Index j = 0; j < count; ++j) {
    if (a[j] < b[j]) {
      return false;
    }
  }
  return true;
}

/// The row numbers in falling lexicographic order, the last column counting most. No row comes
/// before one that dominates it.
std::vector<Index> fallingOrder(const PointsView& values);

/// The front of each row: 0 if nothing dominates it, 1 if only rows of front 0 do, and so on.
/// Equal rows share a front. Zhang et al. (2015), efficient non-dominated sort with binary search.
std::vector<Index> paretoRanks(const PointsView& values);

/// The rows that no other covers, each distinct one once, in `fallingOrder`.
std::vector<Index> frontRows(const PointsView& values);

/// The rows that exceed `reference` in every objective, measured from it.
Points gainsAbove(const PointsView& values, const Vector& reference);

}  // namespace krige
