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
