#pragma once

#include "math/types.hpp"

namespace krige::learners {

struct PrincipalAxes {
  /// One unit vector a row, by falling variance. Each one's largest entry is positive.
  Points axes;
  Vector variances;
};

/// The eigenvectors of the covariance of `points`.
PrincipalAxes principalAxes(const Points& points);

}  // namespace krige::learners
