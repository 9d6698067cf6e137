// The one set of Eigen aliases. Numbers live in Eigen-owned storage, whose fixed alignment keeps
// the order of Eigen's vectorised reductions, and so every result, the same from run to run.
#pragma once

#include <Eigen/Core>
#include <cstddef>
#include <limits>

namespace krige {

using Index = Eigen::Index;
using Vector = Eigen::VectorXd;
using Matrix = Eigen::MatrixXd;

/// One point a row, laid out as JavaScript lays it out.
using Points = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

using MatrixView = Eigen::Ref<const Matrix>;
using MatrixSpan = Eigen::Ref<Matrix>;
using PointsView = Eigen::Ref<const Points>;
using VectorSpan = Eigen::Ref<Vector>;

inline constexpr double kInfinity = std::numeric_limits<double>::infinity();

/// The size of a standard container, as the signed type that Eigen counts in.
template <class Container>
Index sizeOf(const Container& container) {
  return static_cast<Index>(container.size());
}

/// `top` followed by the rows of `bottom`.
inline Points stacked(const PointsView& top, const PointsView& bottom) {
  Points both(top.rows() + bottom.rows(), bottom.cols());
  if (top.rows() > 0) {
    both.topRows(top.rows()) = top;
  }
  both.bottomRows(bottom.rows()) = bottom;
  return both;
}

}  // namespace krige
