#include "acquisition/sample_paths.hpp"

#include <utility>

#include "acquisition/acquisition.hpp"
#include "math/parallel.hpp"

namespace krige {

SamplePaths::SamplePaths(std::shared_ptr<const GaussianProcess> model, Index samples)
    : model_(std::move(model)),
      basis_(model_->basis(), 2 * kPanelRows),
      normalsBySample_(0, samples),
      normalsByAnchor_(samples, 0) {}

Matrix SamplePaths::anchor(const PointsView& points, const Matrix& normals) {
  const Index old = basis_.size();
  const Index count = points.rows();
  // Anchors often sit on noiseless data, where the matrix is singular for certain.
  basis_.append(points, Vector::Zero(count), kSmallestJitter);
  normalsByAnchor_.conservativeResize(Eigen::NoChange, normalsByAnchor_.cols() + count);
  normalsByAnchor_.rightCols(count) = normals;
  normalsBySample_ = normalsByAnchor_.transpose();

  // An anchor's row of the factor is its whitened covariances, its own diagonal entry included.
  Matrix values(normals.rows(), count);
  parallelFor(panelCount(count), kPanelRows * workPerPoint(), [&](Index index) {
    const RowRange rows = panelRange(index, count);
    Matrix whitened = Matrix::Zero(panelHeight(rows.count), basis_.size());
    for (Index i = 0; i < rows.count; ++i) {
      const auto row = basis_.factor().row(old + rows.first + i);
      whitened.row(i).head(row.size()) = row;
    }
    Matrix draws = model_->mean(toPanel(points.middleRows(rows.first, rows.count)), whitened)
                       .replicate(1, normals.rows());
    addProduct(1.0, whitened.rightCols(normalsBySample_.rows()), normalsBySample_, draws);
    values.middleCols(rows.first, rows.count) = draws.topRows(rows.count).transpose();
  });
  return values;
}

SamplePaths::Draws SamplePaths::draw(const Matrix& panel,
                                     const Eigen::Ref<const Vector>& normals) const {
  Draws draws{.whitened = basis_.whiten(panel),
              .stdDev = {},
              .values = Matrix(panel.rows(), normals.size())};
  draws.stdDev = basis_.remainingVariance(panel, draws.whitened).unaryExpr(&flooredStdDev);
  const Vector mean = model_->mean(panel, draws.whitened);
  for (Index row = 0; row < panel.rows(); row += simd::kLanes) {
    const simd::Pack centre = simd::load(&mean[row]);
    const simd::Pack spread = simd::load(&draws.stdDev[row]);
    for (Index s = 0; s < normals.size(); ++s) {
      simd::store(&draws.values(row, s),
                  simd::multiplyAdd(spread, simd::broadcast(normals[s]), centre));
    }
  }
  addProduct(1.0, draws.whitened.rightCols(normalsBySample_.rows()), normalsBySample_,
             draws.values);
  return draws;
}

void SamplePaths::addInputGradient(const Matrix& panel, const Eigen::Ref<const Vector>& normals,
                                   Draws draws, const Matrix& slopes, Matrix& gradient) const {
  Vector stdDevSlopes = Vector::Zero(panel.rows());
  addProduct(1.0, slopes, normals, stdDevSlopes);
  addMomentGradient(panel, std::move(draws), slopes, stdDevSlopes, gradient);
}

void SamplePaths::addMomentGradient(const Matrix& panel, Draws draws, const Matrix& slopes,
                                    const Vector& stdDevSlopes, Matrix& gradient) const {
  Vector meanSlopes = Vector::Zero(panel.rows());
  addProduct(1.0, slopes, Vector::Ones(slopes.cols()), meanSlopes);
  const Vector shrinkage = -stdDevSlopes.cwiseQuotient(draws.stdDev);

  Matrix& whitened = draws.whitened;
  for (Index j = 0; j < whitened.cols(); ++j) {
    const double residual = j < model_->size() ? model_->whitenedResiduals()[j] : 0.0;
    whitened.col(j) = shrinkage.cwiseProduct(whitened.col(j)) + residual * meanSlopes;
  }
  addProduct(1.0, slopes, normalsByAnchor_, whitened.rightCols(normalsByAnchor_.cols()));
  basis_.addInputGradient(panel, std::move(whitened), gradient);
  basis_.addVarianceGradient(panel, -0.5 * shrinkage, gradient);
  model_->addTrendGradient(panel, meanSlopes, gradient);
}

}  // namespace krige
