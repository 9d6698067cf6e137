// A regression model that is linear in its coefficients, on the points of a domain.
#pragma once

#include <vector>

#include "search/domain.hpp"

namespace krige::design {

/// One axis as a model sees it. It is 0 while the axis is inactive.
struct Factor {
  Index axis = 0;
  /// `offset` + `slope` · share, where the share is the coordinate or, with `logRatio` > 0, its
  /// place on a log scale whose top is e^`logRatio` times its bottom.
  double offset = 0.0;
  double slope = 1.0;
  double logRatio = 0.0;
  /// If there is one, the value at each of the axis's levels instead.
  Vector contrast;
};

/// Each column of the model matrix is a product of factors. That of none is the intercept.
struct LinearModel {
  std::vector<Factor> factors;
  std::vector<std::vector<Index>> columns;

  [[nodiscard]] Index size() const { return sizeOf(columns); }

  /// The model matrix transposed: a column of `size()` numbers for each point.
  [[nodiscard]] Matrix expand(const Domain& domain, const PointsView& points) const;

  /// The gradient in `point` of `weights` · expand(point).
  [[nodiscard]] Vector gradient(const Domain& domain, const Vector& point,
                                const Vector& weights) const;
};

/// The columns of `vectors` that are not combinations of those before them.
std::vector<Index> independentColumns(Matrix vectors);

}  // namespace krige::design
