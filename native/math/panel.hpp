// A panel is the unit of work of the engine: a column-major matrix with a point in each row, whose
// height is one, two or three vector registers. Every column is then a few whole registers, and
// products and triangular solves need no packing and no scalar remainder.
#pragma once

#include <algorithm>
#include <functional>

#include "math/simd.hpp"
#include "math/types.hpp"

namespace krige {

inline constexpr Index kPanelRows = Index{3} * simd::kLanes;

/// The height of the smallest panel that holds `count` points.
constexpr Index panelHeight(Index count) {
  return (count + simd::kLanes - 1) / simd::kLanes * simd::kLanes;
}

constexpr Index panelCount(Index points) { return (points + kPanelRows - 1) / kPanelRows; }

/// The rows of a taller matrix that one panel covers.
struct RowRange {
  Index first;
  Index count;
};

constexpr RowRange panelRange(Index panel, Index points) {
  return {.first = panel * kPanelRows, .count = std::min(kPanelRows, points - panel * kPanelRows)};
}

/// 1 to `kPanelRows` points as a panel. Spare lanes repeat the last point, so they stay finite.
Matrix toPanel(const PointsView& points);

/// Calls `body` with each run of `points` and its panel, in parallel. `workPerPoint` is in flops.
void forEachPanel(const PointsView& points, double workPerPoint,
                  const std::function<void(RowRange, const Matrix&)>& body);

/// `result += factor · panel · right`, with `panel` m × k, `right` k × n and `result` m × n.
void addProduct(double factor, const MatrixView& panel, const MatrixView& right, MatrixSpan result);

/// `left` · `right`, or with `transposed` `left` · `right`ᵀ. `left` may be any whole number of
/// registers high.
Matrix product(const MatrixView& left, const MatrixView& right, bool transposed = false);

/// The dot product of each row of panel `a` with the same row of `b`.
Vector rowDots(const MatrixView& a, const MatrixView& b);

}  // namespace krige
