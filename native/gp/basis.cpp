#include "gp/basis.hpp"

#include <algorithm>

#include "math/error.hpp"

namespace krige {
namespace {

/// Rounding cannot explain a need for more than this, so more would hide a real fault.
constexpr double kLargestJitter = 1e-3;

}  // namespace

void Basis::reset(std::shared_ptr<const Kernel> kernel) {
  kernel_ = std::move(kernel);
  points_.resize(0, 0);
  factor_.clear();
}

double Basis::append(const PointsView& points, const Vector& noise, double leastJitter) {
  const Index old = size();
  Points all = stacked(points_, points);
  double jitter = leastJitter;
  const auto source = [&](RowRange rows, Matrix& panel) {
    kernel_->covariance(toPanel(all.middleRows(rows.first, rows.count)),
                        all.topRows(rows.first + rows.count), panel);
    for (Index i = 0; i < rows.count; ++i) {
      // A linear kernel has no variance at the origin, and a share of nothing would not help.
      double& diagonal = panel(i, rows.first + i);
      diagonal += noise[rows.first - old + i] + jitter * std::max(diagonal, 1e-200);
    }
  };
  while (!factor_.extend(points.rows(), source)) {
    jitter = std::max(kSmallestJitter, 10.0 * jitter);
    if (jitter > 2.0 * kLargestJitter) {
      throw Error("NUMERICAL_FAILURE",
                  "The covariance matrix is not positive definite, even with jitter. Check that "
                  "the data and any fixed hyperparameters are of a sensible size.");
    }
  }
  points_ = std::move(all);
  return jitter;
}

Matrix Basis::whiten(const Matrix& panel) const {
  Matrix whitened(panel.rows(), size());
  kernel_->covariance(panel, points_, whitened);
  factor_.solveForward(whitened);
  return whitened;
}

Vector Basis::priorVariance(const Matrix& panel) const {
  if (const std::optional<double> variance = kernel_->constantVariance()) {
    return Vector::Constant(panel.rows(), *variance);
  }
  Matrix block(panel.rows(), panel.rows());
  kernel_->covariance(panel, Points(panel), block);
  return block.diagonal();
}

Vector Basis::remainingVariance(const Matrix& panel, const Matrix& whitened) const {
  // At a noiseless point the two terms cancel, and rounding can leave a tiny negative.
  return (priorVariance(panel) - rowDots(whitened, whitened)).cwiseMax(0.0);
}

void Basis::addVarianceGradient(const Matrix& panel, const Vector& slopes, Matrix& gradient) const {
  if (!kernel_->constantVariance()) {
    // k is symmetric, so its second argument adds as much as its first.
    kernel_->addInputGradient(panel, Points(panel), Matrix((2.0 * slopes).asDiagonal()), gradient);
  }
}

double Basis::largestVariance() const {
  Vector largest(panelCount(size()));
  forEachPanel(points_, 0.0, [&](RowRange rows, const Matrix& panel) {
    largest[rows.first / kPanelRows] = priorVariance(panel).maxCoeff();
  });
  return largest.maxCoeff();
}

void Basis::addInputGradient(const Matrix& panel, Matrix slopes, Matrix& gradient) const {
  factor_.solveBackward(slopes);
  kernel_->addInputGradient(panel, points_, slopes, gradient);
}

}  // namespace krige
