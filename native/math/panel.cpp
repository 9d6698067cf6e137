#include "math/panel.hpp"

#include "math/parallel.hpp"
#include "math/tile.hpp"

namespace krige {

Matrix toPanel(const PointsView& points) {
  Matrix panel(panelHeight(points.rows()), points.cols());
  for (Index row = 0; row < panel.rows(); ++row) {
    panel.row(row) = points.row(std::min(row, points.rows() - 1));
  }
  return panel;
}

void forEachPanel(const PointsView& points, double workPerPoint,
                  const std::function<void(RowRange, const Matrix&)>& body) {
  parallelFor(panelCount(points.rows()), workPerPoint * kPanelRows, [&](Index panel) {
    const RowRange rows = panelRange(panel, points.rows());
    body(rows, toPanel(points.middleRows(rows.first, rows.count)));
  });
}

void addProduct(double factor, const MatrixView& panel, const MatrixView& right,
                MatrixSpan result) {
  if (panel.cols() == 0) {
    return;
  }
  forEachTile(panel.rows(), right.cols(), [&](auto tile, Index first) {
    tile.setProduct(panel.data(), panel.outerStride(), right.col(first).data(), right.outerStride(),
                    panel.cols());
    tile.forEach([&](Index c, Index p) {
      double* to = &result(p * simd::kLanes, first + c);
      simd::store(to,
                  simd::multiplyAdd(simd::broadcast(factor), tile.columns[c][p], simd::load(to)));
    });
  });
}

Matrix product(const MatrixView& left, const MatrixView& right, bool transposed) {
  const Index stride = transposed ? 1 : right.outerStride();
  const Index step = transposed ? right.outerStride() : 1;
  Matrix result(left.rows(), transposed ? right.rows() : right.cols());
  for (Index row = 0; row < left.rows(); row += kPanelRows) {
    forEachTile(std::min(kPanelRows, left.rows() - row), result.cols(),
                [&](auto tile, Index first) {
                  tile.setProduct(left.data() + row, left.outerStride(),
                                  right.data() + first * stride, stride, left.cols(), step);
                  tile.forEach([&](Index c, Index p) {
                    simd::store(&result(row + p * simd::kLanes, first + c), tile.columns[c][p]);
                  });
                });
  }
  return result;
}

Vector rowDots(const MatrixView& a, const MatrixView& b) {
  Vector dots(a.rows());
  for (Index row = 0; row < a.rows(); row += simd::kLanes) {
    simd::Pack total = simd::broadcast(0.0);
    for (Index k = 0; k < a.cols(); ++k) {
      total = simd::multiplyAdd(simd::load(&a.coeffRef(row, k)), simd::load(&b.coeffRef(row, k)),
                                total);
    }
    simd::store(&dots[row], total);
  }
  return dots;
}

}  // namespace krige
