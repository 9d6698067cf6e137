#include "gp/prediction.hpp"

#include "math/parallel.hpp"

namespace krige {

Marginals predictMarginals(const GaussianProcess& model, const PointsView& points, bool gradients) {
  const Basis& basis = model.basis();
  const Index gradientRows = gradients ? points.rows() : 0;
  Marginals result{.mean = Vector(points.rows()),
                   .variance = Vector(points.rows()),
                   .meanGradient = Points(gradientRows, points.cols()),
                   .varianceGradient = Points(gradientRows, points.cols())};
  forEachPanel(points, basis.workPerPoint(), [&](RowRange rows, const Matrix& panel) {
    const Matrix whitened = basis.whiten(panel);
    result.mean.segment(rows.first, rows.count) = model.mean(panel, whitened).head(rows.count);
    result.variance.segment(rows.first, rows.count) =
        basis.remainingVariance(panel, whitened).head(rows.count);
    if (!gradients) {
      return;
    }
    const Vector ones = Vector::Ones(panel.rows());
    Matrix gradient = Matrix::Zero(panel.rows(), panel.cols());
    basis.addInputGradient(panel, model.whitenedResiduals().transpose().replicate(panel.rows(), 1),
                           gradient);
    model.addTrendGradient(panel, ones, gradient);
    result.meanGradient.middleRows(rows.first, rows.count) = gradient.topRows(rows.count);
    gradient.setZero();
    basis.addInputGradient(panel, -2.0 * whitened, gradient);
    basis.addVarianceGradient(panel, ones, gradient);
    result.varianceGradient.middleRows(rows.first, rows.count) = gradient.topRows(rows.count);
  });
  return result;
}

namespace {

/// cov(xᵢ, xⱼ) = k(xᵢ, xⱼ) − k(xᵢ, X) · K⁻¹ k(X, xⱼ). `solved` holds K⁻¹ k(X, xⱼ) in column j.
Points covarianceGradient(const Basis& basis, const PointsView& points, const Matrix& solved) {
  const Index count = points.rows();
  Points result(points.cols() * count, count);
  forEachPanel(points, kInfinity, [&](RowRange rows, const Matrix& panel) {
    const Matrix ones = Matrix::Ones(panel.rows(), 1);
    for (Index j = 0; j < count; ++j) {
      throwIfCancelled();
      Matrix gradient = Matrix::Zero(panel.rows(), panel.cols());
      const Matrix weights = (-solved.col(j)).transpose().replicate(panel.rows(), 1);
      basis.kernel().addInputGradient(panel, points.middleRows(j, 1), ones, gradient);
      basis.kernel().addInputGradient(panel, basis.points(), weights, gradient);
      for (Index c = 0; c < points.cols(); ++c) {
        result.col(j).segment(c * count + rows.first, rows.count) =
            gradient.col(c).head(rows.count);
      }
    }
  });
  return result;
}

}  // namespace

JointPosterior predictJoint(const GaussianProcess& model, const PointsView& points,
                            bool gradients) {
  const Basis& basis = model.basis();
  const Index count = points.rows();
  JointPosterior result{
      .mean = Vector(count), .covariance = Points(count, count), .covarianceGradient = {}};
  Matrix whitened(model.size(), count);
  Matrix solved(model.size(), gradients ? count : 0);
  forEachPanel(points, basis.workPerPoint(), [&](RowRange rows, const Matrix& panel) {
    Matrix own = basis.whiten(panel);
    result.mean.segment(rows.first, rows.count) = model.mean(panel, own).head(rows.count);
    whitened.middleCols(rows.first, rows.count) = own.topRows(rows.count).transpose();
    if (gradients) {
      basis.factor().solveBackward(own);
      solved.middleCols(rows.first, rows.count) = own.topRows(rows.count).transpose();
    }
  });
  const auto work = static_cast<double>(count * (2 * model.size() + 100));
  forEachPanel(points, work, [&](RowRange rows, const Matrix& panel) {
    Matrix block(panel.rows(), count);
    basis.kernel().covariance(panel, points, block);
    addProduct(-1.0, toPanel(whitened.middleCols(rows.first, rows.count).transpose()), whitened,
               block);
    result.covariance.middleRows(rows.first, rows.count) = block.topRows(rows.count);
  });
  result.covariance.diagonal() = result.covariance.diagonal().cwiseMax(0.0);
  if (gradients) {
    result.covarianceGradient = covarianceGradient(basis, points, solved);
  }
  return result;
}

}  // namespace krige
