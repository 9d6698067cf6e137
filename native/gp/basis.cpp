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
      panel(i, rows.first + i) += noise[rows.first - old + i] + jitter * kernel_->variance();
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

Vector Basis::remainingVariance(const Matrix& whitened) const {
  // At a noiseless point the two terms cancel, and rounding can leave a tiny negative.
  return (kernel_->variance() - rowDots(whitened, whitened).array()).cwiseMax(0.0);
}

void Basis::addInputGradient(const Matrix& panel, Matrix slopes, Matrix& gradient) const {
  factor_.solveBackward(slopes);
  kernel_->addInputGradient(panel, points_, slopes, gradient);
}

}  // namespace krige
