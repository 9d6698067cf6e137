// Many related outputs as a few principal components, and back: Higdon, Gattiker, Williams and
// Rightley (2008), JASA 103. A row is one run, and a column one place of a curve or a field.
#pragma once

#include "learners/principal_axes.hpp"
#include "math/types.hpp"

namespace krige::learners {

/// `left` · `right`, or with `transposed` `left` · `right`ᵀ, of any shape and in parallel.
Points multiply(const PointsView& left, const PointsView& right, bool transposed = false);

/// At most `count` leading axes of centred `rows`, without those that are only rounding, and the
/// variances along all. Where places outnumber rows, they come from the rows' Gram matrix.
PrincipalAxes leadingAxes(const Points& rows, Index count);

/// What is left of each centred row beyond `count` axes that were found without its fold.
/// A row's own axes would flatter: with as many as there are rows, nothing is left.
/// `folds` has each row's, numbered from 0.
Points heldOutRemainders(const Points& rows, const Vector& folds, Index count);

/// A normal prediction of m places from k independent components, with the mean wᵀ `loadings` and
/// the covariance `loadings`ᵀ diag(v) `loadings` + diag(`diagonal`) when theirs are w and v.
struct LowRankNormal {
  /// k × m.
  Points loadings;
  Vector diagonal;
};

/// A squared Mahalanobis distance as two independent parts: in the `rank` directions that the
/// components span, for each point, and in the other m − `rank`, for each observation.
struct JointDistances {
  Vector inside;
  Vector outside;
  Index rank;
};

/// For each row of `means` and `variances`, the squared Mahalanobis distance of `observed`, which
/// has one row for all or one for each. A point costs O(k³), however many the places are.
JointDistances jointDistances(const LowRankNormal& normal, const Points& observed,
                              const Points& means, const Points& variances);

}  // namespace krige::learners
